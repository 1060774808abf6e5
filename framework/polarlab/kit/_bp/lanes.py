"""What BP's kernels share: frames that enter and leave the lanes, and the weights of the edges.

A lane whose frame is done takes the next frame at once, so early stopping saves time in full.
A set of lanes, such as those that decide a position as 1, is an integer with one bit for each.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from polarlab.compiled import inline, simd
from polarlab.compiled.simd import Pointer, Vector, W
from polarlab.compiled.simd._memory import gather
from polarlab.kit.lanes.llrs import CERTAIN

Floats = NDArray[np.float32]
Integers = NDArray[np.int64]

#: A sum that is larger than this holds an infinite LLR.
_FINITE = np.float32(2.0**64)


class Variant(NamedTuple):
    """What a kernel is compiled for, so that its inner loops have no branch."""

    exact: bool
    weighted: bool  # whether there is more than one weight
    by_iteration: bool  # whether the weights change from one iteration to the next
    gathered: bool  # whether an edge has more weights than fit one vector


class Settings(NamedTuple):
    iterations: int
    early_stop: bool
    crc: Integers  # a row for each CRC bit: -1 at the positions that it sums, and then its constant
    weights: Floats  # edge e has weights[e * edge_stride + t * iteration_stride] in iteration t
    edge_stride: int
    iteration_stride: int


class Results(NamedTuple):
    codewords: NDArray[np.uint8]
    soft: Floats
    iterations: Integers
    converged: NDArray[np.bool_]
    tied: NDArray[np.bool_]


class Lanes(NamedTuple):
    frames: Integers  # (W,): each lane's frame
    done: NDArray[np.int32]  # (W,): the iterations that it has had, or 0 if the lane is idle


class Weights(NamedTuple):
    table: Pointer
    stride: int
    offsets: Vector  # of each lane's iteration
    first: Vector  # the first weight of the table


def blank_results(frames: int, N: int) -> Results:
    return Results(
        np.empty((frames, N), np.uint8),
        np.empty((frames, N), np.float32),
        np.empty(frames, np.int64),
        np.empty(frames, bool),
        np.empty(frames, bool),
    )


def idle_lanes() -> Lanes:
    return Lanes(np.zeros(W, np.int64), np.zeros(W, np.int32))


@inline
def weights_of(settings: Settings, lanes: Lanes) -> Weights:
    """The weights for the iteration that each lane is about to make."""
    like = simd.lane_numbers(W)
    table, done = simd.pointer(settings.weights), simd.load(simd.pointer(lanes.done), 0, like)
    offsets = done * settings.iteration_stride
    return Weights(table, settings.edge_stride, offsets, simd.splat(table[0], like))


@inline
def weight(weights: Weights, edge: int, variant: Variant) -> Vector:
    """An edge's weight in each lane."""
    if not variant.weighted:
        return weights.first
    own, offsets = simd.advance(weights.table, edge * weights.stride), weights.offsets
    if not variant.by_iteration:
        return simd.splat(own[0], offsets)
    if variant.gathered:
        return gather(own, offsets)
    return simd.permute(simd.load(own, 0, offsets), offsets)


@inline
def refill(llrs: Floats, waiting: int, busy: int, lanes: Lanes, cells: Pointer) -> tuple[int, int]:
    """Load the frames from `waiting` on into the idle lanes. Returns those, and the next frame."""
    fresh, bound = 0, np.float32(CERTAIN)
    for lane in range(W):
        if not busy >> lane & 1 and waiting < len(llrs):
            lanes.frames[lane] = waiting
            for j in range(llrs.shape[1]):
                cells[j * W + lane] = min(max(llrs[waiting, j], -bound), bound)
            fresh, waiting = fresh | 1 << lane, waiting + 1
    return fresh, waiting


@inline
def unload(cells: Pointer, lane: int, llrs: Floats) -> None:
    """Copy one lane of some vectors to a row of LLRs."""
    for j in range(len(llrs)):
        llrs[j] = cells[j * W + lane]
    for j in range(len(llrs)):
        llrs[j] *= np.float32(np.inf if abs(llrs[j]) > _FINITE else 1)


@inline
def _failing_crc(crc: Integers, x: Integers) -> int:
    failing = 0
    for row in range(len(crc)):
        total = crc[row, -1]
        for j in range(len(x)):
            total ^= crc[row, j] & x[j]
        failing |= total
    return failing


@inline
def retire(
    busy: int,
    consistent: int,
    tied: int,
    x: Integers,
    totals: Pointer,
    settings: Settings,
    lanes: Lanes,
    results: Results,
) -> int:
    """Count an iteration, and store the frames that are done. Returns their lanes.

    `x` holds the decisions and `totals` their LLRs. In the `consistent` lanes they satisfy the
    graph, and in the `tied` ones a decision was a tie.
    """
    last = 0
    for lane in range(W):
        lanes.done[lane] += busy >> lane & 1
        last |= (lanes.done[lane] == settings.iterations) << lane
    converged = consistent & busy & (busy if settings.early_stop else last)
    if converged:
        converged &= ~_failing_crc(settings.crc, x)
    leaving = converged | last
    for lane in range(W):
        if leaving >> lane & 1:
            frame = lanes.frames[lane]
            results.iterations[frame], lanes.done[lane] = lanes.done[lane], 0
            results.converged[frame], results.tied[frame] = converged >> lane & 1, tied >> lane & 1
            unload(totals, lane, results.soft[frame])
            codeword = results.codewords[frame]
            for j in range(len(x)):
                codeword[j] = x[j] >> lane & 1
    return leaving
