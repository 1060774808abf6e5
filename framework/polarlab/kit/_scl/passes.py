"""One pass of list decoding over some frames of a batch, in whichever layout suits its size."""

from types import ModuleType

import numpy as np
from numpy.typing import NDArray

from polarlab.compiled.simd import W
from polarlab.kit._scl import kernels, packed, textbook, work
from polarlab.kit._scl.kernels import Findings, Frames
from polarlab.kit._scl.schedule import Schedule
from polarlab.kit._variants.aids import Aids
from polarlab.kit.lanes.llrs import Llrs


def blank_findings(frames: int, N: int, listed: int = 0) -> Findings:
    """Findings for a batch, with room for `listed` whole paths of each frame."""
    words = -(-N // 32)
    numbers = np.full((6, frames), work.EMPTY, np.int32)
    best, equals, rank, lowest_cut, lowest_overflow, uncontested_from = numbers
    return Findings(
        np.zeros((frames, words), np.int32),
        best,
        equals,
        rank,
        lowest_cut,
        lowest_overflow,
        uncontested_from,
        np.zeros((frames, listed, words), np.int32),
        np.full((frames, listed), work.EMPTY, np.int32),
        np.zeros((frames, listed), bool),
    )


class Passes:
    """Runs passes with lists of up to `largest` paths. Lists of up to `packable` may be packed.

    A variant sets `rules` and `aids` for each batch.
    """

    def __init__(
        self, N: int, schedule: Schedule, arithmetic: ModuleType, largest: int, packable: int
    ) -> None:
        self.schedule, self._arithmetic = schedule, arithmetic
        self._packable = min(packable, W)
        self._packed_buffers = work.allocate(N, schedule, packed.LANES, 1)
        self._wide_buffers = work.allocate(N, schedule, W, -(-largest // W))
        self.rules: ModuleType = textbook
        self.aids: Aids | None = None

    def packs(self, L: int) -> bool:
        """Whether a pass with this list size uses the packed layout, which takes no ceiling."""
        return self._packable >= L

    def layout(self, L: int, *, wide: bool = False) -> tuple[int, int]:
        """For a pass with the list size L: how many frames go together, and in how many lanes."""
        if self.packs(L) and not wide:
            return packed.LANES // packed.group_for(L), packed.LANES
        return 1, -(-L // W) * W

    def require_numbers(self) -> None:
        """Raise if a rule has given NaN since the last call."""
        for buffers in (self._packed_buffers, self._wide_buffers):
            if buffers.state[work.FAULT]:
                buffers.state[work.FAULT] = 0
                raise FloatingPointError(
                    "A rule's LLR or metric is NaN. Look in f, g, extend and settle for 0 / 0,"
                    " inf - inf and the logarithm of a negative number: tanh(x) is 1 from x = 9 on."
                )

    def run(
        self,
        llrs: Llrs,
        frames: Frames,
        L: int,
        findings: Findings,
        ceilings: NDArray[np.int32] | None = None,
        *,
        wide: bool = False,
    ) -> None:
        """Decode llrs[frames] with list size L, and write those rows of `findings`."""
        if self.packs(L) and not wide:
            decode, buffers = kernels.packed_pass, self._packed_buffers
        else:
            decode, buffers = kernels.wide_pass, self._wide_buffers
        if ceilings is None:
            ceilings = np.full(len(frames), work.NO_CEILING)
        arguments = llrs, frames, L, ceilings, self.schedule, buffers, self.aids, findings
        decode(self._arithmetic, self.rules)(*arguments)
