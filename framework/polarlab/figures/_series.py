"""One curve of a figure."""

from collections.abc import Hashable, Iterable
from typing import Literal, get_args

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from polarlab._errors import InputError, unknown
from polarlab.figures._pages import hexadecimal

Style = Literal[
    "line",
    "marked",
    "marked-dashed",
    "marked-dotted",
    "points",
    "dashed",
    "dotted",
    "dashdot",
    "band",
    "faint",
]
Marker = Literal[
    "circle", "square", "triangle", "diamond", "nabla", "pentagon", "cross", "plus", "star"
]
Values = NDArray[np.float64]


def _values(values: ArrayLike) -> Values:
    array = np.atleast_1d(np.asarray(values, np.float64))
    return np.where(np.isinf(array), np.nan, array)


def _optional_values(values: ArrayLike | None) -> Values | None:
    return None if values is None else _values(values)


def _indices(indices: Iterable[int]) -> tuple[int, ...]:
    return tuple(map(int, indices))


@attrs.frozen(eq=False)
class Series:
    """Points (x, y), with intervals from `low` to `high` if both are given.

    The styles `points` (not joined) and `marked...` have markers and error bars. The others shade
    their interval, and `band` draws nothing else. Series of one `group` share a colour, and that of
    the group "bounds" is black. An empty label stays out of the legend. A NaN or an infinity leaves
    a gap. On a log axis, a point with y = 0 is drawn as an upper limit at `high`. In files,
    `colour` (any that matplotlib knows) and `marker` replace those that are chosen in turn.
    `weighted` lists the indices of the points that importance sampling estimated, and `doubtful`
    those of the points that have doubts.

    >>> Series("SC", [1, 2], [0.1, 0.01], style="marked").has_markers
    True
    """

    label: str
    x: Values = attrs.field(converter=_values)
    y: Values = attrs.field(converter=_values)
    low: Values | None = attrs.field(default=None, converter=_optional_values)
    high: Values | None = attrs.field(default=None, converter=_optional_values)
    style: Style = "line"
    group: Hashable = None
    colour: str | None = attrs.field(default=None, kw_only=True)
    marker: Marker | None = attrs.field(default=None, kw_only=True)
    weighted: tuple[int, ...] = attrs.field(default=(), converter=_indices, kw_only=True)
    doubtful: tuple[int, ...] = attrs.field(default=(), converter=_indices, kw_only=True)

    def __attrs_post_init__(self) -> None:
        if self.style not in get_args(Style):
            raise unknown("style", self.style, get_args(Style))
        if self.marker not in (None, *get_args(Marker)):
            raise unknown("marker", str(self.marker), get_args(Marker))
        if self.colour is not None:
            hexadecimal(self.colour)
        if (self.low is None) != (self.high is None) or (self.style == "band" and self.low is None):
            raise InputError(f"The series '{self.label}' needs both low and high.")
        shapes = {v.shape for v in (self.x, self.y, self.low, self.high) if v is not None}
        if shapes != {(self.x.size,)}:
            raise InputError(f"The series '{self.label}' needs flat lists of one length.")
        if not all(0 <= k < self.x.size for k in self.weighted + self.doubtful):
            raise InputError(f"In '{self.label}', weighted and doubtful must be indices of points.")

    @property
    def has_markers(self) -> bool:
        return self.style.startswith(("marked", "points"))

    @property
    def _stroke(self) -> str:
        return self.style.removeprefix("marked-")


def heights(series: Series, log: bool) -> Values:
    """y, with NaN where the axis has no place for it."""
    shown = np.isfinite(series.y) & np.isfinite(series.x)
    return np.where(shown & (series.y > 0) if log else shown, series.y, np.nan)


def upper_limits(series: Series, log: bool) -> tuple[Values, Values]:
    """(x, high) of the points that are drawn as upper limits."""
    if not log or series.high is None or series.style == "band":
        return np.empty(0), np.empty(0)
    chosen = (series.y == 0) & (series.high > 0) & np.isfinite(series.x + series.high)
    return series.x[chosen], series.high[chosen]


def places(series: Series, indices: Iterable[int], log: bool) -> tuple[Values, Values]:
    """(x, y) of some points' markers, that of an upper limit included."""
    y, chosen = heights(series, log), list(indices)
    if log and series.high is not None:
        y = np.where((series.y == 0) & (series.high > 0), series.high, y)
    shown = [k for k in chosen if np.isfinite(series.x[k] + y[k])]
    return series.x[shown], y[shown]


def intervals(series: Series, log: bool) -> tuple[Values, Values, Values]:
    """(x, low, high) of the points that are drawn with an interval."""
    if series.low is None or series.high is None:
        return np.empty(0), np.empty(0), np.empty(0)
    chosen = np.isfinite(series.x + series.low + series.high)
    if series.style != "band":
        chosen &= np.isfinite(heights(series, log))
    return series.x[chosen], series.low[chosen], series.high[chosen]
