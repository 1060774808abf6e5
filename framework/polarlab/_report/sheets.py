"""The tables in a file of another program's results, whatever its format."""

import os
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from polarlab import limits, textfiles
from polarlab._errors import InputError
from polarlab._report import labels
from polarlab._report.headings import Heading
from polarlab.textfiles import Row, Table
from polarlab.textfiles._json import Key, flattened

COLUMNS = ":columns="
IsAxis = Callable[[str], bool]


def split_columns(argument: str) -> tuple[str, list[str] | None]:
    """The path of an overlay, and the names that the user gives to its columns.

    >>> split_columns("fer.txt:columns=ebn0,-,bler")
    ('fer.txt', ['ebn0', '', 'bler'])
    """
    path, found, names = argument.rpartition(COLUMNS)
    if not found or os.path.exists(argument):  # noqa: PTH110
        return argument, None
    return path, ["" if name.strip() in ("-", "_") else name.strip() for name in names.split(",")]


def read(path: str, is_axis: IsAxis) -> tuple[list[Table], str]:
    """Each table that has an x axis, or else the numbers under blank names; and the file's text."""
    content = limits.read_bytes(path, limits.TABLE_BYTES)
    if (stored := textfiles.stored_arrays(content, path)) is not None:
        arrays = ((tuple(name.split(".")), array) for name, array in stored.items())
        matrices = [array for array in stored.values() if array.ndim == 2]
        if (found := list(_of_vectors(arrays, path, is_axis))) or len(matrices) != 1:
            return found, ""
        return [_table("", [("", column) for column in matrices[0].T], path)], ""
    text = textfiles.decode_text(content, path)
    if (parsed := textfiles.json_in(text, path)) is not None:
        return list(_of_vectors(flattened(parsed), path, is_axis)), text
    rows = textfiles.read_rows(text, path)
    tables = textfiles.tables(rows, lambda names: any(map(is_axis, names)))
    for table in tables:
        textfiles.check_titles(table.titles, _could_be_point)
    if headed := [table for table in tables if any(map(is_axis, table.header))]:
        return [attrs.evolve(table, name="") for table in headed], text
    lists = [table for table in tables if len(table.rows) > 1 or len(table.rows[0].cells) > 1]
    if any(is_axis(table.name) or Heading(table.rows[0].name).is_rate for table in lists):
        found = list(_of_vectors(map(_vector, tables), path, is_axis))
        # The rows of a matrix are called `bler 1`, `bler 2`, and so on.
        used = {name.partition(" ")[0] for table in found for name in table.header}
        _require_unchanged(table for table in lists if table.name in used)
        return found, text
    _require_unchanged(lists)
    return _unnamed(lists), text


def _require_unchanged(tables: Iterable[Table]) -> None:
    for table in tables:
        if table.changed:
            raise table.changed


def _could_be_point(numbers: list[str]) -> bool:
    return len(numbers) > 1 and not numbers[-1].isdigit()


def _unnamed(tables: list[Table]) -> list[Table]:
    """All rows as one table, whose columns the user must name."""
    rows = [row for table in tables for row in table.rows]
    for row in rows:
        if row.name and not row.bracketed:
            row.cells = [row.name, *row.cells]
        elif row.separator == "\t" and not tables[0].header and "\t\t" in row.text:
            row.cells = list(filter(None, row.cells))  # the tabs line cells up
    width = max((k + 1 for row in rows for k, cell in enumerate(row.cells) if cell), default=0)
    for row in rows:
        if len(row.cells) < width and row.separator in " \t":
            raise row.error(f"expected {width} cells, as in other lines. Write - in each blank.")
    above = [table.preamble + " ".join(table.header) for table in tables[:1]]
    return [Table("", [""] * width, rows, text) for text in above]


def _vector(table: Table) -> tuple[Key, Any]:
    """A line such as `EbN0 = [1 2 3];`, or one of a table that runs sideways."""
    rows = [row.cells for row in table.rows]
    is_matrix = len(set(map(len, rows))) == 1 and not any(row.continued for row in table.rows)
    if is_matrix:
        return (table.name,), np.squeeze(np.array(rows, object))
    if sum(not (row.continued or row.wrapped) for row in table.rows) > 1:
        raise table.rows[0].error(f"'{table.name}' has rows of unequal length.")
    return (table.name,), [cell for row in rows for cell in row]


def _of_vectors(values: Iterable[tuple[Key, Any]], path: str, is_axis: IsAxis) -> Iterator[Table]:
    """A table for each structure, along its own axis or that of a structure around it."""
    groups: dict[Key, dict[str, NDArray[Any]]] = {}
    for key, value in values:
        members, array = groups.setdefault(key[:-1], {}), np.asarray(value, object)
        if key[-1] in members and array.size > 1:
            raise InputError(f"{path}: '{key[-1]}' is given twice. Give each curve its own name.")
        members[key[-1]] = array
    for group, members in groups.items():
        around = (groups.get(group[:depth], {}) for depth in range(len(group), -1, -1))
        found = ({n: a for n, a in each.items() if is_axis(n) and a.ndim == 1} for each in around)
        axes = next(filter(None, found), {})
        if not (count := len(next(iter(axes.values()), ()))):
            continue
        # In {"bler": {"SC": [...]}}, the structure's name says what its members are.
        is_rate = bool(group) and Heading(group[-1]).is_rate
        columns = [
            column
            for name, array in members.items()
            if not is_axis(name)
            for column in _columns(f"{group[-1]} {name}" if is_rate else name, array, count, path)
        ]
        # Where the structure around it has rates, one that names none holds something else.
        has_rates = any(Heading(name).is_rate for name, _ in columns)
        is_aside = bool(group) and any(Heading(name).is_rate for name in groups.get(group[:-1], ()))
        if has_rates or (columns and not is_aside):
            along = [(name, array) for name, array in axes.items() if len(array) == count]
            yield _table(labels.join(group[:-1] if is_rate else group), along + columns, path)


def _columns(name: str, array: NDArray[Any], count: int, path: str) -> list[tuple[str, Any]]:
    if array.shape == (count,):
        return [(name, array)]
    if not Heading(name).is_rate or array.size < 2:
        return []
    if array.ndim != 2 or array.shape.count(count) != 1:
        shape = " x ".join(map(str, array.shape))
        raise InputError(
            f"{path}: '{name}' has {shape} values, which does not settle the curves along"
            f" {count} points. Save each curve as a vector of {count}."
        )
    curves = array if array.shape[1] == count else array.T
    return [(f"{name} {k}", curve) for k, curve in enumerate(curves, 1)]


def _table(name: str, columns: list[tuple[str, Any]], path: str) -> Table:
    texts = [["" if cell is None else str(cell) for cell in column] for _, column in columns]
    rows = enumerate(zip(*texts, strict=True), 1)
    header = [name for name, _ in columns]
    return Table(name, header, [Row(path, k, list(row), unit="entry") for k, row in rows])
