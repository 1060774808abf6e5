"""Finds low-weight codewords by list decoding of the all-zero word, received without noise.

If each position's LLR is the number of times that it is sent, a finished path's min-sum metric is
its codeword's weight. Metrics never fall along a path, so the final list holds every codeword whose
weight is below the lowest metric of a pruned path.

Source: B. Li, H. Shen and D. Tse, "An adaptive successive cancellation list decoder for polar codes
with cyclic redundancy check", IEEE Commun. Lett., 2012.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from polarlab._codes.code import Code


class ListedWords(NamedTuple):
    """Mother codewords with their weights. All words of a weight under `complete` are there."""

    codewords: NDArray[np.uint8]
    weights: NDArray[np.int64]
    complete: float


def words_by_list(code: Code, L: int, copies: ArrayLike) -> ListedWords:
    """The nonzero words in a list of size L, where position i counts `copies[i]` times.

    The list ignores a CRC: turn it into frozen bits first, with `linear.crc_as_frozen_bits`. A
    negative count is a penalty for a 0 in that position.

    >>> found = words_by_list(Code(4, [1, 3]), 4, [1, 1, 1, 1])
    >>> found.weights.tolist(), found.complete
    ([2, 2, 4], inf)
    """
    from polarlab import kit  # numba is slow to import

    llrs = np.asarray(copies, np.float32)
    found = kit.scl(code, L)(llrs[None])
    unit = float(llrs[0]) if (llrs == llrs[0]).all() else 1  # SCL scales such a frame to ones
    weights, codewords = unit * found.metrics[0], found.codewords[0]
    kept = np.isfinite(weights)
    kept[weights == 0] = codewords[weights == 0].any(axis=1)  # puncturing can hide a whole word
    complete = unit * float(found.lowest_cut[0])
    return ListedWords(codewords[kept], weights[kept].astype(np.int64), complete)
