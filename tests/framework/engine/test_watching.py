"""Rough estimates first, the time left, several targets, and sweeps with invalid members."""

import io
import itertools
import math
import re

import pytest
from rich.console import Console
from scipy.special import ndtri

import polarlab
from polarlab import terminal
from polarlab._engine import coordinator
from polarlab._engine.agenda import Agenda
from polarlab._engine.experiment import Experiment
from polarlab._engine.forecast import forecast
from polarlab._engine.plan import Plan
from polarlab._estimators.counting.estimator import Counting
from polarlab._estimators.counting.tally import Tally
from polarlab._run import progress

pytestmark = pytest.mark.usefixtures("parts")
CODE, CHANNELS = "rm:r=1,m=3", "bsc:p=0.02,0.05,0.1"


@pytest.fixture
def short_turns(monkeypatch):
    """Each ends with its first answer. The list has the channel of each answer."""
    monkeypatch.setattr(coordinator, "_LONGEST_TURN", 1e-9)
    order, accept = [], Counting.accept

    def noting(self, *arguments):
        order.append(self.job.channel.p)
        accept(self, *arguments)

    monkeypatch.setattr(Counting, "accept", noting)
    return order


@pytest.mark.parametrize(("workers", "kept"), [(1, 32), (1, 2), (2, 2)])
def test_turns_change_no_count(request, monkeypatch, counts, workers, kept):
    whole = polarlab.run(CODE, CHANNELS, "dice", "awkward", errors=300, workers=1)
    order = request.getfixturevalue("short_turns")
    monkeypatch.setattr(coordinator, "_MOST_RESTING", kept)
    in_turns = polarlab.run(CODE, CHANNELS, "dice", "awkward", errors=300, workers=workers)
    assert counts(in_turns) == counts(whole)
    assert len(list(itertools.groupby(order))) > 3


def test_more_points_than_take_turns_are_each_prepared_once(short_turns, monkeypatch, tmp_path):
    monkeypatch.setattr(coordinator, "_MOST_RESTING", 1)
    polarlab.run(CODE, CHANNELS, f"hard:diary={tmp_path / 'diary'}", frames=5000, workers=1)
    assert len((tmp_path / "diary").read_text().splitlines()) == 3


def test_every_point_has_an_estimate_before_any_is_refined(short_turns, tmp_path):
    diary = tmp_path / "diary"
    polarlab.run(CODE, CHANNELS, f"hard:diary={diary}", frames=5000, workers=1)
    assert short_turns[:6] == [0.02, 0.05, 0.1] * 2
    assert len(diary.read_text().splitlines()) == 3  # and each was prepared once


def agenda_at(seen, channel="biawgn:ebn0=1,2,3", **limits):
    """Its first points have counted 1,024 frames in a second."""
    agenda = Agenda(Plan(Experiment(code=CODE, channel=channel, decoder="hard", **limits)))
    for schedule in agenda.schedules:
        schedule.advance()
    for point, count in zip(agenda.points(), seen, strict=False):
        point.is_started = True
        point.estimator.total.extend(Tally(0, 1024, count, seconds=1))
    return agenda


def test_the_time_left_covers_points_that_have_not_begun_or_erred():
    assert forecast(agenda_at([9], frames=10240)) == (pytest.approx(29), False)
    falling = forecast(agenda_at([500, 5, 0], errors=1000))
    assert falling == (pytest.approx(1 + 199 + 19999, rel=1e-3), False)
    assert forecast(agenda_at([0], "biawgn:ebn0=9", errors=100)) == (pytest.approx(99), True)


@pytest.mark.parametrize(
    ("limits", "is_told"),
    [({"target_bler": 1e-9}, True), ({"frames": 10**9}, True), ({"frames": 10**5}, False)],
)
def test_a_run_of_hours_is_told_of_the_sampler_once(monkeypatch, caplog, limits, is_told):
    clock = type("Clock", (), {"monotonic": itertools.count(step=3).__next__})
    monkeypatch.setattr(progress, "time", clock)
    for wanted in (None, False):
        with progress.shown(agenda_at([100], **limits), wanted, draws=False) as display:
            for _ in range(5):
                display.update()
    assert caplog.text.count("--sampler auto") == is_told


@pytest.mark.parametrize("option", ["", "--no-plot"])
def test_curves_grow_on_the_screen(monkeypatch, command, option):
    size = {"width": 80, "height": 24, "no_color": False, "_environ": {"TERM": "xterm"}}
    console = Console(file=io.StringIO(), force_terminal=True, markup=False, **size)
    monkeypatch.setattr(terminal, "err", lambda: console)
    clock = type("Clock", (), {"monotonic": itertools.count(step=100).__next__})
    monkeypatch.setattr(progress, "time", clock)
    command(
        f"run --code {CODE} --channel {CHANNELS} --decoder hard --frames 99 --workers 1 {option}"
    )
    last = re.split(r"\x1b\[1A\x1b\[2K(?=[^\x1b]|\x1b\[[^12]|\x1b\[1m)", console.file.getvalue())[
        -1
    ]
    assert ("Crossover probability" in last) == (not option)
    assert "3 of 3 points done" in last and last.count("\n") <= 24


def test_several_targets_share_one_search(command):
    line = "run --code rm:r=0,m=1 --channel biawgn --decoder sc --workers 1 --errors 400"
    done = command(f"{line} --target-bler 1e-3 --target-bler 1e-1 --json")
    crossings = done.rows[0]["crossings"]
    assert [one["bler"] for one in crossings] == [1e-3, 1e-1]
    assert all(row["crossings"] == crossings for row in done.rows)
    assert len({row["channel"] for row in done.rows}) == len(done.rows)
    for one in crossings:  # repetition is as good as uncoded BPSK
        width, truth = one["high"] - one["low"], 10 * math.log10(ndtri(one["bler"]) ** 2 / 2)
        assert abs(one["value"] - truth) < width < 1.5


def test_invalid_members_of_a_sweep_are_listed_and_the_rest_run(command):
    line = "run --code 5g:N=16,24,K=4:8:20 --channel bsc:p=0.1 --decoder hard --decoder ascl"
    line += " --frames 8 --workers 1 --json"
    assert "--skip-invalid" in command(line).stderr
    done = command(line, "--skip-invalid")
    assert [(row["K"], row["decoder"][:4]) for row in done.rows] == [(4, "hard"), (12, "hard")]
    assert all(word in done.stderr for word in ("N=16,K=20", "N=24,K=4", "give the code a crc"))


def test_a_value_out_of_range_is_skipped_too(caplog):
    results = polarlab.run(CODE, "bsc:p=0.1,7", "hard", frames=8, workers=1, skip_invalid=True)
    assert [record.channel for record in results] == ["bsc:p=0.1"] and "p=7" in caplog.text


@pytest.mark.parametrize(
    ("codes", "reason"),
    [(["5g:N=16,K=20,30"], "Every .* is skipped"), ([CODE, "5g:N=16,Q=4,8"], "Unknown parameter")],
)
def test_skipping_hides_no_typo_and_no_empty_run(codes, reason):
    with pytest.raises(polarlab.InputError, match=reason):
        polarlab.run(codes, "bsc:p=0.1", "hard", workers=1, skip_invalid=True)
