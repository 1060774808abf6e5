"""The order in which the points of a curve run, and which of them need not run at all."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, Protocol

from polarlab._codes.code import Code
from polarlab._engine.point import Point
from polarlab._parts.interfaces import Channel
from polarlab._parts.naming import spec_of
from polarlab._parts.quality import Quality
from polarlab._results.grouping import Place, curves_of
from polarlab._results.spec import Spec


class Schedule(Protocol):
    """Releases points as the results of earlier ones allow. `points` holds all known so far."""

    points: list[Point]

    def advance(self) -> list[Point]:
        """The points that may start now, and were not released before."""


class SinglePoint:
    """A point that depends on no other."""

    def __init__(self, point: Point) -> None:
        self.points = [point]

    def advance(self) -> list[Point]:
        return [] if self.points[0].is_started else self.points


class NoisyToClean:
    """The points of a curve. After one that ends with no errors, the less noisy are skipped.

    Each waits for its predecessor's first error, so what is skipped never depends on timing.
    """

    def __init__(self, points: list[Point]) -> None:
        self.points, self._released = points, 0

    def advance(self) -> list[Point]:
        latest = self.points[self._released - 1]
        if self._released and not latest.record().errors:
            if latest.is_done:
                for point in self.points[self._released :]:
                    point.is_skipped = True
            return []
        following = self.points[self._released : self._released + 1]
        self._released += len(following)
        return following


class _PlannedChannel(NamedTuple):
    """One of a run's channels, as `curves_of` reads it."""

    position: int
    specs: Mapping[str, Spec]
    identity: Mapping[str, Any]
    label: None = None


def by_quality(channels: Sequence[Channel], code: Code) -> list[list[int]]:
    """The positions of channels that differ only in quality, each group from noisy to clean."""

    def place_of(planned: _PlannedChannel) -> Place:
        if (quality := Quality.of(channels[planned.position], code)) is None:
            return Place()
        x = -math.inf if quality.value is None else quality.place(quality.value)
        return Place(quality.name, x, [f"channel.{quality.name}"])

    planned = [
        _PlannedChannel(k, {"channel": Spec.parse("channel", spec_of(c))}, {"class": id(type(c))})
        for k, c in enumerate(channels)
    ]
    curves = (curve.ascending()[1] for curve in curves_of(planned, place_of))
    return [[each.position for each in curve] for curve in curves]
