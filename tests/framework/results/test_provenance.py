"""No count is stored under the hash of other bytes than those that made it."""

import sys
from pathlib import Path

import attrs
import numpy as np
import pytest

import polarlab
from polarlab._parts.registry import registry


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    yield
    registry.cache_clear()


@attrs.frozen
class Trained:
    """Right with the weight 1 and always wrong with -1, which a trainer saves during the run."""

    version = 1
    weights: Path
    reloads: bool

    def prepare(self, code, channel):
        loaded = np.loadtxt(self.weights)

        def decode(llrs):
            Path(self.weights).write_text("-1")
            sign = np.loadtxt(self.weights) if self.reloads else loaded
            return code.message_of(sign * llrs < 0)

        return decode


@attrs.frozen
class Outer:
    inner: polarlab.Decoder

    def prepare(self, code, channel):
        return self.inner.prepare(code, channel)


@pytest.mark.parametrize("wrap", [lambda part: part, Outer])
@pytest.mark.parametrize("reloads", [False, True])
def test_a_run_stops_when_its_weights_are_replaced(wrap, reloads):
    Path("w.txt").write_text("1")
    decoder = wrap(Trained(Path("w.txt"), reloads))
    with pytest.raises(polarlab.InputError, match=r"w\.txt, which \w+ reads, is not what it was"):
        polarlab.run("rm:r=1,m=3", "biawgn:ebn0=20,21", decoder, frames=99, workers=1, out="r")
    assert '"errors"' not in "".join(path.read_text() for path in Path("r").glob("*.jsonl"))


LATE = """
import runpy, polarlab

class Late:
    {member}
    def prepare(self, code, channel):
        sign = runpy.run_path("sign" + ".py")["SIGN"]
        return lambda llrs: code.message_of(sign * llrs < 0)

@polarlab.hookimpl
def polarlab_decoders():
    return {{"late": Late}}
"""


def run_late(member, out):
    Path("sign.py").write_text("SIGN = 1")
    Path("late.py").write_text(LATE.format(member=member))
    polarlab.load_plugin("late.py")
    return polarlab.run("rm:r=1,m=3", "bsc:p=0", "late", frames=9, workers=1, out=out)


def test_code_that_no_hash_covers_is_refused_where_counts_are_stored():
    with pytest.raises(polarlab.InputError, match=r"loads .*sign\.py as it runs"):
        run_late("", out="r")


@pytest.mark.parametrize(
    ("member", "out"), [("reads = ['sign.py']", "r"), ("version = 1", "r"), ("", None)]
)
def test_the_advice_works(member, out):
    assert run_late(member, out)[0].errors == 0
