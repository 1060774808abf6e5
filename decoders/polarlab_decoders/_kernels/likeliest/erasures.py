"""ML decoding on an erasure channel, where it is the solution of linear equations."""

import functools

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

import polarlab
from polarlab.compiled import inline, kernel
from polarlab_decoders._kernels.inactivation.solver import Solved, Solver
from polarlab_decoders._shared import linear

#: The largest generator matrix, in bits, on which the least of several messages is sought.
GENERATOR_BITS = 1 << 24

Bits = NDArray[np.uint8]
Words = NDArray[np.int64]


class Elimination:
    """Solves by SCI. Where several messages fit, it finds the least, with bit k worth 2^k."""

    def __init__(self, code: polarlab.Code) -> None:
        self._code, self._solver = code, Solver(code, 0.0, None, consolidate=True)

    def __call__(self, llrs: NDArray[np.float32]) -> tuple[Bits, Solved]:
        """The messages, and what SCI found."""
        code, solved = self._code, self._solver(llrs)
        messages = code.message_of(solved.codewords)
        ambiguous = np.flatnonzero(solved.guessed & ~solved.contradicted)
        if len(ambiguous) and code.K * code.N <= GENERATOR_BITS:
            least = np.empty((len(ambiguous), code.K), np.uint8)
            _least_messages(self._equations, np.ascontiguousarray(llrs[ambiguous]), least)
            messages[ambiguous] = least
        return messages, solved

    @functools.cached_property
    def _equations(self) -> Words:
        """Row j packs the message bits whose sum is x_j, and then as bit K a constant."""
        rows = np.vstack(linear.generator_and_offset(self._code))
        return np.ascontiguousarray(linear.packed_columns(rows).T)


@inline
def _lowest_bit(words: Words) -> int:
    for word in range(len(words)):
        if words[word]:
            return 64 * word + trailing_zeros(words[word])
    return 64 * len(words)


@inline
def _add_equation(equation: Words, pivots: Words, K: int) -> None:
    """Row k of `pivots` is 0, or an equation whose lowest message bit is k."""
    k = _lowest_bit(equation)
    while k < K:
        pivot = pivots[k]
        is_new = pivot[k >> 6] == 0
        for word in range(len(pivot)):
            pivot[word] = equation[word] if is_new else pivot[word]
            equation[word] ^= pivot[word]
        k = _lowest_bit(equation)


@kernel
def _least_messages(equations: Words, llrs: NDArray[np.float32], messages: Bits) -> None:
    """Each pivot is fixed by the higher bits, so the least solution has 0 in all other bits."""
    K, words = messages.shape[1], equations.shape[1]
    for frame in range(len(llrs)):
        pivots, equation = np.zeros((K, words), np.int64), np.empty(words, np.int64)
        for j in np.flatnonzero(llrs[frame]):
            for word in range(words):
                equation[word] = equations[j, word]
            equation[K >> 6] ^= np.int64(llrs[frame, j] < 0) << (K & 63)
            _add_equation(equation, pivots, K)
        ones = [K]  # the constant, and the message bits that are 1
        for k in range(K - 1, -1, -1):
            total = 0
            for higher in ones:
                total ^= pivots[k, higher >> 6] >> (higher & 63)
            messages[frame, k] = total & 1
            if total & 1:
                ones.append(k)
