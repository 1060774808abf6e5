"""What a sampler hands to the engine. docs/samplers.md says how to write one."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

__all__ = ["Check", "Draw", "Examples", "Repeats", "Survey", "misfit"]


class Examples(NamedTuple):
    """Frames that failed, one in each row: the message, the E LLRs and the decoder's seed."""

    messages: NDArray[np.uint8]
    llrs: NDArray[np.float32]
    seeds: NDArray[np.int64]


class Check(NamedTuple):
    """Plain counts of some rate, and each replicate's estimate of that same rate."""

    errors: int
    frames: int
    predicted: Sequence[float]


@attrs.frozen(eq=False)
class Repeats:
    """One or more replicates, which are independent and unbiased estimates of each rate.

    `rates` has "bler", and may have "ml", "ber", "codeword_ber", "declared" and "undetected".
    `grain` is what one more failed frame would have added to a replicate's BLER.
    """

    rates: Mapping[str, ArrayLike]
    grain: float = 0.0
    check: Check | None = None
    examples: Examples | None = None


@attrs.frozen
class Survey:
    """The result of a sampler's pilot run. JSON must be able to hold `plan`.

    `guess` is a rough BLER. The engine forecasts the cost of counting from it, and reports it only
    if a cap leaves no room for a replicate.
    """

    plan: Mapping[str, Any]
    guess: float = 0.0
    doubts: Sequence[str] = ()


#: A prepared sampler, with randomness from the generator alone.
Draw = Callable[[np.random.Generator], Repeats]


def misfit(quantiles: Callable[[Any], Any], llrs: NDArray[Any], bits: NDArray[Any]) -> str | None:
    """Why a channel's prepared `quantiles` are not those of the `llrs` that it gave for `bits`.

    The answer is None if they fit. At each of 113 quantiles, the share of LLRs below it must lie
    within seven standard deviations of its probability. A correct channel fails this test with a
    probability under 10^-8.
    """
    z = np.linspace(-14, 14, 113, dtype=np.float32)
    values = np.asarray(quantiles(z[None].copy()), float)
    slack = 1e-5 * np.abs(np.nan_to_num(values.ravel(), posinf=0, neginf=0))
    if values.shape != (1, len(z)) or not (values[0, 1:] >= (values[0] - slack)[:-1]).all():
        return "must give one LLR for each z, which never falls as z grows"
    shares = np.array([math.erfc(-value / math.sqrt(2)) / 2 for value in z.tolist()])
    for bit, sign in enumerate((1, -1)):
        if len(sample := np.sort(sign * llrs[bits == bit])):
            under = np.searchsorted(sample, values[0] - slack, "left") / len(sample)
            at_most = np.searchsorted(sample, values[0] + slack, "right") / len(sample)
            allowed = 7 * np.sqrt(shares * (1 - shares) / len(sample)) + 14 / len(sample)
            if (np.maximum(under - shares, shares - at_most) > allowed).any():
                return f"are not those of the LLRs that it gives for a {bit}"
    return None
