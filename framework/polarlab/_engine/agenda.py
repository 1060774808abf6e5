"""Arranges a run's points into schedules, and collects their records at the end."""

import functools
from collections.abc import Callable, Iterator

from polarlab._codes.code import Code
from polarlab._engine.plan import Plan
from polarlab._engine.point import Point
from polarlab._engine.schedules import NoisyToClean, Schedule, SinglePoint, by_quality
from polarlab._engine.search import Crossing, TargetSearch
from polarlab._parts.blame import Blame
from polarlab._parts.interfaces import Channel
from polarlab._parts.naming import spec_of
from polarlab._results.record import Record

_PointAt = Callable[[Channel], Point]


class Agenda:
    """Every point of a plan, checked.

    The records are ordered by code, then by what is sent, then by decoder, and last by channel.
    """

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.schedules: list[Schedule] = []
        #: Those of the schedules whose decoder must not be sent to workers.
        self.in_this_process: list[Schedule] = []
        #: The points that are known from the start, each curve's from noisy to clean.
        self.curves: list[list[Point]] = []
        self._listed: list[Point] = []
        self._bounds: dict[tuple[Code, str], dict[str, float]] = {}
        for spec, code in plan.codes():
            groups = by_quality(plan.channels, code)
            for sent in plan.sent_for(code):
                for decoder in plan.decoders:
                    point_at = functools.partial(plan.point, spec, code, decoder=decoder, sent=sent)
                    if plan.experiment.target_bler:
                        schedules = self._searches_of(point_at, groups, code)
                    else:
                        schedules = self._curves_of(point_at, groups)
                    self.schedules += schedules
                    if plan.is_single_process(decoder):
                        self.in_this_process += schedules
        plan.skipper.require_some(self.schedules, "point")

    def _searches_of(
        self, point_at: _PointAt, groups: list[list[int]], code: Code
    ) -> list[Schedule]:
        """Each group has the positions of a curve's channels, from which its search starts."""
        targets = self.plan.experiment.target_bler
        searches: list[Schedule] = []
        for group in groups:
            with self.plan.skipper.invalid():
                starts = [self.plan.channels[k] for k in group]
                searches.append(TargetSearch(starts, code, targets, point_at))
        return searches

    def _curves_of(self, point_at: _PointAt, groups: list[list[int]]) -> list[Schedule]:
        points: dict[int, Point] = {}
        for k, channel in enumerate(self.plan.channels):
            with self.plan.skipper.invalid():
                points[k] = point_at(channel)
        self._listed += points.values()
        for point in points.values():
            self._bounds_of(point)  # so that a bound which cannot work is refused now
        curves = list(filter(None, ([points[k] for k in group if k in points] for group in groups)))
        self.curves += curves
        # False alarms need not fall with the noise, so none of their points is skipped.
        if self.plan.has_default_limits and not any(point.job.sent for point in points.values()):
            return [NoisyToClean(curve) for curve in curves]
        return [SinglePoint(point) for point in points.values()]

    def points(self) -> list[Point]:
        """All that are known so far, in the order of the records."""
        return self._listed or [p for search in self.searches() for p in search.in_order()]

    def results(self, is_complete: bool) -> list[Record]:
        """The records. A run that is not complete has them only for points that were counted."""
        crossings: dict[Point, list[Crossing]] = {}
        if is_complete:
            for search in self.searches():
                crossings |= dict.fromkeys(search.points, search.crossings())
        return [
            self._record(point, crossings.get(point, []), is_complete)
            for point in self.points()
            if point.estimator.frames or point.is_skipped or point.is_done
        ]

    def searches(self) -> Iterator[TargetSearch]:
        return (one for one in self.schedules if isinstance(one, TargetSearch))

    def _record(self, point: Point, crossings: list[Crossing], is_complete: bool) -> Record:
        bounds = self._bounds_of(point) if is_complete or self._listed else {}
        record = point.record(with_metrics=True, bounds=bounds, crossings=crossings)
        if record.frames and record.errors is not None:
            self.plan.warn_of_depth(point, max(record.errors, 1) / record.frames)
        return record

    def _bounds_of(self, point: Point) -> dict[str, float]:
        key = point.job.code, point.description.channel
        if key not in self._bounds:
            values = {}
            for bound in self.plan.bounds:
                where = f"on {point.description.code} with {point.description.channel}"
                with Blame("bound", bound, where, may_refuse=True):
                    value = float(bound.bler(point.job.code, point.job.channel))
                values[spec_of(bound, short=True)] = value
            self._bounds[key] = values
        return self._bounds[key]
