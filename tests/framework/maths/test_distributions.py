"""Each position's LLR distribution: stated, exact for QAM, or measured."""

import functools
import logging
import math

import attrs
import numpy as np
import pytest
from scipy import stats

import polarlab
from polarlab.maths import bit_channels, distributions
from polarlab.maths.distributions import adapted_llrs, distributions_of

CODE = polarlab.code("pw:N=32,K=16")
SIGMA = 0.8


def gaussian(bits, rng):
    return 2 * (1 - 2.0 * bits + SIGMA * rng.standard_normal(bits.shape)) / SIGMA**2


def z_channel(bits, rng):
    """A 1 turns into a 0 with probability 0.3."""
    return np.where((bits == 1) & (rng.random(bits.shape) > 0.3), -np.inf, -math.log(0.3))


def rare_erasures(bits, rng):
    return np.where(rng.random(bits.shape) < 2e-5, 0, (1 - 2.0 * bits) * np.inf)


def two_erasure_rates(bits, rng):
    epsilons = np.where(np.arange(bits.shape[1]) % 2, 0.5, 0.1)
    return np.where(rng.random(bits.shape) < epsilons, 0, (1 - 2.0 * bits) * np.inf)


def coloured(bits, rng):
    white = rng.standard_normal(bits.shape)
    noise = (white + 0.3 * np.roll(white, 1, axis=1)) / math.sqrt(1.09)
    return 2 * (1 - 2.0 * bits + SIGMA * noise) / SIGMA**2


def slow_fading(bits, rng):
    gains = np.sqrt(rng.exponential(size=(len(bits), 1)))
    return 2 * gains * (gains * (1 - 2.0 * bits) + rng.standard_normal(bits.shape))


@attrs.frozen
class Stranger:
    transmit: object

    def prepare(self, code):
        return self.transmit


@functools.cache
def measured(transmit):
    return distributions_of(Stranger(transmit), CODE)


def h2(p):
    return stats.entropy([p, 1 - p], base=2)


AWGN_ENTROPY = polarlab.Density.gaussian(2 / SIGMA**2).entropy


@pytest.mark.parametrize(
    ("transmit", "entropy", "symmetric", "matched"),
    [
        (gaussian, AWGN_ENTROPY, True, True),
        (lambda bits, rng: 3 * gaussian(bits, rng), AWGN_ENTROPY, True, False),
        (lambda bits, rng: np.sign(gaussian(bits, rng)), h2(stats.norm.sf(1.25)), True, False),
        (z_channel, 1 - (h2(0.35) - h2(0.3) / 2), False, True),
        (rare_erasures, 2e-5, True, True),
    ],
)
def test_a_measured_density_has_the_entropy_of_the_channel(transmit, entropy, symmetric, matched):
    found = measured(transmit)
    assert (found.measured, found.dependence, len(found.densities)) == (True, "none", 1)
    assert (found.symmetric, found.matched) == (symmetric, matched)
    assert found.average.entropy == pytest.approx(entropy, abs=min(2e-3, entropy / 2))
    found.average.require_symmetry()


def test_unlike_positions_are_told_apart():
    found = measured(two_erasure_rates)
    epsilons = [found.densities[kind].erasure_probability for kind in found.kinds]
    np.testing.assert_allclose(epsilons, [0.1, 0.5] * 16, atol=2e-3)
    exact = polarlab.maths.polar.erasure_probabilities([0.1, 0.5] * 16)
    np.testing.assert_allclose(bit_channels.bit_channels(CODE, found).entropy, exact, atol=0.01)


@pytest.mark.parametrize("transmit", [coloured, slow_fading])
def test_memory_is_found_though_the_channel_does_not_declare_it(transmit):
    assert measured(transmit).dependence == "memory"


def test_a_channel_whose_output_changes_is_measured_again():
    epsilon = [0.2]

    def transmit(bits, rng):
        return np.where(rng.random(bits.shape) < epsilon[0], 0, (1 - 2.0 * bits) * np.inf)

    first = distributions_of(Stranger(transmit), CODE)
    assert distributions_of(Stranger(transmit), CODE) is first
    epsilon[0] = 0.4
    second = distributions_of(Stranger(transmit), CODE)
    assert second.average.erasure_probability == pytest.approx(0.4, abs=2e-3)


def test_a_channel_that_gives_nan_is_refused():
    with pytest.raises(polarlab.InputError, match="no NaN"):
        distributions_of(Stranger(lambda bits, rng: bits * np.nan), CODE)


def test_the_user_is_told_what_was_measured_or_assumed(caplog):
    caplog.set_level(logging.INFO, "polarlab")
    design = polarlab.expand("code", "ga:N=32,K=16,channel=(qam:ebn0=6.5)")[0]
    design.build()
    attrs.evolve(design, channel=Stranger(gaussian)).build()
    first, second = caplog.messages
    assert "taken as independent" in first and "measured" in second


@pytest.mark.parametrize(
    "channel",
    [
        "qam:M=16,ebn0=4",
        "qam:M=64,ebn0=6,interleaver=none",
        "qam:M=256,ebn0=12,fading=rayleigh",
        "qam:M=16,ebn0=5,fading=rayleigh,rician=5,blocks=2",
    ],
)
def test_each_position_of_qam_has_the_density_of_its_frames(channel):
    code, channel = polarlab.code("pw:N=32,K=9,E=27,matching=shorten"), polarlab.channel(channel)
    found, rng = distributions_of(channel, code), np.random.default_rng(3)
    llrs = adapted_llrs(channel.prepare(code), rng.integers(0, 2, (20_000, 27), np.uint8), rng)
    costs = np.logaddexp(0, -llrs) / math.log(2)
    entropies = np.array([density.entropy for density in found.densities])[found.kinds]
    assert (np.abs(costs.mean(axis=0) - entropies) < 4.5 * stats.sem(costs)).all()
    assert np.ptp(entropies) > 0.1


def test_qam_with_four_points_is_the_binary_channel():
    for qam, binary in ("qam:M=4,", "biawgn:"), ("qam:M=4,fading=rayleigh,", "rayleigh:"):
        ours, truth = (
            distributions_of(polarlab.channel(f"{x}ebn0=3"), CODE) for x in (qam, binary)
        )
        assert ours.average.entropy == pytest.approx(truth.average.entropy, rel=1e-5)
        assert ours.dependence == ("symbols" if "fading" in qam else "none")


@pytest.mark.parametrize("options", ["", ",E=27,matching=puncture", ",E=44,matching=repeat"])
def test_density_evolution_of_unlike_positions_agrees_with_genie_aided_sc(options):
    """Each position is drawn from its own frame, which makes the bits of QAM independent."""
    code = polarlab.code(f"pw:N=32,K=16{options}")
    channel, rng = polarlab.channel("qam:M=64,ebn0=5"), np.random.default_rng(4)
    llrs = adapted_llrs(channel.prepare(code), rng.integers(0, 2, (40_000, code.E), np.uint8), rng)
    values = code.mother_llrs(rng.permuted(llrs, axis=0)).astype(float)[:, None, :]
    while values.shape[2] > 1:
        a, b = np.split(values, 2, axis=2)
        check = np.logaddexp(0, a + b) - np.logaddexp(a, b)
        values = np.stack([check, a + b], axis=2).reshape(len(a), -1, a.shape[2])
    found = bit_channels.bit_channels(code, distributions_of(channel, code))
    costs, zs = np.logaddexp(0, -values[..., 0]) / math.log(2), 1 / np.cosh(values[..., 0] / 2)
    assert (np.abs(costs.mean(axis=0) - found.entropy) < 4.5 * stats.sem(costs) + 2e-4).all()
    assert (np.abs(zs.mean(axis=0) - found.bhattacharyya) < 4.5 * stats.sem(zs) + 2e-4).all()


def test_a_segment_gets_the_mixture_of_the_segments_at_the_rate_of_the_frame():
    code = polarlab.code("nr:link=uplink,A=361,E=1091")
    channel = polarlab.channel("qam:ebn0=3")
    segment = attrs.evolve(code.block, frame=code)
    found = distributions_of(channel, segment)
    assert found.average.entropy == distributions_of(channel, code).average.entropy
    densities, copies = found.on_mother(segment)
    total = copies.sum(axis=1) @ [density.entropy for density in densities]
    by_position = [found.densities[kind].entropy for kind in found.kinds[:1090]]
    assert len(densities) == 3 and 2 * total == pytest.approx(sum(by_position))


@pytest.mark.parametrize("method", ["de", "ga"])
def test_bhattacharyya_parameters_multiply_on_the_last_bit_channel(method):
    found = bit_channels.bit_channels(CODE, polarlab.Density.gaussian(0.5), method)
    z = math.exp(-32 * 0.5 / 4)
    assert found.bhattacharyya[-1] == pytest.approx(z, rel=1e-6)
    assert found.cutoff_rate[-1] == pytest.approx(1 - math.log2(1 + z))


def test_symbols_must_place_every_sent_bit():
    symbols = distributions.Symbols(np.ones((1, 1, 1)), np.ones((1, 1)), np.zeros((2, 1, 1), int))
    with pytest.raises(polarlab.InputError, match="each of the 2 sent bits once"):
        symbols.bit_of_position(2)
