"""The bit channels of a code on a channel, and the bounds on D_m that their entropies give."""

import itertools
from collections.abc import Sequence
from typing import Literal

import attrs
import numpy as np
from numpy.typing import NDArray

from polarlab import limits
from polarlab._codes.code import Code
from polarlab._errors import unknown
from polarlab._parts.interfaces import Channel
from polarlab.maths import polar
from polarlab.maths._copies import copies_sent
from polarlab.maths._density import Density
from polarlab.maths.distributions import Distributions, distributions_of

__all__ = [
    "BitChannels",
    "Method",
    "bit_channels",
    "checking_rows",
    "copies_sent",
    "density_of",
    "entropy_profile",
    "lower_bound",
    "ranked",
    "upper_bound",
]

Floats = NDArray[np.float64]
Method = Literal["de", "ga"]

#: The longest N for density evolution on a channel other than the BEC.
EVOLUTION_LENGTH = 1 << 17
#: The same where positions differ: it then takes up to N log2(N) / 2 steps in place of N.
UNLIKE_EVOLUTION_LENGTH = 1 << 14


@attrs.frozen(eq=False)
class BitChannels:
    """What SC sees at each of the N bits, given the true bits before it.

    `entropy` is in bits. `error` counts a tie as half an error, so on the BEC it is half the
    erasure probability. `order` lists the bit channels from the least reliable on; it stays right
    where the other values round to their limits. `bhattacharyya` is Z = E exp(-LLR / 2).
    """

    entropy: Floats
    error: Floats
    order: NDArray[np.int64]
    bhattacharyya: Floats

    @property
    def cutoff_rate(self) -> Floats:
        """1 - log2(1 + Z), in bits."""
        return 1 - np.log2(1 + self.bhattacharyya)


def density_of(channel: Channel, code: Code) -> Density:
    """The LLR density of `channel` when it carries `code`, averaged over the sent positions."""
    return distributions_of(channel, code).average


def checking_rows(code: Code) -> NDArray[np.bool_]:
    """The frozen rows that a wrong path can fail. Those that shortening fixes hold on every path.

    >>> checking_rows(Code(4, [1], sent=[0, 1, 2], shortened=[3])).tolist()
    [True, False, True, False]
    """
    return code.frozen_mask & (polar.erasure_probabilities(copies_sent(code) < np.inf) > 0)


def ranked(*keys: Floats) -> NDArray[np.int64]:
    """Rows in increasing order of the keys. Of rows that tie, the heavier and later is better."""
    return np.lexsort([polar.row_weights(len(keys[0])), *reversed(keys)])


def bit_channels(
    code: Code, density: Density | Distributions, method: Method = "de"
) -> BitChannels:
    """The bit channels of one block of `code`, for one LLR density or for those of each position.

    Only N and the rate matching matter, and positions are taken as independent. "de" is density
    evolution, which is exact on the BEC and elsewhere errs slightly on the pessimistic side. "ga"
    is the Gaussian approximation.

    >>> bit_channels(Code(4, [3]), Density([0, np.inf], [0.5, 0.5])).entropy.tolist()
    [0.9375, 0.5625, 0.4375, 0.0625]
    """
    if isinstance(density, Density):
        density = Distributions.alike(density, code)
    densities, copies = density.on_mother(code)
    if method == "ga":
        return _by_gaussian_approximation(densities, copies)
    if method != "de":
        raise unknown("method", method, ["de", "ga"])
    if all(one.erasure_probability is not None for one in densities):
        return _by_erasure_recursion(densities, copies)
    return _by_density_evolution(densities, copies)


def _by_gaussian_approximation(densities: Sequence[Density], copies: Floats) -> BitChannels:
    from polarlab.maths import gaussian_approximation as ga  # scipy is slow to import

    logs = ga.log_means(densities, copies)
    return BitChannels(
        ga.entropies(logs), ga.error_probabilities(logs), ranked(logs), np.exp(-np.exp(logs) / 4)
    )


def _by_erasure_recursion(densities: Sequence[Density], copies: Floats) -> BitChannels:
    from polarlab.maths import bhattacharyya  # numba is slow to import

    epsilons = np.array([[one.erasure_probability] for one in densities])
    erased = polar.erasure_probabilities(np.where(copies == np.inf, 0, epsilons**copies).prod(0))
    order = ranked(bhattacharyya.reliabilities(densities, copies))
    return BitChannels(erased, erased / 2, order, erased)


def _by_density_evolution(densities: Sequence[Density], copies: Floats) -> BitChannels:
    from polarlab.maths._evolution import evolve  # numba is slow to import

    longest = EVOLUTION_LENGTH if len(densities) == 1 else UNLIKE_EVOLUTION_LENGTH
    limits.require("N for density evolution (ga has no such limit)", copies.shape[1], longest)
    found = evolve(densities, copies)
    return BitChannels(found.entropy, found.error, ranked(*found.standing), found.bhattacharyya)


def lower_bound(code: Code, entropy: Floats, *, clipped: bool = True) -> Floats:
    """The lower bound on the mean of D_m, for m = 1..N.

    An information bit (CRC bits included) adds its entropy H, and a frozen bit takes away at most
    1 - H, or nothing if shortening fixes it. As D_m is never negative, the sum is `clipped` at 0
    after every bit.

    >>> lower_bound(Code(4, [1, 3]), np.array([0.9375, 0.5625, 0.4375, 0.0625])).tolist()
    [0.0, 0.5625, 0.0, 0.0625]
    """
    steps = entropy - checking_rows(code)
    if not clipped:
        return np.cumsum(steps)
    sums = itertools.accumulate(steps.tolist(), lambda d, step: max(0.0, d + step), initial=0.0)
    return np.array(list(sums)[1:])


def upper_bound(code: Code, entropy: Floats) -> Floats:
    """The upper bound on the mean of D_m: the entropies of the information bits so far."""
    return np.cumsum(np.where(code.frozen_mask, 0, entropy))


def entropy_profile(code: Code, density: Density | Distributions) -> tuple[Floats, Floats]:
    """The bit-channel entropies by density evolution, and the clipped lower bound from them."""
    entropy = bit_channels(code, density).entropy
    return entropy, lower_bound(code, entropy)
