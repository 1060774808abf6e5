"""A part that changes, but keeps its identity, adds nothing to the counts that it made before."""

import attrs
import pytest

import polarlab

EDIT = {}


@attrs.frozen
class Edited:
    version = 1

    def prepare(self, code, channel):
        return polarlab.decoder(EDIT["decoder"]).prepare(code, channel)


def run(folder, decoder, channel="biawgn:ebn0=2,3", **options):
    EDIT["decoder"] = decoder
    options = {"errors": 100, "workers": 1, "out": folder} | options
    return polarlab.run("rm:r=2,m=6", channel, Edited(), **options)


def content(folder):
    return {file.name: file.read_bytes() for file in folder.glob("*.jsonl")}


@pytest.mark.parametrize(
    ("before", "after", "found"),
    [("sc", "scl:L=2", "failed then, and is right now"), ("scl:L=2", "sc", "was right then")],
)
@pytest.mark.parametrize("options", [{"errors": 200}, {"seed": 1}, {}])
def test_a_better_or_a_worse_decoder_is_refused(tmp_path, before, after, found, options):
    run(tmp_path, before)
    stored = content(tmp_path)
    with pytest.raises(polarlab.InputError, match=found):
        run(tmp_path, after, **options)
    assert content(tmp_path) == stored
    run(tmp_path, before, **options)


def test_compacted_counts_are_audited_too(tmp_path):
    run(tmp_path / "all", "sc")
    polarlab.compact(tmp_path / "all", out=tmp_path / "small.jsonl")
    with pytest.raises(polarlab.InputError, match="revision"):
        run(tmp_path, "scl:L=2", errors=200)
