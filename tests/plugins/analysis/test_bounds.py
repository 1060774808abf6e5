"""The BLER bounds: reference values, erasure channels, limits and refusals."""

import math

import attrs
import hypothesis
import hypothesis.strategies as st
import numpy as np
import pytest

import polarlab
import reference
from polarlab.maths.distributions import distributions_of
from polarlab_analysis import bound
from polarlab_analysis._bounds.symbols import information_moments


def values(name, N, K, channel):
    return [point.bler for point in bound(name, N=N, K=K, channel=channel)]


@pytest.mark.parametrize(("N", "K"), [(128, 64), (512, 256)])
@pytest.mark.parametrize(
    ("key", "name"),
    [
        ("normal_approximation", "na"),
        ("rcu", "rcu"),
        ("meta_converse", "meta-converse"),
        ("meta_converse_capacity_output", "meta-converse:output=capacity"),
    ],
)
def test_awgn_reference(N, K, key, name):
    section = reference.values("awgn_bounds")[f"{N}_{K}"]
    found = values(name, N, K, [f"biawgn:ebn0={x}" for x in section["ebn0_db"]])
    np.testing.assert_allclose(found, section[key]["value"], rtol=section[key]["rel_tol"])


def test_capacity_dispersion_and_the_shannon_limit():
    section, code = reference.values("awgn_bounds"), polarlab.Code(2, [1])

    def at(ebn0):
        found = distributions_of(polarlab.channel(f"biawgn:ebn0={ebn0}"), code)
        return np.divide(information_moments(found), code.E)

    found = np.array([at(x) for x in section["ebn0_db"]]).T
    for key, row in zip(["capacity", "dispersion"], found, strict=True):
        np.testing.assert_allclose(row, section[key]["value"], atol=section[key]["abs_tol"], rtol=0)
    limit = section["shannon_limit_db"]
    assert at(limit["value"] - limit["abs_tol"])[0] < 0.5 < at(limit["value"] + limit["abs_tol"])[0]


@pytest.mark.parametrize("name", ["singleton", "berlekamp"])
def test_bec_reference(name):
    section = reference.values("bec_bler")
    found = values(name, 512, 256, [f"bec:epsilon={x}" for x in section["epsilon"]])
    np.testing.assert_allclose(found, section[name]["value"], rtol=section[name]["rel_tol"])


GIVEN_ERASURES = {
    "singleton": lambda n, K, e: int(e > n - K),
    "berlekamp": lambda n, K, e: min(2**n, 2 ** (e + K)) / 2**n,
    "rcu": lambda n, K, e: min(2**n, (2**K - 1) * 2**e) / 2**n,
    "meta-converse": lambda n, K, e: max(0, 2**K - 2 ** (n - e)) / 2**K,
}


@pytest.mark.parametrize("name", GIVEN_ERASURES)
@pytest.mark.parametrize(("n", "K", "percent"), [(1, 1, 50), (32, 2, 25), (999, 500, 40)])
def test_bec_bounds_are_the_exact_sums(name, n, K, percent):
    exact = sum(
        math.comb(n, e)
        * percent**e
        * (100 - percent) ** (n - e)
        / 100**n
        * GIVEN_ERASURES[name](n, K, e)
        for e in range(n + 1)
    )
    assert values(name, n, K, f"bec:epsilon={percent / 100}") == pytest.approx([exact], 1e-9, 0)


@pytest.mark.parametrize("name", GIVEN_ERASURES)
def test_fixed_erasures_are_not_taken_as_memoryless(name):
    exact = [GIVEN_ERASURES[name](100, 50, e) for e in range(47, 54)]
    assert values(name, 100, 50, "bec:erasures=47:1:53") == pytest.approx(exact, 1e-12, 0)


def test_the_normal_approximation_has_no_log_term_on_the_bec():
    assert values("na", 100, 50, "bec:epsilon=0.5") == pytest.approx([0.5])


@pytest.mark.parametrize("name", ["na", "rcu", "meta-converse", "meta-converse:output=capacity"])
def test_perfect_and_useless_channels(name):
    perfect = values(name, 64, 8, ["bsc:p=0", "bec:epsilon=0", "biawgn:ebn0=100"])
    useless = values(name, 64, 8, ["bsc:p=0.5", "bec:epsilon=1", "biawgn:ebn0=-100"])
    assert perfect == pytest.approx([255 / 2**64 if name == "rcu" else 0] * 3, 1e-6, 1e-300)
    assert useless == pytest.approx([255 / 256 if "converse" in name else 1] * 3, abs=0.005)


@hypothesis.settings(max_examples=12, derandomize=True, deadline=None)
@hypothesis.given(st.integers(1, 600), st.floats(0, 1), st.floats(-10, 14))
@pytest.mark.slow
def test_the_converses_lie_under_rcu(n, rate, ebn0):
    names = ["meta-converse:output=capacity", "meta-converse", "rcu"]
    weak, best, rcu = values(names, n, max(1, round(n * rate)), f"biawgn:ebn0={ebn0}")
    assert 0 <= weak <= best <= 1.01 * rcu <= 1.01


def test_a_bound_takes_the_bits_sent_and_the_payload():
    code = "pw:N=256,K=100,E=200,matching=shorten,crc=11"
    (point,) = bound("rcu", code=code, channel="biawgn:ebn0=2")
    assert (point.N, point.E, point.K) == (256, 200, 100)
    assert [point.bler] == values("rcu", 200, 100, "biawgn:ebn0=2")


@attrs.frozen
class Stranger:
    llrs: tuple[float, ...]
    memoryless: bool = True

    def density(self, code):
        return polarlab.Density(self.llrs, [0.1, 0.9])


@pytest.mark.parametrize(
    ("name", "N", "K", "channel", "message"),
    [
        ("na", 8, 4, "bec:erasures=2", "memoryless"),
        ("rcu", 8, 4, Stranger((0, math.inf), memoryless=False), "memoryless"),
        ("rcu", 8, 4, Stranger((-1, 1)), "true LLRs"),
        ("rcu", 8, 4, Stranger((math.log(9), -math.log(9))), "true LLRs"),
        ("rcu", 8, 4, "bec:erasures=9", "from 0 to the 8"),
        ("rcu", 8, 4, "biawgn", "needs ebn0="),
        ("singleton", 8, 4, "bsc:p=0.1", "an erasure channel"),
        ("rcu", 8, 9, "bsc:p=0.1", "K <= N"),
        ("rcu", 8.5, 4, "bsc:p=0.1", "whole numbers"),
        ("rcu", 8, None, "bsc:p=0.1", "both N and K"),
        ("rcu", 10**12, 4, "bsc:p=0.1", "over the limit"),
    ],
)
def test_refusals(name, N, K, channel, message):
    with pytest.raises(polarlab.InputError, match=message):
        bound(name, N=N, K=K, channel=channel)


def test_the_normal_approximation_on_the_bsc_is_its_closed_form():
    n, K, p = 500, 200, 0.11
    capacity = 1 + p * math.log2(p) + (1 - p) * math.log2(1 - p)
    dispersion = p * (1 - p) * math.log2((1 - p) / p) ** 2
    margin = (n * capacity - K + math.log2(n) / 2) / math.sqrt(n * dispersion)
    [point] = bound("na", channel=f"bsc:p={p}", N=n, K=K)
    assert point.bler == pytest.approx(math.erfc(margin / math.sqrt(2)) / 2, rel=1e-9)
