"""The nodes that start at bit 0. No decision shapes their LLRs, so a frame's paths share them.

They are kept once for each frame, not for each path. The frames of a vector lie side by side, in
`layout.spine_width` numbers for each position.
"""

from numpy.typing import NDArray

from polarlab.compiled import inline
from polarlab.compiled.simd import Pointer, advance, load, scalars, store
from polarlab.kit._scl.work import SHARED, Work, level_of, llrs_of, node_at
from polarlab.kit._tree import KIND, F


@inline
def node(work: Work, level: int) -> Pointer:
    """A vector's length lies between two levels, so that short ones can be written whole."""
    after_paths = work.llr + (work.capacity + 1) * work.N
    start = (work.layout.spine_width(work) << level) + level * work.layout.LANES
    return advance(scalars(after_paths), start)


@inline
def descend(work: Work, steps: NDArray) -> int:
    """Do the f steps that come before any decision, and return their number."""
    level, done, like = level_of(work.N), 0, work.llr[0]
    width = work.layout.spine_width(work)
    # A vector may hold several positions. If f can tell, only the first of them counts each time.
    stride = width if work.rules.SEES_POSITION else work.layout.LANES
    while steps[done, KIND] == F:
        source, target = node(work, level), node(work, level - 1)
        half, number = width << (level - 1), node_at(work, level, 0)
        for position, at in enumerate(range(0, half, stride)):
            a, b = load(source, at, like), load(source, half + at, like)
            store(target, at, work.rules.f(work, a, b, (level, number, position)))
        level, done = level - 1, done + 1
    route = work.layout.spine_route(work.layout.group(work))
    for i in range(1 << level):
        llrs_of(work, level)[i] = work.layout.spread(node(work, level), width, i, route)
    work.state[SHARED] = level
    return done
