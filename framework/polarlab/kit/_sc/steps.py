"""The steps of SC. A bit of all the frames in a vector is one integer, with a bit for each lane."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from polarlab.compiled import inline
from polarlab.compiled.simd import (
    Pointer,
    Rows,
    Vector,
    bits_of,
    lesser,
)
from polarlab.compiled.simd._lanewise import saturated_sum
from polarlab.compiled.simd._memory import prefetch
from polarlab.compiled.simd._shuffles import negated
from polarlab.kit._tree import (
    AT,
    COMBINE,
    FROZEN,
    JUMP,
    KIND,
    LEVEL,
    TRY_HARD,
    TRY_PARITY,
    F,
    G,
)

Slices = NDArray[np.uint64]
_LINES_IN_STEP = 4  # about the lines of input, over the number of steps that decode them


class Work(NamedTuple):
    arithmetic: Any
    llr: Rows  # the node of size s that is being decoded has its LLRs at s .. 2s - 1
    x: Pointer  # the codewords of the finished nodes, each in its own positions
    u: Pointer  # the decisions, kept only if there are constraints
    starts: Pointer
    sources: Pointer
    dynamic: bool
    limit: Any  # at which sums saturate, or None


class Upcoming(NamedTuple):
    """The input of the frames that are decoded next."""

    llrs: Pointer
    size: int
    in_line: int  # the LLRs in one line of the cache


@inline
def _sum(a: Vector, b: Vector, limit: Any) -> Vector:
    if limit is None:
        return a + b
    return saturated_sum(a, b, limit)


@inline
def _f(work: Work, size: int, at: int, i: int) -> Vector:
    """LLR i of a node's first half."""
    return work.arithmetic.f(work.llr[size + i], work.llr[size + (size >> 1) + i])


@inline
def _g(work: Work, size: int, at: int, i: int) -> Vector:
    """LLR i of its second half."""
    a, b = work.llr[size + i], work.llr[size + (size >> 1) + i]
    return _sum(negated(a, work.x[at + i]), b, work.limit)


@inline
def _descend(work: Work, update: Any, size: int, at: int, then_f: bool) -> None:
    """Give a half its LLRs. With `then_f`, its own first half too, before they leave registers."""
    half, quarter = size >> 1, size >> 2
    if not then_f:
        for i in range(half):
            work.llr[half + i] = update(work, size, at, i)
        return
    for i in range(quarter):
        a, b = update(work, size, at, i), update(work, size, at, quarter + i)
        work.llr[half + i], work.llr[half + quarter + i] = a, b
        work.llr[quarter + i] = work.arithmetic.f(a, b)


@inline
def _combine(bits: Pointer, size: int, at: int) -> None:
    for i in range(at, at + (size >> 1)):
        bits[i] ^= bits[i + (size >> 1)]


@inline
def _transform(source: Pointer, target: Pointer, size: int, at: int) -> None:
    for i in range(at, at + size):
        target[i] = source[i]
    width = 2
    while width <= size:
        for start in range(at, at + size, width):
            _combine(target, width, start)
        width *= 2


@inline
def _frozen_bit(work: Work, i: int) -> int:
    total = 0
    for k in range(work.starts[i], work.starts[i + 1]):
        total ^= work.u[work.sources[k]]
    return total


@inline
def _frozen(work: Work, size: int, at: int) -> None:
    """The node's codeword if its free bits are 0."""
    if not work.dynamic:
        for i in range(at, at + size):
            work.x[i] = 0
        return
    for i in range(at, at + size):
        work.u[i] = _frozen_bit(work, i)
    _transform(work.u, work.x, size, at)


@inline
def _last_llr(work: Work, size: int, at: int) -> None:
    """Bring the LLR of the node's last bit to llr[1], by the sums that g would make."""
    llr, half = work.llr, size >> 1
    if work.dynamic:
        for i in range(half):
            a = negated(llr[size + i], work.x[at + i])
            b = negated(llr[size + half + i], work.x[at + half + i])
            llr[half + i] = _sum(a, b, work.limit)
        half >>= 1
    while half:
        for i in range(half):
            llr[half + i] = _sum(llr[2 * half + i], llr[3 * half + i], work.limit)
        half >>= 1


@inline
def _add_to_last(work: Work, size: int, at: int, bit: int) -> None:
    """Add `bit` to the node's last bit of u, whose row is all ones."""
    for i in range(at, at + size):
        work.x[i] ^= bit
    work.u[at + size - 1] ^= bit


@inline
def _flip_weakest(work: Work, size: int, at: int, least: Vector, lanes: int) -> int:
    """In `lanes`, flip the bit whose |LLR| is `least`. Returns those in which there are several."""
    seen = several = 0
    for i in range(size):
        weakest = bits_of(abs(work.llr[size + i]) == least) & lanes
        work.x[at + i] ^= weakest
        seen, several = seen | weakest, several | (seen & weakest)
    return several


@inline
def _try_shortcut(work: Work, kind: int, size: int, at: int) -> bool:
    """Hard decisions, then Wagner's rule for a parity check. Barring ties, both are SC's."""
    least, parity = abs(work.llr[size]), 0
    for i in range(size):
        llr = work.llr[size + i]
        least, hard = lesser(least, abs(llr)), bits_of(llr < 0)
        work.x[at + i], parity = hard, parity ^ hard
    ties = bits_of(least == 0)
    if kind == TRY_PARITY:
        ties |= _flip_weakest(work, size, at, least, parity ^ _frozen_bit(work, at))
    if work.dynamic:
        _transform(work.x, work.u, size, at)
    return ties == 0


@inline
def _steer(work: Work, at: int, steering: Slices, shift: int, bit_llrs: Rows) -> None:
    """Record a single bit's LLR, and change its decision to (decision & keep) ^ toggle."""
    bit_llrs[at] = work.llr[1]
    keep, toggle = np.int64(steering[0, at]) >> shift, np.int64(steering[1, at]) >> shift
    _add_to_last(work, 1, at, (work.x[at] & ~keep) ^ toggle)


@inline
def _leaf(work: Work, kind: int, size: int, at: int) -> int:
    """Decode a node that is taken whole. Returns the lanes in which its free bit had the LLR 0."""
    _frozen(work, size, at)
    if kind == FROZEN:
        return 0
    _last_llr(work, size, at)
    _add_to_last(work, size, at, bits_of(work.llr[1] <= 0))
    return bits_of(work.llr[1] == 0)


@inline
def _fetch_share(upcoming: Upcoming, done: int) -> None:
    """Have memory deliver a little of the next input during each step, and not all at its start."""
    first = done * _LINES_IN_STEP * upcoming.in_line
    if first < upcoming.size:
        for line in range(_LINES_IN_STEP):
            prefetch(upcoming.llrs, first + line * upcoming.in_line)


@inline
def run(
    work: Work,
    steps: NDArray[np.int32],
    steering: Slices,
    shift: int,
    bit_llrs: Rows,
    upcoming: Upcoming,
) -> int:
    """Decode the loaded frames. Returns the lanes in which an information bit had the LLR 0."""
    k = undecided = done = 0
    while k < len(steps):
        _fetch_share(upcoming, done)
        kind, size, at = steps[k, KIND], 1 << steps[k, LEVEL], steps[k, AT]
        if kind <= G:
            then_f = steps[k + 1, KIND] == F
            if kind == F:
                _descend(work, _f, size, at, then_f)
            else:
                _descend(work, _g, size, at, then_f)
            k += then_f
        elif kind == COMBINE:
            _combine(work.x, size, at)
        elif kind < TRY_HARD:
            undecided |= _leaf(work, kind, size, at)
            if steering.size:
                _steer(work, at, steering, shift, bit_llrs)
        elif _try_shortcut(work, kind, size, at):
            k = steps[k, JUMP] - 1
        k, done = k + 1, done + 1
    return undecided
