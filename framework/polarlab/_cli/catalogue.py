"""The registered parts as records, and as a listing."""

import inspect
import re
import textwrap
from typing import Any

from rich.text import Text

from polarlab import terminal
from polarlab._codes.options import CodeOptions
from polarlab._errors import unknown
from polarlab._parts.fields import Parameter, parameters
from polarlab._parts.naming import format_value
from polarlab._parts.registry import registry

_HEADINGS = {
    "code": "Constructions (--code)",
    "options": "Options of every construction",
    "channel": "Channels (--channel)",
    "decoder": "Decoders (--decoder)",
    "metric": "Metrics (--metric)",
    "sampler": "Samplers (--sampler)",
    "bound": "Bounds (--bound)",
    "fact": "Lines of `polarlab code`",
    "command": "Commands from plugins",
}
_OTHER_NAMES = {"construction": "code", "option": "options"}
#: Where the text starts, beside a name in the list and beside a parameter.
_SUMMARY_COLUMN, _HELP_COLUMN = 17, 24


def records(name: str | None) -> list[dict[str, Any]]:
    """Every part, or those of one name or kind."""
    return _chosen(_catalogue(), name)


def show(parts: list[dict[str, Any]], problems: list[str], name: str | None) -> None:
    """Print parts by kind: in full those called `name`, and the others in a line each."""
    for position, kind in enumerate(dict.fromkeys(part["kind"] for part in parts)):
        _heading(_HEADINGS[kind], first=position == 0)
        members = [part for part in parts if part["kind"] == kind]
        longest = max(len(part["name"]) for part in members)
        for part in members:
            if part["name"] == name:
                _show(part)
            else:
                _show_line(part, min(max(longest + 4, _SUMMARY_COLUMN), _HELP_COLUMN))
    if any(part["name"] != name for part in parts):
        terminal.out().print("\n`polarlab plugins NAME` describes a part and its parameters.")
    if problems:
        _heading("Problems", first=False)
        for problem in problems:
            terminal.out().print(f"  {problem}", soft_wrap=True)


def _catalogue() -> list[dict[str, Any]]:
    parts = [
        _record(kind, name, entry.value, entry.plugin, entry.builtin)
        for kind, entries in registry().entries.items()
        for name, entry in sorted(entries.items())
    ]
    parts.append(_record("options", "options", CodeOptions, "polarlab", builtin=True))
    return sorted(parts, key=lambda part: list(_HEADINGS).index(part["kind"]))


def _record(kind: str, name: str, value: Any, plugin: str, builtin: bool) -> dict[str, Any]:
    docstring = inspect.cleandoc(value.__doc__ or "")
    prose = [text for text in docstring.split("\n\n") if not text.lstrip().startswith(">>>")]
    fields = parameters(value).values() if isinstance(value, type) else ()
    return {
        "kind": kind,
        "name": name,
        "plugin": plugin,
        "builtin": builtin,
        "help": " ".join(prose[0].split()) if prose else "",
        "details": "\n\n".join(prose[1:]),
        "parameters": [_parameter(field) for field in fields],
    }


def _parameter(field: Parameter) -> dict[str, Any]:
    has_default = not field.required and field.default is not None
    is_plain = isinstance(field.default, bool | int | float | str)
    default = field.default if is_plain else format_value(field.default, short=True)
    return {
        "name": field.name,
        "required": field.required,
        "default": default if has_default else None,
        "takes": field.expected,
        "low": field.low,
        "high": field.high,
        "choices": list(field.choices),
        "help": field.help,
    }


def _chosen(parts: list[dict[str, Any]], name: str | None) -> list[dict[str, Any]]:
    if name is None:
        return parts
    singular = name.removesuffix("s")
    kind = _OTHER_NAMES.get(singular, singular)
    found = [part for part in parts if part["name"] == name]
    found = found or [part for part in parts if part["kind"] == kind]
    if not found and kind not in _HEADINGS:
        kinds = [f"{kind.removesuffix('s')}s" for kind in _HEADINGS]
        raise unknown("part", name, dict.fromkeys([*kinds, *(part["name"] for part in parts)]))
    return found


def _heading(text: str, first: bool) -> None:
    terminal.out().line(0 if first else 1)
    terminal.out().print(_styled(text, "bold underline"))


def _show_line(part: dict[str, Any], column: int) -> None:
    """A built-in's summary is written to fit 80 columns. A longer one wraps."""
    if part["kind"] == "options":
        summary = ", ".join(field["name"] for field in part["parameters"])
    else:
        summary = _summary(part)
    _hang(_name(part), summary, column)


def _name(part: dict[str, Any]) -> Text:
    return Text.assemble("  ", _styled(part["name"], "bold cyan"))


def _summary(part: dict[str, Any]) -> str:
    return part["help"] if part["builtin"] else f"{part['help']} (from {part['plugin']})"


def _show(part: dict[str, Any]) -> None:
    if part["kind"] != "options":
        _hang(_name(part), _summary(part))
    if part["details"]:
        refilled = re.sub(r"(?<=\S)\n(?=[^\s-])", " ", part["details"])
        for paragraph in f"\n{refilled}\n".split("\n"):
            _hang(Text(), paragraph, column=4)
    for field in part["parameters"]:
        _hang(_setting(field), f"{field['help']} Takes {field['takes']}.".strip())


def _hang(head: Text, text: str, column: int = _HELP_COLUMN) -> None:
    """Print `text` in a column to the right of `head`, or below a head that is too long."""
    console = terminal.out()
    lines = textwrap.wrap(text, max(console.width - column, 20), break_long_words=False)
    if lines and len(head) + 2 <= column:
        head = Text.assemble(head, " " * (column - len(head)), lines.pop(0))
    console.print(head, *(" " * column + line for line in lines), sep="\n", soft_wrap=True)


def _setting(field: dict[str, Any]) -> Text:
    default = field["default"]
    if default is None:
        state = " (required)" if field["required"] else ""
    else:
        state = f"={default if isinstance(default, str) else format_value(default)}"
    return Text.assemble("    ", _styled(field["name"], "green"), state)


def _styled(text: str, style: str) -> Text:
    return Text(text, "" if terminal.is_plain(terminal.out()) else style)
