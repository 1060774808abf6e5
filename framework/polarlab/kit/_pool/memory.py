"""The memory of a pool of paths, in which paths share all that they have in common.

A *state* is what SC computes on reaching bit i with given decisions. If 2^t is the lowest power of
two in i, that is the codeword of the 2^t bits before i, and the LLRs of the nodes of up to 2^t bits
that start at i. All else that SC needs lies in the states at i - 2^t, and so on down to 0, as in a
Fenwick tree. A state never changes, so a path only points to one, and branching copies nothing.
States are counted references, and those of one size are reused through a free list.

LLRs and bits lie in SIMD vectors. A node that is shorter than a vector fills one with copies of
itself, so the many short nodes need no loop and no branch.
"""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from polarlab import limits
from polarlab._codes.code import Code
from polarlab._errors import InputError
from polarlab._parts import build
from polarlab.compiled import inline
from polarlab.compiled.simd import Pointer, Rows, W, advance, lane_numbers, pointer, rows
from polarlab.kit.lanes import arithmetic_named
from polarlab.kit.lanes.llrs import aligned
from polarlab.maths import linear

NONE = -1
#: The level of a node that fills one vector.
VECTOR_LEVEL = W.bit_length() - 1

# `Pool.table` starts with these entries.
USED_PATHS, USED_ENTRIES, USED_VECTORS, F_UPDATES, G_UPDATES, QUEUED, PUSHES = range(7)
FREE_PATH = 7
FREE_STATES = 8  # the first free state of each level
_PLAN = 32

# The plan has these entries for the node of the decoding tree that starts at each bit.
LEVEL = 0  # the node has 2^LEVEL bits
STOPS = 1  # whether `advance` stops here
IS_FROZEN = 2
FIRST_SUM = 3  # the number of dynamic frozen bits before this bit, and so its place among the sums

# A path has these.
STATE = 0  # or NONE once the path is released
STATUS = 1  # a decision that is yet to be applied, or one of the next three
FRESH, DECIDING, FINISHED = -1, -2, -3
METRIC = 2  # the bits of a float64
NEXT_FREE = 3

# A state is the place in the table at which these start.
AT = 0  # the bit that the state has reached
UP = 1  # the state that it builds on or, once it is free, the next free state of its size
USERS = 2  # the paths and states that point to it
VECTORS = 3  # where its vectors start: the LLRs from level 0 up, and then the codeword
SUMS = 4  # words with a bit for each dynamic frozen bit, and then for each check of the CRC

FULL = "The pool is full. Release the paths that the search has left, or give it a greater width."


class Pool(NamedTuple):
    """The paths of one frame at a time, as numba code takes them. Each thread needs its own."""

    # All whole numbers share one array, as numba code counts a reference to each that it passes on.
    table: NDArray[np.int64]
    cells: NDArray[np.float32]  # the states' vectors. A bit of a codeword is 1.0 or -1.0
    N: int
    is_exact: bool
    sum_words: int
    columns_at: int  # for each bit, what a 1 adds to the sums; then the CRC's mask and its value
    queue_at: int
    paths_at: int
    states_at: int


def create(
    code: Code | str, width: int, arithmetic: str = "min-sum", *, bit_by_bit: bool = False
) -> Pool:
    """A pool for one block of `code`, in which `width` paths can go on from each bit.

    So a search that visits each bit at most L times needs a width of L, and so does one that keeps
    at most L paths. With `bit_by_bit`, `advance` stops at frozen bits too.
    """
    code = build.code(code).block
    arithmetic_named(arithmetic)
    if width < 1:
        raise InputError(f"A pool's width must be at least 1, not {width}.")
    N, width = int(code.N), int(width)
    limits.require("N times a pool's width", N * width, limits.POOL_CELLS)
    plan, columns = _plan(code, bit_by_bit), _columns(code)
    columns_at = _PLAN + plan.size
    queue_at, paths = columns_at + columns.size, 2 * width * int(plan[:, STOPS].sum())
    paths_at = queue_at + 2 * paths
    states_at = paths_at + 4 * paths
    # A path that is being advanced holds its old states for a moment, hence one more.
    table = np.zeros(states_at + (width + 1) * (N + 1) * (SUMS + columns.shape[1]), np.int64)
    table[_PLAN:columns_at], table[columns_at:queue_at] = plan.ravel(), columns.ravel()
    # The states of one size take 3 N / 2 cells, and all that are shorter than a vector 3 N vectors.
    cells = aligned((width + 1) * N * (2 * N.bit_length() + 4 * W), np.float32)
    places = columns_at, queue_at, paths_at, states_at
    return Pool(table, cells, N, arithmetic == "exact", columns.shape[1], *places)


def _plan(code: Code, bit_by_bit: bool) -> NDArray[np.int64]:
    plan = np.zeros((code.N + 1, 4), np.int64)
    plan[:-1, IS_FROZEN] = code.frozen_mask
    plan[:, STOPS] = bit_by_bit | (plan[:, IS_FROZEN] == 0)
    plan[:, FIRST_SUM] = np.searchsorted(code.constraints.rows, np.arange(code.N + 1))
    if not bit_by_bit:
        # Larger nodes come later, and replace the nodes that start where they do.
        for level in range(1, code.N.bit_length()):
            all_frozen = code.frozen_mask.reshape(-1, 1 << level).all(axis=1)
            plan[np.flatnonzero(all_frozen) << level, LEVEL] = level
    return plan


def _columns(code: Code) -> NDArray[np.int64]:
    dynamic, constraints = len(code.constraints), code.constraints
    terms = np.zeros((code.N + 2, -(-(dynamic + code.crc_bits) // 64) * 64), bool)
    terms[constraints.sources, np.repeat(np.arange(dynamic), np.diff(constraints.starts))] = True
    of_crc = terms[:, dynamic : dynamic + code.crc_bits]
    of_crc[:-2], of_crc[-2], of_crc[-1] = linear.outer_check_on_u(code).T, True, code.outer_check[1]
    return np.packbits(terms, axis=1, bitorder="little").view("<i8").astype(np.int64)


@inline
def entries(pool: Pool, first: int) -> Pointer:
    return advance(pointer(pool.table), first)


@inline
def plan_at(pool: Pool, i: int) -> Pointer:
    return entries(pool, _PLAN + 4 * i)


@inline
def column_of(pool: Pool, i: int) -> Pointer:
    return entries(pool, pool.columns_at + i * pool.sum_words)


@inline
def path_of(pool: Pool, path: int) -> Pointer:
    """A path's entries. A wrong number would corrupt memory, so it is checked."""
    row = entries(pool, pool.paths_at + 4 * path)
    if np.uint64(path) >= np.uint64(entries(pool, 0)[USED_PATHS]) or row[STATE] == NONE:
        raise ValueError("That is no path of this pool, or it has been released.")
    return row


@inline
def vectors_in(level: int) -> int:
    return ((1 << level) + W - 1) >> VECTOR_LEVEL


@inline
def _vectors_below(level: int) -> int:
    """The vectors that one node of each lower level take together."""
    return min(level, VECTOR_LEVEL) + vectors_in(level) - 1


@inline
def llrs_of(pool: Pool, state: int, level: int) -> Rows:
    first = entries(pool, state)[VECTORS] + _vectors_below(level)
    return rows(pool.cells, lane_numbers(W)) + first


@inline
def word_of(pool: Pool, state: int, top: int) -> Rows:
    """The codeword of a state whose `top_level` is `top`."""
    return llrs_of(pool, state, top + 1)


@inline
def top_level(pool: Pool, i: int) -> int:
    """The level of the largest node that starts at bit i. Bits 0 and N have the root's."""
    return trailing_zeros(i | pool.N)


@inline
def clear(pool: Pool) -> None:
    head = entries(pool, 0)
    for k in range(_PLAN):
        head[k] = 0 if k < FREE_PATH else NONE
    head[USED_ENTRIES] = pool.states_at


@inline
def new_path(pool: Pool, state: int, status: int, metric: float) -> int:
    head = entries(pool, 0)
    path = head[FREE_PATH]
    if path != NONE:
        head[FREE_PATH] = entries(pool, pool.paths_at + 4 * path)[NEXT_FREE]
    else:
        path = head[USED_PATHS]
        if pool.paths_at + 4 * path == pool.states_at:
            raise MemoryError(FULL)
        head[USED_PATHS] += 1
    row = entries(pool, pool.paths_at + 4 * path)
    row[STATE], row[STATUS], row[METRIC] = state, status, np.float64(metric).view(np.int64)
    return path


@inline
def metric_in(row: Pointer) -> float:
    return np.int64(row[METRIC]).view(np.float64)


@inline
def free_path(pool: Pool, path: int) -> None:
    row, head = path_of(pool, path), entries(pool, 0)
    leave(pool, row[STATE])
    row[STATE], row[NEXT_FREE], head[FREE_PATH] = NONE, head[FREE_PATH], path


@inline
def new_state(pool: Pool, i: int) -> int:
    """A state at bit i with one user. Its other content is yet to be written."""
    level, head = top_level(pool, i), entries(pool, 0)
    state = head[FREE_STATES + level]
    if state != NONE:
        head[FREE_STATES + level] = entries(pool, state)[UP]
    else:
        state, first = head[USED_ENTRIES], head[USED_VECTORS]
        end = first + _vectors_below(level + 1) + vectors_in(level)
        if state == len(pool.table) or end * W > len(pool.cells):
            raise MemoryError(FULL)
        head[USED_ENTRIES], head[USED_VECTORS] = state + SUMS + pool.sum_words, end
        entries(pool, state)[VECTORS] = first
    row = entries(pool, state)
    row[AT], row[UP], row[USERS] = i, NONE, 1
    return state


@inline
def leave(pool: Pool, state: int) -> None:
    """Take a user from a state, and free the states that are then left with none."""
    free = entries(pool, FREE_STATES)
    while state != NONE:
        row = entries(pool, state)
        row[USERS] -= 1
        if row[USERS]:
            return
        level, up = top_level(pool, row[AT]), row[UP]
        row[UP], free[level] = free[level], state
        state = up
