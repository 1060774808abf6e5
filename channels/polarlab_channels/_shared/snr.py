"""What the channels with Gaussian noise have in common."""

from collections.abc import Callable
from typing import ClassVar

import attrs
import numpy as np
from numpy.typing import NDArray

import polarlab
from polarlab_channels._shared import laws, segments, setting


@attrs.frozen
class GaussianNoise:
    """Symbols of mean energy 1, in noise of variance sigma^2 = N0 / 2 in each real dimension."""

    ebn0: float | None = polarlab.parameter(None, "Eb/N0 in dB, at rate K/E.", low=-100, high=100)
    esn0: float | None = polarlab.parameter(None, "Es/N0 in dB.", low=-100, high=100)
    sigma: float | None = polarlab.parameter(None, "Noise standard deviation.", low=1e-5, high=1e5)

    cleaner: ClassVar = {"ebn0": "higher", "esn0": "higher", "sigma": "lower"}

    def __attrs_post_init__(self) -> None:
        setting.refuse_several(self)

    def check(self, code: polarlab.Code) -> None:
        setting.refuse_none(self)

    def resolution(self, code: polarlab.Code) -> float:
        return laws.gaussian_resolution(code.E)

    def prepare(self, code: polarlab.Code) -> Callable[..., NDArray[np.float32]]:
        return segments.first_segment(self._prepare(code.frame, signal=1.0), code)

    def prepare_idle(self, code: polarlab.Code) -> Callable[..., NDArray[np.float32]]:
        return segments.first_segment(self._prepare(code.frame, signal=0.0), code)

    def _prepare(self, code: polarlab.Code, signal: float) -> Callable[..., NDArray[np.float32]]:
        """The symbols arrive times `signal`, while the receiver takes that to be 1."""
        raise NotImplementedError

    def _variance(self, code: polarlab.Code, symbol_bits: int = 1) -> float:
        """sigma^2 = 1 / (2 Es/N0), with Es/N0 = symbol_bits (K / E) Eb/N0."""
        self.check(code)
        if self.ebn0 is not None:
            return 1 / (2 * symbol_bits * code.frame.rate * 10 ** (self.ebn0 / 10))
        if self.esn0 is not None:
            return 1 / (2 * 10 ** (self.esn0 / 10))
        assert self.sigma is not None
        return self.sigma**2
