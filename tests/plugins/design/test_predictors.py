"""The predictors against reference implementations and brute force."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import ndtr
from scipy.stats import binom

import polarlab
from polarlab.maths.distributions import Distributions
from polarlab.maths.polar import transform
from polarlab_analysis.weights import weight_counts
from polarlab_design._predictors.code_spectrum import spectrum_of
from polarlab_design._predictors.competing_paths import TemperedOdds
from polarlab_design._predictors.coset_spectra import coset_spectra
from polarlab_design._predictors.list_failures import FailureCurve
from polarlab_design._predictors.position_weights import PositionWeights, pairwise
from polarlab_design._predictors.sampled_list import SampledList
from polarlab_design._predictors.union_bound import UnionBound
from polarlab_design._predictors.word_lists import WordLister
from polarlab_design._search.constraints import DENSE, random_code
from polarlab_design._search.hard_frames import tree_symmetry
from polarlab_design._shape import Shape

#: Plain, with a CRC, repeated, and each way of shortening and puncturing.
SHAPES = [Shape(16, 6, 16), Shape(16, 5, 16, polarlab.Crc(0b111)), Shape(16, 6, 21)]
SHAPES += [Shape(16, 6, 32), *Shape(16, 5, 11).matchings()]


def drawn_code(shape, seed):
    return random_code(shape, shape.plain.frozen_mask, DENSE, np.random.default_rng(seed))


def all_words(code):
    return code.encode(list(itertools.product([0, 1], repeat=code.K))[1:])


def erasures(epsilon, shape):
    return Distributions.alike(polarlab.Density([0, np.inf], [epsilon, 1 - epsilon]), shape.plain)


def reference_bit_llrs(llrs):
    """SC's LLR for each bit of u, given that the bits before it are 0."""
    if len(llrs) == 1:
        return llrs
    a, b = np.split(llrs, 2)
    upper = np.logaddexp(0, a + b) - np.logaddexp(a, b)
    return np.concatenate([reference_bit_llrs(upper), reference_bit_llrs(a + b)])


def reference_competing_paths(llrs, frozen, exponent_16ths):
    competing_paths = peak = 0.0
    for llr, is_frozen in zip(reference_bit_llrs(llrs.astype(float)), frozen, strict=True):
        least = 1e-18 ** (exponent_16ths / 16)
        odds = max(math.exp(-llr * exponent_16ths / 16) - least, 0) / (1 - least)
        if is_frozen:
            competing_paths *= (1 + (odds + odds**2) / 2) / 2
        else:
            competing_paths = (1 + odds**2) * competing_paths + odds
            peak = max(peak, competing_paths)
    return peak


def noise(rng, frames, N, mean=2.0):
    return rng.normal(mean, math.sqrt(2 * mean), (frames, N)).astype(np.float32)


@settings(max_examples=25)
@given(st.integers(2, 7), st.sampled_from([2, 3, 4, 6, 8]), st.integers(1, 70), st.integers(0, 99))
def test_the_kernel_equals_its_reference_frame_by_frame(n, exponent_16ths, frames, seed):
    rng = np.random.default_rng(seed)
    llrs, frozen = noise(rng, frames, 1 << n), rng.random((2, 1 << n)) < 0.5
    expected = [
        [reference_competing_paths(frame, mask, exponent_16ths) for frame in llrs]
        for mask in frozen
    ]
    found = TemperedOdds(llrs, exponent_16ths, np.ones(1 << n, bool)).competing_paths(frozen)
    # Odds are kept above 1e-18, which adds up to that, raised to the power, at each bit.
    slack = (1 << n) * 1e-18 ** (exponent_16ths / 16) / 4
    np.testing.assert_allclose(found, expected, rtol=1e-4 + slack, atol=slack + 1e-17)


def test_on_the_bec_the_number_of_competing_paths_is_exact():
    llrs = np.array([[0, 0, 0, 0], [np.inf] * 4, [0, 0, np.inf, np.inf]], np.float32)
    peaks = TemperedOdds(llrs, 3, np.ones(4, bool)).competing_paths(np.zeros((1, 4), bool))
    np.testing.assert_allclose(peaks[0], [15, 0, 3], atol=1e-3)


def test_a_shortened_bit_rules_out_no_path():
    llrs, frozen = np.array([[0, np.inf, 0, np.inf]], np.float32), np.array([[0, 1, 0, 1]], bool)
    assert TemperedOdds(llrs, 3, ~frozen[0]).competing_paths(frozen)[0, 0] == pytest.approx(
        3, abs=0.01
    )


@given(st.integers(0, 999), st.sampled_from(SHAPES))
@settings(max_examples=20)
def test_a_reshuffled_frame_has_the_same_bit_llrs_and_rate_matching(seed, shape):
    rng = np.random.default_rng(seed)
    places, llrs = tree_symmetry(shape.copies, rng), rng.normal(1, 2, shape.N)
    assert sorted(places) == list(range(shape.N))
    assert (shape.copies[places] == shape.copies).all()
    np.testing.assert_allclose(
        reference_bit_llrs(llrs[places]), reference_bit_llrs(llrs), atol=1e-9
    )


def test_reshuffling_reaches_every_symmetry_of_the_tree():
    rng = np.random.default_rng(3)
    assert len({tuple(tree_symmetry(np.ones(8), rng)) for _ in range(2000)}) == 2**7


@pytest.mark.parametrize(("shape", "up_to"), [(SHAPES[0], 5), *((s, s.E) for s in SHAPES[2:])])
def test_coset_spectra_by_brute_force(shape, up_to):
    u = (np.arange(1, 1 << 16)[:, None] >> np.arange(16) & 1).astype(np.uint8)
    words = transform(u)
    valid = ~words[:, shape.copies == np.inf].any(axis=1)
    counts = np.zeros((16, shape.E + 1))
    np.add.at(counts, (u[valid].argmax(axis=1), words[valid][:, shape.sent].sum(axis=1)), 1)
    found = np.exp(coset_spectra(tuple(shape.copies), up_to))
    np.testing.assert_allclose(found, counts[:, : up_to + 1])


@pytest.mark.parametrize("shape", [shape for shape in SHAPES if not shape.crc][::2])
def test_the_bound_is_the_mean_union_bound_of_random_codes(shape):
    bound = UnionBound(shape, erasures(0.6, shape), bler=0.01)
    bounds = [np.sum(0.6 ** all_words(drawn_code(shape, seed)).sum(axis=1)) for seed in range(80)]
    mean = bound.after_tuning(shape.plain.frozen_mask, removable=0)
    assert abs(mean - np.mean(bounds)) < 4 * np.std(bounds) / math.sqrt(len(bounds)) + 1e-6


@pytest.mark.parametrize("shape", SHAPES)
def test_a_codes_own_bound_by_brute_force(shape):
    bound, code = UnionBound(shape, erasures(0.3, shape), bler=1e-8), drawn_code(shape, 1)
    exact = np.sum(0.3 ** all_words(code).sum(axis=1))
    found = WordLister(code, bound, 4096).bound_of(code, np.random.default_rng(0))
    assert found == pytest.approx(exact, rel=1e-5)


@pytest.mark.parametrize("shape", [SHAPES[0], SHAPES[2], SHAPES[4]])
def test_the_bound_on_unequal_positions_is_near_the_exact_one(shape):
    """The means are as 1 to 2, so that the weights need no rounding."""
    means, kinds = np.array([3.0, 6.0]), np.arange(shape.E) // 2 % 2
    distributions = Distributions(tuple(map(polarlab.Density.gaussian, means)), kinds)
    code, bound = drawn_code(shape, 1), UnionBound(shape, distributions, bler=1e-8)
    exact = ndtr(-np.sqrt(all_words(code) @ means[kinds] / 2)).sum()
    found = WordLister(code, bound, 4096).bound_of(code, np.random.default_rng(0))
    assert found == pytest.approx(exact, rel=0.15)


def test_certain_positions_leave_the_others_their_weight():
    densities = polarlab.Density.gaussian(2), polarlab.Density([np.inf], [1])
    weights = PositionWeights.of(Distributions(densities, np.array([0, 1, 0, 1])))
    assert weights.bhattacharyya ** weights.of_sent[0] == pytest.approx(math.exp(-0.5), rel=0.1)


@pytest.mark.parametrize("spec", ["pac:N=32,K=18", "rm:r=2,m=5"])
def test_a_sampled_list_with_little_room_is_unbiased(spec):
    code, rng, counts = polarlab.code(spec), np.random.default_rng(0), []
    for _ in range(60):
        words, each = SampledList(code, {}, 128, rng).words(np.full(32, 0.3))
        counts.append(each[words.sum(axis=1) == 8].sum())
    error = np.std(counts) / math.sqrt(len(counts))
    assert 0 < error < 0.05 * np.mean(counts)
    assert abs(np.mean(counts) - weight_counts(code, 8)[8]) < 4 * error


def test_a_word_adds_its_pairwise_error_probability():
    code = polarlab.code("pw:N=64,K=32")
    gaussian = pairwise(polarlab.channel("biawgn:sigma=0.8").density(code), 16)
    for w in (4, 8, 16):
        assert gaussian[w] == pytest.approx(math.erfc(math.sqrt(w / 2) / 0.8) / 2, rel=1e-5)


@pytest.mark.parametrize("p", [0.3, 0.05, 1e-4, 1e-8])
def test_on_the_bsc_that_is_a_binomial_tail_at_odd_weights_too(p):
    density, w = polarlab.channel(f"bsc:p={p}").density(SHAPES[0].plain), np.arange(41)
    exact = binom.sf(w // 2, w, p) + (w % 2 == 0) * binom.pmf(w // 2, w, p) / 2
    np.testing.assert_allclose(pairwise(density, 40), exact, rtol=1e-8)


@pytest.mark.parametrize("bler", [1e-2, 3e-3, 1e-3])
def test_a_shortened_codes_words_on_the_bsc_by_brute_force(bler):
    shape = Shape(32, 10, 24).matchings()[0]
    code, density = drawn_code(shape, 0), polarlab.channel("bsc:p=0.05").density(shape.plain)
    found = spectrum_of(code, UnionBound(shape, Distributions.alike(density, code), bler))
    exact = np.bincount(all_words(code).sum(axis=1), minlength=len(found))
    np.testing.assert_allclose(found, exact[: len(found)])


def test_a_fit_recovers_the_curve_that_made_the_failures():
    rng, truth = np.random.default_rng(4), FailureCurve(slope=2, level=5, bend=0.7)
    competing_paths = np.exp(rng.uniform(2, 8, 50000)).astype(np.float32)
    failures = rng.random(len(competing_paths)) < truth(competing_paths)
    found, _ = FailureCurve(1, 7, 0.3).fitted(
        competing_paths, np.ones(len(competing_paths)), failures
    )
    np.testing.assert_allclose(found(competing_paths), truth(competing_paths), atol=0.02)
