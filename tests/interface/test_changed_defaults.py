"""Counts that release 0.1 stored under its defaults keep their meaning under today's."""

import shutil
from pathlib import Path

import pytest

import polarlab

POINT = {"code": "5g:N=32,K=10,crc=6", "channel": "biawgn:ebn0=1", "workers": 1}
#: What was typed to make formats/defaults, in its order, and what names that decoder today.
MEANINGS = {
    "bp": "bp:arithmetic=min-sum",
    "bp:scale=0.9375": "bp:scale=0.9375",
    "bp:arithmetic=exact": "bp",
    "scan": "scan:arithmetic=min-sum",
    "dsc-flip": "dsc-flip:order=1",
    "dsc-flip:metric=plain": "dsc-flip:metric=plain",
    "scl-flip:L=2": "scl-flip:L=2,order=1",
    "orbgrand": "orbgrand:cap=1e6",
    "soscl:L=2,threshold=0.9": "soscl:L=2,threshold=0.9,calibrate=false",
    "perturbed:decoder=(soscl:L=2,threshold=0.9),attempts=2": (
        "perturbed:decoder=(soscl:L=2,threshold=0.9,calibrate=false),attempts=2"
    ),
    "perturbed:decoder=(bp),attempts=2": "perturbed:decoder=(bp:scale=1),attempts=2",
}


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(Path(__file__).parent / "formats/defaults", tmp_path / "results")


def test_they_are_shown_with_the_spec_that_they_had(folder):
    meant = [polarlab.spec_of(polarlab.decoder(spec)) for spec in MEANINGS.values()]
    assert sorted(record.decoder for record in polarlab.load(folder)) == sorted(meant)


def test_they_resume_under_that_spec(folder):
    stored = polarlab.load(folder)
    decoders = [record.decoder for record in stored]
    fresh = polarlab.run(decoder=decoders, frames=64, **POINT)
    assert {r.id: (r.errors, r.counters) for r in fresh} == {
        r.id: (r.errors, r.counters) for r in stored
    }
    polarlab.run(decoder=decoders, frames=96, out=folder, **POINT)
    (added,) = folder.glob("2*.jsonl")
    assert [record.frames for record in polarlab.load(added)] == [32] * len(MEANINGS)


def test_they_are_never_added_to_those_of_a_new_default(folder):
    changed = [
        typed for typed, meant in MEANINGS.items() if typed != meant and "exact" not in typed
    ]
    changed.remove("bp")  # which is the stored bp:arithmetic=exact
    old = {record.id for record in polarlab.load(folder)}
    new = polarlab.run(decoder=changed, frames=32, out=folder, **POINT)
    assert not old & {record.id for record in new}
    assert len(polarlab.curves(folder)) == len(MEANINGS) + len(changed)
