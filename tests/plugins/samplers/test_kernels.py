"""The kernels against their plain twins, and the lists of words against brute force."""

import itertools

import numpy as np
import pytest

import polarlab
from polarlab.maths import polar
from polarlab_analysis.weights import weight_counts
from polarlab_samplers import light_words
from polarlab_samplers._kernels import moves, plain, words
from polarlab_samplers._weighted import families, outliers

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
    assert_rows(blended, (plain.blend(noise[k], 0.3, fresh[k]) for k in range(FRAMES)))
    sums = moves.slide(slid := noise.copy(), 0.2, 1.3, draws)
    assert_rows(slid, (plain.slide(noise[k], 0.2, 1.3, draws[k]) for k in range(FRAMES)))
    assert_rows(sums, slid.sum(axis=1))
    spots, values = rng.integers(noise.shape[1], size=(FRAMES, 3)), rng.random((FRAMES, 3), "f")
    sums = moves.redraw(new := noise.copy(), spots, values, 0.2, 1.3, draws)
    twins = (plain.redraw(noise[k], spots[k], values[k], 0.2, 1.3, draws[k]) for k in range(FRAMES))
    assert_rows(new, twins)
    assert_rows(sums, new.sum(axis=1))


def test_a_redraw_with_its_slide_is_reversible():
    """Else accepting it only within a set would not keep the law in that set."""
    rng, count = np.random.default_rng(0), 400_000
    before = rng.standard_normal((count, 2), np.float32)
    after, new = before.copy(), rng.standard_normal((count, 1), np.float32)
    moves.redraw(after, rng.integers(2, size=(count, 1)), new, 0.0, 2.0, rng.random((count, 3)))
    balance = (
        before.sum(axis=1) ** 2 * np.diff(after).T ** 2
        - after.sum(axis=1) ** 2 * np.diff(before).T ** 2
    )
    assert abs(balance.mean()) < 4 * balance.std() / count**0.5


def test_only_uneven_islands_are_resampled():
    rng = np.random.default_rng(0)
    gains, offsets = np.exp(rng.normal(size=(2, 32)) * [[0.1], [1.5]]), rng.random(2)
    weights, masses, parents = np.ones((2, 32)), np.ones(2), np.empty(64, np.int64)
    assert moves.reweigh(weights, masses, gains.ravel(), offsets, parents)
    assert parents.tolist() == [*range(32), *(32 + plain.resample(gains[1], offsets[1]))]
    assert_rows(masses, gains.mean(axis=1))
    assert_rows(weights, [gains[0] / gains[0].mean(), np.ones(32)])


def test_sums_over_words(noise):
    rng = np.random.default_rng(0)
    dense, *sparse = sparse_words(rng, noise.shape[1])
    spots, values = rng.integers(9, size=FRAMES), rng.standard_normal(FRAMES, np.float32)
    moves.plant(planted := noise.copy(), np.arange(FRAMES), *sparse, spots, values)
    assert_rows(planted, (plain.plant(noise[k], dense[spots[k]], values[k]) for k in range(FRAMES)))
    found = moves.furthest(noise.T.copy(), *sparse)
    assert_rows(found, (plain.furthest(row, dense) for row in noise))
    factors = np.exp(noise, dtype=float)
    found = words.overlap(factors, *sparse)
    assert_rows(np.transpose(found), (plain.overlap(row, dense) for row in factors))


def test_the_search():
    generator, rng = polarlab.code("5g:N=128,K=20,crc=6").generator, np.random.default_rng(0)
    packed = np.packbits(np.pad(generator, ((0, 1), (0, 0))), axis=1, bitorder="little")
    basis, room = packed.view(np.uint64).T.copy(), np.empty((999, 2), np.uint64)
    for order in rng.permuted(np.tile(np.arange(128), (5, 1)), axis=1):
        count, _ = words.search(basis, order[None], 56, room)
        found = np.unpackbits(room[:count].view(np.uint8), axis=1, bitorder="little")
        assert {word.tobytes() for word in found} == plain.search(generator, order, 56) != set()


@pytest.mark.parametrize(
    "code",
    [
        "5g:N=64,K=16,crc=11",
        "pac:N=32,K=16",
        "5g:N=32,K=12,E=25,matching=shorten",
        "5g:N=32,K=8,crc=6,E=27,matching=puncture",
        "nr:link=downlink,A=12,E=108,rnti=5",
    ],
)
def test_the_lightest_words_are_all_found(code):
    found = light_words(code)
    least = int(found.weights[0])
    assert weight_counts(code, least) == {least: np.count_nonzero(found.weights == least)}
    assert found.unlisted[: least + 1].sum() < 0.01
    assert not (found.words.astype(int) @ polarlab.code(code).parity_check.T % 2).any()


def test_the_words_of_a_row_are_the_lightest_that_start_there():
    u = np.array(list(itertools.product((0, 1), repeat=16)), np.uint8)[1:]
    x, first = polar.transform(u), u.argmax(axis=1)
    for row in range(16):
        lightest = x[(first == row) & (x.sum(axis=1) == 1 << row.bit_count())]
        listed = families._words(row, 16)
        assert {frozenset(w) for w in listed} == {frozenset(np.flatnonzero(w)) for w in lightest}
        assert len(listed) == len(lightest) == families._word_count(row, 16)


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
    _, family = outliers.families_of(code)
    spots = outliers.Outliers(code).spots(1, family.size, rng)
    blank, ones = np.zeros((family.size, code.E), np.float32), np.ones(family.size, np.float32)
    dense = (outliers.Outliers(code).planted(blank, spots, ones) > 0).astype(np.uint8)
    ones = np.bitwise_count(code.information)
    rows = code.information[ones == ones.min()].tolist()
    count = code.segments * sum(families._word_count(row, code.N) for row in rows)
    assert len(np.unique(dense, axis=0)) == len(dense) == count
    noise = rng.standard_normal((FRAMES, code.E), np.float32)
    assert_rows(family.furthest(noise), (plain.furthest(row, dense) for row in noise))
