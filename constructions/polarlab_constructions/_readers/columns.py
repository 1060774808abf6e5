"""The one list in a table: a row, a column, or values that stand beside their indices."""

from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

import polarlab
from polarlab_constructions._readers import names
from polarlab_constructions._readers.array import Array, listed
from polarlab_constructions._readers.request import MATRICES, Request


def picked(request: Request, array: Array) -> tuple[Array, str]:
    """The part of `array` that the request or the header picks, and words for that."""
    if request.row is None and (column := _chosen_column(request, array)) is not None:
        name = f"'{array.columns[column]}'" if array.columns else column + 1
        return _column(request, array, column), f"from column {name}"
    request.refuse("no column of values to place", "index_column")
    array = _without_margins(array)
    if request.row is None:
        return array, ""
    request.refuse(f"one list in row {request.row}", "column")
    _require_within(array, "row", request.row, len(array.widths))
    start = int(array.widths[: request.row - 1].sum())
    row = array.picked(np.arange(start, start + array.widths[request.row - 1]))
    return row, f"from row {request.row} of {len(array.widths)}"


def _require_within(array: Array, what: str, number: int, count: int) -> None:
    if number > count:
        raise polarlab.InputError(f"{array.path} has {count} {what}s, so no {what} {number}.")


def _chosen_column(request: Request, array: Array) -> int | None:
    """The column that is asked for, or else the only one that does not just number the others."""
    if request.column is not None:
        _require_within(array, "column", request.column, array.table.shape[1])
        return request.column - 1
    if request.variable in array.columns:
        if array.columns.count(request.variable) > 1:
            raise request.question(f"two columns '{request.variable}'", "column=, counted from 1")
        return array.columns.index(request.variable)
    if request.kind in MATRICES or not array.is_table:
        return None
    table, header = array.table, array.columns
    if not header:
        return _beside_indices(request, table) if table.shape[1] == 2 else None
    left = _numeric_columns(array)
    kinds = {k: kind for k, name in enumerate(header) if (kind := names.kind_of_name(name))}
    telling = [k for k in kinds if kinds[k] == request.kind] or list(kinds)
    for numbers_the_rows in (_counts, is_permutation):
        if len(left) > 1:
            left = [
                k
                for k in left
                if not (names.is_counter(header[k]) and numbers_the_rows(table[:, k]))
            ]
    if len(telling) == 1 or len(left) == 1:
        return (telling or left)[0]
    return None


def _numeric_columns(array: Array) -> list[int]:
    """The columns that have a name and numbers. pandas gives its index no name."""
    has_numbers = ~np.isnan(array.table).all(axis=0)
    return [k for k, name in enumerate(array.columns) if has_numbers[k] and (name or k)]


def _beside_indices(request: Request, table: NDArray[Any]) -> int | None:
    """Of two columns with no header, the flags or scores that stand beside every index."""
    if request.index_column in (1, 2):
        return 2 - request.index_column
    others = [k for k in (0, 1) if not is_permutation(table[:, k])]
    return others[0] if len(others) == 1 and _rates_rows(request, table[:, others[0]]) else None


def _rates_rows(request: Request, values: NDArray[Any]) -> bool:
    """Whether the values are flags or scores, which mean nothing without their indices."""
    are_whole = bool((values == np.floor(values)).all())
    are_flags = len(values) > 2 and bool(np.isin(values, (0, 1)).all())
    return are_flags or not are_whole or request.kind in ("scores", "mask")


def _column(request: Request, array: Array, k: int) -> Array:
    if k in array.faults:
        raise array.faults[k]
    table = array.table
    lines = np.flatnonzero(~np.isnan(table[:, k]))
    if not len(lines) or lines[-1] >= len(lines):  # a shorter column ends early, and has no gaps
        gap = int(np.isnan(table[:, k]).argmax())
        raise array.error(f"column {k + 1} has a blank cell.", gap * table.shape[1])
    if _rates_rows(request, table[lines, k]):
        if (index := _index_column(request, array, k, lines)) is not None:
            lines = np.argsort(table[lines, index])
    else:
        request.refuse("a column of indices, and no flags or scores", "index_column")
    name = array.columns[k] if array.columns else array.name
    return attrs.evolve(array.picked(lines * table.shape[1] + k), name=name)


def _index_column(request: Request, array: Array, k: int, lines: NDArray[np.int64]) -> int | None:
    """The column that says which bit each value of column `k` is for. None takes them in turn."""
    table, header = array.table[lines], array.columns
    others = [j for j in range(table.shape[1]) if j != k]
    named = [j for j in others if header and names.is_index_name(header[j])]
    if request.index_column == 0:
        return None
    if request.index_column is not None:
        _require_within(array, "column", request.index_column, table.shape[1])
        return _whole_index(array, table, [request.index_column - 1])
    shuffled = [j for j in others if is_permutation(table[:, j]) and not _counts(table[:, j])]
    steps = np.diff(table[:, k])
    is_sorted = (steps >= 0).all() or (steps <= 0).all()
    if named and (_whole_index(array, table, named) in shuffled or not is_sorted):
        return _whole_index(array, table, named)
    # Sorted values have lost their places, and the index that pandas writes has no name.
    is_plain = is_sorted or len(others) == 1 or (shuffled == [0] and header[:1] == ("",))
    if not shuffled or (len(shuffled) == 1 and is_plain):
        return next(iter(shuffled), None)
    raise request.question(
        f"values beside the shuffled indices of column {listed([j + 1 for j in shuffled])}",
        "index_column=, the column of the index that each value is for, or index_column=0 if the"
        " values stand in the order of their indices",
    )


def _whole_index(array: Array, table: NDArray[Any], named: list[int]) -> int:
    for j in sorted(named, key=lambda j: _counts(table[:, j])):
        if is_permutation(table[:, j]):
            return j
    cause = f"column {named[0] + 1} does not hold each of 2^n indices once, from 0 or 1."
    raise array.faults.get(named[0]) or array.error(cause)


def _without_margins(array: Array) -> Array:
    """The numbers of a table, without its index, its remarks and a row that numbers its columns."""
    values = array.values
    if array.widths.max() == 1 and len(values) > 4 and values[0] == 0 and not array.columns:
        is_whole = (len(values) - 1).bit_count() == 1
        if is_whole and (array.is_binary or is_permutation(values[1:])):
            return array.picked(np.arange(1, len(values)))
    if not (array.columns or array.is_table):
        return array
    positions = np.arange(len(array.values)).reshape(array.table.shape)
    if array.columns:
        kept = _numeric_columns(array)
        for k in sorted(array.faults.keys() & kept):
            raise array.faults[k]
        return attrs.evolve(
            array.picked(positions[:, kept]), columns=tuple(array.columns[k] for k in kept)
        )
    first, rest = array.table[0], array.table[1:]
    are_rows = np.isin(rest, (0, 1)).all() or (len(rest) == 1 and is_permutation(rest[0]))
    if len(first) > 3 and _counts(first) and are_rows:
        return array.picked(positions[1:])
    return array


def as_list(request: Request, array: Array, N: int | None) -> Array:
    """All values as one list. A table is read line by line only if it cannot be several lists."""
    if not array.is_table:
        _refuse_header_numbers(array)
        return array
    if (order := _beside_ranks(array)) is not None:
        return order
    wanted = "row= or column=, counted from 1"
    if array.columns:
        wanted = f"variable=, one of {listed(array.columns)}, or {wanted}"
    elif array.lines is not None:
        if _is_one_list(request, array, N):
            advice = " If only a part of the table is meant, give row= or column=."
            return attrs.evolve(array, advice=advice)
        whole = f"give N={len(array.values)}" if array.is_binary else "put [ ] around them"
        if not array.is_binary or len(array.values).bit_count() == 1:
            wanted += f"; if the numbers are all one list, {whole}"
    if array.is_binary:
        wanted = f"kind=generator, kind=parity-check, {wanted}"
    raise request.question("a {} x {} table".format(*array.table.shape), wanted)


def _is_one_list(request: Request, array: Array, N: int | None) -> bool:
    if array.is_binary:
        if request.kind == "mask" or len(array.values) == N:
            return True
        # Several masks would all start alike, and end alike.
        ends = (side[:, [0, -1]] for side in (array.table, array.table.T))
        are_alike = any((each == each[0]).all() for each in ends)
        return bool(request.kind or names.named_kind(array)) and not are_alike
    if array.bracketed or (request.kind in (None, "order") and is_permutation(array.values)):
        return True
    if request.kind == "information" and _counts(array.table[0]):  # pandas numbers its columns
        return False
    may_have_header = array.is_named and len(array.name.split()) == array.widths[0]
    is_sorted = (np.diff(array.values) > 0).all()
    return not any(map(_counts, array.table.T)) and bool(is_sorted or not may_have_header)


def _beside_ranks(array: Array) -> Array | None:
    """An order in pairs with ranks that count down the columns, or along the rows."""
    if array.widths[0] % 2:
        return None
    pairs = np.arange(len(array.values)).reshape(len(array.widths), -1, 2)
    for layout in (pairs.transpose(1, 0, 2), pairs):
        firsts, seconds = layout.reshape(-1, 2).T
        for ranks, rows in ((firsts, seconds), (seconds, firsts)):
            if _counts(array.values[ranks]) and is_permutation(array.values[rows]):
                return array.picked(rows)
    return None


def is_permutation(values: NDArray[Any]) -> bool:
    """Whether they are all 2^n indices, from 0 or 1."""
    return not len(values) & (len(values) - 1) and _counts(np.sort(values))


def _counts(values: NDArray[Any]) -> bool:
    return bool(len(values) > 1 and values[0] in (0, 1) and (np.diff(values) == 1).all())


def _refuse_header_numbers(array: Array) -> None:
    """A size above a list, or a stray separator in a column, would pass for one more index."""
    widths, values = array.widths, array.values
    if array.bracketed or len(widths) == 1:
        return
    is_size = widths[0] == 1 and values[0] == len(values) - 1 and values[0] > values[1] > 0
    is_size = is_size and (np.diff(values[1:]) > 0).all()
    if is_size or (widths[0] <= 3 and 2 * widths[0] < widths.max()):
        raise array.error("this looks like a header, not part of the list. Put # before it.")
    if widths[0] == 1 and widths.max() > 1:
        raise array.error("expected one number, as on the lines above.", int((widths > 1).argmax()))
