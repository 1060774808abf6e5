"""Sums and products over listed supports. Number k is positions[starts[k]:starts[k + 1]].

Sums of noise are in standard deviations: they are divided by the root of the support's size.
"""

import math

import numpy as np
from numpy.typing import NDArray

from polarlab.compiled import kernel

Noise = NDArray[np.float32]
Floats = NDArray[np.float64]
Indices = NDArray[np.int64]

_FRAMES = 32  # are taken side by side, so that their factors stay in the nearest caches


@kernel
def plant(
    noise: Noise,
    rows: Indices,
    starts: Indices,
    positions: Indices,
    numbers: Indices,
    values: Noise,
) -> None:
    """In each of these rows, move the noise evenly on one support until its sum is the value."""
    for k in range(len(rows)):
        row, total = noise[rows[k]], 0.0
        support = positions[starts[numbers[k]] : starts[numbers[k] + 1]]
        for i in support:
            total += row[i]
        for i in support:
            row[i] += (values[k] * math.sqrt(len(support)) - total) / len(support)


@kernel
def largest_sums(columns: Noise, starts: Indices, positions: Indices) -> Noise:
    """For each frame, which is a column here, the largest sum over any support."""
    count = columns.shape[1]
    largest, sums = np.full(count, -np.inf, np.float32), np.empty(count, np.float32)
    for k in range(len(starts) - 1):
        sums[:] = 0
        for at in range(starts[k], starts[k + 1]):
            row = columns[positions[at]]
            for frame in range(count):
                sums[frame] += row[frame]
        scale = np.float32(1 / math.sqrt(starts[k + 1] - starts[k]))
        for frame in range(count):
            largest[frame] = max(largest[frame], sums[frame] * scale)
    return largest


@kernel
def sums_of_products(
    factors: Floats, starts: Indices, positions: Indices
) -> tuple[Floats, Indices]:
    """For each frame, the sum over all supports of the product of the frame's factors on each.

    Also returns the number of the support with the largest product.
    """
    frames, length = factors.shape
    sums, nearest = np.zeros(frames + _FRAMES), np.zeros(frames + _FRAMES, np.int64)
    block, product = np.zeros((length, _FRAMES)), np.empty(_FRAMES)
    for first in range(0, frames, _FRAMES):
        for lane in range(min(_FRAMES, frames - first)):
            block[:, lane] = factors[first + lane]
        largest, total, best = np.zeros(_FRAMES), sums[first:], nearest[first:]
        for word in range(len(starts) - 1):
            product[:] = 1
            start, stop = starts[word], starts[word + 1]
            rest = stop - (stop - start) % 4
            for at in range(start, rest, 4):  # four at a time, to store the products less often
                a, b = block[positions[at]], block[positions[at + 1]]
                c, d = block[positions[at + 2]], block[positions[at + 3]]
                for lane in range(len(product)):
                    product[lane] = product[lane] * a[lane] * b[lane] * c[lane] * d[lane]
            for at in range(rest, stop):
                product *= block[positions[at]]
            for lane in range(len(product)):
                total[lane] += product[lane]
                best[lane] = word if product[lane] > largest[lane] else best[lane]
                largest[lane] = max(largest[lane], product[lane])
    return sums[:frames], nearest[:frames]
