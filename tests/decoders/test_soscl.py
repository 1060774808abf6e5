import math

import numpy as np
import pytest
from scipy import stats

import polarlab
from polarlab.kit import plain
from polarlab_metrics._calibration import Calibration


@pytest.mark.parametrize(
    ("spec", "L"),
    [
        ("rm:r=0,m=1", 2),
        ("rm:r=1,m=4", 32),
        ("pac:N=32,K=7", 128),
        ("5g:N=32,K=3,crc=6,E=24,matching=shorten", 512),
        (polarlab.Code(8, range(2, 8), crc=polarlab.Crc(0b111, leading_ones=2, mask=1)), 70),
    ],
    ids=str,
)
def test_a_full_list_gives_the_true_posteriors(lab, spec, L):
    code = polarlab.code(spec)
    messages, words = lab.codebook(code)
    llrs = lab.draw(code, "biawgn:sigma=2", 30).llrs
    weights = np.exp([-lab.costs(words, frame) for frame in llrs])
    decoded = lab.decode(f"soscl:L={L}", code, llrs)
    assert (decoded.messages == messages[weights.argmax(axis=1)]).all()
    expected = weights.max(axis=1) / weights.sum(axis=1)
    assert decoded.traces["probability"] == pytest.approx(expected, abs=1e-4)
    with np.errstate(divide="ignore"):
        soft = np.log(weights @ (1 - words)) - np.log(weights @ words)
    assert decoded.soft == pytest.approx(soft, abs=1e-4)


def plain_soft_output(code, llrs, L):
    """What a bit's split takes out of the list's total weight is the weight of those dropped."""
    paths = plain.scl(code, llrs, L, "exact", history=True)
    totals = [1.0] + [np.exp(-metrics).sum() for _, metrics in paths.history]
    sizes = [1] + [len(metrics) for _, metrics in paths.history]
    unvisited = sum(
        (totals[i] - totals[i + 1]) * 0.5 ** (code.frozen_mask[i:].sum() + code.crc_bits)
        for i in code.information
        if 2 * sizes[i] > L
    )
    weights, words = np.exp(-paths.eligible_metrics), paths.codewords
    zeros = weights @ (1 - words) + unvisited / (1 + np.exp(-np.float64(llrs)))
    ones = weights @ words + unvisited / (1 + np.exp(np.float64(llrs)))
    return paths, weights.max() / (weights.sum() + unvisited), np.log(zeros / ones)


@pytest.mark.parametrize("spec", ["drm:r=2,m=6", "5g:N=64,K=26,crc=6", "pac:N=128,K=64"])
@pytest.mark.parametrize("L", [1, 3, 16, 20, 40])
def test_soscl_equals_its_twin(lab, spec, L):
    code = polarlab.code(spec)
    llrs = lab.draw(code, "biawgn:ebn0=0.5", 8).llrs
    decoded, compared = lab.decode(f"soscl:L={L},calibrate=false", code, llrs), 0
    for k, frame in enumerate(llrs):
        paths, probability, soft = plain_soft_output(code, frame, L)
        if paths.margin > 1e-4:
            compared += 1
            assert (decoded.messages[k] == code.message_of(paths.codewords[paths.best])).all()
            assert decoded.failed[k] == paths.failed
            assert decoded.traces["probability"][k] == pytest.approx(probability, abs=1e-4)
            assert decoded.soft[k] == pytest.approx(soft, abs=1e-4)
    assert compared >= 4


def calibration(lab, spec, channel, decoder, count):
    code = polarlab.code(spec)
    sent = lab.draw(code, channel, count)
    batch = polarlab.Batch(code, *sent, lab.decode(decoder, code, sent.llrs, channel), 0)
    return Calibration().report(Calibration().count(batch), count)


@pytest.mark.parametrize("spec", ["drm:r=3,m=7", "drm:r=3,m=6,crc=6"])
@pytest.mark.parametrize("L", [1, 4])
def test_the_probability_is_calibrated_with_random_frozen_bits(lab, spec, L):
    report = calibration(lab, spec, "biawgn:ebn0=2", f"soscl:L={L},calibrate=false", 30_000)
    assert sum(row["predicted"] * row["frames"] >= 5 for row in report["bins"]) >= 4
    for row in report["bins"]:
        assert stats.binomtest(row["errors"], row["frames"], row["predicted"]).pvalue > 1e-4, row


def errors_in_confident_frames(report):
    """Those predicted and those made, in the frames that were rated 99% or better."""
    bins = [row for row in report["bins"] if row["up_to"] <= 0.01]
    return sum(r["predicted"] * r["frames"] for r in bins), sum(r["errors"] for r in bins)


@pytest.mark.parametrize(
    ("spec", "channel", "L"),
    [
        ("rm:r=3,m=7", "biawgn:ebn0=2", 1),
        pytest.param(
            "rm:r=3,m=6,crc=6,E=56,matching=puncture", "biawgn:ebn0=3", 2, marks=pytest.mark.slow
        ),
        pytest.param("rm:r=4,m=8,crc=6", "biawgn:ebn0=2", 4, marks=pytest.mark.slow),
        pytest.param("rm:r=3,m=7", "bec:epsilon=0.42", 4, marks=pytest.mark.slow),
    ],
)
def test_the_default_is_calibrated_with_static_frozen_bits(lab, spec, channel, L):
    """The published formula is not. The bounds allow for the Poisson spread of the errors."""
    for decoder, is_right in ((f"soscl:L={L}", True), (f"soscl:L={L},calibrate=false", False)):
        report = calibration(lab, spec, channel, decoder, 60_000)
        predicted, made = errors_in_confident_frames(report)
        low, high = stats.poisson.ppf([0.05, 0.95], [predicted / 2, predicted * 2])
        assert (low <= made <= high) == is_right, (decoder, predicted, made)


def test_a_frame_without_noise_is_rated_certain(lab):
    code = polarlab.code("rm:r=3,m=7,crc=6")
    signs = 1 - 2.0 * lab.draw(code, "bsc:p=0", 4).codewords
    llrs = signs * np.array([[10], [100], [1e6], [np.inf]])
    assert lab.decode("soscl:L=4", code, llrs).traces["probability"] == pytest.approx(1)


def test_the_metric_shows_an_overconfident_decoder():
    code, messages = polarlab.Code(2, [1]), np.zeros((4, 1), np.uint8)
    guesses, probability = np.uint8([[0], [1], [0], [1]]), np.array([0.995, 0.995, 1, 0.5])
    decoded = polarlab.Decoded(guesses, np.zeros(4, bool), traces={"probability": probability})
    counts = Calibration().count(polarlab.Batch(code, messages, None, None, decoded, 0))
    report = Calibration().report(counts, 4)
    rows = [
        (r["up_to"], r["frames"], r["errors"], round(r["predicted"], 5)) for r in report["bins"]
    ]
    assert rows == [(1e-6, 1, 0, 0), (0.01, 2, 1, 0.005), (0.7, 1, 1, 0.5)]
    assert (report["value"], report["observed"]["value"]) == pytest.approx((0.51 / 4, 0.5))


def test_a_threshold_declares_the_doubtful_frames(lab):
    code = polarlab.code("drm:r=3,m=7")
    sent = lab.draw(code, "biawgn:ebn0=1", 2000)
    decoded = lab.decode("soscl:L=4,threshold=0.9", code, sent.llrs)
    assert (decoded.failed == (decoded.traces["probability"] < 0.9)).all()
    wrong = (decoded.messages != sent.messages).any(axis=1)
    assert wrong[~decoded.failed].mean() < 0.1 < wrong.mean()


def test_on_the_bec_the_probability_is_one_over_the_number_of_answers(lab):
    code = polarlab.code("rm:r=1,m=4")
    llrs, words = lab.draw(code, "bec:epsilon=0.7", 100).llrs, lab.codebook(code)[1]
    answers = np.array([(lab.costs(words, frame) < math.inf).sum() for frame in llrs])
    decoded = lab.decode("soscl:L=32", code, llrs, "bec:epsilon=0.7")
    assert decoded.traces["probability"] == pytest.approx(1 / answers)
    assert (decoded.failed == (answers > 1)).all()


@pytest.mark.parametrize("more", ["E=48,matching=shorten", "E=48,matching=puncture"])
def test_the_probability_is_calibrated_with_rate_matching(lab, more):
    spec = f"pw:N=64,K=24,dynamic=random,{more}"
    report = calibration(lab, spec, "biawgn:ebn0=2", "soscl:L=2,calibrate=false", 20_000)
    assert report["observed"]["low"] <= report["value"] <= report["observed"]["high"]
