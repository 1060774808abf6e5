"""The search against a reference implementation, and its words against exact counts."""

import itertools

import numpy as np
import pytest

import polarlab
from polarlab.low_weight import _words, low_weight_words
from polarlab.low_weight._kernels import search
from polarlab.maths import gf2
from polarlab_analysis.weights import weight_counts


def reference_search(generator, order, heaviest):
    """The low-weight sums of one or two rows of the systematic form with pivots in this order."""
    rows = [*gf2.row_reduce(generator, order)[0], np.zeros_like(generator[0])]
    sums = (a ^ b for a, b in itertools.combinations(rows, 2))
    return {word.tobytes() for word in sums if 0 < word.sum() <= heaviest}


def test_the_search():
    generator, rng = polarlab.code("5g:N=128,K=20,crc=6").generator, np.random.default_rng(0)
    packed = np.packbits(np.pad(generator, ((0, 1), (0, 0))), axis=1, bitorder="little")
    basis, room = packed.view(np.uint64).T.copy(), np.empty((999, 2), np.uint64)
    for order in rng.permuted(np.tile(np.arange(128), (5, 1)), axis=1):
        count, _ = search(basis, order[None], 56, room)
        found = np.unpackbits(room[:count].view(np.uint8), axis=1, bitorder="little")
        assert {word.tobytes() for word in found} == reference_search(generator, order, 56) != set()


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
    found = low_weight_words(polarlab.code(code))
    least = int(found.weights[0])
    assert weight_counts(code, least) == {least: np.count_nonzero(found.weights == least)}
    assert found.unlisted[: least + 1].sum() < 0.01
    assert not (found.words.astype(int) @ polarlab.code(code).parity_check.T % 2).any()


@pytest.mark.parametrize(
    "code",
    [
        "drm:r=3,m=7",
        "5g:N=128,K=60,crc=6,E=100,matching=shorten",
        "pac:N=128,K=64,E=140,matching=repeat",
    ],
)
def test_a_list_adds_the_words_that_few_information_sets_miss(monkeypatch, code):
    monkeypatch.setattr(_words, "_MOST_ROUNDS", 16)
    monkeypatch.setattr(_words, "_LONGEST_LIST", 16384)
    code = polarlab.code(code)
    found = _words._low_weight_words.__wrapped__(code)
    least = int(found.weights[0])
    assert weight_counts(code, least) == {least: np.count_nonzero(found.weights == least)}
    assert not (found.words.astype(int) @ code.parity_check.T % 2).any()
