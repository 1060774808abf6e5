import itertools

import numpy as np
import pytest

import polarlab
from polarlab.maths import gf2

AFFINE = polarlab.Code(
    16, [5, 6, 7, 9, 10, 11, 12, 13, 14, 15], crc=polarlab.Crc(0b1011, leading_ones=3, mask=5)
)
SMALL = [
    "rm:r=0,m=1",
    "rm:r=2,m=2",
    "rm:r=2,m=4",
    "pac:N=32,K=12",
    "5g:N=32,K=9,crc=6,E=24,matching=puncture",
    "5g:N=32,K=9,E=21,matching=shorten,systematic=true",
    "drm:r=1,m=8",
    AFFINE,
]


@pytest.mark.parametrize("spec", SMALL, ids=str)
@pytest.mark.parametrize("channel", ["biawgn:sigma=1.3", "bsc:p=0.2"])
def test_ml_and_osd_of_full_order_equal_brute_force(lab, spec, channel):
    code = polarlab.code(spec)
    messages, words = lab.codebook(code)
    llrs = lab.draw(code, channel, 40).llrs
    costs = np.array([lab.costs(words, frame) for frame in llrs])
    assert (lab.decode("ml", code, llrs).messages == messages[costs.argmin(axis=1)]).all()
    found = code.mother_codewords(lab.decode(f"osd:order={code.K}", code, llrs).messages)
    assert lab.costs(found, llrs) == pytest.approx(costs.min(axis=1), abs=1e-12)


@pytest.mark.parametrize("decoder", ["ml", "osd:order=0", "osd:order=2"])
def test_on_the_bec_the_toy_code_is_stuck_on_107_patterns(lab, decoder):
    code = polarlab.Code(8, [3, 5, 6, 7])
    sent = lab.draw(code, "bec:epsilon=0", 256)
    llrs = np.where(list(itertools.product([0, 1], repeat=8)), 0, sent.llrs)
    decoded = lab.decode(decoder, code, llrs, "bec:epsilon=0.5")
    assert decoded.failed.sum() == 107
    assert (decoded.messages == sent.messages)[~decoded.failed].all()


def test_ml_weighs_small_llrs_beside_huge_ones(lab):
    code = polarlab.Code(4, [1, 3])  # x0 = x1 and x2 = x3
    for huge in (1e30, np.inf):
        decoded = lab.decode("ml", code, [[huge, -1, 1e-3, -2e-3], [huge, -1, -1e-3, 2e-3]])
        assert code.mother_codewords(decoded.messages).tolist() == [[0, 0, 1, 1], [0, 0, 0, 0]]


def plain_osd(lab, code, llrs, order):
    """As Fossorier and Lin state it, on the generator matrix."""
    offset = code.mother_codewords(np.zeros(code.K, np.uint8))
    generator = code.mother_codewords(np.eye(code.K, dtype=np.uint8)) ^ offset
    rows, basis = gf2.row_reduce(generator, np.argsort(abs(llrs), kind="stable")[::-1])
    rows, basis = rows[::-1], basis[::-1]
    first = (((llrs <= 0) ^ offset)[basis] @ rows & 1) ^ offset
    sizes = range(order + 1)
    patterns = sorted(p for size in sizes for p in itertools.combinations(range(code.K), size))
    words = np.array([first ^ np.bitwise_xor.reduce(rows[list(p)]) for p in patterns])
    return words[lab.costs(words, llrs).argmin()]


@pytest.mark.parametrize(
    ("spec", "order"),
    [
        ("rm:r=3,m=7", 0),
        ("rm:r=3,m=7", 2),
        ("rm:r=2,m=5", 3),
        ("5g:N=256,K=30,crc=11", 2),
        ("5g:N=128,K=100,E=120,matching=shorten", 1),
        (AFFINE, 1),
    ],
    ids=str,
)
def test_osd_equals_its_twin(lab, spec, order):
    code = polarlab.code(spec)
    llrs = np.vstack([lab.whole_llrs(code, 8, sigma=1.4), lab.draw(code, "biawgn:ebn0=0", 8).llrs])
    expected = [plain_osd(lab, code, frame, order) for frame in llrs]
    assert (
        lab.decode(f"osd:order={order}", code, llrs).messages == code.message_of(expected)
    ).all()


def test_osd_counts_its_patterns(lab):
    code = polarlab.code("rm:r=3,m=7")
    clean, noisy = (lab.draw(code, f"biawgn:ebn0={x}", 5).llrs for x in (30, -10))
    assert (lab.decode("osd", code, clean).counters["patterns"] == 1).all()
    assert (lab.decode("osd", code, noisy).counters["patterns"] == 1 + 64 + 2016).all()
