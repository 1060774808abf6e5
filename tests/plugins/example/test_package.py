"""plugins/example, installed as a stranger's package would be."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import polarlab
import polarlab.testing
from polarlab.kit import plain

EXAMPLE = Path(__file__).parents[3] / "plugins" / "example"


@pytest.fixture
def example(monkeypatch):
    monkeypatch.syspath_prepend(EXAMPLE)
    import polarlab_example

    return polarlab_example


def test_it_installs_and_its_parts_combine(tmp_path):
    install = "-m pip install --quiet --no-index --no-deps --no-build-isolation --target"
    subprocess.run([sys.executable, *install.split(), tmp_path, EXAMPLE], check=True)
    arguments = (
        "-m polarlab run --code heavy:N=64,K=24,crc=11 --channel laplace:b=0.7 --metric first-error"
        " --decoder sc --decoder sc-flip:trials=0,8 --frames 3000 --workers 2 --json"
    )
    environment = os.environ | {"PYTHONPATH": str(tmp_path)}
    done = subprocess.run(
        [sys.executable, *arguments.split()], env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    rows = {row["decoder"].split(":")[-1]: row for row in map(json.loads, done.stdout.splitlines())}
    sc, unflipped, flipped = (
        rows[key] for key in ("arithmetic=min-sum,guess=false", "trials=0", "trials=8")
    )
    assert sc["K"] == 24
    assert sc["errors"] == unflipped["errors"] > 1.3 * flipped["errors"] > 0
    assert 0 < sum(sc["metrics"]["first-error"]["histogram"]) <= sc["errors"]


def test_its_parts_conform(example):
    for part in (example.Heavy(32, 16), example.Laplace(), example.ScFlip(), example.FirstError()):
        assert polarlab.testing.check(part).passed


def test_its_variant_equals_its_twin(example):
    assert polarlab.testing.check(example.ThresholdScl()).passed


def test_sc_flip_equals_its_definition(example):
    code = polarlab.code("5g:N=64,K=24,crc=11")
    llrs = np.rint(4 * polarlab.frames(code, "biawgn:ebn0=2", 0, range(40)).llrs)
    decoded = example.ScFlip(trials=4).prepare(code, None)(llrs)
    for k, frame in enumerate(llrs):
        first = plain.sc(code, frame)
        weakest = np.argsort(abs(first.bit_llrs[code.information]), kind="stable")[:4]
        attempts = [first.codeword]
        for i in code.information[weakest]:
            forced = np.where(np.arange(code.N) == i, 1 - int(first.u[i]), -1)
            attempts.append(plain.sc(code, frame, forced=forced).codeword)
        passes = code.crc_ok(attempts)
        assert decoded.failed[k] == (not passes.any())
        assert (decoded.messages[k] == code.message_of(attempts[passes.argmax()])).all()
    assert (~decoded.failed & (decoded.counters["flips"] > 0)).any()


def test_sc_flip_stays_short():
    assert len((EXAMPLE / "polarlab_example" / "sc_flip.py").read_text().splitlines()) < 60
