"""The probability that a frame fails, as a function of its number R of competing paths.

The log-odds of failure are modelled as

    (slope / bend) (1 - exp(bend (level - ln R))),

and the three numbers are fitted by maximum likelihood to what the real decoder did. Errors that the
union bound covers are left out, so most of these failures are frames in which the list lost the
sent path.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple, Self

import attrs
import numpy as np
from numpy.typing import NDArray
from scipy import optimize

from polarlab_design._predictors.competing_paths import Floats, TemperedOdds
from polarlab_design._shape import Masks

_EXPONENTS_16THS = (2, 3, 4, 6, 8)  # multiples of 1/16, which four square roots reach
_BINS = 16  # for each factor of e in R


class DecodingCounts(NamedTuple):
    """How often a code was decoded on each frame, and how often it failed."""

    frozen: Masks
    tries: NDArray[np.int32]
    failures: NDArray[np.int32]


@attrs.frozen
class FailureCurve:
    """The probability is 1/2 where ln R = `level`, and its log-odds rise there with `slope`.

    They `bend` down at smaller R, since a few competing paths almost never fill a list.

    >>> FailureCurve(slope=1, level=0, bend=1)(np.array([0.2, 1, 5])).round(2).tolist()
    [0.02, 0.5, 0.69]
    """

    slope: float
    level: float
    bend: float

    def __call__(self, competing_paths: Floats) -> Floats:
        return 1 / (1 + np.exp(np.minimum(-self._log_odds(np.log(competing_paths)), 60)))

    def _log_odds(self, logs: NDArray) -> NDArray:
        shortfall = np.exp(np.minimum(self.bend * (self.level - logs), 20))
        return self.slope / self.bend * (1 - shortfall)

    def fitted(
        self, competing_paths: Floats, tries: NDArray, failures: NDArray
    ) -> tuple[Self, float]:
        """The curve that makes the failures likeliest, and its negative log-likelihood.

        A prior pulls it towards this curve, which matters only where failures are few.
        """
        bins, places = np.unique(
            np.rint(_BINS * np.log(competing_paths.ravel())), return_inverse=True
        )
        tried, failed = (np.bincount(places, counts.ravel()) for counts in (tries, failures))
        start = np.array(attrs.astuple(self))

        def cost(values: NDArray[np.float64]) -> float:
            # One failure that the model cannot foresee must not decide the fit.
            odds = np.logaddexp(type(self)(*values)._log_odds(bins / float(_BINS)), -14)
            drift = np.sum(((values - start) * (3, 1, 5)) ** 2) / 2
            return np.sum(tried * np.logaddexp(0, odds) - failed * odds) + drift

        bounds = (0.3, 8), (-3, 40), (0.1, 1.2)
        found = optimize.minimize(cost, start, bounds=bounds, options={"ftol": 1e-6})
        return type(self)(*found.x.tolist()), found.fun


@attrs.frozen
class FailureModel:
    """A failure `curve`, and the exponent that tempers its odds (`competing_paths.py`)."""

    exponent_16ths: int
    curve: FailureCurve

    @classmethod
    def first_guess(cls, L: int) -> Self:
        return cls(3, FailureCurve(1.4, 1.9 * math.log(1 + L), 0.4))

    def fitted(
        self, llrs: Floats, checking: Masks, counts_of_codes: Sequence[DecodingCounts]
    ) -> Self:
        """The model that best explains the counts, with this exponent or one next to it."""
        frozen, tries, failures = map(np.array, zip(*counts_of_codes, strict=True))
        place, fits = _EXPONENTS_16THS.index(self.exponent_16ths), []
        for exponent_16ths in _EXPONENTS_16THS[max(place - 1, 0) : place + 2]:
            peaks = TemperedOdds(llrs, exponent_16ths, checking).competing_paths(frozen)
            curve, cost = self.curve.fitted(peaks, tries, failures)
            fits.append((cost, type(self)(exponent_16ths, curve)))
        return min(fits, key=lambda fit: fit[0])[1]
