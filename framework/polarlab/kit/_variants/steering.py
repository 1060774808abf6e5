"""Steering single frames at single bits. That is rare, so it is done frame by frame."""

from polarlab.compiled import inline
from polarlab.compiled.simd import (
    Pointer,
    Vector,
    W,
    count,
    greater,
    lane_numbers,
    largest,
    lesser,
    load,
    scalars,
    smallest,
    splat,
    store,
    where,
)
from polarlab.kit._scl.schedule import MOST
from polarlab.kit._scl.work import EMPTY, LEAST, LIMIT, STEERED, Work, level_of
from polarlab.kit._variants.aids import CURSORS
from polarlab.kit._variants.events import FORCE_ZERO


@inline
def _next_bit(work: Work, lane: int) -> int:
    """Of the next event of the frame that starts in `lane`; N or more if it has none."""
    return work.aids.events[work.aids.cursors[CURSORS + lane]] - work.aids.cursors[lane] * work.N


@inline
def begin(work: Work) -> None:
    """Note each frame's number and first event under its first lane."""
    cursors, events, soonest = work.aids.cursors, work.aids.events, work.N
    for k, lane in enumerate(range(0, work.layout.LANES, work.layout.group(work))):
        low, high = 0, events[0]
        while low < high:
            middle = (low + high) >> 1
            low, high = (
                (middle + 1, high) if events[2 * middle + 1] < work.starts[k] else (low, middle)
            )
        cursors[lane], cursors[CURSORS + lane] = work.starts[k] >> level_of(work.N), 2 * low + 1
        soonest = min(soonest, _next_bit(work, lane))
    work.state[STEERED] = soonest


@inline
def _place(work: Work, first: int, k: int) -> int:
    """Of candidate k, in tree order, of the frame whose paths start in lane `first`."""
    lane = first + (k >> 1)
    return lane + (lane & -work.layout.LANES) + (k & 1) * work.layout.LANES


@inline
def _own(work: Work, first: int, v: int) -> Vector:
    """A register with the frame's candidates in vector v. Other frames' lanes read as empty."""
    lanes, start = lane_numbers(W), first & -W
    is_own = ((lanes + start) ^ first) < work.layout.group(work)
    return where(
        is_own, load(scalars(work.candidates), v * work.layout.LANES + start, lanes), EMPTY
    )


@inline
def _count_up_to(work: Work, first: int, bound: int) -> int:
    total = 0
    for v in range(2 * work.layout.vectors(work)):
        total += count(_own(work, first, v) <= bound)
    return total


@inline
def _extremes(work: Work, first: int) -> tuple[int, int]:
    least, most = splat(EMPTY, lane_numbers(W)), splat(LEAST, lane_numbers(W))
    for v in range(2 * work.layout.vectors(work)):
        own = _own(work, first, v)
        least, most = lesser(least, own), greater(most, where(own < EMPTY, own, LEAST))
    return smallest(least), largest(most)


@inline
def _drop_up_to(work: Work, first: int, bound: int) -> None:
    for v in range(2 * work.layout.vectors(work)):
        own, at = _own(work, first, v), v * work.layout.LANES + (first & -W)
        all_frames = load(scalars(work.candidates), at, own)
        store(scalars(work.candidates), at, where(own <= bound, EMPTY, all_frames))


@inline
def _pass_over(work: Work, first: int, size: int, wanted: int) -> None:
    """Drop so many of a frame's best candidates: each one that has fewer ahead of it."""
    (best, worst), lowest = _extremes(work, first), scalars(work.lowest_cut)
    lowest[first] = min(lowest[first], best)
    low, high, under = best - 1, worst, 0
    while high - low > 1 and under < wanted:
        middle = (low + high) >> 1
        found = _count_up_to(work, first, middle)
        low, high, under = (middle, high, found) if found <= wanted else (low, middle, under)
    _drop_up_to(work, first, low)
    for k in range(size):
        if under >= wanted:
            break
        if scalars(work.candidates)[_place(work, first, k)] == high:
            scalars(work.candidates)[_place(work, first, k)], under = EMPTY, under + 1


@inline
def _act(work: Work, step: Pointer, first: int, action: int) -> None:
    size = 2 * work.layout.vectors(work) * work.layout.group(work)
    if action < 0:
        for k in range(action - FORCE_ZERO, size, 2):  # the children with a 1 are the even ones
            scalars(work.candidates)[_place(work, first, k)] = EMPTY
        return
    surplus = _count_up_to(work, first, EMPTY - 1) - min(work.state[LIMIT], step[MOST])
    if surplus > 0:
        _pass_over(work, first, size, min(action, surplus))


@inline
def steer(work: Work, step: Pointer, i: int) -> None:
    """Drop the candidates that the events at bit i rule out."""
    cursors, events, soonest = work.aids.cursors, work.aids.events, work.N
    for lane in range(0, work.layout.LANES, work.layout.group(work)):
        if _next_bit(work, lane) == i:
            _act(work, step, lane, events[cursors[CURSORS + lane] + 1])
            cursors[CURSORS + lane] += 2
        soonest = min(soonest, _next_bit(work, lane))
    work.state[STEERED] = soonest
