"""The binary erasure channel."""

import math
from collections.abc import Callable
from typing import ClassVar

import attrs
import numpy as np
from numpy.typing import NDArray

import polarlab
from polarlab_channels._shared import laws, segments, setting


@attrs.frozen
class Bec:
    """The binary erasure channel.

    It erases each bit with probability epsilon, or a fixed number of bits in each frame. An erasure
    has the LLR 0, and every other output an infinite one. The draw rounds epsilon to a multiple of
    2^-32.

    >>> Bec(erasures=2).density(polarlab.Code(8, [7])).probabilities.tolist()
    [0.25, 0.75]
    """

    epsilon: float | None = polarlab.parameter(None, "Erasure probability.", low=0, high=1)
    erasures: int | None = polarlab.parameter(None, "Erasures in every frame.", low=0)

    erasure: ClassVar = True
    cleaner: ClassVar = {"epsilon": "lower", "erasures": "lower"}
    revision: ClassVar = 1

    def __attrs_post_init__(self) -> None:
        setting.refuse_several(self)

    @property
    def memoryless(self) -> bool:
        """With a fixed number of erasures, `density` is only each position's marginal law."""
        return self.erasures is None

    def check(self, code: polarlab.Code) -> None:
        setting.refuse_none(self)
        if self.erasures is not None and self.erasures > code.frame.E:
            raise polarlab.InputError(
                f"erasures must be from 0 to the {code.frame.E} bits sent, not {self.erasures}."
            )

    def _probability(self, code: polarlab.Code) -> float:
        return (self.erasures or 0) / code.frame.E if self.epsilon is None else self.epsilon

    def density(self, code: polarlab.Code) -> polarlab.Density:
        self.check(code)
        epsilon = self._probability(code)
        return polarlab.Density([0, math.inf], [epsilon, 1 - epsilon])

    def quantiles(self, code: polarlab.Code) -> laws.Quantiles:
        self.check(code)
        return laws.two_valued(math.inf, 0, self._probability(code))

    def resolution(self, code: polarlab.Code) -> float:
        return laws.two_valued_resolution(self.epsilon or 0)

    def prepare(self, code: polarlab.Code) -> Callable[..., NDArray[np.float32]]:
        from polarlab_channels._kernels import noise

        self.check(code)
        if (erasures := self.erasures) is not None:
            return segments.first_segment(
                lambda bits, rng: noise.erase_exactly(bits, rng, erasures), code
            )
        epsilon = self._probability(code)
        return lambda bits, rng: noise.two_valued_llrs(bits, rng, math.inf, 0, epsilon)
