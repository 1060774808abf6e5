"""Records, grouped into curves along the channel parameter that varies."""

import bisect
import functools
import logging
import math
from collections.abc import Iterable, Sequence
from typing import Any

import attrs
import numpy as np

from polarlab._errors import InputError
from polarlab._report import labels
from polarlab._report.bounds import BoundCurve, bound_series
from polarlab._report.estimates import best_estimates
from polarlab._report.quantities import measure, require_counted
from polarlab._report.selection import Selection, Selector, Sources, as_list, lists_selectors
from polarlab._report.sweep import Sweep
from polarlab._results import metrics
from polarlab._results.crossing import crossing, require_bler
from polarlab._results.estimate import Estimate
from polarlab._results.grouping import Group, channel_curves, label_of
from polarlab._results.record import Record
from polarlab._results.spec import last_key
from polarlab.figures import Series

_log = logging.getLogger("polarlab")

#: Curves in one figure, overlay or comparison.
MOST_CURVES = 100


@attrs.frozen
class Curve(Sweep):
    """One code and decoder, with `records` at the ascending values `x` of a channel `parameter`."""

    _crossings: dict[float, Estimate | None] = attrs.field(
        factory=dict, init=False, eq=False, repr=False
    )

    def series(self, metric: str = "bler", **look: Any) -> Series:
        """The BLER, a metric or a numeric column, with its intervals. `look` sets Series fields."""
        require_counted(self.records, metric)
        y, low, high = zip(*(attrs.astuple(measure(r, metric)) for r in self.records), strict=True)
        series = attrs.evolve(Series(self.label, self.x, y, low, high, "marked"), **look)
        return attrs.evolve(series, **marks([[record] for record in self.records]))

    def bound(self, bound: Any, **look: Any) -> Series:
        """A bound for this code's size, along this curve. `look` sets Series fields."""
        return attrs.evolve(bound_series(bound, [self]), **look)

    def ml_bound(self) -> "Curve":
        """The curve of the metric `ml-bound`, or of the ML errors that a sampler found.

        It has crossings and gaps like any other.
        """
        names = metrics.counting("ml")
        bounds = (_ml_bound_of(record, names) for record in self.records)
        points = {x: bound for x, bound in zip(self.x, bounds, strict=True) if bound}
        if not points:
            advice = f" Run it with --metric {names[0]}." if names else ""
            raise InputError(f"No point of {self.label} has counted its ML errors.{advice}")
        label = labels.join([self.label, metrics.label_of(names[0]) if names else "ML errors"])
        return Curve(label, self.parameter, tuple(points), tuple(points.values()))

    def crossing(self, bler: float) -> Estimate | None:
        """The channel parameter at which the BLER is `bler`; None unless points lie either side."""
        require_bler(bler)
        if bler not in self._crossings:  # a comparison asks once for each other curve
            self._crossings[bler] = self._crossing(bler)
        return self._crossings[bler]

    def _crossing(self, bler: float) -> Estimate | None:
        found = crossing(zip(self.x, (r.estimate for r in self.records), strict=True), bler)
        rates = positive_rates(self)
        if found and len(rates) == 2 and abs(math.log10(rates[0] / rates[1])) > 1:
            _log.warning(
                f"{self.label} has only two points with errors, far apart. Its interval assumes a"
                " straight line between them; a third point would show the bend."
            )
        if found and (doubts := [d for r in around(self, found.value) for d in r.doubts]):
            _log.warning(f"{self.label} crosses BLER {bler:g} at a doubtful point. {doubts[0]}")
        return found

    def gap(self, other: Any, bler: float) -> Estimate | None:
        """How much cleaner a channel this curve needs for `bler` than a curve or a bound does.

        It is in the parameter's unit, and above 0 if this curve is the worse. It is None unless
        both reach `bler`.
        """
        if isinstance(other, Curve) and last_key(other.parameter) != last_key(self.parameter):
            raise InputError(f"No gap lies between {self.parameter} and {other.parameter}.")
        rival = other if isinstance(other, Curve | BoundCurve) else BoundCurve.along(other, self)
        if (own := self.crossing(bler)) is None or (theirs := rival.crossing(bler)) is None:
            return None
        return own - theirs if self._higher_is_cleaner else theirs - own

    @functools.cached_property
    def _higher_is_cleaner(self) -> bool:
        """By the slope of ln BLER, weighted by precision, so that any channel's curve can tell."""
        rate, high = np.array([(r.estimate.value, r.estimate.high) for r in self.records]).T
        return bool(np.polyfit(self.x, np.log(rate + (rate == 0)), 1, w=rate / high)[0] < 0)


def _ml_bound_of(record: Record, metric_names: Sequence[str]) -> Record | None:
    """The record with only its ML errors, if its estimator or one of these metrics found them."""
    if "ml" in record.rates:
        return attrs.evolve(record, rates={"bler": record.rates["ml"]})
    for name in metric_names:
        if name in record.metrics:
            errors = record.metrics[name]["errors"]
            frames = record.metric_frames.get(name, record.frames)
            proved = attrs.evolve(record, unproved=0, unproved_errors=0)
            return attrs.evolve(proved, errors=errors, frames=frames, declared=0, failures={})
    return None


def targets_of(blers: float | Iterable[float] | None) -> list[float]:
    """One target BLER, several or None, checked and without repeats."""
    targets = as_list(blers)
    for bler in targets:
        require_bler(bler)
    return list(dict.fromkeys(targets))


def around(curve: Curve, x: float) -> Sequence[Record]:
    """The points on either side of x."""
    return curve.records[
        max(bisect.bisect_left(curve.x, x) - 1, 0) : bisect.bisect_right(curve.x, x) + 1
    ]


def marks(points: Sequence[Sequence[Record]]) -> dict[str, Any]:
    """The fields of a Series that mark its points, each of which rests on some records."""
    return {
        "weighted": [k for k, own in enumerate(points) if any(r.is_weighted for r in own)],
        "doubtful": [k for k, own in enumerate(points) if any(r.doubts for r in own)],
    }


def positive_rates(curve: Curve) -> list[float]:
    """The BLERs of the points that have errors."""
    return [record.estimate.value for record in curve.records if record.estimate.value]


@lists_selectors
def curves(results: Sources, **selectors: Selector) -> list[Curve]:
    """The curves in records or folders, in order of first appearance, without skipped points.

    The keywords choose among them, as in `Results.select`.
    """
    records = Selection.of(selectors).load(results)
    return [curve for _, found in titled_curves(records) for curve in found]


def titled_curves(records: Iterable[Record]) -> list[tuple[str, list[Curve]]]:
    """For each channel parameter that is an x axis, what its curves share, and the curves.

    A wrapped channel's Eb/N0 is the same axis as that of a plain channel.
    """
    families: dict[str, list[Group[Record]]] = {}
    for group in channel_curves(best_estimates([record for record in records if record.frames])):
        if group.parameter is not None:
            families.setdefault(last_key(group.parameter), []).append(group)
    return [_named(family) for family in families.values()]


def without_false_alarms(records: Sequence[Record]) -> list[Record]:
    """For crossings and gaps, which are those of a BLER."""
    own = [record for record in records if not record.sent]
    if records and not own:
        raise InputError(
            "These are false alarm rates, which cross no BLER. `show` and `plot` give them."
        )
    if len(own) < len(records):
        _log.info("False alarm rates are left out, as they cross no BLER.")
    return own


def require_few(found: Sequence[Sweep]) -> None:
    if len(found) > MOST_CURVES:
        raise InputError(
            f"There are {len(found):,} curves, over the limit of {MOST_CURVES}."
            " Choose some with --code, --channel or --decoder."
        )


def largest(families: Sequence[tuple[str, list[Curve]]]) -> tuple[str, list[Curve]]:
    """The family with the most points. A warning names the others."""
    chosen = max(families, key=lambda family: sum(len(curve.x) for curve in family[1]))
    if others := [family[1][0].parameter for family in families if family is not chosen]:
        _log.warning(
            f"Only the curves along {chosen[1][0].parameter} are drawn, not those along "
            f"{' or '.join(others)}. Choose with --channel {others[0]}."
        )
    return chosen


def _named(groups: Sequence[Group[Record]]) -> tuple[str, list[Curve]]:
    subjects = [
        labels.Subject.of(group.points[0], [f"channel.{group.parameter}"], label_of(group.points))
        for group in groups
    ]
    title, names = labels.title_and_legend(subjects)
    return title, [
        Curve(name, str(group.parameter), *group.ascending())
        for name, group in zip(names, groups, strict=True)
    ]
