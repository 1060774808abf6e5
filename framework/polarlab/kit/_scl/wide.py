"""The layout for long lists: one frame, in as many vectors as its paths fill at the moment.

Paths stay in the order of the tree, so every map from paths to ancestors is increasing. The
ancestors of one vector then lie in one or two neighbouring vectors, and no gather is needed.
"""

from polarlab.compiled import inline
from polarlab.compiled.simd import (
    Pointer,
    Rows,
    Vector,
    W,
    bits_of,
    greater,
    lane_numbers,
    permute,
    permute_pair,
    scalars,
    splat,
    where,
)
from polarlab.kit._scl.groups import across
from polarlab.kit._scl.schedule import FEWEST
from polarlab.kit._scl.wide_cut import cut as cut
from polarlab.kit._scl.wide_cut import kept as kept
from polarlab.kit._scl.wide_cut import limit_at
from polarlab.kit._scl.work import ALIVE, CEILING, EMPTY, LEAST, Work

LANES = W
_SHIFT = W.bit_length() - 1

#: A vector's ancestors, and the first and the last vector that holds one.
Route = tuple[Vector, int, int]


@inline
def vectors(work: Work) -> int:
    return (work.state[ALIVE] + (W - 1)) >> _SHIFT


@inline
def lanes(v: int) -> Vector:
    return lane_numbers(W) + v * W


@inline
def route(map_: Rows) -> Route:
    return map_[0], scalars(map_)[0] >> _SHIFT, scalars(map_)[W - 1] >> _SHIFT


@inline
def pick(source: Rows, stride: int, i: int, route: Route) -> Vector:
    """Number i of each ancestor, where a vector of paths has `stride` numbers.

    Two vectors are read even where one would do: that costs less than a mispredicted branch.
    """
    ancestors, first, last = route
    even, odd = source[((first + 1) & -2) * stride + i], source[(first | 1) * stride + i]
    picked = permute_pair(even, odd, ancestors)
    while last > first + 1:
        picked = where(
            ancestors >> _SHIFT == last, permute(source[last * stride + i], ancestors), picked
        )
        last -= 1
    return picked


@inline
def is_near(route: Route) -> bool:
    """Whether `pick_near` will do."""
    return route[1] == route[2]


@inline
def pick_near(source: Rows, stride: int, i: int, route: Route) -> Vector:
    return permute(source[route[1] * stride + i], route[0])


@inline
def spine_width(work: Work) -> int:
    return 1


@inline
def spine_route(group: int) -> int:
    return 0


@inline
def spread(node: Pointer, width: int, i: int, route: int) -> Vector:
    """LLR i of a node of the spine, in every lane."""
    return splat(node[i], lanes(0))


@inline
def group(work: Work) -> int:
    """The lanes of one vector that belong to one frame."""
    return W


@inline
def counted(work: Work, v: int, metrics: Vector) -> Vector:
    """Lanes past the list are no paths. A gap that a rule left within it counts as the worst."""
    return where(lanes(v) < work.state[ALIVE], metrics, LEAST)


@inline
def stays_out(work: Work, step: Pointer, cheapest: Vector, worst: Vector) -> bool:
    """Whether every rival is over the ceiling, or worse than all the paths of a full list."""
    alive, enters = work.state[ALIVE], cheapest <= work.state[CEILING]
    if alive >= limit_at(work, step):
        enters &= cheapest <= across(worst, W, greater)
    return (bits_of(enters) == 0) & (alive <= step[FEWEST])


@inline
def begin(work: Work) -> None:
    """One path."""
    work.state[ALIVE] = 1
    work.metrics[0] = where(lanes(0) == 0, 0, splat(EMPTY, lanes(0)))
