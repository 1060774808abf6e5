"""A link gives a run's own frames and outcomes, and prepares once."""

import logging
import pickle
from typing import ClassVar

import attrs
import numpy as np
import pytest

import polarlab

CODES = [
    "rm:r=2,m=5",
    "pw:N=64,K=20,E=48,matching=shorten,dynamic=random",
    "5g:N=64,K=20,crc=6,E=50,matching=puncture",
    "nr:link=uplink,A=401,E=1101",
]
SEGMENTED = "nr:link=uplink,A=400,E=1100"


@attrs.frozen
class Spy:
    """Hard decisions, which records what it is given."""

    log: list = attrs.field(factory=list, init=False, eq=False)
    provides: ClassVar = ("cost",)

    def caveat(self, code, channel):
        return "Beware."

    def prepare(self, code, channel, wants):
        self.log.append((code, channel))

        def decode(llrs, seeds):
            self.log.append(seeds)
            cost = np.array([(1, 3)] * len(llrs), [("f", np.int64), ("g", np.int64)])
            traces = dict.fromkeys(wants, cost)
            return polarlab.Decoded(code.message_of(llrs < 0), traces=traces)

        return decode


@pytest.mark.parametrize("code", CODES)
def test_it_finds_the_errors_of_a_run(code):
    [record] = polarlab.run(code, "biawgn:ebn0=1", "sc", frames=60, seed=3, workers=1)
    link = polarlab.link(code, "biawgn:ebn0=1", "sc", seed=3)
    frames = link.frames(range(60))
    judged = link.judge(frames)[1]
    assert record.errors > 0 and np.flatnonzero(judged).tolist() == list(record.failures[3].indices)
    assert (link.errors(frames.messages, link.decode(frames.llrs, recovered=True)) == judged).all()


@pytest.mark.parametrize("code", CODES)
def test_what_is_sent_comes_back(code):
    link = polarlab.link(code, "biawgn:ebn0=12", "sc")
    messages = np.random.default_rng(0).integers(2, size=(5, link.code.K))
    llrs = link.send(messages, rng=1)
    assert llrs.shape == (5, link.code.E) and not (llrs == link.send(messages, rng=2)).any()
    assert (link.decode(llrs).messages == messages).all()
    assert (link.decode(link.send(messages[2], rng=1)).messages == messages[2:3]).all()


def test_it_prepares_and_warns_once(caplog):
    with caplog.at_level(logging.WARNING, "polarlab"):
        link = polarlab.link("rm:r=1,m=3", None, spy := Spy())
        link.decode(np.ones((3, 8)), seeds=[7, 2**63 - 1, 0])
        link.decode(np.ones(8), seeds=[7])
        link.decode(np.ones(8))
    _, three, seventh, first = spy.log
    assert caplog.messages == ["Beware."]
    assert (seventh[0], first[0]) == (three[0], three[2]) and len(set(three)) == 3


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda link: link.decode(np.ones(64)), "A frame has 48 LLRs"),
        (lambda link: link.decode(np.ones(48), recovered=True), "64 rate-recovered"),
        (lambda link: link.decode([[1] * 48, [1] * 47 + [np.nan]]), "Frame 1 holds a NaN"),
        (lambda link: link.decode(np.ones(48, bool)), "real numbers"),
        (lambda link: link.decode(np.ones(48), seeds=[1, 2]), "each of 1 frames"),
        (lambda link: link.decode(np.ones(48), seeds=[-1]), "from 0 on"),
        (lambda link: link.errors([0, 1], link.decode(np.ones(48))), "shape"),
        (lambda link: link.judge(polarlab.Frames(*np.ones((3, 2, 20)))), "64 mother LLRs"),
        (lambda link: link.frames([0]), "no channel"),
        (lambda link: link.send([0] * 20, rng=0), "no channel"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(polarlab.InputError, match=message):
        call(polarlab.link(CODES[1], None, "sc"))


@pytest.mark.parametrize("erasures", [330, 600])
def test_a_segment_meets_the_erasure_rate_of_its_frame(erasures):
    polarlab.link(SEGMENTED, spec := f"bec:erasures={erasures}", spy := Spy())
    [(block, channel)] = spy.log
    assert channel.density(block).probabilities[0] == erasures / 1100
    assert pickle.loads(pickle.dumps(channel)) == polarlab.channel(spec)
    assert pickle.loads(pickle.dumps(block)).frame == polarlab.code(SEGMENTED)
    llrs = channel.prepare(block)(np.zeros((200, block.E), np.uint8), np.random.default_rng(0))
    assert (llrs == 0).mean() == pytest.approx(erasures / 1100, abs=0.01)
    polarlab.link(SEGMENTED, spec, "fano:guess=true")


def test_a_segment_meets_the_noise_of_its_frame():
    polarlab.link(CODES[-1], "biawgn:ebn0=0", spy := Spy())
    [(block, channel)] = spy.log
    assert channel.variance(block) == pytest.approx(1101 / 802, rel=1e-12)


@pytest.mark.parametrize("spec", ["rayleigh:ebn0=0,blocks=600", "qam:ebn0=0", "quantised:ebn0=0"])
def test_a_segment_s_outputs_are_the_first_of_its_frame(spec):
    polarlab.link(CODES[-1], spec, spy := Spy())
    [(block, channel)] = spy.log
    own, whole = (
        channel.prepare(code)(np.zeros((3, code.E), np.uint8), np.random.default_rng(0))
        for code in (block, polarlab.code(CODES[-1]))
    )
    assert np.array_equal(own, whole[:, : block.E])


@pytest.mark.parametrize("decoder", ["scl:L=2,headroom=1", "fano", "sci"])
def test_a_built_in_decoder_asks_a_plugin_s_channel_about_the_whole_frame(decoder):
    sizes = set()

    @attrs.frozen
    class Asked:
        prepare = None

        def density(self, code):
            sizes.add((code.K, code.E))
            return polarlab.Density.gaussian(8)

    polarlab.link(CODES[-1], Asked(), decoder)
    assert sizes == {(401, 1101)}


@attrs.frozen
class Work:
    wants: ClassVar = ("cost",)

    def count(self, batch):
        cost = batch.decoded.traces.get("cost")
        return {} if cost is None else {"g": cost["g"].sum(), "records": cost.size}

    def report(self, counts, frames):
        return dict(counts)


def test_a_wanted_trace_comes_if_the_decoder_has_it_and_adds_over_segments():
    given, lacking = polarlab.run(
        SEGMENTED, "bsc:p=0", [Spy(), "fano"], Work(), frames=4, workers=1
    )
    assert (given.metrics, lacking.metrics) == ({"Work": {"g": 24, "records": 4}}, {"Work": {}})


def test_a_channel_may_not_return_complex_numbers():
    @attrs.frozen
    class Symbols:
        def prepare(self, code):
            return lambda bits, rng: 1 - 2.0 * bits + 1j * rng.standard_normal(bits.shape)

    with pytest.raises(polarlab.PluginError, match="complex numbers"):
        polarlab.link(CODES[0], Symbols(), Spy()).frames([0])


def test_arrays_in_place_of_a_decoded_are_explained():
    @attrs.frozen
    class Pair:
        def prepare(self, code, channel):
            return lambda llrs: code.read(llrs < 0)

    link, messages = polarlab.link(CODES[0], None, Pair()), np.zeros((3, 16), np.uint8)
    with pytest.raises(polarlab.PluginError, match=r"ragged tuple.*polarlab\.Decoded"):
        link.decode(np.ones((3, 32)))
    with pytest.raises(polarlab.InputError, match="takes the Decoded"):
        link.errors(messages, messages)
