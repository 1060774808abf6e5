"""The arrays in the rows of a text: lists, tables with a header, and AFF3CT's frozen-bit files."""

import math
import re
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

import polarlab
from polarlab import limits, textfiles
from polarlab.textfiles import Row, Table
from polarlab_constructions._readers import names
from polarlab_constructions._readers.array import Array
from polarlab_constructions._readers.request import MATRICES, Kind, Request
from polarlab_constructions._readers.sequence import Sequence

_AFF3CT = re.compile(
    r"(?im)^[ \t]*([1-9]\d{0,8})\s+(?:awgn|bec|bsc)\s+(?:\*|[-+.\d][-+.,\de]*)(?=\s|\Z)"
)
_HEADER_REACH = 1 << 16
_EXPORTED = re.compile(r"polarlab (generator|parity-check) matrix\W+format (\d+)")
_EXPORT_FORMAT = "1"
_TRUTH = {"yes": 1.0, "y": 1.0, "no": 0.0, "n": 0.0}
_IS_FROZEN = {"frozen": 1.0, "f": 1.0, "information": 0.0, "info": 0.0, "data": 0.0, "i": 0.0}


def arrays(request: Request, rows: list[Row]) -> list[Array]:
    """Every run of numbers, under the title or the name before it."""

    def knows(words: list[str]) -> bool:
        if len(words) > 1 and names.kind_of_name(" ".join(words)):  # a title, as `Frozen bits`
            return False
        if request.variable is not None and request.variable.lower() in map(str.lower, words):
            return True
        return all(map(names.is_known, words))

    kind = _exported_kind(request.path, rows)
    found = []
    for table in textfiles.tables(rows, knows):
        if table.header or request.column is not None:
            array = _of_columns(request.path, table)
        else:
            array = _of_rows(request, table, kind)
        found.append(attrs.evolve(array, kind=kind, changed=table.changed))
    return found


def _exported_kind(path: str, rows: list[Row]) -> Kind | None:
    """What the first line of a matrix that polarlab has written says that it is."""
    exported = next(filter(None, (_EXPORTED.search(row.text) for row in rows[:8])), None)
    if exported is None:
        return None
    if exported[2] != _EXPORT_FORMAT:
        raise polarlab.InputError(
            f"{path} has format {exported[2]}; this polarlab reads {_EXPORT_FORMAT}."
        )
    return "generator" if exported[1] == "generator" else "parity-check"


def aff3ct_order(path: str, text: str) -> Array | None:
    """AFF3CT's file is N, the channel, the design noise or *, and then the rows, the best first."""
    header = _AFF3CT.search(text, 0, _HEADER_REACH)
    if header is None:
        if path.lower().endswith(".pc"):
            raise polarlab.InputError(
                f"{path}, line 1: expected AFF3CT's header, which is three lines: N, the"
                " channel (awgn) and the design noise or *."
            )
        return None
    N, line = int(header[1]), text.count("\n", 0, header.end())
    numbers = Sequence(path, textfiles.read_rows("\n" * line + text[header.end() :], path))
    order = numbers.take(N, 0, N - 1, f"one of the header's {N} indices")
    numbers.finish(f"the {N} indices")
    array = Array.of(path, "order", np.array(order))
    return attrs.evolve(array, kind="order", order="descending")


def _of_columns(path: str, table: Table) -> Array:
    """A table cell by cell. What is no number is NaN, and a fault only if its column is used."""
    rows = table.rows
    header = table.header or [""] * max(len(row.cells) for row in rows)
    limits.require(
        f"The number of cells in {path}", len(rows) * len(header), limits.FILE_BYTES // 8
    )
    for row in rows:
        if table.header and row.section != rows[0].section and not row.section.startswith("#"):
            raise row.error("a line of text stands in the table above this row. Put # before it.")
    grid = np.full((len(rows), len(header)), math.nan)
    faults: dict[int, polarlab.InputError] = {}
    for k, name in enumerate(header):
        flags = _flags(name, {row.cell(k).lower() for row in rows})
        for at, row in enumerate(rows):
            try:
                grid[at, k] = flags[row.cell(k).lower()] if flags else row.number(k)
            except polarlab.InputError as error:
                faults.setdefault(k, error)
    array = Array.of(path, table.name or f"line {rows[0].line}", grid)
    lines = np.repeat([row.line for row in rows], len(header))
    return attrs.evolve(
        array, lines=lines, columns=tuple(table.header), faults=faults, titles=table.titles
    )


def _flags(name: str, cells: set[str]) -> dict[str, float] | None:
    """The value of each word in a column of flags."""
    if cells <= _TRUTH.keys():
        return _TRUTH
    if not cells <= _IS_FROZEN.keys():
        return None
    marks_information = names.kind_of_name(name) == "information"
    return {word: 1 - flag if marks_information else flag for word, flag in _IS_FROZEN.items()}


def _of_rows(request: Request, table: Table, kind: Kind | None) -> Array:
    """The numbers in reading order."""
    rows = table.rows
    has_remarks = sum(not row.is_numeric for row in rows) > 1
    numbers = [row.numbers(has_remarks) for row in rows]
    kind = request.kind or kind or names.kind_of_name(table.name)
    if kind == "scores" and len({row.cell(0) for row in rows}) < len(rows):  # so no indices
        numbers = [[one] if (one := row.lone_decimal()) else row.numbers() for row in rows]
    words: list[str] = []
    values: NDArray[Any]
    if (bits := _bit_strings(numbers, kind in ("mask", *MATRICES))) is not None:
        values, counts = np.frombuffer("".join(bits).encode(), np.uint8) - 48, list(map(len, bits))
    else:
        flat, counts = [number for row in numbers for number in row], list(map(len, numbers))
        words = [number[2:] for number in flat if number.startswith("0x")]
        values = _values(flat)
    ends = np.cumsum(counts)[[not row.continued for row in rows[:-1]] + [True]]
    return Array(
        request.path,
        table.name or f"line {rows[0].line}",
        values,
        np.diff(ends, prepend=0),
        np.repeat(np.array([row.line for row in rows], np.int32), counts),
        bracketed=rows[0].bracketed or bool(rows[0].name),
        titles=table.titles,
        words=tuple(words) if len(words) == len(values) else (),
    )


def _values(numbers: list[str]) -> NDArray[np.float64]:
    try:
        return np.array(numbers, float)
    except ValueError:
        return np.array([Row("", 0, [number]).number(0) for number in numbers])


def _bit_strings(numbers: list[list[str]], are_bits: bool) -> list[str] | None:
    """Each row as one string of bits. 0110 is four bits if no index could be written so."""
    joined = ["".join(row).replace("0b", "") for row in numbers]
    if any(text.strip("01") for text in joined):
        return None
    if are_bits or all(len(text) == len(row) for text, row in zip(joined, numbers, strict=True)):
        return joined
    for number in (number for row in numbers for number in row):
        if len(number) > len(str(limits.LENGTH)) or (number[0] == "0" and len(number) > 1):
            return joined
    return None
