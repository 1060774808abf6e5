"""The metric `dimension`: how many variables SCI holds after each bit."""

import hashlib
from collections.abc import Mapping
from typing import Any, ClassVar

import attrs
import numpy as np
from numpy.typing import NDArray

import polarlab
from polarlab_metrics._shared import histograms
from polarlab_metrics._shared.profiles import moments, require_one_block

_EVERY_STAGE = 512  # up to this N the band has every m
_STAGES = 128  # and beyond it this many, so that the counts stay small


@attrs.frozen
class Dimension:
    """The number of unresolved variables in SCI after each bit.

    This is the subspace dimension D_m. The report has its mean, a band, a histogram and samples. On
    the BEC, SCL with an unbounded list holds 2^D_m paths after m bits. CRC bits count as
    information, so D_N is taken before the CRC's equations. docs/sci.md lists the report.

    >>> metric = Dimension(at=4, traces=0)
    >>> counts = metric.count_traces(np.array([[0, 1, 1, 0], [0, 1, 2, 2]]), first_frame=0)
    >>> report = metric.report(counts, frames=2)
    >>> report["mean"], report["histogram"]["counts"]
    ([0.0, 1.0, 1.5, 1.0], [1, 0, 1])
    """

    at: int | None = polarlab.parameter(None, "The m of the histogram (0.4 N if left out).", low=1)
    band: float = polarlab.parameter(0.9, "The share of frames inside the band.", low=0, high=1)
    traces: int = polarlab.parameter(5, "Sample traces, of the first frames.", low=0, high=100)

    needs: ClassVar = ("dimension",)
    revision: ClassVar = 1

    def check(self, code: polarlab.Code, channel: Any, decoder: Any) -> None:
        if self.at is not None and self.at > code.N:
            raise polarlab.InputError(f"at must be from 1 to N={code.N}, not {self.at}.")
        require_one_block("dimension", code)

    def count(self, batch: polarlab.Batch) -> dict[str, Any]:
        return self.count_traces(batch.decoded.traces["dimension"], batch.first_frame)

    def count_traces(self, traces: NDArray[Any], first_frame: int) -> dict[str, Any]:
        """The counts of (frames, N) dimensions."""
        N = traces.shape[1]
        rises = (traces[:, 1:] > traces[:, :-1]).sum(axis=1) + traces[:, 0]
        counts: dict[str, Any] = {
            "sum": traces.sum(axis=0, dtype=np.int64),
            "squares": np.einsum("fm,fm->m", traces, traces, dtype=np.int64),
        }
        for name, values in (
            ("band", traces.take(_stages(N) - 1, axis=1)),
            ("at", traces[:, [self._at(N) - 1]]),
            ("largest", traces.max(axis=1, keepdims=True)),
            ("inactivations", rises[:, None]),
            ("consolidations", (rises - traces[:, -1])[:, None]),
        ):
            counts |= histograms.count(name, values)
        for frame, trace in zip(range(first_frame, self.traces), traces, strict=False):
            # Several seeds have a frame of this number, so only equal traces may share a key.
            sample = np.append(trace, 1).astype("<i8")
            digest = hashlib.sha256(sample.tobytes()).hexdigest()
            counts[f"trace {frame:03} {digest[:16]}"] = sample
        return counts

    def report(self, counts: Mapping[str, Any], frames: int) -> dict[str, Any]:
        mean, error = moments(counts["sum"], counts["squares"], frames)
        N, peak, band = len(mean), int(np.argmax(mean)), histograms.join("band", counts)
        samples = [counts[key] for key in sorted(counts) if key.startswith("trace ")]
        return {
            "summary": {"peak": mean[peak]},
            "value": mean[peak],
            "peak": mean[peak],
            "peak_at": peak + 1,
            "mean": mean,
            "standard_error": error,
            "band": {
                "m": _stages(N).tolist(),
                "low": histograms.quantile(band, (1 - self.band) / 2).tolist(),
                "high": histograms.quantile(band, (1 + self.band) / 2).tolist(),
            },
            "histogram": {"m": self._at(N), **_distribution("at", counts, frames)},
            "largest": _distribution("largest", counts, frames),
            "inactivations": _distribution("inactivations", counts, frames),
            "consolidations": _distribution("consolidations", counts, frames),
            "traces": [(sample[:-1] // sample[-1]).tolist() for sample in samples[: self.traces]],
        }

    def _at(self, N: int) -> int:
        return round(0.4 * N) if self.at is None else self.at


def _stages(N: int) -> NDArray[np.int64]:
    step = 1 if N <= _EVERY_STAGE else N // _STAGES
    return np.arange(step, N + 1, step)


def _distribution(name: str, counts: Mapping[str, Any], frames: int) -> dict[str, Any]:
    histogram = histograms.join(name, counts)[:, 0]
    values = np.arange(len(histogram), dtype=object)
    (mean,), (error,) = moments(histogram @ values, histogram @ values**2, frames)
    return {"mean": mean, "standard_error": error, "counts": histogram.tolist()}
