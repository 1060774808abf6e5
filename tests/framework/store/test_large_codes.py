"""A large code is stored once in a folder."""

import json
from pathlib import Path

import pytest

import polarlab
from polarlab._store import lines

LARGE = "drm:r=4,m=10"


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(code=LARGE, **options):
    return polarlab.run(code, "biawgn:ebn0=3", "sc", frames=64, workers=1, **options)


@pytest.mark.parametrize(
    "spec",
    [
        "pw:N=1024,K=400,crc=11,E=900,matching=shorten,dynamic=random",
        "pw:N=16384,K=13000,E=15000,matching=puncture",
        "nr:link=uplink,A=400,E=1100",
    ],
)
def test_a_packed_code_reads_back(spec, monkeypatch):
    monkeypatch.setattr(lines.large_codes, "_INDICES", 0)
    line = json.loads(lines.encode(lines.code_line(code := polarlab.code(spec))))
    assert "packed" in line and lines.read_code(line) == code


def test_shards_share_one_copy(counts):
    codes = ["rm:r=1,m=3", LARGE]
    for shard in range(3):
        run(codes, shard=(shard, 3), out="r")
    *shards, shared = sorted(path.stat().st_size for path in Path("r").iterdir())
    assert len(shards) == 3 and max(shards) < 5000 < shared < 30_000
    polarlab.compact("r", "all.jsonl")
    assert counts(polarlab.load("r")) == counts(polarlab.load("all.jsonl")) == counts(run(codes))


@pytest.mark.parametrize("harm", [Path.unlink, lambda path: path.write_text("damaged")])
def test_without_its_file_a_code_is_built_again_or_else_named(harm, caplog, counts):
    Path("c.json").write_text(json.dumps(polarlab.code_to_dict(polarlab.code(LARGE))))
    expected = counts(run("file:path=c.json", out="r"))
    harm(shared := next(Path("r").glob("code-*")))
    assert counts(polarlab.load("r")) == expected
    Path("c.json").write_text('{"N": 8, "information": [7]}')
    with pytest.raises(polarlab.InputError, match="no counts"):
        polarlab.load("r")
    assert shared.name in caplog.text
