"""An export loses nothing: neither what it replaces, nor dates, limits or plugins."""

import shutil
from pathlib import Path

import pytest

import polarlab

PLUGIN = """
import attrs, polarlab

@attrs.frozen
class Mine:
    version = "{version}"
    def prepare(self, code, channel):
        return lambda llrs: code.message_of(llrs < 0)

@polarlab.hookimpl
def polarlab_decoders():
    return dict(mine=Mine)
"""


def run(out, channel="bsc:p=0.1", decoder="sc", **options):
    options = {"frames": 64, "workers": 1, "out": out} | options
    return polarlab.run("rm:r=1,m=3", channel, decoder, **options)


@pytest.mark.parametrize(
    "other",
    [{"channel": "bsc:p=0.2"}, {"seed": 1, "frames": 128}, {"frames": 32}, {"metric": ()}],
    ids=["another point", "another seed", "fewer frames", "no metric"],
)
def test_a_file_with_other_results_is_never_replaced(command, other):
    run("first", metric="ber")
    assert command("export first --out kept.jsonl").returncode == 0
    before = Path("kept.jsonl").read_bytes()
    run("second", **{"metric": "ber"} | other)
    done = command("export second --out kept.jsonl")
    assert done.returncode == 2 and "would be lost" in done.stderr
    with pytest.raises(polarlab.InputError, match="would be lost"):
        polarlab.compact("second", "kept.jsonl")
    assert Path("kept.jsonl").read_bytes() == before


def test_an_earlier_export_of_the_same_results_is_brought_up_to_date(command):
    for frames in (64, 200):
        run("results", frames=frames)
        assert command("export results --out all.jsonl").returncode == 0
        assert polarlab.load("all.jsonl")[0].frames == frames


def test_the_json_output_of_a_run_is_not_replaced(command):
    run("results")
    Path("rows.jsonl").write_text(rows := command("show results --json").stdout)
    assert command("export results --out rows.jsonl").returncode == 2
    assert Path("rows.jsonl").read_text() == rows


def test_an_export_keeps_the_order_of_revisions_and_the_plugins(command):
    for version in ("old", "new"):
        Path("mine.py").write_text(PLUGIN.format(version=version))
        polarlab.load_plugin("mine.py")
        run("results", decoder="mine")
    dates = {record.id: record.date for record in polarlab.load("results")}
    for version in ("new", "old"):
        command(f"export results --revision {version} --out kept/here/{version}.jsonl")
    shutil.rmtree("results")
    assert {record.id: record.date for record in polarlab.load("kept/here")} == dates
    copies = {copy.read_text() for copy in Path("kept/here/plugins").iterdir()}
    assert copies == {PLUGIN.format(version=version) for version in ("old", "new")}
    command("remove kept/here --old --yes")
    assert [row["revision"] for row in command("list kept/here --json").rows] == ["new"]


def test_a_later_run_s_label_replaces_that_of_an_export(command):
    run("results", label="draft")
    command("export results --out kept/zzz.jsonl")
    run("kept", label="final")
    assert polarlab.load("kept")[0].label == "final"


def test_a_table_s_folder_is_made(command):
    run("results")
    assert command("export results --out tables/all.csv").returncode == 0


@pytest.mark.parametrize("sampler", ["plain", "rare"])
def test_a_point_stays_capped_until_it_reaches_its_precision(command, sampler):
    options = {"sampler": sampler, "channel": "bsc:p=0.05", "precision": 0.001, "frames": 60_000}
    assert run("results", **options)[0].status == "capped"
    command("export results --out all.jsonl")
    for source in ("results", "all.jsonl"):
        assert command(f"show {source} --json").rows[0]["status"] == "capped"
    assert "capped" in command("show results").stdout
    options |= {"precision": 0.005 if sampler == "plain" else 0.01, "frames": None}
    assert run("results", **options)[0].status == polarlab.load("results")[0].status == "done"


def test_a_point_whose_run_was_killed_is_not_done(tmp_path):
    run(tmp_path, frames=1000)
    (file,) = tmp_path.iterdir()
    file.write_text("".join(file.read_text().splitlines(keepends=True)[:-1]))
    assert polarlab.load(tmp_path)[0].status == "interrupted"
