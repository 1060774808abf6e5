"""The two list kernels: one pass over chosen frames, in the packed or the wide layout."""

import functools
from collections.abc import Callable
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from polarlab.compiled import inline
from polarlab.compiled._cache import short_loop_kernel
from polarlab.compiled.simd import (
    Pointer,
    Vector,
    W,
    lane_numbers,
    lesser,
    load,
    pointer,
    rows,
    scalars,
    splat,
    store,
)
from polarlab.compiled.simd._lanewise import limited
from polarlab.compiled.simd._memory import first_lane
from polarlab.kit._scl import packed, rejoining, spine, wide
from polarlab.kit._scl.schedule import Schedule
from polarlab.kit._scl.steps import execute, mark_eligible
from polarlab.kit._scl.work import (
    ALIVE,
    CEILING,
    EMPTY,
    GROUP,
    LIMIT,
    POSSIBLE,
    Buffers,
    Work,
    level_of,
    open_work,
    sums_of,
    words_in,
)
from polarlab.kit.lanes.llrs import CERTAIN, Llrs, load_lanes

_PACKED_LANES, _group_for = packed.LANES, inline(packed.group_for)

Frames = NDArray[np.int64]


class Findings(NamedTuple):
    """What a pass writes for each of its frames. Metrics are given as their bit patterns."""

    words: NDArray[np.int32]  # the best path that passes the CRC, or else the best
    best: NDArray[np.int32]  # its metric, or EMPTY if it does not pass
    equals: NDArray[np.int32]  # the number of paths that pass with that metric
    rank: NDArray[np.int32]  # its place in the final list, from 1
    lowest_cut: NDArray[np.int32]  # no dropped path had a lower metric
    lowest_overflow: NDArray[np.int32]  # the same, but for the paths that a rule dropped
    uncontested_from: NDArray[np.int32]  # a checkpoint: see rejoining.py
    list_words: NDArray[np.int32]  # (frames, L, words), or L = 0 if the list is not wanted
    list_metrics: NDArray[np.int32]
    list_passes: NDArray[np.bool_]  # whether a path is possible and passes the CRC


@inline
def _start(work: Work, schedule: Schedule) -> int:
    """Returns the number of the next step."""
    work.lowest_cut[0] = work.lowest_screened[0] = EMPTY
    work.layout.begin(work)
    work.rules.begin(work)
    return spine.descend(work, schedule.steps)


@inline
def _advance(work: Work, step: Pointer, k: int) -> int:
    """Do step number k, and return the number of the next."""
    following = execute(work, step) or k + 1
    work.rules.after_step(work, step)
    return following


@inline
def _run_packed(work: Work, schedule: Schedule) -> Vector:
    """Returns what `rejoining.uncontested_from` does."""
    k, checkpoints = _start(work, schedule), 0
    while k < len(schedule.steps):
        step = pointer(schedule.steps[k])
        if rejoining.is_checkpoint(step):
            rejoining.take_notes(work, checkpoints)
            checkpoints += 1
        k = _advance(work, step, k)
    mark_eligible(work, level_of(work.N), schedule.checks, POSSIBLE)
    return rejoining.uncontested_from(work, checkpoints)


@inline
def _run_wide(work: Work, schedule: Schedule, findings: Findings, frame: int) -> bool:
    """Returns False if the pass has rejoined an earlier one, whose findings then stand."""
    ceiling, k = work.state[CEILING], _start(work, schedule)
    to_go = findings.uncontested_from[frame] if findings.best[frame] == ceiling else rejoining.NEVER
    while k < len(schedule.steps) and work.layout.vectors(work):
        step = pointer(schedule.steps[k])
        if rejoining.is_checkpoint(step):
            if to_go <= 0 and rejoining.has_rejoined(work, step, findings.words[frame]):
                # In the part that is left out, every dropped path lies over the ceiling.
                work.lowest_cut[0] = lesser(work.lowest_cut[0], ceiling + 1)
                return False
            to_go -= 1
        k = _advance(work, step, k)
    mark_eligible(work, level_of(work.N), schedule.checks, min(ceiling, POSSIBLE))
    return True


@inline
def _copy_path(work: Work, lanes: int, lane: int, target: NDArray[np.int32]) -> None:
    level = level_of(work.N)
    source = scalars(sums_of(work, level, 0) + lane // lanes * words_in(level))
    for w in range(len(target)):
        target[w] = source[w * lanes + lane % lanes]


@inline
def _report(work: Work, lanes: int, first: int, size: int, findings: Findings, frame: int) -> None:
    """Write the findings of the frame whose paths are in `size` lanes from `first` on."""
    metrics, eligible = scalars(work.metrics), scalars(work.choices)
    best, equals, chosen = EMPTY, 0, first
    for lane in range(first, first + size):
        if eligible[lane] < best:
            best, equals, chosen = eligible[lane], 0, lane
        equals += eligible[lane] == best
    if best == EMPTY:
        for lane in range(first, first + size):
            chosen = lane if metrics[lane] < metrics[chosen] else chosen
    rank = 1
    for lane in range(first, first + size):
        rank += metrics[lane] < metrics[chosen] + (lane < chosen)
    findings.best[frame], findings.equals[frame], findings.rank[frame] = best, equals, rank
    _copy_path(work, lanes, chosen, findings.words[frame])
    if work.rules.DROPS and (size == 0 or metrics[chosen] == EMPTY):
        for w in range(findings.words.shape[1]):
            findings.words[frame, w] = 0
    for k in range(min(size, findings.list_metrics.shape[1])):
        findings.list_metrics[frame, k] = metrics[first + k]
        findings.list_passes[frame, k] = eligible[first + k] < EMPTY
        _copy_path(work, lanes, first + k, findings.list_words[frame, k])


@inline
def _report_cuts(work: Work, first: int, size: int, findings: Findings, frame: int) -> None:
    overflow = screened = EMPTY
    for lane in range(first, first + size):
        overflow = min(overflow, scalars(work.lowest_cut)[lane])
        screened = min(screened, scalars(work.lowest_screened)[lane])
    findings.lowest_overflow[frame], findings.lowest_cut[frame] = overflow, min(overflow, screened)


@functools.cache
def packed_pass(arithmetic: ModuleType, rules: ModuleType) -> Callable[..., None]:
    """Decodes `frames` with a list of L paths, for L up to W. No ceiling helps."""

    def scl_packed(
        llrs: Llrs,
        frames: Frames,
        L: int,
        ceilings: NDArray[np.int32],
        schedule: Schedule,
        buffers: Buffers,
        aids: Any,
        findings: Findings,
    ) -> None:
        N, group = llrs.shape[1], _group_for(L)
        together = _PACKED_LANES // group
        work = open_work(
            packed, arithmetic, rules, aids, lane_numbers(_PACKED_LANES), 1, N, buffers, schedule
        )
        work.state[LIMIT], work.state[GROUP] = L, group
        width, root = packed.spine_width(work), rows(spine.node(work, level_of(N)), work.llr[0])
        for first in range(0, len(frames), together):
            for k in range(width):
                work.starts[k] = frames[min(first + min(k, together - 1), len(frames) - 1)] * N
            load_lanes(pointer(llrs), work.starts, width, N, root)
            work.candidates[0] = _run_packed(work, schedule)
            for k in range(min(together, len(frames) - first)):
                frame = frames[first + k]
                _report(work, _PACKED_LANES, k * group, L, findings, frame)
                _report_cuts(work, k * group, L, findings, frame)
                findings.uncontested_from[frame] = scalars(work.candidates)[k * group]

    return short_loop_kernel(scl_packed, lambda: wide_pass(arithmetic, rules))


@inline
def open_frame(work: Work, llrs: Llrs, frame: int, L: int, ceiling: int) -> None:
    """Set up the wide layout for one frame."""
    work.state[LIMIT], work.state[CEILING], work.starts[0] = L, ceiling, frame * work.N
    root, channel = spine.node(work, level_of(work.N)), pointer(llrs[frame])
    for at in range(0, work.N - W + 1, W):
        store(root, at, limited(load(channel, at, work.llr[0]), CERTAIN))
    for i in range(work.N & (W - 1)):
        root[i] = first_lane(limited(splat(channel[i], work.llr[0]), CERTAIN))


@functools.cache
def wide_pass(arithmetic: ModuleType, rules: ModuleType) -> Callable[..., None]:
    """Decodes `frames` with at most L paths, none of them above that frame's ceiling."""

    def scl_wide(
        llrs: Llrs,
        frames: Frames,
        L: int,
        ceilings: NDArray[np.int32],
        schedule: Schedule,
        buffers: Buffers,
        aids: Any,
        findings: Findings,
    ) -> None:
        capacity = (L + W - 1) // W
        work = open_work(
            wide,
            arithmetic,
            rules,
            aids,
            lane_numbers(W),
            capacity,
            llrs.shape[1],
            buffers,
            schedule,
        )
        for k in range(len(frames)):
            open_frame(work, llrs, frames[k], L, ceilings[k])
            if _run_wide(work, schedule, findings, frames[k]):
                _report(work, W, 0, work.state[ALIVE], findings, frames[k])
                findings.uncontested_from[frames[k]] = rejoining.NEVER
            _report_cuts(work, 0, W, findings, frames[k])

    return short_loop_kernel(scl_wide, lambda: packed_pass(arithmetic, rules))
