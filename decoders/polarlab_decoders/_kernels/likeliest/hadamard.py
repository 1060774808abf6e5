"""The correlation of a frame with every codeword, by fast Hadamard transforms.

Message m has the correlation sum_j llr_j (-1)^(m . column_j). For each value of the high bits of
m, the signed LLRs are summed in bins by the low bits of their column, and one transform of the
bins gives the correlations for all values of the low bits. Frames lie side by side in the last
axis of each array, so the innermost loops are vectorised.
"""

import numpy as np
from numpy.typing import NDArray

from polarlab.compiled import inline, kernel

LANES = 32

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]


def most_likely(llrs: NDArray[np.float32], columns: Integers, K: int) -> NDArray[np.uint8]:
    """Each frame's best message, for finite LLRs. Of equals it is the least, bit k worth 2^k."""
    numbers = np.zeros(-(-len(llrs) // LANES) * LANES, np.int64)
    bins = np.empty((1 << min(K, len(columns).bit_length()), LANES))
    values = np.zeros((len(columns), LANES))
    _search(np.ascontiguousarray(llrs), columns, K, values, bins, numbers)
    return (numbers[: len(llrs), None] >> np.arange(K) & 1).astype(np.uint8)


@inline
def _parity(word: int) -> int:
    for shift in (16, 8, 4, 2, 1):
        word ^= word >> shift
    return word & 1


@inline
def _fill_bins(values: Floats, columns: Integers, high: int, bins: Floats) -> None:
    for low in range(len(bins)):
        for lane in range(LANES):
            bins[low, lane] = 0
    for j in range(len(columns)):
        sign = 1.0 - 2 * _parity(columns[j] & high)
        target, source = bins[columns[j] & (len(bins) - 1)], values[j]
        for lane in range(len(target)):
            target[lane] += sign * source[lane]


@inline
def _transform(bins: Floats) -> None:
    flat, half = bins.reshape(bins.size), LANES
    while half < len(flat):
        for start in range(0, len(flat), 2 * half):
            first, second = flat[start : start + half], flat[start + half : start + 2 * half]
            for k in range(len(first)):
                first[k], second[k] = first[k] + second[k], first[k] - second[k]
        half *= 2


@inline
def _keep_best(bins: Floats, high: int, best: Floats, numbers: Integers) -> None:
    for low in range(len(bins)):
        row = bins[low]
        for lane in range(len(row)):
            is_better = row[lane] > best[lane]
            numbers[lane] = high + low if is_better else numbers[lane]
            best[lane] = row[lane] if is_better else best[lane]


@kernel
def _search(
    llrs: NDArray[np.float32],
    columns: Integers,
    K: int,
    values: Floats,
    bins: Floats,
    numbers: Integers,
) -> None:
    best = np.empty(LANES)
    for first in range(0, len(llrs), LANES):
        for lane in range(LANES):
            frame, best[lane] = llrs[min(first + lane, len(llrs) - 1)], -np.inf
            for j in range(len(frame)):
                values[j, lane] = frame[j]
        for high in range(0, 1 << K, len(bins)):
            _fill_bins(values, columns, high, bins)
            _transform(bins)
            _keep_best(bins, high, best, numbers[first:])
