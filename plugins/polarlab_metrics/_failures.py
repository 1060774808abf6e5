"""Declared against undetected errors."""

from collections.abc import Mapping
from typing import Any, ClassVar

import attrs

import polarlab
from polarlab_metrics._shared import outcomes


@attrs.frozen
class Failures:
    """Splits block errors into detected and undetected ones.

    The two add up to the block errors, and the report calls the detected ones `declared`. `value`
    is the share of all frames with an undetected error, and `declared_rate` that with a detected
    one; each has its exact 95% interval.

    >>> Failures().report({"declared": 30, "undetected": 2}, frames=1000)["value"]
    0.002
    """

    label: ClassVar = "Undetected errors"
    block_errors: ClassVar = "undetected"
    revision: ClassVar = 1

    def count(self, batch: polarlab.Batch) -> dict[str, int]:
        return {
            "declared": int(outcomes.declared(batch).sum()),
            "undetected": int(outcomes.undetected(batch).sum()),
        }

    def report(self, counts: Mapping[str, Any], frames: int) -> dict[str, Any]:
        declared, undetected = int(counts["declared"]), int(counts["undetected"])
        noticed = outcomes.rate(declared, frames)
        return outcomes.rate(undetected, frames) | {
            "summary": {"declared": declared, "undetected": undetected},
            "undetected": undetected,
            "declared": declared,
            "declared_rate": noticed["value"],
            "declared_low": noticed["low"],
            "declared_high": noticed["high"],
        }

    def report_rates(self, rates: Mapping[str, polarlab.Estimate]) -> dict[str, Any]:
        undetected, noticed = rates["undetected"], rates["declared"]
        return attrs.asdict(undetected) | {
            "summary": {"declared": noticed.value, "undetected": undetected.value},
            "undetected": None,
            "declared": None,
            "declared_rate": noticed.value,
            "declared_low": noticed.low,
            "declared_high": noticed.high,
        }
