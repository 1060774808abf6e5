"""The priority queue of a pool: a binary heap, with one place in front of it.

A search mostly goes on from the path that it has just made. That path waits in front, and never
enters the heap. An entry is two numbers: the bits of its score, and a ticket that holds the path
and grows with time.
"""

import numpy as np

from polarlab.compiled import inline
from polarlab.compiled.simd import Pointer
from polarlab.kit._pool.memory import FULL, NONE, PUSHES, QUEUED, Pool, entries

#: A ticket's low bits are its path.
_PATH_BITS = 24

Entry = tuple[float, int]


@inline
def _read(heap: Pointer, place: int) -> Entry:
    return np.int64(heap[2 * place]).view(np.float64), heap[2 * place + 1]


@inline
def _write(heap: Pointer, place: int, entry: Entry) -> None:
    heap[2 * place], heap[2 * place + 1] = np.float64(entry[0]).view(np.int64), entry[1]


@inline
def _precedes(entry: Entry, other: Entry) -> bool:
    return (entry[0] < other[0]) | ((entry[0] == other[0]) & (entry[1] > other[1]))


@inline
def _sift_up(heap: Pointer, place: int, entry: Entry) -> None:
    while place > 1 and _precedes(entry, _read(heap, place >> 1)):
        _write(heap, place, _read(heap, place >> 1))
        place >>= 1
    _write(heap, place, entry)


@inline
def clear(pool: Pool) -> None:
    """Place 0 is the front, and the heap starts at place 1."""
    _write(entries(pool, pool.queue_at), 0, (0.0, NONE))


@inline
def push(pool: Pool, path: int, score: float) -> None:
    head, heap = entries(pool, 0), entries(pool, pool.queue_at)
    head[PUSHES] += 1
    entry, front = (np.float64(score), head[PUSHES] << _PATH_BITS | path), _read(heap, 0)
    if front[1] == NONE:
        _write(heap, 0, entry)
        return
    if pool.queue_at + 2 * (head[QUEUED] + 1) == pool.paths_at:
        raise MemoryError(FULL)
    is_first = _precedes(entry, front)
    _write(heap, 0, entry if is_first else front)
    head[QUEUED] += 1
    _sift_up(heap, head[QUEUED], front if is_first else entry)


@inline
def _replace_top(heap: Pointer, size: int, entry: Entry) -> None:
    place = 1
    while 2 * place <= size:
        child = 2 * place
        child += _precedes(_read(heap, min(child + 1, size)), _read(heap, child))
        _write(heap, place, _read(heap, child))
        place = child
    _sift_up(heap, place, entry)


@inline
def pop(pool: Pool) -> int:
    head, heap = entries(pool, 0), entries(pool, pool.queue_at)
    best = front = _read(heap, 0)
    clear(pool)
    if head[QUEUED] and (front[1] == NONE or _precedes(_read(heap, 1), front)):
        best = _read(heap, 1)
        if front[1] == NONE:
            front = _read(heap, head[QUEUED])
            head[QUEUED] -= 1
        _replace_top(heap, head[QUEUED], front)
    return NONE if best[1] == NONE else best[1] & (1 << _PATH_BITS) - 1
