"""The lines of a figure: each quantity or target along each curve, and the bounds beside them."""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import attrs
import numpy as np

from polarlab._report import bounds, curves, labels
from polarlab._report.sweep import Sweep
from polarlab._results.estimate import Estimate
from polarlab._results.record import Record
from polarlab.figures import Series
from polarlab.figures._series import Style


@attrs.frozen(eq=False)
class Line:
    """A series, and its `source`: a curve, a bound or an overlay's path.

    Its label ends in `note`, which tells apart the quantities or targets of one source.
    """

    series: Series
    source: Any
    note: str = ""

    @property
    def name(self) -> str:
        label = self.series.label
        return label.removesuffix(f", {self.note}") if self.note else label

    def named(self, name: str) -> "Line":
        label = name and labels.join([name, self.note])
        return attrs.evolve(self, series=attrs.evolve(self.series, label=label))


@attrs.frozen
class Drawing:
    """`parameter` is the channel's, if that is the x axis. `log_y` is None if it is open."""

    lines: list[Line]
    xlabel: str
    ylabel: str
    title: str
    parameter: str | None
    log_y: bool | None = None


@attrs.frozen
class Layer:
    """One quantity or target: a line for each curve. `point` gives a record's x and y.

    `basis` gives the records that its point rests on.
    """

    note: str
    point: Callable[[Record], tuple[float, Estimate]]
    bound: Callable[[Any, Record], float]
    basis: Callable[[Record], Sequence[Record]] = lambda record: [record]


def curve_lines(found: Sequence[Sweep], layers: Sequence[Layer]) -> list[Line]:
    """Layers after the first are broken lines in their curve's colour."""
    curves.require_few(found)
    lines = []
    for (group, curve), (k, layer) in itertools.product(enumerate(found), enumerate(layers)):
        x, estimates = zip(*map(layer.point, curve.records), strict=True)
        y, low, high = zip(*map(attrs.astuple, estimates), strict=True)
        style: Style = ("marked-dashed", "marked-dotted")[k % 2] if k else "marked"
        if not np.isnan(y).all():
            label = labels.join([curve.label, layer.note])
            marks = curves.marks(list(map(layer.basis, curve.records)))
            series = Series(label, x, y, low, high, style, group, **marks)
            lines.append(Line(series, curve, layer.note))
    return lines


def bound_lines(parts: list[Any], found: Sequence[Sweep], layers: Sequence[Layer]) -> list[Line]:
    """Each bound at the points of the curves: in a curve's colour, or black if all share it."""
    lines = []
    styles = itertools.cycle(bounds.STYLES)
    for part, layer in itertools.product(parts, layers):
        style, distinct = next(styles), dict(_distinct_bounds(part, found, layer))
        for group, values in distinct.items():
            name = found[group].label if len(distinct) > 1 else ""
            label = labels.join([bounds.label_of(part), name, layer.note])
            colour = group if len(distinct) > 1 else "bounds"
            series = Series(label, list(values), list(values.values()), style=style, group=colour)
            lines.append(Line(series, part, layer.note))
    return lines


def _distinct_bounds(
    bound: Any, found: Sequence[Sweep], layer: Layer
) -> Iterator[tuple[int, dict[float, float]]]:
    """By a curve's number, the bound along it, unless a longer or earlier curve's holds that."""
    kept: list[dict[float, float]] = []
    for group, curve in sorted(enumerate(found), key=lambda pair: -len(pair[1].x)):
        values = {x: layer.bound(bound, r) for x, r in zip(curve.x, curve.records, strict=True)}
        values = {x: value for x, value in values.items() if not math.isnan(value)}
        others = ([other.get(x, math.nan) for x in values] for other in kept)
        if not any(np.allclose(list(values.values()), other, 1e-3, 0) for other in others):
            kept.append(values)
            yield group, values
