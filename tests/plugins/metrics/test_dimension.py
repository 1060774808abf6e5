"""The metric `dimension`, and SCI's statistics against the reference rank simulations."""

import json
import pickle

import numpy as np
import pytest

import polarlab
import reference
from polarlab_metrics._dimension import Dimension

slow = pytest.mark.slow


def added(parts):
    total = {}
    for part in parts:
        total |= {key: total.get(key, 0) + value for key, value in part.items()}
    return total


def traces_of(code, channel, frames, seed=0):
    code, channel = polarlab.code(code), polarlab.channel(channel)
    decode = polarlab.decoder("sci").prepare(code, channel, wants={"dimension": None})
    return decode(polarlab.frames(code, channel, seed, range(frames)).llrs)


def test_the_report_equals_direct_statistics_however_frames_are_batched():
    decoded, metric = traces_of("drm:r=4,m=9", "bec:epsilon=0.48", 200), Dimension(at=300)
    traces = decoded.traces["dimension"]
    cuts = [(90, 200), (0, 2), (3, 90), (2, 3)]
    report = metric.report(added(metric.count_traces(traces[a:b], a) for a, b in cuts), 200)
    assert report == metric.report(metric.count_traces(traces, 0), 200)
    assert report["mean"] == pytest.approx(traces.mean(axis=0))
    assert report["standard_error"] == pytest.approx(traces.std(axis=0, ddof=1) / 200**0.5)
    assert report["peak"] == max(report["mean"]) == report["mean"][report["peak_at"] - 1]
    assert report["band"]["m"] == list(range(1, 513))
    assert report["band"]["low"] == np.sort(traces, axis=0)[9].tolist()
    assert report["band"]["high"] == np.sort(traces, axis=0)[189].tolist()
    assert report["traces"] == traces[:5].tolist()
    direct = {"histogram": traces[:, 299], "largest": traces.max(axis=1), **decoded.counters}
    for name, values in direct.items():
        assert report[name]["counts"] == np.bincount(values).tolist()
        assert report[name]["mean"] == pytest.approx(values.mean())
        assert report[name]["standard_error"] == pytest.approx(values.std(ddof=1) / 200**0.5)


def test_merged_seeds_keep_their_samples_apart():
    metric, first, second = Dimension(traces=2), np.array([[1, 1, 2, 1]]), np.array([[0, 1, 0, 0]])
    counts = added(metric.count_traces(traces, 0) for traces in (first, second, first))
    assert sorted(metric.report(counts, 3)["traces"]) == [[0, 1, 0, 0], [1, 1, 2, 1]]


def test_one_frame_has_no_standard_error_and_a_full_band_is_the_range():
    metric = Dimension(band=1)
    report = metric.report(metric.count_traces(np.array([[1, 2]]), 0), 1)
    assert report["standard_error"] == [None, None]
    assert report["band"]["low"] == report["band"]["high"] == [1, 2]


def test_counts_stay_small_for_a_long_code():
    traces = traces_of("rm:r=6,m=13", "bec:epsilon=0.48", 16).traces["dimension"]
    assert len(pickle.dumps(Dimension().count_traces(traces, 0))) < 1_500_000


@pytest.mark.parametrize(
    ("code", "decoder", "metric", "reason"),
    [
        ("rm:r=1,m=3", "sci", "dimension:at=9", "from 1 to N=8"),
        ("nr:link=uplink,A=1013,E=2400", "sci", "dimension", "segments"),
        ("rm:r=1,m=3", "sc", "dimension", "dimension"),
    ],
)
def test_refusals(code, decoder, metric, reason):
    with pytest.raises(polarlab.InputError, match=reason):
        polarlab.run(code=code, channel="bec:epsilon=0.4", decoder=decoder, metric=metric, frames=1)


def simulate(code, channel, frames, **options):
    (record,) = polarlab.run(
        code=code, channel=channel, decoder="sci", frames=frames, workers=1, **options
    )
    return record


@pytest.mark.parametrize(
    ("name", "kind", "code", "frames"),
    [
        ("rm_4_9", "rank_iid", "drm:r=4,m=9", 20_000),
        ("rm_4_9", "rank_fixed_weight", "drm:r=4,m=9", 20_000),
        ("rm_4_9", "rank_fixed_weight_static", "rm:r=4,m=9", 20_000),
        ("code_1", "rank_iid", "paper:name=code-1", 20_000),
        ("code_1", "rank_fixed_weight", "paper:name=code-1", 20_000),
        ("rm_5_11", "rank_iid", "drm:r=5,m=11", 2000),
        ("rm_5_11", "rank_fixed_weight", "drm:r=5,m=11", 2000),
        pytest.param("rm_6_13", "rank_iid", "drm:r=6,m=13", 1000, marks=slow),
        pytest.param("rm_6_13", "rank_fixed_weight", "drm:r=6,m=13", 1000, marks=slow),
    ],
)
def test_mean_dimension_equals_the_reference(name, kind, code, frames):
    entry, N = reference.values("bec_analysis")[name], polarlab.code(code).N
    channel = "bec:epsilon=0.48" if kind == "rank_iid" else f"bec:erasures={round(0.48 * N)}"
    report = simulate(code, channel, frames, metric="dimension").metrics["dimension"]
    json.dumps(report, allow_nan=False)
    at, peak = entry[kind]["at_m"], entry[kind]["peak"]
    tolerances = np.array(at["abs_tol"]) + 4 * np.array(at["sample_std"]) / frames**0.5
    assert (
        abs(np.array(report["mean"])[np.array(entry["m"]) - 1] - at["value"]) <= tolerances
    ).all()
    assert (
        abs(report["peak"] - peak["value"])
        <= peak["abs_tol"] + 4 * peak["sample_std"] / frames**0.5
    )
    assert peak["m_range"][0] <= report["peak_at"] <= peak["m_range"][1]


@pytest.mark.parametrize(
    ("point", "frames"),
    [pytest.param(0, 4_000_000, marks=slow), (1, 100_000), (2, 50_000), (3, 20_000)],
)
@pytest.mark.parametrize(
    ("name", "code"),
    [
        ("ml_drm_4_9", "drm:r=4,m=9"),
        ("ml_rm_4_9_static", "rm:r=4,m=9"),
        ("ml_code_1", "paper:name=code-1"),
    ],
)
def test_bler_equals_the_reference(name, code, point, frames):
    values = reference.values("bec_bler")
    bler, tolerance = values[name]["value"][point], values[name]["rel_tol"][point]
    record = simulate(code, f"bec:epsilon={values['ml_epsilon'][point]}", frames)
    assert abs(record.bler - bler) <= tolerance * bler + 4 * (bler * (1 - bler) / frames) ** 0.5
    assert record.declared == record.errors
