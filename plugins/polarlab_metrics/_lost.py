"""The metric `lost`: at which bits the sent path left the list."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, ClassVar

import attrs
import numpy as np

import polarlab

if TYPE_CHECKING:
    from polarlab.figures import Figure


@attrs.frozen
class Lost:
    """How many frames lost the sent path from the list at each bit.

    `counts` has these N numbers, and `kept` is the number of errors in which the sent path stayed
    to the end, so that together they are all the block errors. For SC, `counts` is the histogram of
    first errors. Of several passes it counts the one that gave the answer, and of several segments
    the first that went wrong.

    >>> counts = Lost().count_places(np.array([[-1, -1], [-1, 3], [1, 3], [4, 1]]), N=4)
    >>> report = Lost().report(counts, frames=4)
    >>> report["counts"], report["kept"]
    ([0, 1, 0, 1], 1)
    """

    needs: ClassVar = ("lost",)
    label: ClassVar = "Sent paths lost"
    revision: ClassVar = 1

    def count(self, batch: polarlab.Batch) -> dict[str, Any]:
        return self.count_places(batch.decoded.traces["lost"], batch.code.N)

    def count_places(self, places: np.ndarray, N: int) -> dict[str, Any]:
        """The counts of (frames, segments) bits, with -1 for no error and N for a path kept."""
        first = places[np.arange(len(places)), (places >= 0).argmax(axis=1)]
        histogram = np.bincount(first[first >= 0], minlength=N + 1)
        return {"counts": histogram[:N], "kept": int(histogram[N])}

    def report(self, counts: Mapping[str, Any], frames: int) -> dict[str, Any]:
        histogram, kept = np.asarray(counts["counts"], np.int64), int(counts["kept"])
        return {
            "summary": {"left": int(histogram.sum()), "kept": kept},
            "counts": histogram.tolist(),
            "kept": kept,
        }

    @staticmethod
    def draw(
        report: Mapping[str, Any], code: polarlab.Code, channel: polarlab.Channel | None
    ) -> "Figure":
        """The histogram beside the lower bound on D_m, each scaled to a peak of 1."""
        from polarlab.figures import Figure, Series
        from polarlab.maths import bit_channels
        from polarlab.maths.distributions import distributions_of

        counts = np.array(report["counts"])
        bits, left, most = np.flatnonzero(counts), counts.sum(), counts.max()
        heights = counts[bits] / max(most, 1)
        stems = np.c_[np.zeros(len(bits)), heights, np.full(len(bits), np.nan)].ravel()
        label = f"lost here: {left:,} of {left + report['kept']:,} errors, peak {most:,}"
        series = [
            Series(label, bits, heights, style="points", group="lost"),
            Series("", np.repeat(bits, 3), stems, style="faint", group="lost"),
        ]
        if channel is not None:
            _, bound = bit_channels.entropy_profile(code.block, distributions_of(channel, code))
            label, scaled = (
                f"lower bound on D_m, peak {bound.max():.2g} bits",
                bound / (bound.max() or 1),
            )
            series.append(Series(label, np.arange(code.N), scaled, style="dashed", group="bounds"))
        return Figure(series, "Bit of u, from 0", "Share of the curve's peak", xlim=(0, code.N))
