"""Curves from other programs' result files. docs/files.md has the forms."""

import itertools
import logging
import math
import re
import unicodedata
from collections.abc import Iterator
from pathlib import Path

import attrs

from polarlab._errors import InputError
from polarlab._report import labels, sheets
from polarlab._report.curves import MOST_CURVES
from polarlab._report.headings import AXES, AXIS_KEYS, RATES, VAGUE_AXES, Heading
from polarlab._report.overlay_groups import curve_names
from polarlab._report.overlay_rates import Point, rates
from polarlab.figures import Series
from polarlab.textfiles import Row, Table

_log = logging.getLogger("polarlab")
#: The status of a line that Sionna writes over as a point goes on.
_UNFINISHED = re.compile(r"iter: \d+/\d+")


def read_overlay(
    path: str | Path, parameter: str | None, metric: str, is_stated: bool = False
) -> tuple[str, list[Series]]:
    """A file's curves of `metric` along `parameter`, and that parameter: the file's own if None.

    A column such as `snr` is taken as `parameter` only if the user has stated that.
    """
    if metric not in RATES:
        raise InputError(f"An overlay holds bler or ber, not {metric}.")
    path, columns = sheets.split_columns(str(path))
    axes = {*VAGUE_AXES, *AXIS_KEYS, Heading(parameter or "x").key}
    tables, text = sheets.read(path, lambda name: Heading(name).key in axes)
    tables = [_with_names(table, columns, path) for table in tables]
    found: list[Series] = []
    for whole in tables:
        title = re.search(r"^title *= *(.+)", whole.preamble, re.MULTILINE)
        for table in _side_by_side(whole, axes):
            parameter, column = _axis(table, path, parameter, is_stated)
            for name, points in _curves(table, column, metric, path, text).items():
                label = labels.join([whole.name, name]) if len(tables) > 1 else name
                label = label or (title[1].strip() if title else Path(path).stem)
                y, low, high = zip(*(points[x] for x in sorted(points)), strict=True)
                found.append(Series(label, sorted(points), y, low, high, "marked"))
    if not found or parameter is None:
        raise InputError(
            f"{path} holds no curve. Expected an AFF3CT result, or columns or arrays with names"
            f" such as '{parameter or 'ebn0'}' and '{metric}', with any range written out."
        )
    if len(found) > MOST_CURVES:
        raise InputError(f"{path} has {len(found):,} curves, over the limit of {MOST_CURVES}.")
    names = labels.numbered([one.label for one in found])
    return parameter, [attrs.evolve(s, label=n) for s, n in zip(found, names, strict=True)]


def _with_names(table: Table, columns: list[str] | None, path: str) -> Table:
    """The table under the user's names. With no names at all, only a pair of columns is read."""
    width = len(table.header)
    if columns is not None and len(columns) != width:
        raise InputError(f"{path} has {width} columns, but {len(columns)} are named.")
    if columns is not None:  # a column stays in percent under any name
        pairs = zip(table.header, columns, strict=True)
        names = [f"{new} %" if new and "%" in old and "%" not in new else new for old, new in pairs]
        return attrs.evolve(table, header=names)
    if any(table.header):
        return table
    if width != 2 or re.search(r"[^\W\d]", table.preamble):
        example = ",".join(["ebn0", *["-"] * (min(width, 12) - 2), "bler"])
        raise InputError(
            f"{path} has {width} columns, and no header that names an x axis. Say which is which,"
            f" with - for one to leave out, as in {path}{sheets.COLUMNS}{example}"
        )
    return attrs.evolve(table, header=["x", "y"])


def _renaming(header: list[str], path: str) -> str:
    """The end of a message, which shows how to give the columns other names."""
    names = ",".join(name.replace(",", " ") or "-" for name in header)
    return f"as in '{path}{sheets.COLUMNS}{names}'"


def _side_by_side(table: Table, axes: set[str]) -> Iterator[Table]:
    """The parts of a table whose x column comes again, each with points of its own."""
    keys = [Heading(re.sub(r"\.\d+$", "", name)).key for name in table.header]
    first = next((key for key in keys if key in axes), None)
    starts = [k for k, key in enumerate(keys) if key == first]
    if len(starts) < 2 or any(b - a < 2 for a, b in itertools.pairwise([*starts, len(keys)])):
        yield table
        return
    for start, end in itertools.pairwise([*starts, len(keys)]):
        columns = [*range(starts[0]), *range(start, end)]
        header = [table.header[starts[0] if k == start else k] for k in columns]
        rows = [row for row in table.rows if any(row.cells[start:end])]
        rows = [attrs.evolve(row, cells=[row.cell(k) for k in columns]) for row in rows]
        yield attrs.evolve(table, header=header, rows=rows)


def _axis(table: Table, path: str, parameter: str | None, is_stated: bool) -> tuple[str, int]:
    """The channel parameter that is plotted, and its column."""
    keys = [Heading(name).key for name in table.header]
    erasure_or_flip = re.search(r"\b(BEC|BSC)\b", table.preamble)
    if "ep" in keys and erasure_or_flip:  # AFF3CT's "event probability"
        keys[keys.index("ep")] = "epsilon" if erasure_or_flip[1] == "BEC" else "p"
    offered = {axis: k for axis in AXES for k, key in enumerate(keys) if key in AXES[axis]}
    if parameter and Heading(parameter).key in keys:
        offered[parameter] = keys.index(Heading(parameter).key)
    if (parameter := parameter or next(iter(offered), None)) in offered:
        return parameter, offered[parameter]
    if offered:
        has = " and ".join(offered)
        raise InputError(f"{path} has no column {parameter} for the x axis. It has {has}.")
    for vague, meanings in VAGUE_AXES.items():
        if vague not in keys:
            continue
        if is_stated and parameter and parameter in (meanings or [parameter]):
            _log.info(f"{path}: '{table.header[keys.index(vague)]}' is read as {parameter}.")
            return parameter, keys.index(vague)
        choices = meanings or (parameter or "ebn0",)
        header = [choices[0] if key == vague else table.header[k] for k, key in enumerate(keys)]
        raise InputError(
            f"{path} does not say what its '{table.header[keys.index(vague)]}' is. Give"
            f" {' or '.join(f'--x {choice}' for choice in choices)} to plot along what it is, or"
            f" name the column, {_renaming(header, path)}"
        )
    raise InputError(
        f"{path} has no column {parameter or 'such as ebn0'} for the x axis. Name one,"
        f" {_renaming(table.header, path)}"
    )


def _curves(
    table: Table, axis: int, metric: str, path: str, text: str
) -> dict[str, dict[float, Point]]:
    """Each curve's points by x."""
    header = [Heading(name) for name in table.header]
    rows, advice = list(_rows_along(table, header, axis)), _renaming(table.header, path)
    if not rows:
        return {}
    columns = rates(attrs.evolve(table, rows=rows), axis, metric, text, advice)
    names = curve_names(header, rows, axis, [rate.column for rate in columns.values()], advice)
    spellings: dict[str, str] = {}
    for name, row in zip(names, rows, strict=True):
        folded = unicodedata.normalize("NFKC", name).casefold().replace(".,", ",").rstrip(".")
        if (first := spellings.setdefault(folded, name)) != name:
            raise row.error(f"'{name}' and '{first}' may be one curve. Spell them alike, or apart.")
    curves: dict[str, dict[float, Point]] = {}
    for name, row in zip(names, rows, strict=True):
        x = _x(header[axis], row, axis)
        for heading, rate in columns.items():
            if math.isnan((point := rate.point(row))[0]):
                continue
            points = curves.setdefault(labels.join([name, heading]), {})
            if x in points:
                raise row.error(
                    f"this row repeats {table.header[axis]} = {row.cell(axis)}. If it starts"
                    " another curve, name the curves in a column 'label'."
                )
            points[x] = point
    return curves


def _x(heading: Heading, row: Row, axis: int) -> float:
    x = heading.value(row, axis)
    is_probability = heading.key in AXES["epsilon"] | AXES["p"]
    if is_probability and not 0 <= x <= 1:
        raise row.error(f"{x:g} is no probability. If it is a percentage, put % in the header.")
    if math.isinf(x):
        raise row.no_number(row.cell(axis))
    return x


def _rows_along(table: Table, header: list[Heading], axis: int) -> Iterator[Row]:
    """The finished rows, but for those that lie along another axis."""
    others = [k for k, heading in enumerate(header) if heading.key in AXIS_KEYS and k != axis]
    for row, following in itertools.zip_longest(table.rows, table.rows[1:]):
        is_repeated = following is not None and following.cell(axis) == row.cell(axis)
        if is_repeated and _UNFINISHED.fullmatch(row.cells[-1]):
            continue
        if not math.isnan(row.number(axis)):
            yield row
        elif any(row.cells) and not any(map(row.cell, others)):
            raise row.error(f"this row has no value of {table.header[axis]}.")
