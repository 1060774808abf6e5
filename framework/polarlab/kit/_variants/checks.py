"""Parity checks part-way. A check's slot holds the sum of its bits."""

from polarlab.compiled import inline
from polarlab.compiled.simd import Pointer, Vector, bits_of, lesser, splat, where
from polarlab.kit._scl import pending
from polarlab.kit._scl.schedule import AMOUNT
from polarlab.kit._scl.work import EMPTY, Work
from polarlab.kit._tree import AT, CHECK, KIND, LEVEL
from polarlab.kit._variants.aids import across, carried_of


@inline
def _fails(work: Work, step: Pointer, v: int) -> Vector:
    return (pending.slot_of(work, step, v) >> 31) != step[AMOUNT]


@inline
def begin_checks(work: Work) -> None:
    for first in range(0, work.layout.LANES, work.layout.group(work)):
        work.aids.stops[work.aids.cursors[first]] = work.N


@inline
def _living(work: Work) -> int:
    """A bit for each lane, which is set if the lane's frame has a path."""
    least = splat(EMPTY, work.metrics[0])
    for v in range(work.layout.vectors(work)):
        least = lesser(least, work.metrics[v])
    return bits_of(across(work, least, lesser) < EMPTY)


@inline
def _note_stops(work: Work, step: Pointer, lived: int) -> None:
    """`lived` is what `_living` gave before the check."""
    ended = lived & ~_living(work)
    for first in range(0, work.layout.LANES, work.layout.group(work)):
        if ended >> first & 1:
            work.aids.stops[work.aids.cursors[first]] = step[AT] + (1 << step[LEVEL])


@inline
def drop(work: Work, step: Pointer) -> None:
    if step[KIND] != CHECK:
        return
    lived = _living(work)
    for v in range(work.layout.vectors(work)):
        work.metrics[v] = where(_fails(work, step, v), EMPTY, work.metrics[v])
    _note_stops(work, step, lived)


@inline
def stop(work: Work, step: Pointer) -> None:
    """The last carried number says whether a path has failed a check."""
    if step[KIND] != CHECK:
        return
    lived, best_sound = _living(work), splat(EMPTY, work.metrics[0])
    for v in range(work.layout.vectors(work)):
        failed = carried_of(work, v, 0) + (work.rules.CARRIES - 1)
        failed[0] = where(_fails(work, step, v), 1, failed[0])
        best_sound = where(failed[0] == 0, lesser(best_sound, work.metrics[v]), best_sound)
    goes_on = across(work, best_sound, lesser) < EMPTY
    for v in range(work.layout.vectors(work)):
        work.metrics[v] = where(goes_on, work.metrics[v], EMPTY)
    _note_stops(work, step, lived)
