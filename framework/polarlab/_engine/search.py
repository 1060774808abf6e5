"""Finds the channel quality, such as the required SNR, at which a curve reaches target BLERs.

It is a secant search with bracketing, on two axes along which a waterfall is nearly straight. The
*place* of a point is its channel's quality on the scale of `Quality.place`, such as decibels. Its
*level* is ln(ln(1 - BLER) / ln(1 - target)), which is 0 at the target, and ln(BLER / target)
where both are small.

The search comes from the noisy side, where points are cheap. It ends with a point on each side of
each target, and within NEAR_FACTOR of it. Each step depends only on the results before it, so the
same seed gives the same points.
"""

import itertools
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import attrs

from polarlab._codes.code import Code
from polarlab._engine.point import Point
from polarlab._estimators.stopping import NEAR_FACTOR
from polarlab._parts.interfaces import Channel
from polarlab._parts.quality import Quality
from polarlab._results import sums
from polarlab._results.crossing import crossing
from polarlab._results.estimate import counted

Crossing = dict[str, float | str | None]

#: The search gives up after so many points for each target.
_MOST_POINTS = 40
#: The last two points are aimed at this level, and at minus this level.
_AIM = math.log(2)
#: A step beyond the points so far is meant to lower the level by no more than this.
_LONGEST_FALL = 3.0
#: A smaller difference between two levels may be noise, so no slope is taken from it.
_CLEAR_FALL = 0.7


class _Observation(NamedTuple):
    """A point as one target sees it.

    It `is_significant` if it has errors and its confidence interval leaves the target out.
    """

    place: float
    level: float
    has_errors: bool
    is_significant: bool


class TargetSearch:
    """The schedule of one curve. `starts` are channels to try first, from noisy to clean."""

    def __init__(
        self,
        starts: list[Channel],
        code: Code,
        targets: Sequence[float],
        point_at: Callable[[Channel], Point],
    ) -> None:
        self._quality = quality = Quality.required(starts[0], code)
        self._targets, self._point_at = targets, point_at
        given = map(quality.value_of, starts)
        values = [value for value in given if value is not None] or [quality.value_at(0, 0.01)]
        self._unreleased = [self._point(value) for value in dict.fromkeys(values)]
        self.points: list[Point] = []

    def advance(self) -> list[Point]:
        if self.points and not self.points[-1].is_done:
            return []
        if self._unreleased:
            point = self._unreleased.pop(0)
        elif (value := self._next_value()) is None:
            return []
        else:
            point = self._point(value)
        self.points.append(point)
        return [point]

    def crossings(self) -> list[Crossing]:
        """One for each target. Its `value` is None unless points with errors lie on both sides."""
        return list(map(self._crossing, self._targets))

    def _crossing(self, target: float) -> Crossing:
        rates = [(self._value_of(p), p.record().estimate) for p in self.points]
        rates = [(x, rate) for x, rate in rates if rate.value > 0]
        found = crossing(rates, target)
        estimate = attrs.asdict(found) if found else dict.fromkeys(("value", "low", "high"))
        return {"bler": target, "parameter": self._quality.name} | sums.plain(estimate)

    def in_order(self) -> list[Point]:
        return sorted(self.points, key=self._value_of)

    def _point(self, value: float) -> Point:
        return self._point_at(self._quality.at(value))

    def _value_of(self, point: Point) -> float:
        value = self._quality.value_of(point.job.channel)
        assert value is not None
        return value

    def _next_value(self) -> float | None:
        """The next quality for the highest target that is not settled. Targets share the points."""
        if len(self.points) >= _MOST_POINTS * len(self._targets):
            return None
        values = map(self._next_for, sorted(self._targets, reverse=True))
        return next((value for value in values if value is not None), None)

    def _next_for(self, target: float) -> float | None:
        seen = sorted(self._observe(point, target) for point in self.points)
        if (place := _next_place(seen, self._quality.step)) is None:
            return None
        gap = min(abs(place - one.place) for one in seen)
        value = self._quality.value_at(place, gap / 10)
        tried = set(map(self._value_of, self.points))
        if value in tried and self._quality.is_whole:
            nearest = min(seen, key=lambda one: abs(one.place - place))
            value = self._quality.neighbour(value, cleaner=place > nearest.place)
        return None if value in tried else value

    def _observe(self, point: Point, target: float) -> _Observation:
        record = point.record()
        rate, low, high = attrs.astuple(record.estimate) if record.frames else (0, 0, 1)
        # A BLER of 0 or 1 has no level, so it is moved inwards, in a count by half an error.
        margin = 0.5 / max(record.frames, 1)
        in_place_of_0 = target / NEAR_FACTOR**2 if record.errors is None else margin
        bler = min(rate or in_place_of_0, 1 - margin)
        level = math.log(math.log1p(-bler) / math.log1p(-target))
        is_above = rate > target
        level = max(level, 1e-9) if is_above else min(level, 0)
        if record.unproved and record.errors:
            # A noisier channel leaves more frames unproved, so it would never raise the lower end.
            low = counted(record.errors, record.frames).low
        is_significant = rate > 0 and not low <= target <= high
        return _Observation(
            self._quality.place(self._value_of(point)), level, rate > 0, is_significant
        )


def _next_place(seen: list[_Observation], step: float) -> float | None:
    """Where to look next, or None if the search is over. `seen` goes from noisy to clean.

    `step` is the distance to go while the slope is unknown.
    """
    split = next((k for k, one in enumerate(seen) if one.level <= 0), len(seen))
    above, below = seen[:split], seen[split:]
    if not above:
        return below[0].place - step * 2 ** len(below)
    last, near = above[-1], math.log(NEAR_FACTOR)
    aim = _AIM if last.level > near else -_AIM
    ahead = _extrapolated(above, aim)
    if not below:
        return last.place + min(ahead, step * 1.3 ** (len(above) - 1))
    first = below[0]
    if last.level <= near and first.has_errors and first.level >= -near:
        return _place_to_close_interval(above, below, step)
    width = first.place - last.place
    if first.has_errors:
        share = (last.level - aim) / (last.level - first.level)
    else:
        share = min(0.5, ahead / width)
    return last.place + width * min(max(share, 0.1), 0.9)


def _place_to_close_interval(
    above: list[_Observation], below: list[_Observation], step: float
) -> float | None:
    """A place further out, if one side of the target has no significant point yet.

    Without such a point, the confidence interval of the required SNR has no end on that side.
    """
    if not any(one.is_significant for one in above):
        return above[0].place - step
    if any(one.is_significant and one.level < 0 for one in below):
        return None
    with_errors = above + list(itertools.takewhile(lambda one: one.has_errors, below))
    last, beyond = with_errors[-1], (above + below)[len(with_errors) :]
    ahead = min(_extrapolated(with_errors, min(last.level, 0) - _AIM), 2 * step)
    return last.place + (min(ahead, (beyond[0].place - last.place) / 2) if beyond else ahead)


def _extrapolated(above: list[_Observation], aim: float) -> float:
    """How far past the last point the level reaches `aim`. With no known slope it is infinite."""
    last = above[-1]
    for earlier in reversed(above):
        if (fall := earlier.level - last.level) >= _CLEAR_FALL:
            return min(last.level - aim, _LONGEST_FALL) * (last.place - earlier.place) / fall
    return math.inf
