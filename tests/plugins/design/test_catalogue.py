"""The codes that ship as `best`."""

import itertools

import pytest

import polarlab
from polarlab_design import _catalogue
from polarlab_design._catalogue import Best, entries

# Results name these codes, so they never change.
DIGESTS = {
    (128, 64, 8): "f83529484fea",
    (128, 64, 32): "9237f0278216",
    (256, 64, 32): "b31d28ab1290",
    (256, 128, 32): "df9e8bbfd6b1",
    (256, 192, 32): "2aabf11c959c",
    (512, 256, 8): "57d8ccdb6e51",
    (512, 256, 32): "c29ed35337f5",
    (1024, 512, 32): "b790d0c659e4",
}
DEEP_DIGESTS = {
    (64, 32, 1e-6): "651d26b8235e",
    (128, 64, 1e-6): "65f5d7649ffe",
    (128, 64, 1e-9): "e9e7ddd6a44d",
    (256, 64, 1e-6): "e45b5d0503fd",
    (256, 64, 1e-9): "73ce07cf39f7",
    (256, 128, 1e-6): "91bd9ca1acf9",
    (256, 128, 1e-9): "cf310233d885",
    (256, 171, 1e-6): "d5d281b68066",
    (256, 171, 1e-9): "4da2f726bbb2",
    (1024, 512, 1e-6): "c457b74cb5a1",
    (1024, 512, 1e-9): "0619af54dcec",
}


def test_every_entry_is_the_code_that_was_released():
    specs = {size: "best:N={},K={},L={}".format(*size) for size in DIGESTS}
    specs |= {size: "best:N={},K={},L=32,bler={}".format(*size) for size in DEEP_DIGESTS}
    built = {size: polarlab.code(spec) for size, spec in specs.items()}
    assert {size: code.digest[:12] for size, code in built.items()} == DIGESTS | DEEP_DIGESTS
    assert len(built) == len(entries())
    assert all(size[:2] == (code.N, code.K) for size, code in built.items())


@pytest.mark.parametrize("entry", entries(), ids=str)
def test_an_entry_names_its_command(entry):
    command = entry.entry()["command"]
    options = dict(itertools.pairwise(command.split()))
    assert [options[name] for name in ("--N", "--K")] == [str(entry.N), str(entry.K)]
    assert (options["--decoder"], float(options["--target-bler"])) == (
        f"scl:L={entry.L}",
        entry.bler,
    )


def test_the_first_entries_keep_their_names():
    (entry,) = polarlab.expand("code", "best:N=128,K=64,L=8,bler=1e-4")
    assert polarlab.spec_of(entry) == "best:N=128,K=64,L=8"


def test_a_stored_code_comes_back(monkeypatch, tmp_path):
    monkeypatch.setattr(_catalogue, "FOLDER", tmp_path)
    code = polarlab.code("paper:name=proposed")
    Best(128, 64, 4).store(code, "polarlab design")
    assert Best(128, 64, 4).build() == code


def test_a_missing_entry_lists_the_others():
    with pytest.raises(
        polarlab.InputError, match=r"no code for N=512,K=256,L=16.*N=512,K=256,L=32"
    ):
        polarlab.code("best:N=512,K=256,L=16")


@pytest.mark.slow
def test_the_short_code_beats_the_papers():
    codes = ["best:N=128,K=64,L=32", "paper:name=proposed"]
    ours, theirs = polarlab.run(codes, "biawgn:ebn0=2.5", "scl:L=32", errors=1000, workers=1)
    assert ours.bler_high < theirs.bler_low
