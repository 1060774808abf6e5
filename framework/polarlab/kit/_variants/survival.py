"""What happens to the candidates of a fork, and to the paths at a frozen bit."""

from polarlab.compiled import inline
from polarlab.compiled.simd import (
    Pointer,
    Vector,
    as_floats,
    as_ints,
    bits_of,
    lesser,
    splat,
    where,
)
from polarlab.kit._scl import pending
from polarlab.kit._scl.schedule import COLUMN
from polarlab.kit._scl.work import EMPTY, STEERED, Work, flipped, llrs_of, sums_of
from polarlab.kit._tree import AT, FROZEN, KIND, LEVEL
from polarlab.kit._variants import history, reports, steering
from polarlab.kit._variants.aids import (
    BIT_LLRS,
    COUNTS_PATHS,
    FIELDS,
    MAY_SKIP,
    PARENTS,
    carried_of,
    least_of,
    row,
    value_of,
)


@inline
def begin(work: Work) -> None:
    for k in range(work.rules.CARRIES):
        carried_of(work, 0, 0)[k] = as_ints(splat(work.aids.start[k], work.metrics[0]))
    steering.begin(work)
    work.rules.begin_checks(work)


@inline
def after_step(work: Work, step: Pointer) -> None:
    if step[KIND] >= FROZEN:
        reports.count_paths(work, step)
        history.note_list(work, step)


@inline
def cut(work: Work, step: Pointer) -> None:
    """At a node whose last bit alone is free."""
    work.rules.note_llrs(work, step)
    select(work, step, step[AT] + (1 << step[LEVEL]) - 1, step[COLUMN])


@inline
def note_llrs(work: Work, step: Pointer) -> None:
    """The LLR of that bit is the sum of the node's."""
    level = step[LEVEL]
    for v in range(work.layout.vectors(work)):
        word, llr = pending.codeword(work, step, v), llrs_of(work, level) + (v << level)
        total = flipped(llr[0], word)
        for k in range(1, 1 << level):
            word += word
            total += flipped(llr[k], word)
        row(work, BIT_LLRS)[v] = as_ints(total)


@inline
def select(work: Work, step: Pointer, i: int, column: int) -> None:
    """From the candidates at bit i, which is information bit `column`, to the next list."""
    vectors = work.layout.vectors(work)
    work.rules.carry_to_children(work, i)
    work.rules.remember(work)
    if (work.aids.cursors[FIELDS] == history.FULL) | (work.aids.cursors[COUNTS_PATHS] != 0):
        _screen_observed(work, step, i)
    else:  # a branch on either side of `screen` would cost short lists a tenth of their time
        work.rules.screen(work, i)
    work.rules.remember_admitted(work)
    if work.state[STEERED] == i:
        steering.steer(work, step, i)
    outcome = work.layout.cut(work, step)
    work.rules.report(work, outcome, vectors, i, column)
    work.rules.inherit(work)
    work.rules.settle(work, i)


@inline
def _screen_observed(work: Work, step: Pointer, i: int) -> None:
    history.note_candidates(work, i, history.OFFERED)
    work.rules.screen(work, i)
    history.note_candidates(work, i, history.ADMITTED)
    work.rules.count_sorts(work, step)


@inline
def carry_to_children(work: Work, i: int) -> None:
    data, rules = work.aids.data, work.rules
    for v in range(work.layout.vectors(work)):
        llr, own = as_floats(row(work, BIT_LLRS)[v]), carried_of(work, v, 0)
        for child in range(2):
            metric, bit = value_of(work, work.candidates[2 * v + child]), splat(child, llr) == 0
            for k, value in enumerate(rules.rule_carry(data, metric, llr, bit, i, False, own)):
                carried_of(work, v, 1 + child)[k] = as_ints(value)


@inline
def screen(work: Work, i: int) -> None:
    data, vectors = work.aids.data, work.layout.vectors(work)
    best, lowest = least_of(work, work.candidates, 2 * vectors), work.lowest_screened[0]
    for v in range(vectors):
        llr = as_floats(row(work, BIT_LLRS)[v])
        for child in range(2):
            metric, bit = work.candidates[2 * v + child], splat(child, llr) == 0
            value, carried = value_of(work, metric), carried_of(work, v, 1 + child)
            stays = work.rules.rule_survives(data, value, best, llr, bit, i, False, carried) != 0
            work.candidates[2 * v + child] = where(stays, metric, EMPTY)
            lowest = where(stays, lowest, lesser(lowest, metric))
    work.lowest_screened[0] = lowest


@inline
def is_unsteered(work: Work, step: Pointer) -> bool:
    return work.state[STEERED] >= step[AT] + (1 << step[LEVEL])


@inline
def may_skip(work: Work, step: Pointer) -> bool:
    return bool(work.aids.cursors[MAY_SKIP]) and is_unsteered(work, step)


@inline
def all_survive(work: Work, step: Pointer) -> bool:
    """`may_skip`, if no path is dropped at the hard decisions. Any one of them stands for all."""
    data, vectors, dropped = work.aids.data, work.layout.vectors(work), 0
    best = least_of(work, work.metrics, vectors)
    for v in range(vectors):
        metric, llr, own = as_floats(work.metrics[v]), splat(1.0, best), carried_of(work, v, 0)
        stays = work.rules.rule_survives(data, metric, best, llr, llr < 0, step[AT], False, own)
        dropped |= bits_of((stays == 0) & (work.metrics[v] < EMPTY))
    return dropped == 0 and may_skip(work, step)


@inline
def screened_rival(work: Work, rival: Vector) -> Vector:
    """For a rule `survives` that is a threshold, and so reads only `metric` and `best`."""
    best = least_of(work, work.metrics, work.layout.vectors(work))
    data, metric, own = work.aids.data, as_floats(rival), carried_of(work, 0, 0)
    stays = work.rules.rule_survives(data, metric, best, best, best < 0, 0, False, own)
    return where(stays != 0, rival, EMPTY)


@inline
def inherit(work: Work) -> None:
    """Give each survivor the numbers of the candidate that it was."""
    count, parents = work.rules.CARRIES, row(work, PARENTS)
    for v in range(work.layout.vectors(work)):
        parents[v] = work.choices[v] >> 1
        route, took_one = work.layout.route(parents + v), (work.choices[v] & 1) == 0
        for k in range(count):
            one = work.layout.pick(carried_of(work, 0, 1), count, k, route)
            zero = work.layout.pick(carried_of(work, 0, 2), count, k, route)
            carried_of(work, v, 0)[k] = where(took_one, one, zero)


@inline
def after_frozen(work: Work, step: Pointer, side: int) -> None:
    history.note_frozen(work, step)
    work.rules.carry_at_frozen(work, step[AT], side)
    work.rules.screen_at_frozen(work, step[AT], side)
    work.rules.settle(work, step[AT] + (1 << step[LEVEL]) - 1)


@inline
def carry_at_frozen(work: Work, i: int, side: int) -> None:
    for v in range(work.layout.vectors(work)):
        metric, own = value_of(work, work.metrics[v]), carried_of(work, v, 0)
        llr, bit = llrs_of(work, 0)[v], sums_of(work, 0, side)[v] < 0
        values = work.rules.rule_carry(work.aids.data, metric, llr, bit, i, True, own)
        for k, value in enumerate(values):
            own[k] = as_ints(value)


@inline
def screen_at_frozen(work: Work, i: int, side: int) -> None:
    data, vectors = work.aids.data, work.layout.vectors(work)
    best, lowest = least_of(work, work.metrics, vectors), work.lowest_screened[0]
    for v in range(vectors):
        metric, llr, bit = work.metrics[v], llrs_of(work, 0)[v], sums_of(work, 0, side)[v] < 0
        value, own = value_of(work, metric), carried_of(work, v, 0)
        stays = work.rules.rule_survives(data, value, best, llr, bit, i, True, own) != 0
        work.metrics[v] = where(stays, metric, EMPTY)
        lowest = where(stays, lowest, lesser(lowest, metric))
    work.lowest_screened[0] = lowest
