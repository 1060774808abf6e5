"""An author's f, g and metrics."""

from polarlab.compiled import inline
from polarlab.compiled.simd import Pointer, Vector, bits_of
from polarlab.kit._scl.work import EMPTY, FAULT, Place, Work, llrs_of
from polarlab.kit._tree import AT, FORK, KIND, LEVEL
from polarlab.kit._variants.aids import carried_of, least_of, metric_of, value_of


@inline
def f(work: Work, a: Vector, b: Vector, place: Place) -> Vector:
    return work.rules.rule_f(work.aids.data, a, b, *place)


@inline
def g(work: Work, a: Vector, b: Vector, word: Vector, place: Place) -> Vector:
    return work.rules.rule_g(work.aids.data, a, b, word < 0, *place)


@inline
def _require(work: Work, v: int, are_numbers: Vector) -> None:
    """NaN would lose every comparison in silence, so it is noted."""
    if work.rules.RISKS_NAN:
        work.state[FAULT] |= bits_of(~are_numbers & (work.metrics[v] < EMPTY))


@inline
def extended(
    work: Work, v: int, metric: Vector, llr: Vector, bit: Vector, i: int, frozen: bool
) -> Vector:
    """The rule's next metric."""
    data, carried = work.aids.data, carried_of(work, v, 0)
    result = work.rules.rule_extend(data, metric, llr, bit, i, frozen, carried)
    _require(work, v, (llr == llr) & (result == result))
    return result


@inline
def extend(work: Work, step: Pointer, v: int, word: Vector) -> tuple[Vector, Vector]:
    """As `textbook.extend`."""
    parent, llr = work.metrics[v], llrs_of(work, step[LEVEL]) + (v << step[LEVEL])
    same = other = value_of(work, parent)
    frozen = step[KIND] != FORK
    for k in range(1 << step[LEVEL]):
        same = extended(work, v, same, llr[k], word < 0, step[AT] + k, frozen)
        if not frozen:
            other = extended(work, v, other, llr[k], word >= 0, step[AT] + k, frozen)
        word += word
    return metric_of(work, same, parent), metric_of(work, other, parent)


@inline
def settle(work: Work, i: int) -> None:
    vectors = work.layout.vectors(work)
    best = least_of(work, work.metrics, vectors)
    for v in range(vectors):
        metric, carried = value_of(work, work.metrics[v]), carried_of(work, v, 0)
        settled = work.rules.rule_settle(work.aids.data, metric, best, i, carried)
        _require(work, v, settled == settled)
        work.metrics[v] = metric_of(work, settled, work.metrics[v])
