"""The figure of a metric that draws itself, such as a histogram over the bits of u."""

import logging
from collections.abc import Sequence
from typing import Any

import attrs

from polarlab import capabilities
from polarlab._errors import InputError
from polarlab._parts import build
from polarlab._report import along, curves, labels
from polarlab._report.lines import Drawing, Line
from polarlab._report.sweep import Sweep
from polarlab._results import metrics
from polarlab._results.record import Record
from polarlab.figures import Figure, Series


def draws_itself(metric: str) -> bool:
    return capabilities.draws(metrics.class_of(metric))


def metric_drawing(records: Sequence[Record], metric: str) -> Drawing:
    """What the metric draws for each point, on one pair of axes, with a colour for each point."""
    title, points = along.sweeps_along([r for r in records if metric in r.metrics], None)
    curves.require_few(points)
    figures = [_figure_of(metric, point.records[0]) for point in points]
    lines = []
    bounds: dict[tuple[str, bytes, bytes], list[tuple[int, Series]]] = {}
    for group, (point, figure) in enumerate(zip(points, figures, strict=True)):
        for series in figure.series:
            if series.group == "bounds":
                key = series.label, series.x.tobytes(), series.y.tobytes()
                bounds.setdefault(key, []).append((group, series))
            else:
                lines.append(_line_of(series, point, group, is_alone=len(points) == 1))
    for sharing in bounds.values():
        group, series = sharing[0]
        if len(sharing) == len(points):
            lines.append(Line(series, metric))
        else:
            lines.append(_line_of(series, points[group], group, is_alone=False))
    first = figures[0]
    return Drawing(lines, first.xlabel, first.ylabel, title, None, first.log_y)


def _figure_of(metric: str, record: Record) -> Figure:
    part: Any = metrics.class_of(metric)
    try:
        channel = build.channel(record.channel)
    except InputError as error:
        logging.getLogger("polarlab").warning(f"{metric} is drawn without its channel. {error}")
        channel = None
    code = record.built_code or build.code(record.code)
    figure: Figure = part.draw(record.metrics[metric], code, channel)
    return figure


def _line_of(series: Series, point: Sweep, group: int, is_alone: bool) -> Line:
    """The title names a point that is alone, which also keeps the metric's own colours."""
    if is_alone:
        return Line(series, point)
    label = labels.join([point.label, series.label]) if series.label else ""
    return Line(attrs.evolve(series, label=label, group=group), point, series.label)
