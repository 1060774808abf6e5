"""Chooses the sum of one frozen bit so that it rules out the likeliest of a list of words.

Let the vector `passing` have a 1 for each word that passes now. Adding an information bit to the
sum adds that bit's column, its value in each word, to the vector. So the task is to find a vector
of low weight in a coset of a linear code, which is a decoding problem. It is solved roughly, by
greedy descent and by a walk over information sets that changes one pivot at a time.
"""

import numpy as np
from numpy.typing import NDArray

from polarlab.compiled import inline, kernel
from polarlab.compiled.simd import W, lane_numbers, load, ones_in, splat, store, to_floats
from polarlab_design._predictors.competing_paths import Floats
from polarlab_design._predictors.position_weights import Values
from polarlab_design._predictors.sampled_list import Bits
from polarlab_design._shape import Indices

Packed = NDArray[np.int32]

_WORK, _MOST_STEPS = 1 << 25, 2000  # the work is in operations on 32 bits


def best_change(
    columns: Bits, passing: Bits, probabilities: Values, rng: np.random.Generator
) -> Indices:
    """Which columns to add to `passing`, so that the total probability of its ones is least.

    >>> columns = np.array([[1, 0], [1, 1], [0, 1]], np.uint8)
    >>> rng = np.random.default_rng(0)
    >>> best_change(columns, np.ones(3, np.uint8), np.array([4.0, 2, 1]), rng).tolist()
    [0]
    """
    count, kinds = columns.shape[1], np.unique(probabilities)
    table = np.column_stack([columns, passing])
    # A vector has a bit for each word, packed so that the 32 in an integer are equally likely. It
    # ends with a bit for each column, which records the columns that were added to it.
    parts = [_packed(table[probabilities == probability].T) for probability in kinds]
    costs = np.repeat(kinds / kinds[-1], [part.shape[1] for part in parts])
    vectors = np.hstack([*parts, _packed(np.eye(count + 1, count, dtype=np.uint8))])
    vectors = np.pad(vectors, ((0, 0), (0, -vectors.shape[1] % W)))
    padded = np.pad(costs, (0, vectors.shape[1] - len(costs))).astype(np.float32)
    steps = min(_WORK // vectors.size + 1, _MOST_STEPS, 1 << min(count, 20), 4 * len(probabilities))
    best = _walk(np.ascontiguousarray(vectors), padded, rng.random((steps, 2)))
    return np.flatnonzero(np.unpackbits(best[len(costs) :].view(np.uint8), bitorder="little"))


def _packed(bits: Bits) -> Packed:
    whole = np.zeros((len(bits), -(-bits.shape[1] // 32) * 32), np.uint8)
    whole[:, : bits.shape[1]] = bits
    return np.packbits(whole, axis=1, bitorder="little").view("<i4")


@inline
def _cost(state: Packed, change: Packed, costs: Floats, scratch: Floats) -> float:
    """The total probability of the ones in state + change. `scratch` is overwritten."""
    lanes = lane_numbers(W)
    total = splat(0.0, to_floats(lanes))
    for at in range(0, len(state), W):
        ones = ones_in(load(state, at, lanes) ^ load(change, at, lanes))
        total += to_floats(ones) * load(costs, at, lanes)
    store(scratch, 0, total)
    cost = 0.0
    for lane in range(W):
        cost += scratch[lane]
    return cost


@inline
def _add(state: Packed, change: Packed) -> None:
    lanes = lane_numbers(W)
    for at in range(0, len(state), W):
        store(state, at, load(state, at, lanes) ^ load(change, at, lanes))


@inline
def _pick(
    state: Packed, costs: Floats, scratch: Floats, share: float, turn: float
) -> tuple[int, int]:
    """The place and the bit of a random one in `state`, drawn in proportion to its probability."""
    lanes, total, place = lane_numbers(W), 0.0, 0
    for at in range(0, len(state), W):
        store(scratch, at, to_floats(ones_in(load(state, at, lanes))) * load(costs, at, lanes))
    for at in range(len(state)):
        total += scratch[at]
    total *= share
    for at in range(len(state)):
        if scratch[at] > 0 and total >= 0:
            place, total = at, total - scratch[at]
    bit = int(32 * turn)
    while not state[place] >> bit & 1:
        bit = (bit + 1) & 31
    return place, bit


@inline
def _climb(state: Packed, vectors: Packed, cost: float, costs: Floats, scratch: Floats) -> float:
    """Add single vectors to `state` for as long as that lowers its cost. Returns the cost."""
    before = np.inf
    while cost < before:
        before = cost
        for k in range(len(vectors)):
            new = _cost(state, vectors[k], costs, scratch)
            if new < cost:
                _add(state, vectors[k])
                cost = new
    return cost


@kernel
def _walk(table: Packed, costs: Floats, uniforms: Values) -> Packed:
    """The best state met, starting from the table's last row. Its other rows are the changes.

    A step takes a word that passes, and makes the cheapest change that rules it out. It then
    eliminates that word from the other changes, as a pivot step does, so that they leave it ruled
    out.
    """
    columns, state, scratch = table[:-1], table[-1].copy(), np.empty(len(costs), np.float32)
    least = _climb(
        state, columns, _cost(state, np.zeros_like(state), costs, scratch), costs, scratch
    )
    vectors, best = columns.copy(), state.copy()
    last_used = np.full(len(vectors), -1)
    for step in range(len(uniforms)):
        if least == 0:
            break
        place, bit = _pick(state, costs, scratch, uniforms[step, 0], uniforms[step, 1])
        holders = np.flatnonzero(vectors[:, place] >> bit & 1)
        if not len(holders):
            continue
        # Changes that are unused go first, and one that was just used would only undo its step.
        oldest = last_used[holders].min()
        latest = oldest if oldest < 0 else max(oldest, step - len(vectors) // 8 - 2)
        chosen, cheapest = -1, np.inf
        for k in holders[last_used[holders] <= latest]:
            cost = _cost(state, vectors[k], costs, scratch)
            if cost < cheapest:
                chosen, cheapest = k, cost
        last_used[chosen] = step
        _add(state, vectors[chosen])
        for k in holders:
            if k != chosen:
                _add(vectors[k], vectors[chosen])
        if cheapest <= least:
            least = _climb(state, columns, cheapest, costs, scratch)
            best = state.copy()
    return best
