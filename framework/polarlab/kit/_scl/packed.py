"""The layout for short lists: many frames in one long vector, each in its own group of lanes.

A group's size is L rounded up to a power of two, and at most W, so a path never leaves its
register. The lanes of a group after the first L stay empty. Nothing branches on a single frame's
data, and the four registers hide each other's latency.
"""

from polarlab.compiled import inline
from polarlab.compiled.simd import (
    Pointer,
    Rows,
    Vector,
    W,
    advance,
    bits_of,
    greater,
    lane_numbers,
    lesser,
    permute,
    splat,
    where,
)
from polarlab.compiled.simd._memory import load_registers
from polarlab.kit._scl.groups import across, nth_total, running_total, sorted_groups
from polarlab.kit._scl.work import EMPTY, GROUP, LEAST, LIMIT, Work, level_of

LANES = 4 * W


def group_for(L: int) -> int:
    """The lanes that a frame takes with the list size L."""
    size = 1
    while size < L:
        size *= 2
    return size


@inline
def vectors(work: Work) -> int:
    return 1


@inline
def lanes(v: int) -> Vector:
    return lane_numbers(LANES) & (W - 1)


@inline
def route(map_: Rows) -> Vector:
    return map_[0]


@inline
def pick(source: Rows, stride: int, i: int, route: Vector) -> Vector:
    return permute(source[i], route)


@inline
def is_near(route: Vector) -> bool:
    """Whether `pick_near` will do: no path has moved."""
    return bits_of(route != lanes(0)) == 0


@inline
def pick_near(source: Rows, stride: int, i: int, route: Vector) -> Vector:
    return source[i]


@inline
def spine_width(work: Work) -> int:
    return max(LANES >> level_of(group(work)), W)


@inline
def spine_route(group: int) -> tuple[int, Vector]:
    """The frames in a register, and for each lane its own among those."""
    return W >> level_of(group), lanes(0) >> level_of(group)


@inline
def spread(node: Pointer, width: int, i: int, route: tuple[int, Vector]) -> Vector:
    """LLR i of a node of the spine, for each frame in the lanes of its paths."""
    return permute(load_registers(advance(node, i * width), route[0], route[1]), route[1])


@inline
def group(work: Work) -> int:
    """The lanes of one vector that belong to one frame."""
    return work.state[GROUP]


@inline
def counted(work: Work, v: int, metrics: Vector) -> Vector:
    """An empty lane counts as the worst path, so a list that is not full takes every fork.

    A spare lane counts as a path that is better than all, which leaves room for just L others.
    """
    return lesser(metrics, work.vacancies[0])


@inline
def stays_out(work: Work, step: Pointer, cheapest: Vector, worst: Vector) -> bool:
    """Whether in every frame each rival is worse than all the paths. An EMPTY one is no rival."""
    return bits_of(cheapest <= lesser(across(worst, group(work), greater), EMPTY - 1)) == 0


@inline
def _threshold(first: Vector, second: Vector, size: int) -> Vector:
    """The greatest of the lesser half of each group's candidates, from a sort of each vector."""
    descending = permute(sorted_groups(second, size), lanes(0) ^ (size - 1))
    return across(lesser(sorted_groups(first, size), descending), size, greater)


@inline
def _ones(mask: Vector) -> Vector:
    return where(mask, 1, 0)


@inline
def _break_ties(work: Work, one: Vector, zero: Vector, threshold: Vector) -> tuple[Vector, Vector]:
    """Keep what is under the threshold, and fill the list with the first that are equal to it."""
    size = group(work)
    under = running_total(_ones(one < threshold) + _ones(zero < threshold), size)
    room = work.state[LIMIT] - permute(under, lanes(0) | (size - 1))
    equal = running_total(_ones(one == threshold) + _ones(zero == threshold), size)
    keep_one = (one < threshold) | ((one == threshold) & (equal - _ones(zero == threshold) <= room))
    return keep_one, (zero < threshold) | ((zero == threshold) & (equal <= room))


@inline
def _chosen(work: Work, one: Vector, zero: Vector) -> tuple[Vector, Vector, Vector]:
    """Which candidates survive, and the running total of those."""
    L, size = work.state[LIMIT], group(work)
    if work.rules.LEAVES_GAPS:
        totals = running_total(_ones(one < EMPTY) + _ones(zero < EMPTY), size)
        if not bits_of(totals > L):
            return one < EMPTY, zero < EMPTY, totals
    threshold = _threshold(counted(work, 0, one), zero, size)
    if work.rules.DROPS:
        threshold = lesser(threshold, EMPTY - 1)
    keep_one, keep_zero = one <= threshold, zero <= threshold
    totals = running_total(_ones(keep_one) + _ones(keep_zero), size)
    if bits_of(totals > L):
        keep_one, keep_zero = _break_ties(work, one, zero, threshold)
        totals = running_total(_ones(keep_one) + _ones(keep_zero), size)
    return keep_one, keep_zero, totals


@inline
def _better_children_suffice(work: Work, better: Vector, worse: Vector) -> bool:
    enters = worse <= across(counted(work, 0, better), group(work), greater)
    return bits_of(enters & (worse < EMPTY) if work.rules.LEAVES_GAPS else enters) == 0


@inline
def cut(work: Work, step: Pointer) -> tuple[Vector, Vector]:
    """Keep the L best candidates of each frame, in order. See `kept` for the result."""
    one, zero, size = work.candidates[0], work.candidates[1], group(work)
    better, worse = lesser(one, zero), greater(one, zero)
    if _better_children_suffice(work, better, worse):
        work.metrics[0], work.choices[0] = better, 2 * lanes(0) + _ones(zero < one)
        work.lowest_cut[0] = lesser(work.lowest_cut[0], worse)
        return one < zero, zero < one
    keep_one, keep_zero, totals = _chosen(work, one, zero)
    dropped = lesser(where(keep_one, EMPTY, one), where(keep_zero, EMPTY, zero))
    work.lowest_cut[0] = lesser(work.lowest_cut[0], dropped)
    parents = nth_total(totals, size)
    # A parent's children end at its running total, and the one that took a 0 comes last.
    took_zero = permute(where(keep_zero, totals, 0), parents) == (lanes(0) & (size - 1)) + 1
    work.metrics[0] = where(took_zero, permute(zero, parents), permute(one, parents))
    if work.rules.DROPS:
        filled = (lanes(0) & (size - 1)) < permute(totals, parents)
        work.metrics[0] = where(filled, work.metrics[0], EMPTY)
    work.choices[0] = 2 * parents + _ones(took_zero)
    return keep_one, keep_zero


@inline
def kept(work: Work, v: int, outcome: tuple[Vector, Vector]) -> tuple[Vector, Vector]:
    """From what `cut` returned: which of a vector's paths went on with a 1, and which with a 0."""
    return outcome


@inline
def begin(work: Work) -> None:
    """One path for each frame."""
    place, empty = lanes(0) & (group(work) - 1), splat(EMPTY, lanes(0))
    work.metrics[0] = where(place == 0, 0, empty)
    work.vacancies[0] = where(place < work.state[LIMIT], empty, LEAST)
