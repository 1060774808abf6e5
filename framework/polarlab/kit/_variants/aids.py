"""The memory that a variant needs beyond the kernel's own, and what all its steps use."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from polarlab.compiled import inline
from polarlab.compiled.simd import (
    Rows,
    Vector,
    as_floats,
    as_ints,
    lesser,
    pointer,
    rows,
    splat,
    where,
)
from polarlab.kit._scl import groups
from polarlab.kit._scl.work import EMPTY, Work
from polarlab.kit.lanes.llrs import aligned

# The rows of `Aids.scratch`. Each has a lane for every path.
BIT_LLRS = 0  # of the bit in hand
OFFERED = 1  # two rows: the candidates before any was dropped
PARENTS, SPARE = 3, 4
WEAKEST, WEAKEST_PLACE, NEXT, NEXT_PLACE = 5, 6, 7, 8  # see nodes.py
ADMITTED = 9  # two rows: the candidates that `survives` left
CARRIED = 11  # three times the carried numbers: a path's own, then its two children's

# The entries of `Aids.cursors`, after one frame number and one cursor for each lane.
_MOST_LANES = 64
CURSORS = _MOST_LANES
FRAMES, COLUMNS, COUNTS_PATHS, MAY_SKIP, FIELDS = range(2 * _MOST_LANES, 2 * _MOST_LANES + 5)


class Aids(NamedTuple):
    """Arrays, or within the kernel bare pointers to them."""

    data: Any  # the numbers and tables of the rules
    start: Any  # the first carried numbers
    limits: Any  # see saturation.py
    events: Any  # see events.py
    reports: Any  # (numbers, frames, information bits), as bit patterns
    sizes: Any  # (frames, N): the size of the list after the last bit of each step, if wanted
    sorts: Any  # (frames,): the forks with more candidates than room, if sizes are wanted
    stops: Any  # (frames,): see `Reported.stopped_at`
    history: Any  # these two: see history.py
    marks: Any
    cursors: Any
    scratch: Any


def allocate(L: int, carried: int, reported: int) -> NDArray[np.int32]:
    """The scratch rows for either layout, and then four vectors for each reported number."""
    rows = (CARRIED + 3 * carried + 1) * (L + _MOST_LANES)
    return aligned(rows + 4 * reported * _MOST_LANES, np.int32)


def new_cursors(*settings: int) -> NDArray[np.int64]:
    """The settings are the entries from FRAMES on."""
    cursors = np.zeros(FIELDS + 1, np.int64)
    cursors[FRAMES:] = settings
    return cursors


@inline
def open_aids(aids: Aids, like: Vector) -> Aids:
    return Aids(
        pointer(aids.data),
        pointer(aids.start),
        pointer(aids.limits),
        pointer(aids.events),
        pointer(aids.reports),
        pointer(aids.sizes),
        pointer(aids.sorts),
        pointer(aids.stops),
        rows(aids.history, like),
        pointer(aids.marks),
        pointer(aids.cursors),
        rows(aids.scratch, like),
    )


@inline
def row(work: Work, number: int) -> Rows:
    return work.aids.scratch + work.capacity * number


@inline
def carried_of(work: Work, v: int, whose: int) -> Rows:
    """The numbers of a vector's paths (0), or of their children with a 1 (1) or a 0 (2)."""
    return row(work, CARRIED + whose * work.rules.CARRIES) + v * work.rules.CARRIES


@inline
def _mirrored(pattern: Vector) -> Vector:
    return where(pattern < 0, pattern ^ 0x7FFFFFFF, pattern)


@inline
def value_of(work: Work, metric: Vector) -> Vector:
    """A metric as a number. Only a rule's own can be negative."""
    return as_floats(_mirrored(metric) if work.rules.OWN_METRIC else metric)


@inline
def metric_of(work: Work, value: Vector, parent: Vector) -> Vector:
    """Undo `value_of`, for the child of a path with the metric `parent`."""
    pattern = _mirrored(as_ints(value + 0.0)) if work.rules.OWN_METRIC else as_ints(value)
    return where(parent < EMPTY, pattern, EMPTY)


@inline
def across(work: Work, values: Vector, combine: Any) -> Vector:
    """In every lane, the combination of the vector's lanes of that frame."""
    return groups.across(values, work.layout.group(work), combine)


@inline
def least_of(work: Work, metrics: Rows, count: int) -> Vector:
    """Each frame's least in `count` vectors of metrics, as a number."""
    least = splat(EMPTY, work.metrics[0])
    for v in range(count):
        least = lesser(least, metrics[v])
    return value_of(work, across(work, least, lesser))
