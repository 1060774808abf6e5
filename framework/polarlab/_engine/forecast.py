"""How long a whole run has left, from the pace and the error rates that it has seen so far."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from polarlab._engine.agenda import Agenda
from polarlab._engine.point import Point
from polarlab._engine.search import CrossingSearch
from polarlab._engine.tallying import TELLING, Tallying
from polarlab._parts.quality import Quality

_TELLING_ERRORS = 5
#: A search ends with about this many times the frames of a point at its target.
_SEARCH_COST = 3


class Forecast(NamedTuple):
    """`is_floor` if some points give nothing to go by yet."""

    seconds: float
    is_floor: bool


def forecast(agenda: Agenda) -> Forecast:
    parts = [
        left for curve in agenda.curves for left in _curve(curve, agenda.plan.has_default_limits)
    ]
    parts += [_search(search) for search in agenda.searches()]
    return Forecast(sum(part.seconds for part in parts), any(part.is_floor for part in parts))


def _curve(points: Sequence[Point], skips: bool) -> Iterator[Forecast]:
    """For the unfinished points of a curve, which run from noisy to clean."""
    for k, point in enumerate(points):
        if point.is_done or point.is_skipped:
            continue
        if not isinstance(point.work, Tallying):
            left = point.work.seconds_left()
            yield Forecast(left or 0, left is None)
        elif (speed := _speed([point]) or _speed(points)) is None:
            yield Forecast(0, True)
        else:
            frames, errors = point.work.total.frames, point.rule.errors_in(point.work.total)
            guess = errors / frames if errors else _extrapolated(points[:k], point)
            bler = guess if errors else min(guess or 1, 1 / max(frames, 1))
            assert bler is not None
            needed = _frames_needed(point, bler, speed)
            is_open = guess is None and needed < _frames_needed(point, 1e-30, speed)
            yield Forecast(max(needed - frames, 0) / speed, is_open)
            if skips and needed * bler < 1:
                return


def _search(search: CrossingSearch) -> Forecast:
    points = search.points
    if points and points[-1].is_done:
        return Forecast(0, False)
    if (
        (speed := _speed(points)) is None
        or points[-1].job.sampler
        or points[-1].rule.target is None
    ):
        return Forecast((points[-1].work.seconds_left() or 0) if points else 0, True)
    needed = _SEARCH_COST * _frames_needed(points[-1], points[-1].rule.target, speed)
    left = (needed - sum(point.work.frames for point in points)) / speed
    return Forecast(max(left, points[-1].work.seconds_left() or 0), False)


def _speed(points: Sequence[Point]) -> float | None:
    """Frames a second, at the counted point that has run longest."""
    counted = (point.work for point in points if isinstance(point.work, Tallying))
    work = max(counted, key=lambda work: work.seconds, default=None)
    return work.frames / work.seconds if work and work.seconds >= TELLING else None


def _frames_needed(point: Point, bler: float, speed: float) -> float:
    """From start to stop."""
    return 1 + point.rule.frames_left(1, bler, 1 / speed)


def _extrapolated(noisier: Sequence[Point], point: Point) -> float | None:
    """A BLER on the straight line through the last two points that have enough errors."""
    if point.job.sent or point.rule.undetected:  # such rates do not follow the waterfall
        return None
    known = [p for p in noisier if (p.record().errors or 0) >= _TELLING_ERRORS][-2:]
    if len(known) < 2 or (quality := Quality.of(point.job.channel, point.job.code)) is None:
        return None
    x0, x1, x = (quality.place(quality.value_of(p.job.channel) or 0) for p in (*known, point))
    y0, y1 = (math.log(p.record().estimate.value) for p in known)
    return (
        max(math.exp(y1 + (y1 - y0) * (x - x1) / (x1 - x0)), 1e-30) if y1 < y0 and x0 < x1 else None
    )
