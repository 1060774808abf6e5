"""`polarlab paper`, as a user types it."""

import json

import attrs
import pytest

import polarlab
from polarlab._cli.app import execute
from polarlab_paper import _experiments, _full, _theory
from polarlab_paper._experiments import ERASURE_CURVES
from polarlab_paper._figures import FIGURES
from polarlab_paper._lab import Lab


@pytest.fixture
def paper(capsys, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    return lambda line="": (execute(["paper", *line.split()]), *capsys.readouterr())


def test_no_arguments_list_the_figures(paper):
    status, out, _ = paper()
    names = [line.split()[0] for line in out.splitlines()]
    assert (status, names) == (0, [*map(str, range(1, 15)), "claims", "all"])


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("15", "'15' is not a figure"),
        ("--stored", "Name what to compute"),
        ("2 --stored --effort quick", "--effort has no effect"),
        ("2 --stored --workers 2", "--workers has no effect"),
        ("2 --fresh", "--fresh has no effect"),
        ("2 --format pdf", "--format has no effect"),
        ("2 --json", "--json has no effect"),
        ("all --json", "figures need --out"),
        ("2 --effort full", "needs --out"),
        ("2 --workers 0", "--workers"),
        ("8 --stored --out taken", "Cannot store results"),
        ("8 --out taken", "Cannot store results"),
    ],
)
def test_bad_input_is_refused(paper, tmp_path, line, cause):
    (tmp_path / "taken").touch()
    status, out, err = paper(line)
    assert (status, out) == (2, "")
    assert cause in err


@pytest.mark.slow
def test_a_figure_is_drawn_in_the_terminal_and_leaves_no_files(paper, tmp_path):
    status, out, _ = paper("14 --workers 1")
    assert status == 0
    assert "Code-1, recursion" in out
    assert "Figure 14:" in out
    assert list(tmp_path.iterdir()) == []


@pytest.mark.slow
def test_a_second_run_simulates_nothing(paper, tmp_path):
    assert paper("8 --out out --workers 1 --format svg")[0] == 0
    files = {path: path.read_bytes() for path in tmp_path.rglob("*.*")}
    assert tmp_path / "out" / "figure-08.svg" in files
    assert paper("8 --out out --workers 1 --format svg")[0] == 0
    assert {path: path.read_bytes() for path in tmp_path.rglob("*.*")} == files


def test_stored_figures_simulate_nothing(paper, tmp_path, monkeypatch):
    monkeypatch.setattr(polarlab, "run", None)
    monkeypatch.setattr(_theory, "drm_profile", None)
    assert paper("2 10 11 12 13 --stored --out out --format tex")[0] == 0
    assert "Singleton" in (tmp_path / "out" / "figure-13.tex").read_text()


@pytest.mark.parametrize("fresh", [False, True])
@pytest.mark.slow
def test_the_full_effort_deepens_only_what_is_asked_for(paper, tmp_path, fresh):
    sample = _experiments.DIMENSION[9]
    assert paper(f"8 --effort full --out out --workers 1 --format tex {'--fresh' * fresh}")[0] == 0
    assert polarlab.load(tmp_path / "out" / "counts" / sample.name)[0].frames == sample.full
    counted = {p.parent.name for p in tmp_path.rglob("*.jsonl") if p.name != "shipped.jsonl"}
    assert counted == ({sample.name} if fresh else set())


def test_the_full_effort_follows_a_curve_to_its_depth(tmp_path, monkeypatch):
    sweep, lab = ERASURE_CURVES["RM"], Lab(tmp_path, simulates=False, workers=1)
    monkeypatch.setattr(_full, "steps", lambda: [(ERASURE_CURVES["dRM"], 9, 1), (sweep, 40, 1e-2)])
    _full.deepen(lab, [sweep])
    assert [path.name for path in tmp_path.iterdir()] == [sweep.name]
    assert lab.curve(sweep, errors=40).x == (0.44, 0.45, 0.46, 0.47, 0.48)


def test_the_quick_effort_ends_a_curve_where_errors_run_out(tmp_path):
    sweep = attrs.evolve(ERASURE_CURVES["RM"], quick=1000)
    records = Lab(tmp_path, workers=1).curve(sweep, errors=0).records
    assert records[0].errors < 30 <= min(record.errors for record in records[1:])


def test_a_folder_with_counts_of_another_decoder_is_refused(tmp_path):
    sweep = attrs.evolve(ERASURE_CURVES["RM"], quick=16)
    polarlab.run(
        sweep.code,
        "bec:epsilon=0.48",
        "sci:guess=true",
        frames=1,
        workers=1,
        out=tmp_path / sweep.name,
    )
    with pytest.raises(polarlab.InputError, match="several codes or decoders"):
        Lab(tmp_path, workers=1).curve(sweep)


def test_claims_come_from_the_shipped_counts(paper, monkeypatch):
    monkeypatch.setattr(polarlab, "run", None)
    status, out, err = paper("claims --json")
    assert status == 0
    assert "shipped counts" in err
    objects = [json.loads(line) for line in out.splitlines()]
    claims = [one for one in objects if one["kind"] == "claim"]
    assert [one["claim"] for one in claims if one["lowest_bler"]] == []
    assert {one["verdict"] for one in claims} <= {"holds", "does not hold", "not reached"}
    lemma = next(one for one in claims if "RM(5,7)" in one["claim"])
    assert (lemma["value"], lemma["verdict"]) == (5, "holds")
    changes = {one["change"] for one in objects if one["kind"] == "shift"}
    assert changes == {"seed=2", "seed=3", "seed=4", "arithmetic=exact"}


@pytest.mark.slow
def test_everything_from_nothing(paper, tmp_path):
    assert paper("all --out out")[0] == 0
    assert len(list((tmp_path / "out").glob("figure-*.png"))) == len(FIGURES)
    assert "not reached" in (tmp_path / "out" / "claims.md").read_text()
