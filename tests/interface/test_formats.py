"""Files that polarlab wrote stay readable. The examples in formats/ are never regenerated."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from scipy.io import loadmat

import polarlab
from polarlab._cli.app import execute
from polarlab._parts.registry import registry

EXAMPLES = Path(__file__).with_name("formats")
PAC = "pac:N=8,K=4,poly=7"
LISTS = {"code": "5g:N=32,K=10,crc=6", "channel": "biawgn:ebn0=1,2", "seed": 7, "workers": 1}
LISTS |= {"decoder": ["scl:L=2", "ascl:L=2"], "metric": ["ber", "ml-bound"]}
ERASURES = {"code": PAC, "channel": "bec:epsilon=0.4", "decoder": "sci", "workers": 1}
ERASURES |= {"metric": "dimension:traces=1"}


@pytest.fixture(autouse=True)
def copies(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(EXAMPLES, tmp_path / "copy"))
    Path("compacted").mkdir()
    Path("compacted.jsonl").rename("compacted/all.jsonl")


def counts(records):
    return {r.id: (r.frames, r.errors, r.declared, r.metrics, r.counters) for r in records}


@pytest.mark.parametrize(
    ("name", "spec"),
    [
        ("pac.json", PAC),
        ("downlink.json", "nr:link=downlink,A=8,E=54,rnti=5"),
        ("aff3ct.pc,K=4", "rm:r=1,m=3"),
    ],
)
def test_a_code_file(name, spec):
    assert polarlab.code(f"file:path={name}") == polarlab.code(spec)


def test_a_nested_order():
    crc = polarlab.Crc(0b11)
    assert polarlab.code("file:path=order.json,K=3") == polarlab.Code(
        8, [3, 5, 6, 7], {4: [3]}, crc=crc
    )
    assert polarlab.code("file:path=order.json,K=2") == polarlab.Code(8, [5, 6, 7], crc=crc)


@pytest.mark.parametrize(
    "name", ["generator.txt", "generator.mat", "parity-check.csv", "parity-check.alist"]
)
def test_an_exported_matrix(name):
    code = polarlab.code(f"file:path={name}")
    assert (code.information.tolist(), dict(code.constraints)) == ([3, 5, 6, 7], {4: (3,)})


@pytest.mark.parametrize("folder", ["results", "compacted"])
def test_stored_results(folder):
    erasure, *lists = polarlab.load(folder)
    assert [(r.label, r.seeds, r.frames, r.errors) for r in lists] == [
        ("example", (7,), 40, errors) for errors in (20, 7, 20, 7)
    ]
    assert lists[0].built_code == polarlab.code(LISTS["code"])
    assert [lists[0].metrics[name]["value"] for name in ("ber", "ml-bound")] == [0.25, 0.025]
    assert lists[2].counters == {"list_size": {"mean": 1.6, "max": 2}}
    assert erasure.failures[0].indices == (2, 12, 20, 21, 24, 25, 27, 30, 31)
    assert (erasure.declared, erasure.metrics["dimension"]["peak"]) == (9, 10 / 32)
    assert polarlab.replay(erasure).errors.tolist() == [True] * 9


@pytest.mark.parametrize("folder", ["results", "compacted"])
@pytest.mark.parametrize(("run", "stored"), [(LISTS, 40), (ERASURES, 32)], ids=["scl", "sci"])
def test_stored_results_resume(folder, run, stored):
    before = set(Path(folder).iterdir())
    resumed = polarlab.run(**run, frames=64, out=folder)
    assert counts(resumed) == counts(polarlab.run(**run, frames=64))
    (added,) = set(Path(folder).iterdir()) - before
    assert {record.frames for record in polarlab.load(added)} == {64 - stored}


def test_counts_of_a_metrics_earlier_revision_are_reported(caplog):
    (stored,) = polarlab.load("cost")
    assert stored.metrics["cost"]["f_updates"]["mean"] == (204 + 204 + 284) / 4
    assert not caplog.records


def test_a_metrics_present_revision_replaces_the_earlier_one():
    run = {"code": LISTS["code"], "channel": "biawgn:ebn0=1", "decoder": "ascl:L=2", "workers": 1}
    polarlab.run(**run, metric="cost", frames=8, out="cost")
    assert counts(polarlab.load("cost")) == counts(polarlab.run(**run, metric="cost", frames=8))


def test_an_experiment_file(capsys):
    assert execute(["run", "experiment.toml", "--workers", "1", "--json"]) == 0
    rows = [json.loads(line) for line in capsys.readouterr().out.splitlines()]
    stored = polarlab.load("results/list.jsonl")
    assert [(row["id"], row["errors"]) for row in rows] == [(r.id, r.errors) for r in stored]


def test_a_table_from_show():
    series = polarlab.plot(overlay="table.csv").series
    assert [(one.x.tolist(), one.y.tolist()) for one in series] == [([1, 2], [0.5, 0.175])] * 2


def test_replayed_frames():
    again = polarlab.replay(polarlab.load("results")[0])
    with np.load("frames.npz") as arrays:
        for name in ("indices", "messages", "codewords", "llrs", "decisions", "failed", "errors"):
            assert np.array_equal(arrays[name], getattr(again, name))


def test_each_file_in_a_format_of_our_own_states_its_version():
    for line in (
        f"code {PAC} --out new.json",
        f"code {PAC} --export generator --out new.txt",
        f"code {PAC} --export generator --out new.mat",
        f"run --code {PAC} --channel bsc:p=0.3 --decoder sc --frames 9 --workers 1 --out new",
        "replay new --out new.npz",
    ):
        assert execute(line.split()) == 0
    polarlab.compact("new", "new.jsonl")
    assert json.loads(Path("new.json").read_text())["format"] == 1
    for path in (Path("new.jsonl"), *Path("new").iterdir()):
        assert json.loads(path.read_text().splitlines()[0])["format"] == 4
    assert Path("new.txt").read_text().startswith("# polarlab generator matrix, format 1\n")
    with np.load("new.npz") as arrays:
        assert arrays["format"] == loadmat("new.mat")["format"] == 1


@pytest.mark.parametrize(
    ("name", "version", "line"),
    [
        ("pac.json", '"format": ', "code file:path=pac.json"),
        ("generator.txt", "format ", "code file:path=generator.txt"),
        ("results/list.jsonl", '"format":', "show results"),
        ("experiment.toml", "format = ", "run experiment.toml"),
    ],
)
def test_a_later_version_is_refused(capsys, name, version, line):
    Path(name).write_text(Path(name).read_text().replace(f"{version}1", f"{version}99", 1))
    assert execute(line.split()) == 2
    assert "format" in capsys.readouterr().err


def test_results_with_a_large_code_in_a_file_of_its_own():
    run = {"code": "drm:r=4,m=10", "channel": "biawgn:ebn0=3", "decoder": "sc", "workers": 1}
    # Under another spec, so that the code can come from nowhere but its file.
    path = Path("large/counts.jsonl")
    path.write_text(path.read_text().replace("drm:r=4,m=10", "gone:r=4,m=10"))
    (stored,) = polarlab.load(path)
    assert (stored.frames, stored.errors, stored.built_code) == (32, 26, polarlab.code(run["code"]))
    before = set(Path("large").iterdir())
    resumed = polarlab.run(**run, frames=64, out="large")
    assert counts(resumed) == counts(polarlab.run(**run, frames=64))
    (added,) = set(Path("large").iterdir()) - before
    assert polarlab.load(added)[0].frames == 32


@pytest.mark.parametrize("now", [b"\n", b"\r\n"])
def test_a_plugin_s_counts_resume_whatever_its_line_ends_are(now):
    registry.cache_clear()
    Path("hard.py").write_bytes(Path("plugin/hard.txt").read_text().encode().replace(b"\n", now))
    Path("r").mkdir()
    shutil.copy("plugin/lf.jsonl", "r")
    polarlab.load_plugin("hard.py")
    run = {"code": "rm:r=1,m=3", "channel": "bsc:p=0.1", "decoder": "hard", "metric": "ones"}
    resumed = polarlab.run(**run, frames=64, workers=1, out="r")
    assert counts(resumed) == counts(polarlab.run(**run, frames=64, workers=1))
    assert counts(polarlab.load("r")[:1]) == counts(resumed)
    (added,) = Path("r").glob("2*.jsonl")
    assert polarlab.load(added)[0].frames == 32


def test_counts_stored_under_the_hash_of_a_crlf_source_open():
    records = polarlab.load("plugin/crlf.jsonl")
    assert [(record.frames, record.errors) for record in records] == [(32, 11), (32, 20)]


def test_weighted_points_false_alarms_and_an_edit_note():
    weighted, *alarms = polarlab.load("studies")
    assert (weighted.errors, weighted.frames) == (None, 337_920)
    ends = weighted.bler, weighted.bler_low, weighted.bler_high
    assert ends == pytest.approx((2.765877e-9, 2.459520e-9, 3.137580e-9), rel=1e-6, abs=0)
    assert [(r.sent, r.errors, r.label) for r in alarms] == [
        ("random", 11, None),
        ("random", 13, "Baseline"),
    ]


def test_a_code_file_with_partitions():
    spec = "pw:N=32,K=8,crc=0xb,partitions=[24]"
    assert polarlab.code("file:path=partitions.json") == polarlab.code(spec)


def test_a_code_file_with_its_own_matrices():
    code = polarlab.code("file:path=hamming.json")
    assert code.encode([1, 0, 1, 1]).tolist() == [1, 0, 1, 1, 1, 0, 0]
    assert code.parity_check[0].tolist() == [1, 0, 1, 1, 1, 0, 0]


def test_a_figure_file():
    assert not execute(["plot", "figure.toml"])
    assert "Adaptive" in Path("figure.tex").read_text()


def test_a_weighted_estimate():
    (record,) = polarlab.load("weighted")
    assert (record.sampler, record.errors, record.repeats, record.frames) == (
        "rare",
        None,
        16,
        132_500,
    )
    assert record.bler == record.metrics["ber"]["value"] == pytest.approx(3.297474e-5)
    assert polarlab.replay(record).errors.tolist() == [True] * 16
    point = record.code, record.channel, record.decoder
    # The sampler has since been revised, so a run starts afresh and leaves the stored repeats be.
    (new,) = polarlab.run(*point, sampler="rare", seed=1, workers=1, out="weighted")
    stored = {one.id: (one.repeats, one.bler) for one in polarlab.load("weighted")}
    assert stored == {record.id: (16, record.bler), new.id: (16, new.bler)}
    assert len(stored) == 2


def test_vectors_are_written_as_they_were():
    setting = "--code rm:r=1,m=3 --channel biawgn:ebn0=0 --decoder fixed-scl:L=2 --frame 1"
    assert execute(["vectors", *setting.split(), "--out", "again"]) == 0
    stored, again = np.load("vectors/vectors.npz"), np.load("again/vectors.npz")
    assert all(np.array_equal(stored[name], again[name]) for name in stored)
    assert (
        Path("again/llrs.hex").read_text().split() == Path("vectors/llrs.hex").read_text().split()
    )


def test_results_with_dates_and_limits_and_a_note_with_a_fingerprint():
    records = polarlab.load("dated")
    assert [(r.channel, r.frames, r.errors, r.status) for r in records] == [
        ("biawgn:ebn0=-3", 128, 19, "done"),
        ("biawgn:ebn0=6", 160, 0, "capped"),
        ("biawgn:ebn0=9", 138_964, None, "done"),
    ]
    assert records[2].date == 1798880576.0712261
    point = records[1].code, records[1].channel, "sc"
    (resumed,) = polarlab.run(*point, frames=200, workers=1, out="dated")
    assert [r.frames for r in polarlab.load("dated") if r.id == resumed.id] == [200]
