import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import polarlab
from polarlab import kit
from polarlab.maths import polar
from polarlab_decoders._kernels.fixed_point import quantise


def plain_fixed(code, llrs, L, channel_bits, internal_bits, fraction_bits, metric_bits):
    """The decoder as its docstring states it, in integers. L = None is SC."""
    scaled = np.float64(llrs) * 2.0**fraction_bits
    levels = np.sign(scaled) * np.minimum(np.floor(abs(scaled) + 0.5), 2 ** (channel_bits - 1) - 1)
    limit, u, metrics = 2 ** (internal_bits - 1) - 1, np.zeros((1, 0), np.int64), np.zeros(1, int)
    for i in range(code.N):
        node, known = np.tile(levels.astype(int), (len(u), 1)), u
        while node.shape[1] > 1:
            (a, b), half = np.hsplit(node, 2), node.shape[1] // 2
            if known.shape[1] < half:
                node = np.sign(a) * np.sign(b) * np.minimum(abs(a), abs(b))
            else:
                node = np.clip(b + np.where(polar.transform(known[:, :half]), -a, a), -limit, limit)
                known = known[:, half:]
        parents, llr = np.arange(len(u)), node[:, 0]
        if code.frozen_mask[i]:
            bits = u[:, code.constraints.sources_of(i)].sum(axis=1) % 2
        elif L is None:
            bits = llr <= 0
        else:
            parents, bits = np.repeat(parents, 2), np.tile([1, 0], len(u))
        against = np.maximum(np.where(bits, llr[parents], -llr[parents]), 0)
        metrics = np.minimum(metrics[parents] + against, 2**metric_bits - 1)
        kept = np.sort(np.argsort(metrics, kind="stable")[:L])
        u, metrics = np.c_[u[parents], bits][kept], metrics[kept] - metrics.min()
    words = polar.transform(u)
    return words[np.lexsort((metrics, ~code.crc_ok(words)))[0]]


def assert_equals_twin(lab, code, llrs, L, widths):
    spec = "channel_bits={},internal_bits={},fraction_bits={}".format(*widths)
    spec = f"fixed-scl:{spec},metric_bits={widths[3]},L={L}" if L else f"fixed-sc:{spec}"
    decoded = lab.decode(spec, code, llrs)
    messages, crc_ok = code.read([plain_fixed(code, frame, L, *widths) for frame in llrs])
    assert (decoded.messages == messages).all()
    assert (decoded.failed == ~crc_ok).all()


@pytest.mark.parametrize("L", [None, 1, 5, 32, 37])
@pytest.mark.parametrize("widths", [(6, 8, 1, 8), (4, 4, 1, 3), (2, 3, -1, 1)], ids=str)
@pytest.mark.parametrize("spec", ["5g:N=64,K=24,crc=6,E=52,matching=shorten", "drm:r=2,m=6"])
def test_fixed_point_equals_its_twin(lab, spec, widths, L):
    code = polarlab.code(spec)
    assert_equals_twin(lab, code, lab.draw(code, "biawgn:ebn0=1", 6).llrs, L, widths)


@pytest.mark.parametrize("bits", [8, 9, 16, 17])
def test_words_saturate_at_the_edge_of_their_lanes(lab, bits):
    code = polarlab.code("pw:N=32,K=20,dynamic=random")
    llrs = lab.draw(code, "biawgn:ebn0=1", 70).llrs
    assert_equals_twin(lab, code, llrs, None, (bits, bits, bits - 3, 8))


@pytest.mark.slow
def test_metrics_stay_exact_where_their_total_outgrows_a_float(lab):
    code = polarlab.code("pw:N=256,K=32")
    llrs = lab.whole_llrs(code, 3, sigma=2) * 2**18 + np.arange(256) % 3
    assert_equals_twin(lab, code, np.float32(llrs), 2, (22, 22, 0, 23))


@pytest.mark.parametrize("word", [np.int8, np.int16, np.int32])
def test_halves_round_away_from_zero(word):
    halves = np.float32([0.25, 0.75, 1.25, 15.25, 15.75])
    values = np.r_[halves, np.nextafter(halves, 0), np.nextafter(halves, 99), 0, 1e-45, np.inf]
    expected = np.minimum(np.floor(np.float64(values) * 2 + 0.5), 31)
    assert quantise(np.array([values, -values]), 2.0, 31, word).tolist() == [
        expected.tolist(),
        (-expected).tolist(),
    ]


def test_the_kit_takes_any_integers_and_no_floats():
    sc = kit.sc(polarlab.Code(2, [1]), llr_limit=100)
    paths = sc([[1000, -100], [90, 90]], bit_llrs=True)
    assert paths.bit_llrs.tolist() == [[-100, 0], [90, 100]]
    assert paths.undecided.tolist() == [True, False]
    with pytest.raises(polarlab.InputError, match="must be integers"):
        sc([[0.5, 1]])


@settings(max_examples=40)
@given(st.integers(1, 5), st.integers(0, 10**6), st.sampled_from([None, 2, 17]), st.booleans())
def test_fixed_point_equals_its_twin_on_any_code(lab, n, seed, L, dynamic):
    code = lab.random_code(1 << n, seed, dynamic)
    assert_equals_twin(lab, code, lab.whole_llrs(code, 4, seed) / 4, L, (3, 3, 1, 3))


@pytest.mark.parametrize("spec", ["5g:N=1024,K=700,crc=24c", "pac:N=256,K=128"])
@pytest.mark.parametrize("L", [None, 8, 64])
def test_wide_numbers_decide_as_floating_point_does(lab, spec, L):
    code = polarlab.code(spec)
    llrs = lab.whole_llrs(code, 70, sigma=0.72)
    floating = f"scl:L={L}" if L else "sc"
    fixed = f"fixed-scl:L={L},metric_bits=23," if L else "fixed-sc:"
    decoded = lab.decode(f"{fixed}channel_bits=10,internal_bits=22,fraction_bits=0", code, llrs)
    expected = lab.decode(floating, code, llrs)
    assert (decoded.failed == expected.failed).all()
    assert (decoded.messages == expected.messages)[~expected.failed].all()


@pytest.mark.parametrize(
    ("ours", "floating"),
    [("fixed-sc", "sc"), ("fixed-scl:L=4", "scl:L=4"), ("soscl:L=4", "scl:L=4")],
)
@pytest.mark.parametrize("spec", ["drm:r=3,m=7", "5g:N=128,K=64,crc=6"])
def test_on_the_bec_failures_follow_the_papers_rule(lab, ours, floating, spec):
    code, channel = polarlab.code(spec), "bec:epsilon=0.38"
    llrs = lab.draw(code, channel, 400).llrs
    failed = lab.decode(ours, code, llrs, channel).failed
    assert (failed == lab.decode(floating, code, llrs, channel).failed).all()
    assert 0 < failed.sum() < 400
