"""The minimum-weight words whose first 1 in u is at a given row, handled without listing them.

A codeword has the form (a + b, b), where a comes from the first half of u and b from the second.
For a row in the second half, a = 0, so the word is (b, b). For a row in the first half, the word is
lightest when b has ones only where a has. Each 1 of a then lies in one half or the other, by its
own choice. Applied at every level, those choices give all the words.
"""

import numpy as np
from numpy.typing import NDArray

from polarlab.compiled import kernel

Noise = NDArray[np.float32]
Indices = NDArray[np.int64]


@kernel
def words(rows: Indices, numbers: Indices, N: int, found: Indices) -> None:
    """The positions of one word of each row. Each bit of its number is one choice of a half."""
    for k in range(len(rows)):
        word, number, weight, half = found[k], numbers[k], 1, 1
        word[0] = 0
        while half < N:
            for j in range(weight):
                if rows[k] & half:
                    word[weight + j] = word[j] + half
                else:
                    word[j] += half * (number & 1)
                    number >>= 1
            weight *= 2 if rows[k] & half else 1
            half *= 2


@kernel
def largest_sums(noise: Noise, rows: Indices) -> Noise:
    """For each frame, the largest sum over any word of the rows. It is SC, with a maximum for f."""
    count, N = noise.shape
    largest, tree = np.full(count, -np.inf, np.float32), np.empty(2 * N, np.float32)
    for k in range(count):
        for i in range(N):
            tree[N + i] = noise[k, i]
        for row in rows:
            half = N // 2
            while half:
                own, early, late = tree[half:], tree[2 * half :], tree[3 * half :]
                if row & half:
                    for i in range(half):
                        own[i] = early[i] + late[i]
                else:
                    for i in range(half):
                        own[i] = max(early[i], late[i])
                half //= 2
            largest[k] = max(largest[k], tree[1])
    return largest
