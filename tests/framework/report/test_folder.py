"""Listing, relabelling, exporting and removing stored curves, and `--latest`."""

import json

import attrs
import pytest

import polarlab
from polarlab._cli.app import execute
from polarlab._estimators.counting.estimator import Counting
from polarlab._estimators.counting.tally import Tally
from polarlab._store.merge import read
from polarlab._store.writer import Writer


def hard(edit):
    def prepare(self, code, channel):
        return lambda llrs: code.message_of(llrs < self.T)

    body = {"prepare": prepare, "version": edit}
    return attrs.make_class("Hard", {"T": attrs.field(default=0)}, class_body=body, frozen=True)


def run(folder, decoders, frames=64, **options):
    code, channel = "rm:r=1,m=3", "biawgn:ebn0=1,2"
    return polarlab.run(code, channel, decoders, frames=frames, workers=1, out=folder, **options)


@pytest.fixture
def folder(tmp_path):
    """The edit "b" is older than "a"."""
    run(tmp_path, [hard("b")(0), hard("b")(1)], label="first")
    run(tmp_path, hard("a")(0))
    return tmp_path


@pytest.fixture
def command(capsys):
    def call(*arguments, status=0):
        assert execute(list(map(str, arguments))) == status
        return "".join(capsys.readouterr())

    return call


@pytest.fixture
def listed(command):
    def rows(*arguments):
        found = map(json.loads, command("list", *arguments, "--json").splitlines())
        return [(r["label"], r["revision"], r["decoder"], r["points"]) for r in found]

    return rows


ALL = [("first", "b", "Hard:T=0", 2), ("first", "b", "Hard:T=1", 2), (None, "a", "Hard:T=0", 2)]


def test_curves_are_listed_one_to_a_line(folder, command, listed):
    assert listed(folder) == ALL
    assert listed(folder, "--label", "first") == listed(folder, "--revision", "b") == ALL[:2]
    *lines, total = command("list", folder).splitlines()[1:]
    assert ["(old)" in line for line in lines] == [True, True, False]
    assert total.startswith("3 curves, 6 points")
    assert "Choose from: a, b" in command("list", folder, "--revision", "c", status=2)


def test_latest_keeps_the_revision_that_ran_last(folder, listed, command):
    assert listed(folder, "--latest") == ALL[2:]
    assert len(polarlab.plot(polarlab.load(folder)[::-1], latest=True).series) == 1
    assert "older revisions" in command("plot", folder, "--latest", "--decoder", "T=1", status=2)
    run(folder, hard("b")(0), frames=128)
    assert sorted(listed(folder, "--latest")) == ALL[:2]


def test_removing_says_what_will_go_and_can_be_undone(folder, command, listed):
    before, files = polarlab.load(folder), {p: p.read_bytes() for p in folder.glob("*.jsonl")}
    said = command("remove", folder, "--old", status=2)
    assert "2 curves, 4 points" in said and "--yes" in said and listed(folder) == ALL
    command("remove", folder, "--old", "--yes")
    command("remove", folder, "--channel", "ebn0=1", "--yes")
    assert listed(folder) == [(None, "a", "Hard:T=0", 1)]
    assert files == {p: p.read_bytes() for p in folder.glob("*.jsonl")}
    command("undo", folder)
    assert listed(folder) == ALL[2:]
    assert "T=1" in command("undo", folder)
    assert polarlab.load(folder) == before
    assert "Nothing" in command("undo", folder, status=2)


def test_a_running_writer_keeps_what_it_adds_after_a_removal(folder, command):
    point = next(p.description for p in read(folder).points.values() if p.description.label)
    writer = Writer(folder)
    writer.describe(point, [], None)
    writer.add(Counting, point.id, 5, Tally(0, 16, 3))
    writer.flush_if_due()
    command("remove", folder, "--revision", "b", "--yes")
    writer.add(Counting, point.id, 5, Tally(16, 16, 4))
    writer.close()

    def counts():
        return [(r.frames, r.seeds) for r in polarlab.load(folder) if r.id == point.id]

    assert counts() == [(16, (5,))]
    command("undo", folder)
    assert counts() == [(96, (0, 5))]


def test_removed_points_are_counted_afresh_and_once(folder, command, caplog):
    before = {(r.id, r.frames, r.errors) for r in polarlab.load(folder)}
    command("remove", folder, "--latest", "--yes")
    caplog.set_level("INFO", "polarlab")
    run(folder, hard("a")(0))
    assert "reused" not in caplog.text
    for _ in range(2):
        assert {(r.id, r.frames, r.errors) for r in polarlab.load(folder)} == before
        execute(["undo", str(folder)])


def test_a_label_is_changed_for_whole_curves_until_a_run_gives_another(folder, command, listed):
    command("relabel", folder, "new", "--decoder", "T=0", "--channel", "ebn0=1")
    assert [row[0] for row in listed(folder)] == ["new", "first", "new"]
    command("relabel", folder, "", "--revision", "b")
    assert [row[0] for row in listed(folder)] == [None, None, "new"]
    command("undo", folder)
    command("undo", folder)
    assert listed(folder) == ALL
    for k, file in enumerate(sorted(folder.glob("*.jsonl"))):  # as if they ran long ago
        file.rename(folder / f"20200101T000000Z-{k}.jsonl")
    command("relabel", folder, "new", "--revision", "a")
    run(folder, hard("a")(0), label="newer")
    assert listed(folder, "--revision", "a")[0][0] == "newer"


def test_an_export_holds_the_chosen_counts_and_resumes(folder, command, listed, tmp_path_factory):
    out = tmp_path_factory.mktemp("export") / "some.jsonl"
    command("export", folder, "--decoder", "T=0", "--out", out)
    assert listed(out) == [ALL[0], ALL[2]] and listed(out, "--latest") == ALL[2:]
    resumed, fresh = (run(place, hard("a")(0), frames=256) for place in (out.parent, None))
    assert [r.errors for r in resumed] == [r.errors for r in fresh]
    command("export", folder, "--latest", "--out", table := out.with_suffix(".csv"))
    assert table.read_text() == command("show", folder, "--latest", "--csv")
    assert "input too" in command("export", out, "--out", out, status=2)


@pytest.mark.parametrize(("text", "reason"), [("{", "is damaged"), ('{"format": 9}', "format 9")])
def test_a_note_that_cannot_be_read_is_never_passed_over(folder, command, text, reason):
    (folder / "edit-1.json").write_text(text)
    assert reason in command("show", folder, status=2)
