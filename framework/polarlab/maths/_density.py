"""The LLR density of a binary-input symmetric channel."""

import math
from typing import Self

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from polarlab._errors import InputError


def _floats(values: ArrayLike) -> NDArray[np.float64]:
    array = np.array(values, np.float64, ndmin=1)
    array.flags.writeable = False
    return array


@attrs.frozen(eq=False)
class Density:
    """The distribution of a sent bit's LLR, given that it is 0: `llrs[i]` has `probabilities[i]`.

    LLRs may be infinite. A `continuous` density is a quadrature rule for a smooth distribution, so
    none of its points is a true atom.

    >>> round(Density([0, math.inf], [0.25, 0.75]).entropy, 3)
    0.25
    """

    llrs: NDArray[np.float64] = attrs.field(converter=_floats)
    probabilities: NDArray[np.float64] = attrs.field(converter=_floats)
    continuous: bool = False

    def __attrs_post_init__(self) -> None:
        if self.llrs.ndim != 1 or self.llrs.shape != self.probabilities.shape:
            raise InputError("A density needs one probability for each LLR.")
        if np.isnan(self.llrs).any() or not (self.probabilities >= 0).all():
            raise InputError("A density cannot hold NaN or a negative probability.")
        if abs(self.probabilities.sum() - 1) > 1e-6:
            raise InputError(f"A density's probabilities sum to {self.probabilities.sum()}, not 1.")

    @classmethod
    def gaussian(cls, mean: float) -> Self:
        """The density N(mean, 2 mean) of a BIAWGN channel, out to 14 standard deviations."""
        z = np.linspace(-14, 14, 28 * 512 + 1)
        weights = np.exp(-z * z / 2)
        return cls(mean + math.sqrt(2 * mean) * z, weights / weights.sum(), continuous=True)

    @property
    def entropy(self) -> float:
        """H(X | Y) in bits, which is one minus the capacity."""
        possible = self.probabilities > 0
        costs = np.logaddexp(0, -self.llrs[possible])
        return float(costs @ self.probabilities[possible]) / math.log(2)

    @property
    def erasure_probability(self) -> float | None:
        """P(LLR = 0) if every other output is certain, and otherwise None."""
        llrs = self.llrs[self.probabilities > 0]
        if not ((llrs == 0) | (llrs == math.inf)).all():
            return None
        return float(self.probabilities[self.llrs == 0].sum() / self.probabilities.sum())

    def magnitudes(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """The values of |LLR| in increasing order, and their probabilities.

        They describe the channel in full: at magnitude a it is a BSC that errs with probability
        1 / (1 + e^a).

        >>> values, weights = Density([-math.log(3), math.log(3)], [0.25, 0.75]).magnitudes()
        >>> values.round(3).tolist(), weights.tolist()
        ([1.099], [1.0])
        """
        self.require_symmetry()
        possible = self.probabilities > 0
        values, groups = np.unique(np.abs(self.llrs[possible]), return_inverse=True)
        weights = np.bincount(groups, self.probabilities[possible])
        return values, weights / weights.sum()

    def settled(self) -> Self:
        """This density, less the last bits of its numbers, in which machines differ."""
        from polarlab.maths.portable import settled  # numba is slow to import

        return attrs.evolve(
            self, llrs=settled(self.llrs), probabilities=settled(self.probabilities)
        )

    def require_symmetry(self) -> None:
        """Refuse values that are not true LLRs: any result drawn from them would be wrong."""
        # True LLRs have E t = E t^2 for t = tanh(LLR / 2). The slack admits coarse histograms.
        t = np.tanh(self.llrs / 2)
        first, second = self.probabilities @ np.array([t, t * t]).T / self.probabilities.sum()
        if abs(first - second) > 0.05 * min(second, 1 - second) + 1e-12:
            raise InputError(
                "The channel's density is not that of true LLRs given a sent 0:"
                " P(-l) must be exp(-l) P(l)."
            )
