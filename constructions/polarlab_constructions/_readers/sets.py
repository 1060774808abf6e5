"""Lists of information or frozen rows, and 0/1 masks."""

from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

import polarlab
from polarlab.maths import polar
from polarlab_constructions._readers import partial_order
from polarlab_constructions._readers.array import Array
from polarlab_constructions._readers.request import Reading, Request

_FEWEST_UNSORTED = 4  # a code with no more rows of one kind may have them all at one end
_SHORTEST_MASK = 8


def read_list(request: Request, array: Array) -> Reading:
    """A list of indices. It settles its base only if it holds 0 or N."""
    request.refuse("a set of rows", "order")
    N, kind, base = request.N, request.kind, request.base
    if base is None and (array.values == 0).any():
        base = 0
    indices = array.indices(base, N)
    if base is None and indices.max() == N:
        base = 1
    may_hold_n = N is None and _is_power_of_two(indices.max())
    questions = {
        "N=, the mother length": N is None,
        "kind=information or kind=frozen": kind is None,
        "base=0 or base=1 (MATLAB counts from 1)": base is None and not may_hold_n,
    }
    if N is None or kind is None or base is None:
        what = f"{len(indices)} indices from {indices.min()} to {indices.max()}"
        raise request.question(what, *(text for text, is_open in questions.items() if is_open))
    listed = np.zeros(N, bool)
    listed[indices - base] = True
    how = f"the {len(indices)} {kind} rows of N={N}, {base}-based"
    return _fixed(request, listed ^ (kind == "frozen"), how, "kind=, base= and bit_reversed=")


def read_mask(request: Request, array: Array) -> Reading:
    """One 0 or 1 for each row."""
    request.refuse("a 0/1 mask", "base", "order")
    array.require((array.values == 0) | (array.values == 1), "0 or 1")
    ones = array.values == 1
    request.require_length(len(ones), "a 0/1 mask")
    marked = request.kind if request.kind in ("information", "frozen") else _what_ones_mark(ones)
    if marked is None:
        raise request.question("a 0/1 mask", "kind=information or kind=frozen, for what a 1 marks")
    how = f"a mask of N={len(ones)} in which 1 marks the {ones.sum()} {marked} rows"
    doubt = _doubt_of_layout(request, array)
    try:
        reading = _fixed(request, ones ^ (marked == "frozen"), how, "kind= and bit_reversed=")
    except polarlab.InputError as error:
        raise polarlab.InputError(f"{error} Also, {doubt}" if doubt else str(error)) from None
    return attrs.evolve(reading, doubt=doubt or reading.doubt)


def _doubt_of_layout(request: Request, array: Array) -> str | None:
    ones = array.values == 1
    if np.count_nonzero(np.diff(ones)) == 1 and min(ones.sum(), (~ones).sum()) > _FEWEST_UNSORTED:
        return (
            "the mask is merely sorted, with the information rows last. It may be a column of a"
            " table in order of reliability, which needs the index of each row beside it."
        )
    if request.N is None and array.is_table and array.widths[0] >= _SHORTEST_MASK:
        firsts, lasts = array.table[:, 0], array.table[:, -1]
        if (firsts == ones[0]).all() and (lasts != ones[0]).all():
            return (
                f"each of its {len(firsts)} lines could be a mask of its own. Give row= to take"
                f" one, or N={len(ones)} if they are one mask."
            )
    return None


def natural(request: Request, scores: NDArray[Any]) -> tuple[NDArray[Any], str]:
    """Scores in natural order, and words for the file's. It asks if they look reversed."""
    if request.bit_reversed is None and partial_order.looks_reversed(scores):
        raise request.question(
            "rows that fit the polar partial order better with their indices bit-reversed",
            "bit_reversed=true or bit_reversed=false",
        )
    if request.bit_reversed:
        return scores[polar.bit_reversal(len(scores))], "bit-reversed"
    return scores, "not bit-reversed"


def _what_ones_mark(ones: NDArray[np.bool_]) -> str | None:
    """The one reading, if there is just one, that keeps the partial order."""
    readings = {"information": ones, "frozen": ~ones}
    if ones[0] != ones[-1]:  # no code freezes the best row and yet uses the worst
        readings = {name: mask for name, mask in readings.items() if mask[-1]}
    fitting = [name for name, mask in readings.items() if partial_order.keeps_raises(mask)]
    return fitting[0] if len(fitting) == 1 else None


def _fixed(request: Request, information: NDArray[np.bool_], how: str, check: str) -> Reading:
    if not information.any():
        raise polarlab.InputError(f"{request.path}, read as {how}, leaves no information row.")
    information, words = natural(request, information)
    code = polarlab.Code(len(information), np.flatnonzero(information))
    return Reading(code, f"{how}, {words}", partial_order.doubt(information, check))


def _is_power_of_two(value: int) -> bool:
    return value & (value - 1) == 0
