"""RCU and the meta-converse against exact sums, importance sampling and contour integrals."""

import itertools
import math
from fractions import Fraction

import attrs
import numba
import numpy as np
import pytest
from scipy import optimize, special, stats

import polarlab
from polarlab_analysis import bound

slow = pytest.mark.slow


@attrs.frozen
class Stated:
    """A stranger's channel: a mixture of BSCs with these LLR magnitudes and weights."""

    magnitudes: tuple[float, ...]
    weights: tuple[float, ...]

    def density(self, code):
        llrs = np.concatenate([self.magnitudes, np.negative(self.magnitudes)])
        return polarlab.Density(llrs, np.tile(self.weights, 2) * special.expit(llrs))


@attrs.frozen
class Fading:
    """Rayleigh fading with known gains, whose LLR has a two-sided exponential law."""

    esn0: float

    def density(self, code):
        llrs, snr = np.arange(-6000, 40000) * 0.0101 + 0.003, 10 ** (self.esn0 / 10)
        weights = np.exp((llrs - math.sqrt(1 + 1 / snr) * np.abs(llrs)) / 2)
        return polarlab.Density(llrs, weights / weights.sum(), continuous=True)


def value(name, N, K, channel):
    return bound(name, N=N, K=K, channel=channel)[0].bler


def spheres(n):
    """The number of words at each distance."""
    return list(itertools.accumulate(range(n), lambda c, t: c * (n - t) // (t + 1), initial=1))


BSC_POINTS = [
    (32, 1, 0.01),
    (32, 16, 1e-4),
    (32, 16, 0.2),
    (32, 32, 1e-11),
    (100, 50, 0.01),
    (128, 120, 1e-5),
    (512, 256, 0.04),
    (1000, 10, 0.35),
    (8192, 4096, 0.09),
    (8192, 8000, 0.0006),
]


@pytest.mark.parametrize(("n", "K", "p"), BSC_POINTS)
def test_rcu_on_the_bsc_is_the_exact_sum(n, K, p):
    balls = itertools.accumulate(spheres(n))
    given_errors = [min(2**n, (2**K - 1) * ball) / 2**n for ball in balls]
    exact = stats.binom.pmf(np.arange(n + 1), n, p) @ given_errors
    assert value("rcu", n, K, f"bsc:p={p}") == pytest.approx(exact, rel=1e-6, abs=0)


@pytest.mark.parametrize("output", ["best", "capacity"])
@pytest.mark.parametrize(("n", "K", "p"), BSC_POINTS)
def test_meta_converse_on_the_bsc_is_sphere_packing(n, K, p, output):
    room, missed = 2 ** (n - K), []
    for size in spheres(n):
        missed.append(float(1 - Fraction(min(size, room), size)))
        room -= min(size, room)
    exact = stats.binom.pmf(np.arange(n + 1), n, p) @ missed
    found = value(f"meta-converse:output={output}", n, K, f"bsc:p={p}")
    assert found == pytest.approx(exact, rel=1e-4, abs=0)


def by_type(channel, n):
    """For each count of the magnitudes: its probability, and by the number of wrong signs at each
    magnitude, the number of such patterns, their probability and the sum of their magnitudes."""
    a = np.array(channel.magnitudes)
    for head in itertools.product(range(n + 1), repeat=len(a) - 1):
        if sum(head) <= n:
            counts = np.array([*head, n - sum(head)])
            wrong = np.indices(counts + 1).reshape(len(a), -1).T
            ways = special.comb(counts, wrong).prod(axis=1)
            chance = ways * np.exp(-wrong @ a - counts @ np.log1p(np.exp(-a)))
            yield stats.multinomial.pmf(counts, n, channel.weights), ways, chance, wrong @ a


DISCRETE = [
    (Stated((0.0, 5.0), (0.1, 0.9)), 64, 20),  # errors and erasures
    (Stated((1.3, 4.7123), (0.15, 0.85)), 32, 8),  # no common lattice
    (Stated((1.3, 4.7123), (0.15, 0.85)), 100, 30),
    (Stated((1.0, 3.0, 6.0), (0.1, 0.2, 0.7)), 32, 4),
    (Stated((0.7, 2.6457, 6.2832), (0.1, 0.2, 0.7)), 32, 16),
]


@pytest.mark.parametrize(("channel", "n", "K"), DISCRETE)
def test_discrete_channels_against_enumeration(channel, n, K):
    rcu, outputs = 0.0, []
    for probability, ways, chance, sums in by_type(channel, n):
        order = np.argsort(sums)
        rivals = ways[order].cumsum()[np.searchsorted(sums[order], sums + 1e-9) - 1]
        rcu += probability * chance @ np.minimum(1, (2.0**K - 1) * rivals / 2.0**n)
        outputs.append(probability * np.array([chance, ways / 2.0**n]))
    assert value("rcu", n, K, channel) == pytest.approx(rcu, rel=0.02, abs=0)

    p, q = np.concatenate(outputs, axis=1)
    order = np.argsort(-p / q)
    accepted = np.clip((2.0**-K - (q[order].cumsum() - q[order])) / q[order], 0, 1)
    found = value("meta-converse:output=capacity", n, K, channel)
    assert found == pytest.approx(p[order] @ (1 - accepted), rel=0.005, abs=0)


@numba.njit
def log_pairwise_by_counting(llrs):
    """ln P(a random word is as likely as the sent one), from a table of subset sums."""
    total = -llrs[llrs < 0].sum()
    if total == 0:
        return -len(llrs) * math.log(2)
    cells = np.rint(np.minimum(np.abs(llrs) * 2000 / total, 1e6)).astype(np.int64)
    ways = np.zeros(cells[llrs < 0].sum() + 1)
    ways[0] = 1
    for cell in cells[cells < len(ways)]:
        ways[cell:] += ways[: len(ways) - cell].copy()
    return math.log(ways.sum() - (ways[-1] - 1) / 2) - len(llrs) * math.log(2)


def log_pairwise_by_saddlepoint(llrs, s):
    """The same for long words, by the Lugannani-Rice formula."""
    for _ in range(4):
        joins = special.expit(-s * llrs)
        variance = llrs**2 @ (joins * (1 - joins))
        s += llrs @ joins / variance
    w = math.sqrt(2 * (len(llrs) * math.log(2) - np.logaddexp(0, -s * llrs).sum()))
    mills = special.erfcx(w / math.sqrt(2)) * math.sqrt(math.pi / 2)
    factor = (mills - 1 / w + 1 / (s * math.sqrt(variance))) / math.sqrt(2 * math.pi)
    return math.log(factor) - w * w / 2


def llr_law(channel, n, K):
    if isinstance(channel, Fading):
        density = channel.density(None)
        return density.llrs, density.probabilities
    mean = 4 * K / n * 10 ** (polarlab.channel(channel).ebn0 / 10)
    z = np.linspace(-12, 9, 50001)
    return mean + math.sqrt(2 * mean) * z, stats.norm.pdf(z) / stats.norm.pdf(z).sum()


def tilted_words(llrs, probabilities, log_gain, n, samples):
    """Indices of words drawn with each letter's probability times exp(log_gain), and ln weights."""
    log_total = special.logsumexp(log_gain, b=probabilities)
    cumulative = np.cumsum(probabilities * np.exp(log_gain - log_total))
    rng = np.random.default_rng(1)
    for _ in range(samples):
        word = cumulative[:-1].searchsorted(rng.random(n))
        yield word, n * log_total - log_gain[word].sum()


def gallager_rho(llrs, probabilities, rate, highest):
    def exponent(rho):
        gain = rho * (np.logaddexp(0, -llrs / (1 + rho)) - math.log(2))
        return special.logsumexp(gain, b=probabilities) + rho * rate

    return optimize.minimize_scalar(exponent, bounds=(0, highest)).x


def sampled_rcu(channel, n, K, samples):
    llrs, probabilities = llr_law(channel, n, K)
    rho = gallager_rho(llrs, probabilities, K / n * math.log(2), 1)
    log_gain, terms = rho * np.logaddexp(0, -llrs / (1 + rho)), []
    for word, log_weight in tilted_words(llrs, probabilities, log_gain, n, samples):
        if n <= 256:
            pairwise = log_pairwise_by_counting(llrs[word])
        else:
            pairwise = log_pairwise_by_saddlepoint(llrs[word], 1 / (1 + rho))
        terms.append(math.exp(log_weight + min(0, math.log(2**K - 1) + pairwise)))
    return np.mean(terms), stats.sem(terms)


def integrated_meta_converse(channel, n, K):
    """max over s and g of E min(1, e^(g - J)) - e^g / M, by inverting a Laplace transform."""
    llrs, probabilities = (values[::25] for values in llr_law(channel, n, K))
    probabilities, log_m = probabilities / probabilities.sum(), K * math.log(2)

    def log_bound(s):
        gain = np.logaddexp(0, -s * llrs) / s
        j = special.logsumexp(gain - np.logaddexp(0, -llrs), b=2 * probabilities) - gain

        def chernoff(c):
            return (n * special.logsumexp(-c * j, b=probabilities) + c * log_m) / (1 - c)

        c = optimize.minimize_scalar(chernoff, bounds=(0.02, 0.98)).x
        log_total = special.logsumexp(-c * j, b=probabilities)
        tilted = probabilities * np.exp(-c * j - log_total)
        mean, deviation = n * tilted @ j, math.sqrt(n * tilted @ (j - tilted @ j) ** 2)
        reach = 60 if n - K < 8 else 12  # with few parity bits, the transform decays slowly
        y = np.arange(0, reach / deviation, step := min(c / 4, (1 - c) / 4, 0.3 / deviation))
        terms = (np.exp(-1j * np.outer(y, j)) @ tilted) ** n / ((c + 1j * y) * (1 - c - 1j * y))
        terms[0] /= 2
        g = mean + deviation * np.linspace(-2, 2, 1001)
        scale = c * mean + n * log_total
        kept = np.exp(c * (g - mean)) * (np.exp(1j * np.outer(g, y)) @ terms).real * step / np.pi
        return scale + math.log((kept - np.exp(g - log_m - scale)).max())

    s = 1 / (1 + gallager_rho(llrs, probabilities, log_m / n, 100))
    span = (s / (1 + 6 / K**0.7), s * (1 + 9 / n**0.7))
    best = optimize.minimize_scalar(
        lambda s: -log_bound(s), bounds=span, options={"xatol": s / 1e3}
    )
    return math.exp(-best.fun)


# Most of these lie near a BLER of 1e-9. RCU is never below 2^(K - N), so short codes stay above.
CONTINUOUS = [
    ("biawgn:ebn0=7", 32, 16, 20_000),
    ("biawgn:ebn0=5", 128, 64, 10_000),
    *(
        pytest.param(*point, marks=slow)
        for point in [
            ("biawgn:ebn0=2", 32, 16, 100_000),
            ("biawgn:ebn0=13", 32, 2, 100_000),
            ("biawgn:ebn0=8", 32, 28, 100_000),
            ("biawgn:ebn0=8", 64, 32, 100_000),
            ("biawgn:ebn0=6", 100, 30, 100_000),
            ("biawgn:ebn0=8", 256, 224, 50_000),
            ("biawgn:ebn0=2.6", 512, 256, 50_000),
            ("biawgn:ebn0=2.3", 2000, 100, 20_000),
            ("biawgn:ebn0=0.85", 8192, 4096, 20_000),
            ("biawgn:ebn0=5.2", 8192, 7800, 20_000),
            (Fading(4.0), 128, 64, 50_000),
        ]
    ),
]


@pytest.mark.parametrize(("channel", "n", "K", "samples"), CONTINUOUS, ids=str)
@pytest.mark.slow
def test_rcu_against_importance_sampling(channel, n, K, samples):
    mean, error = sampled_rcu(channel, n, K, samples)
    assert error < 0.02 * mean
    assert abs(value("rcu", n, K, channel) - mean) < 0.01 * mean + 3 * error


@pytest.mark.parametrize(
    ("channel", "n", "K"),
    [
        ("biawgn:ebn0=6.5", 32, 16),
        ("biawgn:ebn0=4.3", 128, 64),
        ("biawgn:ebn0=0.85", 8192, 4096),
        pytest.param("biawgn:ebn0=2", 32, 16, marks=slow),
        pytest.param("biawgn:ebn0=10.5", 32, 2, marks=slow),
        pytest.param("biawgn:ebn0=8.5", 32, 28, marks=slow),
        pytest.param("biawgn:ebn0=4.5", 100, 30, marks=slow),
        pytest.param("biawgn:ebn0=6", 256, 224, marks=slow),
        pytest.param("biawgn:ebn0=2.6", 512, 256, marks=slow),
        pytest.param("biawgn:ebn0=2", 2000, 100, marks=slow),
        pytest.param("biawgn:ebn0=5", 8192, 7800, marks=slow),
    ],
)
def test_meta_converse_against_a_contour_integral(channel, n, K):
    exact = integrated_meta_converse(channel, n, K)
    assert value("meta-converse", n, K, channel) == pytest.approx(exact, rel=0.001, abs=0)
