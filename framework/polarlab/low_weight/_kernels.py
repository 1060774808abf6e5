"""The rounds of Lee and Brickell's search, on words packed 64 bits to an integer.

Each word is a column of `basis`, so that the loops over words are vector operations.
"""

import numpy as np
from numpy.typing import NDArray

from polarlab.compiled import inline, kernel

Packed = NDArray[np.uint64]
Indices = NDArray[np.int64]

_ONE = np.uint64(1)


@inline
def _popcount(x: np.uint64) -> np.uint64:
    """The number of ones. The compiler turns this into one instruction."""
    x = x - ((x >> _ONE) & np.uint64(0x5555555555555555))
    x = (x & np.uint64(0x3333333333333333)) + ((x >> np.uint64(2)) & np.uint64(0x3333333333333333))
    x = (x + (x >> np.uint64(4))) & np.uint64(0x0F0F0F0F0F0F0F0F)
    return (x * np.uint64(0x0101010101010101)) >> np.uint64(56)


@inline
def _reduce(basis: Packed, order: Indices, masks: Packed) -> None:
    """Gauss-Jordan elimination with the pivots tried in this order."""
    width, words = basis.shape
    rank = 0
    for position in order:
        bits, place = basis[position >> 6], np.uint64(position & 63)
        pivot = rank
        while pivot < words and not (bits[pivot] >> place) & _ONE:
            pivot += 1
        if pivot == words:
            continue
        for k in range(width):
            basis[k, rank], basis[k, pivot] = basis[k, pivot], basis[k, rank]
        for j in range(words):
            masks[j] = np.uint64(0) - ((bits[j] >> place) & _ONE)
        masks[rank] = 0
        for k in range(width):
            row, own = basis[k], basis[k, rank]
            for j in range(words):
                row[j] ^= masks[j] & own
        rank += 1


@inline
def _collect(basis: Packed, heaviest: int, weights: Packed, found: Packed, count: int) -> int:
    """Append each sum of two words that weighs at most `heaviest`, while `found` has room."""
    width, words = basis.shape
    for i in range(words - 1):
        later = weights[: words - i - 1]
        later[:] = 0
        for k in range(width):
            row, own = basis[k, i + 1 :], basis[k, i]
            for j in range(len(later)):
                later[j] += _popcount(row[j] ^ own)
        least = later[0]
        for j in range(len(later)):
            least = min(least, later[j])
        if least > np.uint64(heaviest):
            continue
        for j in range(len(later)):
            if 0 < later[j] <= np.uint64(heaviest) and count < len(found):
                for k in range(width):
                    found[count, k] = basis[k, i] ^ basis[k, i + 1 + j]
                count += 1
    return count


@kernel
def search(basis: Packed, orders: Indices, heaviest: int, found: Packed) -> tuple[int, int]:
    """One round for each order, until `found` is full. Returns the numbers of words and of rounds.

    `basis` ends with a word of zeros, so that the sums of two words include the single ones.
    """
    scratch, count = np.empty(basis.shape[1], np.uint64), 0
    for done in range(len(orders)):
        _reduce(basis, orders[done], scratch)
        count = _collect(basis, heaviest, scratch, found, count)
        if count == len(found):
            return count, done + 1
    return count, len(orders)
