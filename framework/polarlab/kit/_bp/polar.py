"""Message passing on the polar graph, in the order of a `schedule`."""

import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from polarlab.compiled import inline, kernel, simd
from polarlab.compiled.simd import Rows, Vector, W
from polarlab.kit._bp import lanes
from polarlab.kit._bp.lanes import Floats, Integers, Lanes, Results, Settings, Variant
from polarlab.kit._bp.schedule import DECIDE, LEFT, RIGHT, Schedule
from polarlab.kit.lanes import exact, min_sum
from polarlab.kit.lanes.llrs import aligned


class Memory(NamedTuple):
    llrs: Floats  # 3 N vectors
    feedback: Floats  # as many vectors as the schedule has
    on_u: Floats  # N vectors: the extrinsic LLRs of u
    on_x: Floats  # N vectors: the a posteriori LLRs of x
    from_u: Integers  # (N,): the decisions on u, encoded
    from_x: Integers  # (N,): the decisions on x
    lanes: Lanes


def memory_for(schedule: Schedule) -> Memory:
    N = len(schedule.leaves)
    vectors = (aligned(count * W, np.float32) for count in (3 * N, len(schedule.feedback), N, N))
    llrs, feedback, on_u, on_x = vectors
    from_u, from_x = np.zeros((2, N), np.int64)
    return Memory(llrs, feedback, on_u, on_x, from_u, from_x, lanes.idle_lanes())


@inline
def _f(a: Vector, b: Vector, is_exact: bool) -> Vector:
    return exact.f(a, b) if is_exact else min_sum.f(a, b)


@inline
def _iterate(steps: Integers, settings: Settings, memory: Memory, variant: Variant) -> int:
    """One iteration. Returns the lanes in which a decision on u was a tie."""
    like, weights = simd.lane_numbers(W), lanes.weights_of(settings, memory.lanes)
    llrs, feedback = simd.rows(memory.llrs, like), simd.rows(memory.feedback, like)
    on_u, bits, tied = simd.rows(memory.on_u, like), simd.pointer(memory.from_u), 0
    for j in range(len(memory.from_u)):
        bits[j] = 0
    for step in range(len(steps)):
        update, size, start, edge = steps[step, 0], steps[step, 1], steps[step, 2], steps[step, 6]
        half = size >> 1
        a, left, out = llrs + steps[step, 3], feedback + steps[step, 4], feedback + steps[step, 5]
        b, right = a + half, left + half
        if update == LEFT:
            for j in range(half):
                weight = lanes.weight(weights, edge + j, variant)
                llrs[size + j] = _f(a[j], b[j] + right[j], variant.exact) * weight
        elif update == RIGHT:
            for j in range(half):
                weight = lanes.weight(weights, edge + j, variant)
                llrs[size + half + j] = b[j] + _f(a[j], left[j], variant.exact) * weight
        elif update == DECIDE:
            on_u[start] = a[0]  # of use only where no node is taken whole
            for j in range(size):
                total = a[j] + out[j]
                bits[start + j] = simd.bits_of(total <= 0)
                tied |= simd.bits_of(total == 0)
        else:
            for j in range(half):
                upper = lanes.weight(weights, edge + j, variant)
                lower = lanes.weight(weights, edge + half + j, variant)
                out[j] = _f(left[j], right[j] + b[j], variant.exact) * upper
                out[half + j] = right[j] + _f(a[j], left[j], variant.exact) * lower
                bits[start + j] ^= bits[start + half + j]
    return tied


@inline
def _decide_x(channel: Rows, feedback: Rows, on_x: Rows, memory: Memory) -> tuple[int, int]:
    """The lanes in which a decision on x is a tie, and those in which one differs from u's."""
    tied = differs = 0
    for j in range(len(memory.from_x)):
        total = on_x[j] = channel[j] + feedback[j]
        memory.from_x[j] = simd.bits_of(total <= 0)
        tied |= simd.bits_of(total == 0)
        differs |= memory.from_x[j] ^ memory.from_u[j]
    return tied, differs


@inline
def _restart(fresh: int, schedule: Schedule, priors: Floats, memory: Memory) -> None:
    """Reset the feedback in the `fresh` lanes, and give them their frames' priors, if any."""
    like = simd.lane_numbers(W)
    feedback, is_fresh = simd.rows(memory.feedback, like), simd.mask_of(fresh, like)
    for k in range(len(schedule.feedback)):
        feedback[k] = simd.where(is_fresh, schedule.feedback[k], feedback[k])
    for lane in range(W):
        if fresh >> lane & 1:
            for i in range(priors.shape[1]):
                prior = priors[memory.lanes.frames[lane], i]
                memory.feedback[schedule.leaves[i] * W + lane] = prior


@functools.cache
def decoder(variant: Variant) -> Callable[..., None]:
    """The kernel. `priors` and `extrinsic_u` have N columns or, on a pruned schedule, none."""

    def decode(
        llrs: Floats,
        priors: Floats,
        schedule: Schedule,
        systematic: bool,
        settings: Settings,
        memory: Memory,
        results: Results,
        extrinsic_u: Floats,
    ) -> None:
        like, N = simd.lane_numbers(W), llrs.shape[1]
        channel, feedback = simd.rows(memory.llrs, like) + 2 * N, simd.rows(memory.feedback, like)
        on_x = simd.rows(memory.on_x, like)
        x = memory.from_x if systematic else memory.from_u
        waiting = busy = 0
        while busy or waiting < len(llrs):
            fresh, waiting = lanes.refill(llrs, waiting, busy, memory.lanes, simd.scalars(channel))
            if fresh:
                _restart(fresh, schedule, priors, memory)
            busy |= fresh

            tied_u = _iterate(schedule.steps, settings, memory, variant)
            tied_x, differs = _decide_x(channel, feedback, on_x, memory)

            consistent, tied = ~(tied_u | tied_x | differs), tied_x if systematic else tied_u
            leaving = lanes.retire(
                busy, consistent, tied, x, simd.scalars(on_x), settings, memory.lanes, results
            )
            for lane in range(W):
                if leaving >> lane & 1:
                    row = extrinsic_u[memory.lanes.frames[lane]]
                    lanes.unload(simd.pointer(memory.on_u), lane, row)
            busy ^= leaving

    return kernel(decode)
