"""Counts the minimum-weight words of a coset by a formula.

The coset of index i holds the words whose first 1 in u is bit i. None of them is lighter than row i
of the transform. Call a word *plain* if it has that weight, and u is 0 at every index of a lighter
row. The plain words have one free bit at each index that comes from i by adding a 1 or by moving a
1 up, so their number is 2 to the power of the number of such indices. All their ones lie at indices
that a series of such steps reaches.

Source: M. Bardet, V. Dragoi, A. Otmani and J.-P. Tillich, "Algebraic properties of polar codes from
a new polynomial formalism", ISIT 2016.
"""

import itertools

import numpy as np
from numpy.typing import NDArray

Indices = NDArray[np.int64]


def free_bits(N: int, indices: Indices, after: Indices) -> Indices:
    """For each coset in `indices`, how many free bits of its plain words come after `after`.

    >>> 2 ** free_bits(8, np.array([3, 5, 6]), np.array([3, 5, 6]))  # RM(1,3) has 14
    array([8, 4, 2])
    """
    free = np.zeros(len(indices), np.int64)
    for high in range(int(N).bit_length() - 1):
        raised, absent = indices | 1 << high, indices >> high & 1 == 0
        free += absent & (raised > after)
        for low in range(high):
            free += absent & (indices >> low & 1 == 1) & (raised ^ 1 << low > after)
    return free


def greatest_within_reach(values: Indices) -> Indices:
    """For each coset, the greatest of `values` at the indices that its plain words can use.

    >>> greatest_within_reach(np.array([0, 0, 0, 1, 2, 0, 0, 0])).tolist()
    [2, 2, 2, 1, 2, 0, 0, 0]
    """
    greatest, levels = values.astype(np.int32), len(values).bit_length() - 1
    for level in range(levels):
        pairs = greatest.reshape(-1, 2, 1 << level)
        np.maximum(pairs[:, 0], pairs[:, 1], out=pairs[:, 0])
    # The steps of a bubble sort hold every way of moving ones up.
    for level in itertools.chain.from_iterable(map(range, range(levels - 1, 0, -1))):
        fours = greatest.reshape(-1, 4, 1 << level)
        np.maximum(fours[:, 1], fours[:, 2], out=fours[:, 1])
    return greatest.astype(np.int64)
