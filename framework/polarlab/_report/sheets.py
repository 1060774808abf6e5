"""The tables in a file of another program's results, whatever its format."""

import json
import os
import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from polarlab import limits, textfiles
from polarlab._errors import InputError
from polarlab._report import labels
from polarlab._report.headings import Heading
from polarlab.textfiles import Row, Table

COLUMNS = ":columns="
IsAxis = Callable[[str], bool]
#: Arrays by their names, after those of the structures that they lie in.
Arrays = dict[tuple[str, ...], NDArray[Any]]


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
        arrays = {tuple(name.split(".")): array for name, array in stored.items()}
        matrices = [array for array in stored.values() if array.ndim == 2]
        if (found := list(_of_arrays(arrays, path, is_axis))) or len(matrices) != 1:
            return found, ""
        return [_table("", [("", column) for column in matrices[0].T], path)], ""
    text = textfiles.decode_text(content, path)
    return _of_text(text, path, is_axis), text


def _of_text(text: str, path: str, is_axis: IsAxis) -> list[Table]:
    if re.match(r'[\s\[]*\{\s*"', uncommented := re.sub(r"(?m)^[ \t]*(#|//|```).*", "", text)):
        try:
            arrays = dict(_of_json(_parsed(uncommented), (), is_axis))
        except (ValueError, RecursionError) as error:
            raise InputError(f"{path} is not valid JSON: {error}.") from None
        return list(_of_arrays(arrays, path, is_axis))
    tables = textfiles.tables(
        textfiles.read_rows(text, path), lambda names: any(map(is_axis, names))
    )
    headed = [attrs.evolve(table, name="") for table in tables if any(map(is_axis, table.header))]
    return headed or list(_of_arrays(_vectors(tables, is_axis), path, is_axis)) or _bare(tables)


def _table(name: str, columns: list[tuple[str, Any]], path: str) -> Table:
    texts = [["" if cell is None else str(cell) for cell in column] for _, column in columns]
    rows = enumerate(zip(*texts, strict=True), 1)
    header = [name for name, _ in columns]
    return Table(name, header, [Row(path, k, list(row), unit="entry") for k, row in rows])


def _bare(tables: list[Table]) -> list[Table]:
    """All rows of several numbers as one table. The text between them names their sections."""
    rows, section = [], ""
    for table in tables:
        for row in table.rows:
            if row.name and len(row.cells) == 1:  # a setting, as `L = 8`
                section = row.text
            else:
                cells = [row.name, *row.cells] if row.name and not row.bracketed else row.cells
                rows.append(attrs.evolve(row, cells=cells, section=row.section or section))
    if not rows:
        return []
    if rows[0].separator in " \t" and len({len(row.cells) for row in rows}) > 1:
        rows = [attrs.evolve(row, cells=list(filter(None, row.cells))) for row in rows]
    width = max(k + 1 for row in rows for k, cell in enumerate(row.cells) if cell or not k)
    for row in rows:
        if len(row.cells) < width or row.separator != rows[0].separator:
            raise row.error(f"expected {width} cells, as in other lines. Write - in each blank.")
    return [Table("", [""] * width, rows, tables[0].preamble + " ".join(tables[0].header))]


def _vectors(tables: list[Table], is_axis: IsAxis) -> Arrays:
    """Lines such as `EbN0 = [1 2 3];`, or those of a table that runs sideways."""
    named = [table for table in tables if table.name and not table.header]
    if not any(is_axis(table.name) for table in named):
        return {}
    counts = Counter(table.name for table in named)
    arrays: Arrays = {}
    for table in named:
        rows: list[list[str]] = [[]]
        for row in table.rows:
            rows[-1] += row.cells
            if not row.continued and not (
                row.wrapped and len(table.rows[-1].cells) != len(row.cells)
            ):
                rows.append([])
        array = np.squeeze(np.array(list(filter(None, rows)), object))
        if counts[table.name] > 1 and array.ndim:
            raise table.rows[0].error(
                f"'{table.name}' is given twice. Give each curve its own name."
            )
        arrays[(table.name,)] = array
    return arrays


def _of_arrays(arrays: Arrays, path: str, is_axis: IsAxis) -> Iterator[Table]:
    """A table for each structure, along its own axis or that of a structure around it."""
    groups: dict[tuple[str, ...], dict[str, NDArray[Any]]] = {}
    for key, array in arrays.items():
        groups.setdefault(key[:-1], {})[key[-1]] = array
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
        if columns:
            along = [(name, array) for name, array in axes.items() if len(array) == count]
            yield _table(labels.join(group[:-1] if is_rate else group), along + columns, path)


def _columns(name: str, array: NDArray[Any], count: int, path: str) -> list[tuple[str, Any]]:
    if array.shape == (count,):
        return [(name, array)]
    if not Heading(name).is_rate or not array.ndim or not array.size:
        return []
    if array.ndim != 2 or array.shape.count(count) != 1:
        shape = " x ".join(map(str, array.shape))
        raise InputError(
            f"{path}: '{name}' has {shape} values, which does not settle the curves along"
            f" {count} points. Save each curve as a vector of {count}."
        )
    curves = array if array.shape[1] == count else array.T
    return [(f"{name} {k}", curve) for k, curve in enumerate(curves, 1)]


def _parsed(text: str) -> Any:
    """One JSON value, or one on each line."""
    first, end = json.JSONDecoder().raw_decode(text := text.strip())
    if end == len(text):
        return first
    return [json.loads(line) for line in text.split("\n") if line.strip()]


def _of_json(value: Any, key: tuple[str, ...], is_axis: IsAxis) -> Iterator[tuple[Any, Any]]:
    """The arrays in a JSON value. A list of points gives one for each of their fields."""
    if isinstance(value, dict) and all(n.isdigit() and _is_cell(v) for n, v in value.items()):
        value = list(value.values())  # a column, as pandas writes it
    if isinstance(value, dict):
        for name, member in value.items():
            yield from _of_json(member, (*key, name), is_axis)
    elif isinstance(value, list) and value and all(isinstance(item, dict) for item in value):
        fields = dict.fromkeys(name for item in value for name in item if _is_cell(item[name]))
        if any(map(is_axis, fields)):
            for name in fields:
                yield (*key, name), np.fromiter((item.get(name) for item in value), object)
            return
        titles = labels.numbered([_title(item) for item in value])
        for title, item in zip(titles, value, strict=True):
            yield from _of_json(item, (*key[:-1], title.strip()), is_axis)
    elif isinstance(value, list) and key:
        yield key, np.array(value, object)


def _is_cell(value: Any) -> bool:
    return not isinstance(value, dict | list)


def _title(item: Mapping[str, Any]) -> str:
    titles = (item.get(key) for key in ("label", "name", "decoder"))
    return next((title for title in titles if isinstance(title, str)), "")
