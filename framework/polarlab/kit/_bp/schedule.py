"""The order in which BP or SCAN updates the messages of the polar graph.

The graph is a tree of nodes. A node of size 2h gets the LLRs (a, b) from above and the feedback
(l, r) from its children, and has three updates, in which each f is multiplied by its edge's weight:

    LEFT   left child's LLRs  = f(a, b + r)
    RIGHT  right child's LLRs = b + f(a, l)
    UP     its own feedback   = (f(l, r + b), r + f(l, a))

A node with only frozen bits always feeds back +inf. Without priors, one with none feeds back 0.
So a pruned schedule enters neither. The latter takes hard decisions (DECIDE), which are those that
its leaves would take.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

LEFT, RIGHT, UP, DECIDE = range(4)


class Schedule(NamedTuple):
    """One iteration, and the feedback that frozen bits give before the first.

    A step is (update, the node's size, its first position, the offsets of its LLRs, of its
    children's feedback and of its own, and the number of its first edge). The children's LLRs lie
    at the offset `size`, the root's at 2 N, and the root's feedback at 0. Unless the schedule is
    pruned, `leaves` holds the offset of each bit's prior within the feedback.
    """

    steps: NDArray[np.int64]
    feedback: NDArray[np.float32]
    leaves: NDArray[np.int64]


def build(frozen: NDArray[np.bool_], *, serial: bool, pruned: bool) -> Schedule:
    """SCAN's schedule if `serial`, and otherwise BP's."""
    N = len(frozen)
    n = N.bit_length() - 1
    steps: list[tuple[int, ...]] = []
    leaves, used = np.zeros(N, np.int64), N
    initial = [0.0] * (N * (n + 1))
    frozen_before = [0, *np.cumsum(frozen).tolist()]

    def frozen_in(start: int, size: int) -> int:
        return frozen_before[start + size] - frozen_before[start]

    def is_skipped(start: int, size: int) -> bool:
        return pruned and frozen_in(start, size) == size

    def visit(start: int, size: int, llrs: int, feedback: int) -> None:
        nonlocal used
        half, children = size // 2, used
        node = size, start, llrs, children, feedback
        if frozen_in(start, size) == size:
            initial[feedback : feedback + size] = [math.inf] * size
        if is_skipped(start, size):
            return
        if size == 1 or (pruned and not frozen_in(start, size)):
            steps.append((DECIDE, *node, 0))
            leaves[start] = feedback
            return
        used += size
        edge = (half.bit_length() - 1) * N + start
        left = [] if is_skipped(start, half) else [(LEFT, *node, edge)]
        right = [] if is_skipped(start + half, half) else [(RIGHT, *node, edge + half)]
        steps.extend(left if serial else left + right)
        visit(start, half, size, children)
        if serial:
            steps.extend(right)
        visit(start + half, half, size + half, children + half)
        steps.append((UP, *node, n * N + edge))
        from_left = initial[children : children + half]
        from_right = initial[children + half : children + size]
        initial[feedback : feedback + size] = [*map(min, from_left, from_right), *from_right]

    visit(0, N, 2 * N, 0)
    return Schedule(np.array(steps, np.int64), np.array(initial[:used], np.float32), leaves)
