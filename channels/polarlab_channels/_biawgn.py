"""The binary-input additive white Gaussian noise channel."""

import math
from collections.abc import Callable
from typing import ClassVar

import attrs
import numpy as np
from numpy.typing import NDArray

import polarlab
from polarlab_channels._shared import laws
from polarlab_channels._shared.snr import GaussianNoise


@attrs.frozen
class Biawgn(GaussianNoise):
    """BPSK (0 is +1) in real Gaussian noise.

    The noise variance is sigma^2 = 1 / (2 Es/N0), with Es/N0 = (K / E) Eb/N0, and the LLR of an
    output y is 2 y / sigma^2.

    >>> Biawgn(ebn0=0).variance(polarlab.Code(2, [1]))
    1.0
    """

    revision: ClassVar = 1

    def variance(self, code: polarlab.Code) -> float:
        """sigma^2 when this channel carries `code`."""
        return self._variance(code)

    def density(self, code: polarlab.Code) -> polarlab.Density:
        return polarlab.Density.gaussian(2 / self.variance(code))

    def quantiles(self, code: polarlab.Code) -> laws.Quantiles:
        return laws.gaussian(2 / self.variance(code))

    def _prepare(self, code: polarlab.Code, signal: float) -> Callable[..., NDArray[np.float32]]:
        mean = 2 / self.variance(code)
        return _GaussianLlrs(signal * mean, math.sqrt(2 * mean))


@attrs.frozen
class _GaussianLlrs:
    """The prepared channel. It is so fast that a copy of its LLRs would show, so it takes `out`."""

    mean: float
    deviation: float

    takes_out: ClassVar = True

    def __call__(
        self,
        bits: NDArray[np.uint8],
        rng: np.random.Generator,
        out: NDArray[np.float32] | None = None,
    ) -> NDArray[np.float32]:
        from polarlab_channels._kernels import noise

        return noise.gaussian_llrs(bits, rng, self.mean, self.deviation, out)
