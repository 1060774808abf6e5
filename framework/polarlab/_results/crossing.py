"""Where a simulated curve crosses a BLER, with a 95% interval.

The curve is taken to be smooth and monotone, with independent noise at each point. So the margins
of the two points beside the target add in quadrature.
"""

import math
import numbers
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from polarlab._errors import InputError
from polarlab._results.estimate import Estimate, logarithm

Values = NDArray[np.float64]

#: The interval's ends are sought on this many places between neighbouring points.
_STEPS = 64
#: How far past the outermost points an end is sought, in widths of the outermost segment.
_REACH = 4
#: Curvature changes along a curve, and is measured beside a segment rather than on it.
_BEND_ALLOWANCE = 1.5


def require_bler(bler: float) -> None:
    """Refuse a target that no curve can cross."""
    if not (isinstance(bler, numbers.Real) and 0 < bler < 1):
        raise InputError(f"The target BLER must be above 0 and below 1, not {bler}.")


def crossing(points: Iterable[tuple[float, Estimate]], bler: float) -> Estimate | None:
    """The x at which points (x, BLER), with independent noise, cross `bler`.

    The value interpolates ln BLER linearly. The interval goes out from it for as long as the
    interval of the interpolated BLER, widened by the bend that a third point shows, holds `bler`.
    The answer is None unless points with errors lie on both sides: no value is extrapolated.

    >>> points = [(2, Estimate(1e-2, 8e-3, 12e-3)), (3, Estimate(1e-4, 8e-5, 12e-5))]
    >>> round(crossing(points, 1e-3).value, 6)
    2.5
    """
    require_bler(bler)
    logs = [(x, logarithm(rate)) for x, rate in points if rate.value]
    if len(logs) < 2:
        return None
    x, y, lows, highs = np.array(sorted((x, y.value, y.low, y.high) for x, y in logs)).T
    if not np.diff(x).all():
        raise ValueError("Two points of one curve have the same channel parameter.")
    excess = y - math.log(bler)
    excess[abs(excess) < 1e-12] = 0
    roots = _roots(x, excess)
    if not len(roots):
        return None
    places, least, most = _band(x, excess, y - lows, highs - y)
    ends = np.append(_roots(places, least), _roots(places, most))
    low = ends[ends <= roots.min()].max(initial=-math.inf)
    high = ends[ends >= roots.max()].min(initial=math.inf)
    return Estimate(float(np.median(roots)), float(low), float(high))


def _roots(x: Values, y: Values) -> Values:
    """Where the straight lines that join the points are 0."""
    k = np.flatnonzero(y[:-1] * y[1:] < 0)
    return np.append(x[y == 0], x[k] + (x[k + 1] - x[k]) * y[k] / (y[k] - y[k + 1]))


def _band(x: Values, y: Values, below: Values, above: Values) -> tuple[Values, Values, Values]:
    """Places along the curve, with the least and the most that y can be at each."""
    last = len(x) - 2
    pieces = []
    for k in range(last + 1):
        start = -_REACH if k == 0 else 0
        stop = 1 + _REACH if k == last else 1
        share = np.linspace(start, stop, (stop - start) * _STEPS + 1)
        weights, pair = np.array([1 - share, share]).T, [k, k + 1]
        line, places = weights @ y[pair], weights @ x[pair]
        # A negative weight turns a point's upper margin into the line's lower one.
        down = np.hypot(*(weights * np.where(weights > 0, below[pair], above[pair])).T)
        up = np.hypot(*(weights * np.where(weights > 0, above[pair], below[pair])).T)
        curvature = _BEND_ALLOWANCE * _curvature(x, y, below + above, k)
        bend = curvature * (places - x[k]) * (places - x[k + 1])
        pieces.append([places, line - down + np.minimum(bend, 0), line + up + np.maximum(bend, 0)])
    places, least, most = np.concatenate(pieces, axis=1)
    return places, least, most


def _curvature(x: Values, y: Values, margin: Values, k: int) -> float:
    """The x^2 term of a parabola through points k, k + 1, and the neighbour that fixes it best."""
    best, least_noise = 0.0, math.inf
    for third in (k - 1, k + 2):
        if 0 <= third < len(x):
            three = [k, k + 1, third]
            a, b, c = x[three]
            weights = 1 / np.array([(a - b) * (a - c), (b - a) * (b - c), (c - a) * (c - b)])
            if (noise := math.hypot(*(weights * margin[three]))) < least_noise:
                best, least_noise = float(weights @ y[three]), noise
    return best
