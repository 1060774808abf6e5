"""The BIAWGN channel behind an analogue-to-digital converter."""

import math
from collections.abc import Callable
from typing import ClassVar

import attrs
import numpy as np
from numpy.typing import NDArray

import polarlab
from polarlab_channels._shared import laws
from polarlab_channels._shared.snr import GaussianNoise

Floats = NDArray[np.float64]


@attrs.frozen
class Quantised(GaussianNoise):
    """BPSK in Gaussian noise, with the output quantised.

    The range from -clip to clip is cut into 2^bits equal cells, and the outer two take all that
    lies beyond. The LLR is the exact one of the cell. One bit gives a BSC, whatever the range.

    >>> density = Quantised(sigma=1, bits=1).density(polarlab.Code(2, [1]))
    >>> density.probabilities.round(4).tolist()
    [0.1587, 0.8413]
    """

    bits: int = polarlab.parameter(3, "Bits for each output.", low=1, high=12, shown=True)
    clip: float = polarlab.parameter(2.0, "Full scale, where the signal is 1.", low=0.01, high=100)

    revision: ClassVar = 1

    @property
    def _step(self) -> float:
        return 2 * self.clip / 2**self.bits

    def density(self, code: polarlab.Code) -> polarlab.Density:
        variance, half = self._variance(code), 2 ** (self.bits - 1)
        edges = np.concatenate([[-math.inf], np.arange(1 - half, half) * self._step, [math.inf]])
        given_zero = _log_normal_cells((edges - 1) / math.sqrt(variance))
        # The bounds hold exactly. They keep rounding from turning a sign at very low SNR.
        bounds = 2 * edges / variance
        llrs = np.clip(given_zero - given_zero[::-1], bounds[:-1], bounds[1:])
        return polarlab.Density(llrs, np.exp(given_zero))

    def quantiles(self, code: polarlab.Code) -> laws.Quantiles:
        table = self.density(code).llrs.astype(np.float32)
        centre = 1 / self._step + len(table) // 2
        deviation = math.sqrt(self._variance(code)) / self._step
        return lambda z: table[np.clip(centre + deviation * z, 0, len(table) - 1).astype(np.intp)]

    def _prepare(self, code: polarlab.Code, signal: float) -> Callable[..., NDArray[np.float32]]:
        from polarlab_channels._kernels import noise

        table = self.density(code).llrs.astype(np.float32)
        mean, deviation = signal / self._step, math.sqrt(self._variance(code)) / self._step
        return lambda bits, rng: noise.quantised_llrs(bits, rng, mean, deviation, table)


def _log_normal_cells(edges: Floats) -> Floats:
    """ln P(a standard normal lies between each edge and the next), also far out in the tails."""
    from scipy.special import log_ndtr

    low, high = edges[:-1], edges[1:]
    # Mirror the upper cells, as the distribution function is accurate only where it is small.
    near, far = log_ndtr(np.minimum(high, -low)), log_ndtr(np.minimum(low, -high))
    return near + np.log(-np.expm1(far - near))
