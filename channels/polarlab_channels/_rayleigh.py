"""Rayleigh and Rician fading with gains that the receiver knows."""

import math
from collections.abc import Callable
from typing import ClassVar

import attrs
import numpy as np
from numpy.typing import NDArray

import polarlab
from polarlab_channels._shared import fading, laws
from polarlab_channels._shared.snr import GaussianNoise

_CELLS = 8192


@attrs.frozen
class Rayleigh(GaussianNoise):
    """BPSK under Rayleigh or Rician fading.

    Each bit, or each block, has its own gain, which the receiver knows. The output is
    y = h x + noise, where h^2 has the mean 1, so the SNR is the mean one. With no Rician factor,
    h^2 is exponential. The LLR is 2 h y / sigma^2. The draw resolves h^2 to 2^-24. Blocks are runs
    of bits in the order in which they are sent.

    >>> round(1 - Rayleigh(esn0=0).density(polarlab.Code(2, [1])).entropy, 3)
    0.566
    """

    blocks: int | None = fading.blocks_field()
    rician: float = fading.rician_field()

    revision: ClassVar = 1

    @property
    def memoryless(self) -> bool:
        """With blocks, `density` and `quantiles` are only each position's marginal law."""
        return self.blocks is None

    def check(self, code: polarlab.Code) -> None:
        super().check(code)
        self._fading(code)

    def _fading(self, code: polarlab.Code) -> fading.Fading:
        return fading.Fading(code.frame.E, self.blocks, self.rician)

    def outage(self, code: polarlab.Code) -> float:
        from polarlab_channels._shared.outage import outage

        return outage(code.frame, self._fading(code), 1, 1 / self._variance(code))

    def _decay(self, code: polarlab.Code) -> float:
        mean = 2 / self._variance(code)
        return 2 / (mean * (1 + math.sqrt(1 + 4 / mean)))

    def _edges(self, code: polarlab.Code) -> NDArray[np.float64]:
        a = self._decay(code)
        unit = 4 / (a + 1)  # cells are even up to here, and then grow, to cover any SNR
        return unit * np.sinh(np.linspace(0, math.asinh(60 / a / unit), _CELLS + 1))

    def density(self, code: polarlab.Code) -> polarlab.Density:
        """Rayleigh's is in proportion to e^(-a l) above 0, and to e^((a + 1) l) below."""
        a, edges = self._decay(code), self._edges(code)
        if self.rician:
            from polarlab_channels._shared import rician

            return rician.density(2 / self._variance(code), self.rician, edges)
        right, wrong = (_log_integrals(rate, edges) for rate in (a, a + 1))
        weights = np.exp(np.concatenate([wrong[::-1], right]))
        llrs = np.concatenate([(wrong - right)[::-1], right - wrong])
        return polarlab.Density(llrs, weights / weights.sum(), continuous=True)

    def quantiles(self, code: polarlab.Code) -> laws.Quantiles:
        from scipy.special import erfc

        from polarlab_channels._shared import rician

        if self.rician:
            return rician.quantiles(self.density(code), self._edges(code))
        a = self._decay(code)
        wrong = a / (2 * a + 1)  # the chance of a negative LLR, which is under a half

        def llrs(z: NDArray[np.float32]) -> NDArray[np.float64]:
            tail = np.maximum(erfc(np.abs(z, dtype=float) / math.sqrt(2)) / 2, 1e-300)
            is_wrong, above = (z < 0) & (tail < wrong), np.where(z < 0, 1 - tail, tail)
            logs = np.log(np.where(is_wrong, tail / wrong, above / (1 - wrong)))
            return logs * np.where(is_wrong, 1 / (a + 1), -1 / a)

        return llrs

    def _prepare(self, code: polarlab.Code, signal: float) -> Callable[..., NDArray[np.float32]]:
        from polarlab_channels._kernels import noise

        mean, gains = 2 / self._variance(code), self._fading(code)
        if gains.is_fast_rayleigh and signal:
            return lambda bits, rng: noise.faded_llrs(bits, rng, mean)
        edges = gains.edges

        def transmit(bits: NDArray[np.uint8], rng: np.random.Generator) -> NDArray[np.float32]:
            means = gains.powers(len(bits), rng)
            means *= np.float32(mean)
            return noise.block_llrs(bits, rng, means, edges, signal)

        return transmit


def _log_integrals(rate: float, edges: NDArray[np.float64]) -> NDArray[np.float64]:
    """ln of the integral of e^(-rate l) between each edge and the next."""
    return np.log(-np.expm1(-rate * np.diff(edges)) / rate) - rate * edges[:-1]
