"""The metric ceiling: the answer of a long list at little more than the cost of a short one.

Metrics only grow. So a pass that also drops every path above some ceiling holds, at each bit,
exactly those paths of the full pass that are under it. If one of them ends and passes the CRC,
the best such path is the full pass's answer. A shorter list supplies the ceiling, and if it never
lacked room for a path as good as its own answer, that answer stands as it is. The paths that a
variant's rule drops do not count here, because the long list would drop them too.

The long list's pass may still end early: see rejoining.py. That needs a path to have the same
metric in both lists, which one that has saturated above its list's best path may not.
"""

import math

import numpy as np
from numpy.typing import NDArray

from polarlab.compiled.simd import W
from polarlab.kit._scl.kernels import Findings, Frames
from polarlab.kit._scl.passes import Passes
from polarlab.kit._scl.rejoining import NEVER
from polarlab.kit._scl.work import EMPTY, NO_CEILING
from polarlab.kit.lanes.llrs import Llrs

_WORTHWHILE = 0.3  # the share of frames that the first list must help, as it costs up to a quarter
_REST = 32  # batches to go without it when it does not
_EASY, _HARD = 0.25, 0.5  # shares of unserved frames at which the first list halves, and doubles
_DOUBTFUL = 0.25  # the share of unsettled frames that try a second list before a long one


def _first_size(L: int, smallest: int) -> int:
    """The short list to try before L, or 0. No bit's list size is under `smallest`."""
    size = min(4 if L <= 64 else 8, -(-L // 4), W, smallest)
    return 1 << (size.bit_length() - 1) if size >= 2 else 0


class Ladder:
    """Fills findings as one pass with list size L would, by way of shorter lists while they pay."""

    def __init__(self, passes: Passes, L: int, smallest: int, metric_limit: float | None) -> None:
        self._passes, self._L, self._first = passes, L, _first_size(L, smallest)
        self._second = min(max(L // 16, 16), 256) if L >= 128 else 0
        self._takes_ceiling = not passes.packs(L)
        # An answer that passes a CRC is nearly always right, so no longer list would lower it.
        self._trusts_answers = self._takes_ceiling and len(passes.schedule.checks) > 0
        self._saturates_from = np.float32(metric_limit).view(np.int32) if metric_limit else None
        self._size, self._resting = self._first, 0

    def climb(self, llrs: Llrs, findings: Findings) -> None:
        frames, ceilings = np.arange(len(llrs)), np.full(len(llrs), NO_CEILING)
        if self._resting:
            self._resting -= 1
        elif self._first:
            frames = self._try_shorter(llrs, frames, ceilings, findings)
        if len(frames):
            self._passes.run(llrs, frames, self._L, findings, ceilings[frames])
        if self._takes_ceiling:
            # A longer list can lose the path that a shorter one found.
            lost = frames[(findings.best[frames] == EMPTY) & (ceilings[frames] < NO_CEILING)]
            if len(lost):
                self._passes.run(llrs, lost, self._L, findings)

    def _try_shorter(
        self, llrs: Llrs, frames: Frames, ceilings: NDArray[np.int32], findings: Findings
    ) -> Frames:
        """Lower `ceilings`, and return the frames that no shorter list settles."""

        def unsettled_after(size: int, chosen: Frames) -> Frames:
            self._passes.run(llrs, chosen, size, findings, ceilings[chosen])
            np.minimum(ceilings, findings.best, out=ceilings)
            if self._saturates_from is not None:
                findings.uncontested_from[findings.best >= self._saturates_from] = NEVER
            return _unsettled(findings, ceilings)

        size = self._size
        frames = unsettled_after(size, frames)
        unsettled = unserved = len(frames) / max(len(llrs), 1)
        if self._trusts_answers:
            unserved = np.count_nonzero(ceilings == NO_CEILING) / max(len(llrs), 1)
        while size < self._first:
            # Where one short list settles most frames, twice that list settles most of the rest.
            chosen = frames if unsettled <= _HARD else frames[ceilings[frames] == NO_CEILING]
            if not len(chosen) or unserved > _HARD:
                break
            size *= 2
            frames = unsettled_after(size, chosen)
        if self._second and len(frames):
            frames = unsettled_after(self._second, _most_doubtful(frames, findings))
        unhelped = np.count_nonzero(ceilings == NO_CEILING) if self._takes_ceiling else len(frames)
        if len(llrs) >= 16:
            self._adapt(unserved, 1 - unhelped / len(llrs))
        return frames

    def _adapt(self, unserved: float, helped: float) -> None:
        """Choose the next batch's first list from these shares of this batch's frames.

        A list serves a frame if it settles it, or if it gives it a ceiling that can be trusted.
        """
        if unserved < _EASY:
            self._size = max(self._size // 2, 1)
        elif unserved > _HARD and self._size < self._first:
            self._size *= 2
        elif helped < _WORTHWHILE:
            self._resting = _REST


def _unsettled(findings: Findings, ceilings: NDArray[np.int32]) -> Frames:
    """The frames for which a longer list could answer otherwise.

    A pass that finds nothing under its ceiling settles nothing, even if it never lacked room.
    """
    overflow = findings.lowest_overflow
    has_dropped = (overflow < EMPTY) | (ceilings < NO_CEILING)
    return np.flatnonzero((findings.best >= overflow) & has_dropped)


def _most_doubtful(frames: Frames, findings: Findings) -> Frames:
    """Those whose answer lies furthest above a dropped path: a wrong one is a loose ceiling."""
    best, cut = (
        np.minimum(m[frames], NO_CEILING) for m in (findings.best, findings.lowest_overflow)
    )
    order = np.argsort(cut.view(np.float32) - best.view(np.float32))
    unanswered = int(np.count_nonzero(best == NO_CEILING))
    return frames[order[: max(math.ceil(_DOUBTFUL * len(frames)), unanswered)]]
