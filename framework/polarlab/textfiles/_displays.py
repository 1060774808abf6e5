"""Arrays as MATLAB displays them: a few columns at a time, under a common factor."""

import re
from collections.abc import Iterable, Iterator

import attrs

from polarlab.textfiles._row import PAUSE, Row

_COLUMNS = re.compile(r"\s*Columns? (\d+)(?: through \d+| and \d+)?:?\s*")
_FACTOR = re.compile(r"\s*1\.0+(e[-+]\d{1,3})\s+\*\s*")


def joined_displays(rows: Iterable[Row]) -> Iterator[Row]:
    """Put such an array's rows together again. Other rows pass as they are."""
    exponent = ""
    sections: list[list[Row]] = []
    for row in rows:
        if row.name and (columns := _COLUMNS.fullmatch(row.text)):
            if columns[1] == "1":
                yield from _side_by_side(sections)
                sections = []
            sections.append([])
        elif not row.is_numeric and (factor := _FACTOR.fullmatch(row.text)):
            exponent = factor[1]
        elif row.name:
            yield from _side_by_side(sections)
            sections, exponent = [], ""
            yield row
        else:
            if exponent and row is not PAUSE:
                row.cells, row.is_numeric = [number + exponent for number in row.numbers()], False
            if sections and row is not PAUSE:
                sections[-1].append(row)
            else:
                yield row
    yield from _side_by_side(sections)


def _side_by_side(sections: list[list[Row]]) -> Iterator[Row]:
    sections = list(filter(None, sections))
    if len({len(section) for section in sections}) > 1:
        raise sections[-1][-1].error("the sections of columns above differ in height.")
    for parts in zip(*sections, strict=True):
        for k, row in enumerate(parts, 1):
            yield attrs.evolve(row, continued=k < len(parts), bracketed=True)
