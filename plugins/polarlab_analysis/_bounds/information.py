"""A symmetric channel by the magnitudes of its LLRs, and Gallager's function of it."""

import math
from typing import Self

import attrs
import numpy as np
from numpy.typing import NDArray
from scipy import optimize, special

import polarlab

Floats = NDArray[np.float64]

# Stands for an infinite LLR, so that products with a zero probability are 0.
_CERTAIN = 1e12


def average(weights: Floats, values: Floats) -> float:
    """weights @ values, without BLAS, whose threads cost more than they save at these sizes."""
    return float(np.einsum("i,i", weights, values))


def sign_entropies(magnitudes: Floats) -> Floats:
    """The entropy in nats of an LLR's sign, given its magnitude."""
    return np.logaddexp(0, -magnitudes) + magnitudes * special.expit(-magnitudes)


@attrs.frozen(eq=False)
class Magnitudes:
    """The distribution of a = |LLR|. The sign is wrong with probability 1 / (1 + e^a)."""

    values: Floats
    log_weights: Floats
    continuous: bool

    @classmethod
    def of(cls, density: polarlab.Density) -> Self:
        values, weights = density.magnitudes()
        return cls(np.minimum(values, _CERTAIN), np.log(weights), density.continuous)

    def signed(self) -> tuple[Floats, Floats]:
        """The LLRs given a sent 0, and the logarithms of their probabilities."""
        llrs = np.concatenate([self.values, -self.values])
        log_probabilities = np.tile(self.log_weights, 2) - np.logaddexp(0, -llrs)
        return llrs[llrs > -_CERTAIN], log_probabilities[llrs > -_CERTAIN]

    def tilted(self, rho: float) -> tuple[Floats, float]:
        """The weights times (1 + e^(-a/(1+rho)))^(1+rho) / (1 + e^-a), normalised; ln of their sum.

        Gallager's E0(rho) is rho ln 2 minus the second value.
        """
        gain = (1 + rho) * np.logaddexp(0, -self.values / (1 + rho))
        logs = self.log_weights + gain - np.logaddexp(0, -self.values)
        total = float(special.logsumexp(logs))
        return np.exp(logs - total), total

    def best_rho(self, rate: float, highest: float) -> float:
        """The rho from 0 to `highest` that maximises E0(rho) - rho rate, with the rate in nats."""

        def slope(rho: float) -> float:
            entropies = sign_entropies(self.values / (1 + rho))
            return math.log(2) - average(self.tilted(rho)[0], entropies) - rate

        if slope(0) <= 0:
            return 0.0
        return highest if slope(highest) >= 0 else optimize.brentq(slope, 0, highest)
