"""`plot` and `compare` on real runs, and the metrics through the engine."""

import errno
import json
import os
from pathlib import Path

import numpy as np
import pytest

import polarlab
from polarlab._cli.app import execute

CODE, FRAMES = "rm:r=2,m=5", 3000


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("results")
    polarlab.run(
        code=CODE,
        channel="biawgn:ebn0=1:1:4",
        decoder=["sc", "scl:L=8"],
        metric=["ber", "ml-bound", "failures"],
        frames=FRAMES,
        workers=1,
        out=folder,
    )
    return str(folder)


def output(capsys, *arguments):
    assert execute([str(argument) for argument in arguments]) == 0
    return capsys.readouterr().out


def test_plot_in_the_terminal(folder, capsys):
    text = output(capsys, "plot", folder, "--bound", "na", "--title", "Lists")
    assert all(word in text for word in ("Lists", "scl:L=8", "normal approximation", "1e-2"))
    assert "\x1b" not in text


def test_plot_to_files(folder, capsys, tmp_path):
    options = ["--decoder", "sc", "--legend", "a_b", "--xlim", "-1", "5", "--metric", "ber"]
    output(
        capsys, "plot", folder, *options, "--out", tmp_path / "a.tex", "--out", tmp_path / "a.svg"
    )
    source = (tmp_path / "a.tex").read_text()
    assert all(part in source for part in (r"{a\_b}", "xmin=-1, xmax=5", "ylabel={BER}"))
    assert (tmp_path / "a.svg").read_text().startswith("<?xml")


def test_our_own_csv_overlays_exactly(folder, capsys, tmp_path):
    (tmp_path / "ours.csv").write_text(output(capsys, "show", folder, "--csv"))
    for metric in ("bler", "ber"):
        series = polarlab.plot(folder, overlay=tmp_path / "ours.csv", metric=metric).series
        assert [one.y.tolist() for one in series[:2]] == [one.y.tolist() for one in series[2:]]


def test_paired_counts_equal_those_of_decoding_the_frames_again(folder, capsys):
    lines = output(capsys, "compare", folder, "--target-bler", "0.05", "--bound", "na", "--json")
    rows = [json.loads(line) for line in lines.splitlines()]
    kinds = ["crossing", "crossing", "gap", "bound-gap", "bound-gap", "paired"]
    assert [row["kind"] for row in rows] == kinds
    assert rows[2]["value"] == pytest.approx(rows[0]["value"] - rows[1]["value"])
    assert rows[2]["value"] == pytest.approx(rows[3]["value"] - rows[4]["value"])
    assert (rows[5]["better"], len(rows[5]["points"])) == ("scl:L=8", 4)
    code = polarlab.code(CODE)
    for point in rows[5]["points"]:
        messages, _, llrs = polarlab.frames(code, point["channel"], 0, range(FRAMES))
        decoders = (polarlab.decoder(spec).prepare(code, None) for spec in ("sc", "scl:L=8"))
        a, b = ((decode(llrs).messages != messages).any(axis=1) for decode in decoders)
        counts = [point[key] for key in ("frames", "only_a", "only_b", "both")]
        assert counts == [FRAMES, np.sum(a & ~b), np.sum(b & ~a), np.sum(a & b)]


def test_compare_as_tables(folder, capsys):
    text = output(capsys, "compare", folder, "--points")
    assert all(part in text for part in ("Gaps in dB", "p-value", "at ebn0=4"))
    assert max(map(len, text.splitlines())) <= 80


def test_metrics_agree_with_the_block_errors(folder):
    for record in polarlab.load(folder):
        metrics = record.metrics
        assert metrics["failures"]["declared"] + metrics["failures"]["undetected"] == record.errors
        assert 0 < metrics["ml-bound"]["errors"] <= record.errors
        assert record.bler / 16 < metrics["ber"]["value"] < record.bler


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        (["plot", "--out", "a.gif"], "must end in"),
        (["plot", "--bound", "rcv"], "Did you mean 'rcu'"),
        (["plot", "--bound", "singleton"], "erasure"),
        (["plot", "--legend", "one"], "needs 2 names"),
        (["plot", "--overlay", "absent.csv"], "Cannot read absent.csv"),
        (["plot", "--ylim", "0", "1"], "above 0"),
        (["compare", "--target-bler", "2"], "below 1"),
        (["compare", "--bound", "singleton", "--target-bler", "1e-9"], "erasure"),
        (["compare", "--code", "5g"], "No code matches"),
    ],
)
def test_bad_input_exits_with_2(folder, capsys, arguments, reason):
    assert execute([*arguments, folder]) == 2
    assert reason in " ".join(capsys.readouterr().err.split())


def test_a_figure_that_fails_to_write_leaves_the_old_one(folder, capsys, tmp_path, monkeypatch):
    def fill_up(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    (path := tmp_path / "a.tex").write_text("old")
    monkeypatch.setattr(os, "fsync", fill_up)
    assert execute(["plot", folder, "--out", str(path)]) == 2
    assert "No space left" in capsys.readouterr().err
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_plot_writes_over_none_of_its_inputs(folder, capsys, tmp_path):
    (table := tmp_path / "table.tex").write_text("ebn0,bler\n1,0.1\n")
    (link := tmp_path / "link.tex").symlink_to(next(Path(folder).glob("*.jsonl")))
    for path in (table, link):
        before = path.read_bytes()
        assert execute(["plot", folder, "--overlay", str(table), "--out", str(path)]) == 2
        assert "is an input too" in capsys.readouterr().err and path.read_bytes() == before


@pytest.mark.parametrize("line", ["show", "show --csv", "plot --legend=\x1b[2J", "compare"])
def test_an_escape_code_in_a_label_never_reaches_the_terminal(capsys, tmp_path, line):
    polarlab.run(CODE, "bsc:p=0.1,0.2", "sc", frames=9, workers=1, label="\x1b[2Jx", out=tmp_path)
    assert execute([*line.split(), str(tmp_path)]) == 0
    printed = "".join(capsys.readouterr())
    assert "[2Jx" in printed and "\x1b" not in printed
