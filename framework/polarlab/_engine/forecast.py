"""Forecasts the time that a whole run has left, from the speeds and error rates seen so far."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from polarlab._engine.agenda import Agenda
from polarlab._engine.point import Point
from polarlab._engine.search import TargetSearch
from polarlab._estimators.protocol import SECONDS_TO_KNOW_SPEED
from polarlab._parts.quality import Quality
from polarlab._results.record import Record

#: A curve is extrapolated only from points with at least so many errors.
_ERRORS_TO_KNOW_BLER = 5
#: A search takes about this many times the frames of one point at its target.
_SEARCH_COST = 3
#: This stands for a BLER so low that only a limit on frames or seconds ends the point.
_LOWEST_BLER = 1e-30


class Forecast(NamedTuple):
    """The seconds left. They are a lower bound if some points have not yet shown their cost."""

    seconds: float
    is_lower_bound: bool


class _Known(NamedTuple):
    """A point with enough errors to extrapolate from."""

    point: Point
    bler: float


def forecast(agenda: Agenda) -> Forecast:
    skips = agenda.plan.has_default_limits
    parts = [left for curve in agenda.curves for left in _curve(curve, skips)]
    parts += [_search(search) for search in agenda.searches()]
    return Forecast(sum(part.seconds for part in parts), any(part.is_lower_bound for part in parts))


def _curve(points: Sequence[Point], skips: bool) -> Iterator[Forecast]:
    """A forecast for each unfinished point of a curve, whose points go from noisy to clean.

    If the run `skips`, the points after one that is likely to have no errors are left out.
    """
    curve_speed = _speed(points)
    known: list[_Known] = []
    for point in points:
        record = point.record() if point.estimator.frames else None
        noisier = known[-2:]
        if record and (record.errors or 0) >= _ERRORS_TO_KNOW_BLER:
            known.append(_Known(point, (record.errors or 0) / record.frames))
        if point.is_done or point.is_skipped:
            continue
        if not point.estimator.counts_errors:
            left = point.estimator.seconds_left()
            yield Forecast(left or 0, left is None)
        elif (speed := _speed([point]) or curve_speed) is None:
            yield Forecast(0, True)
        else:
            frames = point.estimator.frames
            bler, is_known = _likely_bler(point, record, noisier)
            needed = _frames_needed(point, bler, speed)
            may_need_more = not is_known and needed < _frames_needed(point, _LOWEST_BLER, speed)
            yield Forecast(max(needed - frames, 0) / speed, may_need_more)
            if skips and needed * bler < 1:
                return


def _likely_bler(point: Point, record: Record | None, noisier: list[_Known]) -> tuple[float, bool]:
    """The rate of the errors that stop a point, and whether that is more than an upper guess."""
    if record:
        errors = point.rule.errors_that_count(record.errors or 0, record.declared or 0)
        if errors:
            return errors / record.frames, True
    extrapolated = _extrapolated(noisier, point)
    return min(extrapolated or 1, 1 / max(point.estimator.frames, 1)), extrapolated is not None


def _search(search: TargetSearch) -> Forecast:
    if not (points := search.points):
        return Forecast(0, True)
    latest = points[-1]
    if latest.is_done:
        return Forecast(0, False)
    speed, target = _speed(points), latest.rule.lowest_target
    own_left = latest.estimator.seconds_left() or 0
    if speed is None or target is None or not latest.estimator.counts_errors:
        return Forecast(own_left, True)
    needed = _SEARCH_COST * _frames_needed(latest, target, speed)
    left = (needed - sum(point.estimator.frames for point in points)) / speed
    return Forecast(max(left, own_left), False)


def _speed(points: Sequence[Point]) -> float | None:
    """Frames a second, at the counted point that has run longest."""
    counting = (point.estimator for point in points if point.estimator.counts_errors)
    longest = max(counting, key=lambda estimator: estimator.seconds, default=None)
    if longest is None or longest.seconds < SECONDS_TO_KNOW_SPEED:
        return None
    return longest.frames / longest.seconds


def _frames_needed(point: Point, bler: float, speed: float) -> float:
    """The number of frames from a point's start to its stop, if it has this BLER."""
    return 1 + point.rule.frames_left(1, bler, 1 / speed)


def _extrapolated(known: list[_Known], point: Point) -> float | None:
    """The BLER on the straight line, in log scale, through two noisier points."""
    if point.job.sent or point.rule.undetected:  # such rates do not follow the waterfall
        return None
    if len(known) < 2 or (quality := Quality.of(point.job.channel, point.job.code)) is None:
        return None
    points = known[0].point, known[1].point, point
    x0, x1, x = (quality.place(quality.value_of(one.job.channel) or 0) for one in points)
    y0, y1 = (math.log(one.bler) for one in known)
    if y1 >= y0 or x0 >= x1:
        return None
    return max(math.exp(y1 + (y1 - y0) * (x - x1) / (x1 - x0)), _LOWEST_BLER)
