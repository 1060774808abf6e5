"""A value with its interval: all that reports read of an error rate."""

import math

import attrs

from polarlab.maths.intervals import interval


@attrs.frozen
class Estimate:
    """A value with its 95% interval. An end that the data do not fix is infinite.

    A difference takes the two as independent, and adds their margins in quadrature. A ratio of
    two that are above 0 does so for their logarithms.

    >>> Estimate(10, 7, 13) - Estimate(4, 0, 8)
    Estimate(value=6, low=1.0, high=11.0)
    """

    value: float
    low: float
    high: float

    def __neg__(self) -> "Estimate":
        return Estimate(-self.value, -self.high, -self.low)

    def __sub__(self, other: "Estimate") -> "Estimate":
        value = self.value - other.value
        below = math.hypot(self.value - self.low, other.high - other.value)
        above = math.hypot(self.high - self.value, other.value - other.low)
        return Estimate(value, value - below, value + above)

    def __truediv__(self, other: "Estimate") -> "Estimate":
        ratio = logarithm(self) - logarithm(other)
        return Estimate(self.value / other.value, math.exp(ratio.low), math.exp(ratio.high))


def logarithm(rate: Estimate) -> Estimate:
    """Raises ValueError for a rate of 0. A lower end of 0 stays finite, and far below."""
    return Estimate(*map(math.log, (rate.value, rate.low or rate.value * 1e-100, rate.high)))


def are_disjoint(a: Estimate, b: Estimate) -> bool:
    """Whether two intervals have no value in common."""
    return a.high < b.low or b.high < a.low


def counted(errors: int, frames: int) -> Estimate:
    """The rate of errors among independent frames."""
    return Estimate(errors / frames, *interval(errors, frames))
