"""`kit.scl_shortlist`: the likeliest codewords that a list finds, and how far it has looked.

In min-sum, a finished path's metric is its codeword's discrepancy: the sum of |LLR| over the
positions where the codeword disagrees with the LLR's sign. The ML codeword has the least. As a
metric never falls along a path, every codeword whose discrepancy is under the least metric that
was pruned is in the final list.

The kernel rounds to float32. Rounding changes no sign, and a metric is a sum of terms that are not
negative, so the error is relative: at most 2^-24 for each of the log2 N stages of the tree and for
each of the N terms.
"""

import threading

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from polarlab import limits
from polarlab._codes.code import Code
from polarlab._errors import InputError
from polarlab._parts import build
from polarlab.kit._scl.passes import Passes, blank_findings
from polarlab.kit._scl.schedule import schedule, unpack
from polarlab.kit._scl.work import NO_CEILING
from polarlab.kit.lanes import arithmetic_named
from polarlab.kit.lanes.llrs import Llrs, as_batch

#: The most paths whose final codewords are held at once.
_PATHS_AT_ONCE = 1 << 18


@attrs.frozen(eq=False)
class Shortlist:
    """The final paths that pass the CRC and are the best of their frame, but for rounding.

    Row k of `codewords` belongs to the frame `frames[k]`. Most frames have one row, a frame with a
    tie has several, and one with no such path under its ceiling has none. If a frame's ML codewords
    have a discrepancy under its `complete_below`, they are all here.
    """

    frames: NDArray[np.intp]
    codewords: NDArray[np.uint8]
    complete_below: NDArray[np.float64]


class SclShortlist:
    """One pass of min-sum SCL that can prove its answer to be ML. Only N times L is limited.

    `ceilings` gives each frame a discrepancy above which no codeword is of interest, such as that
    of a shorter list's answer. The pass then follows only the paths under it, which is faster.

    >>> found = SclShortlist(Code(4, [1, 3]), L=2)([[-3, 1, 2, 4]])
    >>> found.codewords.tolist(), found.complete_below.round(3).tolist()
    ([[1, 1, 0, 0]], [7.0])
    """

    def __init__(self, code: Code | str, L: int) -> None:
        code = build.code(code).block
        if L < 1:
            raise InputError(f"L must be at least 1, not {L}.")
        limits.require("N times L", code.N * L, limits.LIST_CELLS)
        self._N, self._L = code.N, int(L)
        steps = schedule(code, shortcuts=True)
        self._passes = Passes(code.N, steps, arithmetic_named("min-sum"), self._L, self._L)
        self._lock = threading.Lock()  # kernels release the GIL, and there is one set of buffers
        # A computed metric lies within this factor of the exact one, either way.
        self._rounding = (1 - 2.0**-24) ** -(code.N + code.N.bit_length())

    def __call__(self, llrs: ArrayLike, ceilings: ArrayLike = np.inf) -> Shortlist:
        """Decode (frames, N) LLRs. Discrepancies are in the LLRs' own units."""
        batch = as_batch(llrs, self._N, to_unit=False)
        ceilings = np.broadcast_to(np.asarray(ceilings, np.float64), len(batch))
        step = max(_PATHS_AT_ONCE // self._L, 1)
        parts = [
            self._pass(batch[first : first + step], ceilings[first : first + step], first)
            for first in range(0, max(len(batch), 1), step)
        ]
        return Shortlist(*map(np.concatenate, zip(*parts, strict=True)))

    def _pass(
        self, llrs: Llrs, ceilings: NDArray[np.float64], first: int
    ) -> tuple[NDArray[np.intp], NDArray[np.uint8], NDArray[np.float64]]:
        # Two metrics are compared, so rounding counts twice. The third factor covers these steps.
        margin = self._rounding**3
        findings = blank_findings(len(llrs), self._N, self._L)
        highest = np.minimum(np.float32(ceilings * margin).view(np.int32), NO_CEILING)
        with self._lock:
            self._passes.run(llrs, np.arange(len(llrs)), self._L, findings, highest)
        near_best = np.float32(findings.best.view(np.float32) * np.float64(margin)).view(np.int32)
        bounds = np.minimum(near_best, highest)
        chosen = findings.list_passes & (findings.list_metrics <= bounds[:, None])
        frames, places = np.divmod(np.flatnonzero(chosen), self._L)
        # The packed layout takes no ceiling, so it may have seen further than the shortlist goes.
        unseen = np.minimum(findings.lowest_cut, highest + 1).view(np.float32)
        words = unpack(findings.list_words[frames, places], self._N)
        return frames + first, words, unseen / np.float64(self._rounding)
