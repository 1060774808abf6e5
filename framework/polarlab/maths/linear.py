"""Any binary linear code, as a polar code with dynamic frozen bits.

As the transform is invertible, u = x F^(kron n) ranges over a linear space when x does. In the
echelon form of that space, each bit of u is free or a sum of earlier free bits. A length that is
not 2^n is filled up with shortened positions. The bits are sent in the order of the columns.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from polarlab import limits
from polarlab._codes.code import Code
from polarlab._codes.sparse import SparseRows
from polarlab._errors import InputError
from polarlab.maths import gf2, polar

__all__ = [
    "code_from_generator",
    "code_from_parity_check",
    "crc_as_frozen_bits",
    "outer_check_on_u",
]


def code_from_generator(
    generator: ArrayLike, *, bit_reversed: bool = False, keep_messages: bool = False
) -> Code:
    """The code that the rows span. They need not be independent.

    With `bit_reversed`, the columns are the mother codeword's in bit-reversed order. With
    `keep_messages`, the message m is sent as m G, where G lacks any row that is a sum of earlier
    ones.

    >>> code_from_generator([[1, 1, 0, 0], [0, 1, 1, 1]]).constraints
    {3: (0,)}
    >>> code_from_generator([[1, 1, 0], [0, 1, 1]], keep_messages=True).encode([1, 1]).tolist()
    [1, 0, 1]
    """
    matrix, matching = _on_mother(generator, bit_reversed)
    on_u = polar.transform(matrix)
    reduced, pivots = gf2.row_reduce(on_u)
    N, information = matrix.shape[1], np.array(pivots, np.int64)
    frozen = np.setdiff1d(np.arange(N), information).tolist()
    sums = {i: information[reduced[: len(pivots), i] == 1] for i in frozen}
    if not keep_messages:
        return Code(N, information, sums, **matching)
    rows = on_u[:, information].T
    if len(matrix) > len(pivots):
        rows = rows[:, gf2.row_reduce(rows)[1]]
    is_plain = np.array_equal(rows, np.eye(len(rows), dtype=np.uint8))
    message_map = None if is_plain else SparseRows.of(rows)
    return Code(N, information, sums, message_map=message_map, **matching)


def code_from_parity_check(
    checks: ArrayLike, *, bit_reversed: bool = False, keep_checks: bool = False
) -> Code:
    """The code of the words that pass every row. They need not be independent.

    `bit_reversed` is as for a generator. With `keep_checks`, the rows stay in `Code.checks`, where
    a decoder finds their graph.

    >>> code_from_parity_check([[1, 1, 1, 1]]).information.tolist()
    [1, 2, 3]
    """
    matrix, matching = _on_mother(checks, bit_reversed)
    N, shortened = matrix.shape[1], matching.get("shortened", [])
    known = np.zeros((len(shortened), N), np.uint8)
    known[np.arange(len(shortened)), shortened] = 1
    # The change of basis is its own inverse. Each check then fixes the last bit of u that it holds.
    on_u = polar.checks_on_codeword(np.vstack([known, matrix]))
    reduced, frozen = gf2.row_reduce(on_u, np.arange(N)[::-1])
    sums = {i: np.flatnonzero(row[:i]) for i, row in zip(frozen, reduced, strict=False)}
    rows = SparseRows.of(matrix[matrix.any(axis=1)]) if keep_checks and matrix.any() else None
    return Code(N, np.setdiff1d(np.arange(N), frozen), sums, checks=rows, **matching)


def outer_check_on_u(code: Code) -> NDArray[np.bool_]:
    """The rows of `code.outer_check` as sums of u's information bits: one row for each CRC bit.

    >>> from polarlab import Crc
    >>> outer_check_on_u(Code(4, [1, 3], crc=Crc(0b11))).astype(int).tolist()
    [[0, 1, 0, 1]]
    """
    return _on_information_bits(code, code.outer_check[0])


def crc_as_frozen_bits(code: Code, checks: ArrayLike | None = None) -> Code:
    """One block of `code`, in which each equation of the CRC has become a dynamic frozen bit.

    Each equation freezes the last bit of u that it holds, so SC never leaves the code. The rate
    matching is kept. To freeze other equations than the CRC's, give the matrix H of H x = 0 on the
    mother codeword as `checks`.

    A CRC's start value and mask shift every codeword by `code.block.mother_codewords(zeros)`. The
    result is the linear code without that shift, and it maps messages to codewords in its own way.

    >>> from polarlab import Crc
    >>> crc_as_frozen_bits(Code(4, [1, 3], crc=Crc(0b11))).constraints
    {3: (1,)}
    """
    on_u = _on_information_bits(code, code.outer_check[0] if checks is None else checks)
    equations, frozen = gf2.row_reduce(on_u, np.flatnonzero(on_u.any(axis=0))[::-1])
    sums = {i: np.flatnonzero(equation[:i]) for i, equation in zip(frozen, equations, strict=False)}
    equation_of = np.full(code.N, -1)
    equation_of[frozen] = np.arange(len(frozen))
    for row in code.constraints:
        sums[row] = sources = code.constraints.sources_of(row)
        # A sum may hold only information bits, so a bit just frozen gives way to its own sum.
        if len(used := equation_of[sources[equation_of[sources] >= 0]]):
            terms = np.bitwise_xor.reduce(equations[used])
            terms[sources] ^= 1
            sums[row] = np.flatnonzero(terms)
    information = np.setdiff1d(code.information, frozen)
    return Code(code.N, information, sums, sent=code.sent, shortened=code.shortened)


def _on_information_bits(code: Code, on_codeword: ArrayLike) -> NDArray[np.bool_]:
    """Rewrite linear forms in the mother codeword as forms in u's information bits."""
    checks = polar.checks_on_codeword(on_codeword).astype(bool)  # the map is its own inverse
    for check in checks:
        for row in code.constraints.rows[check[code.constraints.rows]].tolist():
            check[code.constraints.sources_of(row)] ^= True
    return checks & ~code.frozen_mask


def _on_mother(matrix: ArrayLike, bit_reversed: bool) -> tuple[NDArray[np.uint8], dict[str, Any]]:
    """The matrix with a column for each mother position, and the rate matching that undoes this."""
    array = np.asarray(matrix)
    if array.ndim != 2 or not array.size or not ((array == 0) | (array == 1)).all():
        raise InputError(
            "A generator or parity-check matrix has two dimensions, and holds 0 and 1."
        )
    height, E = array.shape
    N = max(1 << (E - 1).bit_length(), 2)
    limits.require("The length of a matrix", E, limits.DENSE_LENGTH)
    limits.require("Its number of rows times N", height * N, limits.DENSE_LENGTH**2)
    places = polar.bit_reversal(N) if bit_reversed else np.arange(N)
    if np.array_equal(places[:E], np.arange(N)):
        return array.astype(np.uint8), {}
    padded = np.zeros((height, N), np.uint8)
    padded[:, places[:E]] = array
    return padded, {"sent": places[:E], "shortened": places[E:]}
