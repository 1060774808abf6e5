"""Slow and Rician fading, and its outage, against plain twins and integrals."""

import functools
import math

import numpy as np
import pytest
from scipy import integrate, special, stats

import polarlab
import polarlab_analysis
from polarlab import testing
from polarlab_channels._kernels import noise

CODE = polarlab.Code(64, range(40, 64), sent=np.arange(16, 64))  # 24 bits in 48


def power_law(rician):
    scale = 0.5 / (rician + 1)
    return stats.ncx2(2, 2 * rician, scale=scale) if rician else stats.expon()


def test_block_llrs_equal_the_twin():
    bits = np.random.default_rng(0).integers(0, 2, (33, 48), np.uint8)
    channel = polarlab.channel("rayleigh:sigma=0.8,blocks=5,rician=3")
    llrs, rng = channel.prepare(CODE)(bits, np.random.default_rng(1)), np.random.default_rng(1)
    real, imaginary = noise.gaussian_llrs(np.zeros((2, 33, 5), np.uint8), rng, 0, 1)
    h = abs(math.sqrt(3 / 4) + (real + 1j * imaginary) / math.sqrt(8))
    h = h.repeat([9, 10, 9, 10, 10], axis=1)
    y = h * (1 - 2.0 * bits) + 0.8 * noise.gaussian_llrs(bits, rng, 0, 1)
    assert llrs == pytest.approx(2 * h * y / 0.8**2, abs=1e-4)


@pytest.mark.parametrize("rician", [0, 4])
@pytest.mark.parametrize("name", ["rayleigh:", "qam:M=4,fading=rayleigh,interleaver=none,"])
def test_each_block_keeps_one_independent_gain(name, rician):
    """At 90 dB an LLR shows its gain."""
    transmit = polarlab.channel(f"{name}ebn0=90,blocks=3,rician={rician}").prepare(CODE)
    llrs = transmit(np.zeros((4001, 48), np.uint8), np.random.default_rng(2))
    powers = llrs.reshape(-1, 3, 16) / 2e9
    assert np.ptp(powers, axis=2).max() < 2e-3
    for block in powers[:, :, 0].T:
        assert stats.kstest(block, power_law(rician).cdf).pvalue > 1e-4
    gains = powers[:, :, 0].ravel()
    assert all(abs(np.corrcoef(gains[k:], gains[:-k])[0, 1]) < 0.04 for k in (1, 2, 3))


@pytest.mark.parametrize(
    ("faded", "steady", "rician"),
    [("rayleigh:", "biawgn:", 0), ("qam:fading=rayleigh,", "qam:", 3)],
)
@pytest.mark.slow
def test_one_block_gives_the_gaussian_curve_averaged_over_the_gain(faded, steady, rician):
    def errors(channel, frames):
        link = polarlab.link("5g:N=64,K=24,crc=6", channel, "sc")
        return link.judge(link.frames(np.arange(frames)))[1].mean()

    decibels, frames = np.arange(-11.75, 14, 0.5), 4096
    curve = np.array([errors(f"{steady}ebn0={x}", frames) for x in decibels])
    edges = np.r_[0, 10 ** ((decibels[1:] - 0.25 - 8) / 10), np.inf]
    weights = np.diff(power_law(rician).cdf(edges))
    expected, measured = weights @ curve, errors(f"{faded}ebn0=8,blocks=1,rician={rician}", 1 << 16)
    variance = weights**2 @ (curve * (1 - curve)) / frames + expected * (1 - expected) / (1 << 16)
    assert abs(measured - expected) < 4 * math.sqrt(variance) < 0.05 * expected


@pytest.mark.parametrize(("esn0", "rician"), [(-30, 1), (0, 5), (10, 100), (40, 2)])
def test_rician_density_and_quantiles(esn0, rician):
    channel, snr = polarlab.channel(f"rayleigh:esn0={esn0},rician={rician}"), 10 ** (esn0 / 10)

    def craig(angle):
        s = snr / math.sin(angle) ** 2
        return (1 + rician) / (1 + rician + s) * math.exp(-rician * s / (1 + rician + s)) / math.pi

    ber, law = integrate.quad(craig, 0, math.pi / 2, epsabs=0)[0], channel.density(CODE)
    assert law.probabilities[law.llrs < 0].sum() == pytest.approx(ber, rel=1e-3)
    assert law.probabilities @ law.llrs == pytest.approx(4 * snr, rel=1e-3)
    low, high = channel.quantiles(CODE)(stats.norm.ppf([0.99 * ber, 1.01 * ber]))
    assert low < 0 < high


@pytest.mark.parametrize(
    "spec",
    ["rayleigh:ebn0=3,rician=2", "rayleigh:ebn0=3,blocks=2", "qam:ebn0=6,fading=rayleigh,blocks=1"],
)
def test_conformance(spec):
    testing.check(polarlab.channel(spec))


@functools.cache
def bpsk_table():
    """Es/N0, and the mutual information of BPSK there."""
    z, weights = np.polynomial.hermite_e.hermegauss(120)
    mean = 4 * np.geomspace(1e-7, 20, 6000)[:, None]
    costs = np.logaddexp(0, -mean - np.sqrt(2 * mean) * z) / math.log(2)
    return mean[:, 0] / 4, 1 - np.average(costs, axis=1, weights=weights)


def bpsk_information(esn0):
    return np.interp(esn0, *bpsk_table())


def snr_for(information):
    return np.interp(information, *bpsk_table()[::-1])


def outage(channel, N=48, K=24):
    return polarlab_analysis.bound("outage", N=N, K=K, channel=channel)[0].bler


@pytest.mark.parametrize(("esn0", "rician"), [(0, 0), (40, 0), (10, 10)])
@pytest.mark.parametrize("K", [12, 24, 36])
def test_outage_of_one_and_two_blocks(esn0, rician, K):
    law, snr, rate = power_law(rician), 10 ** (esn0 / 10), K / 48
    spec = f"rayleigh:esn0={esn0},rician={rician},blocks="
    even = law.cdf(snr_for(rate) / snr)
    assert outage(f"{spec}1", K=K) == pytest.approx(even, rel=1e-4)
    # Both blocks are under the rate; or one is over it, and the other falls short by more.
    edges = np.geomspace(snr_for(rate), snr_for(min(2 * rate, 1 - 1e-9)), 2000)
    lacking = 2 * rate - bpsk_information(np.sqrt(edges[1:] * edges[:-1]))
    short = law.cdf(snr_for(lacking) / snr)
    lopsided = np.diff(law.cdf(edges / snr)) @ short
    beyond = law.sf(edges[-1] / snr) * law.cdf(snr_for(2 * rate - 1) / snr) if rate > 0.5 else 0
    assert outage(f"{spec}2", K=K) == pytest.approx(even**2 + 2 * (lopsided + beyond), rel=2e-3)


@pytest.mark.parametrize(
    "spec", ["rayleigh:ebn0=3,blocks=7", "qam:M=16,fading=rayleigh,ebn0=4,blocks=3,rician=1"]
)
def test_outage_equals_the_share_of_long_frames_with_too_little_information(spec):
    code, rng = polarlab.Code(4096, range(2048, 4096)), np.random.default_rng(3)
    bits = rng.integers(0, 2, (3000, 4096), np.uint8)
    llrs = polarlab.channel(spec).prepare(code)(bits, rng)
    lost = special.entr(special.expit(llrs)) + special.entr(special.expit(-llrs))
    count = int((lost.mean(axis=1) / math.log(2) > 0.5).sum())
    assert stats.binomtest(count, 3000, outage(spec, 4096, 2048)).pvalue > 1e-4


SLOW = "rayleigh:ebn0=5,blocks=2"


@pytest.mark.parametrize(
    ("call", "reason"),
    [
        (lambda: polarlab_analysis.bound("rcu", N=64, K=8, channel=SLOW), "share one gain"),
        (lambda: polarlab_analysis.bound("union", code=CODE, channel=SLOW), "memoryless"),
        (lambda: polarlab_analysis.analyze(CODE, SLOW), "share one gain"),
        (lambda: polarlab.run(CODE, SLOW, "sc", sampler="rare"), "depend on each other"),
        (lambda: outage("rayleigh:ebn0=5"), "needs slow fading"),
        (lambda: outage("qam:ebn0=5,fading=rayleigh,blocks=13"), "the 12 symbols"),
        (lambda: polarlab.channel("qam:ebn0=5,rician=1"), "without fading=rayleigh"),
    ],
)
def test_refusals(call, reason):
    with pytest.raises(polarlab.InputError, match=reason):
        call()
