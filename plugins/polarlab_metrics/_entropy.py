"""The metric `entropy`: D_m and the size of S_alpha, from SCL's list."""

from collections.abc import Mapping
from typing import Any, ClassVar

import attrs
import numpy as np
from numpy.typing import NDArray

import polarlab
from polarlab_metrics._shared import profiles

_UNITS_IN_BIT = 1 << 16  # whole numbers add exactly, in any order


@attrs.frozen
class Entropy:
    """The uncertainty in the list of exact SCL after each bit.

    It reports the means of D_m, which is the entropy of the first m bits of u, and of log2
    |S_alpha|. D_m is estimated by the entropy of the list's normalised probabilities, which cannot
    exceed log2 L. The probability that the list has dropped is, on average, the chance that it has
    lost the sent path. `too_short` is that share of frames: trust the means while it is small.

    >>> report = Entropy().report({"entropy": [65536], "entropy squares": [65536**2],
    ...     "log size": [0], "log size squares": [0], "lost": 0}, frames=2)
    >>> report["mean"], report["too_short"]
    ([0.5], 0.0)
    """

    alpha: float = polarlab.parameter(
        0.94, "S_alpha: paths at least alpha times as likely as the sent one.", low=1e-12, high=1
    )

    revision: ClassVar = 1

    @property
    def needs(self) -> dict[str, Any]:
        return {"entropy": None, "near_misses": self.alpha, "rank": None}

    def check(
        self, code: polarlab.Code, channel: polarlab.Channel, decoder: polarlab.Decoder
    ) -> None:
        profiles.require_one_block("entropy", code)
        inexact = getattr(decoder, "arithmetic", "exact") != "exact"
        if inexact and not polarlab.is_erasure(channel):
            raise polarlab.InputError(
                "entropy needs scl with arithmetic=exact: min-sum metrics are not probabilities."
            )

    def count(self, batch: polarlab.Batch) -> dict[str, Any]:
        traces = batch.decoded.traces
        sizes = traces["near_misses"]
        log_sizes = _units(np.log2(np.arange(1, sizes.max() + 1)))  # far fewer than the frames
        return {
            **_sums("entropy", _units(traces["entropy"])),
            **_sums("log size", log_sizes.take(sizes - 1)),
            "lost": np.count_nonzero(traces["rank"][:, -1] == 0),
        }

    def report(self, counts: Mapping[str, Any], frames: int) -> dict[str, Any]:
        entropy, log_size = (_means(name, counts, frames) for name in ("entropy", "log size"))
        peak, lost = int(np.argmax(entropy["mean"])), int(counts["lost"])
        return {
            "summary": {"peak": entropy["mean"][peak], "too_short": lost / frames},
            "peak": entropy["mean"][peak],
            "peak_at": peak + 1,
            "too_short": lost / frames,
            "too_short_standard_error": profiles.moments(lost, lost, frames)[1][0],
            **entropy,
            "log2_s_alpha": {"alpha": self.alpha, **log_size},
        }


def _units(bits: NDArray[Any]) -> NDArray[np.int64]:
    return np.rint(bits * _UNITS_IN_BIT).astype(np.int64)


def _sums(name: str, units: NDArray[np.int64]) -> dict[str, NDArray[np.int64]]:
    return {name: units.sum(axis=0), f"{name} squares": np.einsum("fm,fm->m", units, units)}


def _means(name: str, counts: Mapping[str, Any], frames: int) -> dict[str, Any]:
    means, errors = profiles.moments(counts[name], counts[f"{name} squares"], frames)
    return {
        "mean": [mean / _UNITS_IN_BIT for mean in means],
        "standard_error": [error and error / _UNITS_IN_BIT for error in errors],
    }
