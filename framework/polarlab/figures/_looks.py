"""Colours and markers, chosen so that no two series differ by colour alone."""

import collections
import itertools
from collections.abc import Hashable, Sequence
from typing import get_args

import attrs
import numpy as np

from polarlab.figures._axes import Axis
from polarlab.figures._pages import hexadecimal
from polarlab.figures._series import Marker, Series

#: The version of the files that figures are saved as.
CREATOR = "polarlab, figure format 1"
#: Distinct under the common kinds of colour blindness, and dark enough for thin lines in print.
PALETTE = ("0072B2", "D55E00", "009E73", "882255", "E69F00", "332288", "56B4E9", "CC79A7", "8C6D31")
SHAPES = get_args(Marker)
#: The lengths of dashes and gaps, in line widths.
DASHES = {"dashed": (5, 2), "dotted": (1, 1.6), "dashdot": (6, 1.8, 1, 1.8)}

_MARKERS_ON_A_LINE = 7


@attrs.frozen
class Look:
    """How a series is drawn in a file. `marked` holds the indices of the points with a marker."""

    colour: str
    shape: str | None = None
    filled: bool = False
    marked: tuple[int, ...] = ()


def colour_numbers(series: Sequence[Series]) -> list[int | None]:
    """For each series its colour, counted from 0. None is neutral: for bounds and lone traces."""
    numbers: dict[Hashable, int] = {}
    return [
        None
        if one.group == "bounds" or (one.group is None and one.style == "faint")
        else numbers.setdefault(one if one.group is None else one.group, len(numbers))
        for one in series
    ]


def looks(series: Sequence[Series], across: Axis, palette: Sequence[str] = ()) -> list[Look]:
    """Lines that share their dashes with another in the legend get a few markers too.

    Where any point is by importance sampling, its marker is open and all others are filled.
    """
    has_weights = any(one.weighted for one in series)
    alike = collections.Counter(one.style for one in series if one.label)
    del alike["band"], alike["faint"]
    turns, palette = itertools.count(), palette or PALETTE
    asked = {one.marker for one in series}
    shapes = [shape for shape in SHAPES if shape not in asked] or SHAPES
    chosen = []
    for one, number in zip(series, colour_numbers(series), strict=True):
        neutral = "999999" if one.style == "faint" else "000000"
        colour = neutral if number is None else palette[number % len(palette)]
        colour = colour if one.colour is None else hexadecimal(one.colour)
        if one.has_markers or one.marker or (one.label and alike[one.style] > 1):
            lap, shape = divmod(turn := next(turns), len(shapes))
            every = range(len(one.x)) if one.has_markers else _spread(one, across, turn)
            marked, filled = (
                (k for k in every if k not in one.weighted),
                has_weights or lap % 2 == 1,
            )
            chosen.append(Look(colour, one.marker or shapes[shape], filled, tuple(marked)))
        else:
            chosen.append(Look(colour))
    return chosen


def remarks(series: Sequence[Series]) -> list[str]:
    """The lines at the end of a legend that explain open markers and question marks."""
    notes = []
    if any(one.weighted for one in series):
        notes.append("open: importance sampling")
    if any(one.doubtful for one in series):
        notes.append("?: doubtful")
    return notes


def _spread(series: Series, across: Axis, turn: int) -> list[int]:
    """A few evenly spaced points, shifted by `turn` so that those of close lines do not meet."""
    if not len(series.x):
        return []
    places = (np.arange(_MARKERS_ON_A_LINE) + (0.3 + turn * 0.382) % 1) / _MARKERS_ON_A_LINE
    x = np.nan_to_num(across.fraction(series.x), nan=np.inf)
    return sorted({int(abs(x - place).argmin()) for place in places})
