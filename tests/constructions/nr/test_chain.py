"""The chain at every kind of size, against a twin that goes bit by bit as the standard does."""

import math

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import polarlab
import reference
from polarlab.maths import polar
from polarlab_constructions._nr import Nr
from polarlab_constructions._nr.tables import INPUT_INTERLEAVER, SUBBLOCK_INTERLEAVER
from polarlab_constructions._shared.reliability_table import SEQUENCE

CRC6, CRC11, CRC24C = "1100001", "111000100001", "1101100101011000100010111"


def remainder(bits, divisor):
    work = [*bits, *[0] * (len(divisor) - 1)]
    for i in range(len(bits)):
        if work[i]:
            for j, digit in enumerate(divisor):
                work[i + j] ^= int(digit)
    return work[len(bits) :]


def mother_length(K, E, n_max):
    n1 = math.ceil(math.log2(E))
    if 9 / 8 * 2 ** (n1 - 1) >= E and K / E < 9 / 16:
        n1 -= 1
    return 2 ** max(min(n1, math.ceil(math.log2(8 * K)), n_max), 5)


def selection(K, E, N):
    """The mother positions that are sent, and the rows that this freezes."""
    J = [SUBBLOCK_INTERLEAVER[32 * n // N] * (N // 32) + n % (N // 32) for n in range(N)]
    if E >= N:
        return [J[k % N] for k in range(E)], set()
    if K / E > 7 / 16:
        return J[:E], set(J[E:])
    first = 3 * N / 4 - E / 2 if E >= 3 * N / 4 else 9 * N / 16 - E / 4
    return J[N - E :], set(J[: N - E]) | set(range(math.ceil(first)))


def fill(c, E, N, frozen, n_pc):
    Q = [i for i in SEQUENCE if i < N and i not in frozen][-(len(c) + n_pc) :]
    n_wm = int(n_pc > 0 and E - len(c) + 3 > 192)
    lightest = sorted(Q[n_pc:], key=lambda i: (i.bit_count(), -Q.index(i)))
    checks, bits, y, u = Q[: n_pc - n_wm] + lightest[:n_wm], iter(c), [0] * 5, [0] * N
    for n in range(N):
        y = [*y[1:], y[0]]
        if n in checks:
            u[n] = y[0]
        elif n in Q:
            u[n] = next(bits)
            y[0] ^= u[n]
    return u


def triangle(e):
    T = next(T for T in range(200) if len(e) <= T * (T + 1) / 2)
    bits = iter(e)
    v = [[next(bits, None) for _ in range(T - i)] for i in range(T)]
    return [v[i][j] for j in range(T) for i in range(T - j) if v[i][j] is not None]


def block(c, E, n_max, n_pc=0):
    N = mother_length(len(c), E, n_max)
    sent, frozen = selection(len(c), E, N)
    return polar.transform(fill(c, E, N, frozen, n_pc))[sent].tolist()


def uplink(a, E):
    A = len(a)
    C = 2 if (A >= 360 and E >= 1088) or A >= 1013 else 1
    divisor, n_pc = (CRC6, 3) if A <= 19 else (CRC11, 0)
    g = []
    for segment in np.reshape([0] * (math.ceil(A / C) * C - A) + a, (C, -1)).tolist():
        g += triangle(block(segment + remainder(segment, divisor), E // C, 10, n_pc))
    return g + [0] * (E - len(g))


def downlink(a, E, rnti):
    if rnti is None:
        c = a + remainder(a, CRC24C)
    else:
        a = a + [0] * (12 - len(a))
        parity = zip(remainder([1] * 24 + a, CRC24C), f"{rnti:024b}", strict=True)
        c = a + [bit ^ int(mask) for bit, mask in parity]
    skipped = 164 - len(c)
    return block([c[i - skipped] for i in INPUT_INTERLEAVER if i >= skipped], E, 9)


def twin(link, a, E, rnti):
    return uplink(a, E) if link == "uplink" else downlink(a, E, rnti)


def test_the_twin_gives_the_reference_vectors():
    for v in reference.json_lines("nr/vectors.jsonl"):
        codeword = twin(v["link"], reference.bits(v["message"]), v["E"], v["rnti"])
        assert codeword == reference.bits(v["codeword"])


@st.composite
def sizes(draw):
    link = draw(st.sampled_from(["uplink", "downlink"]))
    if link == "uplink":
        A, rnti = draw(st.integers(12, 22) | st.integers(12, 1706)), None
        least = A + (9 if A <= 19 else 11 if A < 1013 else 22 + A % 2)
    else:
        rnti = draw(st.none() | st.integers(0, 0xFFFF))
        A = draw(st.integers(12 if rnti is None else 1, 140))
        least = max(A, 12) + 24
    return link, A, least + draw(st.integers(0, 400) | st.integers(0, 8192 - least)), rnti


@settings(max_examples=300)
@given(sizes())
@example(("downlink", 1, 36, 0))
@example(("downlink", 11, 108, 0xFFFF))
@example(("uplink", 12, 21, None))
@example(("uplink", 12, 207, None))  # the parity check of least weight starts at the next E
@example(("uplink", 12, 208, None))
@example(("uplink", 359, 1088, None))
@example(("uplink", 360, 1087, None))
@example(("uplink", 361, 1089, None))
@example(("uplink", 1012, 1023, None))
@example(("uplink", 1013, 1036, None))
@example(("uplink", 1706, 16385, None))
def test_the_chain_equals_the_twin(size):
    link, A, E, rnti = size
    code = Nr(link, A, E, rnti).build()
    message = np.random.default_rng([A, E]).integers(0, 2, A)
    assert (code.K, code.E) == (A, E)
    assert code.encode(message).tolist() == twin(link, message.tolist(), E, rnti)
    read, ok = code.read(code.mother_codewords(message))
    assert ok and np.array_equal(read, message)
    assert polarlab.code_from_dict(polarlab.code_to_dict(code)) == code


@pytest.mark.parametrize(
    ("sizes", "rule"),
    [
        ("link=uplink,A=2,E=100", "from 3 to 1706.*depend on the modulation"),
        ("link=uplink,A=1707,E=4000", "from 3 to 1706.*5.2.1"),
        ("link=uplink,A=12,E=20", "at least 21.*5.3.1"),
        ("link=uplink,A=20,E=30", "at least 31"),
        ("link=uplink,A=1013,E=1035", "at least 1036.*each block"),
        ("link=uplink,A=359,E=8193", "at most 8192.*5.4.1.3"),
        ("link=uplink,A=360,E=16386", "at most 16385"),
        ("link=uplink,A=64,E=200,rnti=1", "uplink has none"),
        ("link=downlink,A=141,E=864,rnti=1", "from 1 to 140.*164 bits"),
        ("link=downlink,A=11,E=864", "from 12 to 140.*rnti="),
        ("link=downlink,A=5,E=35,rnti=1", "at least 36"),
        ("link=downlink,A=40,E=8193,rnti=1", "at most 8192"),
        ("link=downlink,A=40,E=108,rnti=65536", "from 0 to 65535"),
        ("link=uplink,A=64,E=200,crc=11", "has a CRC already"),
        ("link=uplink,A=64,E=200,matching=puncture", "rate matching of its own"),
    ],
)
def test_what_the_standard_forbids_is_refused(sizes, rule):
    with pytest.raises(polarlab.InputError, match=rule):
        polarlab.code(f"nr:{sizes}")


def test_broadcast(caplog):
    code = polarlab.code("nr:link=downlink,A=32,E=864")
    assert (code.crc_bits, len(code.information), code.N) == (24, 56, 512)
    assert not caplog.records
    polarlab.code("nr:link=downlink,A=40,E=108")
    assert "A=32, E=864" in caplog.text


def test_another_rnti_fails_the_crc():
    mine, other = (Nr("downlink", 40, 108, rnti).build() for rnti in (0x4601, 0x4600))
    codeword = mine.mother_codewords([1, 0] * 20)
    assert mine.crc_ok(codeword) and not other.crc_ok(codeword)


@pytest.mark.parametrize(("A", "E", "segments"), [(3001, 6002, 4), (2000, 2400, 3), (90, 400, 3)])
def test_more_segments_are_each_a_block_of_the_standard(A, E, segments, caplog):
    code = polarlab.code(f"nr:link=uplink,A={A},E={E},segments={segments}")
    assert "beyond the standard" in caplog.text
    message = np.random.default_rng(A).integers(0, 2, A)
    parts = np.pad(message, (-A % segments, 0)).reshape(segments, -1)
    block = polarlab.code(f"nr:link=uplink,A={parts.shape[1]},E={E // segments},segments=1")
    assert (code.K, code.crc_bits) == (A, 11)
    expected = np.pad(block.encode(parts).ravel(), (0, E % segments))
    assert code.encode(message).tolist() == expected.tolist()


def test_the_segments_that_the_standard_would_choose_change_nothing(caplog):
    spec = "nr:link=uplink,A=1013,E=2000"
    assert polarlab.code(f"{spec},segments=2") == polarlab.code(spec) and not caplog.text


@pytest.mark.parametrize(
    ("parameters", "reason"),
    [
        ("link=uplink,A=4000,E=8000", "give segments="),
        ("link=uplink,A=4000,E=8000,segments=3", "from 60 to 3036"),
        ("link=downlink,A=100,E=400,segments=2", "for the uplink"),
    ],
)
def test_segments_that_cannot_be_are_refused(parameters, reason):
    with pytest.raises(polarlab.InputError, match=reason):
        polarlab.code(f"nr:{parameters}")
