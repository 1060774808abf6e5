"""`polarlab design` and `design`, as users run them."""

import itertools
import json
import os
import shlex
import signal
import subprocess
import sys
from pathlib import Path
from typing import ClassVar

import attrs
import numpy as np
import pytest

import polarlab
from polarlab._cli.app import execute
from polarlab._parts.registry import registry
from polarlab.maths import _measurement
from polarlab.maths.intervals import ratio_interval
from polarlab_analysis.weights import minimum_weight
from polarlab_design import Design, OrderDesign, _comparison, design, design_order
from polarlab_design._baselines import baselines
from polarlab_design._budget import Budget
from polarlab_design._nested.report import OrderReport
from polarlab_design._predictors.union_bound import CoveredWords
from polarlab_design._report import Report
from polarlab_design._search import decoding
from polarlab_design._search.rounds import CodeSearch
from polarlab_design._search.workspace import workspace
from polarlab_design._task import Task

SMALL = {"--N": 32, "--K": 14, "--channel": "biawgn:ebn0=3", "--decoder": "scl:L=4"}
BASELINES = baselines(Task(N=32, K=14, channel="biawgn:ebn0=3", decoder="scl:L=4"))
MARKING = """
import os, pathlib, attrs, polarlab

@attrs.frozen
class Marking:
    def prepare(self, code, channel):
        pathlib.Path(f"{os.getpid()}.pid").touch()
        return polarlab.decoder("sc").prepare(code, channel)

@polarlab.hookimpl
def polarlab_decoders():
    return {"marking": Marking}
"""


@pytest.fixture
def command(capsys, monkeypatch, tmp_path):
    """Runs a small design in an empty folder, and gives its status, output and errors."""
    monkeypatch.chdir(tmp_path)

    def run(changes, *flags):
        options = SMALL | {"--frames": "2e4", "--workers": 1, "--out": "mine.json"} | changes
        status = execute(
            ["design", *(f"{k}={v}" for k, v in options.items() if v is not None), *flags]
        )
        return status, *capsys.readouterr()

    return run


def test_the_file_holds_the_winner_and_the_report_is_an_ordinary_run(command):
    status, out, err = command({"--seed": 3}, "--json")
    rows = {row["code"]: row for row in map(json.loads, out.splitlines())}
    (winner,) = [row for row in rows.values() if row["winner"]]
    assert status == 0
    assert "Round 2" in err
    assert len(rows) == 1 + len(BASELINES)
    assert all(len(row["lower"]) == 32 for row in rows.values())
    assert rows["designed"]["baseline"] in rows
    assert rows["designed"]["reached_goal"]
    settings = {"frames": winner["frames"], "seed": 3, "workers": 1}
    (again,) = polarlab.run("file:path=mine.json", "biawgn:ebn0=3", "scl:L=4", **settings)
    assert again.errors == winner["errors"]


def test_what_a_decoder_prints_stays_out_of_the_json(command, monkeypatch):
    kind = type(polarlab.decoder("sc"))
    prepare = kind.prepare
    monkeypatch.setattr(kind, "prepare", lambda *given: print("hello") or prepare(*given))
    _, out, err = command({"--decoder": "sc", "--frames": 1000}, "--json")
    assert "hello" in err
    assert len([*map(json.loads, out.splitlines())]) == 1 + len(BASELINES)


@pytest.mark.slow
def test_a_seed_and_frames_fix_the_result_for_any_number_of_workers():
    def outcome(seed, workers):
        settings = {"target_bler": 0.01, "frames": 8000, "seed": seed, "workers": workers}
        record = design(32, 14, "bsc", "scl:L=4", **settings).designed
        return record.built_code, record.channel, record.frames, record.errors

    assert outcome(1, 1) == outcome(1, 2) != outcome(2, 1)


@pytest.mark.parametrize("channel", ["biawgn", "bec", pytest.param("bsc", marks=pytest.mark.slow)])
def test_a_design_reaches_its_target_and_beats_its_start(channel):
    found = design(64, 32, channel, "scl:L=8", target_bler=3e-3, frames=120_000, workers=1)
    start = next(record for record in found.baselines if record.code.startswith("pw:"))
    assert 1e-3 < found.designed.bler < 9e-3
    assert found.designed.bler < start.bler


@pytest.mark.slow
def test_with_a_long_list_it_finds_the_best_distance():
    found = design(32, 16, "biawgn:ebn0=4.5", "scl:L=64", frames=100_000, workers=1)
    assert minimum_weight("pw:N=32,K=16").distance == 4
    assert minimum_weight(found.designed.built_code).distance == 8


@pytest.mark.parametrize("K", [1, 31, 32])
def test_the_extreme_rates(K):
    found = design(32, K, "bec", "sc", target_bler=0.05, frames=5000, workers=1)
    assert (found.code.N, found.code.K) == (32, K)
    assert found.designed.bler == pytest.approx(0.05, abs=0.04)


@pytest.mark.slow
def test_a_deep_target_is_reached_and_reported_with_curves_and_floors(command, monkeypatch):
    monkeypatch.setattr(_comparison, "_RARE_FRAMES", 250_000)  # enough for so short a code
    status, out, _ = command(
        {"--channel": "biawgn", "--target-bler": 1e-9, "--frames": "2.4e6"}, "--json"
    )
    rows = {row["code"]: row for row in map(json.loads, out.splitlines())}
    ours, start = rows["designed"], rows["pw:N=32,K=14,beta=1.189207115002721"]
    assert (status, ours["sampler"], ours["reached_goal"]) == (0, "rare", True)
    assert not ours["doubts"]  # or the BLER is a guess
    assert 3e-10 < ours["bler"] < 3e-9
    assert ours["floor"] < 1.3 * ours["bler"] < start["floor"]
    floors = [point["floor"] for point in ours["curve"]]
    assert floors == sorted(floors, reverse=True)
    assert floors[-1] < ours["floor"] / 10
    assert ours["curve"][0]["bler"] > 1e-3


@pytest.mark.slow
@pytest.mark.parametrize(("N", "E"), [(None, 25), (32, 40)])
def test_any_length_is_designed_and_set_beside_the_uplink(command, N, E):
    status, out, _ = command({"--N": N, "--E": E, "--channel": "biawgn:ebn0=4", "--frames": "4e4"})
    code, text = polarlab.code("file:path=mine.json"), " ".join(out.split())
    assert (status, code.N, code.K, code.E, code.crc) == (0, 32, 14, E, None)
    assert f"nr:link=uplink,A=14,E={E}" in text
    assert "The CRC of the 5G uplink also detects errors" in text


def test_a_length_that_is_a_power_of_two_is_set_beside_the_uplink_too():
    task = Task(E=64, K=20, channel="bsc:p=0.1", decoder="sc")
    assert baselines(task)[:2] == ["nr:link=uplink,A=20,E=64", "5g:N=64,K=20,crc=11"]


def test_a_baseline_that_the_decoder_refuses_is_left_out(caplog):
    @attrs.frozen
    class WithoutCrc:
        def prepare(self, code, channel):
            if code.crc:
                raise polarlab.InputError("It takes no CRC.")
            return polarlab.decoder("sc").prepare(code, channel)

    task = Task(N=32, K=14, channel="biawgn", target_bler=0.1, decoder=WithoutCrc())
    assert baselines(task) == ["pw:N=32,K=14", "pac:N=32,K=14"]
    assert "It takes no CRC" in caplog.text


def test_a_channel_with_memory_gets_no_floors(monkeypatch):
    monkeypatch.setattr(_comparison, "_FLOOR_FRAMES", 1)
    memoryless, counted = (
        design(16, 8, channel, "scl:L=4", frames=5000, workers=1)
        for channel in ("bec:epsilon=0.25", "bec:erasures=4")
    )
    assert memoryless.floors and not counted.floors


@attrs.frozen
class ZChannel:
    """It is asymmetric, and states no density."""

    p: float = polarlab.parameter(0.1, low=0, high=1)
    cleaner: ClassVar = {"p": "lower"}

    def prepare(self, code):
        def send(bits, rng):
            return np.where(bits & (rng.random(bits.shape) >= self.p), -np.inf, -np.log(self.p))

        return send


@attrs.frozen
class Halved:
    channel: polarlab.Channel

    def prepare(self, code):
        send = self.channel.prepare(code)
        return lambda bits, rng: send(bits, rng) / 2


@pytest.mark.slow
@pytest.mark.parametrize("channel", ["qam:M=16", "rayleigh:blocks=4", Halved(ZChannel())])
def test_a_target_is_reached_on_any_channel(monkeypatch, channel):
    monkeypatch.setattr(_measurement, "frames_needed", lambda E: 2048)  # to save time
    found = design(32, 14, channel, "scl:L=4", target_bler=0.01, frames=100_000, workers=1)
    assert found.reached_goal
    assert 0.01 / 3 < found.designed.bler < 0.03


def test_without_out_no_file_is_overwritten(command):
    Path("design-32-14.json").write_text("mine")
    status, out, _ = command({"--out": None, "--frames": 3000})
    assert (status, Path("design-32-14.json").read_text()) == (0, "mine")
    assert out.split()[-1] == "file:path=design-32-14-2.json"
    assert polarlab.code("file:path=design-32-14-2.json").K == 14


def test_a_crc_is_kept_by_the_design_and_by_every_baseline():
    found = design(None, 14, "biawgn:ebn0=4", "ascl:L=4", E=30, crc=6, frames=10_000, workers=1)
    records = found.designed, *found.baselines
    assert {(r.built_code.crc, r.K, r.E) for r in records} == {(polarlab.Crc(0x61), 14, 30)}
    assert found.designed.declared > 0


@pytest.mark.slow
def test_an_order_is_nested_and_its_file_cuts_to_any_payload(tmp_path):
    settings = {"target_bler": 0.02, "frames": 400_000, "workers": 1, "out": tmp_path / "o.json"}
    found = design_order(64, range(20, 27), "bsc", "scl:L=4", crc=6, **settings)
    cuts = [polarlab.code(f"file:path='{settings['out']}',K={K}") for K in (1, 20, 23, 26, 58)]
    assert cuts == [found.code(code.K) for code in cuts]
    assert all(set(a.information) < set(b.information) for a, b in itertools.pairwise(cuts))
    ours, theirs = found.required[20]
    assert found.gains[20].value == pytest.approx(ours.value - theirs.value)  # a higher p is better
    (record,) = polarlab.run(cuts[1], f"bsc:p={ours.value}", "scl:L=4", errors=300, workers=1)
    assert record.bler == pytest.approx(0.02, rel=0.35)


def test_the_report_of_an_order(command):
    changes = {"--K": "12:14", "--channel": "biawgn", "--target-bler": 0.05, "--frames": "5e4"}
    status, out, _ = command(changes)
    assert status == 0
    assert "At these payloads the order gains" in out
    assert polarlab.code(shlex.split(out.splitlines()[-1])[-1]).K == 12


@pytest.mark.parametrize("target", [1e-4, 1e-8])
def test_an_order_whose_target_the_budget_cannot_measure_is_still_written(
    command, monkeypatch, target
):
    monkeypatch.setattr(polarlab, "run", None)  # a run would only overspend
    changes = {"--K": "12:14", "--channel": "biawgn", "--target-bler": target, "--frames": 5000}
    status, out, _ = command(changes)
    assert status == 0
    assert "too small to compare the orders" in out
    assert polarlab.code("file:path=mine.json,K=13").K == 13


def test_the_report_of_an_order_shows_small_probabilities(capsys):
    ours, theirs = polarlab.Estimate(3.2e-4, 3e-4, 3.4e-4), polarlab.Estimate(2e-4, 2e-4, 2e-4)
    found = OrderDesign(None, "5g:N=32", "p", {28: (ours, theirs)}, {28: ours - theirs}, True)
    OrderReport(found, 1e-3).print()
    text = " ".join(capsys.readouterr().out.split())
    assert "28 0.000320 0.000200 +0.000120 +0.000100 to +0.000140" in text
    assert "gains 0.000120 in p" in text


@pytest.mark.slow
def test_a_plugins_decoder_runs_in_other_processes_with_the_same_result(tmp_path, monkeypatch):
    (tmp_path / "marking.py").write_text(MARKING.replace('"sc"', '"inner"'))
    (tmp_path / "inner.py").write_text(MARKING.replace('"marking"', '"inner"'))
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    (tmp_path / "gone.py").write_text(MARKING.replace('"marking"', '"gone"'))
    polarlab.load_plugin("gone.py")  # workers must not need a plugin that is not in use
    (tmp_path / "gone.py").unlink()
    polarlab.load_plugin("inner.py")  # but they need one that the decoder names
    polarlab.load_plugin("marking.py")
    task = Task(N=32, K=14, channel="biawgn:ebn0=3", decoder="marking")

    def searched(workers):
        search = CodeSearch(task)
        with workspace(attrs.evolve(task, workers=workers), Budget(None, 3000)) as space:
            return list(search.rounds(space, 1)), search.best

    try:
        apart = searched(2)
        assert str(os.getpid()) not in {path.stem for path in tmp_path.glob("*.pid")} != set()
        assert apart == searched(1)
    finally:
        registry.cache_clear()


def test_an_erasure_in_the_search_does_not_show_the_sent_bit():
    @attrs.frozen
    class BySign:
        def prepare(self, code, channel):
            return lambda llrs: polarlab.Decoded(code.message_of(np.signbit(llrs)))

    link, erased = polarlab.link("rm:r=4,m=4", None, BySign()), np.zeros((20, 16), np.float32)
    no_words = CoveredWords(np.ones(16, int), 0)
    assert decoding.failures(link, erased, no_words, np.random.default_rng(0)).mean() > 0.9


def test_a_baseline_that_wins_is_named_and_written(command, monkeypatch):
    poor = polarlab.Code(32, range(14))
    rounds = CodeSearch.rounds

    def spoilt(self, space, until):
        yield from rounds(self, space, until)
        self._lineages[0].leaders[0] = self._lineages[0].leaders[0]._replace(code=poor)

    monkeypatch.setattr(CodeSearch, "rounds", spoilt)
    status, out, _ = command({})
    assert status == 0
    assert "The baseline wins" in " ".join(out.split())
    written = polarlab.code("file:path=mine.json")
    (name,) = [spec for spec in BASELINES if polarlab.code(spec) == written]
    assert f"baseline, {name}" in " ".join(out.split())


def test_a_baseline_does_not_win_on_a_few_frames_without_errors():
    (record,) = polarlab.run("pw:N=8,K=4", "bec:epsilon=0.1", "sc", frames=10, workers=1)
    ours = attrs.evolve(record, code="designed", errors=5, frames=10**6)
    found = Design(ours, (attrs.evolve(record, errors=0, frames=1000),), reached_goal=True)
    assert found.winner is ours
    assert "had no errors" in Report(found).verdict()


def test_a_design_for_slow_fading_is_reported_without_profiles(capsys):
    channel = "rayleigh:ebn0=5,blocks=2"
    (record,) = polarlab.run("pw:N=8,K=4", channel, "sc", frames=100, workers=1)
    report = Report(Design(attrs.evolve(record, code="designed"), (record,), reached_goal=True))
    assert [fields["lower"] for fields in report.objects()] == [None, None]
    report.print()
    assert "best baseline" in " ".join(capsys.readouterr().out.split())


def test_the_ratios_interval_covers_the_truth():
    rng = np.random.default_rng(0)
    for errors in (2, 40):
        counts = zip(rng.poisson(errors, 600), rng.poisson(3 * errors, 600), strict=True)
        ends = [ratio_interval(a, 10**6, b, 10**6) for a, b in counts]
        assert np.mean([low <= 1 / 3 <= high for low, high in ends]) > 0.93
    assert np.median([high / low for low, high in ends]) < 2.2


def test_a_goal_beyond_the_budget_is_said(command):
    status, out, err = command({"--channel": "biawgn:ebn0=12"})
    assert status == 0
    assert "The budget took the search only to" in err
    assert "do not settle" in " ".join(out.split())
    assert "before the search reached its goal" in " ".join(out.split())


@pytest.mark.parametrize("frames", [1000, 20_000])
def test_a_budget_of_frames_is_kept(monkeypatch, frames):
    budgets, after = [], Budget.after
    monkeypatch.setattr(Budget, "after", lambda *a: budgets.append(after(*a)) or budgets[0])
    design(32, 14, "biawgn:ebn0=4", "scl:L=4", frames=frames, workers=1)
    assert 0.9 * frames < budgets[0].used_frames <= frames


def test_a_budget_of_seconds_starts_with_short_jobs_and_lengthens_those_that_are_quick():
    budget = Budget(seconds=100, frames=None)
    assert budget.largest_batch == 2
    budget.pace(2, seconds=0.1)
    budget.pace(4, seconds=5)
    assert budget.largest_batch == 4


def test_the_closing_hint_names_the_file(command):
    _, out, _ = command({"--out": "a, b.json", "--frames": 1000})
    assert polarlab.code(shlex.split(out.splitlines()[-1])[-1]).K == 14


def test_an_early_interrupt_and_a_late_refusal_leave_an_older_file(command, monkeypatch, tmp_path):
    (tmp_path / "mine.json").write_text("older")
    for stop, status in ((KeyboardInterrupt(), 130), (polarlab.InputError("no"), 2)):

        def rounds(self, space, until, stop=stop, has_decoded=status == 2):
            self.has_decoded = has_decoded
            raise stop

        monkeypatch.setattr(CodeSearch, "rounds", rounds)
        assert command({})[0] == status
        assert (tmp_path / "mine.json").read_text() == "older"


@pytest.mark.parametrize("has_decoded", [False, True])
def test_a_refusal_keeps_a_code_that_was_decoded(command, monkeypatch, tmp_path, has_decoded):
    def rounds(self, space, until):
        self.has_decoded = has_decoded
        raise polarlab.InputError("no")

    monkeypatch.setattr(CodeSearch, "rounds", rounds)
    assert command({})[0] == 2
    assert (tmp_path / "mine.json").exists() == has_decoded


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"--N": 48}, "power of two"),
        ({"--N": 8192}, "4096"),
        ({"--K": 33}, "K must be"),
        ({"--K": 0}, "K must be"),
        ({"--N": None}, "Give the length"),
        ({"--E": 13}, "from 1 to E=13"),
        ({"--crc": "24c"}, "less 24 CRC bits"),
        ({"--crc": "12"}, "crc must be one of"),
        ({"--crc": "6,K=3"}, "one name or polynomial"),
        ({"--K": "9:4"}, "rising range"),
        ({"--K": "4:2:8"}, "rising range"),
        ({"--K": "4:9"}, "needs --target-bler"),
        ({"--K": "0:9", "--target-bler": 0.1}, "K must be"),
        ({"--K": "4:33", "--target-bler": 0.1}, "K must be"),
        ({"--K": "4:9", "--E": 30}, "no --E"),
        ({"--decoder": "ascl:L=4"}, "crc"),
        ({"--channel": "biawgn"}, "or give --target-bler"),
        ({"--out": "mine.mat"}, ".json"),
        ({"--channel": "biawgn:ebn0=1,2"}, "One channel"),
        ({"--channel": "bec:epsilon=0"}, "all codes do alike"),
        ({"--channel": "bsc:p=0.5"}, "all codes do alike"),
        ({"--decoder": "bp"}, "dynamic"),
        ({"--target-bler": 0}, "target_bler"),
        ({"--target-bler": "nan"}, "target_bler"),
        ({"--frames": 2000.5}, "frames"),
        ({"--frames": 1e30}, "frames"),
        ({"--seconds": -1}, "seconds"),
        ({"--seed": -1}, "seed"),
        ({"--out": "."}, "Cannot write"),
    ],
)
def test_bad_input_is_refused_before_the_search_and_loses_nothing(
    command, tmp_path, changes, cause
):
    (tmp_path / "mine.json").write_text("older")
    status, out, err = command(changes)
    assert (status, out) == (2, "")
    assert cause in err
    assert len(err.splitlines()) == 1
    assert [path.read_text() for path in tmp_path.iterdir()] == ["older"]


@pytest.mark.slow
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_writes_the_best_code_so_far(tmp_path, number):
    options = SMALL | {"--frames": 1e12, "--workers": 1, "--out": tmp_path / "mine.json"}
    arguments = [
        sys.executable,
        "-m",
        "polarlab",
        "design",
        *(f"{k}={v}" for k, v in options.items()),
    ]

    def hear_ctrl_c():
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    with subprocess.Popen(
        arguments, stderr=subprocess.PIPE, text=True, preexec_fn=hear_ctrl_c
    ) as process:
        next(line for line in process.stderr if "Round 1" in line)
        process.send_signal(number)
        rest = process.stderr.read()
    assert process.returncode == 130
    assert "holds the best code so far" in rest
    assert "Traceback" not in rest
    assert polarlab.code(f"file:path='{tmp_path / 'mine.json'}'").K == 14
