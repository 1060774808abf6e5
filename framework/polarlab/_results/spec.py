"""A stored spec, parsed: its name and its parameters, nested parts included.

Stored results must be readable without the plugins that made them, so this works on the text
alone. A plugin that is loaded only adds what the text leaves out: the defaults of its parameters.
A parameter of a nested part has a dotted path, such as `channel.ebn0`.
"""

import contextlib
import functools
import json
import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Protocol

import attrs

from polarlab._codes.options import CodeOptions
from polarlab._errors import InputError
from polarlab._parts import grammar
from polarlab._parts.fields import Parameter, parameters
from polarlab._parts.naming import format_value
from polarlab._parts.registry import Kind, registry

#: The parts that make a point.
KINDS: tuple[Kind, ...] = ("code", "channel", "decoder")
#: Parts that are nested deeper stay text. No spec that polarlab accepts is this deep.
_DEPTH = 32

Value = bool | int | float | str


@attrs.frozen(cache_hash=True)
class Spec:
    """`settings` holds each key with the text of its value, or with the Spec of a nested part.

    >>> spec = Spec.parse("channel", "mismatch:channel=(biawgn:ebn0=2),db=3")
    >>> spec.numbers()
    {'channel.ebn0': 2.0, 'db': 3.0}
    >>> print(spec.without("channel.ebn0"))
    mismatch:channel=(biawgn),db=3
    """

    kind: Kind
    name: str
    settings: tuple[tuple[str, "str | Spec"], ...] = ()

    @staticmethod
    def parse(kind: Kind, text: str) -> "Spec":
        """The spec that `text` spells. Text that is no spec is all name."""
        return _parsed(kind, text, _DEPTH)

    def part_class(self) -> type | None:
        """The class of this name, if its plugin is loaded. A nested part may be of any kind."""
        for kind in (self.kind, *KINDS):
            if entry := registry().entries[kind].get(self.name):
                return entry.value
        return None

    def declared(self) -> Mapping[str, Parameter]:
        """The parameters that the part's class declares, if its plugin is loaded."""
        cls = self.part_class()
        return {} if cls is None else parameters(cls)

    def completed(self) -> "Spec":
        """With the defaults of the `added` parameters, which a canonical spec leaves out."""
        spec = _with_added_defaults(self, self.part_class())
        if not any(isinstance(value, Spec) for _, value in spec.settings):
            return spec
        settings = tuple(
            (key, value.completed() if isinstance(value, Spec) else value)
            for key, value in spec.settings
        )
        return attrs.evolve(spec, settings=settings)

    def by_path(self) -> Iterator[tuple[str, "str | Spec"]]:
        """Each setting, and after a nested part its own settings."""
        for key, value in self.settings:
            yield key, value
            if isinstance(value, Spec):
                for path, inner in value.by_path():
                    yield f"{key}.{path}", inner

    @functools.cached_property
    def values(self) -> Mapping[str, Value]:
        """Each setting by its path, as a number, a truth value or text."""
        return {path: _typed(text_of(value)) for path, value in self.by_path()}

    def numbers(self) -> dict[str, float]:
        """The settings that are numbers, by their paths."""
        return {
            path: float(value) for path, value in self.values.items() if type(value) in (int, float)
        }

    def without(self, *paths: str) -> "Spec":
        """The spec less the settings at these paths."""
        kept = []
        for key, value in self.settings:
            if isinstance(value, Spec):
                value = value.without(*paths_under(key, paths))
            if key not in paths:
                kept.append((key, value))
        return attrs.evolve(self, settings=tuple(kept))

    def listing(self) -> str:
        """What follows the colon."""
        return ",".join(f"{key}={text_of(value)}" for key, value in self.settings)

    def __str__(self) -> str:
        return f"{self.name}:{self.listing()}" if self.settings else self.name


class Specified(Protocol):
    """A record, or anything else that is about one point."""

    @property
    def specs(self) -> Mapping[str, Spec]: ...


def specs_of(code: str, channel: str, decoder: str, sent: str | None) -> dict[str, Spec]:
    """A point's specs by kind, with "sent" if something other than its code was sent."""
    specs = {
        "code": Spec.parse("code", code),
        "channel": Spec.parse("channel", channel),
        "decoder": Spec.parse("decoder", decoder),
    }
    if sent:
        specs["sent"] = Spec.parse("code", sent)
    return specs


def text_of(value: str | Spec) -> str:
    """A setting's value, as a spec writes it."""
    return f"({value})" if isinstance(value, Spec) else value


def paths_under(key: str, paths: Iterable[str]) -> list[str]:
    """The rest of each path that starts with `key`.

    >>> paths_under("code", ["code.K", "channel.ebn0", "code.channel.p"])
    ['K', 'channel.p']
    """
    return [path.removeprefix(f"{key}.") for path in paths if path.startswith(f"{key}.")]


def last_key(path: str) -> str:
    """The name that a parameter has in its own part: `ebn0` for `channel.ebn0`."""
    return path.rpartition(".")[2]


def number(text: str) -> float | None:
    """The finite number that `text` is, if any."""
    try:
        return float(text) if math.isfinite(float(text)) else None
    except ValueError:
        return None


@functools.lru_cache(4096)
def _parsed(kind: Kind, text: str, depth: int) -> Spec:
    try:
        name, texts = grammar.parse(text)
    except InputError:
        return Spec(kind, text)
    settings: list[tuple[str, str | Spec]] = []
    for key, items in texts.items():
        value = ",".join(items)
        if depth and len(items) == 1 and value.startswith("(") and value.endswith(")"):
            inner_kind = next((each for each in KINDS if each == key), kind)
            settings.append((key, _parsed(inner_kind, value[1:-1], depth - 1)))
        else:
            settings.append((key, value))
    return Spec(kind, name, tuple(settings))


@functools.lru_cache(4096)
def _with_added_defaults(spec: Spec, cls: type | None) -> Spec:
    declared = {} if cls is None else parameters(cls)
    if spec.kind == "code":
        declared = parameters(CodeOptions) | declared
    settings = dict(spec.settings)
    for key, parameter in declared.items():
        if parameter.added and parameter.default is not None:
            settings.setdefault(key, format_value(parameter.default))
    return attrs.evolve(spec, settings=tuple(settings.items()))


def _typed(text: str) -> Value:
    if text in ("true", "false") or number(text) is not None:
        with contextlib.suppress(ValueError):  # such as 0133, which is text to JSON
            return json.loads(text)
    return grammar.unquote(text) or text
