"""For each frame, the sets of flips that are known so far, in the order in which they are due.

A set is its parent set plus one later flip, and never has a lower metric than its parent. So the
sets that a decoder tries one after another are simply those of least metric. Several can therefore
be tried side by side: one that was tried too early moves back as better ones are found.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from polarlab.compiled import inline, kernel

Indices = NDArray[np.int64]
Floats = NDArray[np.float64]

UNTRIED, FAILED, PASSED = range(3)


class Queues(NamedTuple):
    """Each frame has a row. Place 0 holds the empty set, which is the first pass."""

    metrics: NDArray[np.float32]
    parents: NDArray[np.int32]  # the place of the set without its last flip
    lasts: NDArray[np.int32]  # the last flip, as a number among the information bits
    states: NDArray[np.int8]
    sizes: Indices  # (frames,): the places in use. A set that has passed is always the last.


def queues(frames: int, attempts: int) -> Queues:
    shape = frames, attempts + 1
    return Queues(
        np.zeros(shape, np.float32),
        np.zeros(shape, np.int32),
        np.full(shape, -1, np.int32),
        np.full(shape, UNTRIED, np.int8),
        np.ones(frames, np.int64),
    )


@kernel
def due(
    queue: Queues, frames: Indices, most: int, information: Indices, N: int
) -> tuple[Indices, Indices, NDArray[np.bool_]]:
    """The first `most` untried sets of each frame: their frames, places and (sets, N) flips."""
    rows, places = np.empty(len(frames) * most, np.int64), np.empty(len(frames) * most, np.int64)
    count = 0
    for row in frames:
        end = count + most
        for place in range(queue.sizes[row]):
            if queue.states[row, place] == UNTRIED and count < end:
                rows[count], places[count] = row, place
                count += 1
    flipped = np.zeros((count, N), np.bool_)
    for k in range(count):
        place = places[k]
        while place:
            flipped[k, information[queue.lasts[rows[k], place]]] = True
            place = queue.parents[rows[k], place]
    return rows[:count], places[:count], flipped


@inline
def _is_before(queue: Queues, row: int, place: int, metric: float, parent: int) -> bool:
    """Whether the set at `place` precedes a new one. Of equal metrics, the elder parent wins."""
    own = queue.metrics[row, place]
    return own < metric or (own == metric and queue.parents[row, place] < parent)


@inline
def _merge(
    queue: Queues,
    row: int,
    parent: int,
    metrics: NDArray[np.float32],
    lasts: Indices,
    moved: Indices,
) -> None:
    """Insert the children of `parent`, which come in ascending order, from the back."""
    room, old = queue.metrics.shape[1], queue.sizes[row] - 1
    queue.sizes[row] = min(old + 1 + len(lasts), room)
    for new in range(len(lasts) - 1, -1, -1):
        while old > parent and not _is_before(queue, row, old, metrics[lasts[new]], parent):
            to = moved[old] = old + new + 1
            if to < room:
                queue.metrics[row, to] = queue.metrics[row, old]
                queue.parents[row, to] = queue.parents[row, old]
                queue.lasts[row, to] = queue.lasts[row, old]
                queue.states[row, to] = queue.states[row, old]
            old -= 1
        to = old + new + 1
        if to < room:
            queue.metrics[row, to], queue.parents[row, to] = metrics[lasts[new]], parent
            queue.lasts[row, to], queue.states[row, to] = lasts[new], UNTRIED
    for place in range(old + 1, queue.sizes[row]):
        if queue.parents[row, place] > old:
            queue.parents[row, place] = moved[queue.parents[row, place]]


@inline
def _keep_least(metrics: NDArray[np.float32], lasts: Indices, count: int, bit: int) -> int:
    """Insert `bit` among the first `count` of `lasts`, by its metric, and return their new number.

    It goes behind its equals. What does not fit into `lasts` would not fit into the queue.
    """
    place = count
    while place and metrics[lasts[place - 1]] > metrics[bit]:
        if place < len(lasts):
            lasts[place] = lasts[place - 1]
        place -= 1
    if place < len(lasts):
        lasts[place] = bit
    return min(count + 1, len(lasts))


@kernel
def record(
    queue: Queues,
    rows: Indices,
    places: Indices,
    passed: NDArray[np.bool_],
    reliabilities: Floats,
    doubts: Floats,
    order: int,
) -> None:
    """Note how the sets that were `due` fared, and let each failed one offer its extensions.

    `reliabilities` and `doubts` are the terms of the metric's two sums, for each set's pass.
    """
    bits, room = reliabilities.shape[1], queue.metrics.shape[1]
    metrics, lasts = np.empty(bits, np.float32), np.empty(room, np.int64)
    moved = np.empty(room, np.int64)
    for k in range(len(rows) - 1, -1, -1):  # backwards, so that the places to come stay put
        row, place = rows[k], places[k]
        queue.states[row, place] = PASSED if passed[k] else FAILED
        if passed[k]:
            queue.sizes[row] = place + 1
            continue
        flips, paid, ancestor = 0, 0.0, place
        while ancestor and bits:
            flips, paid = flips + 1, paid + reliabilities[k, queue.lasts[row, ancestor]]
            ancestor = queue.parents[row, ancestor]
        if flips == order:
            continue

        end, doubt, count = queue.sizes[row] - 1, 0.0, 0
        is_closed = end + 1 == room or queue.states[row, end] == PASSED
        for bit in range(bits):
            doubt += doubts[k, bit]
            # Rounded to float32, so that the last bits of a CPU's exp and log order no sets.
            metrics[bit] = max(paid + reliabilities[k, bit] + doubt, queue.metrics[row, place])
            is_late = is_closed and _is_before(queue, row, end, metrics[bit], place)
            if bit > queue.lasts[row, place] and metrics[bit] < np.inf and not is_late:
                count = _keep_least(metrics, lasts, count, bit)
        _merge(queue, row, place, metrics, lasts[:count], moved)
