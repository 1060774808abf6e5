"""Finds room for a legend inside the axes, where it covers no line, marker, bar or shading."""

import logging
import math
from collections.abc import Iterator, Mapping

import attrs
import numpy as np
from numpy.typing import NDArray

from polarlab.figures._axes import Axis
from polarlab.figures._content import Content
from polarlab.figures._series import Series, Values, heights, intervals, places, upper_limits

#: A width and a height, in points.
Size = tuple[float, float]
#: The length of the arrow under an upper limit, in marker sizes.
ARROW = 3


@attrs.frozen
class Place:
    """The legend's centre, in shares of the axes. `up` is the y axis, which may have grown."""

    x: float
    y: float
    columns: int
    up: Axis


def legend_place(
    figure: Content, plot: Size, legends: Mapping[int, Size], marker: float
) -> Place | None:
    """The free place nearest a corner, for the first number of columns in `legends` that has one.

    A y axis with no limits given grows to make room. None comes with a warning.
    """
    across, fitted = figure._axes()
    y_axes = [fitted] if figure.ylim else _grown(fitted)
    for up in y_axes:
        taken = np.zeros((int(plot[0]) + 1, int(plot[1]) + 1), bool)  # a cell is a point square
        for series in figure.series:
            for x, y in _ink(series, across, up, plot, marker):
                inside = (x >= 0) & (x <= plot[0]) & (y >= 0) & (y <= plot[1])
                taken[x[inside].astype(int), y[inside].astype(int)] = True
        for columns, size in legends.items():
            if centre := _free_centre(taken, size, 0.7 * marker + 1):
                return Place(centre[0] / plot[0], centre[1] / plot[1], columns, up)
    logging.getLogger("polarlab").warning(
        "The legend would cover data, so it lies under the plot. Shorten it with --legend, or make"
        " room with --ylim."
    )
    return None


def _grown(axis: Axis) -> Iterator[Axis]:
    """The axis, then longer ones, up to about twice its length."""
    yield axis
    if axis.log:
        decades = round(math.log10(axis.stop / axis.start))
        for more in range(1, decades + 1):
            yield attrs.evolve(axis, start=axis.start / 10**more)
            if axis.stop > 1:  # it holds no probability
                yield attrs.evolve(axis, stop=axis.stop * 10**more)
    else:
        for share in (0.1, 0.2, 0.35, 0.5, 0.75, 1):
            yield attrs.evolve(axis, stop=axis.stop + share * (axis.stop - axis.start))


def _ink(
    series: Series, across: Axis, up: Axis, plot: Size, marker: float
) -> Iterator[tuple[Values, Values]]:
    """Places that a series covers, no more than about a point apart."""
    width, height = plot
    x, y = across.fraction(series.x) * width, up.fraction(heights(series, up.log)) * height
    if series.style != "band":
        yield x, y
    if series.style not in ("band", "points"):
        yield _strokes(x[:-1], y[:-1], x[1:], y[1:])
    at, low, high = intervals(series, up.log)
    at, low, high = (
        across.fraction(at) * width,
        up.fraction(low) * height,
        up.fraction(high) * height,
    )
    if len(at) and not series.has_markers:
        order, dense = np.argsort(at), np.arange(max(at.min(), 0), min(at.max(), width))
        low, high, at = *(np.interp(dense, at[order], end[order]) for end in (low, high)), dense
    yield _strokes(at, low.clip(-1, height + 1), at, high.clip(-1, height + 1))
    at, high = places(series, series.doubtful, up.log)
    yield across.fraction(at) * width + marker, up.fraction(high) * height + 1.5 * marker
    at, high = upper_limits(series, up.log)
    at, high = across.fraction(at) * width, up.fraction(high) * height
    yield _strokes(at, high, at, high - ARROW * marker)


def _strokes(x0: Values, y0: Values, x1: Values, y1: Values) -> tuple[Values, Values]:
    lengths = np.nan_to_num(np.hypot(x1 - x0, y1 - y0), nan=-2)
    counts = np.minimum(lengths, 20_000).astype(int) + 2
    share = np.concatenate([[], *(np.linspace(0, 1, count) for count in counts)])
    x0, y0, x1, y1 = (ends.repeat(counts) for ends in (x0, y0, x1, y1))
    return x0 + share * (x1 - x0), y0 + share * (y1 - y0)


def _free_centre(taken: NDArray[np.bool_], size: Size, margin: float) -> Size | None:
    width, height = (math.ceil(length + 2 * margin) for length in size)
    if width > taken.shape[0] or height > taken.shape[1]:
        return None
    sums = np.pad(taken.cumsum(0).cumsum(1), ((1, 0), (1, 0)))
    strips = sums[width:] - sums[:-width]
    covered = strips[:, height:] - strips[:, :-height]
    x, y = np.nonzero(covered == 0)
    if not len(x):
        return None
    best = np.argmin(
        np.minimum(x, covered.shape[0] - 1 - x) + np.minimum(y, covered.shape[1] - 1 - y)
    )
    return x[best] + width / 2, y[best] + height / 2
