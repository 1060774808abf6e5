"""The seams of the list kernel, as plain SCL fills them. A variant is a copy with some replaced."""

from typing import Any

from polarlab.compiled import inline
from polarlab.compiled.simd import Pointer, Vector, as_floats, as_ints, splat
from polarlab.kit._scl.work import Place, Work, flipped, llrs_of
from polarlab.kit._tree import LEVEL

DROPS = False  # whether anything but the cut drops paths
LEAVES_GAPS = False  # whether a cut may leave an empty lane between two paths
MANY_TIES = False  # whether metrics may be rounded, so that equal ones are the rule
SEES_POSITION = False  # whether f depends on the position within a node
OWN_STEPS = False  # whether the schedule may hold nodes that are forked whole, or checks


@inline
def nothing(*_: Any) -> None:
    pass


open_aids = begin = after_frozen = fork_node = check = after_step = nothing


@inline
def f(work: Work, a: Vector, b: Vector, place: Place) -> Vector:
    return work.arithmetic.f(a, b)


@inline
def g(work: Work, a: Vector, b: Vector, word: Vector, place: Place) -> Vector:
    return b + flipped(a, word)


@inline
def extend(work: Work, step: Pointer, v: int, word: Vector) -> tuple[Vector, Vector]:
    """The metrics after a whole node with the codeword `word`, and with its complement."""
    metric, llr = as_floats(work.metrics[v]), llrs_of(work, step[LEVEL]) + (v << step[LEVEL])
    same = other = splat(0.0, metric)
    for i in range(1 << step[LEVEL]):
        if_same, if_other = work.arithmetic.penalties(flipped(llr[i], word))
        same, other, word = same + if_same, other + if_other, word + word
    return as_ints(metric + same), as_ints(metric + other)


@inline
def admits(work: Work, step: Pointer) -> bool:
    """Whether a node that is frozen, perhaps but for its last bit, can be taken whole."""
    return True


@inline
def saturated_rival(work: Work, rival: Vector) -> Vector:
    return rival


@inline
def screened_rival(work: Work, rival: Vector) -> Vector:
    """EMPTY in the lanes where a rule is sure to drop every candidate that is no better."""
    return rival


@inline
def may_skip(work: Work, step: Pointer) -> bool:
    """Whether a node of free bits, at which the list would not change, can be left out."""
    return True


@inline
def cut(work: Work, step: Pointer) -> None:
    work.layout.cut(work, step)
