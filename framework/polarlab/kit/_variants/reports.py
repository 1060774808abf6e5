"""What a pass reports of each frame and bit."""

import operator
from typing import Any

import numpy as np

from polarlab.compiled import inline
from polarlab.compiled.simd import (
    Pointer,
    Rows,
    Vector,
    W,
    as_floats,
    as_ints,
    bits_of,
    lesser,
    scalars,
    splat,
    where,
)
from polarlab.kit._scl.schedule import MOST
from polarlab.kit._scl.work import EMPTY, LIMIT, Work
from polarlab.kit._tree import AT, KIND, LEVEL, TRY_HARD
from polarlab.kit._variants import aids
from polarlab.kit._variants.aids import (
    ADMITTED,
    BIT_LLRS,
    OFFERED,
    across,
    carried_of,
    row,
    value_of,
)

#: Numbers are gathered in 16 lanes and then halved, so that sums round alike on every CPU.
_GATHERING = 16 // W


@inline
def remember(work: Work) -> None:
    for v in range(2 * work.layout.vectors(work)):
        row(work, OFFERED)[v] = work.candidates[v]


@inline
def remember_admitted(work: Work) -> None:
    for v in range(2 * work.layout.vectors(work)):
        row(work, ADMITTED)[v] = work.candidates[v]


@inline
def report(work: Work, outcome: Any, vectors: int, i: int, column: int) -> None:
    """`outcome` is that of the cut, before which the paths filled so many `vectors`."""
    if not vectors:
        return
    offered = row(work, OFFERED)
    cut = splat(EMPTY, offered[0])
    for v in range(vectors):
        for child, kept in enumerate(work.layout.kept(work, v, outcome)):
            cut = where(kept, cut, lesser(cut, offered[2 * v + child]))
    best, cut = aids.least_of(work, offered, 2 * vectors), value_of(work, across(work, cut, lesser))
    work.rules.report_sums(work, (outcome, vectors, i, best, cut), column)
    work.rules.report_minima(work, (outcome, vectors, i, best, cut), column)


@inline
def _totals(work: Work) -> Rows:
    return row(work, aids.CARRIED + 3 * work.rules.CARRIES)


@inline
def _gather(work: Work, fork: Any, rule: Any, combine: Any, neutral: float) -> None:
    outcome, vectors, i, best, cut = fork
    data, offered, totals = work.aids.data, row(work, OFFERED), _totals(work)
    for v in range(vectors):
        one, zero, llr = offered[2 * v], offered[2 * v + 1], as_floats(row(work, BIT_LLRS)[v])
        (kept_one, kept_zero), true = work.layout.kept(work, v, outcome), one == one
        fate_one = kept_one, row(work, ADMITTED)[2 * v] != one
        fate_zero = kept_zero, row(work, ADMITTED)[2 * v + 1] != zero
        for_one, for_zero = (
            (llr, true, i, carried_of(work, v, 1)),
            (llr, ~true, i, carried_of(work, v, 2)),
        )
        ones = rule(data, value_of(work, one), best, cut, *fate_one, *for_one)
        zeros = rule(data, value_of(work, zero), best, cut, *fate_zero, *for_zero)
        for k in range(len(ones)):
            both = combine(
                where(one < EMPTY, ones[k], neutral), where(zero < EMPTY, zeros[k], neutral)
            )
            place = k * _GATHERING + (v & (_GATHERING - 1))
            totals[place] = as_ints(
                both if v < _GATHERING else combine(as_floats(totals[place]), both)
            )


@inline
def _folded(work: Work, number: int, used: int, combine: Any) -> Vector:
    totals, half = _totals(work) + number * _GATHERING, _GATHERING >> 1
    while half:
        for v in range(min(half, used - half)):
            totals[v] = as_ints(combine(as_floats(totals[v]), as_floats(totals[v + half])))
        half >>= 1
    return across(work, as_floats(totals[0]), combine)


@inline
def _write(work: Work, number: int, column: int, values: Vector) -> None:
    cursors, cells = work.aids.cursors, row(work, aids.SPARE)
    cells[0], first = as_ints(values), number * cursors[aids.FRAMES]
    for lane in range(0, work.layout.LANES, work.layout.group(work)):
        place = (first + cursors[lane]) * cursors[aids.COLUMNS] + column
        work.aids.reports[place] = scalars(cells)[lane]


@inline
def report_sums(work: Work, fork: Any, column: int) -> None:
    _gather(work, fork, work.rules.rule_sums, operator.add, 0.0)
    for k in range(work.rules.SUMS):
        _write(work, k, column, _folded(work, k, fork[1], operator.add))


@inline
def report_minima(work: Work, fork: Any, column: int) -> None:
    _gather(work, fork, work.rules.rule_minima, lesser, np.inf)
    for k in range(work.rules.MINIMA):
        _write(work, work.rules.SUMS + k, column, _folded(work, k, fork[1], lesser))


@inline
def report_shared(work: Work, fork: Any, column: int) -> None:
    """Minima of what is the same for all of a frame's candidates."""
    _, _, i, best, cut = fork
    exists, none = best < np.inf, carried_of(work, 0, 0)
    values = work.rules.rule_minima(
        work.aids.data, best, best, cut, exists, exists, best, exists, i, none
    )
    for k in range(work.rules.MINIMA):
        _write(work, work.rules.SUMS + k, column, where(exists, values[k], np.inf))


@inline
def count_paths(work: Work, step: Pointer) -> None:
    """Note the size of each list after a step that may have changed it."""
    if not work.aids.cursors[aids.COUNTS_PATHS] or step[KIND] == TRY_HARD:
        return
    group, last_bit = work.layout.group(work), step[AT] + (1 << step[LEVEL]) - 1
    living, sizes = splat(0, work.metrics[0]), row(work, aids.SPARE)
    for v in range(work.layout.vectors(work)):
        living += where(work.metrics[v] < EMPTY, 1, 0)
    sizes[0] = across(work, living, operator.add)
    for first in range(0, work.layout.LANES, group):
        work.aids.sizes[work.aids.cursors[first] * work.N + last_bit] = scalars(sizes)[first]


@inline
def count_sorts(work: Work, step: Pointer) -> None:
    """Count a sort for each frame in which `survives` has left more candidates than fit."""
    if not work.aids.cursors[aids.COUNTS_PATHS]:
        return
    admitted = splat(0, work.metrics[0])
    for v in range(2 * work.layout.vectors(work)):
        admitted += where(work.candidates[v] < EMPTY, 1, 0)
    sorts = bits_of(across(work, admitted, operator.add) > min(work.state[LIMIT], step[MOST]))
    group = work.layout.group(work)
    for first in range(0, work.layout.LANES, group):
        # The last frame of a batch may fill several groups of lanes.
        if first == 0 or work.aids.cursors[first] != work.aids.cursors[first - group]:
            work.aids.sorts[work.aids.cursors[first]] += sorts >> first & 1
