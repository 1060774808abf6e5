"""What `kit.scl` returns."""

import attrs
import numpy as np
from numpy.typing import NDArray

from polarlab.kit._cost import Cost


def _no_report() -> NDArray[np.float32]:
    return np.zeros(0, np.float32)


@attrs.frozen(eq=False, kw_only=True)
class Reported:
    """`sums` and `minima` are what the rules of those names gave: (frames, information bits), or
    one such array for each number of a tuple. A bit with no fork has 0 and infinity.

    `cost`, if it was asked for, holds for each frame the `passes`, `f_updates`, `g_updates` and
    `time_steps` of the textbook algorithm; the `bits` of u that it reached, and the `living_paths`
    summed over those; and its `sorts`, the forks with more candidates than the list has room for.

    With the rule `prune`, `stopped_at` holds for each frame the number of bits of u after which a
    check left it with no path, or N if none did.
    """

    sums: NDArray[np.float32] = attrs.field(factory=_no_report)
    minima: NDArray[np.float32] = attrs.field(factory=_no_report)
    stopped_at: NDArray[np.int64] = attrs.field(factory=lambda: np.zeros(0, np.int64))
    cost: Cost = attrs.field(factory=dict)


@attrs.frozen(eq=False)
class BestPaths(Reported):
    """For each frame, the best path that passes the CRC or, where `failed`, the best of all.

    A frame that rules have left with no path has failed, and its codeword is 0. `unique` is the
    paper's rule for the BEC: no path as good was dropped, and none remains. `rank` is the answer's
    place in the final list, from 1.
    """

    codewords: NDArray[np.uint8]
    failed: NDArray[np.bool_]
    unique: NDArray[np.bool_]
    rank: NDArray[np.int32] = attrs.field(factory=lambda: np.zeros(0, np.int32), kw_only=True)


@attrs.frozen(eq=False)
class FinalList(Reported):
    """The whole list of each frame, best first, before any CRC check.

    `codewords` is (frames, L, N) and `metrics` is (frames, L). Where the list is not full, or a
    path contradicts an infinite LLR, the metric is infinite. `passed` says which of the others
    pass the CRC, and `unique` is that of `BestPaths`. No path with a metric under a frame's
    `lowest_cut` was dropped for lack of room.
    """

    codewords: NDArray[np.uint8]
    metrics: NDArray[np.float32]
    passed: NDArray[np.bool_] = attrs.field(factory=lambda: np.zeros(0, bool), kw_only=True)
    unique: NDArray[np.bool_] = attrs.field(factory=lambda: np.zeros(0, bool), kw_only=True)
    lowest_cut: NDArray[np.float32] = attrs.field(factory=_no_report, kw_only=True)
