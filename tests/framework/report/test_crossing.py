"""Crossings and gaps, on curves whose BLER is known in closed form."""

import math

import attrs
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

import polarlab
from polarlab._results import crossing as crossings
from polarlab._results.estimate import counted
from polarlab.maths.intervals import ratio_interval

TRIALS = 400


def crossing(counts, bler):
    return crossings.crossing([(x, counted(*point)) for x, *point in counts], bler)


def uncoded(ebn0, bits=64):
    """The BLER of uncoded BPSK."""
    return -np.expm1(bits * np.log1p(-stats.norm.sf(np.sqrt(2 * 10 ** (np.asarray(ebn0) / 10)))))


def truth(bler, bits=64):
    return optimize.brentq(lambda ebn0: uncoded(ebn0, bits) - bler, 0, 20)


def until_errors(rng, x, errors, bits=64):
    frames = errors + rng.negative_binomial(errors, uncoded(x, bits))
    return [(place, errors, count) for place, count in zip(x, frames, strict=True)]


def assert_covers(estimates, value):
    found = [estimate for estimate in estimates if estimate]
    assert len(found) > 0.9 * len(estimates)
    covered = sum(estimate.low <= value <= estimate.high for estimate in found)
    assert covered >= stats.binom.ppf(0.001, len(found), 0.95)


def assert_is_tight(estimates):
    width = np.median([estimate.high - estimate.low for estimate in estimates])
    assert width < 1.35 * 2 * 1.96 * np.std([estimate.value for estimate in estimates])


@pytest.mark.slow
@pytest.mark.parametrize("errors", [5, 100, 3000])
@pytest.mark.parametrize("step", [0.1, 0.5, 1])
def test_interval_covers_when_points_stop_at_a_number_of_errors(errors, step):
    rng, x = np.random.default_rng(0), np.arange(9, 12.1, step)[:16]
    assert_covers(
        [crossing(until_errors(rng, x, errors), 3e-4) for _ in range(TRIALS)], truth(3e-4)
    )


def test_interval_covers_and_is_tight_with_a_fixed_number_of_frames():
    rng, x = np.random.default_rng(0), np.arange(8, 13, 0.5)
    draws = rng.binomial(10**6, uncoded(x), (TRIALS, len(x)))
    found = [crossing(zip(x, errors, [10**6] * len(x), strict=True), 1e-4) for errors in draws]
    assert_covers(found, truth(1e-4))
    assert_is_tight(found)


def test_gap_covers_and_is_tight(record):
    rng, x = np.random.default_rng(0), np.arange(8, 11.6, 0.5)

    def curve(bits):
        return polarlab.curves([record(*point) for point in until_errors(rng, x, 100, bits)])[0]

    gaps = [curve(64).gap(curve(8), 1e-4) for _ in range(TRIALS)]
    assert_covers(gaps, truth(1e-4, 64) - truth(1e-4, 8))
    assert_is_tight(gaps)


@pytest.mark.slow
def test_gap_covers_on_shared_frames(record):
    rng, x, frames = np.random.default_rng(0), np.arange(8, 11.6, 0.5), 10**6

    def gap():
        worse = rng.binomial(frames, uncoded(x, 64))
        better = rng.binomial(worse, uncoded(x, 48) / uncoded(x, 64))
        a, b = (
            polarlab.curves([record(*point, frames) for point in zip(x, errors, strict=True)])[0]
            for errors in (worse, better)
        )
        return a.gap(b, 1e-4)

    assert_covers([gap() for _ in range(TRIALS)], truth(1e-4, 64) - truth(1e-4, 48))


@pytest.mark.parametrize(
    "points",
    [
        [],
        [(1, 10, 10_000)],
        [(1, 100, 1000), (2, 100, 10_000)],
        [(1, 100, 1000), (2, 0, 10**6)],
        [(1, 10, 10**5), (2, 10, 10**6)],
    ],
)
def test_no_value_is_extrapolated(points):
    assert crossing(points, 1e-3) is None


def test_an_end_that_the_data_do_not_fix_is_infinite():
    found = crossing([(0, 100, 1000), (1, 100, 90_000), (1.01, 1, 1100)], 1e-3)
    assert found.low > 0.9
    assert found.high == math.inf


def test_a_point_on_the_target_is_the_crossing():
    assert crossing([(1, 100, 1000), (2, 100, 100_000)], 1e-3).value == 2


@pytest.mark.parametrize("bler", [0, 1, -1e-3, math.nan, "1e-3"])
def test_impossible_targets_are_refused(bler):
    with pytest.raises(polarlab.InputError, match="above 0 and below 1"):
        crossing([], bler)


@given(st.lists(st.tuples(st.integers(0, 50), st.integers(50, 10**4)), max_size=8))
@settings(derandomize=True, deadline=None)
def test_interval_holds_its_value_and_mirrors_with_the_axis(counts):
    found = crossing([(x, *count) for x, count in enumerate(counts)], 0.0123)
    mirrored = crossing([(-x, *count) for x, count in enumerate(counts)], 0.0123)
    assert (found is None) == (mirrored is None)
    if found:
        assert found.low < found.value < found.high
        assert attrs.astuple(-mirrored) == pytest.approx(attrs.astuple(found))


@attrs.frozen
class Uncoded:
    def bler(self, code, channel):
        return uncoded(channel.ebn0, code.K)


@pytest.mark.parametrize("start", [0, 9, 14])
def test_gap_to_a_bound_wherever_it_lies(record, start):
    (curve,) = polarlab.curves([record(start, 100, 1000), record(start + 1, 100, 100_000)])
    gap, own = curve.gap(Uncoded(), 1e-2), curve.crossing(1e-2)
    assert gap.value == pytest.approx(start + 0.5 - truth(1e-2), abs=1e-4)
    assert gap.high - gap.low == pytest.approx(own.high - own.low)


def test_the_worse_curve_has_the_positive_gap_where_lower_is_cleaner(record):
    (curve,) = polarlab.curves([record("bec:epsilon=0.2", 10, 10**4), record("bec:epsilon=0.3")])
    limit = optimize.brentq(lambda epsilon: stats.binom.sf(64, 128, epsilon) - 1e-2, 0, 1)
    assert curve.gap("singleton", 1e-2).value == pytest.approx(limit - 0.25, abs=1e-5)


def test_a_bound_along_a_whole_parameter(record):
    @attrs.frozen
    class Halving:
        def bler(self, code, channel):
            return 2.0 ** (channel.erasures - 64)

    (curve,) = polarlab.curves([record("bec:erasures=40", 10, 10**4), record("bec:erasures=50")])
    assert curve.gap(Halving(), 1e-2).value == pytest.approx(64 + math.log2(1e-2) - 45, abs=1e-3)


def test_no_gap_across_channel_parameters(record):
    a, b = polarlab.curves([record(1), record("bsc:p=0.1")])
    with pytest.raises(polarlab.InputError, match="ebn0 and p"):
        a.gap(b, 0.1)


@pytest.mark.parametrize("counts", [(300, 10**7, 300, 5 * 10**6), (1, 50, 7, 7)])
def test_a_ratio_of_estimates_has_the_interval_of_the_counts(counts):
    ratio = counted(*counts[:2]) / counted(*counts[2:])
    assert (ratio.low, ratio.high) == pytest.approx(ratio_interval(*counts))


def test_reports_read_the_estimate_and_not_the_counts(record):
    class Weighted(polarlab.Record):
        @property
        def estimate(self):
            bler = 10 ** (self.seconds - 5 * float(self.channel[-1]))
            return polarlab.Estimate(bler, 0 if bler < 1e-14 else 0.9 * bler, 1.1 * bler)

    fields = [attrs.asdict(record(x, None, 7, seconds=s)) for s in (0, 1) for x in (1, 2, 3)]
    records = polarlab.Results(Weighted(**one | {"decoder": str(one["seconds"])}) for one in fields)
    comparison = polarlab.compare(records, 1e-8)
    assert [row["value"] for row in comparison.crossings] == pytest.approx([1.6, 1.8])
    assert comparison.gaps[0]["low"] < comparison.gaps[0]["value"] == pytest.approx(-0.2)
    assert np.allclose(polarlab.plot(records).series[0].high / [1e-5, 1e-10, 1e-15], 1.1)
    assert "1.00e-10  9.00e-11 to 1.10e-10" in str(records)
