"""Lists of information or frozen bits, and 0/1 masks."""

from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

import polarlab
from polarlab import textfiles
from polarlab.maths import polar
from polarlab_constructions._readers import partial_order
from polarlab_constructions._readers.array import Array
from polarlab_constructions._readers.request import Reading, Request

_FEWEST_UNSORTED = 4  # a code with no more bits of one kind may have them all at one end


def read_list(request: Request, array: Array) -> Reading:
    """A list of indices. It settles its base only if it holds 0 or N."""
    request.refuse("a set of indices", "order")
    N, kind, base = request.N, request.kind, request.base
    if base is None and (array.values == 0).any():
        base = 0
    indices = array.indices(base, N)
    if base is None and indices.max() == N:
        base = 1
    may_hold_n = N is None and int(indices.max()).bit_count() == 1
    questions = {
        "N=, the mother length": N is None,
        "kind=information or kind=frozen": kind is None,
        "base=0 or base=1 (MATLAB counts from 1)": base is None and not may_hold_n,
    }
    if N is None or kind is None or base is None:
        what = f"{len(indices)} indices from {indices.min()} to {indices.max()}"
        question = request.question(what, *(text for text, is_open in questions.items() if is_open))
        raise polarlab.InputError(f"{question}{array.advice}")
    is_column = (
        array.widths.max() == 1 < len(indices) and not array.bracketed and not array.is_named
    )
    if is_column and kind == "information" and indices[0] == 0 and 1 not in indices:
        raise array.error(
            "0 may be the worst bit, or the header that pandas gives a column. Put # before a"
            " header, or [ ] around the list."
        )
    listed = np.zeros(N, bool)
    listed[indices - base] = True

    def could_be_rows(numbers: list[str]) -> bool:
        whole = {int(number) for number in numbers if number.isdigit() and len(number) < 8}
        return any(base <= k < N + base and not listed[k - base] for k in whole - {len(indices)})

    textfiles.check_titles(array.titles, could_be_rows)
    how = f"the {len(indices)} {kind} bits of N={N}, {base}-based"
    return _fixed(request, listed ^ (kind == "frozen"), how, {"kind": kind, "base": base})


def read_mask(request: Request, array: Array, named: str | None = None) -> Reading:
    """One 0 or 1 for each bit. `named` is what the array's name says that a 1 marks."""
    request.refuse("a 0/1 mask", "base", "order")
    array.require((array.values == 0) | (array.values == 1), "0 or 1")
    ones = array.values == 1
    request.require_length(len(ones), "a 0/1 mask")
    if request.kind in ("information", "frozen"):
        marked: str | None = request.kind
    elif (marked := _what_ones_mark(ones)) != named and named is not None:
        marked = None if marked else named
    if marked is None:
        raise request.question("a 0/1 mask", "kind=information or kind=frozen, for what a 1 marks")
    how = f"a mask of N={len(ones)} in which 1 marks the {ones.sum()} {marked} bits"
    information = ones ^ (marked == "frozen")
    if np.count_nonzero(np.diff(ones)) > 1 or min(ones.sum(), (~ones).sum()) <= _FEWEST_UNSORTED:
        return _fixed(request, information, how, {"kind": marked})
    reading = _fixed(request, information, how, {"kind": marked, "bit_reversed": "false"})
    doubt = "the mask is merely sorted, as is a column that has lost the indices beside it"
    return attrs.evolve(reading, doubt=doubt)


def natural(request: Request, scores: NDArray[Any]) -> tuple[NDArray[Any], str]:
    """Scores in natural order, and words for the file's. It asks if they look reversed."""
    if request.bit_reversed is None and partial_order.looks_reversed(scores):
        raise request.question(
            "indices that fit the polar partial order better when they are bit-reversed",
            "bit_reversed=true or bit_reversed=false",
        )
    if request.bit_reversed:
        return scores[polar.bit_reversal(len(scores))], "bit-reversed"
    return scores, "not bit-reversed"


def _what_ones_mark(ones: NDArray[np.bool_]) -> str | None:
    """The one reading, if there is just one, that keeps the partial order."""
    readings = {"information": ones, "frozen": ~ones}
    if ones[0] != ones[-1]:  # no code freezes the best bit and yet uses the worst
        readings = {name: mask for name, mask in readings.items() if mask[-1]}
    fitting = [name for name, mask in readings.items() if partial_order.keeps_raises(mask)]
    return fitting[0] if len(fitting) == 1 else None


def _fixed(
    request: Request, information: NDArray[np.bool_], how: str, assumed: dict[str, object]
) -> Reading:
    if not information.any():
        raise polarlab.InputError(f"{request.path}, read as {how}, leaves no information bit.")
    information, words = natural(request, information)
    code = polarlab.Code(len(information), np.flatnonzero(information))
    return Reading(code, f"{how}, {words}", partial_order.doubt(information), assumed)
