"""A test that a channel draws new noise for each frame, which every confidence interval assumes.

The same bits are sent in two calls, A and B. Each call's frames are split into the even and the odd
ones, and each half is averaged. If the frames are independent, A_even - B_even is as likely as its
negative, whatever A_odd - B_odd is. So whether the two differences agree in direction is a fair
coin, for any noise distribution. Anything that the frames of a call share, such as one fading gain,
makes them agree.

The coin is tossed until Wald's sequential probability ratio test decides. By Ville's inequality, a
right channel is refused with a probability of at most 1 / _REFUSAL_ODDS, however long that takes.
"""

import functools
import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from polarlab._errors import InputError
from polarlab._link.link import Link
from polarlab._parts.interfaces import Transmit
from polarlab._traffic import transmitter

_REFUSAL_ODDS = 1e12
_ACCEPTANCE_ODDS = 1e-4
#: The share of agreements that the test sets against a fair coin's half.
_AGREEMENT_IF_DEPENDENT = 0.8
_MOST_TOSSES = 400
_MOST_TIES = 40  # a channel with almost no noise gives little else
_BITS_IN_A_CALL = 1 << 13

_SHARED = (
    "the frames of one call share their noise or their gain, so they are not independent and no"
    " error rate could be trusted. Draw every random quantity for each frame, inside the function"
    " that `prepare` returns: a gain has the shape (len(bits), 1)."
)
_REPEATED = (
    "it gives the same noise with another rng, so frames would repeat and no error rate could be"
    " trusted. Draw from the rng that is passed, not from one of your own."
)


def require_independent_frames(link: Link) -> None:
    """Refuse the link's channel if `dependence` finds any."""
    with link.blame("channel", link.channel):
        assert link.channel is not None
        prepare = functools.partial(transmitter, link.code, link.channel, link.sent)
        if reason := dependence(prepare, link.code.E):
            raise InputError(reason)


def dependence(prepare: Callable[[], Transmit], E: int) -> str | None:
    """Why frames of E bits are plainly not independent, or None.

    The channel is prepared twice, as two workers would, which exposes what `prepare` draws.
    """
    first, second, rng = prepare(), prepare(), np.random.default_rng(0)
    frames = 2 * min(max(_BITS_IN_A_CALL // (2 * E), 4), 16)
    bits = np.tile(rng.integers(0, 2, E, np.uint8), (frames, 1))
    bits.flags.writeable = False
    odds, ties = 1.0, 0
    for _ in range(_MOST_TOSSES):
        a, b = (np.array(transmit(bits, rng)) for transmit in (first, second))
        if a.shape != bits.shape or a.dtype.kind not in "biuf":
            return None  # a malformed answer has a message of its own, when frames are drawn
        if np.array_equal(a, b) and _is_varied(a):
            return _REPEATED
        agreement = _agreement(_reliabilities(a, bits) - _reliabilities(b, bits))
        if agreement > 0:
            odds *= 2 * _AGREEMENT_IF_DEPENDENT
        elif agreement < 0:
            odds *= 2 * (1 - _AGREEMENT_IF_DEPENDENT)
        else:
            ties += 1
        if odds > _REFUSAL_ODDS:
            return _SHARED
        if odds < _ACCEPTANCE_ODDS or (ties > _MOST_TIES and odds <= 1):
            break
    return None


def _is_varied(llrs: NDArray[np.floating]) -> bool:
    """Whether frames differ so much that an honest second draw could not repeat them all."""
    return len(np.unique(llrs, axis=0)) >= 8 and int(np.count_nonzero(llrs != llrs[0])) >= 64


def _reliabilities(llrs: NDArray[np.floating], bits: NDArray[np.uint8]) -> NDArray[np.float64]:
    """How strongly each LLR favours the sent bit, on a scale that no outlier dominates."""
    return np.arcsinh(np.clip(llrs * (1 - 2.0 * bits), -1e6, 1e6))


def _agreement(differences: NDArray[np.float64]) -> float:
    """Positive if the even and the odd frames lean the same way, by position or on the whole."""
    even, odd = differences[0::2].sum(axis=0), differences[1::2].sum(axis=0)
    return float((even * odd).sum() + even.sum() * odd.sum() / math.sqrt(len(even)))
