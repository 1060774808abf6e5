"""The minimum-weight words whose first 1 in u is at a given index, handled without listing them.

A codeword has the form (a + b, b), where a comes from the first half of u and b from the second.
For an index in the second half, a = 0, so the word is (b, b). For an index in the first half, the
weight is lowest when b has ones only where a has. Each 1 of a then lies in one half or the other,
by its own choice. Applied at every level, those choices give all the words.
"""

import numpy as np
from numpy.typing import NDArray

from polarlab.compiled import kernel

Noise = NDArray[np.float32]
Indices = NDArray[np.int64]


@kernel
def words(indices: Indices, numbers: Indices, N: int, found: Indices) -> None:
    """The positions of one word of each index. Each bit of its number is one choice of a half."""
    for k in range(len(indices)):
        word, number, weight, half = found[k], numbers[k], 1, 1
        word[0] = 0
        while half < N:
            for j in range(weight):
                if indices[k] & half:
                    word[weight + j] = word[j] + half
                else:
                    word[j] += half * (number & 1)
                    number >>= 1
            weight *= 2 if indices[k] & half else 1
            half *= 2


@kernel
def largest_sums(noise: Noise, indices: Indices) -> Noise:
    """Each frame's largest sum over a word of these indices, by SC with max in place of f."""
    count, N = noise.shape
    largest, tree = np.full(count, -np.inf, np.float32), np.empty(2 * N, np.float32)
    for k in range(count):
        for i in range(N):
            tree[N + i] = noise[k, i]
        for index in indices:
            half = N // 2
            while half:
                own, early, late = tree[half:], tree[2 * half :], tree[3 * half :]
                if index & half:
                    for i in range(half):
                        own[i] = early[i] + late[i]
                else:
                    for i in range(half):
                        own[i] = max(early[i], late[i])
                half //= 2
            largest[k] = max(largest[k], tree[1])
    return largest
