"""SCI off the erasure channel."""

import types

import numpy as np
import pytest

import polarlab
from polarlab_decoders._sci import Sci

TOY = polarlab.Code(8, [3, 5, 6, 7])
AWGN = polarlab.channel("biawgn:ebn0=3")


def test_weak_outputs_are_erased_and_the_rest_trusted():
    llrs = np.float32([[0.7, 5, -5, 5, 5, -5, 5, -5]])  # 10100101, wrong in its first bit
    erasing, trusting = (Sci(threshold=t).prepare(TOY, None)(llrs) for t in (0.71, 0.7))
    assert erasing.messages.tolist() == [[1, 0, 1, 1]] and not erasing.failed[0]
    assert trusting.failed[0]


def test_zeros_are_guessed_and_not_declared():
    decoded = Sci().prepare(TOY, polarlab.channel("bsc:p=0.5"))(np.zeros((1, 8), np.float32))
    assert decoded.messages.tolist() == [[1, 1, 1, 1]] and not decoded.failed[0]


def test_a_failed_crc_is_declared():
    code = polarlab.code("5g:N=32,K=8,crc=6")
    word = polarlab.Code(32, code.information).encode([0] * 13 + [1])
    assert Sci().prepare(code, AWGN)(np.float32([np.where(word, -np.inf, np.inf)])).failed[0]


@pytest.mark.parametrize(
    ("code", "channel", "cap"),
    [
        ("rm:r=1,m=3", "biawgn:ebn0=5", None),
        ("rm:r=3,m=7", "biawgn:ebn0=6", None),
        ("5g:N=128,K=64", "biawgn:ebn0=6", None),
        ("5g:N=128,K=64,crc=11", "biawgn:ebn0=5", None),
        ("drm:r=3,m=7", "biawgn:ebn0=6.5", 1),
        ("5g:N=64,K=32,E=150,matching=repeat", "biawgn:ebn0=6", None),
        ("5g:N=128,K=40,E=90,matching=puncture", "biawgn:ebn0=6", None),
        ("5g:N=128,K=60,E=90,matching=shorten", "biawgn:ebn0=6", None),
        ("5g:N=32,K=8,E=160,matching=repeat", "bsc:p=0.15", None),
    ],
)
def test_auto_is_close_to_the_best_threshold(code, channel, cap):
    code, channel = polarlab.code(code), polarlab.channel(channel)
    sent = polarlab.frames(code, channel, 0, range(10_000))

    def errors(threshold):
        decoded = Sci(threshold, cap).prepare(code, channel)(sent.llrs)
        return (decoded.failed | (decoded.messages != sent.messages).any(axis=1)).sum()

    chosen = Sci(max_dimension=cap).settings(code, channel)["threshold"]
    assert errors("auto") == errors(chosen)
    assert errors(chosen) <= 1.3 * min(errors(chosen * k) for k in np.arange(0.4, 2, 0.1))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("channel", ["bsc:p=0", "bsc:p=0.01", "bsc:p=0.5", "biawgn:ebn0=100"])
def test_nothing_is_erased_where_it_cannot_help(channel):
    assert Sci().settings(TOY, polarlab.channel(channel)) == {"threshold": 0}


def test_only_other_channels_get_the_caveat_and_a_setting():
    bec = polarlab.channel("bec:epsilon=0.3")
    assert "not ML" in Sci().caveat(TOY, AWGN)
    assert Sci().caveat(TOY, bec) is None
    assert Sci().settings(TOY, bec) == Sci(threshold=2).settings(TOY, AWGN) == {}


@pytest.mark.parametrize(
    ("decoder", "channel", "reason"),
    [
        (Sci(), None, "needs a channel"),
        (Sci(), types.SimpleNamespace(prepare=lambda code: lambda b, _: 1 - 2.0 * b), "true LLRs"),
        (Sci(guess=True), AWGN, "guess"),
        (Sci(threshold=0, guess=True), None, "guess"),
        (Sci(threshold=1), polarlab.channel("bec:epsilon=0.3"), "no effect"),
    ],
)
def test_refusals(decoder, channel, reason):
    for entry in decoder.check, decoder.prepare:
        with pytest.raises(polarlab.InputError, match=reason):
            entry(TOY, channel)
