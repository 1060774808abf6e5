"""The memory of the list kernel."""

from types import ModuleType
from typing import Any, NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from polarlab.compiled import inline
from polarlab.compiled._bundles import bundled
from polarlab.compiled.simd import SIGN, Pointer, Rows, Vector, as_floats, as_ints, pointer, rows
from polarlab.kit._scl.schedule import Schedule
from polarlab.kit.lanes.llrs import CERTAIN, aligned

#: Where an f or g is computed: the node's level and number, and the position within its half.
Place = tuple[int, int, int]

# Cuts compare metrics as integers: a float's bit pattern, with the rest inverted if it is negative.
LEAST = -(2**31)  # under every metric
EMPTY = 0x7F800000  # the metric, infinity, of a lane that holds no path
#: The greatest metric of a path that contradicts no infinite LLR.
POSSIBLE = int(np.float32(CERTAIN / 2).view(np.int32))
#: A ceiling that drops no path.
NO_CEILING = np.int32(EMPTY - 1)

# The entries of `Work.state`.
ALIVE = 0  # the number of paths of a frame
LIMIT = 1  # the list size
CEILING = 2  # paths with a greater metric are dropped
SIDE = 3  # which of the two copies of the pending words is current
STEERED = 4  # the next bit at which some frame is steered
FAULT = 5  # not 0 once a rule has given NaN
SHARED = 6  # the nodes that start at bit 0 are in the spine above this level
GROUP = 7  # in the packed layout, the lanes of a frame


class Work(NamedTuple):
    """Everything is a run of vectors. `capacity` vectors make one row, with a lane for each path.

    A fork copies nothing. A finished node leaves its codewords, and a map from each path to the
    lane that its ancestor had when the node began; its parent reads through that map.
    """

    layout: Any  # the module `packed` or `wide`: how paths lie in lanes
    arithmetic: Any
    rules: Any  # the module `textbook`, or a variant of it
    aids: Any  # what a variant needs beyond this, or None
    capacity: int
    N: int
    llr: Rows  # see `llrs_of`
    sums: Rows  # see `sums_of`
    maps: Rows  # see `map_of`
    pending: Rows  # see `pending_of`
    metrics: Rows
    candidates: Rows  # two for each path: its metric with a 1, and with a 0
    choices: Rows  # for each survivor of a cut, twice its parent's lane, plus 1 if it took a 0
    lowest_cut: Rows  # one vector: the least metrics of the paths for which there was no room
    lowest_screened: Rows  # with `lowest_cut`, the same of all the paths that were dropped
    vacancies: Rows  # one vector of the packed layout: LEAST in a group's spare lanes, else EMPTY
    notes: Rows  # three vectors for each checkpoint: see rejoining.py
    state: Pointer
    starts: Pointer  # for each of the vector's frames, where its LLRs start
    columns: Pointer
    pending_words: int


@inline
def level_of(N: int) -> int:
    return trailing_zeros(N)


@inline
def node_at(work: Work, level: int, at: int) -> int:
    """The number of the node that starts at bit `at`. The root is 1, and k has 2k and 2k + 1."""
    return (work.N + at) >> level


@inline
def words_in(level: int) -> int:
    return (31 + (1 << level)) >> 5


@inline
def all_ones(level: int) -> int:
    """The word of a node of up to 32 ones."""
    return -1 << (32 - (1 << level))


@inline
def flipped(llr: Vector, word: Vector) -> Vector:
    """The LLR, negated where the top bit of `word` is set."""
    return as_floats(as_ints(llr) ^ (word & SIGN))


@inline
def llrs_of(work: Work, level: int) -> Rows:
    """The LLRs of the open node of `level`: all 2^level for one vector, then for the next."""
    return work.llr + (work.capacity << level)


@inline
def sums_of(work: Work, level: int, side: int) -> Rows:
    """The codewords of a first (side 0) or second half: all words for one vector, and so on."""
    return work.sums + work.capacity * (2 * (level + ((1 << level) >> 5)) + side * words_in(level))


@inline
def map_of(work: Work, level: int, side: int) -> Rows:
    return work.maps + work.capacity * (2 * level + side)


@inline
def pending_of(work: Work, side: int) -> Rows:
    return work.pending + work.capacity * work.pending_words * side


class Buffers(NamedTuple):
    """The arrays behind a `Work`."""

    llr: NDArray[np.float32]
    sums: NDArray[np.int32]
    maps: NDArray[np.int32]
    pending: NDArray[np.int32]
    paths: NDArray[np.int32]
    notes: NDArray[np.int32]
    state: NDArray[np.int64]


def allocate(N: int, schedule: Schedule, lanes: int, capacity: int) -> Buffers:
    """Memory for `capacity` vectors of `lanes` paths. Pages that a run never needs cost nothing."""
    row, levels = lanes * capacity, N.bit_length()
    return Buffers(
        aligned((row + 3 * lanes) * N + (levels + 2) * lanes, np.float32),
        aligned(row * 2 * (levels + N // 16 + 1), np.int32),
        aligned(row * 2 * levels, np.int32),
        aligned((2 * row + lanes) * schedule.columns.shape[1], np.int32),
        aligned(4 * row + 5 * lanes + 16, np.int32),
        aligned(3 * lanes * (N // 32), np.int32),
        np.zeros(8 + lanes, np.int64),
    )


@inline
def open_work(
    layout: ModuleType,
    arithmetic: ModuleType,
    rules: ModuleType,
    aids: Any,
    like: Vector,
    capacity: int,
    N: int,
    buffers: Buffers,
    schedule: Schedule,
) -> Work:
    paths = rows(buffers.paths, like)
    work = Work(
        layout,
        arithmetic,
        rules,
        rules.open_aids(aids, like),
        np.int64(capacity),  # type: ignore[arg-type]
        N,
        rows(buffers.llr, like),
        rows(buffers.sums, like),
        rows(buffers.maps, like),
        rows(buffers.pending, like),
        paths + 3,
        paths + (4 + capacity),
        paths + (4 + 3 * capacity),
        paths,
        paths + 1,
        paths + 2,
        rows(buffers.notes, like),
        pointer(buffers.state),
        pointer(buffers.state[8:]),
        pointer(schedule.columns),
        schedule.columns.shape[1],
    )
    return bundled(work)
