"""Which of several estimates of one point a figure or a comparison uses."""

import math

import pytest

import polarlab
from polarlab import Estimate


@pytest.fixture
def weighted(record):
    def make(x, bler, **more):
        rates = {"bler": Estimate(bler, 0.99 * bler, 1.01 * bler)}
        return record(x, None, rates=rates, sampler="rare", **more)

    return make


@pytest.mark.parametrize(("estimate", "used"), [(2e-5, 1e-4), (9e-4, 1e-4), (1.1e-4, 1.1e-4)])
def test_counts_replace_a_narrower_estimate_that_they_refute(record, weighted, estimate, used):
    records = [weighted(2, estimate), record(1, 100, 10**4), record(2, 30, 300_000)]
    for axes in ({}, {"x": "channel.ebn0"}, {"x": "N", "channel": "ebn0=2"}):
        (series,) = polarlab.plot(records, **axes).series
        assert series.y[-1] == used
    (row,) = polarlab.compare(records, 1e-3).crossings
    assert row["lowest_bler"] == used
    (series,) = polarlab.plot(records, x="N", y="required", target_bler=1e-3).series
    assert series.y == [row["value"]]


def test_counts_with_no_errors_refute_an_estimate_above_their_limit(record, weighted, caplog):
    (curve,) = polarlab.curves([weighted(2, 1e-3), record(2, 0, 10**6)])
    assert curve.records[0].errors == 0 and "The counts are used" in caplog.text


def test_a_metric_comes_from_the_estimate_that_has_it_unless_that_is_refuted(record, weighted):
    def ber(value):
        return {"metrics": {"ber": {"value": value}}}

    records = [
        *(record(1, 100, **ber(0.01)), weighted(1, 0.1)),
        *(record(2, 10), weighted(2, 0.01, **ber(0.001))),
        *(record(3, 10), weighted(3, 1e-5, **ber(1e-6))),
    ]
    (series,) = polarlab.plot(records, metric="ber").series
    assert series.y.tolist() == pytest.approx([0.01, 0.001, math.nan], nan_ok=True)


def test_a_later_revision_of_a_sampler_replaces_the_earlier(weighted):
    def revised(revision, bler):
        identity = {"sampler": {"name": "rare", "revision": revision, "parameters": {}}}
        return weighted(2, bler, identity=identity, date=float(revision))

    results = polarlab.Results([revised("1", 2e-7), revised("2", 8e-7)])
    assert polarlab.plot(results).series[0].y == [8e-7]
    assert results.select(old=True) == results.select(revision="rare-1") == results[:1]


def test_a_table_shows_the_estimates_of_a_point_together_and_names_their_samplers(record, weighted):
    records = [weighted(2, 1e-3), weighted(3, 1e-5), record(2, 0, 10**6)]
    _, _, *rows, _ = str(polarlab.Results(records)).splitlines()
    assert [row.split("  ")[1] for row in rows] == ["ebn0=2 (rare)", "ebn0=2", "ebn0=3"]


def test_the_sampler_selects_one_estimate_of_a_point(record, weighted):
    results = polarlab.Results([weighted(2, 1.1e-4), record(2, 30, 300_000)])
    assert results.select(sampler="rare") == results[:1]
    assert polarlab.plot(results, sampler="plain").series[0].y == [1e-4]
