"""The paper's closed-form bounds: Lemma 1, Theorem 1, and the concentration of D_m."""

import math

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

import polarlab
from polarlab_analysis._list_size.ranges import require_alpha, require_level

_CRC_CAVEAT = (
    "This list is enough for ML decoding without the CRC. With the CRC it is not:"
    " the likeliest word that passes it may have left the list."
)


@attrs.frozen
class MlListBound:
    """Lemma 1: with a list of 2^log2_list paths, SCL is ML on the BEC.

    zeta is the first information bit and gamma the last frozen one (0 if none), counted from 1
    as in the paper. `any_channel` is the term that holds on every channel; `erasure_only` needs
    the BEC, with an ambiguous frame as a failure. CRC bits count as information, so
    for a code with a CRC the list is enough only for ML decoding without it: `caveat` says so.
    """

    zeta: int
    gamma: int
    erasure_only: int
    any_channel: int
    caveat: str | None = attrs.field(default=None, repr=False, eq=False)

    @property
    def log2_list(self) -> int:
        return min(self.erasure_only, self.any_channel)


def ml_list_bound(code: polarlab.Code) -> MlListBound:
    """Lemma 1 for one block of `code`.

    >>> ml_list_bound(polarlab.code("rm:r=5,m=7"))
    MlListBound(zeta=4, gamma=65, erasure_only=5, any_channel=57)
    """
    frozen = np.flatnonzero(code.frozen_mask)
    zeta, gamma = int(code.information[0]) + 1, int(frozen.max(initial=-1)) + 1
    caveat = _CRC_CAVEAT if code.crc else None
    return MlListBound(zeta, gamma, len(frozen) - (zeta - 1), gamma - len(frozen), caveat)


def log_list_bound(mean: ArrayLike, alpha: float = 1.0) -> NDArray[np.float64]:
    """Theorem 1: E log2 |S_alpha| is at most the mean of D_m plus log2(1 / alpha).

    S_alpha holds the paths at least alpha times as likely as the sent one. `mean` may be a
    simulated mean, or the upper bound on it, which needs no simulation.

    >>> log_list_bound([0.0, 1.5], alpha=0.25).tolist()
    [2.0, 3.5]
    """
    require_alpha(alpha)
    return np.asarray(mean, np.float64) - math.log2(alpha)


@attrs.frozen
class Concentration:
    """P(|D_m - mean| > b n) <= 2 exp(-b^2 n / (2 c^2)), by Azuma's inequality.

    D_m depends on n independent outputs, and one of them moves it by at most c = `step` bits.
    The paper shows c = 1 for the BEC, but it holds on every memoryless channel: D_m is the
    difference of two entropies of linear maps of independent bits, and one output moves both the
    same way by at most 1 bit. The paper's weaker bound for discrete channels is reported as
    `deviation_by_delta`.

    >>> round(Concentration(512).probability(0.1), 4), round(Concentration(512).deviation(0.9), 1)
    (0.1546, 55.4)
    """

    n: int
    step: float = 1.0

    def probability(self, b: float) -> float:
        """The bound on the probability that D_m is more than b n bits from its mean."""
        if not b >= 0:
            raise polarlab.InputError(f"A deviation cannot be {b}.")
        return min(1.0, 2 * math.exp(-b * b * self.n / (2 * self.step**2)))

    def deviation(self, level: float) -> float:
        """With at least this probability, D_m is within so many bits of its mean."""
        require_level(level)
        return self.step * math.sqrt(2 * self.n * math.log(2 / (1 - level)))


def least_transition(density: polarlab.Density) -> float | None:
    """delta, the least W(y|x) of a discrete channel; None if there is no positive one."""
    values, weights = density.magnitudes()
    wrong = np.where(values == 0, 1, np.exp(-np.logaddexp(0, values)))
    delta = float((weights * wrong).min())
    return delta if 0 < delta < 1 and not density.continuous else None
