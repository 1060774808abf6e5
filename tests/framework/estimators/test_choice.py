"""The engine's choice between counting and a sampler."""

import attrs
import numpy as np
import pytest

import polarlab
from polarlab.sampling import Repeats, Survey

#: A repetition code on the BSC fails if two of its three bits flip: at about 3 p^2.
CODE = "pw:N=4,K=1,E=3,matching=puncture"


def channel_for(bler):
    return f"bsc:p={(bler / 3) ** 0.5:.6f}"


@attrs.frozen
class Scripted:
    """Spends `frames` on its pilot run and on each round, and reports the BLER that it is told.

    The replicates are lognormal, with the spread `sigma`.
    """

    bler: float
    frames: int = 1000
    sigma: float = 0.01

    def spend(self, link):
        link.decode(np.ones((self.frames, link.code.E), np.float32))

    def survey(self, link, rng):
        self.spend(link)
        return Survey({}, self.bler)

    def prepare(self, link, plan):
        def draw(rng):
            self.spend(link)
            factors = rng.lognormal(-(self.sigma**2) / 2, self.sigma, 8)
            return Repeats({"bler": self.bler * factors})

        return draw


@attrs.frozen
class Auto:
    if_cheaper: Scripted


def run(sampler, bler=5e-5, **options):
    options = {"workers": 1, "sampler": sampler, "precision": 0.2} | options
    return polarlab.run(CODE, channel_for(bler), "sc", **options)[0]


def test_a_cheap_sampler_is_used_as_if_it_were_named():
    chosen, named = run(Auto(Scripted(5e-5))), run(Scripted(5e-5))
    assert chosen.is_weighted
    assert (chosen.id, chosen.frames, chosen.rates) == (named.id, named.frames, named.rates)


@pytest.mark.parametrize(
    ("sampler", "bler", "stored"),
    [
        (Scripted(1e-9), 3e-3, ["done"]),
        (Scripted(5e-5, frames=100_000), 5e-5, ["done"]),
        (Scripted(5e-5, frames=40_000, sigma=2.5), 5e-5, ["capped", "done"]),
    ],
    ids=["trial frames fail", "the pilot run is long", "the replicates vary widely"],
)
def test_errors_are_counted_where_that_is_cheaper(tmp_path, counts, sampler, bler, stored):
    expected = counts([run(None, bler)])
    for _ in ("fresh", "resumed"):
        assert counts([run(Auto(sampler), bler, out=tmp_path)]) == expected
        assert [record.status for record in polarlab.load(tmp_path)] == stored


def test_the_sampler_keeps_a_point_that_counting_cannot_finish_within_the_cap():
    assert run(Auto(Scripted(5e-5, frames=100_000)), frames=10**6).is_weighted


def test_a_sampler_may_make_the_choice_by_itself():
    @attrs.frozen
    class Frugal:
        def choose(self, link, rng, frames):
            return "plain"

    assert run(Frugal(), 0.1).errors == run(None, 0.1).errors
