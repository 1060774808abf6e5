"""A figure as a TOML file, whose keys are the options of `polarlab plot`. See docs/plots.md."""

import logging
import tomllib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs

from polarlab import textfiles
from polarlab._errors import InputError, unknown
from polarlab._report import bounds
from polarlab._report.lines import Line
from polarlab._report.selection import SELECTORS, NoMatchError, Selection
from polarlab._report.sweep import Sweep
from polarlab._results.record import Record

FORMAT = 1

_TEXT, _FLAG = "text in quotes", "true or false"
_TEXTS, _NUMBERS = "text in quotes, or a list of texts", "a number, or a list of numbers"
_ENDS = "two numbers, as in [1, 4]"
_SELECTORS = {name: _FLAG if field.type is bool else _TEXTS for name, field in SELECTORS.items()}
_KEYS = {
    **dict.fromkeys(("results", "out", "y", "metric", "bound", "overlay", "style"), _TEXTS),
    **dict.fromkeys(("x", "xscale", "yscale", "title", "xlabel", "ylabel"), _TEXT),
    **_SELECTORS,
    "tex": _FLAG,
    "xlim": _ENDS,
    "ylim": _ENDS,
    "target-bler": _NUMBERS,
    "legend": _TEXTS,
}
_CURVE_KEYS = _SELECTORS | dict.fromkeys(
    ("bound", "overlay", "name", "line", "colour", "marker"), _TEXT
)


@attrs.frozen(eq=False)
class Choice:
    """One `[[curve]]`: stored curves, a bound or an overlay, and how it is to look."""

    place: str
    selection: Selection | None
    bound: Any
    overlay: str | None
    name: str | None
    look: Mapping[str, Any]


def is_named(source: object) -> bool:
    """Whether one of the results given to `plot` is the path of a figure file."""
    is_path = isinstance(source, str | Path)
    return is_path and str(source).lower().endswith(".toml") and not Path(str(source)).is_dir()


def read_figure(path: str | Path) -> dict[str, Any]:
    """The settings in a file, as arguments of `plot`, with its `[[curve]]` tables as `choices`."""
    text = textfiles.read_text(path)
    try:
        content = tomllib.loads(text)
        if (version := content.pop("format", FORMAT)) != FORMAT:
            raise InputError(f"format is {version!r}, but this polarlab reads only {FORMAT}.")
        tables = content.pop("curve", [])
        if not (isinstance(tables, list) and all(isinstance(table, dict) for table in tables)):
            raise InputError("Each curve is a table of its own, under a line [[curve]].")
        choices = [_choice(table, f"[[curve]] {k} of {path}") for k, table in enumerate(tables, 1)]
        return _checked(content, _KEYS) | {"choices": choices}
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        advice = " Put TeX in single quotes." if "\\" in text else ""
        raise InputError(f"{path} is not TOML: {error}.{advice}") from None
    except InputError as error:
        raise InputError(f"In {path}: {error}") from None


def _checked(table: Mapping[str, Any], keys: Mapping[str, str]) -> dict[str, Any]:
    settings = {}
    for written, value in table.items():
        if (key := written.replace("_", "-").replace("color", "colour")) not in keys:
            raise unknown("key" if keys is _KEYS else "key in [[curve]]", written, keys)
        items = value if isinstance(value, list) else [value]
        are_numbers = all(type(item) in (int, float) for item in items)
        if not {
            _TEXT: isinstance(value, str),
            _FLAG: isinstance(value, bool),
            _TEXTS: all(isinstance(item, str) for item in items),
            _NUMBERS: are_numbers,
            _ENDS: are_numbers and len(items) == 2,
        }[keys[key]]:
            raise InputError(f"{written} must be {keys[key]}, not {value!r}.")
        if any(isinstance(item, str) and min(item, default=" ") < " " for item in items):
            raise InputError(f"{written} holds a control character. Put TeX in single quotes.")
        settings[key.replace("-", "_")] = value
    return settings


def _choice(table: Mapping[str, Any], place: str) -> Choice:
    given = _checked(table, _CURVE_KEYS)
    selectors = {key: given[key] for key in _SELECTORS if key in given}
    if bool(selectors) + ("bound" in given) + ("overlay" in given) != 1:
        raise InputError(
            f"Each [[curve]] needs one of: a bound, an overlay, or some of {', '.join(_SELECTORS)}."
        )
    look = {
        key.replace("line", "style"): given[key]
        for key in ("line", "colour", "marker")
        if key in given
    }
    parts = bounds.parts_of(given.get("bound"))
    selection = Selection(**selectors) if selectors else None
    return Choice(place, selection, parts, given.get("overlay"), given.get("name"), look)


def selections(records: Sequence[Record], choices: Sequence[Choice]) -> dict[Choice, list[Record]]:
    """The records of each choice that has selectors."""
    chosen: dict[Choice, list[Record]] = {}
    for choice in choices:
        if choice.selection is None:
            continue
        try:
            chosen[choice] = choice.selection.among(records)
        except NoMatchError as error:  # its run may not have begun
            logging.getLogger("polarlab").warning(f"{choice.place} is left out. {error}")
            chosen[choice] = []
    return chosen


def arranged(
    lines: Sequence[Line], choices: Sequence[Choice], selected: Mapping[Choice, list[Record]]
) -> list[Line]:
    """The lines in the order of the choices, with their names and looks; then the others."""
    left, done = list(lines), []
    for choice in choices:
        points = set(map(_point, selected.get(choice, ())))
        own = [line for line in left if _is_of(line.source, choice, points)]
        left = [line for line in left if line not in own]
        if choice.name is not None and len(names := {line.name: None for line in own}) > 1:
            raise InputError(
                f"{choice.place} has one name for {len(names)} curves: {'; '.join(names)}. Select"
                " one, or set latest = true if they are edits of one plugin."
            )
        for line in own:
            look = dict(choice.look)
            if line.note != own[0].note:  # a further quantity or target keeps its own dashes
                look.pop("style", None)
            styled = attrs.evolve(line, series=attrs.evolve(line.series, **look))
            done.append(styled if choice.name is None else styled.named(choice.name))
    return done + left


def _point(record: Record) -> tuple[str, ...]:
    return record.id, record.code, record.channel, record.decoder


def _is_of(source: Any, choice: Choice, points: set[tuple[str, ...]]) -> bool:
    if isinstance(source, Sweep):
        return any(_point(record) in points for record in source.records)
    return source == choice.overlay or source in choice.bound
