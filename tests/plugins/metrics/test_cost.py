"""The metric `cost`, against the sorted values themselves."""

import functools
from fractions import Fraction

import attrs
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import polarlab
from polarlab._results import sums
from polarlab_metrics._cost import Cost

SETTING = "rm:r=1,m=4", "biawgn:ebn0=2"


def counts_of(*batches):
    counted = (Cost().count_columns({"work": batch}) for batch in batches)
    return functools.reduce(sums.add, counted)


def true_figures(values):
    ordered = sorted(map(int, values))
    median, p99 = (ordered[-(-len(ordered) * percent // 100) - 1] for percent in (50, 99))
    return {"mean": sum(ordered) / len(ordered), "median": median, "p99": p99, "max": ordered[-1]}


@given(
    st.lists(
        st.integers(-5000, 5000)
        | st.integers(10**9, 10**9 + 10**7)
        | st.integers(-(2**63), 2**63 - 1),
        min_size=2,
    ),
    st.data(),
)
def test_any_numbers_in_any_batches(values, data):
    cut, array = data.draw(st.integers(1, len(values) - 1)), np.array(values)
    whole, pieces = counts_of(array), counts_of(array[cut:], array[:cut])
    assert sums.plain(whole) == sums.plain(pieces)
    found, true = Cost().report(sums.for_report(pieces), len(values))["work"], true_figures(values)
    assert (found["mean"], found["max"]) == (true["mean"], true["max"])
    for name in ("median", "p99"):
        assert found[f"{name}_low"] <= true[name] <= found[name]
        assert (
            found[name] - found[f"{name}_low"] <= (abs(true[name]) > 4095) * abs(true[name]) / 128
        )


def test_multiples_of_a_pass_are_exact_however_large():
    values = np.random.default_rng(0).integers(1, 129, 5000) * 123_456_789
    report = Cost().report(counts_of(values), 5000)
    assert true_figures(values).items() <= report["work"].items()
    assert "~" not in str(report["summary"])


def test_counts_stay_small_and_a_rounded_figure_is_marked():
    counts = counts_of(np.exp(np.random.default_rng(0).uniform(0, 23, 100_000)).astype(np.uint64))
    assert sum(map(np.size, counts.values())) < 13_000
    assert str(Cost().report(counts, 100_000)["summary"]).count("~") == 2


def work_of(llrs):
    return (abs(llrs[:, 0]) * 300).astype(np.int64) ** 3


@attrs.frozen
class Busy:
    provides = ("cost",)

    def prepare(self, code, channel):
        def decode(llrs):
            cost = np.rec.fromarrays([work_of(llrs)], names="f_updates")
            flips = {"flips": (llrs < 0).sum(axis=1)}
            return polarlab.Decoded(code.message_of(llrs < 0), None, flips, {"cost": cost})

        return decode


def test_a_resumed_run_reports_counters_and_the_trace(tmp_path):
    for frames in (700, 3000):
        [record] = polarlab.run(*SETTING, Busy(), "cost", frames=frames, out=tmp_path, workers=1)
    llrs, report = (
        polarlab.frames(*SETTING, record.seeds[0], range(3000)).llrs,
        record.metrics["cost"],
    )
    assert true_figures((llrs < 0).sum(axis=1)).items() <= report["flips"].items()
    found, true = report["f_updates"], true_figures(work_of(llrs))
    assert (found["mean"], found["max"]) == (true["mean"], true["max"]) and true["max"] > 1e9
    assert found["median_low"] <= true["median"] <= found["median"]


@attrs.frozen
class Silent:
    def prepare(self, code, channel):
        return lambda llrs: code.message_of(llrs < 0)


def test_a_decoder_that_counts_nothing_is_said_to():
    results = polarlab.run(*SETTING, Silent(), "cost", frames=10, workers=1)
    assert "counts nothing" in results[0].metrics["cost"]["summary"]


def test_a_trace_of_floats_is_refused():
    decoded = polarlab.Decoded(np.zeros((2, 1)), traces={"cost": np.ones(2)})
    with pytest.raises(polarlab.InputError, match="structured array"):
        Cost().count(polarlab.Batch(None, None, None, None, decoded, 0))


@given(st.lists(st.floats(-(2.0**99), 2.0**99, width=32), min_size=2, max_size=60))
def test_the_percentiles_of_floats_lie_within_their_bins(values):
    counts = counts_of(np.float32(values[:1]), np.array(values[1:]))
    figures, ordered = Cost().report(sums.for_report(counts), len(values))["work"], sorted(values)
    median = ordered[(len(values) - 1) // 2]
    assert figures["max"] == ordered[-1]
    assert figures["median_low"] <= median <= figures["median"] <= median + abs(median) / 127


@attrs.frozen
class Measuring:
    def prepare(self, code, channel):
        zeros = np.zeros((1, code.K), np.uint8)
        return lambda llrs: polarlab.Decoded(
            zeros.repeat(len(llrs), 0), counters={"first": llrs[:, 0]}
        )


def test_a_float_counter_adds_exactly_across_a_resume(tmp_path):
    setting = {"code": SETTING[0], "channel": SETTING[1], "decoder": Measuring(), "workers": 1}
    polarlab.run(**setting, metric="cost", frames=333, out=tmp_path)
    polarlab.run(**setting, metric="cost", frames=5000, out=tmp_path)
    [record], values = polarlab.load(tmp_path), polarlab.frames(*SETTING, 0, range(5000)).llrs[:, 0]
    mean = float(sum(map(Fraction, values.tolist())) / 5000)
    assert record.counters["first"] == {"mean": mean, "max": values.max()}
    assert record.metrics["cost"]["first"]["mean"] == pytest.approx(mean, rel=1e-12)
