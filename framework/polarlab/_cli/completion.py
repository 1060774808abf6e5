"""Tab completion of specs: the names of parts, their parameters and their choices.

typer completes commands and options, and installs the shell's script. Only installed plugins are
offered, as a key press should not run the files that `--plugin` names.
"""

import itertools
import os
import re
from typing import Any, NamedTuple

from polarlab._codes.options import CodeOptions
from polarlab._parts.fields import Parameter, parameters
from polarlab._parts.naming import format_value
from polarlab._parts.registry import Kind, registry

#: The kind of part that an option, a command's argument or a nested parameter of this name takes.
_KINDS: dict[str, Kind] = {
    "code": "code",
    "channel": "channel",
    "decoder": "decoder",
    "failed_by": "decoder",
    "metric": "metric",
    "bound": "bound",
    "sampler": "sampler",
}
#: Holds the end of the current word, which is all that bash replaces.
_REPLACED = "_POLARLAB_REPLACED"


class _Item(NamedTuple):
    """A completion, as typer reads it."""

    value: str
    help: str | None = None
    type: str = "plain"


def offer_in(command: str, parameter: Any) -> None:
    """Let a command's parameter complete specs, if it takes them."""
    is_argument = parameter.param_type_name == "argument"
    if kind := _KINDS.get(command if is_argument else parameter.name):
        parameter.shell_complete = lambda context, text: _items(text, completions(kind, text))
    elif is_argument and command == "plugins":
        names = {name for each in _KINDS.values() for name in registry().entries[each]}
        parameter.shell_complete = lambda context, text: _items(text, sorted(names))


def completions(kind: Kind, text: str) -> list[str]:
    """The ways in which the start of a spec can go on.

    >>> completions("decoder", "scl:L=8,arithmetic=e")
    ['scl:L=8,arithmetic=exact']
    """
    if nested := re.fullmatch(r"(.*?(\w+)=\()([^()]*)", text):
        head, key, inner = nested.groups()
        return [head + each for each in completions(_KINDS.get(key, kind), inner)]
    name, colon, settings = text.partition(":")
    if not colon:
        names = [each for each in sorted(registry().entries[kind]) if each.startswith(name)]
        if len(names) == 1 and _parameters(kind, names[0]):
            return [names[0], f"{names[0]}:"]
        return names
    known = _parameters(kind, name)
    last = settings.rpartition(",")[2]
    key, equals, _ = last.partition("=")
    if equals:
        endings = [f"{key}={choice}" for choice in _choices(known.get(key))]
    else:
        given = re.findall(r"(\w+)=", re.sub(r"\(.*\)", "", settings))
        endings = [f"{each}=" for each in known if each not in given]
    return [text.removesuffix(last) + ending for ending in endings if ending.startswith(last)]


def rejoin_words_of_bash() -> None:
    """bash splits a spec into words at each : and =, so typer would see only its last piece."""
    if os.environ.get("_POLARLAB_COMPLETE") != "complete_bash":
        return
    count = int(os.environ["COMP_CWORD"]) + 1
    pieces = [*os.environ["COMP_WORDS"].split("\n"), ""][:count]
    words = pieces[:1]
    for before, piece in itertools.pairwise(pieces):
        if piece in (":", "=") or (before in (":", "=") and piece):
            words[-1] += piece
        else:
            words.append(piece)
    if words[-1] != pieces[-1]:
        os.environ[_REPLACED] = pieces[-1].strip(":=")
    os.environ.update(COMP_WORDS="\n".join(words), COMP_CWORD=str(len(words) - 1))


def _items(text: str, found: list[str]) -> list[_Item]:
    found = [each for each in found if each.startswith(text)]
    if len(found) == 1 and found[0].endswith("="):
        found.append(f"{found[0]}...")  # a shell ends the word after a completion that is alone
    kept = len(text) - len(os.environ.get(_REPLACED, text))
    return [_Item(_joined_option() + each[kept:]) for each in found]


def _joined_option() -> str:
    """The `--decoder=` of a word such as `--decoder=sc`, all of which zsh and fish replace."""
    found = re.search(r"\s(--[\w-]+=)\S*$", os.environ.get("_TYPER_COMPLETE_ARGS", ""))
    return found[1] if found else ""


def _parameters(kind: Kind, name: str) -> dict[str, Parameter]:
    if (entry := registry().entries[kind].get(name)) is None:
        return {}
    if kind == "code":
        return parameters(CodeOptions) | parameters(entry.value)
    return parameters(entry.value)


def _choices(parameter: Parameter | None) -> list[str]:
    if parameter is None:
        return []
    choices = (*parameter.choices, True, False) if bool in parameter.types else parameter.choices
    return list(map(format_value, choices))
