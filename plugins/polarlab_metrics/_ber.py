"""The bit error rate."""

import math
from collections.abc import Mapping
from typing import Any, ClassVar

import attrs
import numpy as np

import polarlab
from polarlab.maths.intervals import clustered_interval


@attrs.frozen
class Ber:
    """The share of payload bits that are wrong in the decoder's best guess.

    Wrong bits cluster in frames, so the standard error and the 95% interval take frames, not bits,
    as the independent trials.

    >>> Ber().report({"bits": 640, "wrong": 8, "squares": 34, "hit": 2}, frames=10)["value"]
    0.0125
    """

    label: ClassVar = "BER"
    revision: ClassVar = 1

    def count(self, batch: polarlab.Batch) -> dict[str, int]:
        differs = batch.decoded.messages != batch.messages
        wrong = differs[differs.any(axis=1)].sum(axis=1, dtype=np.int64)
        return {
            "bits": differs.size,
            "wrong": int(wrong.sum()),
            "squares": int(wrong @ wrong),
            "hit": len(wrong),
        }

    def report(self, counts: Mapping[str, Any], frames: int) -> dict[str, Any]:
        bits, wrong, squares, hit = (int(counts[k]) for k in ("bits", "wrong", "squares", "hit"))
        low, high = clustered_interval(wrong, squares, hit, frames, bits // frames)
        scatter = squares * frames - wrong**2
        error = math.sqrt(scatter / (frames - 1)) / bits if wrong and frames > 1 else None
        rate = {"value": wrong / bits, "low": low, "high": high}
        return rate | {"standard_error": error, "errors": wrong}

    def report_rates(self, rates: Mapping[str, polarlab.Estimate]) -> dict[str, Any]:
        return attrs.asdict(rates["ber"]) | {"standard_error": None, "errors": None}
