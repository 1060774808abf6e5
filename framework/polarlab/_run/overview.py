"""What the displays show of a run in progress: a status line, a table and a plot."""

from collections.abc import Sequence

import attrs
from rich.text import Text

from polarlab._engine.agenda import Agenda
from polarlab._engine.forecast import Forecast, forecast
from polarlab._engine.point import Point
from polarlab._report import table
from polarlab._results.record import Record

#: The most curves that a terminal plot can tell apart.
_MOST_CURVES = 16
#: The range of heights of the plot's own area, without its axes and legend.
_FEWEST_PLOT_ROWS, _MOST_PLOT_ROWS = 6, 19
_AXIS_LINES = 3


def status(agenda: Agenda, elapsed: float) -> str:
    points, left = agenda.points(), forecast(agenda)
    done = f"{count_done(points)} of {len(points)} points done in {duration(elapsed)}"
    return f"{done}, {time_left(left)} left." if left.seconds >= 1 else f"{done}."


def table_of(points: Sequence[Point], width: int, height: int) -> list[table.Line]:
    """The rows that fit. Points in work get room first, and then those worked on most recently."""
    started = [point for point in points if point.is_started or point.is_skipped]
    by_need = sorted(started, key=lambda point: point.last_task)[::-1]
    by_need.sort(key=lambda point: point.is_done or point.is_skipped)
    records = {point: snapshot(point) for point in by_need[: max(height, 1)]}
    times_left = {
        id(record): duration(point.estimator.seconds_left())
        for point, record in records.items()
        if not (point.is_done or point.is_skipped)
    }

    def cells(record: Record) -> table.Cells:
        return table.count_cells(record) | {"left": times_left.get(id(record), "")}

    while True:
        shown = [records[point] for point in started if point in records]
        lines = list(table.lines_of(shown, width, cells))
        if len(lines) <= height or len(records) <= 1:
            return lines[:height]
        records.popitem()


def plot_of(points: Sequence[Point], width: int, height: int) -> list[Text]:
    """The curves so far in at most `height` lines, or no lines if they do not fit."""
    from polarlab._report.drawing import figures_of
    from polarlab.figures._terminal import draw

    records = [snapshot(point) for point in points if point.estimator.has_estimate]
    if height <= _FEWEST_PLOT_ROWS or len({record.channel for record in records}) < 2:
        return []
    if not (figures := figures_of(records)):
        return []
    figure = attrs.evolve(figures[0], series=figures[0].series[:_MOST_CURVES], title="", ylabel="")
    rows = min(height - _AXIS_LINES, _MOST_PLOT_ROWS)
    while rows >= _FEWEST_PLOT_ROWS:  # how many lines the legend takes shows only when it is drawn
        lines = list(Text.from_ansi(draw(figure, width, colour=True, rows=rows)).split("\n"))
        if len(lines) <= height:
            return lines
        rows -= len(lines) - height
    return []


def snapshot(point: Point) -> Record:
    """A point's record so far. Its doubts wait for the end, as the first replicates raise some."""
    status = "skipped" if point.is_skipped else "done"
    return point.record(status=status) if point.is_done else point.record(status=status, doubts=())


def count_done(points: Sequence[Point]) -> int:
    return sum(point.is_done or point.is_skipped for point in points)


def time_left(left: Forecast) -> str:
    return f"{'at least' if left.is_lower_bound else 'about'} {duration(left.seconds)}"


def duration(seconds: float | None) -> str:
    if seconds is None:
        return "?"
    for length, unit in ((365 * 86400, " years"), (86400, "d"), (3600, "h"), (60, "m")):
        if seconds >= 2 * length:
            return f"{seconds / length:,.0f}{unit}"
    return f"{seconds:.0f}s"
