"""Parity checks part-way. A check's slot holds the sum of its bits."""

from polarlab.compiled import inline
from polarlab.compiled.simd import Pointer, Vector, lesser, splat, where
from polarlab.kit._scl import pending
from polarlab.kit._scl.schedule import AMOUNT
from polarlab.kit._scl.work import EMPTY, Work
from polarlab.kit._tree import CHECK, KIND
from polarlab.kit._variants.aids import across, carried_of


@inline
def _fails(work: Work, step: Pointer, v: int) -> Vector:
    return (pending.slot_of(work, step, v) >> 31) != step[AMOUNT]


@inline
def drop(work: Work, step: Pointer) -> None:
    if step[KIND] != CHECK:
        return
    for v in range(work.layout.vectors(work)):
        work.metrics[v] = where(_fails(work, step, v), EMPTY, work.metrics[v])


@inline
def stop(work: Work, step: Pointer) -> None:
    """The last carried number says whether a path has failed a check."""
    if step[KIND] != CHECK:
        return
    best_sound = splat(EMPTY, work.metrics[0])
    for v in range(work.layout.vectors(work)):
        failed = carried_of(work, v, 0) + (work.rules.CARRIES - 1)
        failed[0] = where(_fails(work, step, v), 1, failed[0])
        best_sound = where(failed[0] == 0, lesser(best_sound, work.metrics[v]), best_sound)
    goes_on = across(work, best_sound, lesser) < EMPTY
    for v in range(work.layout.vectors(work)):
        work.metrics[v] = where(goes_on, work.metrics[v], EMPTY)
