"""Chooses the sums of several frozen bits at once, so that together they rule out a list of words.

The sums form a parity-check matrix. Its column for an information bit is that bit's *label*: an
integer with a 1 for each sum that holds the bit. A word's syndrome is the XOR of the labels of its
ones, and the word passes if that is 0. Simulated annealing, by Gibbs sampling of one label at a
time, minimises the number of words that pass.
"""

import math

import numpy as np
from numpy.typing import NDArray

from polarlab.compiled import inline, kernel
from polarlab_design._predictors.position_weights import Values
from polarlab_design._predictors.sampled_list import Bits
from polarlab_design._shape import Indices

_MOST_SWEEPS = 30_000
_HOT, _COLD = 0.48, 0.22  # temperatures, in units of one typical word
_CYCLE = 1500  # sweeps from hot to cold, after which it heats up again


def best_labels(
    columns: Bits, allowed: Indices, syndromes: Indices, visits: float, rng: np.random.Generator
) -> Indices:
    """What to XOR to each label, within its `allowed` bits, so that the fewest words pass.

    `columns` has a row for each word, and `syndromes` are the words' present ones. Equal words are
    merged. `visits` limits the work, as the number of times that a syndrome is read.

    >>> columns = np.array([[1, 0], [0, 1], [1, 1]], np.uint8)
    >>> rng = np.random.default_rng(0)
    >>> best_labels(columns, np.array([1, 2]), np.zeros(3, int), 1000, rng).tolist()
    [1, 2]
    """
    table = np.column_stack([np.packbits(columns, axis=1), syndromes >> 8, syndromes & 255])
    table = np.ascontiguousarray(table, np.uint8)
    keys = table.view(f"V{table.shape[1]}").ravel()
    _, firsts, counts = np.unique(keys, return_index=True, return_counts=True)
    sources, words = np.nonzero(columns[firsts].T)
    starts = np.searchsorted(sources, np.arange(len(allowed) + 1))
    labels = 1 << int(np.bitwise_or.reduce(allowed) | syndromes.max()).bit_length()
    sweeps = int(min(visits / (len(words) + labels * len(allowed)) + 1, _MOST_SWEEPS))
    setting = allowed, labels, counts / np.median(counts), rng.random((sweeps, len(allowed)))
    return _anneal(starts, words.astype(np.uint32), syndromes[firsts].astype(np.uint32), *setting)


@kernel
def _anneal(
    starts: Indices,
    words: NDArray[np.uint32],
    syndromes: NDArray[np.uint32],
    allowed: Indices,
    labels: int,
    multiplicities: Values,
    uniforms: Values,
) -> Indices:
    """Draw each label in turn from its Boltzmann distribution. Returns the best changes met."""
    changes, costs, cumulative = (
        np.zeros(len(allowed), np.int64),
        np.empty(labels),
        np.empty(labels),
    )
    cost = least = multiplicities[syndromes == 0].sum()
    best = changes.copy()
    for sweep in range(len(uniforms)):
        inverse_temperature = 1 / (_HOT + (_COLD - _HOT) * (sweep % _CYCLE) / _CYCLE)
        for column in range(len(allowed)):
            own = words[starts[column] : starts[column + 1]]
            costs[:] = 0
            for word in own:
                costs[syndromes[word]] += multiplicities[word]
            change = _drawn(
                costs, allowed[column], inverse_temperature, uniforms[sweep, column], cumulative
            )
            if change:
                for word in own:
                    syndromes[word] ^= change
                changes[column] ^= change
                cost += costs[change] - costs[0]
                if cost < least - 1e-6:
                    best, least = changes.copy(), cost
        if least < 1e-6:
            break
    return best


@inline
def _drawn(
    costs: Values, allowed: int, inverse_temperature: float, uniform: float, cumulative: Values
) -> int:
    """A change within the `allowed` bits, with a probability that falls with its cost."""
    lowest, total = costs[0], 0.0
    for change in range(len(costs)):
        if not change & ~allowed:
            lowest = min(lowest, costs[change])
    for change in range(len(costs)):
        excess = (costs[change] - lowest) * inverse_temperature
        if excess < 12 and not change & ~allowed:
            total += math.exp(-excess)
        cumulative[change] = total
    change = 0
    while cumulative[change] <= uniform * total:
        change += 1
    return change
