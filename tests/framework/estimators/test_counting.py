import logging
import math
import threading

import attrs
import numpy as np
import pytest

import polarlab
from polarlab._estimators.counting.pace import Pace
from polarlab._estimators.counting.spans import block_end

TOY = polarlab.Code(8, [3, 5, 6, 7])
pytestmark = pytest.mark.usefixtures("parts")


def run(code=TOY, channel="bsc:p=0.02", decoder="hard", **options):
    return polarlab.run(code, channel, decoder, workers=1, **options)


def wrong_bits(code, channel, seed, frames):
    drawn = polarlab.frames(code, channel, seed, np.arange(frames))
    return code.message_of(drawn.llrs < 0) != drawn.messages


def test_counts_equal_a_plain_loop():
    [record] = run(frames=10_001, seed=7, metric="awkward")
    wrong = wrong_bits(TOY, "bsc:p=0.02", 7, 10_001)
    failed = np.flatnonzero(wrong.any(axis=1))
    assert (record.frames, record.errors, record.seeds) == (10_001, len(failed), (7,))
    assert record.failures[7].indices == tuple(failed)
    assert record.failures[7].ranges == ((0, 10_001),)
    histogram = np.bincount(wrong.sum(axis=1)).tolist()
    assert record.metrics["awkward"] == {"wide": [10_001 << 50, 10_001], "histogram": histogram}


@pytest.mark.parametrize("errors", [1, 10, 100, 1000])
def test_errors_stop_at_the_first_block_end_with_enough(errors):
    [record] = run(errors=errors)
    failed = np.flatnonzero(wrong_bits(TOY, "bsc:p=0.02", 0, 20_000).any(axis=1))
    assert record.frames == block_end(int(failed[errors - 1]) + 1)
    assert record.errors == (failed < record.frames).sum()


def test_the_first_limit_reached_stops_a_point():
    assert run(errors=10**6, frames=999)[0].frames == 999
    assert run(errors=5, frames=10**9, seconds=1000)[0].frames < 200
    [timed] = run(decoder="hard:nap=0.001", seconds=0.05, frames=10**6)
    assert timed.seconds >= 0.05 and timed.frames <= 128


def test_nothing_depends_on_the_size_of_tasks(monkeypatch, counts):
    options = {"channel": "biawgn:ebn0=4", "decoder": "dice", "metric": ["energy", "awkward"]}
    expected = run(frames=700, **options)
    monkeypatch.setattr(Pace, "size", lambda *_: 3)
    assert counts(run(frames=700, **options)) == counts(expected)
    powers = polarlab.frames(TOY, "biawgn:ebn0=4", 0, range(700)).llrs[:, :2].astype(float) ** 15
    assert expected[0].metrics["energy"] == pytest.approx(list(map(math.fsum, powers.T)), rel=1e-14)


class Mixed:
    def count(self, batch):
        first = batch.llrs[:, 0]
        return {
            "sum": (first**7).sum(),
            "top (maximum)": first.max(),
            "signs": np.bincount(first < 0),
            "wide": 10**30 * len(first),
            "rare": np.where(first > 14, np.inf, 0.0).sum(),
        }

    def report(self, counts, frames):
        return counts | {"rare": str(counts["rare"])}


def test_sums_of_floats_survive_shards_and_resumes_that_cut_groups(tmp_path, counts):
    options = {"channel": "biawgn:ebn0=4", "metric": Mixed()}
    [whole] = run(frames=3001, **options)
    first = polarlab.frames(TOY, "biawgn:ebn0=4", 0, range(3001)).llrs[:, 0].astype(float)
    assert whole.metrics["Mixed"] == {
        "sum": pytest.approx(math.fsum(first**7), rel=1e-6),
        "top (maximum)": first.max(),
        "signs": np.bincount(first < 0).tolist(),
        "wide": 10**30 * 3001,
        "rare": "inf",
    }
    for shard in range(7):
        run(frames=1003, shard=(shard, 7), out=tmp_path, **options)
    for frames in (1010, 2077, 3001):
        resumed = run(frames=frames, out=tmp_path, **options)
    assert counts(resumed) == counts([whole])


def test_declared_failures_counters_and_seeds():
    first, second = (
        run(channel="bsc:p=0", decoder="dice", frames=20_000, seed=s)[0] for s in (0, 1)
    )
    assert first.errors == first.declared and first.bler_low < 1 / 50 < first.bler_high
    assert first.counters["roll"] == {"mean": pytest.approx(2.5, abs=0.05), "max": 5}
    assert first.counters["huge"] == {"mean": 2**62, "max": 2**62}
    assert first.failures[0] != second.failures[1]


def test_probes():
    assert run(channel="bec:epsilon=1", decoder="sc", frames=500)[0].bler == 1
    [tied] = run(channel="bsc:p=0.5", decoder="sc", frames=20_000)
    assert tied.bler == pytest.approx(15 / 16, abs=0.007)  # four standard errors
    [clean] = run(channel="bsc:p=0", frames=1000)
    assert (clean.bler, clean.bler_low, round(clean.bler_high, 6)) == (0, 0, 0.003682)
    [uncoded] = run(polarlab.Code(2, [0, 1]), "biawgn:ebn0=0", frames=100_000)
    assert uncoded.bler == pytest.approx(1 - (1 - 0.07865) ** 2, abs=0.0045)


def test_cleaner_points_are_skipped_only_with_default_limits():
    channels = ["biawgn:ebn0=30,0,40,20", "bec:epsilon=0,0.5"]
    records = run(channel=channels)
    assert [r.status for r in records] == ["skipped", "done", "skipped", "done", "done", "done"]
    assert (records[0].frames, records[0].bler, records[3].frames) == (0, None, 1_000_000)
    assert 100 <= records[1].errors < 116
    assert {r.status for r in run(channel=channels, errors=100, frames=1000)} == {"done"}


def test_failed_frames_take_bounded_space():
    [record] = run(channel="bsc:p=0.5", frames=50_000)
    failed = np.flatnonzero(wrong_bits(TOY, "bsc:p=0.5", 0, 50_000).any(axis=1))
    assert record.failures[0].indices == tuple(failed[:10_000])
    assert record.failures[0].ranges == ((0, failed[9999] + 1),)


def test_segments_are_split_and_joined():
    code = polarlab.Code(8, [3, 5, 6, 7], segments=2, filler=1, padding=1)
    seen = []

    class Blocks:
        def prepare(self, block, channel):
            seen.append((block.segments, block.K))
            return lambda llrs: polarlab.Decoded(
                block.message_of(llrs < 0), llrs[:, 0] < 0, {"blocks": np.ones(len(llrs), int)}
            )

    [record] = run(code, decoder=Blocks(), frames=3000)
    llrs = polarlab.frames(code, "bsc:p=0.02", 0, range(3000)).llrs
    declared = (llrs[:, [0, 8]] < 0).any(axis=1)
    assert seen == [(1, 4)] and (record.K, record.E) == (7, 17)
    assert record.declared == declared.sum() and record.counters["blocks"]["mean"] == 2
    assert record.errors == (declared | wrong_bits(code, "bsc:p=0.02", 0, 3000).any(axis=1)).sum()


@attrs.frozen
class Tracer:
    provides = ("scaled",)
    observes = ("weight",)

    def prepare(self, code, channel, wants):
        def decode(llrs):
            traces = {name: np.full(len(llrs), factor) for name, factor in wants.items()}
            messages = code.message_of(llrs < 0)
            llrs[:] = 0
            return polarlab.Decoded(messages, traces=traces)

        return decode

    def observe(self, code, channel, wants):
        assert wants == {"weight": None}
        return lambda llrs, codewords: {"weight": codewords.sum(axis=1)}

    def caveat(self, code, channel):
        return "Only a test."

    def settings(self, code, channel):
        return {"threshold": np.float32(0.5)}


@attrs.frozen
class Reader:
    factor: int = 3

    @property
    def needs(self):
        return {"scaled": self.factor, "weight": None}

    def count(self, batch):
        sums = {name: values.sum() for name, values in batch.decoded.traces.items()}
        return sums | {"zeros": (batch.llrs == 0).sum()}

    def report(self, counts, frames):
        return counts


def test_traces_caveats_and_settings(caplog):
    record, _ = run(channel="bsc:p=0.02,0.1", decoder=Tracer(), metric=Reader(), frames=500)
    weight = polarlab.frames(TOY, "bsc:p=0.02", 0, range(500)).codewords.sum()
    assert record.metrics == {"Reader": {"scaled": 1500, "weight": weight, "zeros": 0}}
    assert record.settings == {"threshold": 0.5}
    assert caplog.record_tuples.count(("polarlab", logging.WARNING, "Only a test.")) == 1


def test_impossible_runs_are_refused_before_any_frame(tmp_path):
    class Other(Reader):
        pass

    diary = tmp_path / "diary"
    for options, message in [
        ({"metric": Reader()}, "needs the trace 'scaled', but hard"),
        ({"metric": ["energy", "energy"]}, "given twice"),
        ({"metric": [Reader(), Other(4)], "decoder": Tracer()}, "with 4, but another with 3"),
        ({"channel": "bec:erasures=1,9"}, "erasures must be from 0 to the 8 bits"),
        ({"channel": ["bsc:p=0.1", "biawgn"]}, "needs ebn0="),
        ({"channel": ["bsc:p=0:1e-4:0.5", "bec:epsilon=0:1e-4:0.5"]}, "in the run is 10,002"),
        ({"decoder": 5}, "5 is no decoder"),
        ({"decoder": []}, "needs a decoder"),
    ]:
        with pytest.raises(polarlab.InputError, match=message):
            run(**{"decoder": f"hard:diary='{diary}'"} | options)
    assert not diary.exists()


def test_one_worker_is_the_calling_thread():
    threads = set()

    class Witness:
        def prepare(self, code, channel):
            return lambda llrs: threads.add(threading.get_ident()) or code.message_of(llrs < 0)

    run(decoder=Witness(), frames=100)
    assert threads == {threading.get_ident()}


def test_nan_from_a_channel_stops_the_run():
    class Leaky:
        def prepare(self, code):
            return lambda bits, rng: np.where(rng.random(bits.shape) < 1e-3, np.nan, 1.0)

    with pytest.raises(polarlab.PluginError, match=r"channel Leaky .*NaN"):
        run(channel=Leaky(), frames=5000)


def test_results_convert_and_display():
    results = run(channel="bsc:p=0.1,0.2", metric="awkward", frames=100, label="<b>")
    assert "&lt;b&gt;" in results[:1]._repr_html_() and "p=0.2" in str(results)
    for library in ("pandas", "polars"):
        pytest.importorskip(library)
        frame = getattr(results, f"to_{library}")()
        assert list(frame["channel.p"]) == [0.1, 0.2]
        assert list(frame["errors"]) == [record.errors for record in results]


@pytest.mark.parametrize(
    ("report", "shown"),
    [
        ({"summary": {"peak": 7}, "value": 8}, ["m.peak", "7"]),
        ({"value": 8, "low": 1}, ["m", "8"]),
        ({"most": 9, "mean": [1, 2]}, ["m.most", "9"]),
    ],
)
def test_the_table_shows_a_metric_s_headline(report, shown):
    results = polarlab.Results([attrs.evolve(run(frames=1)[0], metrics={"m": report})])
    assert [line.split()[-1] for line in str(results).splitlines()[-2:]] == shown


@pytest.mark.parametrize("sent", [None, "random", "nothing"])
def test_pages_that_are_drawn_together_are_those_drawn_alone(sent):
    link = polarlab.link("nr:link=uplink,A=401,E=1101", "qpsk:esn0=0", "sc", sent=sent)
    size = link.page_size
    alone = link.frames(range(2 * size, 5 * size))
    for together, expected in zip(link.pages(2, 3), alone, strict=True):
        assert np.array_equal(together, expected)
