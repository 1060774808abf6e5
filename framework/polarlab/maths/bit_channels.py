"""The bit channels of a code on a channel, and the bounds on D_m that their entropies give."""

import itertools
from typing import Literal

import attrs
import numpy as np
from numpy.typing import NDArray

from polarlab import capabilities, limits
from polarlab._codes.code import Code
from polarlab._errors import InputError, unknown
from polarlab._parts.naming import spec_of
from polarlab.maths import polar
from polarlab.maths._density import Density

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


@attrs.frozen(eq=False)
class BitChannels:
    """What SC sees at each of the N bits, given the true bits before it.

    `entropy` is in bits. `error` counts a tie as half an error, so on the BEC it is half the
    erasure probability. `order` lists the rows from the least reliable on; it stays right where
    `entropy` and `error` round to their limits.
    """

    entropy: Floats
    error: Floats
    order: NDArray[np.int64]


def density_of(channel: object, code: Code) -> Density:
    """The LLR density of `channel` when it carries `code`. A channel without one is refused."""
    if capabilities.has_outage(channel):
        raise InputError(
            f"The bits of a block of '{spec_of(channel, short=True)}' share one gain, and what"
            " rests on an LLR density needs a memoryless channel. Leave out blocks; or, for a"
            " bound, take outage."
        )
    if not capabilities.has_density(channel):
        raise InputError(
            f"The channel '{spec_of(channel, short=True)}' does not state its LLR density:"
            " it needs a method density(code)."
        )
    capabilities.check(channel, code)
    density = channel.density(code.frame)
    if not isinstance(density, Density):
        raise TypeError(f"density() of {spec_of(channel)} returned {density!r}, not a Density.")
    density.require_symmetry()
    return density


def copies_sent(code: Code) -> Floats:
    """How often each mother position is sent: 0 if punctured, and infinity if shortened."""
    if code.sent is None:
        return np.ones(code.N)
    copies = np.bincount(code.sent, minlength=code.N).astype(np.float64)
    copies[code.shortened] = np.inf
    return copies


def checking_rows(code: Code) -> NDArray[np.bool_]:
    """The frozen rows that a wrong path can fail. Those that shortening fixes hold on every path.

    >>> checking_rows(Code(4, [1], sent=[0, 1, 2], shortened=[3])).tolist()
    [True, False, True, False]
    """
    return code.frozen_mask & (polar.erasure_probabilities(copies_sent(code) < np.inf) > 0)


def ranked(*keys: Floats) -> NDArray[np.int64]:
    """Rows in increasing order of the keys. Of rows that tie, the heavier and later is better."""
    return np.lexsort([polar.row_weights(len(keys[0])), *reversed(keys)])


def bit_channels(code: Code, density: Density, method: Method = "de") -> BitChannels:
    """The bit channels of one block of `code`, when each sent bit has this LLR density.

    Only N and the rate matching matter. "de" is density evolution, which is exact on the BEC and
    elsewhere errs slightly on the pessimistic side. "ga" is the Gaussian approximation.

    >>> bit_channels(Code(4, [3]), Density([0, np.inf], [0.5, 0.5])).entropy.tolist()
    [0.9375, 0.5625, 0.4375, 0.0625]
    """
    copies = copies_sent(code)
    if method == "ga":
        from polarlab.maths import gaussian_approximation as ga  # scipy is slow to import

        means = ga.log_means(density, copies)
        return BitChannels(ga.entropies(means), ga.error_probabilities(means), ranked(means))
    if method != "de":
        raise unknown("method", method, ["de", "ga"])
    if (epsilon := density.erasure_probability) is not None:
        from polarlab.maths import bhattacharyya  # and so is numba

        erased = polar.erasure_probabilities(np.where(copies == np.inf, 0, epsilon**copies))
        return BitChannels(erased, erased / 2, ranked(bhattacharyya.reliabilities(density, copies)))
    limits.require("N for density evolution (ga has no such limit)", code.N, EVOLUTION_LENGTH)
    from polarlab.maths._evolution import evolve

    entropy, error, standing = evolve(density, copies)
    return BitChannels(entropy, error, ranked(*standing))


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


def entropy_profile(code: Code, density: Density) -> tuple[Floats, Floats]:
    """The bit-channel entropies by density evolution, and the clipped lower bound from them."""
    entropy = bit_channels(code, density).entropy
    return entropy, lower_bound(code, entropy)
