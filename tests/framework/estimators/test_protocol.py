"""A third way to estimate needs nothing but its own class, and its place in the table."""

import attrs
import numpy as np
import pytest

import polarlab
from polarlab._estimators import table
from polarlab._estimators.protocol import Estimator


@attrs.frozen
class Exhaustive:
    """The sampler that asks for the exact BLER on a BSC, from every error pattern."""


@attrs.frozen
class Total:
    bler: float
    frames: int
    metric_ids = ()

    def line(self):
        return {"type": "exact", "bler": self.bler, "frames": self.frames}


class DecodeEveryPattern:
    def prepare(self, job):
        return job.link()

    def perform(self, link, clock):
        E, p = link.code.E, link.channel.p
        flips = np.arange(2**E)[:, None] >> np.arange(E) & 1
        errors = link.errors(np.zeros((2**E, link.code.K)), link.decode(1.0 - 2 * flips))
        weights = flips.sum(axis=1)
        return Total(float(errors @ (p**weights * (1 - p) ** (E - weights))), 2**E)


class Enumeration(Estimator):
    line_types = ("exact",)

    def __init__(self, job, description, rule):
        super().__init__(job, description.with_sampler(job.sampler), rule)
        self.orders, self.found, self.new = [DecodeEveryPattern()], [], []

    @staticmethod
    def serves(sampler):
        return isinstance(sampler, Exhaustive)

    def resume(self, stored):
        self.found = list(stored[:1])

    def next_order(self, workers, seconds):
        return self.orders.pop() if self.orders and not self.is_done else None

    def accept(self, answer, seconds, wall_seconds):
        self.found = self.new = [answer]

    def commit(self):
        self.is_done = bool(self.found)
        yield from self.new

    @property
    def pieces(self):
        return self.found

    @staticmethod
    def read_piece(line, description):
        return Total(line["bler"], line["frames"])

    @staticmethod
    def record_of(description, pieces, metrics, rule):
        total = next((one for of_seed in pieces.values() for one in of_seed), Total(0, 0))
        rates = {"bler": polarlab.Estimate(total.bler, total.bler, total.bler)}
        return description.record(frames=total.frames, errors=None, rates=rates)


def test_a_third_estimator_runs_resumes_and_is_exported(monkeypatch, tmp_path, command):
    monkeypatch.setattr(table, "ESTIMATORS", (Enumeration, *table.ESTIMATORS))
    point, p = ("pw:N=4,K=1,E=3,matching=puncture", "bsc:p=1e-6", "sc"), 1e-6
    for _ in ("fresh", "resumed"):
        (record,) = polarlab.run(*point, sampler=Exhaustive(), workers=1, out=tmp_path / "r")
        assert record.bler == pytest.approx(3 * p**2 * (1 - p) + p**3, rel=1e-9)
    assert len(list(tmp_path.glob("r/*.jsonl"))) == 1
    command("export r --out all.jsonl")
    assert command("show all.jsonl --json").rows[0]["bler"] == record.bler
