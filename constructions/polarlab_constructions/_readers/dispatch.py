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

_LENGTHS = frozenset(1 << n for n in range(1, 32))


def read(request: Request, content: bytes) -> Reading:
    """What the bytes of a file mean. If they and `request` leave that open, it asks."""
    path = request.path
    stored = textfiles.stored_arrays(content, path)
    if stored is None:
        decoded = textfiles.decode_text(content, path)
        if (parsed := textfiles.json_in(decoded, path)) is None:
            return _read_text(request, decoded)
        if not isinstance(parsed, dict):
            raise polarlab.InputError(f"{path} holds a list of objects. Save the table as CSV.")
        if native.is_native(request, parsed):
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
    if array.changed:
        raise array.changed
    length = names.structure_of(array) + "N"
    stated = (each.values[0] for each in arrays if each.name == length and len(each.values) == 1)
    array, part = columns.picked(request, array)
    request = attrs.evolve(request, kind=request.kind or array.kind)
    if array.is_binary:
        textfiles.check_titles(array.titles, _could_be_bits)
    if (kind := request.kind or names.named_kind(array)) in MATRICES:
        reading = matrices.read_matrix(attrs.evolve(request, kind=kind), array)
    else:
        reading = _read_rows(request, array, next(map(float, stated), None))
    notes = [reading.how, part]
    if left_out := [other.described for other in others if other.name not in (length, "format")]:
        notes.append(f"leaving out {listed(left_out)}")
    return attrs.evolve(reading, how=", ".join(filter(None, notes)))


def _could_be_bits(numbers: list[str]) -> bool:
    return len(bits := "".join(numbers)) > 3 and not bits.strip("01")


def _read_rows(request: Request, array: Array, stated_length: float | None) -> Reading:
    """Tell a mask, scores, an order and a set of indices apart."""
    N, named = _mother_length(request, stated_length), names.named_kind(array)
    kind = request.kind
    if words.are_mask(request, array):
        marked = named if named and kind in (None, "mask") else kind
        return words.read_mask(attrs.evolve(request, kind=marked, N=N), array)
    request.refuse("no hexadecimal mask", "first_bit")
    array = columns.as_list(request, array, N)
    if kind == "scores":
        return orders.read_scores(request, array)
    if kind == "mask" or (kind != "order" and _is_mask(array)):
        return sets.read_mask(request, array, named)
    if kind is None and named in ("information", "frozen"):
        kind = named
    count = len(array.values)
    has_every_row = kind is None and count.bit_count() == 1 and count >= (N or 2)
    if has_every_row:
        advice = " If each number rates a bit channel, as a count of errors does, give kind=scores."
        array = attrs.evolve(array, advice=array.advice + advice)
    if kind == "order" or (has_every_row and columns.is_permutation(array.indices())):
        return orders.read_order(request, array)
    if stated_length and stated_length in _LENGTHS:
        request.require_length(int(stated_length), "a code")
    return sets.read_list(attrs.evolve(request, kind=kind, N=N), array)


def _mother_length(request: Request, stated: float | None) -> int | None:
    """The N of the request or of the file. A file's N that is not 2^n counts the bits sent."""
    if request.N is not None:
        polarlab.require_length(request.N)
        return request.N
    if stated is None:
        return None
    if stated not in _LENGTHS:
        raise request.question(
            f"N={stated:g}, which is not 2^n", "N=, the mother length, with E= and matching="
        )
    return int(stated)


def _is_mask(array: Array) -> bool:
    """Indices are distinct, so more than two that are 0 or 1 make a mask, if a spoilt one."""
    bits = np.isin(array.values, (0, 1)).sum()
    return bool(bits > 2 and len(array.values) - bits <= 2)
