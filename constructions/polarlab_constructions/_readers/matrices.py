"""Generator and parity-check matrices."""

import numpy as np

import polarlab
from polarlab.maths import linear, polar
from polarlab_constructions._readers import partial_order
from polarlab_constructions._readers.array import Array
from polarlab_constructions._readers.request import Reading, Request

#: Up to this length, the code is built a second time with its columns bit-reversed.
_LONGEST_COMPARED = 1 << 12
_CLEARLY_FEWER = 0.9


def read_matrix(request: Request, array: Array) -> Reading:
    """The code of a matrix whose kind is known. One stored with more rows than columns needs N."""
    what = f"a {request.kind} matrix"
    request.refuse(what, "base", "order", "first_bit")
    array.require((array.values == 0) | (array.values == 1), "0 or 1")
    matrix = array.table.T if array.widths.max() == 1 else array.table
    height, width = matrix.shape
    how = f"a {height} x {width} {request.kind} matrix"
    if height > width and request.N is None and not height & (height - 1):
        raise request.question(how, f"N={height} if it is stored transposed, or else N={width}")
    if height > width and height == request.N:
        matrix, how = matrix.T, f"the transpose of a {width} x {height} {request.kind} matrix"
    request.require_length(matrix.shape[1], f"{what} for a code")
    is_generator = request.kind == "generator"
    build = linear.code_from_generator if is_generator else linear.code_from_parity_check
    reversal = polar.bit_reversal(matrix.shape[1])
    how += " with bit-reversed columns" * bool(request.bit_reversed)
    try:
        code = build(matrix[:, reversal] if request.bit_reversed else matrix)
    except polarlab.InputError as error:
        raise polarlab.InputError(f"{request.path}, read as {how}: {error}") from None
    how += f": a ({code.N},{code.K}) code with the same codewords, and polarlab's own message map"
    if request.bit_reversed is None:
        is_short = code.N <= _LONGEST_COMPARED
        other = build(matrix[:, reversal]).information if is_short else reversal[code.information]
        if _is_better(other, code):
            raise request.question(
                f"{what} of a polar code whose columns seem to be bit-reversed, as in G = B F^n",
                "bit_reversed=true or bit_reversed=false",
            )
    return Reading(code, how)


def _is_better(rows: np.ndarray, code: polarlab.Code) -> bool:
    """Whether SC loses clearly fewer of `rows` than of the code's, on a BEC at its capacity."""
    rates = partial_order.erasure_rates(np.full(code.N, 1 - code.rate))
    return bool(rates[rows].sum() < _CLEARLY_FEWER * rates[code.information].sum())
