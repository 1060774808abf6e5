import math

import numpy as np
import pytest

import polarlab
from polarlab.kit import plain
from polarlab.maths import polar
from polarlab_decoders._shared import linear


def bit_llr(node, u, arithmetic):
    """The LLR of the bit after u, from the channel afresh."""
    if len(node) == 1:
        return node[0]
    a, b = np.split(node, 2)
    if len(u) < len(a):
        return bit_llr(plain.f(a, b, arithmetic), u, arithmetic)
    return bit_llr(plain.g(a, b, polar.transform(u[: len(a)])), u[len(a) :], arithmetic)


def plain_fano(code, llrs, bias, delta, cap, arithmetic):
    """The textbook algorithm, which lowers the threshold one step at a time. Returns u, visits."""

    def children(path):
        """(metric, bit), the better first."""
        i, u = len(path) - 1, np.array([bit for _, bit in path[1:]], np.uint8)
        llr = bit_llr(np.float64(llrs), u, arithmetic)
        bits = [1, 0] if llr <= 0 else [0, 1]
        if code.frozen_mask[i]:
            bits = [sum(path[1 + j][1] for j in code.constraints.get(i, ())) % 2]
        gains = 1 - bias[i] - plain.penalty(llr, bits, "exact") / math.log(2)
        return list(zip(path[-1][0] + gains, bits, strict=True))

    path, threshold, branch, visits = [(0.0, None)], 0.0, 0, 0
    while len(path) <= code.N and visits < cap:
        child = children(path)[branch]
        if child[0] >= threshold:
            if path[-1][0] < threshold + delta:
                while threshold + delta <= child[0]:
                    threshold += delta
            path, branch, visits = [*path, child], 0, visits + 1
            continue
        while True:
            if len(path) == 1 or path[-2][0] < threshold:
                threshold, branch = threshold - delta, 0
                break
            left = path.pop()
            if left != children(path)[-1]:
                branch = 1
                break
    gave_up = len(path) <= code.N
    while len(path) <= code.N:
        path.append(children(path)[0])
    return [bit for _, bit in path[1:]], visits, gave_up


@pytest.mark.parametrize(
    ("spec", "options"),
    [
        ("pac:N=32,K=16", "delta=2"),
        ("pac:N=32,K=16", "delta=0.5,cap=3,bias=error"),
        ("drm:r=2,m=4", "arithmetic=exact"),
        ("5g:N=32,K=10,E=24,matching=puncture", "design=1"),
        ("rm:r=1,m=1", "delta=1"),
    ],
)
def test_fano_equals_its_twin(lab, spec, options):
    code, decoder = polarlab.code(spec), polarlab.decoder(f"fano:{options}")
    llrs, bias = lab.whole_llrs(code, 25, sigma=1), decoder.biases(code, None)
    decoded = lab.decode(decoder, code, llrs)
    search = bias, decoder.delta, decoder.cap * code.N, decoder.arithmetic
    u, visits, gave_up = zip(*(plain_fano(code, frame, *search) for frame in llrs), strict=True)
    assert (decoded.messages == code.message_of(polar.transform(u))).all()
    assert decoded.counters["visits"].tolist() == list(visits)
    assert decoded.failed.tolist() == list(gave_up)


def test_the_cap_bounds_the_work_and_is_declared(lab):
    code = polarlab.code("pac:N=128,K=64")
    decoded = lab.decode("fano:cap=4", code, lab.draw(code, "biawgn:ebn0=1", 200).llrs)
    visits = decoded.counters["visits"]
    assert visits.max() == 4 * 128
    assert 0 < decoded.failed.sum() < 200
    assert (visits[decoded.failed] == 4 * 128).all()


@pytest.mark.parametrize(
    "code",
    [
        polarlab.Code(16, range(6, 16), crc=polarlab.Crc(0b1011, leading_ones=3, mask=5)),
        polarlab.code("pac:N=32,K=6,crc=6"),
        polarlab.code("drm:r=2,m=4,crc=6,systematic=true"),
    ],
    ids=str,
)
def test_a_crc_as_frozen_bits_gives_the_same_codewords(lab, code):
    tree, offset = linear.without_crc(code)
    assert set(map(bytes, lab.codebook(tree)[1] ^ offset)) == set(map(bytes, lab.codebook(code)[1]))


def test_the_bias_is_the_cutoff_rate_or_the_error_rate_of_the_bit_channel():
    code, channel = polarlab.Code(2, [1]), polarlab.channel("biawgn:sigma=1")
    # The second bit is repeated: its LLR is N(4, 8).
    cutoff, error = (polarlab.decoder(f"fano:bias={kind}") for kind in ("cutoff", "error"))
    assert cutoff.biases(code, channel)[1] == pytest.approx(1 - math.log2(1 + math.exp(-1)), 1e-4)
    assert error.biases(code, channel)[1] == pytest.approx(math.log2(2 - math.erfc(1)), 1e-4)
    assert cutoff.settings(code, None)["design"] == pytest.approx(2.46, abs=0.005)


def test_only_channels_that_state_no_density_start_their_counts_afresh():
    def revised(channel, decoder):
        return polarlab.link("rm:r=2,m=4", channel, decoder).revised

    assert revised("qam:M=16,ebn0=5", "fano") == revised("qam:M=16,ebn0=5", "ae:decoder=(fano)")
    assert revised("qam:M=16,ebn0=5", "fano")
    assert not revised("qam:M=16,ebn0=5", "fano:design=2")
    assert not revised("biawgn:ebn0=2", "fano")
