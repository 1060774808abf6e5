"""What the fading channels have in common: gains of mean power 1, which the receiver knows."""

import math
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

import polarlab


def blocks_field() -> Any:
    return polarlab.parameter(
        None, "Slow fading: the frame has so many equal blocks, each one gain.", low=1, added=True
    )


def rician_field() -> Any:
    return polarlab.parameter(
        0.0,
        "The Rician factor: steady over scattered power, not in dB.",
        low=0,
        high=100,
        added=True,
    )


@attrs.frozen
class Fading:
    """Independent gains for `blocks` runs of a frame's symbols, or for each symbol."""

    symbols: int
    blocks: int | None
    rician: float

    def __attrs_post_init__(self) -> None:
        if (self.blocks or 0) > self.symbols:
            raise polarlab.InputError(
                f"blocks must be from 1 to the {self.symbols} symbols sent, not {self.blocks}."
            )

    @property
    def is_fast_rayleigh(self) -> bool:
        """The case that the kernels draw by themselves."""
        return self.blocks is None and not self.rician

    @property
    def edges(self) -> NDArray[np.int64]:
        """The first symbol of each block, and the end. Lengths differ by one at most."""
        blocks = self.blocks or self.symbols
        return np.arange(blocks + 1) * self.symbols // blocks

    def powers(self, frames: int, rng: np.random.Generator) -> NDArray[np.float32]:
        """|h|^2 for (frames, blocks), where h is a constant plus a complex normal."""
        from polarlab_channels._kernels import noise

        zeros = np.zeros((2, frames, self.blocks or self.symbols), np.uint8)
        parts = noise.gaussian_llrs(zeros, rng, 0, math.sqrt(0.5 / (self.rician + 1)))
        parts[0] += np.float32(math.sqrt(self.rician / (self.rician + 1)))
        parts *= parts
        parts[0] += parts[1]
        return parts[0]

    def below(self, powers: NDArray[np.float64]) -> NDArray[np.float64]:
        """P(|h|^2 < power), for each of `powers`."""
        from scipy.special import chndtr

        scaled = np.minimum(2 * (self.rician + 1) * powers, 1e4)
        return chndtr(scaled, 2, 2 * self.rician) if self.rician else -np.expm1(-scaled / 2)
