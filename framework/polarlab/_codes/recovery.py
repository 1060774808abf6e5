"""The kernels of rate recovery, which adds each received LLR to its position of the mother code.

Most codes send long runs of neighbouring positions, which are moved as they lie. Where the order
is scrambled, each block takes a lane, so that a position moves as one vector for all of them.
"""

import functools
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from polarlab._codes.layout import Layout
from polarlab.compiled import inline, kernel
from polarlab.compiled.simd import (
    Pointer,
    W,
    advance,
    lane_numbers,
    pointer,
    rows,
    transpose,
    where,
)

#: If the runs are shorter than this on average, lanes are faster.
_SHORT_RUN = 12

Indices = NDArray[np.int64]
Llrs = NDArray[np.float32]


class _Plan(NamedTuple):
    """Repeats are added in the order of their arrival, since rounding depends on it."""

    segments: int
    runs: Indices  # rows of (first LLR, first position, length, whether these are repeats)
    unsent: Indices  # the positions that get no LLR
    blanks: Llrs  # for each position, 0 or, if it is shortened, infinity
    repeated: Indices  # the position of each repeat
    offsets: Indices  # of each LLR's row of lanes: its position's, or for the k-th repeat N + k


def recover(code: Layout, llrs: Llrs, mother: Llrs) -> None:
    """From a row of E LLRs for each frame, to a row for each block. The code has a `sent`."""
    plan = _plan(code)
    is_scrambled = len(plan.runs) * _SHORT_RUN > len(plan.offsets) >= W and code.N >= W
    (_recover_in_lanes if is_scrambled else _recover_runs)(llrs, plan, mother)


@functools.lru_cache(maxsize=16)
def _plan(code: Layout) -> _Plan:
    assert code.sent is not None
    sent, is_repeat = code.sent, np.ones(len(code.sent), bool)
    is_repeat[np.unique(sent, return_index=True)[1]] = False
    starts = np.flatnonzero(np.append(True, (np.diff(sent) != 1) | np.diff(is_repeat)))
    lengths = np.diff(starts, append=len(sent))
    blanks = np.zeros(code.N, np.float32)
    blanks[code.shortened] = np.inf
    return _Plan(
        code.segments,
        np.column_stack([starts, sent[starts], lengths, is_repeat[starts]]),
        np.setdiff1d(np.arange(code.N), sent),
        blanks,
        sent[is_repeat],
        W * np.where(is_repeat, code.N + np.cumsum(is_repeat) - 1, sent),
    )


@inline
def _start_of(block: int, llrs: Llrs, plan: _Plan) -> int:
    """Where a block's LLRs start. A frame may end in padding."""
    frame, segment = divmod(block, plan.segments)
    return frame * llrs.shape[1] + segment * len(plan.offsets)


@inline
def _move_run(source: Pointer, target: Pointer, length: int, is_repeat: int) -> None:
    """Opposite infinities cancel, and adding 0 turns -0 into 0."""
    if is_repeat:
        for i in range(length):
            target[i] = np.float32(0) if target[i] == -source[i] else target[i] + source[i]
    else:
        for i in range(length):
            target[i] = source[i] + np.float32(0)


@kernel
def _recover_runs(llrs: Llrs, plan: _Plan, mother: Llrs) -> None:
    runs, unsent = plan.runs, plan.unsent
    for block in range(len(mother)):
        source, target = (
            advance(pointer(llrs), _start_of(block, llrs, plan)),
            pointer(mother[block]),
        )
        if len(unsent):
            blanks = advance(pointer(plan.blanks), unsent[0])
            _move_run(blanks, advance(target, unsent[0]), unsent[-1] + 1 - unsent[0], False)
        for k in range(len(runs)):
            _move_run(
                advance(source, runs[k, 0]), advance(target, runs[k, 1]), runs[k, 2], runs[k, 3]
            )


@kernel
def _recover_in_lanes(llrs: Llrs, plan: _Plan, mother: Llrs) -> None:
    N, E = mother.shape[1], len(plan.offsets)
    cells = np.empty((N + len(plan.repeated)) * W, np.float32)
    lanes, row_starts = rows(cells, lane_numbers(W)), np.arange(0, W * W, W)
    sources, targets = np.empty(W, np.int64), np.empty(W, np.int64)
    for position in plan.unsent:
        lanes[position] = plan.blanks[position]
    for first in range(0, len(mother), W):
        for lane in range(W):  # spare lanes take the last block once more
            block = min(first + lane, len(mother) - 1)
            sources[lane], targets[lane] = _start_of(block, llrs, plan), block * N
        for wanted in range(0, E, W):
            at = min(wanted, E - W)  # the last tile may overlap the one before
            offsets = advance(pointer(plan.offsets), at)
            transpose(advance(pointer(llrs), at), pointer(sources), pointer(cells), offsets, None)
        for k, position in enumerate(plan.repeated):
            before, repeat = lanes[position], lanes[N + k]
            lanes[position] = where(before == -repeat, 0.0, before + repeat)
        for at in range(0, N, W):
            for position in range(at, at + W):
                lanes[position] += 0.0
            tile, target = advance(pointer(cells), at * W), advance(pointer(mother), at)
            transpose(tile, pointer(row_starts), target, pointer(targets), None)
