"""Matrices and extended BCH codes, against brute force and known weight distributions."""

import itertools
import json
import pickle
from pathlib import Path

import attrs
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
@given(st.integers(1, 9), st.integers(1, 9), st.integers(0, 1 << 30))
def test_any_matrix_keeps_its_codewords(n, rows, seed):
    matrix = np.random.default_rng(seed).integers(0, 2, (rows, n))
    everything = words(n)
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


@settings(max_examples=40, derandomize=True, deadline=None, database=None)
@given(st.integers(7, 40), st.booleans(), st.integers(0, 1 << 30))
def test_a_generator_keeps_its_messages(length, bit_reversed, seed):
    rng = np.random.default_rng(seed)
    matrix = rng.permutation(
        np.hstack([np.eye(6, dtype=int), rng.integers(0, 2, (6, length - 6))]).T
    ).T
    with_a_sum = np.insert(matrix, 2, matrix[0] ^ matrix[1], axis=0)
    code = linear.code_from_generator(with_a_sum, bit_reversed=bit_reversed, keep_messages=True)
    assert (code.encode(words(6)) == words(6) @ matrix % 2).all()
    assert (code.message_of(code.mother_codewords(words(6))) == words(6)).all()
    assert polarlab.code_from_dict(json.loads(json.dumps(polarlab.code_to_dict(code)))) == code

    crc = polarlab.Crc(0b1011, leading_ones=2)
    checked = attrs.evolve(code, crc=crc)
    assert (checked.encode(words(3)) == np.hstack([words(3), crc.of(words(3))]) @ matrix % 2).all()
    mother, (H, c) = code.mother_codewords(words(6)), checked.outer_check
    passes = (crc.of(words(6)[:, :3]) == words(6)[:, 3:]).all(axis=1)
    assert (checked.crc_ok(mother) == passes).all()
    assert ((mother @ H.T % 2 == c).all(axis=1) == passes).all()


def test_a_plain_generator_keeps_the_digest_of_its_code(read):
    code = polarlab.code("drm:r=2,m=5")
    assert read(str(code.generator.tolist()), "kind=generator") == code


def test_many_dependent_checks_are_kept_as_given(read):
    simplex = words(3)[1:].T
    checks = words(3)[1:] @ np.hstack([simplex, simplex[:, :2]]) % 2
    checks = np.vstack([checks, checks])
    code = read(str(checks), "kind=parity-check")
    assert (code.N, code.E, code.K) == (16, 9, 6)
    assert (code.parity_check == checks).all() and (code.checks.dense(16)[:, :9] == checks).all()
    assert code != read(str(checks[:7]), "kind=parity-check")  # BP would count other errors
    content = polarlab.code_to_dict(code)
    assert polarlab.code_from_dict(content) == pickle.loads(pickle.dumps(code)) == code
    for wrong in (content["checks"][:1], [[0], *content["checks"]]):
        with pytest.raises(polarlab.InputError, match="same code"):
            polarlab.code_from_dict(content | {"checks": wrong})


@pytest.mark.parametrize(
    ("options", "are_kept"),
    [("crc=[1,1]", True), ("E=9,matching=repeat", True), ("freeze=[7]", False)],
)
def test_options_keep_the_matrix_while_the_frozen_bits_stay(read, options, are_kept):
    assert (read(str(HAMMING), f"kind=generator,{options}").message_map is not None) == are_kept
    assert (read(str(HAMMING), f"kind=parity-check,{options}").checks is not None) == are_kept


@pytest.mark.parametrize("length", [15, 250])  # the longer one is stored packed
@pytest.mark.parametrize("kind", ["generator", "parity-check"])
def test_stored_results_keep_the_matrix(read, kind, length):
    np.save("m.npy", np.random.default_rng(0).integers(0, 2, (length // 2, length)))
    code = read(None, f"kind={kind}", "m.npy")
    polarlab.run(f"file:path=m.npy,kind={kind}", "bsc:p=0.1", "sc", frames=8, workers=1, out="r")
    Path("m.npy").unlink()
    assert polarlab.load("r")[0].built_code == code


@pytest.mark.parametrize("K", [1, 64, 100])
def test_uncoded_bits_are_decided_by_their_signs(K):
    llrs = np.random.default_rng(0).normal(size=(20, K))
    assert (polarlab.decode(f"uncoded:K={K}", "sc", llrs).messages == (llrs < 0)).all()
    assert (polarlab.code(f"uncoded:K={K}").encode(llrs < 0) == (llrs < 0)).all()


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


@pytest.mark.parametrize("options", ["", ",crc=0x3,crc_width=1", ",E=12,matching=repeat"])
def test_a_parity_check_matrix_gets_a_systematic_encoder(read, options):
    hamming = "1 0 1 0 1 0 1 0\n0 1 1 0 0 1 1 0\n0 0 0 1 1 1 1 0\n1 1 1 1 1 1 1 1\n"
    code = read(hamming, f"kind=parity-check,bit_reversed=false{options}")
    messages = np.eye(code.K, dtype=np.uint8)
    assert np.array_equal(code.encode(messages)[:, code.pivots[: code.K]], messages)
    assert not read(hamming, "kind=parity-check,bit_reversed=false,systematic=false").systematic
