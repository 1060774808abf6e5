"""Codes with a CRC at the end of each partition."""

import itertools

import attrs
import numpy as np
import pytest

import polarlab
from polarlab.maths import gf2, polar
from polarlab.maths.linear import outer_check_on_u
from polarlab_analysis import weights

PLAIN = "5g:N=256,K=128,crc=6,partitions=[96,160]"
KINDS = [
    PLAIN,
    "pw:N=128,K=80,crc=6,partitions=4",
    "pw:N=128,K=40,crc=6,partitions=[64],E=100,matching=shorten,dynamic=random",
    "pw:N=128,K=40,crc=6,partitions=[90],E=100,matching=puncture",
    "pac:N=128,K=64,crc=6,partitions=2,E=150,matching=repeat",
    "rm:r=4,m=7,crc=6,partitions=4",
    "ebch:N=64,d=8,crc=6,partitions=2",
    "ga:N=256,K=128,channel=(biawgn:ebn0=2),crc=24c,partitions=[128,192]",
]


def remainder(bits, polynomial):
    value, degree = 0, polynomial.bit_length() - 1
    for bit in [*bits, *[0] * degree]:
        value = value << 1 | int(bit)
        value ^= polynomial * (value >> degree)
    return [int(digit) for digit in f"{value:0{degree}b}"]


def messages_of(code, frames=20):
    return np.random.default_rng(1).integers(0, 2, (frames, code.K), np.uint8)


def test_each_part_ends_with_the_crc_of_its_own_payload():
    code = polarlab.code(PLAIN)
    assert (code.K, code.crc_bits) == (128, 18)
    assert np.array_equal(code.information, polarlab.code("5g:N=256,K=146").information)
    for message in messages_of(code):
        u, payload = polar.transform(code.encode(message)), []
        for first, end in itertools.pairwise([0, 96, 160, 256]):
            part = [u[row] for row in code.information if first <= row < end]
            assert part[-6:] == remainder(part[:-6], 0x61)
            payload += part[:-6]
        assert payload == message.tolist()


@pytest.mark.parametrize("spec", [*KINDS, f"{PLAIN},systematic=true,dynamic=random"])
def test_crc_ok_and_outer_check_cover_every_part(spec):
    code = polarlab.code(spec)
    messages, inner = messages_of(code), attrs.evolve(code, crc=None)
    words = code.mother_codewords(messages)
    assert np.array_equal(code.message_of(words), messages) and code.crc_ok(words).all()
    one_flip = inner.message_of(words[0]) ^ np.eye(inner.K, dtype=np.uint8)
    wrong, (checks, constants) = inner.mother_codewords(one_flip), code.outer_check
    assert not code.crc_ok(wrong).any()
    assert (gf2.product(wrong, checks.T) != constants).any(axis=1).all()
    assert (gf2.product(words, checks.T) == constants).all() and gf2.rank(checks) == code.crc_bits
    assert polarlab.code_from_dict(polarlab.code_to_dict(code)) == code


@pytest.mark.parametrize("spec", KINDS)
def test_a_crc_is_known_when_its_part_ends(spec):
    code = polarlab.code(spec)
    checks = np.split(outer_check_on_u(code), len(code.partitions) + 1)
    assert not any(own[:, cut:].any() for own, cut in zip(checks, code.partitions, strict=False))


def test_segments_have_partitions_each():
    code = attrs.evolve(polarlab.code(PLAIN), segments=2, filler=1)
    words = code.mother_codewords(messages := messages_of(code))
    assert code.K == 255 and np.array_equal(code.message_of(words), messages)
    assert code.block.crc_ok(words.reshape(-1, 256)).all()


def test_the_cuts_alone_make_the_identity():
    codes = [polarlab.code(f"pw:N=64,K=40,crc=6{more}") for more in ("", ",partitions=1")]
    assert codes[0] == codes[1] and "partitions" not in polarlab.code_to_dict(codes[1])
    two, at_32, at_40 = (
        polarlab.code(f"pw:N=64,K=40,crc=6,partitions={cuts}") for cuts in (2, [32], [40])
    )
    assert two == at_32 != at_40


def test_the_minimum_weight_is_that_of_all_codewords():
    code = polarlab.code("pw:N=32,K=12,crc=0xb,partitions=[16,26]")
    sums = code.encode(list(itertools.product([0, 1], repeat=12))[1:]).sum(axis=1)
    found = weights.minimum_weight(code)
    assert (found.distance, found.count) == (sums.min(), (sums == sums.min()).sum())


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("partitions=2", "without crc="),
        ("crc=6,partitions=0", "at least 1"),
        ("crc=6,partitions=3", r"partitions=\[42,85\]"),
        ("crc=6,partitions=[0,64]", "without 0 and N"),
        ("crc=6,partitions=[64,128]", "without 0 and N"),
        ("crc=6,partitions=[64,64]", "each once"),
        ("crc=6,partitions=4", r"bits 0 to 31 has 1 information bits.* partitions=\[\d+,\d+,\d+\]"),
    ],
)
def test_cuts_that_cannot_work_are_refused(options, cause):
    with pytest.raises(polarlab.InputError, match=cause):
        polarlab.code(f"5g:N=128,K=32,{options}")
