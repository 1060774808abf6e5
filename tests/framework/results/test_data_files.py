"""The files that a part reads are part of its identity."""

from pathlib import Path

import attrs
import numpy as np
import pytest

import polarlab
from polarlab._results.identity import channel_identity, identity_of


@pytest.fixture(autouse=True)
def weights(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("model").mkdir()
    Path("model/w.txt").write_bytes(b"1\n")


@attrs.frozen
class Signed:
    version = 1
    weights: Path = Path("model/w.txt")

    def prepare(self, code, channel):
        sign = np.loadtxt(self.weights)
        return lambda llrs: code.message_of(sign * llrs < 0)


@attrs.frozen
class Holder:
    inner: polarlab.Decoder | None = None
    tables: tuple[Path, ...] = ()


def naming(reads):
    return type("Part", (), {"reads": reads, "version": 1})()


def test_rewritten_weights_never_resume_into_old_counts():
    errors = []
    for text in ("1", "-1", "1"):
        Path("model/w.txt").write_text(text)
        (record,) = polarlab.run("rm:r=1,m=3", "bsc:p=0", Signed(), frames=99, workers=1, out="r")
        errors.append(record.errors)
    assert errors == [0, 99, 0] and len(polarlab.load("r")) == 2


@pytest.mark.parametrize(
    "part",
    [
        Signed("model/w.txt"),
        Signed(Path("model")),
        Holder(inner=Signed()),
        Holder(tables=("model/w.txt",)),
        naming("model/w.txt"),
        naming(property(lambda self: [Path("model/w.txt")])),
        naming(["model"]),
    ],
)
def test_content_counts_and_line_ends_do_not(part):
    identities = []
    for content in (b"1\n", b"1\r\n", b"2\n", b"\0\n", b"\0\r\n"):
        Path("model/w.txt").write_bytes(content)
        identities.append(str(identity_of(part)))
    assert identities[0] == identities[1] and len(set(identities)) == 4


def test_a_file_s_name_counts_only_where_it_seeds_the_noise():
    Path("copy.txt").write_bytes(b"1\n")
    assert identity_of(Signed(Path("copy.txt"))) == identity_of(Signed())
    assert channel_identity(Signed(Path("copy.txt"))) != channel_identity(Signed())


def test_a_named_file_must_exist():
    with pytest.raises(polarlab.InputError, match=r"reads w\.txt, but there is no such file"):
        identity_of(naming(["w.txt"]))


@pytest.mark.parametrize("reads", [3, lambda self: ["model"]])
def test_reads_must_hold_paths(reads):
    with pytest.raises(polarlab.InputError, match="must hold the paths"):
        identity_of(naming(reads))
