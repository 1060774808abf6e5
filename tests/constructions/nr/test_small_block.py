"""5G's (32, K) block code, against the standard's table and brute force."""

import itertools

import numpy as np
import pytest

import polarlab
import reference


def messages(A):
    return np.array(list(itertools.product([0, 1], repeat=A)), np.uint8)


@pytest.mark.parametrize("E", [20, 32, 75])
@pytest.mark.parametrize("A", range(3, 12))
def test_a_codeword_is_the_sum_of_the_standards_sequences(A, E):
    lines = reference.path("other/nr_small_block_basis.txt").read_text().split()
    basis = np.array([reference.bits(line) for line in lines])
    code = polarlab.code(f"nr:link=uplink,A={A},E={E}")
    expected = (messages(A) @ basis[:A] % 2)[:, np.arange(E) % 32]
    assert np.array_equal(code.encode(messages(A)), expected)


@pytest.mark.parametrize(("A", "distance"), [(6, 16), (10, 12), (11, 10)])
def test_the_minimum_distance_is_the_known_one(A, distance):
    words = polarlab.code(f"nr:link=uplink,A={A},E=32").encode(messages(A))
    assert words[1:].sum(axis=1).min() == distance


@pytest.mark.parametrize(("A", "E"), [(4, 14), (11, 24), (11, 48)])
def test_ml_gives_the_likeliest_message(A, E):
    link = polarlab.link(f"nr:link=uplink,A={A},E={E}", "qpsk:ebn0=0", "ml")
    llrs = np.random.default_rng(E).normal(0, 3, (200, E)).astype(np.float32)
    scores = llrs.astype(float) @ (1 - 2.0 * link.code.encode(messages(A))).T
    assert np.array_equal(link.decode(llrs).messages, messages(A)[scores.argmax(axis=1)])


def test_a_size_at_which_the_code_loses_rank_is_refused():
    with pytest.raises(polarlab.InputError, match=r"at least 17, not 16.*rank 10"):
        polarlab.code("nr:link=uplink,A=11,E=16")
