"""The vector generator against a plain twin, and the law of what it draws."""

import math

import numpy as np
import pytest
from scipy import stats
from scipy.special import logsumexp

import polarlab
from polarlab.compiled import kernel
from polarlab.compiled.simd import lane_numbers, load, store
from polarlab_channels._kernels import noise
from polarlab_channels._kernels.demapper import Demapper
from polarlab_channels._kernels.elementary import decay, logarithm
from polarlab_channels._kernels.generator import LANES, draw_seed, next_words, start

TAIL_END = math.sqrt(64 * math.log(2))


def rotated(x, places):
    return (x << np.uint32(places)) | (x >> np.uint32(32 - places))


def xoshiro(seed, steps):
    """(steps, lanes) outputs of xoshiro128++, as Blackman and Vigna define it."""
    s, outputs = seed.view(np.uint32).reshape(4, -1).copy(), []
    for _ in range(steps):
        outputs.append(rotated(s[0] + s[3], 7) + s[0])
        t = s[1] << np.uint32(9)
        s[2] ^= s[0]
        s[3] ^= s[1]
        s[1] ^= s[2]
        s[0] ^= s[3]
        s[2] ^= t
        s[3] = rotated(s[3], 11)
    return np.array(outputs)


def exponentials(words):
    """-ln U, for a U that is rounded to float32 as in the kernel."""
    uniform = ((words >> 1).astype(np.float32) + np.float32(0.5)).astype(np.float64) / 2**31
    return -np.log(uniform)


def normals(first, second):
    """Box and Muller's pair from two words."""
    angle = ((second << 2) | 2).view(np.int32) * (math.pi / 4 / 2**31)
    x, y = np.where(second >> 31, -1, 1) * np.cos(angle), np.sin(angle)
    return np.sqrt(2 * exponentials(first)) * np.where(second >> 30 & 1, [y, x], [x, y])


def words_of(seed, steps):
    return xoshiro(draw_seed(np.random.default_rng(seed)), steps)


def random_bits(*shape):
    return np.random.default_rng(0).integers(0, 2, shape, np.uint8)


@kernel
def fill_with_words(seed, words):
    state = start(seed)
    for at in range(0, len(words), LANES):
        drawn, state = next_words(state)
        store(words, at, drawn)


def test_the_twin_gives_the_published_outputs():
    outputs = xoshiro(np.array([1, 2, 3, 4], np.int32), 5)
    assert outputs.ravel().tolist() == [641, 1573767, 3222811527, 3517856514, 836907274]


def test_words_equal_the_twin():
    words = np.empty(500 * LANES, np.int32)
    fill_with_words(draw_seed(np.random.default_rng(1)), words)
    assert np.array_equal(words.view(np.uint32), words_of(1, 500).ravel())


def test_gaussian_llrs_equal_the_twin():
    bits, words = random_bits(999, 31), words_of(2, 2000)
    expected = normals(words[::2], words[1::2]).transpose(1, 0, 2).ravel()[: bits.size]
    llrs = noise.gaussian_llrs(bits, np.random.default_rng(2), 3.0, 2.0)
    assert llrs == pytest.approx(3 * (1 - 2.0 * bits) + 2 * expected.reshape(bits.shape), abs=1e-5)


def test_faded_llrs_equal_the_twin():
    bits, words = random_bits(500, 2, LANES), words_of(3, 2000).reshape(500, 4, LANES)
    sigma, h = 0.8, np.sqrt(exponentials(words[:, 2:]))
    y = h * (1 - 2.0 * bits) + sigma * normals(words[:, 0], words[:, 1]).transpose(1, 0, 2)
    llrs = noise.faded_llrs(bits, np.random.default_rng(3), 2 / sigma**2)
    assert llrs == pytest.approx(2 * h * y / sigma**2, abs=1e-4)


@pytest.mark.parametrize("p", [0, 0.11, 0.5, 1])
def test_two_valued_llrs_equal_the_twin(p):
    bits = random_bits(100, 13)
    rare = words_of(4, 100).ravel()[: bits.size].view(np.int32) / 2**32 + 0.5 < p
    llrs = noise.two_valued_llrs(bits, np.random.default_rng(4), 2, -1, p)
    assert np.array_equal(llrs, np.where(rare.reshape(bits.shape), -1, 2) * (1 - 2.0 * bits))


def test_quantised_llrs_equal_the_twin():
    bits, table = random_bits(100, 33), np.arange(8, dtype=np.float32)
    outputs = noise.gaussian_llrs(bits, np.random.default_rng(5), 2, 2)
    llrs = noise.quantised_llrs(bits, np.random.default_rng(5), 2, 2, table)
    assert np.array_equal(llrs, np.digitize(outputs, np.arange(-3, 4)))


@pytest.mark.parametrize("M", [4, 16, 64, 256])
@pytest.mark.parametrize("fading", ["none", "rayleigh"])
@pytest.mark.parametrize("esn0", [-10, 12, 35])
def test_qam_llrs_equal_a_sum_over_the_constellation(M, fading, esn0):
    width, draws, N0 = int(math.log2(M)), 3 if fading == "rayleigh" else 2, 10 ** (-esn0 / 10)
    code = polarlab.Code(64, [63], sent=np.arange(48))
    channel = polarlab.channel(f"qam:M={M},fading={fading},esn0={esn0}")
    bits, order = random_bits(32, 48), channel.order(48)
    llrs = channel.prepare(code)(bits, np.random.default_rng(6))[:, order].reshape(-1, width)

    labels = np.arange(M)[:, None] >> np.arange(width) & 1
    points = constellation(labels)
    words = words_of(6, len(llrs) // LANES * draws).reshape(-1, draws, LANES)
    real, imaginary = normals(words[:, 0], words[:, 1]).reshape(2, -1)
    h = np.sqrt(exponentials(words[:, 2])).ravel() if draws == 3 else np.ones(len(llrs))
    sent = constellation(bits[:, order].reshape(-1, width))
    y = h * sent + math.sqrt(N0 / 2) * (real + 1j * imaginary)
    metrics = -(abs(y[:, None] - h[:, None] * points) ** 2) / N0
    exact = [
        logsumexp(metrics[:, bit == 0], 1) - logsumexp(metrics[:, bit == 1], 1) for bit in labels.T
    ]
    assert np.mean(abs(points) ** 2) == pytest.approx(1)
    assert llrs == pytest.approx(np.transpose(exact), rel=1e-4, abs=1e-4)


@pytest.mark.parametrize("axis_bits", [1, 2, 3, 4])
@pytest.mark.parametrize("gain", [0.05, 0.5, 0.86, 1.3, 2.5, 6, 300])
def test_the_terms_that_the_demapper_skips_change_no_bit(axis_bits, gain):
    rng, size, gain = np.random.default_rng(axis_bits), 2**axis_bits, np.float32(gain)
    places = rng.uniform(-size - 3, size + 3, 20_000)
    places[::4] = np.rint(places[::4]) + rng.normal(size=5000) * 10 ** rng.uniform(-8, -2, 5000)
    outputs = (places * gain).astype(np.float32)
    received = np.array([np.pad(outputs, (0, LANES)), np.full(len(outputs) + LANES, gain)])
    llrs = np.empty((len(outputs) // 2, 2 * axis_bits), np.float32)
    Demapper(2 * axis_bits, np.arange(2 * axis_bits), float(gain))(received, llrs)

    labels = np.arange(size)[:, None] >> np.arange(axis_bits) & 1
    amplitudes = constellation(labels.repeat(2, axis=1)).real * math.sqrt(2 * (size**2 - 1) / 3)
    labels, amplitudes = labels[amplitudes.argsort()], np.rint(np.sort(amplitudes), dtype="f4")
    distances = (outputs - gain * amplitudes[:, None]) ** 2
    for bit, label in enumerate(labels.T):
        (to_zero, zero), (to_one, one) = (whole_sum(distances[label == value]) for value in (0, 1))
        expected = (to_one - to_zero) / 2 + elementwise(zero / one, is_logarithm=True)
        assert np.array_equal(llrs[:, 2 * bit : 2 * bit + 2].ravel(), expected)


def whole_sum(distances):
    """The least distance, and all the terms added in order, in float32."""
    nearest = distances.min(axis=0)
    return nearest, sum(elementwise((nearest - each) / 2, is_logarithm=False) for each in distances)


@kernel
def elementwise(values, is_logarithm):
    for at in range(0, len(values), LANES):
        x = load(values, at, lane_numbers(LANES))
        store(values, at, logarithm(x) if is_logarithm else decay(x))
    return values


def constellation(labels):
    """The formulas of TS 38.211 clause 5.1, one for each order."""
    s = 1 - 2.0 * labels.T
    axis = {
        2: lambda s: s[0] / math.sqrt(2),
        4: lambda s: s[0] * (2 - s[1]) / math.sqrt(10),
        6: lambda s: s[0] * (4 - s[1] * (2 - s[2])) / math.sqrt(42),
        8: lambda s: s[0] * (8 - s[1] * (4 - s[2] * (2 - s[3]))) / math.sqrt(170),
    }[len(s)]
    return axis(s[::2]) + 1j * axis(s[1::2])


def standard_normals(rng, count):
    return noise.gaussian_llrs(np.zeros(count, np.uint8), rng, 0, 1)


def test_the_body_of_the_distribution():
    z = standard_normals(np.random.default_rng(7), 1 << 22).astype(np.float64)
    counts = np.bincount((stats.norm.cdf(z) * 1024).astype(int), minlength=1024)
    assert stats.chisquare(counts).pvalue > 1e-4
    for lag in (1, LANES, 2 * LANES):  # the next lane, the other of a pair, the lane's next pair
        for values in (z, (z * z - 1) / math.sqrt(2)):
            assert abs(values[lag:] @ values[:-lag]) < 4.5 * math.sqrt(len(z))


@pytest.mark.parametrize("pages", [1 << 12, pytest.param(1 << 16, marks=pytest.mark.slow)])
def test_the_tails(pages):
    """2^29 values put about 150 beyond 5 sigma on each side, and 2^33 put 160 beyond 5.5."""
    rng, size = np.random.default_rng(8), 1 << 17
    draws = (standard_normals(rng, size) for _ in range(pages))
    far = np.concatenate([z[abs(z) > 3.5] for z in draws])
    for sigmas in (3.5, 4, 4.5, 5, 5.5):
        for count in ((far > sigmas).sum(), (far < -sigmas).sum()):
            assert stats.binomtest(int(count), pages * size, stats.norm.sf(sigmas)).pvalue > 1e-4


def test_where_the_tail_ends():
    """From the zero state every word is 0, which is the smallest uniform."""
    bits, llrs = np.zeros(2 * LANES, np.uint8), np.empty(2 * LANES, np.float32)
    bits.flags.writeable = False
    noise._add_gaussian(bits, np.zeros(4 * LANES, np.int32), llrs, 0.0, 1.0)
    assert np.hypot(llrs[0], llrs[LANES]) == pytest.approx(TAIL_END, rel=1e-6)
    assert round(TAIL_END, 2) == 6.66


def test_a_fixed_number_of_erasures_falls_on_every_set_alike():
    erased = noise.erase_exactly(random_bits(56_000, 8), np.random.default_rng(9), 3) == 0
    assert (erased.sum(axis=1) == 3).all()
    counts = np.unique(np.packbits(erased), return_counts=True)[1]
    assert len(counts) == math.comb(8, 3) and stats.chisquare(counts).pvalue > 1e-4
