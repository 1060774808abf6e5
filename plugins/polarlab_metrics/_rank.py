"""The metric `rank`: how long a list the sent path needed."""

from collections.abc import Mapping
from typing import Any, ClassVar

import attrs
import numpy as np

import polarlab
from polarlab_metrics._shared import profiles

_SIZES = np.array(sorted({*range(1, 17), *(k << s for s in range(2, 14) for k in range(5, 9))}))


@attrs.frozen
class Rank:
    """The smallest list that would have kept the sent path.

    The report is a distribution over frames. A frame's rank is the sent path's worst place in the
    list at any information bit. `exceeds[k]` is the share of frames whose rank is over `sizes[k]`,
    lost ones included. It overstates how often that shorter list loses the path, as the shorter
    list also drops competing paths.

    >>> counts = Rank().count_ranks(np.array([[1, 1], [3, 2], [2, 0], [1, 1]]))
    >>> report = Rank().report(counts, frames=4)
    >>> report["sizes"], report["exceeds"], report["lost"]
    ([1, 2, 3], [0.5, 0.5, 0.25], 0.25)
    """

    needs: ClassVar = ("rank",)
    revision: ClassVar = 1

    def check(self, code: polarlab.Code, channel: Any, decoder: Any) -> None:
        profiles.require_one_block("rank", code)

    def count(self, batch: polarlab.Batch) -> dict[str, Any]:
        return self.count_ranks(batch.decoded.traces["rank"].take(batch.code.information, axis=1))

    def count_ranks(self, ranks: np.ndarray) -> dict[str, Any]:
        """The counts of (frames, information bits) places, where 0 means lost."""
        worst = ranks.max(axis=1, initial=1)[ranks[:, -1] > 0]
        histogram = np.bincount(np.searchsorted(_SIZES, worst), minlength=len(_SIZES))
        return {"histogram": histogram, "lost": len(ranks) - len(worst)}

    def report(self, counts: Mapping[str, Any], frames: int) -> dict[str, Any]:
        histogram = np.trim_zeros(np.asarray(counts["histogram"], np.int64), "b")
        over = np.append(frames - np.cumsum(histogram), int(counts["lost"]))
        shares, errors = profiles.moments(over, over, frames)
        sizes = _SIZES[: len(histogram)].tolist()

        def enough_for(share: float) -> int | None:
            return next((L for L, rest in zip(sizes, shares, strict=False) if rest <= share), None)

        quantiles = {"median": enough_for(0.5), "for_99_percent": enough_for(0.01)}
        return {
            "summary": quantiles | {"lost": shares[-1]},
            **quantiles,
            "lost": shares[-1],
            "lost_standard_error": errors[-1],
            "sizes": sizes,
            "exceeds": shares[:-1],
            "standard_error": errors[:-1],
        }
