"""`kit.adaptive_scl`: longer and longer lists, each for the frames that are still undecoded."""

import threading
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from polarlab._codes.code import Code
from polarlab._codes.encoder import to_slices
from polarlab._errors import InputError
from polarlab._parts import build
from polarlab._parts.interfaces import Decoded
from polarlab.kit._cost import Cost
from polarlab.kit._history import calls
from polarlab.kit._history.list_call import ListCall
from polarlab.kit._scl.decoder import SclDecoder, is_unique
from polarlab.kit._scl.kernels import Findings, Frames
from polarlab.kit._scl.passes import blank_findings
from polarlab.kit._scl.schedule import unpack
from polarlab.kit._scl.work import EMPTY
from polarlab.kit.lanes.llrs import Llrs, as_batch


class AdaptiveSclDecoder:
    """SCL with each of the list `sizes` in turn, until a path passes the CRC.

    With `unique`, that path must also be the only one, as `BestPaths.unique` says. The decisions
    are those of one `kit.scl` after another, but all passes share their input and their buffers.

    >>> decoded = AdaptiveSclDecoder("rm:r=1,m=3,crc=0x3,crc_width=1", [2, 4])([[1] * 8])
    >>> decoded.messages.tolist(), decoded.counters["list_size"].tolist()
    ([[0, 0, 0]], [2])
    """

    def __init__(
        self,
        code: Code | str,
        sizes: Sequence[int],
        arithmetic: str = "min-sum",
        *,
        unique: bool = False,
    ) -> None:
        if not len(sizes):
            raise InputError("sizes must hold at least one list size.")
        self._code, self._unique = build.code(code).block, unique
        self._stages = [SclDecoder(self._code, L, arithmetic) for L in sizes]
        self._longest = max(self._stages, key=lambda stage: stage._L)
        self._passes = self._longest._new_passes(bit_by_bit=False)
        self._findings = blank_findings(1, self._code.N)
        self._lock = threading.Lock()  # kernels release the GIL, and there is one set of buffers

    def __call__(self, llrs: ArrayLike, *, cost: bool = False) -> Decoded:
        """Decode (frames, N) LLRs. The counters are the `list_size` at which each frame stopped
        and, if it is asked for, the `cost` of all its passes."""
        batch = as_batch(llrs, self._code.N, to_unit=self._longest._to_unit)
        with self._lock:
            if len(self._findings.best) != len(batch):
                self._findings = blank_findings(len(batch), self._code.N)
            return self._decode(llrs, batch, self._findings, cost)

    def _decode(self, llrs: ArrayLike, batch: Llrs, findings: Findings, cost: bool) -> Decoded:
        """The first pass takes every frame, so it leaves nothing of earlier `findings`."""
        frames, counters = np.arange(len(batch)), {"list_size": np.empty(len(batch), np.int64)}
        for stage in self._stages:
            # A frame by itself would leave most lanes of the packed layout idle.
            self._passes.run(batch, frames, stage._L, findings, wide=len(frames) == 1)
            if recording := calls.ongoing.get():
                given, words = np.asarray(llrs)[frames], findings.words[frames]
                recording.calls.append(ListCall(stage, stage._variant, given, None, words))
            if cost:
                _add(counters, frames, stage._cost_of(None, len(frames)))
            counters["list_size"][frames] = stage._L
            failed = ~is_unique(findings) if self._unique else findings.best == EMPTY
            (frames,) = failed.nonzero()
            if not len(frames):
                break
        slices = to_slices(unpack(findings.words, self._code.N))
        messages, _ = self._code._encoder.read_slices(slices, len(batch))
        return Decoded(messages, failed, counters)


def _add(counters: dict[str, NDArray[np.int64]], frames: Frames, cost: Cost) -> None:
    """The first pass, which takes every frame, starts each total."""
    for name, values in cost.items():
        counters.setdefault(name, np.zeros_like(values))[frames] += values
