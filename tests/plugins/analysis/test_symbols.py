"""The bounds on QAM and on measured channels."""

import math

import attrs
import numpy as np
import pytest

import polarlab
from polarlab.maths.distributions import adapted_llrs, distributions_of
from polarlab_analysis import analyze, bound
from polarlab_analysis._bounds.symbol_rcu import symbol_rcu
from polarlab_analysis._bounds.symbols import information_moments


def frames_of(channel, code, count):
    rng = np.random.default_rng(5)
    bits = rng.integers(0, 2, (count, code.E), np.uint8)
    return adapted_llrs(channel.prepare(code), bits, rng).astype(float)


@pytest.mark.parametrize("spec", ["qam:M=64,ebn0=6", "qam:M=16,ebn0=7,fading=rayleigh"])
def test_the_dispersion_is_that_of_whole_frames_and_not_the_sum_over_bits(spec):
    code, channel = polarlab.code("pw:N=32,K=15,E=29,matching=shorten"), polarlab.channel(spec)
    bits = 1 - np.logaddexp(0, -frames_of(channel, code, 100_000)) / math.log(2)
    mean, variance = information_moments(distributions_of(channel, code))
    assert mean == pytest.approx(bits.sum(axis=1).mean(), rel=3e-3)
    assert variance == pytest.approx(bits.sum(axis=1).var(), rel=0.02)
    assert variance != pytest.approx(bits.var(axis=0).sum(), rel=0.04)


def test_rcu_on_qam_agrees_with_counting_the_better_words_of_simulated_frames():
    code, channel = polarlab.code("pw:N=16,K=4,E=14,matching=shorten"), "qam:M=16,ebn0=7"
    llrs = frames_of(polarlab.channel(channel), code, 6000).astype(np.float32)
    subsets = (np.arange(1 << 14) >> np.arange(14)[:, None] & 1).astype(np.float32)
    shares = np.concatenate([(part @ subsets <= 0).mean(axis=1) for part in np.split(llrs, 30)])
    terms = np.minimum(1, 15 * shares)
    allowed = 3 * terms.std() / math.sqrt(len(terms))
    assert bound("rcu", code=code, channel=channel)[0].bler == pytest.approx(
        terms.mean(), abs=allowed
    )


def test_the_route_for_symbols_agrees_with_the_one_for_bits_at_a_low_rate_of_errors():
    code, channel = polarlab.code("pw:N=128,K=64"), polarlab.channel("biawgn:ebn0=5")
    expected = bound("rcu", code=code, channel=channel)[0].bler
    assert expected < 1e-10
    assert symbol_rcu(distributions_of(channel, code), 64) == pytest.approx(expected, rel=0.04)


@attrs.frozen
class Silent:
    """Another channel's frames, with nothing said about them."""

    spec: str
    scale: float = 1

    def prepare(self, code):
        transmit = polarlab.channel(self.spec).prepare(code)
        return lambda bits, rng: self.scale * transmit(bits, rng)


def test_a_measured_channel_gets_the_bounds_of_the_one_that_it_hides():
    names, spec = ["na", "rcu", "meta-converse"], "biawgn:ebn0=3"
    ours, truth = (bound(names, N=128, K=64, channel=x) for x in (Silent(spec), spec))
    assert [point.bler for point in ours] == pytest.approx([x.bler for x in truth], rel=0.05)
    peaks = [analyze("rm:r=3,m=7", channel).peak for channel in (Silent(spec), spec)]
    assert peaks[0] == pytest.approx(peaks[1], abs=0.01)


@pytest.mark.parametrize(
    ("name", "channel", "reason"),
    [
        ("meta-converse", "qam:ebn0=5", "each bit alike"),
        ("union", "qam:ebn0=5", "each bit alike"),
        ("rcu", Silent("rayleigh:ebn0=5,blocks=2"), "depend on one another"),
        ("meta-converse", Silent("biawgn:ebn0=3", scale=2), "the true ones"),
    ],
)
def test_what_would_be_no_bound_is_refused(name, channel, reason):
    with pytest.raises(polarlab.InputError, match=reason):
        bound(name, code="rm:r=2,m=5", channel=channel)


def test_the_analysis_of_qam_says_what_it_assumes():
    analysis = analyze("rm:r=2,m=5", "qam:ebn0=5")
    assert not analysis.memoryless
    assert analysis.entropy.sum() == pytest.approx(32 * analysis.density.entropy, abs=2e-3)
