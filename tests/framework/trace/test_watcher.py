"""The metrics that follow the passes of a decoder which declares no trace."""

import attrs
import numpy as np
import pytest

import polarlab
from polarlab import kit
from polarlab.kit import plain
from polarlab.maths.polar import transform
from traced_decoders import Hybrid, Mirrored, Pruned


def report(code, channel, decoder, metric, frames=100):
    [record] = polarlab.run(
        code=code, channel=channel, decoder=decoder, metric=metric, frames=frames, workers=1
    )
    return record.metrics[metric]


def test_for_sc_lost_is_the_histogram_of_first_errors():
    code = polarlab.code("5g:N=128,K=64,E=100,matching=shorten")
    _, codewords, llrs = polarlab.frames(code, "biawgn:ebn0=2", 0, range(3000))
    is_wrong = transform(kit.sc(code)(llrs).codewords) != transform(codewords)
    first = is_wrong[is_wrong.any(axis=1)].argmax(axis=1)
    lost = report(code, "biawgn:ebn0=2", "sc", "lost", 3000)
    assert (lost["counts"], lost["kept"]) == (np.bincount(first, minlength=128).tolist(), 0)


@pytest.mark.parametrize(
    ("channel", "L"), [("biawgn:ebn0=1", 2), ("bsc:p=0.09", 12), ("bec:epsilon=0.45", 4)]
)
def test_lost_is_where_the_reference_implementation_loses_the_sent_path(channel, L):
    link = polarlab.link("pac:N=64,K=32", channel, f"scl:L={L}")
    frames, counts, kept = link.frames(range(100)), [0] * 64, 0
    for k in link.judge(frames)[1].nonzero()[0]:
        u, twin = (
            transform(frames.codewords[k]),
            plain.scl(link.code, frames.llrs[k], L, history=True),
        )
        holds = [(paths == u[: paths.shape[1]]).all(axis=1).any() for paths, _ in twin.history]
        if all(holds):
            kept += 1
        else:
            counts[holds.index(False)] += 1
    lost = report(link.code, channel, link.decoder, "lost")
    assert (lost["counts"], lost["kept"]) == (counts, kept)
    assert any(counts)


def test_a_decoder_that_only_falls_back_on_the_kit_is_followed():
    link = polarlab.link("5g:N=64,K=24,crc=6", "biawgn:ebn0=1.5", Hybrid())
    lost = report(link.code, link.channel, link.decoder, "lost")
    assert sum(lost["counts"]) + lost["kept"] == link.judge(link.frames(range(100)))[1].sum() > 0


@pytest.mark.parametrize("channel", ["biawgn:ebn0=4", "bsc:p=0.03", "bec:epsilon=0.3"])
def test_rank_is_the_same_where_a_list_of_one_settles_frames(channel):
    code = polarlab.code("pac:N=64,K=32")
    _, codewords, llrs = polarlab.frames(code, channel, 0, range(1000))
    ranks = kit.scl_observer(code, 4, "min-sum", entropy=False)(llrs, codewords).rank
    worst = np.where(ranks[:, -1] > 0, ranks[:, code.information].max(axis=1), np.inf)
    found = report(code, channel, "scl:L=4", "rank", 1000)
    assert found["exceeds"] == [np.mean(worst > size) for size in found["sizes"]]
    assert 0 < found["exceeds"][0] < 0.5


def test_rank_takes_a_variant():
    setting = "pw:N=32,K=16", "biawgn:ebn0=1"
    assert report(*setting, Pruned(T=1e6), "rank") == report(*setting, "scl:L=8", "rank")
    left = sum(report(*setting, Pruned(T=1.0), "lost")["counts"])
    assert report(*setting, Pruned(T=1.0), "rank")["lost"] == left / 100 > 0.1


@pytest.mark.parametrize("decoder", ["dsc-flip", "perturbed:decoder=sc"])
def test_a_pass_with_the_right_message_and_a_wrong_crc_did_not_give_the_answer(decoder):
    setting = "pw:N=16,K=2,crc=6", "biawgn:ebn0=5", decoder
    link = polarlab.link(*setting)
    frames = link.frames(range(100))
    first, is_error = polarlab.link(*setting[:2], "sc").judge(frames)[0], link.judge(frames)[1]
    assert (first.failed & (first.messages == frames.messages).all(axis=1) & ~is_error).any()
    assert report(*setting, "rank")["lost"] == is_error.mean()


def test_cost_counts_the_paths_and_sorts_of_a_variant():
    code, rules = polarlab.code("pw:N=32,K=16"), Pruned.rules([4.0])
    llrs = polarlab.frames(code, "biawgn:ebn0=1", 0, range(20)).llrs
    twins = [plain.variant(code, frame, 4, "min-sum", rules) for frame in llrs]
    cost = report(code, "biawgn:ebn0=1", Pruned(L=4, T=4.0), "cost", 20)
    assert 0 < cost["sorts"]["mean"] == sum(twin.sorts for twin in twins) / 20 < 13
    living = sum(1 + sum(twin.sizes[i] for i in range(31)) for twin in twins)
    assert cost["living_paths"]["mean"] == living / 20
    assert report(code, "biawgn:ebn0=1", "scl:L=4", "cost", 20)["sorts"]["max"] == 14


def test_cost_adds_up_the_members_of_an_ensemble():
    assert report("rm:r=2,m=5", "biawgn:ebn0=1", "ae:M=3", "cost")["passes"]["mean"] == 3


@pytest.mark.parametrize(
    ("code", "decoder", "metric", "reason"),
    [
        ("rm:r=2,m=5", "ae:M=2", "lost", "permutes the LLRs"),
        ("rm:r=2,m=5", "ae:M=2,decoder=(fixed-sc)", "rank", "permutes the LLRs"),
        ("rm:r=2,m=5,crc=6", Mirrored(), "lost", "permutes the LLRs"),
        ("rm:r=2,m=5", "osd", "lost", "makes no pass"),
        ("rm:r=2,m=5", Pruned(), "entropy", "not probabilities"),
    ],
)
def test_a_decoder_that_cannot_be_followed_is_refused(code, decoder, metric, reason):
    with pytest.raises(polarlab.InputError, match=reason):
        report(code, "biawgn:ebn0=20", decoder, metric)


def test_lost_is_drawn_beside_the_bound_on_d_m():
    results = polarlab.run(
        code="pw:N=32,K=16",
        channel="biawgn:ebn0=1",
        decoder="sc",
        metric="lost",
        frames=200,
        workers=1,
    )
    histogram, _, bound = polarlab.plot(results, metric="lost").series
    counts = np.array(results[0].metrics["lost"]["counts"])
    assert histogram.y * counts.max() == pytest.approx(counts[histogram.x.astype(int)])
    assert len(histogram.x) == np.count_nonzero(counts)
    assert "D_m" in bound.label
    assert bound.y.max() == 1


def test_a_wrong_filler_bit_is_not_a_lost_path():
    code = polarlab.Code(8, [3, 5, 6, 7], segments=2, filler=1)
    (record,) = polarlab.run(
        code=code, channel="biawgn:ebn0=0", decoder="sc", metric="lost", frames=2000, workers=1
    )
    lost = record.metrics["lost"]
    assert sum(lost["counts"]) + lost["kept"] == record.errors


@attrs.frozen
class OfOneShape:
    """As a network that was compiled for its batch size."""

    batch_size = 48

    def prepare(self, code, channel):
        return lambda llrs: code.message_of(llrs.reshape(self.batch_size, code.N) < 0)


def test_a_decoder_off_the_kit_is_probed_with_its_own_batch_size():
    assert "none" in report("rm:r=1,m=3", "bsc:p=0.1", OfOneShape(), "cost")["summary"]
    with pytest.raises(polarlab.InputError, match="makes no pass"):
        polarlab.link("rm:r=1,m=3", "bsc:p=0.1", OfOneShape()).trace(0)
