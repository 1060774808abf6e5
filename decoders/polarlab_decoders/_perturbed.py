"""Decoding again with added noise."""

import functools
from collections.abc import Callable, Container, Mapping
from typing import Any, ClassVar

import attrs
import numpy as np
from numpy.typing import NDArray

import polarlab
from polarlab import capabilities
from polarlab_decoders._shared import cost, options

Llrs = NDArray[np.float32]
Seeds = NDArray[np.uint64]

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


@functools.cache
def _quantiles() -> NDArray[np.float32]:
    """Of the normal distribution, on a grid so coarse that no library's last bits show."""
    from scipy.special import ndtri

    return (np.round(ndtri((np.arange(65536) + 0.5) / 65536) * 1024) / 1024).astype(np.float32)


def _mixed(words: NDArray[Any]) -> Seeds:
    """The output function of SplitMix64."""
    words = (words ^ words >> 30) * np.uint64(0xBF58476D1CE4E5B9)
    words = (words ^ words >> 27) * np.uint64(0x94D049BB133111EB)
    return words ^ words >> 31


def attempt_seeds(seeds: Seeds, attempt: int) -> Seeds:
    """For each frame, a seed of that attempt alone."""
    return _mixed(_mixed(seeds) + np.full(1, attempt, np.uint64) * _GOLDEN)


def perturbed(llrs: Llrs, seeds: Seeds, power: float) -> Llrs:
    """True Gaussian LLRs of mean m have the variance 2 m, and so the mean square m^2 + 2 m."""
    received = np.isfinite(llrs) & (llrs != 0)
    squares = np.square(np.where(received, llrs, 0), dtype=float).sum(axis=1)
    mean = np.sqrt(1 + squares / np.maximum(received.sum(axis=1), 1)) - 1
    words = _mixed(seeds[:, None] + np.arange(1, llrs.shape[1] // 4 + 2, dtype=np.uint64) * _GOLDEN)
    noise = _quantiles()[words.astype("<u8").view("<u2")[:, : llrs.shape[1]]]
    return llrs + np.sqrt(2 * mean * power).astype(np.float32)[:, None] * noise * received


@attrs.frozen
class Perturbed:
    """Any decoder, run again with added noise while it fails.

    This is the basic form of the method of arXiv 2407.03555. The added noise is Gaussian, with
    `power` times the variance of the frame's own, which is estimated from its LLRs. Punctured and
    shortened bits get none. If every attempt fails, the first guess stands. The counter `attempts`
    holds the passes after the first.

    >>> polarlab.spec_of(Perturbed(attempts=4), short=True).startswith("perturbed:")
    True
    """

    decoder: polarlab.Decoder = polarlab.parameter(
        attrs.Factory(lambda: polarlab.decoder("scl:L=8")),
        "What decodes each attempt, such as (sc) or (scl:L=8).",
        converter=polarlab.decoder,
    )
    attempts: int = options.attempts_field(16)
    power: float = polarlab.parameter(0.1, "The added noise, over the channel's.", low=0, high=10)

    revision: ClassVar = 1

    @property
    def provides(self) -> tuple[str, ...]:
        return ("cost",) if "cost" in capabilities.provides(self.decoder) else ()

    def check(self, code: polarlab.Code, channel: polarlab.Channel | None) -> None:
        options.require_retries_to_help("perturbed", code, channel)
        capabilities.check(self.decoder, code, channel)

    def caveat(self, code: polarlab.Code, channel: polarlab.Channel | None) -> str | None:
        return capabilities.caveat(self.decoder, code, channel)

    def settings(
        self, code: polarlab.Code, channel: polarlab.Channel | None
    ) -> Mapping[str, object]:
        return capabilities.settings(self.decoder, code, channel)

    def prepare(
        self, code: polarlab.Code, channel: polarlab.Channel | None, wants: Container[str] = ()
    ) -> Callable[..., polarlab.Decoded]:
        from polarlab import kit

        self.check(code, channel)
        wanted = dict.fromkeys(name for name in self.provides if name in wants)
        inner = kit.nested(self.decoder, code, channel, wanted)

        def attempt(llrs: Llrs, seeds: Seeds) -> polarlab.Decoded:
            answer = inner(llrs, seeds)
            traces = {name: np.array(answer.traces[name]) for name in wanted}
            return polarlab.Decoded(np.array(answer.messages), np.array(answer.failed), {}, traces)

        def decode(llrs: Llrs, seeds: Seeds | None = None) -> polarlab.Decoded:
            seeds = np.arange(len(llrs), dtype=np.uint64) if seeds is None else seeds
            answer, made = attempt(llrs, seeds), np.zeros(len(llrs), np.int64)
            failed = np.asarray(answer.failed)
            for k in range(1, self.attempts + 1):
                if not len(frames := np.flatnonzero(failed)):
                    break
                own = attempt_seeds(seeds[frames], k)
                retry = attempt(perturbed(llrs[frames], own, self.power), own)
                passed = ~np.asarray(retry.failed)
                answer.messages[frames[passed]], failed[frames] = retry.messages[passed], ~passed
                made[frames] = k
                cost.add(answer.traces, frames, retry.traces)
            return attrs.evolve(answer, counters={"attempts": made})

        return decode
