"""Whole-number weights for the positions of a frame, where some are more reliable than others.

The pairwise error probability of a codeword is close to exp(-D), where D is the sum over its ones
of d = -ln Z, and Z is that position's Bhattacharyya parameter. Where all positions are alike, D is
proportional to the Hamming weight. On QAM they are not, and a word on the weak bits of its symbols
is far likelier than another of the same Hamming weight.

So each d is rounded to a multiple of one unit, and a word's *weight* is its D in those units. The
search then treats a reliable position as if it were sent several times.
"""

import math
from typing import Self

import attrs
import numpy as np
from numpy.typing import NDArray

import polarlab
from polarlab.maths.distributions import Distributions
from polarlab.maths.pairwise import log_pairwise
from polarlab_design._shape import Indices

Values = NDArray[np.float64]

_MEAN_WEIGHTS = np.arange(1, 4.1, 0.25)  # to try in turn. Larger weights need larger tables
_TOLERANCE = 0.04  # the error of the rounding, relative to the mean d
#: No d counts as more than so many times that of the average distribution. A word on such positions
#: hardly matters, and a larger range would round the d of the others to 0.
_LARGEST_RATIO = 4


def pairwise(density: polarlab.Density, up_to: int) -> Values:
    """The pairwise error probability at each Hamming distance from 0 on."""
    return np.exp(log_pairwise(density, range(up_to + 1)))


@attrs.frozen(eq=False)
class PositionWeights:
    """Sent bit k has the weight `of_sent[k]`, and Z is `bhattacharyya` to the power of a weight.

    >>> densities = polarlab.Density.gaussian(2), polarlab.Density.gaussian(4)
    >>> PositionWeights.of(Distributions(densities, np.array([0, 1, 1, 0]))).of_sent.tolist()
    [1, 2, 2, 1]
    """

    of_sent: Indices
    bhattacharyya: float
    _average: polarlab.Density

    @classmethod
    def of(cls, distributions: Distributions) -> Self:
        average, kinds = distributions.average, distributions.kinds
        if len(distributions.densities) == 1:
            return cls(np.ones(len(kinds), np.int64), _bhattacharyya(average), average)
        parameters = np.array([_bhattacharyya(density) for density in distributions.densities])
        least = max(_bhattacharyya(average) ** _LARGEST_RATIO, 1e-300)
        exponents = -np.log(np.clip(parameters, least, 1 - 1e-9))
        # The unreliable positions count for more, as the likeliest words lie on them.
        shares = np.bincount(kinds, minlength=len(parameters)) * np.exp(-exponents)
        shares, fits = shares / shares.sum(), []
        for mean_weight in _MEAN_WEIGHTS:
            weights = np.rint(exponents / exponents[kinds].mean() * mean_weight)
            unit = shares @ (weights * exponents) / (shares @ weights**2)
            error = shares @ abs(unit * weights - exponents) / (shares @ exponents)
            fits.append((max(error, _TOLERANCE), unit, weights))
        _, unit, weights = min(fits, key=lambda fit: fit[0])
        return cls(weights.astype(np.int64)[kinds], math.exp(-unit), average)

    def pairwise(self, up_to: int) -> Values:
        """The pairwise error probability at each weight from 0 on.

        It is that of the Hamming distance which has the same D on the average distribution.
        """
        if (self.of_sent == 1).all():
            return pairwise(self._average, up_to)
        per_unit = math.log(self.bhattacharyya) / math.log(_bhattacharyya(self._average))
        distances = np.arange(math.ceil(up_to * per_unit) + 1)
        logs = log_pairwise(self._average, distances)
        return np.exp(np.interp(np.arange(up_to + 1) * per_unit, distances, logs))


def _bhattacharyya(density: polarlab.Density) -> float:
    magnitudes, probabilities = density.magnitudes()
    return float(probabilities @ (1 / np.cosh(np.minimum(magnitudes, 1e3) / 2)))
