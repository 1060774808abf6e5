"""The bounds on D_m and the BEC approximations, against reference values and brute force."""

import itertools
import math

import attrs
import numpy as np
import pytest
from scipy import special

import polarlab
import reference
from polarlab.maths import gf2, polar
from polarlab_analysis import analyze, drm_profile, ml_list_bound

CODES = {
    "rm_3_7": "rm:r=3,m=7",
    "rm_4_9": "rm:r=4,m=9",
    "rm_5_7": "rm:r=5,m=7",
    "rm_5_11": "rm:r=5,m=11",
    "rm_6_13": "rm:r=6,m=13",
    "pw_512": "pw:N=512,K=256",
    "proposed_128": "paper:name=proposed",
    "code_1": "paper:name=code-1",
    "code_2": "paper:name=code-2",
    "code_3": "paper:name=code-3",
}


def assert_close(found, entry):
    np.testing.assert_allclose(found, entry["value"], rtol=0, atol=entry["abs_tol"])


def assert_curve(curve, stages, entry):
    assert_close(curve[np.array(stages) - 1], entry["at_m"])
    assert_close(curve.max(), entry["peak"])
    first, last = entry["peak"]["m_range"]
    assert first <= curve.argmax() + 1 <= last


@pytest.mark.parametrize("name", [name for name in CODES if name not in ("rm_5_11", "rm_6_13")])
def test_lemma_1(name):
    expected, found = reference.values("codes")[name], ml_list_bound(polarlab.code(CODES[name]))
    assert expected["lemma_1"] == {
        "zeta_1based": found.zeta,
        "gamma_1based": found.gamma,
        "log2_list_bound": found.log2_list,
    }


def test_lemma_1_with_no_frozen_bit():
    assert ml_list_bound(polarlab.code("rm:r=3,m=3")).log2_list == 0


@pytest.mark.parametrize(("N", "name"), [(128, "rm_3_7"), (512, "rm_4_9")])
def test_awgn_bit_channels(N, name):
    expected = reference.values("awgn_entropy")[f"bit_channels_{N}"]
    for method in ("ga", "de"):
        entropy = analyze(CODES[name], "biawgn:ebn0=0.5", method).entropy
        assert_close(entropy[expected["index"]], expected[f"entropy_{method}"])
    assert_close(entropy.sum(), expected["entropy_sum_de"])


@pytest.mark.parametrize(
    "name", ["rm_3_7", "proposed_128", "rm_4_9", "pw_512", "code_1", "code_2", "code_3"]
)
def test_awgn_bounds(name):
    expected = reference.values("awgn_entropy")[name]
    de, ga = (analyze(CODES[name], "biawgn:ebn0=0.5", method) for method in ("de", "ga"))
    assert_curve(de.lower, expected["m"], expected["lower_clipped_de"])
    assert_curve(ga.lower, expected["m"], expected["lower_clipped_ga"])
    assert_curve(de.upper, expected["m"], expected["upper_de"])
    assert_curve(de.lower_unclipped, expected["m"], expected["lower_literal_de"])


@pytest.mark.parametrize("name", ["rm_4_9", "code_1", "rm_5_11", "rm_6_13"])
def test_bec_curves(name):
    expected = reference.values("bec_analysis")[name]
    found, stages = analyze(CODES[name], "bec:epsilon=0.48"), np.array(expected["m"])
    assert_curve(found.lower_unclipped, stages, expected["lower_literal"])
    assert_curve(found.lower, stages, expected["lower_clipped"])
    assert_curve(found.upper, stages, expected["upper"])
    assert_curve(found.recursion, stages, expected["recursion"])
    assert_curve(found.markov.mean, stages, expected["markov_mean"])
    low, high = found.markov.band(0.9)
    assert_close(low[stages - 1], expected["markov_smallest_d_with_cdf_0.05"])
    assert_close(high[stages - 1], expected["markov_smallest_d_with_cdf_0.95"])
    final = expected["markov_final_nonzero"]
    nonzero = found.markov.distribution(found.code.N)[1:].sum()
    assert nonzero == pytest.approx(final["value"], rel=final["rel_tol"], abs=0)


@pytest.mark.parametrize(
    "k", [*range(10), *(pytest.param(k, marks=pytest.mark.slow) for k in (10, 11))]
)
def test_growth_of_drm_codes(k):
    expected = reference.values("bec_analysis")["recursion_growth"]
    m = expected["log2_N"][k]
    found = drm_profile(m // 2, m, 0.48)
    for value, key in ((found.peak, "peak_over_N"), (found.peak_at, "peak_m_over_N")):
        assert abs(value - expected[key]["value"][k]) <= expected[key]["abs_tol"]


@pytest.mark.parametrize(
    ("r", "m", "epsilon", "points"),
    [(0, 1, 0.5, 9), (2, 5, 0.3, 7), (6, 13, 0.48, 1000), (4, 12, 1.0, 4096), (9, 12, 0.0, 1)],
)
def test_the_growth_kernel_equals_the_plain_recursion(r, m, epsilon, points):
    found = drm_profile(r, m, epsilon, points)
    plain = analyze(f"rm:r={r},m={m}", f"bec:epsilon={epsilon}").recursion / 2**m
    assert len(found.w) == min(points, 2**m) and found.w[-1] == 1
    np.testing.assert_allclose(found.dimension, plain[(found.w * 2**m).astype(int) - 1], atol=1e-12)
    assert found.peak == pytest.approx(plain.max())


@attrs.frozen
class ErrorsAndErasures:
    """A stranger's channel."""

    def density(self, code):
        return polarlab.Density([math.log(15), 0, -math.log(15)], [0.75, 0.2, 0.05])


def enumerate_posteriors(code, density):
    """For each output of the mother code given u = 0: its probability, and P(u | y) for every u."""
    u = np.array(list(itertools.product([0, 1], repeat=code.N)))
    outputs = np.array(list(itertools.product(range(len(density.llrs)), repeat=code.E)))
    sent = np.arange(code.N) if code.sent is None else code.sent
    x = polar.transform(u)
    scores = -np.minimum(density.llrs, 1e3)[outputs] @ x[:, sent].T - 1e3 * x[
        :, code.shortened
    ].sum(1)
    posteriors = special.softmax(scores, axis=1).reshape(-1, *[2] * code.N)
    return density.probabilities[outputs].prod(axis=1), posteriors


def joint_entropy(posteriors, bits):
    others = tuple(axis for axis in range(1, posteriors.ndim) if axis - 1 not in bits)
    return special.entr(posteriors.sum(axis=others)).reshape(len(posteriors), -1).sum(1) / math.log(
        2
    )


SMALL = [
    "rm:r=1,m=3",
    polarlab.Code(8, [0, 2, 5, 6]),
    "pw:N=8,K=3,E=5,matching=puncture",
    "pw:N=8,K=3,E=6,matching=shorten",
    "pw:N=4,K=2,E=9,matching=repeat",
]


@pytest.mark.parametrize("channel", ["bsc:p=0.11", "bec:epsilon=0.4", ErrorsAndErasures()], ids=str)
@pytest.mark.parametrize("code", SMALL, ids=str)
def test_brute_force(code, channel):
    found = analyze(code, channel)
    chances, posteriors = enumerate_posteriors(found.code, found.density)
    frozen, previous = np.flatnonzero(found.code.frozen_mask), 0
    for i in range(found.code.N):
        prefix = joint_entropy(posteriors, range(i + 1))
        assert -1e-12 < found.entropy[i] - chances @ (prefix - previous) < 1e-5
        previous = prefix

        bit = posteriors[(slice(None), *[0] * i)].reshape(len(chances), 2, -1).sum(axis=2)
        wrong = np.where(np.isclose(*bit.T, atol=0), 0.5, bit[:, 1] > bit[:, 0])
        assert found.error[i] == pytest.approx(chances @ wrong, abs=1e-5)

        d = prefix - joint_entropy(posteriors, frozen[frozen <= i])
        assert found.lower[i] - 1e-5 <= chances @ d <= found.upper[i] + 1e-12
        # The step of the concentration bound: one output moves d by at most 1.
        by_output = d.reshape([len(found.density.llrs)] * found.code.E)
        assert max(np.ptp(by_output, axis=j).max() for j in range(found.code.E)) <= 1 + 1e-9


@pytest.mark.parametrize("channel", ["biawgn:ebn0=1", "bsc:p=0.05"])
def test_density_evolution_keeps_the_total_entropy(channel):
    found = analyze("pw:N=256,K=90,E=200,matching=puncture", channel)
    assert 0 <= found.entropy.sum() - (56 + 200 * found.density.entropy) < 0.005


@pytest.mark.parametrize("method", ["de", "ga"])
def test_the_best_bit_channel_is_a_repetition_code(method):
    found = analyze("pw:N=64,K=32", "biawgn:sigma=1", method)
    assert found.error[-1] == pytest.approx(
        special.ndtr(-8), rel=0.15 if method == "de" else 1e-6, abs=0
    )


@pytest.mark.parametrize("method", ["de", "ga"])
@pytest.mark.parametrize(
    ("channel", "entropy"),
    [
        ("bsc:p=0", 0),
        ("bsc:p=0.5", 1),
        ("bec:epsilon=0", 0),
        ("bec:epsilon=1", 1),
        ("biawgn:ebn0=100", 0),
        ("biawgn:ebn0=-100", 1),
    ],
)
def test_extreme_channels(channel, entropy, method):
    found = analyze("rm:r=2,m=5", channel, method)
    np.testing.assert_allclose(found.entropy, entropy, atol=1e-6)
    assert found.upper[-1] == pytest.approx(16 * entropy, abs=1e-5)
    assert found.list_size == 2 ** (16 * entropy)


def test_crc_bits_count_as_information():
    with_crc, without = (analyze(f"rm:r=3,m=7{x}", "bec:epsilon=0.4") for x in (",crc=11", ""))
    np.testing.assert_array_equal(with_crc.lower, without.lower)


def test_fixed_erasures_are_analysed_at_their_share_of_the_bits_sent():
    code = "pw:N=128,K=40,E=100,matching=shorten"
    fixed, independent = analyze(code, "bec:erasures=40"), analyze(code, "bec:epsilon=0.4")
    np.testing.assert_array_equal(fixed.lower, independent.lower)
    assert not fixed.memoryless
    with pytest.raises(polarlab.InputError, match="memoryless"):
        fixed.concentration()


def test_concentration_follows_the_papers_formulas():
    bec, bsc = analyze("rm:r=6,m=13", "bec:epsilon=0.48"), analyze("rm:r=1,m=3", "bsc:p=0.25")
    assert bec.concentration().probability(0.05) == pytest.approx(2 * math.exp(-0.0025 * 4096))
    assert [bec.concentration(m).n for m in (1, 2, 256, 257)] == [1, 2, 256, 512]
    assert bec.concentration(200).probability(
        bec.concentration(200).deviation(0.9) / 256
    ) == pytest.approx(0.1)
    assert bsc.concentration(by_delta=True).probability(5) == pytest.approx(
        2 * math.exp(-25 * 8 / 128)
    )
    assert bsc.concentration(4, by_delta=True).step == pytest.approx(16)
    with pytest.raises(polarlab.InputError, match="discrete"):
        bec.concentration(by_delta=True)


@pytest.mark.parametrize(
    "arguments", [(1, 32, 0.5), (5, 4, 0.5), (1, 3, math.nan), (1.5, 3, 0.5), (1, 3, 0.5, 0)]
)
def test_bad_growth_arguments(arguments):
    with pytest.raises(polarlab.InputError):
        drm_profile(*arguments)


@pytest.mark.parametrize(
    "spec",
    ["pw:N=64,K=24,E=48,matching=shorten,dynamic=random", "nr:link=uplink,A=40,E=90"],
)
def test_rows_that_shortening_fixes_leave_the_dimension_as_it_is(spec):
    """The true D_m, by elimination: the dimension of the prefixes that fit an erasure pattern."""
    result = analyze(spec, "bec:epsilon=0.5")
    code, fixed = result.code, result.code.shortened
    llrs = polarlab.frames(code, result.channel, 1, range(1)).llrs[0]
    outputs = polar.transform(np.eye(code.N, dtype=np.uint8)).T[llrs != 0]
    checks = np.eye(code.N, dtype=np.uint8)
    for row, sources in code.constraints.items():
        checks[row, list(sources)] = 1

    def dimension(m):
        known = np.vstack([outputs, checks[:m][code.frozen_mask[:m]]])
        return m - gf2.rank(known) + gf2.rank(known[:, m:])

    assert len(fixed) and all(dimension(row + 1) == dimension(row) > 0 for row in fixed[-4:])
    for profile in (result.lower, result.lower_unclipped, result.recursion, result.markov.mean):
        assert profile[fixed] == pytest.approx(profile[fixed - 1])
    assert result.markov.mean[-1] > 1


def test_lemma_1_does_not_cover_a_crc():
    """With its list SCL is ML without a CRC, and at times is not with one."""
    misses = {}
    for spec in ("pw:N=16,K=11", "pw:N=16,K=5,crc=6"):
        code = polarlab.code(spec)
        lemma = ml_list_bound(code)
        llrs = polarlab.frames(code, "biawgn:esn0=-4", 1, range(300)).llrs
        scl, ml = (
            polarlab.decoder(decoder).prepare(code, None)(llrs).messages
            for decoder in (f"scl:L={2**lemma.any_channel}", "ml")
        )
        misses[lemma.caveat is not None] = (scl != ml).any()
    assert misses == {False: False, True: True}


@pytest.mark.parametrize("spec", ["rm:r=1,m=3", "pw:N=8,K=3,E=6,matching=shorten"])
def test_the_markov_chain_sums_over_all_its_histories(spec):
    result, law = analyze(spec, "bec:epsilon=0.4"), np.zeros(9)
    for steps in itertools.product([False, True], repeat=8):
        d, chance = 0, 1.0
        for row, moves in enumerate(steps):
            erased, is_frozen = result.entropy[row], result.code.frozen_mask[row]
            moving = (1 - erased) * (1 - 2.0**-d) if is_frozen else erased
            moving *= row not in result.code.shortened
            chance *= moving if moves else 1 - moving
            d += moves * (-1 if is_frozen else 1)
        law[d] += chance
    assert result.markov.distribution(8) == pytest.approx(np.trim_zeros(law, "b"))


def test_with_no_frozen_bit_the_dimension_is_the_number_of_erasures():
    assert analyze("rm:r=6,m=6", "bec:epsilon=0.3").recursion[-1] == pytest.approx(64 * 0.3)
    assert drm_profile(14, 14, 0.3).peak == pytest.approx(0.3)
