"""The constructions de, ga and bhattacharyya."""

import decimal
import itertools
import math

import numpy as np
import pytest
from scipy import integrate, optimize

import polarlab
from polarlab.maths import bhattacharyya, gaussian_approximation, polar
from polarlab.maths.bit_channels import bit_channels

NAMES = ["de", "ga", "bhattacharyya"]


def order(name, N, channel):
    (design,) = polarlab.expand("code", f"{name}:N={N},K={N // 2},channel=({channel})")
    return design.order_for(polarlab.Code(N, range(N // 2)))


def rows(spec):
    return set(polarlab.code(spec).information.tolist())


def test_bit_channels_of_the_bec_are_not_those_of_one_minus_epsilon():
    density = polarlab.Density([0, math.inf], [0.25, 0.75])
    expected = [58975, 30625, 22687, 2401, 14911, 961, 511, 1]
    assert (bit_channels(polarlab.Code(8, [7]), density).entropy * 65536).tolist() == expected
    odds = bhattacharyya.reliabilities(density, np.ones(8))
    np.testing.assert_allclose(65536 / (1 + np.exp(odds)), expected)


@pytest.mark.parametrize("name", ["de", "bhattacharyya"])
def test_the_design_point_matters(name):
    assert rows(f"{name}:N=32,K=16,channel=(bec:epsilon=0.1)") & {7, 24} == {7}
    assert rows(f"{name}:N=32,K=16,channel=(bec:epsilon=0.5)") & {7, 24} == {24}


@pytest.mark.parametrize("name", ["de", "bhattacharyya"])
def test_the_bec_order_at_length_65536_against_wide_arithmetic(name):
    with decimal.localcontext(prec=40):
        pairs = [(decimal.Decimal("0.3"), decimal.Decimal("0.7"))]
        while len(pairs) < 1 << 16:
            pairs = [new for z, c in pairs for new in ((z + z * c, c * c), (z * z, c + c * z))]
        odds = [pairs[i][1] / pairs[i][0] for i in order(name, 1 << 16, "bec:epsilon=0.3")]
        assert odds[0] < decimal.Decimal("1e-10000") and odds[-1] > decimal.Decimal("1e10000")
        assert min(b / a for a, b in itertools.pairwise(odds)) > 1 - 1e-9


@pytest.mark.parametrize(
    ("name", "N", "channel"),
    [
        ("ga", 1 << 16, "biawgn:ebn0=2"),
        ("ga", 1 << 16, "biawgn:ebn0=-20"),
        ("ga", 1 << 16, "biawgn:ebn0=30"),
        ("bhattacharyya", 1 << 16, "biawgn:ebn0=2"),
        ("de", 1024, "biawgn:ebn0=6"),
        ("de", 1024, "biawgn:ebn0=-10"),
        pytest.param("de", 8192, "biawgn:ebn0=0.5", marks=pytest.mark.slow),
    ],
)
def test_the_order_keeps_the_partial_order_of_all_channels(name, N, channel):
    rank, i = np.argsort(order(name, N, channel)), np.arange(N)
    for k in range(N.bit_length() - 1):
        # Setting a bit of the index, or moving a one up a place, upgrades the bit channel.
        worse = i[(((i >> k) & 1 == 0) | ((i >> k) & 3 == 1)) & (i + (1 << k) < N)]
        assert (rank[worse] < rank[worse + (1 << k)]).all()


def plain_log_phi(mean):
    """ln E (1 - tanh(L / 2)) for L ~ N(mean, 2 mean), with e^(-mean/4) kept apart."""
    area = integrate.quad(lambda x: math.exp(-x * x / (4 * mean)) / math.cosh(x / 2), 0, 100)[0]
    return math.log(area / math.sqrt(math.pi * mean)) - mean / 4


@pytest.mark.parametrize("mean", [0.1, 1, 7, 60, 5000, 1e6])
def test_the_check_node_of_ga_uses_the_exact_phi(mean):
    target = plain_log_phi(mean) + math.log(2 - math.exp(plain_log_phi(mean)))
    exact = optimize.brentq(lambda m: plain_log_phi(m) - target, 1e-3, mean)
    found = np.exp(gaussian_approximation.log_means(polarlab.Density.gaussian(mean), np.ones(2)))
    assert found[0] == pytest.approx(exact, rel=1e-6)
    assert found[1] / 2 - found[0] == pytest.approx(mean - exact, rel=1e-5)


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("matching", ["E=200,matching=shorten", "E=200,matching=puncture", ""])
def test_ebn0_is_at_the_payload_rate(name, matching):
    spec = f"{name}:N=256,K=40,crc=24c,{matching}".rstrip(",") + ",channel=(biawgn:{})"
    esn0 = 4 + 10 * math.log10(40 / (200 if matching else 256))
    code = polarlab.code(spec.format("ebn0=4"))
    assert (code.K, len(code.information)) == (40, 64)
    assert code == polarlab.code(spec.format(f"esn0={esn0}"))


def test_a_slip_in_the_rate_would_show():
    spec = "ga:N=256,K=40,crc=24c,channel=(biawgn:esn0={})"
    assert rows(spec.format(4 + 10 * math.log10(40 / 256))) != rows(spec.format(4 - 6.02))


@pytest.mark.parametrize(
    ("matching", "erased"),
    [
        ("E=40,matching=puncture", [1] * 24 + [0.4] * 40),
        ("E=40,matching=shorten", [0.4] * 40 + [0] * 24),
        ("E=90,matching=repeat", [0.16] * 26 + [0.4] * 38),
    ],
)
def test_rate_matching_enters_the_design(matching, erased):
    z = polar.erasure_probabilities(erased)
    z[z == 0] = 1  # shortened rows stay frozen
    for K in range(1, 41):
        found = rows(f"de:N=64,K={K},channel=(bec:epsilon=0.4),{matching}")
        assert found == set(np.argsort(z)[:K].tolist())


@pytest.mark.parametrize("name", NAMES)
def test_ties_on_a_perfect_channel_go_to_heavy_rows(name):
    assert rows(f"{name}:N=32,K=16,channel=(bsc:p=0)") == rows("rm:r=2,m=5")


def test_the_design_point_is_in_the_spec_and_is_needed():
    spec = "ga:N=64,K=32,channel=(biawgn:ebn0=2)"
    assert polarlab.spec_of(polarlab.expand("code", spec)[0]) == spec
    with pytest.raises(polarlab.InputError, match="needs channel="):
        polarlab.code("ga:N=64,K=32")
    with pytest.raises(polarlab.InputError, match="needs ebn0="):
        polarlab.code("ga:N=64,K=32,channel=(biawgn)")
