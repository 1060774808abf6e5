"""From curves to claims: gaps in dB and ratios of BLERs, each with its 95% interval.

Two curves are taken as independent, which is cautious, as they see the same noise. A gap is judged
in exact arithmetic at each BLER that has exact points without doubts on both sides, and elsewhere
in min-sum. If no BLER of a claim is reached, the gap at the lowest one that is reached is shown,
and decides nothing.
"""

from collections.abc import Iterable, Sequence

import attrs
import numpy as np

from polarlab import Curve, Estimate, Record
from polarlab.figures import Series
from polarlab_paper._claims.claim import Claim, Range, exactly, margin

#: Where a gap is shown if the BLER of its claim is not reached: 1e-6, 2e-6, 5e-6, 1e-5, ...
_STAND_INS = [float(f"{digit}e-{power}") for power in range(6, 2, -1) for digit in (1, 2, 5)]


def decades(deepest: int) -> list[float]:
    """The BLERs 1e-2, 1e-3, ..., 10^-deepest."""
    return [float(f"1e-{power}") for power in range(2, deepest + 1)]


def gap(
    text: str,
    accepted: Range,
    worse: Curve,
    better: Curve | Series,
    blers: Sequence[float],
    exact: tuple[Curve | None, Curve | Series | None] = (None, None),
) -> Claim:
    """The Eb/N0 that `worse` needs beyond `better`, a curve or a bound, at each of `blers`.

    The least favourable one is reported. If none is reached, the deepest that is stands in. The
    same two in `exact` arithmetic take their place at each BLER that they reach.
    """
    unmeasured = Claim(text, accepted, None, "dB", min_sum=any(map(_is_min_sum, worse.records)))

    def at(blers: Iterable[float]) -> list[Claim]:
        claims = []
        for bler in blers:
            claim = attrs.evolve(unmeasured, where=f"at {power(bler)}")
            if exact[0] and exact[1] and (found := _gap(exact[0], exact[1], bler)):
                claims.append(attrs.evolve(claim, measured=found, min_sum=False))
            elif found := _gap(worse, better, bler):
                claims.append(attrs.evolve(claim, measured=found))
        return claims

    if len(reached := at(blers)) == len(blers):
        return _least_favourable(reached)
    lowest = lowest_bler(worse, better) if isinstance(better, Curve) else lowest_bler(worse)
    if reached:
        return attrs.evolve(_least_favourable(reached), lowest_bler=lowest)
    return attrs.evolve([*at(_STAND_INS), unmeasured][0], lowest_bler=lowest, relevant=False)


def _gap(worse: Curve, better: Curve | Series, bler: float) -> Estimate | None:
    if isinstance(better, Curve):
        return worse.gap(better, bler)
    own = worse.crossing(bler)
    return own and own - bound_crossing(better, bler)


def bound_crossing(bound: Series, bler: float) -> Estimate:
    """The x at which a bound is `bler`, from a cubic in x through the four nearest values."""
    if not bound.y.min() <= bler <= bound.y.max():
        raise ValueError(f"{bound.label} is not drawn as far as {bler}.")
    distance = np.log(bound.y / bler)
    nearest = abs(distance).argsort()[:4]
    roots = np.roots(np.polyfit(bound.x[nearest], distance[nearest], 3))
    return exactly(min(roots, key=lambda root: abs(root - bound.x[nearest[0]])).real)


def ratios(text: str, accepted: Range, a: Curve, b: Curve, x: Sequence[float]) -> Claim:
    """The BLER of `a` over that of `b`, at the least favourable of the channel values `x`."""
    of_a, of_b = estimates(a), estimates(b)
    unmeasured = Claim(text, accepted, None, "times")
    points = (point for curve in (a, b) for point in zip(curve.x, curve.records, strict=True))
    min_sum = {k for k, record in points if _is_min_sum(record)}
    place = "at {:g} dB" if a.parameter == "ebn0" else f"at {a.parameter} {{:g}}"
    reached = [
        attrs.evolve(
            unmeasured, measured=of_a[k] / of_b[k], where=place.format(k), min_sum=k in min_sum
        )
        for k in x
        if k in of_a and k in of_b
    ]
    lowest = None if len(reached) == len(x) > 0 else lowest_bler(a, b)
    return attrs.evolve(_least_favourable(reached) if reached else unmeasured, lowest_bler=lowest)


def above_ml(text: str, accepted: Range, curve: Curve, bler: float) -> Claim:
    """A curve's BLER over its ML bound, at its points above `bler`.

    ML errors are too few for a gap in dB. A point with none has no ratio, and cannot refute.
    """
    ml, rates = curve.ml_bound(), estimates(curve)
    x = [k for k, bound in estimates(ml).items() if bound.value and rates[k].value > bler]
    lowest = lowest_bler(curve)
    claim = ratios(text, accepted, curve, ml, x)
    return attrs.evolve(claim, lowest_bler=None if x and lowest <= bler else lowest)


def estimates(curve: Curve) -> dict[float, Estimate]:
    return {x: record.estimate for x, record in zip(curve.x, curve.records, strict=True)}


def _is_min_sum(record: Record) -> bool:
    return "min-sum" in record.decoder


def _least_favourable(claims: Iterable[Claim]) -> Claim:
    """One that is refuted; or else out of range; or else in doubt; or else the nearest to that."""

    def comfort(claim: Claim) -> tuple[bool, bool, bool, float]:
        assert claim.measured is not None
        inside = margin(claim.measured.value, claim.accepted)
        return not claim.is_refuted, inside >= 0, not claim.is_narrow, inside

    return min(claims, key=comfort)


def lowest_bler(*curves: Curve) -> float:
    """The lowest BLER that all the curves reach."""
    return max(min((r.estimate.value for r in curve.records), default=1.0) for curve in curves)


def power(bler: float, digits: int = 0) -> str:
    """
    >>> power(1e-5), power(0.0000123, 1)
    ('1e-5', '1.2e-5')
    """
    mantissa, exponent = f"{bler:.{digits}e}".split("e")
    return f"{mantissa}e{int(exponent)}"
