"""From a point's tallies to its record. Seeds add, and frames that overlap count once."""

import logging
import math
from collections.abc import Mapping, Sequence
from typing import Any

from polarlab._errors import InputError
from polarlab._estimators.counting.tally import Tally, failures_of, outermost
from polarlab._estimators.protocol import Metrics
from polarlab._estimators.stopping import NEAR_FACTOR, StoppingRule
from polarlab._parts.blame import Blame
from polarlab._parts.interfaces import Metric
from polarlab._results import sums
from polarlab._results.description import Description, MetricName
from polarlab._results.estimate import counted
from polarlab._results.record import Record, Status

_BySeed = Mapping[int, Sequence[Tally]]
#: So many errors are enough to show that a BLER lies far above a target.
_ERRORS_TO_BE_FAR = 16
#: An archive keeps times to three digits, so they may add up to a little less than they did.
_ROUNDING = 0.99
_UNPROVED = (
    "The unproved frames are over a tenth of the errors. The BLER is that of the best answers"
    " found, and only the interval holds for the decoder that was named."
)


def record_of(
    description: Description, spans: _BySeed, metrics: Metrics, rule: StoppingRule | None
) -> Record:
    _warn_of_disagreement(description, spans)
    disjoint = {seed: outermost(of_seed) for seed, of_seed in spans.items()}
    total = Tally(0)
    for of_seed in disjoint.values():
        for span in of_seed:
            total.add_counts(span)
    reports: dict[str, Any] = {}
    metric_frames = {}
    for name, metric in metrics.items():
        key = next(key for key in (name.name, name.spec, name.id) if key not in reports)
        counts, frames = _sums_of(name, spans)
        if frames:
            reports[key] = _report(metric, counts, frames)
        if frames != total.frames:
            metric_frames[key] = frames
    return description.record(
        seeds=tuple(sorted(spans)),
        frames=total.frames,
        errors=total.errors,
        declared=total.declared,
        unproved=total.unproved,
        unproved_errors=total.unproved_errors,
        doubts=(_UNPROVED,) if 10 * total.unproved > total.errors else (),
        seconds=round(total.seconds, 6),
        status=_status(rule, total) if rule else "done",
        counters={
            name: {"mean": float(summed / total.frames), "max": sums.plain(largest)}
            for name, (summed, largest) in total.counters.items()
        },
        failures={seed: failures_of(of_seed) for seed, of_seed in disjoint.items()},
        metrics=reports,
        metric_frames=metric_frames,
    )


def is_settled(rule: StoppingRule, frames: int, errors: int) -> bool:
    """Whether counts are as precise as was asked, or show a BLER far from every target."""
    if rule.targets and all(_is_far(errors, frames * target) for target in rule.targets):
        return True
    return bool(rule.precision and errors) and rule.is_precise(counted(errors, frames))


def _is_far(errors: int, expected: float) -> bool:
    is_far_above = errors >= max(_ERRORS_TO_BE_FAR, NEAR_FACTOR * expected)
    return is_far_above or NEAR_FACTOR * (errors + 2) <= expected


def _status(rule: StoppingRule, total: Tally) -> Status:
    if is_settled(rule, total.frames, total.errors):
        return "done"
    errors = rule.errors_that_count(total.possible_errors, total.declared)
    has_reached_a_limit = (
        total.frames >= rule.frames
        or total.seconds >= _ROUNDING * (rule.seconds or math.inf)
        or errors >= (rule.errors or math.inf)
    )
    if not has_reached_a_limit:
        return "interrupted"
    return "capped" if rule.precision else "done"


def _sums_of(name: MetricName, spans: _BySeed) -> tuple[sums.Sums, int]:
    """A metric's sums, and the number of frames on which it was counted."""
    total: sums.Sums = {}
    frames = 0
    for of_seed in spans.values():
        for span in outermost(span for span in of_seed if name.id in span.metrics):
            try:
                total = sums.add(total, span.metrics[name.id])
            except ValueError as error:
                raise InputError(f"The stored metric {name.spec} is damaged: {error}") from None
            frames += span.frames
    return total, frames


def _report(metric: Metric | None, total: sums.Sums, frames: int) -> Any:
    counts = sums.for_report(total)
    if metric is None:
        return sums.plain({"counts": counts})
    with Blame("metric", metric, "in its report"):
        return sums.plain(metric.report(counts, frames))


def _warn_of_disagreement(point: Description, spans: _BySeed) -> None:
    for of_seed in spans.values():
        errors: dict[tuple[int, int], int] = {}
        if any(errors.setdefault((s.start, s.frames), s.errors) != s.errors for s in of_seed):
            logging.getLogger("polarlab").warning(
                f"Two runs of {point.decoder} on {point.channel} counted different errors in"
                " the same frames. One of them is used. Is the decoder deterministic?"
            )
            return
