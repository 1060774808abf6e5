import errno
import importlib
import io
import json
import os
import random
import sys
from pathlib import Path

import attrs
import pytest

import polarlab
from polarlab._estimators.counting.chain import Chain
from polarlab._results.identity import identity_of
from polarlab._store import writer

pytestmark = pytest.mark.usefixtures("parts")

PLUGIN = """
import attrs, polarlab

@attrs.frozen
class Mine:
    {body}
    def prepare(self, code, channel):
        return lambda llrs: code.message_of(llrs {sign} 0)

@polarlab.hookimpl
def polarlab_decoders():
    return dict(mine=Mine)
"""


def run(code="rm:r=1,m=3", channel="biawgn:ebn0=5,6", decoder="dice", **options):
    return polarlab.run(code, channel, decoder, **{"workers": 1, "metric": "awkward"} | options)


@pytest.fixture
def simulated(monkeypatch):
    """The numbers of the frames that are really run."""
    numbers, count = [], Chain.count

    def noting(self, start, stop, *rest):
        numbers.extend(range(start, stop))
        return count(self, start, stop, *rest)

    monkeypatch.setattr(Chain, "count", noting)
    return numbers


def test_any_sequence_of_limits_equals_fresh_runs(tmp_path, counts):
    for limit in [{"frames": 1001}, {"errors": 300}, {"frames": 777}, {"errors": 20}, {}]:
        assert counts(run(out=tmp_path, **limit)) == counts(run(**limit))
    assert counts(polarlab.load(tmp_path)) == counts(run(errors=300))


def test_stored_frames_are_not_run_again(tmp_path, simulated):
    [first] = run(channel="bsc:p=0.1", frames=1001, out=tmp_path)
    [again] = run(channel="bsc:p=0.1", frames=1001, out=tmp_path)
    assert again.seconds == pytest.approx(first.seconds, abs=2e-6)
    assert len(list(tmp_path.glob("*.jsonl"))) == 1
    run(channel="bsc:p=0.1", frames=3000, out=tmp_path)
    assert simulated == list(range(3000))


def test_seeds_add_and_overlaps_count_once(tmp_path):
    a, b = tmp_path / "a", tmp_path / "b"
    run(frames=700, out=a)
    longer, other = run(frames=1234, out=b)[0], run(frames=500, seed=1, out=b)[0]
    merged = polarlab.load(a, b, a)[0]
    assert (merged.seeds, merged.frames) == ((0, 1), 1734)
    assert merged.errors == longer.errors + other.errors
    assert merged.failures == longer.failures | other.failures
    assert merged.metrics["awkward"]["wide"] == [1734 << 50, 1734]


@pytest.mark.parametrize("first", [0, 1])
def test_shards_make_up_the_whole(tmp_path, counts, simulated, first):
    for index in range(first, first + 3):
        run(frames=1000, shard=f"{index}/3", out=tmp_path, metric="energy")
    assert sorted(simulated) == sorted([*range(1000)] * 2)
    assert counts(polarlab.load(tmp_path)) == counts(run(frames=1000, metric="energy"))


def test_a_run_fills_the_gaps_between_shards(tmp_path, counts):
    for index in (1, 3):
        run(frames=5000, shard=(index, 5), out=tmp_path)
    assert counts(run(frames=4500, out=tmp_path)) == counts(run(frames=4500))


def test_a_metric_added_later_states_its_frames(tmp_path):
    run(frames=1000, metric=(), out=tmp_path)
    partial, merged = run(frames=300, out=tmp_path)[0], polarlab.load(tmp_path)[0]
    assert (merged.frames, merged.metric_frames) == (1000, {"awkward": 300})
    assert merged.metrics == partial.metrics


def test_a_file_cut_at_any_byte_resumes_to_the_same_counts(tmp_path, counts, caplog):
    expected = counts(run(errors=60, out=tmp_path / "whole"))
    content = next(tmp_path.glob("whole/*.jsonl")).read_bytes()
    for cut in [0, 5, *random.Random(1).sample(range(len(content)), 50)]:
        (folder := tmp_path / str(cut)).mkdir(exist_ok=True)
        (folder / "torn.jsonl").write_bytes(content[:cut])
        assert counts(run(errors=60, out=folder)) == expected
        assert sorted(counts(polarlab.load(folder))) == sorted(expected)
    assert not [record for record in caplog.records if record.levelname == "WARNING"]


@pytest.mark.parametrize(
    "change",
    [
        {"errors": 99},
        {"frames": 3},
        {"start": -16},
        {"errors": "1"},
        {"point": []},
        {"seconds": None},
        {"failed": [10**6]},
        {"metrics": {"x": {}}},
        {"counters": {"x": 1}},
        {"type": "other"},
    ],
)
def test_a_damaged_line_is_named_and_left_out(tmp_path, caplog, counts, change):
    expected = run(channel="bsc:p=0.1", frames=160, out=tmp_path)
    [file] = tmp_path.glob("*.jsonl")
    *lines, last = file.read_text().splitlines()
    file.write_text("\n".join([*lines, json.dumps(json.loads(last) | change), ""]))
    assert polarlab.load(tmp_path)[0].frames == 160 - json.loads(last)["frames"]
    assert f"line {len(lines) + 1}, is damaged" in caplog.text
    assert counts(run(channel="bsc:p=0.1", frames=160, out=tmp_path)) == counts(expected)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_again_on_windows_reads_the_same(tmp_path, counts, encoding):
    expected = counts(run(frames=100, out=tmp_path))
    [file] = tmp_path.glob("*.jsonl")
    file.write_bytes(file.read_text().replace("\n", "\r\n").encode(encoding))
    assert counts(polarlab.load(file)) == expected


def test_folders_that_cannot_be_read_are_refused(tmp_path):
    for path, message in ((tmp_path, "holds no results"), (tmp_path / "x", "Cannot read")):
        with pytest.raises(polarlab.InputError, match=message):
            polarlab.load(path)
    (tmp_path / "new.jsonl").write_text('{"type": "polarlab-results", "format": 99}\n')
    with pytest.raises(polarlab.InputError, match="has format 99"):
        polarlab.load(tmp_path)
    with pytest.raises(polarlab.InputError, match="it is a file"):
        run(out=tmp_path / "new.jsonl")


def test_a_full_disk_stops_the_run_and_harms_nothing(command, monkeypatch):
    def fill_up(descriptor):
        if os.fstat(descriptor).st_size > 3000:
            os.ftruncate(descriptor, 3000)
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    line = "run --code rm:r=1,m=3 --channel bsc:p=0.1 --decoder hard --frames 5000 --workers 1"
    with monkeypatch.context() as patch:
        patch.setattr(writer.os, "fsync", fill_up)
        done = command(f"{line} --out r")
    assert done.returncode == 1 and "No space left" in done.stderr
    assert "Traceback" not in done.stderr and 0 < polarlab.load("r")[0].frames < 5000
    command(f"{line} --out r")
    assert polarlab.load("r")[0].errors == command(f"{line} --json").rows[0]["errors"]


def test_identity_follows_content_and_not_names(tmp_path):
    file = tmp_path / "c.json"

    def id_of(code, **options):
        return run(code, "bsc:p=0.1", frames=1, **options)[0].id

    file.write_text('{"N": 8, "information": [3, 5, 6, 7]}')
    same = id_of(f"file:path='{file}'")
    assert same == id_of("rm:r=1,m=3", seed=5, label="x", metric=())
    file.write_text('{"N": 8, "information": [4, 5, 6, 7]}')
    assert same != id_of(f"file:path='{file}'")
    assert id_of("rm:r=1,m=3", decoder="hard") != id_of("rm:r=1,m=3", decoder="hard:nap=1e-9")


def test_a_built_in_is_known_by_its_revision_and_changed_parameters(monkeypatch):
    part = polarlab.decoder("sc:arithmetic=exact")
    assert identity_of(part) == {
        "name": "sc",
        "revision": "1",
        "parameters": {"arithmetic": "exact"},
    }
    outer = polarlab.decoder("ae:decoder=(sc)")
    before = identity_of(outer)
    monkeypatch.setattr(type(part), "revision", 2)
    assert identity_of(outer) != before


def test_an_edited_plugin_never_resumes_into_old_counts(tmp_path):
    file, errors = tmp_path / "mine.py", []
    for sign in "<>":
        file.write_text(PLUGIN.format(body="", sign=sign))
        polarlab.load_plugin(file)
        errors.append(
            run(channel="bsc:p=0", decoder="mine", frames=99, out=tmp_path / "r")[0].errors
        )
    assert errors == [0, 99] and sorted(r.errors for r in polarlab.load(tmp_path / "r")) == errors
    assert file.read_text() in [copy.read_text() for copy in tmp_path.glob("r/plugins/mine-*.py")]


def test_a_declared_version_survives_edits_and_new_parameters(tmp_path):
    identities = []
    for body in ('version = "1"', 'version = "1"; extra: int = 3', 'version = "2"'):
        (tmp_path / "mine.py").write_text(PLUGIN.format(body=body, sign="<"))
        polarlab.load_plugin(tmp_path / "mine.py")
        identities.append(identity_of(polarlab.decoder("mine")))
    assert identities[0] == identities[1] != identities[2]


@pytest.mark.parametrize(
    ("module", "own", "helper"),
    [
        ("a_pack.part", "a_pack/part.py", "a_pack/deep/help.py"),
        ("a_lone", "a_lone.py", "a_help.py"),
    ],
)
def test_identity_follows_a_package_s_other_files(tmp_path, monkeypatch, module, own, helper):
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "a_pack/deep").mkdir(parents=True)
    (tmp_path / own).write_text("class Part:\n    def prepare(self):\n        import a_help")
    identities = []
    for text in ("X = 1", "X = 1", "X = 2"):
        (tmp_path / helper).write_text(text)
        identities.append(identity_of(importlib.import_module(module).Part()))
        del sys.modules[module]
    assert identities[0] == identities[1] != identities[2]


def test_identity_follows_a_notebook_s_cells():
    def identity(limit=1, default=1, factor=1):
        cell = f"""
LIMIT = {limit}
def helper(x): return x * {factor} < LIMIT
@attrs.frozen
class Part:
    alpha: int = {default}
    def prepare(self, code, channel): return lambda llrs: helper(llrs)
"""
        exec(cell, namespace := {"__name__": "__main__", "attrs": attrs})
        return str(identity_of(namespace["Part"]()))

    assert identity() == identity()
    assert len({identity(), identity(limit=2), identity(default=2), identity(factor=2)}) == 4


def test_plain_objects_differ_by_their_attributes():
    class Plain:
        def __init__(self, table):
            self.table = table

    assert identity_of(Plain({1: 2})) == identity_of(Plain({1: 2})) != identity_of(Plain({1: 3}))


def test_a_metric_that_is_not_loaded_gives_raw_counts(tmp_path, caplog):
    run(frames=10, out=tmp_path, metric="energy")
    polarlab._parts.registry.registry.cache_clear()
    assert list(polarlab.load(Path(tmp_path))[0].metrics["energy"]["counts"]) == ["sum"]
    assert "is not loaded" in caplog.text


def test_a_compact_file_holds_the_same_counts_and_resumes(tmp_path, counts, simulated):
    options = {"channel": "bsc:p=0.1", "frames": 2048}
    run(**options, out=tmp_path / "a")
    run(**options | {"frames": 3000}, metric=(), out=tmp_path / "a")
    run(**options, seed=1, metric="energy", out=tmp_path / "a")
    (small := tmp_path / "b").mkdir()
    polarlab.compact(tmp_path / "a", small / "all.jsonl")
    assert counts(polarlab.load(small)) == counts(polarlab.load(tmp_path / "a"))
    assert (small / "all.jsonl").read_text().count("histogram") == 1
    simulated.clear()
    resumed = run(**options, out=small)
    assert not simulated and counts(resumed) == counts(run(**options))
    assert counts(run(**options, errors=50, out=small)) == counts(run(**options, errors=50))


def test_a_label_prints_in_any_locale(tmp_path, command, monkeypatch):
    run(frames=1, label="caf\u00e9", out=tmp_path)
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", stdout := io.TextIOWrapper(io.BytesIO(), "ascii"))
        assert command("show .").returncode == command("show . --csv").returncode == 0
    assert stdout.buffer.getvalue().count(rb"caf\xe9") == 3
