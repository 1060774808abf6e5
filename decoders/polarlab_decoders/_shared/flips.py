"""Decoding again with a few decisions flipped, the likeliest flips first, until the CRC passes.

A set E of flips, the last at bit i, is tried in increasing order of

    M(E) = sum over j in E of r_j + (1 / alpha) sum over j <= i of ln(1 + exp(-alpha r_j)),

where r_j is the reliability of decision j (Chandesris, Savin and Declercq, arXiv 1703.04414).
"""

from collections.abc import Callable

import attrs
import numpy as np
from numpy.typing import NDArray

import polarlab

Llrs = NDArray[np.float32]
Floats = NDArray[np.float64]
Flipped = NDArray[np.bool_]

#: Sets are tried side by side, as a call costs as much as passes of this many paths times bits.
_SIDE_BY_SIDE = 1 << 16


@attrs.frozen
class FlipSearch:
    """Up to `attempts` sets of up to `order` flips. With no `alpha`, M(E) has only its first sum.

    `decode(llrs, flipped)` makes a pass, where `flipped` is None or (frames, N). `rate` makes the
    same pass more slowly, and also gives its (frames, information bits) reliabilities.
    """

    code: polarlab.Code
    L: int
    decode: Callable[[Llrs, Flipped | None], polarlab.Decoded]
    rate: Callable[[Llrs, Flipped | None], tuple[polarlab.Decoded, Floats]]
    attempts: int
    order: int
    alpha: float | None

    def __call__(self, llrs: Llrs) -> polarlab.Decoded:
        """A frame for which no attempt passes keeps the guess of its first pass."""
        answer = self.decode(llrs, None)
        failed, made = np.asarray(answer.failed), np.zeros(len(llrs), np.int64)
        frames = np.flatnonzero(failed)
        if len(frames) and self.attempts:
            # A frame alone may be traced, so it gets just the passes that the algorithm makes.
            room = _SIDE_BY_SIDE if len(llrs) > 1 else 0
            messages, passed, made[frames] = self._search(llrs[frames], room)
            answer.messages[frames[passed]], failed[frames] = messages[passed], ~passed
        if "cost" in answer.traces:
            costs = answer.traces["cost"]
            for name in costs.dtype.names or ():
                costs[name] *= made + 1  # flips change no pass's work
        return attrs.evolve(answer, counters={"attempts": made})

    def _search(
        self, llrs: Llrs, room: int
    ) -> tuple[NDArray[np.uint8], NDArray[np.bool_], NDArray[np.int64]]:
        """For frames whose first pass failed: the message, whether it passed, and the attempts."""
        from polarlab_decoders._kernels import flip_queue

        queue, code = flip_queue.queues(len(llrs), self.attempts), self.code
        messages, frames = np.zeros((len(llrs), code.K), np.uint8), np.arange(len(llrs))
        while len(frames):
            most = max(room // (len(frames) * self.L * code.N), 1)
            rows, places, flipped = flip_queue.due(queue, frames, most, code.information, code.N)
            if not len(rows):
                break
            if self.order > 1 or not places.any():
                retry, reliabilities = self.rate(llrs[rows], flipped if places.any() else None)
            else:
                retry, reliabilities = self.decode(llrs[rows], flipped), np.empty((len(rows), 0))
            passed = ~np.asarray(retry.failed)
            doubts = self._doubts(reliabilities, ~passed)
            flip_queue.record(queue, rows, places, passed, reliabilities, doubts, self.order)
            # A frame's first set to pass now precedes any that has passed before.
            winners, firsts = np.unique(rows[passed], return_index=True)
            messages[winners] = retry.messages[passed][firsts]
            frames = np.unique(rows)
        made = queue.sizes - 1
        return messages, queue.states[np.arange(len(llrs)), made] == flip_queue.PASSED, made

    def _doubts(self, reliabilities: Floats, failed: NDArray[np.bool_]) -> Floats:
        """The terms of the second sum. Only a set that has failed is extended, and needs them."""
        doubts = np.zeros_like(reliabilities)
        if self.alpha is not None:
            doubts[failed] = np.log1p(np.exp(-self.alpha * reliabilities[failed])) / self.alpha
        return doubts
