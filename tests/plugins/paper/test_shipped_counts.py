"""The shipped counts are ordinary results: they can be counted again, resumed and checked."""

import shutil
from pathlib import Path

import attrs
import numpy as np
import pytest

import polarlab
import reference
from polarlab_paper import _archive, _claims, _experiments, _full, _theory, publish
from polarlab_paper._claims.claim import MIN_SUM_DB, MIN_SUM_FACTOR
from polarlab_paper._experiments import ERASURE_CURVES, LONG_CURVES, SHORT_CURVES, CurveExperiment
from polarlab_paper._figures import FIGURES, file_name
from polarlab_paper._lab import Lab

DOCS = Path(__file__).parents[3] / "docs"
SWEEPS = [*SHORT_CURVES.values(), *LONG_CURVES.values(), *ERASURE_CURVES.values()]


def rerun(record, metric=()):
    specs = record.code, record.channel, record.decoder, metric
    return polarlab.run(*specs, frames=record.frames, seed=record.seeds[0], workers=1)[0]


def cheapest(curve):
    return sorted(curve.records, key=lambda record: record.frames)


def assert_same(record, again):
    names = "id", "frames", "errors", "declared", "failures", "metrics"
    assert [getattr(again, name) for name in names] == [getattr(record, name) for name in names]


def test_they_take_under_a_megabyte():
    assert _archive.PATH.stat().st_size + _theory.PATH.stat().st_size < 1_000_000


@pytest.mark.parametrize(
    "sweep",
    [
        SHORT_CURVES["proposed", 32],
        LONG_CURVES["Code-2", 32],
        LONG_CURVES["5G", 8],
        ERASURE_CURVES["Code-1"],
    ],
    ids=lambda sweep: sweep.name,
)
def test_a_rerun_gives_the_same_counts(shipped, sweep):
    for record in cheapest(shipped.curve(sweep))[:2]:
        assert_same(record, rerun(record, sweep.metric))


@pytest.mark.slow
@pytest.mark.parametrize("sweep", SWEEPS, ids=lambda sweep: sweep.name)
def test_every_curve_starts_with_the_same_counts(shipped, sweep):
    record = cheapest(shipped.curve(sweep))[0]
    assert_same(record, rerun(record, sweep.metric))


def test_a_rerun_gives_the_same_profile(shipped):
    sample = _experiments.DIMENSION_CODE_1
    record = shipped.record(sample)
    assert_same(record, rerun(record, sample.metric))


def test_a_run_resumes_from_them_and_ends_as_one_from_nothing(shipped, tmp_path):
    sweep = attrs.evolve(ERASURE_CURVES["RM"], values=(0.48,))
    before = shipped.curve(ERASURE_CURVES["RM"]).records[-1]
    shutil.copytree(shipped.folder / sweep.name, tmp_path / "resumed" / sweep.name)
    resumed, fresh = Lab(tmp_path / "resumed", workers=1), Lab(tmp_path / "fresh", workers=1)
    resumed.deepen(sweep, before.errors - 50)
    assert [file.name for file in (resumed.folder / sweep.name).iterdir()] == ["shipped.jsonl"]
    for lab in resumed, fresh:
        lab.deepen(sweep, 2 * before.errors)
    assert resumed.curve(sweep).records[-1].errors >= 2 * before.errors
    assert_same(resumed.curve(sweep).records[-1], fresh.curve(sweep).records[-1])


def test_packing_changes_no_count_and_repeats_itself(tmp_path):
    lab, sweep = Lab(tmp_path, workers=1), attrs.evolve(ERASURE_CURVES["dRM"], quick=1000)
    sample = attrs.evolve(_experiments.DIMENSION[9], quick=100)
    lab.curve(sweep), lab.record(sample)
    for name in "ab":
        _archive.pack([tmp_path / sweep.name, tmp_path / sample.name], tmp_path / name)
    assert (tmp_path / "a").read_bytes() == (tmp_path / "b").read_bytes()
    for one, records in lab.used.items():
        _archive.unpack(one.name, folder := tmp_path / "unpacked" / one.name, tmp_path / "a")
        unpacked = {record.id: record for record in polarlab.load(folder)}
        for record in records:
            assert_same(record, unpacked[record.id])


def test_the_slack_covers_what_min_sum_was_seen_to_lose(shipped):
    exact = [shift for shift in _claims.shifts(shipped) if shift.change == "arithmetic=exact"]
    assert 0 < max(-shift.decibels for shift in exact) <= MIN_SUM_DB
    assert 1 < max(1 / shift.ratio.value for shift in exact) <= MIN_SUM_FACTOR


def test_the_full_effort_ends_with_every_curve_at_the_papers_depth():
    last = {sweep: (errors, bler) for sweep, errors, bler in _full.steps()}
    assert set(last) == set(SWEEPS)
    assert all(errors >= 30 and bler <= 1e-6 for errors, bler in last.values())


def test_every_exact_point_ships_with_no_doubt_and_agrees_with_min_sum(shipped):
    """Min-sum loses little, and its points are plain counts, so they check the weighted ones."""
    for (code, L), sweep in _experiments.EXACT_CURVES.items():
        exact, counted = shipped.exact(code, L), shipped.curve(LONG_CURVES[code, L])
        assert exact.x == sweep.values
        for x, record in zip(exact.x, exact.records, strict=True):
            if there := counted.crossing(record.bler):
                assert there.low - 2 * MIN_SUM_DB < x < there.high + MIN_SUM_DB, sweep.name


def test_the_seed_that_is_decoded_has_the_lowest_floor(shipped):
    found = list(_claims.floors(shipped))
    assert len(found) == 2
    for one in found:
        assert one.best_code.endswith(f"seed={np.argmin(one.floors) + 1}")
        assert min(one.floors) < one.bler.value


def test_profiles_agree_with_the_ranks_of_matrices(shipped):
    values = reference.values("bec_analysis")
    cases = [(_experiments.DIMENSION_CODE_1, "code_1", "rank_fixed_weight")]
    for n in (9, 11, 13):
        cases.append((_experiments.DIMENSION[n], f"rm_{n // 2}_{n}", "rank_iid"))
        cases.append((_experiments.DIMENSION_FIXED[n], f"rm_{n // 2}_{n}", "rank_fixed_weight"))
    for sample, code, kind in cases:
        found, true = shipped.record(sample).metrics["dimension"], values[code][kind]["at_m"]
        stages = np.array(values[code]["m"]) - 1
        allowed = true["abs_tol"] + 4 * np.array(found["standard_error"])[stages]
        assert (abs(np.array(found["mean"])[stages] - true["value"]) <= allowed).all(), sample.name


@pytest.mark.parametrize(
    ("code", "key"), [("dRM", "ml_drm_4_9"), ("RM", "ml_rm_4_9_static"), ("Code-1", "ml_code_1")]
)
def test_erasure_curves_agree_with_the_ranks_of_matrices(shipped, code, key):
    values, curve = reference.values("bec_bler"), shipped.curve(ERASURE_CURVES[code])
    cases = zip(values["ml_epsilon"], values[key]["value"], values[key]["rel_tol"], strict=True)
    for epsilon, bler, tolerance in cases:
        record = curve.records[curve.x.index(epsilon)]
        assert record.bler == pytest.approx(bler, rel=tolerance + 4 / record.errors**0.5)


def test_a_run_that_lacks_experiments_is_not_published(tmp_path, monkeypatch):
    monkeypatch.setattr(_archive, "pack", None)
    (tmp_path / "counts" / ERASURE_CURVES["RM"].name).mkdir(parents=True)
    with pytest.raises(polarlab.InputError, match="lacks"):
        publish.publish(tmp_path, DOCS)


def test_the_page_shows_what_the_counts_say(shipped):
    """If this fails, `python -m polarlab_paper.publish` rewrites the page."""
    end = (DOCS / "paper.md").read_text(encoding="utf-8").partition(publish.MARK)[2]
    assert end == publish.page_end(shipped)
    assert all((DOCS / "images" / "paper" / file_name(n, "png")).exists() for n in FIGURES)


@pytest.mark.slow
def test_they_cover_every_figure_and_claim_with_the_parts_of_this_release(shipped):
    _claims.check(shipped)
    assert all(len(series.x) for draw in FIGURES.values() for series in draw(shipped).series)
    used = {one: records for one, records in shipped.used.items() if records}
    assert {one.name for one in used} == set(_archive.members())
    for one, records in used.items():
        channel = records[0].channel if isinstance(one, CurveExperiment) else one.channel
        how = {"sampler": records[0].sampler, "workers": 1}
        (now,) = polarlab.run(one.code, channel, one.decoder, frames=1, **how)
        assert now.id == records[0].id, one.name
