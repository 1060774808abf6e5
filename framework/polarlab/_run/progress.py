"""Shows a run as it goes, on standard error: redrawn in a terminal, plain lines elsewhere."""

import contextlib
import logging
import math
import sys
import time
from collections.abc import Callable, Iterator
from typing import Any

import attrs
from rich.live import Live
from rich.text import Text

from polarlab import terminal
from polarlab._engine.agenda import Agenda
from polarlab._engine.forecast import Forecast, forecast
from polarlab._engine.point import Point
from polarlab._estimators.protocol import SECONDS_TO_KNOW_SPEED
from polarlab._report import table
from polarlab._results.record import Record
from polarlab.maths.intervals import interval

_LONG = 2 * 3600  # seconds; a plain run that has more left is told of the samplers
#: A terminal needs this many lines for a plot, which gets the curves that it can tell apart.
_TALL, _CURVES = 20, 16


class Progress:
    """Only warns of a long run. `update` is called often, and subclasses draw when it is time."""

    def __init__(self, agenda: Agenda, warns: bool = True) -> None:
        self._agenda, self._began, self._due = agenda, time.monotonic(), 0.0
        plan = agenda.plan
        may_take_long = plan.counts_errors and not plan.rule.seconds
        self._advice_due = 2.0 if warns and may_take_long else math.inf

    def update(self) -> None:
        if (elapsed := time.monotonic() - self._began) >= self._advice_due:
            self._advice_due = math.inf if self._advise() else 1.5 * elapsed
        if elapsed >= self._due:
            wait = self._draw(elapsed)
            cost = time.monotonic() - self._began - elapsed
            self._due = elapsed + max(wait, min(20 * cost, 5))  # large runs are slow to draw

    def _advise(self) -> bool:
        if is_long := (left := forecast(self._agenda)).seconds >= _LONG:
            experiment = self._agenda.plan.experiment
            instead = ", with --precision in place of --errors" * bool(experiment.errors)
            advice = f" At low error rates, --sampler auto is far quicker{instead}."
            logging.getLogger("polarlab").warning(
                f"This run needs {_time_left(left)} to reach its limits."
                + advice * (not experiment.sent)
            )
        return is_long

    def _draw(self, elapsed: float) -> float:
        """Draw, and say how many seconds to wait before drawing again."""
        return math.inf

    def _status(self, points: list[Point], elapsed: float) -> str:
        done = f"{_count_done(points)} of {len(points)} points done in {_duration(elapsed)}"
        left = forecast(self._agenda)
        return f"{done}, {_time_left(left)} left." if left.seconds >= 1 else f"{done}."


class _Lines(Progress):
    """A line for each point that has moved, at intervals that grow so that logs stay short."""

    def __init__(self, agenda: Agenda) -> None:
        super().__init__(agenda)
        self._frames: dict[Point, int] = {}

    def _draw(self, elapsed: float) -> float:
        points = self._agenda.points()
        moved = [
            point
            for point in (points if elapsed >= 1 else ())
            if point.estimator.seconds >= SECONDS_TO_KNOW_SPEED and not point.is_done
            if point.estimator.frames > self._frames.get(point, 0)
        ]
        for point in moved:
            self._frames[point] = point.estimator.frames
            record = _snapshot(point)
            cells, rate = table.count_cells(record), table.rate_name(record)
            errors = (
                f"{record.repeats} repeats" if record.is_weighted else f"{cells['errors']} errors"
            )
            terminal.err().print(
                f"[{_count_done(points)}/{len(points)}] {table.name_of(record)}:"
                f" {cells['frames']} frames, {errors}, {rate} {cells[rate]}"
                f" ({cells['95% interval']}), {cells['frames/s']} frames/s,"
                f" {_duration(point.estimator.seconds_left())} left",
                soft_wrap=True,
            )
        if moved and len(points) > 1:
            terminal.err().print(self._status(points, elapsed), soft_wrap=True)
        return min(60, max(1, elapsed / 30))


class _Screen(Progress):
    """The curves so far, and as many rows of the table as fit under them."""

    def __init__(self, agenda: Agenda, live: Live, draws: bool) -> None:
        super().__init__(agenda)
        self._live, self._plot, self._plot_due = live, list[Text](), 1.0 if draws else math.inf

    def _draw(self, elapsed: float) -> float:
        points, console = self._agenda.points(), self._live.console
        if elapsed >= self._plot_due:
            self._plot, self._plot_due = self._plot_of(points), elapsed + 1
        rows = self._table_of(points, console.height - 3 - len(self._plot))
        status = f"{self._status(points, elapsed)} Ctrl-C stops and prints."
        lines = [*self._plot, *(Text(*line) for line in [*rows, ("", ""), (status, "dim")])]
        self._live.update(Text("\n", no_wrap=True, overflow="ellipsis").join(lines), refresh=True)
        return 0.2

    def _plot_of(self, points: list[Point]) -> list[Text]:
        from polarlab._report.drawing import figures_of
        from polarlab.figures._terminal import draw

        console = self._live.console
        records = [_snapshot(point) for point in points if point.estimator.has_estimate]
        if console.height < _TALL or len({record.channel for record in records}) < 2:
            return []
        for figure in figures_of(records)[:1]:
            untitled = attrs.evolve(figure, series=figure.series[:_CURVES], title="", ylabel="")
            text = draw(untitled, console.width, colour=True, rows=min(console.height // 2 - 2, 19))
            if text.count("\n") < console.height - 3:
                return list(Text.from_ansi(text).split("\n"))
        return []

    def _table_of(self, points: list[Point], height: int) -> list[table.Line]:
        """Finished points make way first."""
        started = [point for point in points if point.is_started or point.is_skipped]
        running = [point for point in started if not (point.is_done or point.is_skipped)]
        shown = {*running[:height], *started[max(len(started) - height, 0) :]}
        rows = [(_snapshot(point), point) for point in started if point in shown]
        left = {id(r): _duration(p.estimator.seconds_left()) for r, p in rows if p in running}

        def cells(record: Record) -> table.Cells:
            return table.count_cells(record) | {"left": left.get(id(record), "")}

        records, width = [record for record, _ in rows], self._live.console.width
        while len(lines := list(table.lines_of(records, width, cells))) > height and records:
            records.remove(next((r for r in records if id(r) not in left), records[-1]))
        return lines


class _MakeWay:
    """A `sys.breakpointhook` that takes the display down first."""

    def __init__(self, live: Live, debugger: Callable[..., Any]) -> None:
        self._live, self._debugger = live, debugger

    @property
    def __call__(self) -> Callable[..., Any]:
        # A property, as the debugger would stop in a method's frame and not in the plugin's.
        self._live.stop()
        return self._debugger


@contextlib.contextmanager
def shown(agenda: Agenda, wanted: bool | None, draws: bool) -> Iterator[Progress]:
    """The display that suits standard error, or none if it is not `wanted`.

    With None, only a terminal gets one, but a long run is warned of anywhere.
    """
    console, warns = terminal.err(), wanted is not False
    wanted = bool(sys.stderr and sys.stderr.isatty()) if wanted is None else wanted
    if wanted:
        interval(0, 1)  # imports scipy now, while the workers start, rather than while they wait
    if not wanted or terminal.is_plain(console):
        yield _Lines(agenda) if wanted else Progress(agenda, warns)
        return
    debugger = sys.breakpointhook
    keeps_stdout = sys.stdout.isatty()  # a print there would tear the display
    live = Live(console=console, auto_refresh=False, transient=True, redirect_stdout=keeps_stdout)
    with live:
        console.show_cursor()  # kill -9 or Ctrl-Z would leave the shell with none
        sys.breakpointhook = _MakeWay(live, debugger)
        try:
            yield _Screen(agenda, live, draws)
        finally:
            sys.breakpointhook = debugger


def _snapshot(point: Point) -> Record:
    """Doubts wait for the end, as the first repeats always raise some."""
    record = point.record(status="skipped" if point.is_skipped else "done")
    return record if point.is_done else attrs.evolve(record, doubts=())


def _count_done(points: list[Point]) -> int:
    return sum(point.is_done or point.is_skipped for point in points)


def _time_left(left: Forecast) -> str:
    return f"{'at least' if left.is_lower_bound else 'about'} {_duration(left.seconds)}"


def _duration(seconds: float | None) -> str:
    if seconds is None:
        return "?"
    for length, unit in ((365 * 86400, " years"), (86400, "d"), (3600, "h"), (60, "m")):
        if seconds >= 2 * length:
            return f"{seconds / length:,.0f}{unit}"
    return f"{seconds:.0f}s"
