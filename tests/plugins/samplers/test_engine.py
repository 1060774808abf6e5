"""Weighted points in runs, in the store and in reports."""

import json
import math

import attrs
import numpy as np
import pytest
from scipy.special import ndtr

import polarlab
import polarlab.testing
from polarlab import sampling
from polarlab._cli.app import execute

# A repetition code, whose BLER is Q(sqrt(2 Eb/N0)).
POINT = {"code": "rm:r=0,m=2", "channel": "biawgn:ebn0=9", "decoder": "sc", "workers": 1}


def truth(ebn0):
    return ndtr(-math.sqrt(2 * 10 ** (ebn0 / 10)))


@attrs.frozen
class Tilted:
    """A stranger's sampler, which is quick: it weakens the signal of BPSK, and weighs that."""

    scale: float = 1.0

    def check(self, code, channel, decoder):
        if not hasattr(channel, "variance"):
            raise polarlab.InputError("It needs biawgn.")

    def prepare(self, link):
        code, variance = link.code, link.channel.variance(link.code)
        shift = min(1, 4 / code.E)

        def draw(rng):
            messages = rng.integers(2, size=(500, code.K))
            noise = rng.normal(-shift, math.sqrt(variance), (500, code.E))
            weights = np.exp((2 * shift * noise + shift**2).sum(axis=1) / (2 * variance))
            llrs = (1 - 2.0 * code.encode(messages)) * (1 + noise) * 2 / variance
            errors = link.errors(messages, link.decode(llrs))
            return sampling.Repeats({"bler": self.scale * np.mean(weights * errors)})

        return draw


def run(**changes):
    return polarlab.run(**POINT | {"sampler": "rare"} | changes)


def outcome(records):
    return [(r.id, r.frames, r.repeats, r.rates, r.doubts, r.metrics) for r in records]


def rows(capsys, *more):
    point = ["--code", POINT["code"], "--decoder", "sc", "--workers", "1", "--quiet", "--json"]
    assert execute(["run", *point, *more]) == 0
    return [json.loads(line) for line in capsys.readouterr().out.splitlines()]


def test_auto_counts_where_that_is_cheap_and_a_row_says_how_it_was_made(capsys):
    counted, weighted = rows(capsys, "--channel", "biawgn:ebn0=2,10", "--sampler", "auto")
    assert (counted["sampler"], counted["doubts"]) == ("plain", [])
    assert counted["errors"] == run(channel="biawgn:ebn0=2", sampler=None, precision=0.2)[0].errors
    assert (weighted["sampler"], weighted["errors"], weighted["doubts"]) == ("rare", None, [])
    assert weighted["bler"] == run(channel="biawgn:ebn0=10")[0].bler  # whatever its sweep
    assert weighted["ml_share"] == pytest.approx(1, abs=1e-3)
    for row, ebn0 in ((counted, 2), (weighted, 10)):
        assert 0.8 * row["bler"] <= row["bler_low"] < row["bler_high"] <= 1.2 * row["bler"]
        assert row["bler"] == pytest.approx(truth(ebn0), rel=0.3)
        assert row["status"] == "done"


def test_workers_change_nothing():
    channels = ["biawgn:ebn0=2,6.6,9", "bsc:p=1e-6"]
    settings = {"sampler": "auto", "channel": channels, "precision": 0.1, "frames": 250_000}
    alone = run(**settings)
    assert len({(record.sampler, record.status) for record in alone}) == 4  # either, done or capped
    assert outcome(run(**settings | {"workers": 2})) == outcome(alone)
    ml = polarlab.curves(alone[:3])[0].ml_bound()  # only the weighted point has one
    assert (ml.x, ml.records[0].estimate) == ((9,), alone[2].rates["ml"])


@pytest.mark.parametrize("frames", [100, 30_000, 150_000])
def test_a_cap_on_frames_holds_and_shows(frames):
    (record,) = results = run(frames=frames, precision=0.01)
    assert 0 < record.frames <= frames
    assert record.status == "capped"
    assert "capped" in str(results)
    assert record.bler_low <= truth(9) * 1.2 <= record.bler_high * 1.5
    assert bool(record.doubts) == (record.repeats < 8)


def test_a_cap_on_seconds_ends_a_point():
    assert run(seconds=0.02, precision=0.001)[0].status == "capped"
    assert run(seconds=0.02, precision=0.001, sampler="plain")[0].status == "capped"


def test_a_resumed_run_ends_as_a_whole_one(tmp_path):
    settings = {"sampler": Tilted(), "precision": 0.02}
    early = run(**settings, frames=5000, out=tmp_path)
    resumed = run(**settings, out=tmp_path)
    assert early[0].repeats == 10 < resumed[0].repeats
    assert outcome(resumed) == outcome(run(**settings)) == outcome(polarlab.load(tmp_path))
    files = set(tmp_path.iterdir())
    assert outcome(run(**settings, frames=5000, out=tmp_path)) == outcome(early)
    assert set(tmp_path.iterdir()) == files


def test_shards_and_seeds_merge(tmp_path):
    for shard in ("0/2", "1/2", "1/2"):
        (record,) = run(sampler=Tilted(), frames=10_000, shard=shard, out=tmp_path / "jobs")
        assert record.status == "done"
    whole = run(sampler=Tilted(), frames=10_000, precision=0.001)
    assert outcome(polarlab.load(tmp_path / "jobs")) == outcome(whole)
    run(sampler=Tilted(), frames=5000, seed=1, out=tmp_path / "more")
    (merged,) = polarlab.load(tmp_path / "jobs", tmp_path / "more")
    assert (merged.seeds, merged.repeats, merged.frames) == ((0, 1), 30, 15_000)


@pytest.mark.parametrize(("scale", "is_doubted"), [(1, False), (0.1, True)])
def test_counts_stay_apart_and_check_the_estimate(tmp_path, scale, is_doubted):
    run(sampler=Tilted(scale), channel="biawgn:ebn0=4", out=tmp_path)
    run(sampler="plain", channel="biawgn:ebn0=4", frames=1000, out=tmp_path)
    counted, weighted = sorted(polarlab.load(tmp_path), key=lambda record: record.is_weighted)
    assert (counted.frames, weighted.errors, bool(weighted.doubts)) == (1000, None, is_doubted)
    assert ("?~" in str(polarlab.load(tmp_path))) == is_doubted


def test_the_store_keeps_metrics_and_frames_to_replay(tmp_path):
    run(out=tmp_path / "out")
    (made,) = run(out=tmp_path / "out", metric=["ber", "failures"])
    assert made.metrics["ber"]["value"] == made.metrics["failures"]["value"] == made.bler
    polarlab.compact(tmp_path / "out", tmp_path / "all.jsonl")
    (loaded,) = polarlab.load(tmp_path / "all.jsonl")
    assert outcome([loaded]) == outcome([made])
    frames = polarlab.replay(loaded)
    assert len(frames.errors) > 8
    assert frames.errors.all()
    assert ((frames.llrs.sum(axis=1) < 0) != frames.messages[:, 0]).all()
    assert len(polarlab.replay(loaded, "scl:L=2", limit=3).errors) == 3


@pytest.mark.parametrize(
    "change", [{"rates": {"bler": [-1]}}, {"rates": {}}, {"frames": 0.5}, {"check": {"errors": 1}}]
)
def test_a_damaged_round_is_left_out(tmp_path, caplog, change):
    run(sampler=Tilted(), frames=5000, out=tmp_path)
    (file,) = tmp_path.glob("*.jsonl")
    *lines, last = file.read_text().splitlines()
    file.write_text("\n".join([*lines, json.dumps(json.loads(last) | change), ""]))
    assert polarlab.load(tmp_path)[0].repeats == 9
    assert "is damaged" in caplog.text


def test_a_target_far_below_counting_is_found():
    found = run(sampler=Tilted(), channel="biawgn:ebn0=10", target_bler=1e-9)[0].crossings[0]
    assert found["value"] == pytest.approx(12.5495, abs=0.03)
    assert found["low"] < found["value"] < found["high"] < found["low"] + 0.2


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"metric": "ml-bound"}, "ml-bound does not work with importance sampling"),
        ({"errors": 100}, "counts no errors"),
        ({"channel": "qam:ebn0=9"}, "no `quantiles`"),
        ({"channel": "bec:erasures=2"}, "depend on each other"),
        ({"sampler": "rear"}, "rare"),
        ({"shard": "1/2", "frames": 10**6, "precision": 0.1}, "no shard sees"),
        ({"precision": 0}, "precision"),
    ],
)
def test_refusals(changes, words):
    with pytest.raises(polarlab.InputError, match=words):
        run(**changes)


def test_auto_says_so_where_it_can_only_count(caplog):
    assert run(sampler="auto", channel="qam:ebn0=0")[0].sampler == "plain"
    assert "auto only counts" in caplog.text


@pytest.mark.parametrize(
    ("channel", "limits", "warns"),
    [
        ("bsc:p=1e-11", {"frames": 100}, True),
        ("bec:epsilon=3e-10", {"errors": 1, "frames": 100}, True),
        ("bsc:p=0", {"frames": 100}, False),
        ("biawgn:ebn0=9", {"frames": 10**11, "seconds": 0.01}, True),
        ("biawgn:ebn0=9", {"frames": 1000}, False),
    ],
)
def test_counting_warns_of_the_generators_limits(caplog, channel, limits, warns):
    run(sampler=None, channel=channel, **limits)
    assert ("--sampler rare has no such limit" in caplog.text) == warns


def test_an_experiment_file_names_a_sampler(tmp_path, capsys):
    (file := tmp_path / "deep.toml").write_text('sampler = "auto"\nprecision = 0.1\n')
    (row,) = rows(capsys, str(file), "--channel", "bsc:p=0.1")
    assert row["bler_high"] <= 1.1 * row["bler"] < 1.02 * row["bler_high"]


@pytest.mark.parametrize("sampler", ["plain", "auto", "rare", Tilted()])
def test_conformance(sampler):
    assert polarlab.testing.check(sampler).passed


def test_conformance_catches_wrong_weights():
    with pytest.raises(polarlab.testing.ConformanceError, match="where counts give"):
        polarlab.testing.check(Tilted(scale=0.05))


def test_a_cluster_gives_the_same_estimate():
    distributed = pytest.importorskip("distributed")
    where = {"protocol": "tcp", "host": "127.0.0.1", "dashboard_address": None}
    with distributed.Client(processes=False, n_workers=1, threads_per_worker=2, **where) as client:
        assert outcome(run(sampler="auto", cluster=client, workers=None)) == outcome(run())
