"""From the bytes of a file, through its format and layout, to its meaning."""

import attrs
import numpy as np

import polarlab
from polarlab import textfiles
from polarlab_constructions._readers import (
    alist,
    columns,
    matrices,
    names,
    native,
    orders,
    sets,
    subcode,
    text,
    words,
)
from polarlab_constructions._readers.array import Array, listed
from polarlab_constructions._readers.request import MATRICES, Reading, Request


def read(request: Request, content: bytes) -> Reading:
    """What the bytes of a file mean. If they and `request` leave that open, it asks."""
    path = request.path
    stored = textfiles.stored_arrays(content, path)
    if stored is None:
        decoded = textfiles.decode_text(content, path)
        if not native.is_json(decoded):
            return _read_text(request, decoded)
        if native.is_native(request, parsed := native.parse(path, decoded)):
            return native.read(request, parsed, decoded)
        stored = textfiles.named_arrays(parsed)
    return _read(request, [Array.of(path, *each) for each in stored.items()])


def _read_text(request: Request, decoded: str) -> Reading:
    path = request.path
    if (order := text.aff3ct_order(path, decoded)) is not None:
        return _read(request, [order])
    rows = textfiles.read_rows(decoded, path, 16 if words.are_bare(decoded) else 10)
    if alist.is_alist(path, rows):
        return _read(request, [alist.array(path, rows)])
    return subcode.read(request, rows) or _read(request, text.arrays(request, rows))


def _read(request: Request, arrays: list[Array]) -> Reading:
    request = attrs.evolve(request, variable=names.spelling(request.variable, arrays))
    array, others = names.choose(request, arrays)
    length = names.structure_of(array) + "N"
    stated = (each.values[0] for each in arrays if each.name == length and len(each.values) == 1)
    array, part = columns.picked(request, array)
    reading = _interpret(request, array, next(map(float, stated), None))
    notes = [reading.how, part]
    if left_out := [other.described for other in others if other.name not in (length, "format")]:
        notes.append(f"leaving out {listed(left_out)}")
    return attrs.evolve(reading, how=", ".join(filter(None, notes)))


def _interpret(request: Request, array: Array, stated_length: float | None) -> Reading:
    request = attrs.evolve(request, kind=request.kind or array.kind)
    if array.doubt and array.is_binary:
        raise array.doubt
    named = names.named_kind(array)
    if (matrix := request.kind or named) in MATRICES:
        return matrices.read_matrix(attrs.evolve(request, kind=matrix), words.as_bits(array))
    if request.N is not None:
        polarlab.require_length(request.N)
    N = _mother_length(request, stated_length)
    if words.are_mask(request, array):
        kind = named or request.kind if request.kind in (None, "mask") else request.kind
        return words.read_mask(attrs.evolve(request, kind=kind, N=N), array)
    request.refuse("no hexadecimal mask", "first_bit")
    if array.is_binary and array.is_table and not _is_one_mask(request, array, named, N):
        advice = (
            "kind=generator, kind=parity-check, row= or column= for one of several masks,"
            f" or N={len(array.values)} for one mask over several lines"
        )
        if array.columns:
            advice = f"variable=, one of {listed(array.columns)}; or else {advice}"
        raise request.question("a {} x {} table of 0 and 1".format(*array.table.shape), advice)
    array, layout = columns.as_list(request, array)
    reading = _interpret_list(request, array, stated_length)
    return attrs.evolve(reading, how=f"{reading.how}, {layout}") if layout else reading


def _is_one_mask(request: Request, array: Array, named: str | None, N: int | None) -> bool:
    """Whether lines of 0 and 1 are one mask. Several masks would all start alike, and end alike."""
    if request.kind == "mask" or len(array.values) == N:
        return True
    ends = (side[:, [0, -1]] for side in (array.table, array.table.T))
    return bool(request.kind or named) and not any((each == each[0]).all() for each in ends)


def _mother_length(request: Request, stated: float | None) -> int | None:
    """The N of the request or of the file. A file's N that is not 2^n counts the bits sent."""
    if stated is None:
        return request.N
    if stated.is_integer() and stated > 1 and _is_power_of_two(int(stated)):
        return request.N or int(stated)
    if request.N is None:
        raise request.question(
            f"N={stated:g}, which is not 2^n", "N=, the mother length, with E= and matching="
        )
    return request.N


def _interpret_list(request: Request, array: Array, stated_length: float | None) -> Reading:
    N = _mother_length(request, stated_length)
    kind, count, named = request.kind, len(array.values), names.named_kind(array)
    if kind == "scores":
        return orders.read_scores(request, array)
    if kind == "mask" or (kind != "order" and _is_mask(array)):
        return sets.read_mask(request, array, named)
    if kind is None and named in ("information", "frozen"):
        kind = named
    if kind is None and count > 2 and _is_power_of_two(count) and count >= (N or 0):
        advice = " If each number rates one row, as a count of errors does, give kind=scores."
        array = attrs.evolve(array, advice=array.advice + advice)
    if kind == "order" or (kind is None and _is_order(array, N)):
        return orders.read_order(request, array)
    if stated_length and request.N and _is_power_of_two(int(stated_length)):
        request.require_length(int(stated_length), "a code")
    return sets.read_list(attrs.evolve(request, kind=kind, N=N), array)


def _is_mask(array: Array) -> bool:
    """Indices are distinct, so more than two that are 0 or 1 make a mask, if a spoilt one."""
    bits = np.isin(array.values, (0, 1)).sum()
    return bool(bits > 2 and len(array.values) - bits <= 2)


def _is_order(array: Array, N: int | None) -> bool:
    indices = array.indices()
    count = len(indices)
    is_whole = indices.min() <= 1 and np.ptp(indices) == count - 1
    return bool(is_whole and count >= (N or 2) and _is_power_of_two(count))


def _is_power_of_two(value: int) -> bool:
    return value & (value - 1) == 0
