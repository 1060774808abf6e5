"""The paired verdict, and the comparison that holds it."""

import numpy as np
import pytest
from scipy import stats

import polarlab
from polarlab._report.paired import p_value
from polarlab._results.record import Failures


@pytest.mark.parametrize("split", [(0, 1), (3, 3), (3, 4), (12, 2), (480, 560), (0, 300)])
def test_p_value_is_that_of_the_binomial_test(split):
    assert p_value(*split) == pytest.approx(stats.binomtest(split[0], sum(split)).pvalue, rel=1e-9)


@pytest.mark.parametrize("shared", [0, 0.5, 0.9])
def test_equal_decoders_are_told_apart_in_at_most_5_percent_of_runs(shared):
    """Frames are shared until the first of the two has 100 errors, as with --errors."""
    rng, trials, alone = np.random.default_rng(0), 4000, (1 - shared) / 2
    false_verdicts = 0
    for losses in rng.multinomial(1, [alone, alone, shared], (trials, 200)).cumsum(axis=1):
        only_a, only_b, _ = losses[np.argmax(losses[:, :2].max(axis=1) + losses[:, 2] == 100)]
        false_verdicts += p_value(only_a, only_b) < 0.05
    assert false_verdicts <= stats.binom.ppf(0.999, trials, 0.05)


def test_only_frames_that_both_ran_are_counted(record):
    a = {0: Failures((1, 5, 10, 49, 70, 100), ((0, 50), (60, 200))), 1: Failures((3,), ((0, 9),))}
    b = {0: Failures((10, 20, 50, 55, 60), ((5, 100),)), 2: Failures((3,), ((0, 9),))}
    records = [record(1, decoder="a", failures=a), record(1, decoder="b", failures=b)]
    (row,) = polarlab.compare(records).paired
    counts = [row[key] for key in ("frames", "only_a", "only_b", "both", "better")]
    assert counts == [85, 3, 2, 1, None]


@pytest.mark.parametrize("other", [{"channel": 2}, {"K": 32}, {"failures": {}}])
def test_other_noise_gives_no_verdict(record, other):
    alike = {"channel": 1, "failures": {0: Failures((1,), ((0, 9),))}}
    comparison = polarlab.compare([record(**alike), record(decoder="b", **alike | other)])
    assert comparison.paired == []
    assert "No paired verdict" in str(comparison)


def test_points_are_pooled(record):
    lost = {"a": Failures((1, 2, 3, 4), ((0, 1000),)), "b": Failures((4,), ((0, 1000),))}
    records = [record(x, decoder=d, failures={0: lost[d]}) for d in "ab" for x in (1, 2)]
    (row,) = polarlab.compare(records).paired
    assert (row["p_value"], row["better"]) == (pytest.approx(2 / 2**6), "b")
    assert [(point["p_value"], point["better"]) for point in row["points"]] == [(0.25, None)] * 2


def test_default_target_is_the_deepest_that_most_curves_cross(record):
    frames = {"a": (500, 10**5 * 2), "b": (500, 10**7), "c": (200, 500)}
    records = [record(x, 100, n, decoder=d) for d in frames for x, n in enumerate(frames[d])]
    comparison = polarlab.compare(records)
    assert [row["bler"] for row in comparison.crossings] == [1e-3] * 3
    assert [row["value"] is None for row in comparison.gaps] == [False, True, True]
    assert "not crossed  lowest BLER 0.2" in str(comparison)


def test_two_distant_points_are_warned_of(record, caplog):
    polarlab.compare([record(1), record(4, 100, 10**6)])
    assert "only two points" in caplog.text
