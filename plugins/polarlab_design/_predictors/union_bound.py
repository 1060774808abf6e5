"""The truncated union bound on ML errors, averaged over random dynamic frozen bits.

The bound is the sum of A_w P_w over the low weights w, where A_w is the number of codewords and P_w
the pairwise error probability. Take the words whose first 1 in u is the information bit i, and let
C_(i,w) of them have weight w before any later bit is frozen. Each passes a later frozen or CRC bit
with probability 1/2. If f(i) such bits follow, then on average

    A_w = sum over information bits i of 2^-f(i) C_(i,w).

Source: Li and others, "On the weight spectrum of pre-transformed polar codes", arXiv 2102.12625.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from polarlab.maths.distributions import Distributions
from polarlab_design._predictors.coset_spectra import coset_spectra
from polarlab_design._predictors.position_weights import PositionWeights, Values
from polarlab_design._shape import Indices, Masks, Shape

# The sum ends at the weight of which 2^26 words would give the BLER. More terms make it diverge.
_REACH = 2.0**-26
_HEAVIEST = 512  # the table for heavier words would take many seconds


class CoveredWords(NamedTuple):
    """The words whose errors are taken from the bound: those with a weight under `tight_below`."""

    position_weights: Indices
    tight_below: int

    def weights_of(self, mother_codewords: NDArray[np.uint8]) -> Indices:
        return mother_codewords @ self.position_weights

    def holds(self, mother_codewords: NDArray[np.uint8]) -> Masks:
        return self.weights_of(mother_codewords) < self.tight_below


class UnionBound:
    """The bound on one channel, for codes of one shape whose BLER is near `bler`.

    `pairwise[w]` is P_w, which falls by about the factor `bhattacharyya` with each unit of weight.
    Under the weight `tight_below`, so few words matter that their errors hardly overlap, and the
    bound is their true rate. Mother position j adds `position_weights[j]` to the weight of a word:
    0 if it is punctured, more if it is repeated or reliable, and infinity if it is shortened.
    """

    def __init__(self, shape: Shape, distributions: Distributions, bler: float) -> None:
        self.shape, self.distributions, self.bler = shape, distributions, bler
        weights = PositionWeights.of(distributions)
        of_mother = np.bincount(shape.sent, weights.of_sent, shape.N).astype(np.int64)
        self.position_weights = np.where(np.isinf(shape.copies), np.inf, of_mother)
        self.bhattacharyya, heaviest = weights.bhattacharyya, min(int(of_mother.sum()), _HEAVIEST)
        in_reach = np.count_nonzero(self.bhattacharyya ** np.arange(heaviest) > bler * _REACH)
        pairwise = weights.pairwise(max(int(in_reach), 1))
        self.pairwise = pairwise[: max(2, np.count_nonzero(pairwise > bler * _REACH))]
        self.tight_below = int(np.count_nonzero(self.pairwise > min(bler**2.5, bler / 1000)))
        self.covered = CoveredWords(of_mother, self.tight_below)
        # The table's size is rounded up, so that the cache serves the next rounds too.
        size = min(max(1 << len(self.pairwise).bit_length(), 64), heaviest)
        spectra = coset_spectra(tuple(self.position_weights), size)[:, : len(self.pairwise)]
        self._scales = np.maximum(spectra.max(axis=1), -1e3)
        self._spectra = np.exp(spectra - self._scales[:, None])

    def counts(self, frozen: Masks) -> Values:
        """The mean number of words of weight w whose first 1 in u is bit i, at [i, w]."""
        return self._factors(frozen)[0][:, None] * self._spectra

    def first_that_matters(self, frozen: Masks, share: float) -> int:
        """The last index such that the words which start earlier make under `share` of the BLER."""
        shares = np.cumsum(self.counts(frozen) @ self.pairwise)
        return int(np.searchsorted(shares, share * self.bler))

    def after_tuning(self, frozen: Masks, removable: float) -> Values:
        """The bound to expect for each mask, if tuning can rule out `removable` words and no more.

        Tuning picks an unusually good code from the random ones. The number of words is about
        Poisson, so its square root has the same spread at any mean. A deviation that takes a mean
        of r to 0 therefore takes a mean of m to (sqrt(m) - sqrt(r))^2. The lowest weights are
        removed first. Words that no frozen bit follows cannot be ruled out.
        """
        factors, later = self._factors(frozen)
        fixed, free = ((factors * kind) @ self._spectra for kind in (later == 0, later > 0))
        left = np.maximum(np.sqrt(np.cumsum(free, axis=-1)) - math.sqrt(removable), 0) ** 2
        return (fixed + np.diff(left, axis=-1, prepend=0)) @ self.pairwise

    def removable_for(self, frozen: Masks, bound: float) -> float:
        """About the fewest removable words with which `after_tuning` gives a code's own bound."""
        numbers = np.geomspace(0.25, 1e5, 40)
        enough = (n for n in numbers if self.after_tuning(frozen, n) <= 1.1 * bound)
        return float(next(enough, numbers[-1]))

    def _factors(self, frozen: Masks) -> tuple[Values, NDArray]:
        """For each index i, the factor 2^-f(i) of its spectrum, and the frozen bits after it."""
        later, free = (
            np.cumsum(mask[..., ::-1], axis=-1)[..., ::-1]
            for mask in (frozen & self.shape.checking, ~frozen)
        )
        logs = self._scales - (later + self.shape.crc_bits) * math.log(2)
        return np.exp(np.clip(logs, -200, 200)) * (~frozen & (free > self.shape.crc_bits)), later
