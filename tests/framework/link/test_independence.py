"""A run refuses a channel whose frames share their noise, and no other."""

import itertools

import attrs
import numpy as np
import pytest

import polarlab
from polarlab._link.independence import dependence


def faded(bits, rng, gain, variance=0.3):
    output = gain * (1 - 2.0 * bits) + rng.normal(0, variance**0.5, bits.shape)
    return 2 * gain * output / variance


def erased(bits, erasures):
    return np.where(erasures, 0, np.where(bits, -np.inf, np.inf))


def random_walk(bits, rng):
    return faded(bits, rng, np.abs(rng.normal(0, 0.3, (len(bits), 1)).cumsum(axis=0)))


DEPENDENT = {
    "one gain for each call": lambda bits, rng: faded(bits, rng, rng.rayleigh(0.7)),
    "a mild gain for each call": lambda bits, rng: faded(bits, rng, rng.normal(1, 0.15)),
    "one row of gains": lambda bits, rng: faded(bits, rng, rng.rayleigh(0.7, bits.shape[1])),
    "one erasure pattern": lambda bits, rng: erased(bits, rng.permutation(bits.shape[1]) < 5),
    "a gain that drifts over frames": random_walk,
    "an rng of its own": lambda bits, rng: faded(bits, np.random.default_rng(0), 1),
}
INDEPENDENT = {
    "block fading": lambda bits, rng: faded(bits, rng, rng.rayleigh(0.7, (len(bits), 1))),
    "rare lost frames": lambda bits, rng: erased(bits, rng.random((len(bits), 1)) < 0.02),
    "heavy tails": lambda bits, rng: 1 - 2.0 * bits + rng.standard_cauchy((len(bits), 1)),
    "a Z channel": lambda bits, rng: np.where(bits & (rng.random(bits.shape) > 0.2), -np.inf, 1),
    "no noise": lambda bits, rng: erased(bits, False),
}


@pytest.mark.parametrize("E", [16, 1024])
@pytest.mark.parametrize("name", DEPENDENT)
def test_shared_noise_is_found(name, E):
    assert dependence(lambda: DEPENDENT[name], E)


def test_a_gain_that_is_drawn_in_prepare_is_found():
    gains = itertools.count(1)
    assert dependence(lambda: lambda bits, rng, gain=next(gains): faded(bits, rng, gain), 64)  # noqa: B008


@pytest.mark.parametrize("name", INDEPENDENT)
def test_a_right_channel_is_never_refused(name):
    assert not any(dependence(lambda: INDEPENDENT[name], E) for E in range(2, 40, 3))


def test_a_run_refuses_before_it_stores_anything(tmp_path):
    @attrs.frozen
    class Slow:
        def prepare(self, code):
            return DEPENDENT["one gain for each call"]

    with pytest.raises(polarlab.InputError, match=r"Slow cannot run.*not independent"):
        polarlab.run("rm:r=2,m=5", Slow(), "sc", workers=1, out=tmp_path)
    assert not list(tmp_path.iterdir())
