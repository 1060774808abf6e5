"""The Gaussian approximation of density evolution, with the exact phi function.

Every LLR is taken to be N(m, 2 m). A variable node adds the means, and a check node multiplies
the values of 1 - phi(m) = E tanh(LLR / 2). Means are held as x = ln m, so none under- or overflows.
"""

import functools
import math
from collections.abc import Callable, Sequence

import numpy as np
from scipy import special

from polarlab.maths import bhattacharyya, polar, portable
from polarlab.maths._density import Density
from polarlab.maths._spline import Spline
from polarlab.maths.bhattacharyya import Floats

__all__ = ["entropies", "error_probabilities", "log_means"]

_KNOTS = np.linspace(-25, 60, 1701)  # ln m. Below the first, log-odds are linear in it.


class _Average:
    """The mean of a loss in [0, 1] over LLR ~ N(m, 2 m), as log-odds against ln m.

    `loss` maps |LLR| to the loss and to one minus it. The density is e^(-m/4) cosh(l/2) N(0, 2 m)
    up to the LLR's sign, so with the factor e^(-m/4) taken out, what is left is smooth in ln m.
    """

    def __init__(self, loss: Callable[[Floats], tuple[Floats, Floats]]) -> None:
        means = portable.exp(_KNOTS)[:, None]
        reach = np.minimum(means + 10 * np.sqrt(2 * means), 90)
        llrs = reach * (np.arange(200) + 0.5) / 200
        weights = portable.cosh(llrs / 2) * portable.exp(-llrs * llrs / (4 * means))
        weights *= reach / 200 / np.sqrt(np.pi * means)
        lost, kept = ((weights * part).sum(axis=1) for part in loss(llrs))
        scale = portable.exp(-means[:, 0] / 4)
        kept = np.where(_KNOTS < 0, scale * kept, 1 - scale * lost)
        self._smooth = Spline(_KNOTS, portable.log(kept / lost))
        self._at_knots = self.odds(_KNOTS)

    def odds(self, x: Floats) -> Floats:
        """ln((1 - mean loss) / mean loss) at m = e^x."""
        inside = np.clip(x, _KNOTS[0], _KNOTS[-1])
        return portable.exp(x) / 4 + self._smooth(inside)[0] + np.minimum(x - inside, 0)

    def inverse(self, odds: Floats) -> Floats:
        """The x that has these odds, by Newton's method."""
        inside = np.clip(odds, self._at_knots[0], self._at_knots[-1])
        k = np.maximum(np.searchsorted(self._at_knots, inside), 1)
        share = (self._at_knots[k] - inside) / (self._at_knots[k] - self._at_knots[k - 1])
        x = _KNOTS[k] - share * (_KNOTS[k] - _KNOTS[k - 1])
        for _ in range(3):
            steep, (smooth, slope) = portable.exp(x) / 4, self._smooth(x)
            x -= (steep + smooth - inside) / (steep + slope)
        return np.where(odds == np.inf, np.inf, x + np.minimum(odds - inside, 0))


@functools.cache
def _phi() -> _Average:
    return _Average(lambda llrs: (1 / portable.cosh(llrs / 2) ** 2, portable.tanh(llrs / 2) ** 2))


def _entropy_and_capacity(llrs: Floats) -> tuple[Floats, Floats]:
    entropy = np.logaddexp(0, -llrs) + llrs * special.expit(-llrs)
    capacity = llrs / 2 * np.tanh(llrs / 2) - np.log1p(2 * np.sinh(llrs / 4) ** 2)
    return entropy / math.log(2), capacity / math.log(2)


@functools.cache
def _entropy() -> _Average:
    return _Average(_entropy_and_capacity)


def _log_mean(density: Density) -> float:
    """ln m of the Gaussian channel that stands in for this one: the one of equal capacity."""
    magnitudes, weights = density.magnitudes()
    if np.isfinite(density.llrs).all():
        mean = density.llrs @ density.probabilities
        variance = (density.llrs - mean) ** 2 @ density.probabilities
        if mean > 100 and math.isclose(variance, 2 * mean):  # its entropy lies past the quadrature
            return math.log(mean)
    entropy, capacity = np.array(_entropy_and_capacity(np.minimum(magnitudes, 1000))) @ weights
    with np.errstate(divide="ignore"):
        return float(_entropy().inverse(np.log([capacity]) - np.log([entropy]))[0])


def _check(a: Floats, b: Floats) -> Floats:
    return _phi().inverse(bhattacharyya.either(_phi().odds(a), _phi().odds(b)))


def log_means(density: Density | Sequence[Density], copies: Floats) -> Floats:
    """ln of each bit channel's mean LLR, where position j is sent copies[j] times.

    With several densities, it is sent copies[kind, j] times with each.

    >>> np.exp(log_means(Density.gaussian(2.0), np.ones(2))).round(3).tolist()
    [0.822, 4.0]
    """
    densities = [density] if isinstance(density, Density) else density
    means = [float(portable.settled(math.exp(_log_mean(one)))) for one in densities]
    start = portable.log(bhattacharyya.summed_over_copies(means, copies, shortened=np.inf))
    return polar.polarize(start, _check, portable.logaddexp)


def entropies(x: Floats) -> Floats:
    """H(X | Y) in bits of the Gaussian channels with mean LLRs e^x."""
    return special.expit(-_entropy().odds(x))


def error_probabilities(x: Floats) -> Floats:
    """P(LLR < 0) of the Gaussian channels with mean LLRs e^x."""
    return special.ndtr(-np.sqrt(np.exp(x) / 2))
