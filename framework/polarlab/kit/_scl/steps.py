"""The steps of list decoding, for either layout of paths in lanes."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from polarlab.compiled import inline
from polarlab.compiled.simd import (
    SIGN,
    Pointer,
    W,
    as_floats,
    as_ints,
    greater,
    lesser,
    ones_in,
    splat,
    where,
)
from polarlab.kit._scl import pending, spine
from polarlab.kit._scl.schedule import END, LIVE, SLOT
from polarlab.kit._scl.work import (
    EMPTY,
    SHARED,
    SIDE,
    Work,
    all_ones,
    llrs_of,
    map_of,
    node_at,
    pending_of,
    sums_of,
    words_in,
)
from polarlab.kit._tree import AT, COMBINE, FORK, FROZEN, JUMP, KIND, LEVEL, TRY_HARD, F, G

_WORTH_A_BRANCH = 4  # from this level on, a loop saves more than a mispredicted branch costs


@inline
def _f(work: Work, level: int, node: int) -> None:
    half = 1 << level >> 1
    for v in range(work.layout.vectors(work)):
        source, target = llrs_of(work, level) + 2 * half * v, llrs_of(work, level - 1) + half * v
        for i in range(half):
            target[i] = work.rules.f(work, source[i], source[half + i], (level, node, i))


@inline
def _g_of(
    work: Work, level: int, node: int, v: int, read: Any, source: Any, stride: int, route: Any
) -> None:
    """For one vector of paths, whose ancestors' LLRs `read` finds by the `route`."""
    half, words = 1 << level >> 1, sums_of(work, level - 1, 0) + v * words_in(level - 1)
    target, word = llrs_of(work, level - 1) + half * v, words[0]
    for i in range(half):
        if level > 6 and i & 31 == 0:
            word = words[i >> 5]
        a, b = read(source, stride, i, route), read(source, stride, half + i, route)
        target[i] = work.rules.g(work, a, b, word, (level, node, i))
        word += word


@inline
def _shared_g(work: Work, level: int, node: int) -> None:
    layout, source = work.layout, spine.node(work, level)
    width, group = layout.spine_width(work), layout.group(work)
    for v in range(layout.vectors(work)):
        if group == W:  # as a constant, this makes each read one broadcast
            _g_of(work, level, node, v, layout.spread, source, width, layout.spine_route(W))
        else:
            _g_of(work, level, node, v, layout.spread, source, width, layout.spine_route(group))


@inline
def _g(work: Work, level: int, node: int) -> None:
    layout, source = work.layout, llrs_of(work, level)
    for v in range(layout.vectors(work)):
        route = layout.route(map_of(work, level - 1, 0) + v)
        if level >= _WORTH_A_BRANCH and layout.is_near(route):
            _g_of(work, level, node, v, layout.pick_near, source, 1 << level, route)
        else:
            _g_of(work, level, node, v, layout.pick, source, 1 << level, route)


@inline
def _combine(work: Work, level: int, side: int) -> None:
    words, target = words_in(level - 1), sums_of(work, level, side)
    first, second = sums_of(work, level - 1, 0), sums_of(work, level - 1, 1)
    for v in range(work.layout.vectors(work)):
        route = work.layout.route(map_of(work, level - 1, 1) + v)
        map_of(work, level, side)[v] = work.layout.pick(map_of(work, level - 1, 0), 1, 0, route)
        if level <= 5:
            both = work.layout.pick(first, 1, 0, route) ^ second[v]
            target[v] = both | (second[v] >> (1 << level >> 1))
            continue
        for w in range(words):
            right = second[v * words + w]
            target[2 * v * words + w] = work.layout.pick(first, words, w, route) ^ right
            target[(2 * v + 1) * words + w] = right


@inline
def _frozen(work: Work, step: Pointer, side: int) -> None:
    for v in range(work.layout.vectors(work)):
        codeword = sums_of(work, step[LEVEL], side)[v] = pending.codeword(work, step, v)
        work.metrics[v], _ = work.rules.extend(work, step, v, codeword)
        map_of(work, step[LEVEL], side)[v] = work.layout.lanes(v)
    work.rules.after_frozen(work, step, side)


@inline
def _fork(work: Work, step: Pointer, side: int) -> None:
    level = step[LEVEL]
    codewords, maps = sums_of(work, level, side), map_of(work, level, side)
    for v in range(work.layout.vectors(work)):
        with_zero, with_one = work.rules.extend(work, step, v, pending.codeword(work, step, v))
        work.candidates[2 * v], work.candidates[2 * v + 1] = with_one, with_zero
    work.rules.cut(work, step)
    slots = pending_of(work, work.state[SIDE]) + (step[SLOT] >> 5)
    for v in range(work.layout.vectors(work)):
        maps[v] = work.choices[v] >> 1
        codeword = (work.choices[v] & 1) - 1
        if step[SLOT] >= 0:
            route = work.layout.route(maps + v)
            codeword ^= work.layout.pick(slots, work.pending_words, 0, route) << (step[SLOT] & 31)
        codewords[v] = codeword & all_ones(level)


@inline
def _try_hard(work: Work, step: Pointer, side: int) -> bool:
    """Take hard decisions on a node of free bits, if no other decision could enter the list."""
    level = step[LEVEL]
    cheapest, worst = splat(EMPTY, work.metrics[0]), splat(0, work.metrics[0])
    for v in range(work.layout.vectors(work)):
        llr, metric = llrs_of(work, level) + (v << level), work.metrics[v]
        least, word = abs(llr[0]), splat(0, metric)
        for i in range((1 << level) - 1, -1, -1):
            least, word = lesser(least, abs(llr[i])), (word >> 1) | (as_ints(llr[i]) & SIGN)
        sums_of(work, level, side)[v], map_of(work, level, side)[v] = word, work.layout.lanes(v)
        rival = as_floats(metric) + work.arithmetic.least_flip(least, level)
        cheapest = lesser(cheapest, as_ints(rival))
        worst = greater(worst, work.layout.counted(work, v, metric))
    cheapest = work.rules.saturated_rival(work, cheapest)
    admitted = work.rules.screened_rival(work, cheapest)
    if not (work.layout.stays_out(work, step, admitted, worst) and work.rules.may_skip(work, step)):
        return False
    work.lowest_cut[0] = lesser(work.lowest_cut[0], admitted)
    if work.rules.DROPS:
        work.lowest_screened[0] = lesser(work.lowest_screened[0], cheapest)
    return True


@inline
def execute(work: Work, step: Pointer) -> int:
    """Do one step. Returns the number of the step to jump to, or 0 to go on to the next."""
    kind, level = step[KIND], step[LEVEL]
    side, node = step[AT] >> level & 1, node_at(work, level, step[AT])
    if kind == F:
        _f(work, level, node)
    elif kind == G and step[AT] == 0 and level > work.state[SHARED]:
        _shared_g(work, level, node)
    elif kind == G:
        _g(work, level, node)
    elif kind == COMBINE:
        _combine(work, level, side)
    elif kind <= FORK and not work.rules.admits(work, step):
        return 0
    elif kind == FROZEN:
        _frozen(work, step, side)
        return step[JUMP]
    elif work.rules.OWN_STEPS and kind > TRY_HARD:
        work.rules.fork_node(work, step, side)
        work.rules.check(work, step)
    else:
        if kind == FORK:
            _fork(work, step, side)
        elif not _try_hard(work, step, side):
            return 0
        if step[LIVE] < step[END]:
            pending.update(work, step, side)
        return step[JUMP]
    return 0


@inline
def mark_eligible(work: Work, level: int, checks: NDArray[np.int32], ceiling: int) -> None:
    """Leave in `choices` the metrics of the finished paths that pass the CRC under the ceiling."""
    words = words_in(level)
    for v in range(work.layout.vectors(work)):
        codeword, metric = sums_of(work, level, 0) + v * words, work.metrics[v]
        wrong = splat(0, metric)
        for row in range(len(checks)):
            total = splat(checks[row, words], metric)
            for w in range(words):
                total ^= codeword[w] & checks[row, w]
            wrong |= ones_in(total)
        work.choices[v] = where(((wrong & 1) == 0) & (metric <= ceiling), metric, EMPTY)
