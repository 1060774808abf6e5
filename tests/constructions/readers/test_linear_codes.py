"""Matrices and extended BCH codes, against brute force and known weight distributions."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse
from scipy.io import savemat

import polarlab
from polarlab.maths import gf2, linear

HAMMING = np.array(
    [[int(bit) for bit in row] for row in ("10000111", "01001011", "00101101", "00011110")]
)
ALIST = "4 2\n2 3\n1 2 1 1\n3 2\n1 0\n1 2\n1 0\n2 0\n1 2 3\n2 4 0\n"


def words(length):
    return np.array(list(itertools.product((0, 1), repeat=length)), np.uint8)


def codewords(code):
    return set(map(tuple, code.encode(words(code.K)).tolist()))


def span(matrix):
    return set(map(tuple, (words(len(matrix)) @ matrix % 2).tolist()))


@settings(max_examples=60, derandomize=True, deadline=None, database=None)
@given(st.integers(1, 3), st.integers(1, 9), st.integers(0, 1 << 30))
def test_any_matrix_keeps_its_codewords(n, rows, seed):
    matrix = np.random.default_rng(seed).integers(0, 2, (rows, 1 << n))
    everything = words(1 << n)
    passing = set(map(tuple, everything[~(everything @ matrix.T % 2).any(axis=1)].tolist()))
    for build, expected in (
        (linear.code_from_generator, span(matrix)),
        (linear.code_from_parity_check, passing),
    ):
        if len(expected) == 1:
            with pytest.raises(polarlab.InputError, match="no payload"):
                build(matrix)
        else:
            assert codewords(build(matrix)) == expected


@pytest.mark.parametrize("spec", ["drm:r=3,m=7", "paper:name=code-1", "5g:N=64,K=30"])
def test_both_matrices_give_back_the_constraints(spec):
    code = polarlab.code(spec)
    assert linear.code_from_generator(code.generator) == code
    assert linear.code_from_parity_check(code.parity_check) == code


def test_matrix_files(read, refusal):
    rows = ["".join(map(str, row)) for row in HAMMING]
    np.save("tall.npy", HAMMING.T)
    savemat("sparse.mat", {"H": sparse.csc_array(HAMMING.astype(float))})
    assert "N=8 if it is stored transposed" in refusal(None, "kind=generator", "tall.npy")
    for code in (
        read("\n".join(rows), "kind=generator"),
        read(str(HAMMING), "kind=parity-check"),  # the code is its own dual
        read(f"G = [{'; '.join(map(' '.join, rows))}];"),
        read(None, "kind=generator,N=8", "tall.npy"),
        read(None, "", "sparse.mat"),
    ):
        assert codewords(code) == span(HAMMING)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("1 0 1 1\n0 1 1\n1 1 1 1", "line 2: this row has 3 values; expected 4"),
        ("1 0 1 1\n0 2 1 1", "line 2: expected 0 or 1, not 2"),
        ("1101000\n0110100", "length 7; expected 2^n"),
        ("0000\n0000", "no payload"),
        ("# polarlab generator matrix, format 2\n1 1\n", "format 2"),
    ],
)
def test_bad_matrices(refusal, content, message):
    assert message in refusal(content, "kind=generator")


def test_alist_with_and_without_padding(read):
    expected = {(0, 0, 0, 0), (1, 0, 1, 0), (1, 1, 0, 1), (0, 1, 1, 1)}
    assert codewords(read(ALIST)) == codewords(read(ALIST.replace(" 0", ""))) == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (ALIST.replace("2 4 0", "3 4 0"), "line 10: row 2 disagrees"),
        (ALIST.replace("2 0\n", "3 0\n"), "line 8: expected an index from 1 to 2, not 3"),
        (ALIST.replace("2 4 0\n", ""), "line 9: the file ends here"),
        (ALIST + "1\n", "line 11: expected nothing"),
        ("99999999 2\n", "line 1: expected a size"),
    ],
)
def test_bad_alist(refusal, content, message):
    assert f"H.alist, {message}" in refusal(content, name="H.alist")


@pytest.mark.parametrize(
    ("N", "K", "distribution"),
    [
        (16, 11, {4: 140, 6: 448, 8: 870}),
        (16, 7, {6: 48, 8: 30}),
        (32, 16, {8: 620, 12: 13888, 16: 36518}),
        (32, 11, {12: 496, 16: 1054}),
        (64, 16, {24: 5040, 28: 12544, 32: 30366}),
    ],
)
def test_ebch_weight_distributions(N, K, distribution):
    weights = polarlab.code(f"ebch:N={N},K={K}").encode(words(K)).sum(axis=1)
    counts = np.bincount(weights.astype(int))[: N // 2 + 1]
    assert {w: count for w, count in enumerate(counts) if w and count} == distribution


def test_ebch_is_the_extended_cyclic_code():
    # The (15,7) code of x^8 + x^7 + x^6 + x^4 + 1, whose position i is a^i, with a^4 = a + 1.
    shifts = [np.roll([1, 0, 0, 0, 1, 0, 1, 1, 1] + [0] * 6, k) for k in range(7)]
    generator = np.zeros((7, 16), int)
    generator[:, [1, 2, 4, 8, 3, 6, 12, 11, 5, 10, 7, 14, 15, 13, 9]] = shifts
    generator[:, 0] = generator.sum(axis=1) % 2
    assert codewords(polarlab.code("ebch:N=16,K=7")) == span(generator)


def test_ebch_dimensions_and_distances():
    for K, d in ((120, 4), (106, 8), (78, 16), (71, 20), (64, 22), (36, 32), (8, 64), (1, 128)):
        code = polarlab.code(f"ebch:N=128,d={d}")
        assert gf2.rank(code.generator) == K
        assert code == polarlab.code(f"ebch:N=128,K={K}")
    assert polarlab.code("ebch:N=128,d=22,crc=6").K == 58
    with pytest.raises(polarlab.InputError, match=r"K=57 \(d=24\), K=64 \(d=22\)"):
        polarlab.code("ebch:N=128,K=60")


def test_a_full_list_decodes_a_matrix_code_by_maximum_likelihood():
    matrix = np.random.default_rng(3).integers(0, 2, (5, 16))
    code, candidates = linear.code_from_generator(matrix), np.array(sorted(span(matrix)))
    llrs = np.random.default_rng(4).normal(0, 2, (50, 16)).astype(np.float32)
    decoded = polarlab.decoder("scl:L=32").prepare(code, None)(llrs)
    assert (code.encode(decoded.messages) == candidates[(llrs @ candidates.T).argmin(axis=1)]).all()
