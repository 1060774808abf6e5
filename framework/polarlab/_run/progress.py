"""Shows a run as it goes: redrawn in a terminal or a notebook, and as plain lines elsewhere."""

import contextlib
import importlib
import logging
import math
import sys
import time
from collections.abc import Callable, Iterator
from typing import Any

from rich.live import Live
from rich.text import Text

from polarlab import terminal
from polarlab._engine.agenda import Agenda
from polarlab._engine.forecast import forecast
from polarlab._engine.point import Point
from polarlab._estimators.protocol import SECONDS_TO_KNOW_SPEED
from polarlab._report import table
from polarlab._run import overview
from polarlab.maths.intervals import interval

#: A run that counts errors, and has more seconds left than this, is told of the samplers.
_LONG = 2 * 3600
#: The lines that a plot must leave for the table in a terminal.
_FEWEST_TABLE_LINES = 7
_NOTEBOOK_WIDTH, _NOTEBOOK_HEIGHT = 100, 30
#: Unless progress was asked for, a notebook shows none for a run of fewer seconds.
_NOTEBOOK_DELAY = 0.3


class Progress:
    """Draws nothing, but warns of a long run. Subclasses draw whenever `update` finds it due."""

    def __init__(self, agenda: Agenda, warns: bool = True) -> None:
        self._agenda, self._began, self._due = agenda, time.monotonic(), 0.0
        may_take_long = agenda.plan.counts_errors and not agenda.plan.rule.seconds
        self._advice_due = 2.0 if warns and may_take_long else math.inf

    def update(self) -> None:
        if (elapsed := time.monotonic() - self._began) >= self._advice_due:
            self._advice_due = math.inf if self._warn_if_long() else 1.5 * elapsed
        if elapsed >= self._due:
            wait = self._draw(elapsed)
            cost = time.monotonic() - self._began - elapsed
            self._due = elapsed + max(wait, min(20 * cost, 5))  # large runs are slow to draw

    def _warn_if_long(self) -> bool:
        if (left := forecast(self._agenda)).seconds < _LONG:
            return False
        experiment = self._agenda.plan.experiment
        message = f"This run needs {overview.time_left(left)} to reach its limits."
        if not experiment.sent:
            message += " At low error rates, --sampler auto is far quicker"
            message += ", with --precision in place of --errors." if experiment.errors else "."
        logging.getLogger("polarlab").warning(message)
        return True

    def _draw(self, elapsed: float) -> float:
        """Draw, and say how many seconds to wait before drawing again."""
        return math.inf


class _Lines(Progress):
    """A line for each point that has moved, at intervals that grow so that logs stay short."""

    def __init__(self, agenda: Agenda) -> None:
        super().__init__(agenda)
        self._frames: dict[Point, int] = {}

    def _draw(self, elapsed: float) -> float:
        if elapsed < 1:
            return 1
        points, console = self._agenda.points(), terminal.err()
        moved = [point for point in points if self._has_moved(point)]
        for point in moved:
            self._frames[point] = point.estimator.frames
            done = f"[{overview.count_done(points)}/{len(points)}]"
            console.print(f"{done} {_line_of(point)}", soft_wrap=True)
        if moved and len(points) > 1:
            console.print(overview.status(self._agenda, elapsed), soft_wrap=True)
        return min(60, max(1, elapsed / 30))

    def _has_moved(self, point: Point) -> bool:
        if point.is_done or point.estimator.seconds < SECONDS_TO_KNOW_SPEED:
            return False
        return point.estimator.frames != self._frames.get(point, 0)


def _line_of(point: Point) -> str:
    record = overview.snapshot(point)
    cells, rate = table.count_cells(record), table.rate_name(record)
    errors = f"{record.repeats} replicates" if record.is_weighted else f"{cells['errors']} errors"
    return (
        f"{table.name_of(record)}: {cells['frames']} frames, {errors}, {rate} {cells[rate]}"
        f" ({cells['95% interval']}), {cells['frames/s']} frames/s,"
        f" {overview.duration(point.estimator.seconds_left())} left"
    )


class _Screen(Progress):
    """The curves so far, and as many rows of the table as fit under them."""

    def __init__(self, agenda: Agenda, live: Live, draws: bool) -> None:
        super().__init__(agenda)
        self._live, self._plot, self._plot_due = live, list[Text](), 1.0 if draws else math.inf

    def _draw(self, elapsed: float) -> float:
        points, (width, height) = self._agenda.points(), self._live.console.size
        height -= 3  # for a blank line, the status and the cursor
        if elapsed >= self._plot_due:
            room = min(height - _FEWEST_TABLE_LINES, 2 * height // 3)
            self._plot, self._plot_due = overview.plot_of(points, width, room), elapsed + 1
        rows = overview.table_of(points, width, height - len(self._plot))
        status = f"{overview.status(self._agenda, elapsed)} Ctrl-C stops and prints."
        lines = [*self._plot, *(Text(*line) for line in [*rows, ("", ""), (status, "dim")])]
        self._live.update(Text("\n", no_wrap=True, overflow="ellipsis").join(lines), refresh=True)
        return 0.2


class _Notebook(Progress):
    """One output of the cell, which is updated in place. It needs no widgets."""

    def __init__(self, agenda: Agenda, delay: float) -> None:
        super().__init__(agenda)
        self._due = delay
        self._output: Any = None

    def _draw(self, elapsed: float) -> float:
        rows = overview.table_of(self._agenda.points(), _NOTEBOOK_WIDTH, _NOTEBOOK_HEIGHT)
        lines = [text for text, _ in rows]
        self._show("\n".join([*lines, "", overview.status(self._agenda, elapsed)]))
        return 0.5

    def close(self) -> None:
        """Leave only the status, since the results print as a table of their own."""
        if self._output is not None:
            self._show(overview.status(self._agenda, time.monotonic() - self._began))

    def _show(self, text: str) -> None:
        if self._output is None:
            display = importlib.import_module("IPython.display").display
            self._output = display({"text/plain": text}, raw=True, display_id=True)
        else:
            self._output.update({"text/plain": text}, raw=True)


class _BreakpointHook:
    """A `sys.breakpointhook` that takes the display down before the debugger starts."""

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

    With None, only a terminal or a notebook gets one, but a long run is warned of anywhere.
    """
    console = terminal.err()
    is_watched = console.is_jupyter or bool(sys.stderr and sys.stderr.isatty())
    if wanted is False or not (wanted or is_watched):
        yield Progress(agenda, warns=wanted is None)
        return
    interval(0, 1)  # imports scipy now, while the workers start, rather than while they wait
    if console.is_jupyter:
        with contextlib.closing(_Notebook(agenda, 0 if wanted else _NOTEBOOK_DELAY)) as notebook:
            yield notebook
    elif terminal.is_plain(console):
        yield _Lines(agenda)
    else:
        with _live_display() as live:
            yield _Screen(agenda, live, draws)


@contextlib.contextmanager
def _live_display() -> Iterator[Live]:
    console, debugger = terminal.err(), sys.breakpointhook
    keeps_stdout = sys.stdout.isatty()  # a print there would tear the display
    live = Live(console=console, auto_refresh=False, transient=True, redirect_stdout=keeps_stdout)
    with live:
        console.show_cursor()  # kill -9 or Ctrl-Z would leave the shell with none
        sys.breakpointhook = _BreakpointHook(live, debugger)
        try:
            yield live
        finally:
            sys.breakpointhook = debugger
