"""The kernels against their reference implementations, and the supports against brute force."""

import itertools

import numpy as np
import pytest

import polarlab
from polarlab.maths import polar
from polarlab_samplers._kernels import moves, reference
from polarlab_samplers._kernels import supports as kernels
from polarlab_samplers._rare import outliers, supports

FRAMES = 40


@pytest.fixture(params=[1, 7, 70])
def noise(request):
    return np.random.default_rng(request.param).standard_normal((FRAMES, request.param), np.float32)


def assert_rows(found, expected):
    np.testing.assert_allclose(found, list(expected), rtol=1e-5, atol=1e-5)


def sparse_words(rng, length):
    dense = (rng.random((9, length)) < 0.3).astype(np.uint8)
    dense[np.arange(9), rng.integers(length, size=9)] = 1
    return dense, np.append(0, np.cumsum(dense.sum(axis=1, dtype=int))), np.nonzero(dense)[1].copy()


def test_moves(noise):
    rng = np.random.default_rng(0)
    fresh, draws = rng.standard_normal(noise.shape, np.float32), rng.random((FRAMES, 3))
    moves.blend(noise, moves.totals(noise), 0.3, blended := fresh.copy())
    assert_rows(blended, (reference.blend(noise[k], 0.3, fresh[k]) for k in range(FRAMES)))
    sums = moves.slide(slid := noise.copy(), 0.2, 1.3, draws)
    assert_rows(slid, (reference.slide(noise[k], 0.2, 1.3, draws[k]) for k in range(FRAMES)))
    assert_rows(sums, slid.sum(axis=1))
    chosen, values = rng.integers(noise.shape[1], size=(FRAMES, 3)), rng.random((FRAMES, 3), "f")
    sums = moves.redraw(new := noise.copy(), chosen, values, 0.2, 1.3, draws)
    expected = (
        reference.redraw(noise[k], chosen[k], values[k], 0.2, 1.3, draws[k]) for k in range(FRAMES)
    )
    assert_rows(new, expected)
    assert_rows(sums, new.sum(axis=1))


def test_a_redraw_with_its_slide_is_reversible():
    """Else accepting it only within a set would not keep the distribution in that set."""
    rng, count = np.random.default_rng(0), 400_000
    before = rng.standard_normal((count, 2), np.float32)
    after, new = before.copy(), rng.standard_normal((count, 1), np.float32)
    moves.redraw(after, rng.integers(2, size=(count, 1)), new, 0.0, 2.0, rng.random((count, 3)))
    balance = (
        before.sum(axis=1) ** 2 * np.diff(after).T ** 2
        - after.sum(axis=1) ** 2 * np.diff(before).T ** 2
    )
    assert abs(balance.mean()) < 4 * balance.std() / count**0.5


def test_only_uneven_populations_are_resampled():
    rng = np.random.default_rng(0)
    gains, offsets = np.exp(rng.normal(size=(2, 32)) * [[0.1], [1.5]]), rng.random(2)
    weights, masses, parents = np.ones((2, 32)), np.ones(2), np.empty(64, np.int64)
    assert moves.reweight(weights, masses, gains.ravel(), offsets, parents)
    assert parents.tolist() == [*range(32), *(32 + reference.resample(gains[1], offsets[1]))]
    assert_rows(masses, gains.mean(axis=1))
    assert_rows(weights, [gains[0] / gains[0].mean(), np.ones(32)])


def test_sums_over_words(noise):
    rng = np.random.default_rng(0)
    dense, *sparse = sparse_words(rng, noise.shape[1])
    chosen, values = rng.integers(9, size=FRAMES), rng.standard_normal(FRAMES, np.float32)
    kernels.plant(planted := noise.copy(), np.arange(FRAMES), *sparse, chosen, values)
    assert_rows(
        planted, (reference.plant(noise[k], dense[chosen[k]], values[k]) for k in range(FRAMES))
    )
    found = kernels.largest_sums(noise.T.copy(), *sparse)
    assert_rows(found, (reference.largest_sum(row, dense) for row in noise))
    factors = np.exp(noise, dtype=float)
    found = kernels.sums_of_products(factors, *sparse)
    assert_rows(np.transpose(found), (reference.sum_of_products(row, dense) for row in factors))


def test_the_words_of_a_row_are_the_lightest_that_start_there():
    u = np.array(list(itertools.product((0, 1), repeat=16)), np.uint8)[1:]
    x, first = polar.transform(u), u.argmax(axis=1)
    for row in range(16):
        lightest = x[(first == row) & (x.sum(axis=1) == 1 << row.bit_count())]
        listed = supports._words(row, 16)
        assert {frozenset(w) for w in listed} == {frozenset(np.flatnonzero(w)) for w in lightest}
        assert len(listed) == len(lightest) == supports._word_count(row, 16)


@pytest.mark.parametrize(
    "code",
    [
        "rm:r=2,m=5",
        "5g:N=32,K=12,E=40,matching=repeat",
        polarlab.Code(16, [5, 6, 12, 15], segments=2),
    ],
)
def test_numbered_words_act_as_a_list_of_them(code, no_lists):
    code, rng = polarlab.code(code), np.random.default_rng(0)
    family = outliers.families_of(code)[1]
    chosen = outliers.Outliers(code).random_supports(1, family.size, rng)
    blank, ones = np.zeros((family.size, code.E), np.float32), np.ones(family.size, np.float32)
    dense = (outliers.Outliers(code).planted(blank, chosen, ones) > 0).astype(np.uint8)
    ones = np.bitwise_count(code.information)
    rows = code.information[ones == ones.min()].tolist()
    count = code.segments * sum(supports._word_count(row, code.N) for row in rows)
    assert len(np.unique(dense, axis=0)) == len(dense) == count
    noise = rng.standard_normal((FRAMES, code.E), np.float32)
    assert_rows(family.largest_sums(noise), (reference.largest_sum(row, dense) for row in noise))


@pytest.mark.parametrize(
    "code",
    [
        "rm:r=2,m=4",
        "5g:N=32,K=12,E=40,matching=repeat",
        "5g:N=32,K=8,E=21,matching=puncture",
        "5g:N=32,K=8,E=21,matching=shorten",
        polarlab.Code(8, [5, 6, 7], segments=2, filler=1, padding=1),
    ],
)
def test_every_sum_that_sc_forms_is_a_support(code):
    """The sums come from following each sent bit through rate matching and the stages of g."""
    code = polarlab.code(code)
    inputs = np.nan_to_num(code.mother_llrs(np.eye(code.E)), posinf=0)
    node, formed = inputs.reshape(code.E, code.segments, code.N), set()
    while node.shape[2]:
        formed |= {frozenset(np.flatnonzero(bits)) for bits in node.reshape(code.E, -1).T}
        half = node.shape[2] // 2
        node = node[:, :, :half] + node[:, :, half : 2 * half]
    every, planted = outliers.Outliers(code), set()
    for family, size in enumerate(every.sizes):
        if every.kind(family) == "sum":
            numbers = every.random_supports(family, size, np.random.default_rng(0))
            noise = every.planted(np.zeros((size, code.E), "f"), numbers, np.ones(size, "f"))
            planted |= {frozenset(np.flatnonzero(row)) for row in noise}
    assert planted == {bits for bits in formed if len(bits) > 1}
