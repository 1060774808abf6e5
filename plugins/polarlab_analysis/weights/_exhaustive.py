"""The whole weight spectrum of a code that has few codewords, or whose dual has.

The weights of all 2^K codewords come from one Walsh-Hadamard transform of the histogram of the
generator's columns. Those of the dual give the code's own by the MacWilliams identity.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

import polarlab

Bits = NDArray[np.uint8]

_DIMENSION = 20
_DUAL_LENGTH = 2048  # finding the dual takes E^3 steps


def all_weights(code: polarlab.Code) -> Iterator[int] | None:
    """For w = 0 to E, how many nonzero messages give weight w. None if the code is too large."""
    if code.K <= _DIMENSION:
        counts = _weights_of_span(differences(code, np.eye(code.K, dtype=np.uint8)))
        counts[0] -= 1
        return iter(counts.tolist())
    if code.E - code.K <= _DIMENSION and code.E <= _DUAL_LENGTH:
        dual = code.parity_check
        if len(dual) == code.E - code.K:  # otherwise some messages are sent alike
            return _from_dual(_weights_of_span(dual))
    return None


def differences(code: polarlab.Code, messages: Bits) -> Bits:
    """What each message changes in the bits sent for the zero message."""
    return code.encode(messages) ^ code.encode(np.zeros(code.K, np.uint8))


def _weights_of_span(rows: Bits) -> NDArray[np.int64]:
    """The spectrum of the rows' span. The transform gives zeros minus ones in each sum of rows."""
    columns = np.zeros(rows.shape[1], np.int32)
    for row in rows:
        columns = 2 * columns + row
    excess = np.bincount(columns, minlength=1 << len(rows)).astype(np.int32)
    for _ in rows:
        even, odd = excess[::2], excess[1::2]
        excess = np.concatenate([even + odd, even - odd])
    return np.bincount((len(columns) - excess) // 2, minlength=len(columns) + 1)


def _from_dual(dual_counts: NDArray[np.int64]) -> Iterator[int]:
    """The MacWilliams identity, with Krawtchouk's polynomials from their recurrence."""
    E, weights = len(dual_counts) - 1, np.flatnonzero(dual_counts)
    counts, slope = dual_counts[weights].astype(object), (E - 2 * weights).astype(object)
    before, values = 0 * slope, 0 * slope + 1
    yield 0
    for w in range(1, E + 1):
        before, values = values, (slope * values - (E - w + 2) * before) // w
        yield counts @ values // counts.sum()
