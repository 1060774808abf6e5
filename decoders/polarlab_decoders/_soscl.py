"""Soft-output list decoding."""

import functools
import math
from collections.abc import Callable, Container
from typing import TYPE_CHECKING, Any, ClassVar

import attrs
import numpy as np
from numpy.typing import NDArray

import polarlab
from polarlab.maths import bit_channels
from polarlab_decoders._scl import Scl
from polarlab_decoders._shared import calibration, cost, options
from polarlab_decoders._shared.list_reach import ListReach

if TYPE_CHECKING:
    from polarlab import kit

Llrs = NDArray[np.float32]

#: The most bits of whole lists that are held at once.
_LIST_BITS = 1 << 22
#: The seed of the frames to which the probability is fitted. No run is likely to use it.
_SEED = 0x50F7_CA11
#: The channel itself gets this many times the frames of one SNR, as confident errors are rare.
_ROUNDS = 16


def _dropped_weight(metric: float, cut: float, kept: bool) -> float:
    """Against that of the best one dropped, so that no weight underflows."""
    return 0 if kept else math.exp(cut - metric)


@attrs.frozen
class SoftOutputScl(ListReach):
    """Soft-output SCL, which says how likely its decision is.

    The method is that of Yuan, Duffy and Medard. It decides as `scl:arithmetic=exact` does. A path
    of metric m has the weight Q = exp(-m), and

        probability = Q(decision) / (sum of Q over the final paths that pass the CRC + U),
        U = sum over the dropped paths of Q 2^-(frozen bits after the drop + CRC bits).

    U is the mean weight of the codewords that were never visited, if each later frozen bit and
    each CRC bit holds with probability 1/2. That is so for random dynamic frozen bits, but static
    ones can make U far too small. So U is corrected by a fit to simulated frames, unless
    calibrate=false. Bits that shortening fixes hold on every path, and are not counted. With
    nothing dropped, the probability is exact.

    The trace `probability` holds it, 0 if no path passes the CRC, and the metric `calibration`
    tests it. `soft` holds the bits' LLRs: each path votes with Q, and U as the channel does.

    >>> decode = SoftOutputScl().prepare(polarlab.Code(2, [1]), None)
    >>> decode(np.log([[3, 3]], dtype=np.float32)).traces["probability"].round(4).tolist()
    [0.9]
    """

    L: int = options.list_size_field()
    threshold: float = polarlab.parameter(
        0.0, "Report a detected error if the probability is lower.", low=0, high=1
    )
    guess: bool = options.guess_field()
    calibrate: bool = polarlab.parameter(
        True, "Fit the probability to the code; false gives the published formula.", formerly=False
    )

    provides: ClassVar = ("cost", "probability")
    revision: ClassVar = 2

    def check(self, code: polarlab.Code, channel: polarlab.Channel | None) -> None:
        options.refuse_idle_guess(self.guess, channel)
        Scl(self.L).check(code, None)

    def prepare(
        self, code: polarlab.Code, channel: polarlab.Channel | None, wants: Container[str] = ()
    ) -> Callable[[Llrs], polarlab.Decoded]:
        from polarlab import kit

        self.check(code, channel)
        ties_fail = options.needs_unique_answer(self.guess, channel)
        decoder, correction = _SoftList(code, self.L), None
        drops_paths = self.L.bit_length() <= len(code.information)
        if self.calibrate and drops_paths:
            correction = _correction(decoder, code, channel, self.L)

        def decode(llrs: Llrs) -> polarlab.Decoded:
            pieces = decoder.pieces(len(llrs))
            found = [decoder.decode(llrs[piece], correction, "cost" in wants) for piece in pieces]
            whole = {name: np.concatenate([each[name] for each in found]) for name in found[0]}
            doubtful = (whole["probability"] < self.threshold) | (~whole["unique"] & ties_fail)
            traces = {name: whole[name] for name in self.provides if name in whole}
            failed = ~whole["found"] | doubtful
            return kit.decide(code, whole["codewords"], failed, traces=traces, soft=whole["soft"])

        return decode


class _SoftList:
    """One code's list decoder, which also sums the weights of the paths that it drops."""

    def __init__(self, code: polarlab.Code, L: int) -> None:
        from polarlab import kit

        rules = kit.Rules(
            sums=_dropped_weight, minima=lambda cut, best: (cut, best), bit_by_bit=True
        )
        self._scl = kit.scl(code, L, "exact", rules=rules)
        checking = bit_channels.checking_rows(code.block)
        self._charges = (checking.sum() - np.cumsum(checking))[code.information] * math.log(2)
        self._crc_charge = len(code.outer_check[1]) * math.log(2)
        self._step = max(1, _LIST_BITS // (L * code.N))

    def pieces(self, frames: int) -> list[slice]:
        """Ranges of frames whose whole lists can be held at once."""
        return [slice(start, start + self._step) for start in range(0, max(frames, 1), self._step)]

    def decode(
        self, llrs: Llrs, correction: calibration.Correction | None, with_cost: bool
    ) -> dict[str, NDArray[Any]]:
        from polarlab_decoders._kernels import soft_list

        final = self._scl(llrs, cost=with_cost)
        if correction is None:
            unvisited = soft_list.log_sums(final.minima[0], final.sums, self._charges)
        else:
            evidence = self._evidence(llrs, final)
            unvisited = evidence.unvisited + correction(evidence)
        chosen = np.arange(len(llrs)), final.passed.argmax(axis=1)
        metrics = np.where(final.passed, final.metrics, np.float32(np.inf))
        probability, rest = soft_list.weigh(metrics, unvisited - self._crc_charge)
        return {
            "codewords": final.codewords[chosen],
            "found": final.passed[chosen],
            "unique": final.unique,
            "probability": probability,
            "soft": soft_list.bit_llrs(llrs, final.codewords, metrics, rest),
            **cost.trace(final.cost),
        }

    def examples(self, llrs: Llrs, codewords: NDArray[np.uint8]) -> calibration.Examples:
        """What the list makes of frames in which `codewords` were sent."""
        found = []
        for piece in self.pieces(len(llrs)):
            final = self._scl(llrs[piece])
            is_sent = (final.codewords == codewords[piece, None]).all(axis=2)
            missed = ~(is_sent & np.isfinite(final.metrics)).any(axis=1)
            found.append((self._evidence(llrs[piece], final), missed))
        return calibration.joined(found)

    def _evidence(self, llrs: Llrs, final: "kit.FinalList") -> calibration.Evidence:
        from polarlab_decoders._kernels.soft_list import log_sums

        (cuts, bests), uncharged = final.minima, np.zeros(final.metrics.shape[1])
        listed = log_sums(final.metrics, np.ones_like(final.metrics), uncharged)
        passing = log_sums(final.metrics, final.passed.astype(np.float32), uncharged)
        with np.errstate(invalid="ignore"):  # where no path is left
            return calibration.Evidence(
                unvisited=log_sums(cuts, final.sums, self._charges),
                listed=listed,
                relative=log_sums(cuts - bests, final.sums, np.zeros(cuts.shape[1])),
                hard=-np.log1p(np.exp(-np.abs(llrs, dtype=float, order="C"))).sum(axis=1),
                crc=listed - passing - self._crc_charge,
            )


def _frames_to_fit(code: polarlab.Code, L: int) -> int:
    """The frames for each SNR: fewer where they are slow to decode."""
    return min(max((1 << 24) // (code.N * L), 64), 4096)


@functools.lru_cache(maxsize=8)
def _gaussian_correction(code: polarlab.Code, L: int) -> calibration.Correction:
    """The fit on the BIAWGN, from the SNR at which most words are missed to that for few."""
    decoder, rng = _SoftList(code, L), np.random.default_rng(_SEED)
    message = np.zeros(code.K, np.uint8)
    signs, word = 1 - 2.0 * code.encode(message), code.mother_codewords(message)

    def examples(ebn0: float, frames: int) -> calibration.Examples:
        mean = 4 * code.rate * 10 ** (ebn0 / 10)
        llrs = code.mother_llrs(signs * rng.normal(mean, math.sqrt(2 * mean), (frames, code.E)))
        return decoder.examples(llrs, np.broadcast_to(word, llrs.shape))

    steps = []
    for ebn0 in np.arange(0, 12, 0.5):
        steps.append(examples(ebn0, 32))
        if steps[-1][1].mean() < 0.9:
            steps.append(examples(ebn0, _frames_to_fit(code, L)))
            if steps[-1][1].mean() <= 0.01:
                break
    return calibration.Correction().refined(*calibration.joined(steps))


def _correction(
    decoder: _SoftList, code: polarlab.Code, channel: polarlab.Channel | None, L: int
) -> calibration.Correction:
    """The fit on the BIAWGN, which holds at any SNR, adjusted on frames of the channel itself."""
    correction = _gaussian_correction(code.block, L)
    if channel is None:
        return correction
    count, rounds = _frames_to_fit(code, L), []
    for first in range(0, _ROUNDS * count, count):
        sent = polarlab.frames(code.frame, channel, _SEED, range(first, first + count))
        blocks = sent.llrs.reshape(-1, code.N), sent.codewords.reshape(-1, code.N)
        rounds.append(decoder.examples(*blocks))
        if not rounds[0][1].any():  # more frames would teach little
            break
    return correction.refined(*calibration.joined(rounds))
