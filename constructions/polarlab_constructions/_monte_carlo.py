"""Arikan's Monte Carlo construction ("Channel polarization", 2009, section IX)."""

import attrs
import numpy as np
from numpy.typing import NDArray

import polarlab
from polarlab import capabilities, limits
from polarlab.maths import bit_channels, gf2
from polarlab.maths.distributions import adapted_llrs, distributions_of
from polarlab_constructions._designed import Designed

_DEFAULT_BITS = 1 << 26
_DEFAULT_FRAMES = 1 << 10, 1 << 18  # the fewest and the most
_MOST_BITS = 1 << 38
_BITS_AT_ONCE = 1 << 17


@attrs.frozen
class MonteCarlo(Designed):
    """The K most reliable bit channels, by Monte Carlo simulation.

    They are those on which genie-aided SC errs least, in frames of the real channel. The method
    assumes nothing of the channel, so it is right under memory or a mismatched receiver. A count of
    e errors tells a bit channel's rate only within about sqrt(e), and no sample ranks those that
    never err. So within that range, and among those, the Gaussian approximation decides; on an
    erasure channel, the exact recursion does.

    >>> MonteCarlo(8, 4, polarlab.channel("bsc:p=0.1")).build().information.tolist()
    [3, 5, 6, 7]
    """

    frames: int | None = polarlab.parameter(
        None, "Frames to simulate (2^26 / N, from 1,024 to 262,144, if left out).", low=1
    )
    noise_seed: int = polarlab.parameter(1, "Picks the sample of frames.", low=0)

    def rank(self, code: polarlab.Code) -> NDArray[np.int64]:
        from polarlab.maths import portable  # numba is slow to import

        length = max(code.N, code.E)
        frames = self.frames or int(np.clip(_DEFAULT_BITS // length, *_DEFAULT_FRAMES))
        limits.require("frames times the code's length", frames * length, _MOST_BITS)
        capabilities.check(self.channel, code)
        errors = self._errors(code, frames)

        found = distributions_of(self.channel, code)
        is_erasure = found.average.erasure_probability is not None
        predicted = bit_channels.bit_channels(code, found, "de" if is_erasure else "ga")
        doubt = np.sqrt(errors)
        expected = portable.settled(frames * predicted.error)
        likeliest = np.clip(expected, errors - doubt, errors + doubt + 1)
        return np.lexsort([np.argsort(predicted.order), -likeliest])

    def _errors(self, code: polarlab.Code, frames: int) -> NDArray[np.float64]:
        """The errors at each bit channel, where a tie is half of one."""
        from polarlab_constructions._genie import count_errors

        transmit, rng = self.channel.prepare(code), np.random.default_rng(self.noise_seed)
        half_errors = np.zeros(code.N, np.int64)
        step = max(1, _BITS_AT_ONCE // max(code.N, code.E))
        for first in range(0, frames, step):
            words = gf2.random_bits(rng, min(step, frames - first), code.N)
            sent = words if code.sent is None else words.take(code.sent, axis=1)
            llrs = code.mother_llrs(adapted_llrs(transmit, sent, rng))
            count_errors(np.ascontiguousarray(llrs), half_errors)
        return half_errors / 2
