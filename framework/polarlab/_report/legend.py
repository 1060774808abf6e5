"""Renames a legend's entries: all of them in order, or those that the user names."""

import logging
from collections.abc import Iterable, Mapping, Sequence

import attrs

from polarlab._errors import InputError
from polarlab._report.lines import Line
from polarlab._report.patterns import fits_parts
from polarlab._report.selection import as_list
from polarlab._report.sweep import Sweep

_log = logging.getLogger("polarlab")
_ARROW = "=>"


def renamed(lines: Sequence[Line], legend: Iterable[str] | Mapping[str, str]) -> list[Line]:
    """`legend` holds a text for each entry, texts "CURVE => TEXT", or a text by CURVE."""
    if isinstance(legend, Mapping):
        texts = _by_name(lines, legend.items())
    elif pairs := _pairs(lines, as_list(legend)):
        texts = _by_name(lines, pairs)
    elif len(texts := dict(enumerate(as_list(legend)))) != len(lines):
        raise InputError(
            f"The legend needs {len(lines)} names, not {len(texts)}, for: {_listed(lines)}."
            f" To rename only some, write '{lines[0].series.label} {_ARROW} TEXT'."
        )
    changed = list(lines)
    for k, text in sorted(texts.items()):
        _log.info(f"Legend: {lines[k].series.label} {_ARROW} {text}")
        changed[k] = attrs.evolve(lines[k], series=attrs.evolve(lines[k].series, label=text))
    return changed


def _pairs(lines: Sequence[Line], texts: list[str]) -> list[tuple[str, str]]:
    """Each CURVE and TEXT, or nothing if the texts go by position."""
    split = (text.partition(_ARROW) for text in texts)
    pairs = [(name.strip(), text.strip()) for name, arrow, text in split if arrow]
    names_none = pairs and not any(_named(lines, name) for name, _ in pairs)
    if names_none and len(texts) == len(lines):  # arrows in a legend that goes by position
        _log.warning(f"'{pairs[0][0]}' names no curve, so the legend is taken as it is typed.")
        return []
    if 0 < len(pairs) < len(texts):
        odd = next(text for text in texts if _ARROW not in text)
        raise InputError(
            f"The legend entry '{odd}' has no {_ARROW}. Write every entry as"
            f" 'CURVE {_ARROW} TEXT', or none."
        )
    return pairs


def _by_name(lines: Sequence[Line], pairs: Iterable[tuple[str, str]]) -> dict[int, str]:
    """A curve's further quantities and targets take its new name, unless given their own."""
    texts: dict[int, str] = {}
    following: dict[int, str] = {}
    for name, text in pairs:
        found = _named(lines, name)
        if (count := len({(id(lines[k].source), lines[k].name) for k in found})) != 1:
            raise InputError(
                f"In the legend, '{name}' names {count or 'none'} of the curves, and must"
                f" name one of: {_listed([lines[k] for k in found] or lines)}."
            )
        for k in found:
            is_own = lines[k].series.label == name or not lines[k].note
            chosen = texts if is_own else following
            if k in chosen:
                raise InputError(f"The legend renames {lines[k].series.label} twice.")
            chosen[k] = text if is_own else lines[k].named(text).series.label
    return following | texts


def _named(lines: Sequence[Line], name: str) -> list[int]:
    """The entries with this very text, or else those of the curves that match each of its parts."""
    if exact := [k for k, line in enumerate(lines) if name in (line.name, line.series.label)]:
        return exact
    return [
        k
        for k, line in enumerate(lines)
        if isinstance(line.source, Sweep) and fits_parts(line.source.records[0], name)
    ]


def _listed(lines: Iterable[Line]) -> str:
    return "; ".join(line.series.label for line in lines)
