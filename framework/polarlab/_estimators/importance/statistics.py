"""The confidence interval of a mean of independent replicates, and the reasons to doubt it.

With n replicates of mean m and relative standard deviation s, the 95% interval is
m exp(-t s / sqrt(n)) to m exp((t + c) s / sqrt(n)), where t is the quantile of Student's
distribution. The term c corrects for skewness. It is the first term of the Cornish-Fisher
expansion of the t statistic (Johnson, "Modified t tests and confidence intervals for asymmetrical
populations", JASA, 1978), less the part that taking the logarithm already supplies.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from polarlab._results.estimate import Estimate
from polarlab.sampling import Check

#: The spread of fewer replicates says too little.
FEWEST_FOR_A_SPREAD = 8
#: The upper 95% limit on the mean of a Poisson count of 0.
_UNSEEN = -math.log(0.025)
#: A sound estimate is so many standard deviations from its check once in a thousand times.
_CHECK_DEVIATIONS = 3.3


def mean_of(replicates: ArrayLike, grain: float = 0.0) -> Estimate:
    """The mean of independent estimates of a rate, with a 95% interval that allows for skew.

    The skewness is the sample's, or that of a lognormal distribution with the sample's spread if
    that is greater. The reason is that a sample which lacks its rare large values looks both low
    and steady. The interval also allows for a few more failed frames than were seen, each of which
    would add `grain` to a replicate. Where all frames fail, it allows for a few that do not.

    >>> found = mean_of([1e-9, 2e-9, 1e-9, 4e-9, 1e-9, 1e-9, 3e-9, 1e-9, 2e-9, 1e-9, 1e-9, 6e-9])
    >>> [f"{end:.2g}" for end in (found.low, found.value, found.high)]
    ['1.2e-09', '2e-09', '4.1e-09']
    """
    from scipy.special import stdtrit

    values = np.asarray(replicates, float)
    count, mean = len(values), float(values.mean())
    unseen = _UNSEEN * grain / count
    if not mean:
        return Estimate(0.0, 0.0, min(unseen, 1.0) if grain else 1.0)
    if count < 2:
        return Estimate(min(mean, 1.0), 0.0, 1.0)
    relative = values / mean - 1
    spread = float(relative.std(ddof=1))
    skew = max(float(np.mean(relative**3)) / spread**3, 3 * spread + spread**3) if spread else 0
    t, error = float(stdtrit(count - 1, 0.975)), spread / math.sqrt(count)
    further = min(max((skew * (2 * t * t + 1) / 6 - spread * t * t / 2) / math.sqrt(count), 0), t)
    below, above = -math.expm1(-t * error), math.expm1((t + further) * error)
    low = min(mean * (1 - below), max(1 - unseen, 0))
    high = mean + math.hypot(mean * above, unseen)
    return Estimate(min(mean, 1.0), min(low, 1.0), min(high, 1.0))


def doubts_about(replicates: Sequence[float], checks: Sequence[Check]) -> list[str]:
    """Sentences on what speaks against the mean of the replicates of a BLER."""
    values, doubts = np.asarray(replicates, float), []
    if not len(values):
        return ["A cap came before the first replicate, so this is a rough guess."]
    if not values.any():
        doubts.append("No replicate found a failure, so the upper limit rests on little.")
    elif len(values) < FEWEST_FOR_A_SPREAD:
        doubts.append(f"Only {len(values)} replicates were made, too few to trust their spread.")
    elif (share := values.max() / values.sum()) > max(5 / len(values), 0.125):
        doubts.append(
            f"The replicates disagree: one of {len(values)} holds {share:.0%} of their sum. One"
            " kind of failure may be met too seldom."
        )
    return doubts + _failed_check(checks)


def _failed_check(checks: Sequence[Check]) -> list[str]:
    """A doubt if plain counts of some rate disagree with the replicates' prediction of it.

    It compares square roots (Anscombe's transform), since that of a Poisson count has a variance
    of about 1/4 whatever its mean. The prediction's own variance is added to that.
    """
    parts = np.array([p * c.frames / len(c.predicted) for c in checks for p in c.predicted])
    if len(parts) < 2:
        return []
    errors, expected = sum(check.errors for check in checks), float(parts.sum())
    variance = 1 + parts.var(ddof=1) * len(parts) / max(expected, 1)
    gap = 2 * (math.sqrt(errors + 3 / 8) - math.sqrt(expected + 3 / 8))
    if abs(gap) <= _CHECK_DEVIATIONS * math.sqrt(variance):
        return []
    return [
        f"Plain counts on a noisier channel gave {errors} errors, where the replicates predict"
        f" {expected:.0f}."
    ]
