"""The range and the ticks of an axis, which all back ends share."""

import math
from collections.abc import Sequence

import attrs
import numpy as np
from numpy.typing import ArrayLike

from polarlab.figures._series import Series, Values, heights, intervals, upper_limits

Limits = tuple[float, float]

#: A log axis stops here, well before floats underflow.
_SMALLEST = 1e-200


@attrs.frozen
class Axis:
    """Runs from `start` to `stop`, which may be the smaller. `doubles` asks for ticks at 2^k."""

    start: float
    stop: float
    log: bool = False
    doubles: bool = False

    def fraction(self, values: ArrayLike) -> Values:
        """0 at the start and 1 at the stop."""
        scaled = np.append(np.asarray(values, np.float64), [self.start, self.stop])
        if self.log:
            scaled = np.log10(np.maximum(scaled, 1e-300))
        return (scaled[:-2] - scaled[-2]) / (scaled[-1] - scaled[-2])

    def ticks(self, most: int) -> list[tuple[float, str]]:
        """Up to about `most` round values with their texts: decades on a log axis.

        >>> [text for _, text in Axis(1, 3, log=False).ticks(6)]
        ['1', '1.5', '2', '2.5', '3']
        """
        low, high = sorted((self.start, self.stop))
        if self.doubles and len(twos := _powers(2, low, high)) > 1:
            return [(2.0**k, f"{2**k:.10g}") for k in twos[:: math.ceil(len(twos) / most)]]
        if self.log:
            tens = _powers(10, low, high)
            first, last = tens.start, tens.stop - 1
            if first >= last and high > 5 * low:
                steps = (k * 10.0**n for n in range(first - 1, last + 1) for k in (1, 2, 5))
                return [(value, f"{value:.10g}") for value in steps if low <= value <= high]
            if first < last:
                powers = range(last, first - 1, -math.ceil((last - first + 1) / most))
                return [(10.0**power, f"1e{power}" if power else "1") for power in powers]
        step = _round_step((high - low) / most)
        multiples = range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
        return [(k * step, f"{k * step:.10g}") for k in multiples]


def _powers(base: int, low: float, high: float) -> range:
    return range(math.ceil(math.log(low, base) - 1e-9), math.floor(math.log(high, base) + 1e-9) + 1)


def tick_mathematics(text: str) -> str:
    """The text of a tick for TeX.

    >>> tick_mathematics("1e-3"), tick_mathematics("32")
    ('10^{-3}', '32')
    """
    digits, _, power = text.partition("e")
    return f"{digits}{{\\times}}10^{{{int(power)}}}".removeprefix("1{\\times}") if power else text


def x_axis(series: Sequence[Series], limits: Limits | None, log: bool) -> Axis:
    """`limits`, or the range of the data with room for the outermost markers."""
    x = np.concatenate([[], *(one.x for one in series)])
    x = np.log2(x[x > 0]) if log else x
    doubles = log and not (x % 1).any()
    if limits:
        return Axis(*limits, log, doubles)
    low, high = _extent([x], (0, 1))
    margin = (high - low) * 0.03 * any(one.has_markers for one in series)
    if low == high:
        margin = 1 if log else abs(low) / 10 or 1
    ends = low - margin, high + margin
    return Axis(2 ** ends[0], 2 ** ends[1], log, doubles) if log else Axis(*ends)


def y_axis(series: Sequence[Series], limits: Limits | None, log: bool) -> Axis:
    """`limits`, or a range that holds the data: whole decades on a log axis."""
    if limits:
        return Axis(*limits, log)
    values = [_y_values(one, log) for one in series]
    if log:
        low, high = _extent(values, (0.1, 1))
        low, high = max(low, _log_floor(series, values), _SMALLEST), max(high, _SMALLEST)
        top = math.ceil(math.log10(high) - 1e-9)
        return Axis(10.0 ** min(math.floor(math.log10(low) + 1e-9), top - 1), 10.0**top, log)
    low, high = _extent(values, (0, 1))
    margin = (high - low) * 0.04 or abs(high) / 10 or 1
    return Axis(0 if 0 <= low <= high / 4 else low - margin, high + margin)


def _y_values(series: Series, log: bool) -> Values:
    _, lows, highs = intervals(series, log)
    _, limits = upper_limits(series, log)
    values = np.concatenate([heights(series, log), lows, highs, limits, limits / 2])
    return values[np.isfinite(values) & (values > (0 if log else -np.inf))]


def _log_floor(series: Sequence[Series], values: Sequence[Values]) -> float:
    """A bound may plunge far below the marked points. It is cut a decade under them."""
    drawn = [(one, v) for one, v in zip(series, values, strict=True) if len(v)]
    if not any(one.has_markers for one, _ in drawn):
        return 0
    return min(float(v.min() if one.has_markers else v.max()) for one, v in drawn) / 10


def _extent(arrays: Sequence[Values], default: Limits) -> Limits:
    """Values that differ by less than the texts of ticks can show are taken to be equal."""
    values = np.concatenate([[], *arrays])
    values = values[np.isfinite(values)]
    low, high = (float(values.min()), float(values.max())) if len(values) else default
    return (high, high) if math.isclose(low, high, rel_tol=1e-8) else (low, high)


def _round_step(least: float) -> float:
    decade = 10.0 ** math.floor(math.log10(least))
    return next(k * decade for k in (1, 2, 5, 10) if k * decade >= least * (1 - 1e-9))
