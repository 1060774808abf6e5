import itertools

import numpy as np
import pytest

import polarlab
from polarlab import kit
from polarlab.maths import gf2
from polarlab_decoders._kernels import ordered_statistics
from polarlab_decoders._shared import linear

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
def test_osd_of_full_order_equals_brute_force(lab, spec, channel):
    code = polarlab.code(spec)
    _, words = lab.codebook(code)
    llrs = lab.draw(code, channel, 40).llrs
    costs = np.array([lab.costs(words, frame) for frame in llrs])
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


@pytest.mark.parametrize("spec", SMALL, ids=str)
@pytest.mark.parametrize("budget", [12, 10**9])
def test_the_search_proves_a_word_only_if_it_alone_is_ml(lab, spec, budget):
    code = polarlab.code(spec)
    words = lab.codebook(code)[1]
    llrs = np.clip(np.vstack([lab.whole_llrs(code, 30, sigma=1.5), np.zeros(code.N)]), -99, 99)
    costs = np.array([lab.costs(words, frame) for frame in llrs])
    found, proved = ordered_statistics.search(
        np.float32(llrs), linear.packed_checks(code), code.K, costs[:, 0].copy(), (budget, budget)
    )
    is_unique = (costs == costs.min(axis=1, keepdims=True)).sum(axis=1) == 1
    assert (found == words[costs.argmin(axis=1)])[proved].all()
    assert (proved <= is_unique).all()
    assert budget == 12 or (proved == is_unique).all()


def test_a_nested_decoder_takes_llrs_in_double_precision():
    code, llrs = polarlab.code("rm:r=1,m=3"), np.random.default_rng(0).normal(size=(8, 20)).T
    nested = kit.nested(polarlab.decoder("osd"), code, None)(llrs, np.zeros(20, np.uint64))
    assert (nested.messages == polarlab.decode(code, "osd", llrs).messages).all()
