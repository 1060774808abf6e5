"""Only a codeword that fits every certain bit is accepted, whatever the decoder."""

import attrs
import numpy as np
import pytest

import polarlab

RM = "rm:r=1,m=3"
DECODERS = ["sc", "scl", "sci", "ml", "osd", "bp", "scan", "fixed-sc", "ae:M=2", "orbgrand"]


@attrs.frozen
class ZChannel:
    """A 0 always arrives, so a received 1 is certain and a received 0 is not."""

    def prepare(self, code):
        return lambda bits, rng: np.where(bits & (rng.random(bits.shape) < 0.8), -np.inf, 1.6)


def codewords_that_fit(code, llrs):
    messages = np.uint8(np.arange(1 << code.K)[:, None] >> np.arange(code.K) & 1)
    words = code.mother_codewords(messages)
    return (llrs[:, None] * (1 - 2.0 * words) > -np.inf).all(axis=2)


@pytest.mark.parametrize("channel", ["bec:epsilon=0", "bsc:p=0"])
@pytest.mark.parametrize("decoder", DECODERS)
def test_on_a_noiseless_channel_only_codewords_pass(channel, decoder):
    if decoder == "orbgrand" and channel.startswith("bec"):
        decoder = "stack:guess=true"
    link = polarlab.link(RM, channel, decoder, sent="random")
    frames = link.frames(range(600))
    is_codeword = codewords_that_fit(link.code, frames.llrs).any(axis=1)
    assert 20 < is_codeword.sum() < 60
    assert (link.judge(frames)[1] == is_codeword).all()
    assert (link.decode(frames.llrs).failed == ~is_codeword).all()


@pytest.mark.parametrize("code", [RM, "5g:N=16,K=4,E=11,matching=shorten", "pac:N=16,K=5,crc=6"])
@pytest.mark.parametrize("decoder", ["sc", "ml", "fano:design=2", "scl:L=2", "sci:threshold=1"])
@pytest.mark.parametrize("channel", [ZChannel(), "bec:epsilon=0.5"], ids=["z", "bec"])
def test_no_accepted_word_contradicts_a_certain_bit(code, decoder, channel):
    if channel == "bec:epsilon=0.5":
        decoder = (
            "sci" if "sci" in decoder else f"{decoder}{',' if ':' in decoder else ':'}guess=true"
        )
    link = polarlab.link(code, channel, decoder, sent="random")
    frames = link.frames(range(300))
    decoded, accepted = link.judge(frames)
    numbers = decoded.messages @ (1 << np.arange(link.code.K))
    assert codewords_that_fit(link.code, frames.llrs)[np.arange(300), numbers][accepted].all()


def test_certain_repeats_that_disagree_are_not_taken_for_erasures():
    code = "rm:r=1,m=3,E=16,matching=repeat"
    assert polarlab.decode(code, "ml", [np.inf] * 15 + [-np.inf]).failed.all()
    with pytest.raises(polarlab.InputError, match="copies that disagree"):
        polarlab.run(code, "bec:epsilon=0", "sc", sent="random", frames=16, workers=1)


@pytest.mark.parametrize(
    ("channel", "decoder", "sent", "is_new"),
    [
        ("bec:epsilon=0.1", "sc", "random", True),
        ("bsc:p=0", "ml", "random", True),
        ("bec:epsilon=0.1", "scl", "random", False),
        ("bec:epsilon=0.1", "sc", None, False),
        ("bsc:p=0.1", "sc", "random", False),
    ],
)
def test_only_counts_that_have_changed_get_a_new_identity(channel, decoder, sent, is_new):
    code = "5g:N=16,K=4,E=11,matching=shorten"
    (point,) = polarlab.run(code, channel, decoder, sent=sent, frames=16, workers=1)
    assert ("revised" in point.identity) == is_new
