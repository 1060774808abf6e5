"""`Code` against a twin that multiplies matrices, for every kind of message map."""

import functools
import json
import pickle

import attrs
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import polarlab
from polarlab import Code, Crc
from polarlab._codes.layout import Layout
from polarlab.maths import gf2

TOY = Code(8, [3, 5, 6, 7])
seeded = settings(max_examples=150)


def kronecker(N):
    return functools.reduce(np.kron, [np.array([[1, 0], [1, 1]])] * (N.bit_length() - 1))


def check_bits(crc, message):
    digits = "1" * crc.leading_ones + "".join(map(str, message)) + "0" * crc.trailing_zeros
    rest = int(digits, 2) << crc.length
    while rest.bit_length() > crc.length:
        rest ^= crc.polynomial << rest.bit_length() - crc.polynomial.bit_length()
    return [int(digit) for digit in f"{rest ^ crc.mask:0{crc.length}b}"]


def words(code, message):
    """Step 1, for each segment."""
    for part in np.reshape([0] * code.filler + list(message), (code.segments, -1)).tolist():
        word = np.array(part + (check_bits(code.crc, part) if code.crc else []))
        yield word if code.interleaver is None else word[code.interleaver]


def mother_codeword(code, word):
    """Steps 2 to 4, but for the systematic map."""
    u = np.zeros(code.N, int)
    u[code.information] = word
    if code.convolution:
        u = np.convolve(u, [int(digit) for digit in f"{code.convolution:b}"])[: code.N] % 2
    for row in np.flatnonzero(code.frozen_mask):
        u[row] = sum(u[source] for source in code.constraints.get(row, ())) % 2
    return u @ kronecker(code.N) % 2


def sent_bits(code, mother):
    blocks = np.reshape(mother, (code.segments, code.N))
    return [*(blocks if code.sent is None else blocks[:, code.sent]).ravel(), *[0] * code.padding]


@st.composite
def codes(draw):
    N, rng = 1 << draw(st.integers(1, 7)), np.random.default_rng(draw(st.integers(0, 2**32)))
    matching = draw(st.sampled_from(["none", "any", "shorten"]))
    live = draw(st.integers(1, N)) if matching == "shorten" else N
    rows = np.sort(rng.permutation(live)[: draw(st.integers(1, live))])
    fields = {}
    if draw(st.booleans()):
        frozen = np.setdiff1d(np.arange(live), rows).tolist()
        fields["constraints"] = {
            i: rows[(rows < i) & (rng.random(len(rows)) < 0.5)] for i in frozen
        }
    if r := draw(st.integers(0, min(len(rows) - 1, 64))):
        polynomial = 1 << r | draw(st.integers(0, 2**r - 1)) | 1
        ones, zeros = draw(st.integers(0, 24)), draw(st.integers(0, 11))
        fields["crc"] = Crc(polynomial, ones, draw(st.integers(0, 2**r - 1)), zeros)
    if draw(st.booleans()):
        fields["interleaver"] = rng.permutation(len(rows))
    fields |= draw(
        st.sampled_from([{}, {"systematic": True}, {"convolution": 0o133}, {"convolution": 6}])
    )
    if matching != "none":
        fields |= {
            "sent": rng.integers(0, live, rng.integers(1, 2 * N)),
            "shortened": range(live, N),
        }
    segments = draw(st.integers(1, 3))
    filler, padding = draw(st.integers(0, segments - 1)), draw(st.integers(0, 2))
    return Code(N, rows, segments=segments, filler=filler, padding=padding, **fields)


def messages_of(code, frames):
    return np.random.default_rng(frames).integers(0, 2, (frames, code.K), np.uint8)


@seeded
@given(codes(), st.sampled_from([1, 7, 8, 9, 63, 64, 65, 129]))
def test_encoding_equals_the_twin(code, frames):
    messages = messages_of(code, frames)
    mothers, sent = code.mother_codewords(messages), code.encode(messages)
    assert mothers.dtype == sent.dtype == np.uint8
    for message, mother, bits in list(zip(messages, mothers, sent, strict=True))[::-8]:
        for word, block in zip(words(code, message), mother.reshape(-1, code.N), strict=True):
            if code.systematic:  # the one codeword that has the word on its pivots
                assert np.array_equal(block[code.pivots], word)
                word = (block @ kronecker(code.N) % 2)[code.information]
            assert np.array_equal(block, mother_codeword(code, word))
        assert bits.tolist() == sent_bits(code, mother)
    read, ok = code.read(mothers)
    assert np.array_equal(read, messages) and ok.all()
    assert np.array_equal(code.encode(messages[-1]), sent[-1])


@seeded
@given(codes())
def test_the_outer_check_is_the_crc(code):
    block = code.block
    inner = attrs.evolve(block, crc=None, interleaver=None)
    payloads = messages_of(block, 20)
    wrong = np.array([next(words(block, payload)) for payload in payloads])
    wrong[np.arange(10), np.arange(10) % inner.K] ^= 1  # a CRC catches every single error
    codewords, passes = inner.mother_codewords(wrong), np.arange(20) >= (10 if code.crc else 0)
    H, c = code.outer_check
    assert H.shape == (code.crc_bits, code.N) and gf2.rank(H) == code.crc_bits
    assert np.array_equal((codewords.astype(int) @ H.T % 2 == c).all(axis=1), passes)
    assert np.array_equal(block.crc_ok(codewords), passes)
    one_bad = np.concatenate([*codewords[-code.segments :][1:], codewords[0]])
    assert code.crc_ok(one_bad) == (code.crc is None)


@seeded
@given(codes())
def test_generator_and_parity_check(code):
    G, H, messages = code.generator.astype(int), code.parity_check, messages_of(code, 9)
    assert np.array_equal(messages @ G % 2 ^ code.encode([0] * code.K), code.encode(messages))
    assert not (G @ H.T % 2).any()
    assert len(H) == rank(H) == code.E - rank(G)


def rank(matrix):
    basis = []
    for row in matrix:
        number = int("".join(map(str, row)), 2)
        for other in basis:
            number = min(number, number ^ other)
        basis += [number] * (number > 0)
    return len(basis)


@seeded
@given(codes())
def test_mother_llrs(code):
    llrs = np.random.default_rng(0).integers(-9, 10, (3, code.E))
    expected = np.zeros((3, code.segments, code.N))
    expected[..., code.shortened] = np.inf
    places = range(code.N) if code.sent is None else code.sent
    for k, (segment, place) in enumerate((s, p) for s in range(code.segments) for p in places):
        expected[:, segment, place] += llrs[:, k]
    assert np.array_equal(code.mother_llrs(llrs), expected.reshape(3, -1))


@seeded
@given(codes())
def test_a_code_survives_its_file_and_a_pickle(code):
    read = polarlab.code_from_dict(json.loads(json.dumps(polarlab.code_to_dict(code))))
    for copy in (read, pickle.loads(pickle.dumps(code))):
        assert copy == code and hash(copy) == hash(code)
        assert np.array_equal(copy.encode(messages_of(code, 5)), code.encode(messages_of(code, 5)))


def test_every_field_enters_the_digest():
    base = attrs.evolve(TOY, sent=range(6), segments=2, information=[1, 3, 4, 5])
    changes = [
        {},
        {"N": 16},
        {"information": [2, 3, 4, 5]},
        {"constraints": {2: [1]}},
        {"crc": Crc(3)},
        {"crc": Crc(3, leading_ones=1)},
        {"crc": Crc(3, mask=1)},
        {"crc": Crc(3, trailing_zeros=1)},
        {"crc": Crc(3), "partitions": [4]},
        {"interleaver": [1, 0, 2, 3]},
        {"convolution": 3},
        {"systematic": True},
        {"sent": [1, 0, 2, 3, 4, 5]},
        {"shortened": [7]},
        {"segments": 3},
        {"filler": 1},
        {"padding": 1},
        {"message_map": [[1], [0], [2], [3]]},
        {"checks": [[0, 1]]},
        {"checks": [[0], [1]]},
    ]
    assert {name for change in changes for name in change} == attrs.fields_dict(Layout).keys()
    assert len({attrs.evolve(base, **change).digest for change in changes}) == len(changes)


def test_numpy_numbers_give_the_same_code():
    plain = Code(8, [3, 5, 6, 7], crc=Crc(7, mask=1), segments=2, systematic=True)
    other = Code(
        np.uint8(8),
        {7, 6, 5, 3},
        crc=Crc(7, mask=np.int64(1)),
        segments=np.int64(2),
        systematic=np.True_,
    )
    assert other == plain
    assert json.dumps(polarlab.code_to_dict(other)) == json.dumps(polarlab.code_to_dict(plain))


def test_bit_order():
    assert TOY.encode([[1, 0, 1, 1], [0, 0, 1, 0]]).tolist() == [
        [1, 0, 1, 0, 0, 1, 0, 1],
        [1, 0] * 4,
    ]
    assert attrs.evolve(TOY, systematic=True).encode([1, 0, 1, 1]).tolist() == [0, 0, 1, 1] * 2


def test_crc_conventions():
    assert not Crc(0x1B2B117).of([0] * 12).any()
    assert np.packbits(Crc(0x1B2B117, leading_ones=24).of([0] * 12)).tobytes().hex() == "7ab5a3"


def test_any_layout_of_the_input():
    messages = messages_of(TOY, 70)
    expected = TOY.encode(messages)
    for same in (messages.astype(bool), messages * 1.0, np.asfortranarray(messages)):
        assert np.array_equal(TOY.encode(same), expected)
    assert np.array_equal(TOY.encode(messages.reshape(7, 10, 4)), expected.reshape(7, 10, 8))
    assert TOY.encode(messages[:0]).shape == (0, 8)
    assert TOY.message_of(expected[:0]).shape == (0, 4)


def test_certain_repeats_that_disagree_give_no_nan():
    code = Code(2, [1], sent=[0, 1, 0, 1])
    assert code.mother_llrs([np.inf, 1e300, -np.inf, 1]).tolist() == [0, np.inf]


@pytest.mark.parametrize(
    "message", [[1, 0, 1], [1, 0, 2, 1], [1, 0, 0.5, 1], [-1, 0, 0, 0], "1011"]
)
def test_what_is_no_message_is_refused(message):
    with pytest.raises(polarlab.InputError, match="A message"):
        TOY.encode(message)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"N": 12}, "power of two"),
        ({"N": 1 << 40}, "over the limit"),
        ({"N": 8.0}, "whole number"),
        ({"information": []}, "no payload"),
        ({"information": [3, 3]}, "index 3 more than once"),
        ({"information": [8]}, "from 0 to 7"),
        ({"information": [-1]}, "from 0 to 7"),
        ({"information": [10**30]}, "whole numbers"),
        ({"information": [True, False]}, "whole numbers"),
        ({"constraints": {"5": [3]}}, "not frozen"),
        ({"constraints": {"4": [5]}}, "no earlier information bit"),
        ({"constraints": {"4": [2]}}, "no earlier information bit"),
        ({"constraints": {"4": [3, 3]}}, "twice"),
        ({"constraints": {"4": [3], "04": [3]}}, "twice"),
        ({"constraints": {"u4": [3]}}, "digits"),
        ({"crc": {"polynomial": "0x13"}}, "no payload"),
        ({"crc": {"polynomial": "0x6"}}, "constant term"),
        ({"crc": {"polynomial": "0x3", "mask": 2}}, "does not fit"),
        ({"crc": {"polynomial": "0x3", "masks": 1}}, "Did you mean 'mask'"),
        ({"interleaver": [0, 1, 2]}, "4 entries"),
        ({"convolution": "133", "systematic": True}, "either systematic"),
        ({"sent": []}, "at least one bit"),
        ({"sent": [0, 1], "shortened": [1]}, "cannot be sent"),
        ({"sent": [0, 1], "shortened": [7]}, "not frozen to 0"),
        ({"segments": 10**12}, "over the limit"),
        ({"filler": 1}, "filler < segments"),
        ({"K": 5}, "other fields give 4"),
        ({"format": 2}, "reads format 1"),
        ({"informaton": [1]}, "Did you mean 'information'"),
    ],
)
def test_a_faulty_file_is_refused(change, message):
    with pytest.raises(polarlab.InputError, match=message):
        polarlab.code_from_dict({"N": 8, "information": [3, 5, 6, 7]} | change)
