import io
import itertools
import sys
from types import SimpleNamespace

import pytest
from rich.console import Console

import polarlab
from polarlab import terminal
from polarlab._engine.agenda import Agenda
from polarlab._engine.experiment import Experiment
from polarlab._engine.plan import Plan
from polarlab._run import overview, progress

pytestmark = pytest.mark.usefixtures("parts")


@pytest.fixture
def screen(monkeypatch):
    """Gives standard error a console, and the display a clock on which it is always due."""

    def make(is_terminal):
        options = {"width": 80, "height": 12, "no_color": False, "_environ": {"TERM": "xterm"}}
        console = Console(file=io.StringIO(), force_terminal=is_terminal, markup=False, **options)
        monkeypatch.setattr(terminal, "err", lambda: console)
        clock = type("Clock", (), {"monotonic": itertools.count(step=100).__next__})
        monkeypatch.setattr(progress, "time", clock)
        return console.file

    return make


def run(decoder="hard", channel="bsc:p=0.1"):
    polarlab.run("rm:r=1,m=3", channel, decoder, frames=300, workers=1, progress=True)


def test_piped_progress_is_plain_lines(screen):
    output = screen(is_terminal=False)
    run("hard:nap=0.001")
    assert "\x1b" not in output.getvalue()
    last = output.getvalue().splitlines()[-1]
    assert all(word in last for word in ("bsc:p=0.1", "frames", "errors", "BLER"))


def test_a_long_sweep_scrolls_within_the_screen(screen):
    output = screen(is_terminal=True)
    run(channel="bsc:p=0.01:0.01:0.15")
    last = output.getvalue().rpartition("95% interval")[2]
    assert "p=0.15" in last and "p=0.01" not in last and "15 of 15 points done" in last


def test_the_cursor_stays_visible_as_a_kill_could_not_restore_it(screen):
    output = screen(is_terminal=True)
    run()
    before_the_table, found, _ = output.getvalue().partition("95% interval")
    assert found and before_the_table.rpartition("\x1b[?25")[2].startswith("h")


def test_a_breakpoint_stops_in_the_plugin_with_the_display_down(screen, monkeypatch):
    screen(is_terminal=True)
    stops, undiverted = [], sys.stderr

    def debugger():
        stops.append((sys._getframe(1).f_code.co_name, sys.stderr is undiverted))

    class Curious:
        def prepare(self, code, channel):
            breakpoint()
            return lambda llrs: code.message_of(llrs < 0)

    monkeypatch.setattr(sys, "breakpointhook", debugger)
    run(Curious())
    assert stops == [("prepare", True)] and sys.breakpointhook is debugger


def test_the_point_in_work_has_a_row_however_many_are_unfinished():
    experiment = Experiment(code="rm:r=1,m=3", channel="bsc:p=0.01:0.01:0.2", decoder="hard")
    points = Agenda(Plan(experiment)).points()
    for point in points:
        point.is_started = True
    for k, point in enumerate(points):
        point.last_task = k
        text = "\n".join(text for text, _ in overview.table_of(points, 80, 5))
        assert f"p={point.job.channel.p} " in text and text.count("\n") < 5


def test_a_notebook_gets_one_output_that_is_updated(screen, monkeypatch):
    stream, outputs = screen(is_terminal=False), []
    terminal.err().is_jupyter = True

    def display(content, raw, display_id):
        outputs.append(versions := [content["text/plain"]])
        return SimpleNamespace(update=lambda content, raw: versions.append(content["text/plain"]))

    monkeypatch.setitem(sys.modules, "IPython.display", SimpleNamespace(display=display))
    polarlab.run("rm:r=1,m=3", "bsc:p=0.1,0.2", "hard", frames=300, workers=1)
    (versions,) = outputs
    assert "95% interval" in versions[-2] and versions[-1].startswith("2 of 2 points done")
    assert not stream.getvalue()
