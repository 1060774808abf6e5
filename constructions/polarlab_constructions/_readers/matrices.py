"""Generator and parity-check matrices, of any length."""

from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

import polarlab
from polarlab import limits
from polarlab.maths import gf2, linear, polar
from polarlab_constructions._readers import partial_order
from polarlab_constructions._readers.array import Array
from polarlab_constructions._readers.request import Reading, Request

#: Up to this length, the code is built a second time with its columns bit-reversed.
_LONGEST_COMPARED = 1 << 12
_CLEARLY_FEWER = 0.9
#: The matrix of an LDPC code has a few dependent rows at most, and one of many checks has more.
_FEW_DEPENDENT = 3


def read_matrix(request: Request, array: Array) -> Reading:
    """The code of a matrix whose kind is known, with the matrix's own messages or checks."""
    request.refuse(f"a {request.kind} matrix", "base", "order", "first_bit")
    array.require((array.values == 0) | (array.values == 1), "0 or 1")
    matrix = array.table.T if array.widths.max() == 1 else array.table
    how = "a {} x {} {} matrix".format(*matrix.shape, request.kind)
    if _is_transposed(request, matrix, how):
        matrix, how = matrix.T, f"{how}, stored transposed"
    if request.bit_reversed:
        how += " with bit-reversed columns"
    try:
        code = _code(request, matrix, bool(request.bit_reversed))
    except polarlab.InputError as error:
        raise polarlab.InputError(f"{request.path}, read as {how}: {error}") from None
    if request.N not in (None, code.E, code.N):
        raise polarlab.InputError(f"{request.path} holds {how}, whose length is not N={request.N}.")
    if request.bit_reversed is None and _looks_reversed(request, matrix, code):
        raise request.question(
            f"{how} of a polar code whose columns seem to be bit-reversed, as in G = B F^n",
            "bit_reversed=true to decode it as that polar code, or bit_reversed=false",
        )
    how += f": a ({code.E},{code.K}) code"
    if request.kind == "generator" and len(matrix) > code.K:
        how += ", whose messages leave out the rows that are sums of earlier ones"
    return Reading(code, how)


def _code(request: Request, matrix: NDArray[Any], bit_reversed: bool) -> polarlab.Code:
    if request.kind == "generator":
        return linear.code_from_generator(matrix, bit_reversed=bit_reversed, keep_messages=True)
    code = linear.code_from_parity_check(matrix, bit_reversed=bit_reversed, keep_checks=True)
    # H gives no encoder. Papers on LDPC and BCH codes quote the BER of a systematic one.
    return attrs.evolve(code, systematic=True)


def _is_transposed(request: Request, matrix: NDArray[Any], how: str) -> bool:
    """A tall matrix is transposed, or else it has many dependent rows."""
    height, width = matrix.shape
    if height <= width or height > limits.DENSE_LENGTH or request.N is not None:
        return width < height == request.N
    if height.bit_count() == 1 or gf2.rank(matrix) + _FEW_DEPENDENT >= width:
        raise request.question(how, f"N={height} if it is stored transposed, or else N={width}")
    return False


def _looks_reversed(request: Request, matrix: NDArray[Any], code: polarlab.Code) -> bool:
    """Whether bit reversal gives a polar code, of whose bits SC loses clearly fewer on a BEC."""
    if code.N <= _LONGEST_COMPARED:
        other = _code(request, matrix, True)
    elif code.sent is None:
        other = polarlab.Code(code.N, polar.bit_reversal(code.N)[code.information])
    else:
        return False
    is_polar = partial_order.keeps_raises(~other.frozen_mask)
    return is_polar and _erased_rows(other) < _CLEARLY_FEWER * _erased_rows(code)


def _erased_rows(code: polarlab.Code) -> float:
    """How many information bits SC finds erased, on a BEC whose capacity is the code's rate."""
    erased = np.full(code.N, 1 - code.rate)
    erased[code.shortened] = 0
    return float(polar.erasure_probabilities(erased)[code.information].sum())
