"""LLRs and metrics that saturate, as in hardware.

A node's metric is a sum over its own LLRs only if nothing saturates within it. That holds if the
sum itself stays within the limits, so a node is tried whole, and else decoded bit by bit.
The frames of a vector go one way together. The two ways round differently, so a node is tried whole
only on whole numbers: no frame's answer may depend on its neighbours.
"""

from polarlab.compiled import inline
from polarlab.compiled.simd import Pointer, Vector, as_floats, as_ints, bits_of, greater, lesser
from polarlab.compiled.simd._lanewise import limited
from polarlab.kit._scl import pending
from polarlab.kit._scl.work import Place, Work
from polarlab.kit._tree import FORK, JUMP, KIND
from polarlab.kit._variants.aids import least_of, metric_of

_LLR, _METRIC, _ROUNDS = range(3)  # the entries of `Aids.limits`


@inline
def g(work: Work, a: Vector, b: Vector, word: Vector, place: Place) -> Vector:
    return limited(work.rules.unlimited_g(work, a, b, word, place), work.aids.limits[_LLR])


@inline
def _best(work: Work) -> Vector:
    return least_of(work, work.metrics, work.layout.vectors(work))


@inline
def admits(work: Work, step: Pointer) -> bool:
    """Leave the node's metrics among the candidates, and say whether they are sure to be right."""
    if step[JUMP] and work.aids.limits[_ROUNDS]:
        return False
    most, doubts = _best(work) + work.aids.limits[_METRIC], 0
    for v in range(work.layout.vectors(work)):
        parent, word = work.metrics[v], pending.codeword(work, step, v)
        same, other = work.rules.unlimited_extend(work, step, v, word)
        cap = metric_of(work, most, parent)
        work.candidates[2 * v], work.candidates[2 * v + 1] = lesser(other, cap), lesser(same, cap)
        if step[JUMP]:
            sure_up_to = lesser(cap, as_ints(as_floats(parent) + work.aids.limits[_LLR]))
            doubts |= bits_of((greater(same, other) if step[KIND] == FORK else same) > sure_up_to)
    return doubts == 0


@inline
def extend(work: Work, step: Pointer, v: int, word: Vector) -> tuple[Vector, Vector]:
    return work.candidates[2 * v + 1], work.candidates[2 * v]


@inline
def saturated_rival(work: Work, rival: Vector) -> Vector:
    """In a node of free bits, the best path can flip one for no more than either limit."""
    best, limits = _best(work), work.aids.limits
    return lesser(rival, as_ints(lesser(best + limits[_LLR], best + limits[_METRIC])))
