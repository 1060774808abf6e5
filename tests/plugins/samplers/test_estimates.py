"""Importance sampling against independent truth. benchmarks/rare_exact.py has the coverage."""

import math

import attrs
import numpy as np
import pytest
from scipy import special, stats

import polarlab
from polarlab import kit, sampling
from polarlab._estimators.importance.statistics import doubts_about, mean_of
from polarlab.low_weight import _words
from polarlab_samplers import estimate


@attrs.frozen
class Faulty:
    """SC that also gives up where `fault` of the LLRs says so."""

    fault: object

    def prepare(self, code, channel):
        sc = kit.sc(code)
        return lambda llrs: kit.decide(code, sc(llrs).codewords, self.fault(llrs))


def assert_near(found, truth):
    """Within twice the 95% margins, so that no choice of seed matters."""
    assert found.value - 2 * (found.value - found.low) <= truth
    assert truth <= found.value + 2 * (found.high - found.value)
    assert 0.6 * truth < found.value < 1.6 * truth


@pytest.mark.parametrize(
    ("channel", "truth"),
    [
        ("biawgn:ebn0=14", special.ndtr(-math.sqrt(2 * 10**1.4))),
        ("qpsk:ebn0=12", special.ndtr(-math.sqrt(2 * 10**1.2))),
        ("rayleigh:esn0=20", stats.binom.sf(3, 7, (1 - math.sqrt(100 / 101)) / 2)),
        ("quantised:sigma=0.25,bits=1", 3 * special.ndtr(-4) ** 2),  # a tie errs half the time
        ("bsc:p=1e-5", 3e-10),
        ("bec:epsilon=0.001", 1e-12),
    ],
)
def test_a_repetition_code_on_every_channel(channel, truth):
    found = estimate("rm:r=0,m=2", channel, "sc", precision=0.5)
    assert_near(found.estimate, truth)
    assert found.ml_share == pytest.approx(1, abs=0.02)


def test_an_overflow_beyond_the_generators_tail_is_found():
    overflowing = Faulty(lambda llrs: (abs(llrs) > 32 + 8 * 7).any(axis=1))
    found = estimate("rm:r=0,m=3", "biawgn:sigma=0.25", overflowing, precision=0.5)
    assert_near(found.estimate, 8 * special.ndtr(-7))
    assert found.ml_share < 1e-9
    assert not found.doubts


@pytest.mark.parametrize("is_listed", [True, False])
def test_a_failure_by_one_word_of_the_inner_code_is_found(request, is_listed):
    """Strong noise fails by its total far more often, so no descent would meet the pair."""
    if not is_listed:
        request.getfixturevalue("no_lists")

    @attrs.frozen
    class Impatient:
        def prepare(self, code, channel):
            word = code.encode([1])

            def decode(llrs):
                bits = (llrs @ word < 0)[:, None]
                own = np.where(bits * word, -llrs, llrs)  # each of mean 8 and deviation 4
                pairs = (own[:, :32] + own[:, 32:]).min(axis=1) < 16 - 6.5 * 32**0.5
                return polarlab.Decoded(bits, pairs | (own.sum(axis=1) < 512 - 7 * 32))

            return decode

    code = polarlab.Code(64, [32, 63], crc=polarlab.Crc(0b11))
    found = estimate(code, "biawgn:sigma=0.5", Impatient(), precision=0.5)
    assert_near(found.estimate, 32 * special.ndtr(-6.5) + special.ndtr(-7))


def test_an_overflow_in_the_first_g_of_sc_is_found():
    @attrs.frozen
    class Wrapping:
        def prepare(self, code, channel):
            first, second = (kit.sc(polarlab.code(f"rm:r={r},m=4")) for r in (2, 3))

            def decode(llrs):
                a, b = llrs[:, :16], llrs[:, 16:]
                left = first(np.sign(a * b) * np.minimum(abs(a), abs(b))).codewords
                right = second((np.where(left, b - a, b + a) + 135) % 270 - 135).codewords
                return kit.decide(code, np.hstack([left ^ right, right]))

            return decode

    mean = 2 * 4 * 10**0.95  # of each of the 16 sums, whose variance is twice that
    found = estimate("rm:r=3,m=5", "biawgn:esn0=9.5", Wrapping(), precision=0.5)
    assert_near(found.estimate, 16 * special.ndtr((mean - 135) / math.sqrt(2 * mean)))
    assert not found.doubts


@pytest.mark.slow
@pytest.mark.parametrize(
    ("terms", "watched", "deviations"),
    [(4, 8, 6), (4, 8, -6), (2, 1, 5.5), (32, 1, 6), (1, 32, 3.7)],
)
def test_a_fault_in_the_sums_of_any_level_of_sc_is_found(terms, watched, deviations):
    """The decoder gives up if one of the `watched` sums of so many terms lies that far out."""

    @attrs.frozen
    class Watchful:
        def prepare(self, code, channel):
            sc, mean = kit.sc(code), terms * 2 / channel.variance(code)

            def decode(llrs):
                words = sc(llrs).codewords
                sums = np.where(words, -llrs, llrs).reshape(len(llrs), terms, -1).sum(axis=1)
                scores = (sums[:, :watched] - mean) / math.sqrt(2 * mean)
                return kit.decide(code, words, (scores / deviations > 1).any(axis=1))

            return decode

    found = estimate("rm:r=3,m=5", "biawgn:esn0=9.5", Watchful(), precision=0.5)
    assert_near(found.estimate, 1 - special.ndtr(abs(deviations)) ** watched)


def test_an_overflow_in_a_sum_that_sc_does_not_form_is_doubted():
    wrapping = Faulty(lambda llrs: abs(llrs[:, :16].sum(axis=1)) > 16 * 2 + 4 * 2 * 5.5)
    found = estimate("rm:r=0,m=8", "biawgn:sigma=1", wrapping, frames=600_000)
    assert "less noisy than usual" in found.doubts[0]


def test_a_floor_of_words_that_are_not_listed_is_doubted(monkeypatch):
    monkeypatch.setattr(_words, "_WORK", 0)
    monkeypatch.setattr(_words, "_low_weight_words", _words._low_weight_words.__wrapped__)
    found = estimate("5g:N=32,K=16,crc=6", "biawgn:ebn0=9", "scl:L=4", frames=200_000)
    assert "low-weight codewords may be incomplete" in found.doubts[0]


@pytest.mark.parametrize(
    ("code", "channel", "decoder"),
    [
        ("5g:N=32,K=8,crc=6,E=27,matching=puncture", "biawgn:ebn0=7", "scl:L=2"),
        ("drm:r=2,m=5,E=26,matching=shorten", "bsc:p=0.03", "sc"),
        (polarlab.Code(8, [5, 6, 7], segments=2, filler=1, padding=1), "biawgn:ebn0=7", "sc"),
    ],
)
def test_every_rate_agrees_with_counts(code, channel, decoder):
    settings = {"metric": ["ber", "failures"], "workers": 1}
    (found,) = polarlab.run(code, channel, decoder, sampler="rare", precision=0.5, **settings)
    (counts,) = polarlab.run(code, channel, decoder, errors=300, frames=10**6, **settings)
    assert abs(math.log(found.bler / counts.bler)) < 0.3
    assert abs(math.log(found.metrics["ber"]["value"] / counts.metrics["ber"]["value"])) < 0.3
    undetected = [record.metrics["failures"] for record in (found, counts)]
    assert undetected[0]["low"] < 1.2 * undetected[1]["high"]
    assert undetected[1]["low"] < 1.2 * undetected[0]["high"]


def test_a_channel_that_never_errs_and_one_that_always_does():
    never, always = (estimate("rm:r=1,m=3", f"bec:epsilon={e}", "sc") for e in (0, 1))
    assert (never.bler, "No replicate found a failure" in never.doubts[0]) == (0, True)
    assert 0.99 < always.bler_low < always.bler <= always.bler_high == 1


def test_a_channel_whose_quantiles_are_not_its_own_is_refused():
    @attrs.frozen
    class Louder(type(polarlab.channel("biawgn"))):
        def prepare(self, code):
            return lambda bits, rng: 1 - 2.0 * bits + rng.normal(size=bits.shape)

    with pytest.raises(polarlab.InputError, match="`quantiles` are not those"):
        estimate("rm:r=1,m=3", Louder(ebn0=9), "sc")


@pytest.mark.parametrize("deviation", [0.3, 1.0])
def test_intervals_hold_a_skewed_mean(deviation):
    repeats = 1e-9 * np.random.default_rng(0).lognormal(-(deviation**2) / 2, deviation, (2000, 16))
    found = [mean_of(row) for row in repeats]
    assert np.mean([one.high < 1e-9 for one in found]) < 0.04
    assert np.mean([one.low > 1e-9 for one in found]) < 0.04


def test_doubts_about_repeats():
    steady, predicted = [1.0, 1.2] * 8, [0.01, 0.011] * 8
    assert doubts_about(steady, [sampling.Check(45, 4000, predicted)]) == []
    assert "gave 90 errors" in doubts_about(steady, [sampling.Check(90, 4000, predicted)])[0]
    assert "disagree" in doubts_about([*steady, 30], [])[0]
    assert "Only 4" in doubts_about(steady[:4], [])[0]
