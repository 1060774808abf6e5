"""The metrics ber, ml-bound and failures, against brute force and closed forms."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import polarlab
from polarlab.maths.intervals import clustered_interval, interval
from polarlab_metrics import Ber, Failures, MlBound

TOY = polarlab.Code(8, [3, 5, 6, 7])


def batch_of(code, messages, llrs, guesses, failed=None):
    messages, guesses = np.array(messages, np.uint8), np.array(guesses, np.uint8)
    failed = np.zeros(len(messages), bool) if failed is None else np.array(failed)
    decoded = polarlab.Decoded(guesses, failed)
    llrs = np.array(llrs, np.float32)
    return polarlab.Batch(code, messages, code.mother_codewords(messages), llrs, decoded, 0)


def report(metric, batch):
    return metric.report(metric.count(batch), len(batch.messages))


def words(length):
    return np.array(list(itertools.product([0, 1], repeat=length)), np.uint8)


def test_ber_of_uncoded_bpsk_is_the_q_function():
    code = polarlab.Code(8, range(8), systematic=True)
    messages, _, llrs = polarlab.frames(code, "biawgn:ebn0=0", 0, range(20000))
    ber = report(Ber(), batch_of(code, messages, llrs, llrs < 0))
    truth = stats.norm.sf(math.sqrt(2))
    assert abs(ber["value"] - truth) < 4 * ber["standard_error"]
    assert ber["standard_error"] == pytest.approx(math.sqrt(truth * (1 - truth) / 160000), rel=0.03)
    assert ber["high"] - ber["low"] == pytest.approx(2 * 1.96 * ber["standard_error"], rel=0.03)


def test_ber_counts_the_guess_of_a_declared_failure():
    guesses = [[1, 1, 1, 0], [0, 0, 0, 0], [0, 0, 0, 1]]
    batch = batch_of(TOY, np.zeros((3, 4)), np.ones((3, 8)), guesses, [True, True, False])
    ber = report(Ber(), batch)
    assert (ber["errors"], ber["value"]) == (4, 4 / 12)
    assert ber["standard_error"] == pytest.approx(stats.sem([3 / 4, 0, 1 / 4]))


def test_ber_with_no_errors_has_the_upper_limit_of_the_frames():
    ber = Ber().report({"bits": 64000, "wrong": 0, "squares": 0, "hit": 0}, 1000)
    assert (ber["value"], ber["low"], ber["standard_error"]) == (0, 0, None)
    assert ber["high"] == pytest.approx(0.003682, abs=1e-6)


CLUSTERS = {
    "half of the bits": ([32], [1]),
    "single bits": ([1], [1]),
    "any size": (range(1, 41), [1 / 40] * 40),
    "rarely large": ([2, 24], [0.9, 0.1]),
}


@pytest.mark.parametrize("clusters", CLUSTERS)
@pytest.mark.parametrize(("frames", "bler"), [(3000, 0.001), (1000, 0.02), (1000, 0.2), (20, 1)])
def test_ber_interval_covers(clusters, frames, bler):
    sizes, shares = map(np.array, CLUSTERS[clusters])
    truth, trials = bler * (sizes @ shares) / 64, 2000
    draws = np.random.default_rng(0).multinomial(frames, [*bler * shares, 1 - bler], trials)[:, :-1]
    ends = [clustered_interval(n @ sizes, n @ sizes**2, n.sum(), frames, 64) for n in draws]
    covered = sum(low <= truth <= high for low, high in ends)
    assert covered >= stats.binom.ppf(0.001, trials, 0.95)


@given(st.lists(st.integers(0, 16), min_size=1, max_size=30))
@settings(derandomize=True, deadline=None)
def test_ber_interval_holds_its_value(wrong):
    squares, hit = sum(n * n for n in wrong), np.count_nonzero(wrong)
    low, high = clustered_interval(sum(wrong), squares, hit, len(wrong), 16)
    assert 0 <= low <= np.mean(wrong) / 16 <= high <= 1
    assert low < high


@pytest.mark.parametrize(("errors", "frames"), [(0, 1000), (1, 1), (7, 50), (100, 10**8)])
def test_interval_is_the_exact_one(errors, frames):
    exact = stats.binomtest(errors, frames).proportion_ci()
    assert interval(errors, frames) == pytest.approx((exact.low, exact.high), rel=1e-5)


@pytest.mark.parametrize(
    "spec", ["rm:r=1,m=3", "drm:r=2,m=4,crc=6", "5g:N=16,K=4,E=12,matching=shorten"]
)
def test_ml_bound_of_an_ml_decoder_is_its_error_count(spec):
    code = polarlab.code(spec)
    messages, _, llrs = polarlab.frames(code, "biawgn:ebn0=0", 0, range(2000))
    book = words(code.K)
    cost = np.where(code.mother_codewords(book), llrs[:, None].astype(float), 0).sum(axis=2)
    guesses = book[cost.argmin(axis=1)]
    errors = (guesses != messages).any(axis=1).sum()
    assert errors > 100
    assert report(MlBound(), batch_of(code, messages, llrs, guesses))["errors"] == errors


@pytest.mark.parametrize("p", [0.3, 0.11, 1e-3])
@pytest.mark.parametrize("sent", [None, [0, 1, 2, 3, 4, 5, 6, 7, 0, 0, 1]])
def test_ml_bound_counts_no_tie_on_the_bsc(p, sent):
    code = polarlab.Code(8, TOY.information, sent=sent)
    flips, message = words(code.E), [1, 0, 1, 1]
    received = code.encode(message) ^ flips
    llrs = code.mother_llrs((1 - 2.0 * received) * math.log((1 - p) / p))
    for guess in words(4):
        nearer = (received != code.encode(guess)).sum(axis=1) < flips.sum(axis=1)
        batch = batch_of(code, [message] * len(llrs), llrs, [guess] * len(llrs))
        assert MlBound().count(batch) == {"errors": nearer.sum()}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("llrs", "counted"),
    [
        ([0, 0, 0, 0, *[math.inf] * 4], 0),
        ([-9, -9, -9, math.inf, 1, 1, 1, 1], 0),
        ([-1, -1, -1, 2, *[math.inf] * 4], 1),
        ([-math.inf, 9, 9, 9, 1, 1, 1, 1], 1),
        ([-math.inf, math.inf, 0, 0, 1, 1, 1, 1], 0),
    ],
)
def test_ml_bound_with_infinite_llrs(llrs, counted):
    batch = batch_of(TOY, [[0, 0, 0, 0]], [llrs], [[1, 0, 0, 0]])  # the guess is 11110000
    assert MlBound().count(batch) == {"errors": counted}


def test_ml_bound_leaves_out_declared_failures():
    batch = batch_of(TOY, [[0] * 4] * 2, [[-1] * 8] * 2, [[0, 0, 0, 1]] * 2, [True, False])
    assert report(MlBound(), batch)["value"] == 0.5


def test_failures_split_the_block_errors():
    guesses = [[0, 0, 0, 0], [0, 0, 0, 0], [1, 0, 0, 0], [1, 0, 0, 0], [0, 0, 0, 0]]
    failed = [False, True, True, False, False]
    split = report(Failures(), batch_of(TOY, np.zeros((5, 4)), np.ones((5, 8)), guesses, failed))
    assert (split["declared"], split["undetected"], split["value"]) == (2, 1, 0.2)
    assert (split["low"], split["high"]) == interval(1, 5)
    assert (split["declared_low"], split["declared_high"]) == interval(2, 5)


@pytest.mark.parametrize("metric", [Ber(), MlBound(), Failures()])
def test_counts_do_not_depend_on_batching(metric):
    messages, _, llrs = polarlab.frames(TOY, "biawgn:ebn0=-2", 0, range(60))
    columns = messages, llrs, TOY.message_of(llrs < 0), np.arange(60) % 7 == 0
    whole = metric.count(batch_of(TOY, *columns))
    alone = [metric.count(batch_of(TOY, *(c[k : k + 1] for c in columns))) for k in range(60)]
    assert all(whole.values())
    assert whole == {key: sum(counts[key] for counts in alone) for key in whole}
