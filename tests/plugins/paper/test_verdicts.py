"""The rules that turn counts into verdicts, on curves whose truth is known."""

import math

import attrs
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import polarlab
from polarlab import Estimate
from polarlab_analysis import bound
from polarlab_paper._claims import Findings, error_rates, report
from polarlab_paper._claims.claim import POSITIVE, Claim, about, at_least, at_most
from polarlab_paper._claims.measures import above_ml, bound_crossing, decades, gap, ratios
from polarlab_paper._lab import Lab
from polarlab_paper._theory import Theory


def record(errors, frames, ebn0=0):
    names = {"code": "drm:r=3,m=7", "channel": f"biawgn:ebn0={ebn0}", "decoder": "sc"}
    return polarlab.Record(**names, N=128, K=64, E=128, errors=errors, frames=frames)


def curve(offset, last, slope=2, errors=10_000):
    """BLER = 10^(-slope (x - offset)), at 0.5, 1, ... up to `last` dB."""
    x = np.arange(0.5, last + 0.1, 0.5).tolist()
    records = [record(errors, round(errors * 10 ** (slope * (v - offset))), v) for v in x]
    return polarlab.Curve("", "ebn0", tuple(x), tuple(records))


def with_min_sum(line):
    records = [attrs.evolve(r, decoder="scl:L=8,arithmetic=min-sum") for r in line.records]
    return attrs.evolve(line, records=tuple(records))


def with_ml_errors(line, *counts):
    records = zip(line.records, counts, strict=True)
    records = [attrs.evolve(r, metrics={"ml-bound": {"errors": n}}) for r, n in records]
    return attrs.evolve(line, records=tuple(records))


@pytest.mark.parametrize(
    ("accepted", "measured", "verdict", "narrow"),
    [
        (at_most(0.15), (0.10, 0.08, 0.12), "holds", False),
        (at_most(0.15), (0.14, 0.12, 0.16), "holds", True),
        (at_most(0.15), (0.16, 0.14, 0.18), "not reached", True),
        (at_most(0.15), (0.18, 0.16, 0.20), "does not hold", False),
        (at_most(0.15), (0.10, -math.inf, 0.12), "holds", False),
        (at_least(0.25), (0.30, 0.26, math.inf), "holds", False),
        (at_least(0.25), (0.20, -math.inf, 0.24), "does not hold", False),
        (about(0.4), (0.50, 0.46, 0.54), "does not hold", False),
        (about(0.4), (0.35, 0.35, 0.35), "holds", False),
    ],
)
def test_the_verdict_follows_the_interval(accepted, measured, verdict, narrow):
    claim = Claim("", accepted, Estimate(*measured))
    assert (claim.verdict, claim.is_narrow) == (verdict, narrow)


@given(st.floats(-0.3, 0.3))
def test_a_gap_is_the_shift_between_two_curves(shift):
    claim = gap("", POSITIVE, curve(shift, 3), curve(0, 3), decades(4))
    assert claim.measured.value == pytest.approx(shift, abs=1e-4)
    if abs(shift) > 0.02:
        assert claim.verdict == ("holds" if shift > 0 else "does not hold")


def test_exact_curves_take_the_place_of_min_sum_where_they_reach():
    worse, better = with_min_sum(curve(0.3, 3)), with_min_sum(curve(0, 3))
    exact = curve(0.1, 3), curve(0, 3)
    blers = [exact[0].records[1].bler]
    claim = gap("", at_most(0.15), worse, better, blers, exact)
    assert (claim.min_sum, claim.measured.value) == (False, pytest.approx(0.1, abs=0.01))
    assert gap("", at_most(0.15), worse, better, blers, (exact[0], None)).min_sum


def test_a_ratio_allows_for_min_sum_only_at_a_point_that_has_it():
    line = curve(0, 2)
    mixed = attrs.evolve(line, records=with_min_sum(line).records[:2] + line.records[2:])
    assert [ratios("", POSITIVE, line, mixed, [x]).min_sum for x in (1, 2)] == [True, False]


def test_a_miss_that_min_sum_may_explain_refutes_nothing():
    near, far, rival = (with_min_sum(curve(shift, 3)) for shift in (-0.03, -0.06, 0))
    claim = gap("", POSITIVE, near, rival, [1e-3])
    assert claim.verdict == "not reached"
    assert "min-sum may explain it" in report.text(Findings({"": [claim]}, []), 200)
    assert gap("", POSITIVE, far, rival, [1e-3]).verdict == "does not hold"


@pytest.mark.parametrize(("times", "verdict"), [(1.8, "not reached"), (2.2, "does not hold")])
def test_nor_does_such_a_ratio(times, verdict):
    a, b = with_min_sum(curve(math.log10(times) / 2, 1)), with_min_sum(curve(0, 1))
    assert ratios("", at_most(1.5), a, b, [1]).verdict == verdict


def test_a_wide_interval_at_a_deep_point_makes_a_claim_narrow():
    def line(*counts):
        return polarlab.Curve("", "ebn0", (1, 3), tuple(record(*pair) for pair in counts))

    a, b = line((14_000, 10**6), (36, 10**8)), line((10_000, 10**6), (30, 10**8))
    claim = ratios("", at_most(1.5), a, b, [1, 3])
    assert (claim.verdict, claim.is_narrow, claim.where) == ("holds", True, "at 3 dB")


def test_the_gap_to_ml_is_judged_at_the_points_above_its_bler():
    line = with_ml_errors(curve(0, 2), 1000, 0, 5000, 10_000)  # 1e-1 down to 1e-4
    assert above_ml("", at_least(1.5), line, 2e-4).verdict == "holds"
    assert above_ml("", at_least(1.5), line, 5e-5).verdict == "does not hold"
    shallow = with_ml_errors(curve(0, 1), 1000, 0)
    assert above_ml("", at_least(1.5), shallow, 2e-4).verdict == "not reached"


class DeepLab(Lab):
    """Every (512,256) curve is one straight line, with 30 errors a point, and 1e-6 at 2.7 dB."""

    def curve(self, sweep, errors=0):
        counts = [record(30, round(30 * 10 ** (6 + 3 * (x - 2.7))), x) for x in sweep.values]
        line = polarlab.Curve("", "ebn0", sweep.values, tuple(counts))
        return with_ml_errors(line, *[30] * len(counts))

    def exact(self, code, L):
        return None


def test_curves_that_pass_1e_6_reach_the_claims_there(shipped):
    lab = DeepLab(shipped.folder, simulates=False, shipped=True)
    claims = [*error_rates.code_1(lab), *error_rates.code_2(lab), *error_rates.code_3(lab)]
    assert [claim.text for claim in claims if claim.lowest_bler or not claim.relevant] == []
    rcu = bound_crossing(lab.theory.bound("rcu", 512), 1e-6).value
    to_rcu, to_5g = claims[:2]
    assert to_rcu.measured.value == pytest.approx(2.7 - rcu, abs=1e-3)
    assert (to_5g.measured.value, to_5g.where) == (pytest.approx(0, abs=1e-3), "at 1e-6")
    assert to_rcu.verdict == to_5g.verdict == "does not hold"


def test_the_least_favourable_bler_decides():
    # The gap is 0.2 dB at 1e-2, and -0.4 dB at 1e-5.
    claim = gap("", POSITIVE, curve(0.6, 3, slope=10 / 3), curve(0, 3), decades(5))
    assert (claim.verdict, claim.where) == ("does not hold", "at 1e-5")
    assert claim.measured.value == pytest.approx(-0.4, abs=1e-3)


def test_a_claim_that_holds_only_as_far_as_the_curves_go_is_not_reached():
    claim = gap("", POSITIVE, curve(0.2, 2.5), curve(0, 3), decades(6))
    assert claim.verdict == "not reached"
    assert claim.lowest_bler == pytest.approx(10**-4.6, rel=1e-3)
    assert "lowest BLER 2.5e-5" in report.text(Findings({"": [claim]}, []), 200)


def test_a_shallow_point_refutes_only_a_claim_that_covers_it():
    a, b = curve(0.2, 2.5), curve(0, 2.5)
    assert gap("", about(0.4), a, b, decades(6)).verdict == "does not hold"
    claim = gap("", about(0.4), a, b, [1e-6])
    assert (claim.verdict, claim.where) == ("not reached", "at 5e-5")


def test_curves_with_no_points_reach_nothing():
    empty = polarlab.Curve("", "ebn0", (), ())
    rcu = Theory(shipped=True).bound("rcu", 128)
    for claim in gap("", POSITIVE, empty, rcu, [1e-3]), ratios("", POSITIVE, empty, empty, [1]):
        assert (claim.verdict, claim.measured, claim.lowest_bler) == ("not reached", None, 1)


def test_ratios_are_taken_at_each_value():
    a, b = curve(0, 2, slope=1.5), curve(0, 2)
    claim = ratios("", at_most(1.5), a, b, [1, 2])
    assert (claim.verdict, claim.where) == ("does not hold", "at 2 dB")
    assert claim.measured.value == pytest.approx(10)
    assert ratios("", at_most(20), a, b, [1, 2, 3]).verdict == "not reached"


def test_the_interval_of_a_ratio_covers_the_truth():
    counts = np.random.default_rng(0).binomial(100_000, [6e-4, 3e-4], (500, 2)).tolist()
    found = [record(a, 100_000).estimate / record(b, 100_000).estimate for a, b in counts]
    assert 0.93 < np.mean([one.low <= 2 <= one.high for one in found]) < 0.995


@pytest.mark.parametrize(("N", "bler"), [(128, 1e-5), (512, 1e-2), (512, 1e-6)])
def test_the_rcu_bound_is_the_bler_at_its_interpolated_crossing(N, bler):
    ebn0 = bound_crossing(Theory(shipped=True).bound("rcu", N), bler).value
    (point,) = bound("rcu", N=N, K=N // 2, channel=f"biawgn:ebn0={ebn0}")
    assert point.bler == pytest.approx(bler, rel=0.003)  # under 0.001 dB
