"""`replay` finds the parts of a notebook, which no plugin registers."""

import sys

import attrs
import numpy as np

import polarlab
from polarlab._engine import own_parts


@attrs.frozen
class Flip:
    p: float = 0.1

    def prepare(self, code):
        return lambda bits, rng: np.where(bits ^ (rng.random(bits.shape) < self.p), -1.0, 1.0)


@attrs.frozen
class Hard:
    model: object = None
    threshold: float = 0.0

    def prepare(self, code, channel):
        return lambda llrs: code.message_of(llrs < self.threshold)


def test_the_part_that_ran_is_found_though_no_spec_can_make_it():
    (record,) = polarlab.run("rm:r=1,m=3", Flip(), Hard(lambda: 0), frames=50, workers=1)
    again = polarlab.replay(record)
    assert again.errors.sum() == record.errors > 0 and "0x" not in record.decoder


def test_after_a_restart_the_class_of_a_cell_is_found(tmp_path, monkeypatch):
    polarlab.run("rm:r=1,m=3", Flip(0.2), Hard(threshold=2), frames=50, workers=1, out=tmp_path)
    own_parts._by_identity.clear()
    for cls in (Flip, Hard):
        monkeypatch.setattr(sys.modules["__main__"], cls.__name__, cls, raising=False)
    (record,) = polarlab.load(tmp_path)
    again = polarlab.replay(record)
    assert (again.decoder, again.errors.sum()) == ("Hard:threshold=2", record.errors)
