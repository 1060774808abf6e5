"""Reed-Muller codes, with static and with random dynamic frozen bits."""

import attrs
import numpy as np
from numpy.typing import NDArray

import polarlab
from polarlab import limits
from polarlab.maths import polar


class RandomFrozenBits:
    """For constructions whose frozen bits are random sums of the information bits before them."""

    seed: int

    def on_rows(self, N: int, information: NDArray[np.int64]) -> polarlab.Code:
        return polarlab.Code(N, information, polarlab.random_constraints(N, information, self.seed))


@attrs.frozen
class Rm:
    """The Reed-Muller code RM(r, m).

    The transform's rows of weight at least 2^(m - r) generate it.

    >>> Rm(r=1, m=3).build().information.tolist()
    [3, 5, 6, 7]
    """

    r: int = polarlab.parameter(help="Order.", low=0)
    m: int = polarlab.parameter(help="log2 of the length.", low=1)

    def __attrs_post_init__(self) -> None:
        if self.m >= limits.LENGTH.bit_length():
            raise polarlab.InputError(
                f"N = 2^{self.m} is over the limit of {limits.LENGTH:,}:"
                f" m must be from 1 to {limits.LENGTH.bit_length() - 1}."
            )
        if self.r > self.m:
            raise polarlab.InputError(f"r must be from 0 to m={self.m}, not {self.r}.")

    def rows(self) -> NDArray[np.int64]:
        """The information set."""
        return np.flatnonzero(polar.row_weights(1 << self.m) >= 1 << (self.m - self.r))

    def build(self) -> polarlab.Code:
        return polarlab.Code(1 << self.m, self.rows())


@attrs.frozen
class DynamicRm(Rm, RandomFrozenBits):
    """A Reed-Muller code with random dynamic frozen bits.

    It is RM(r, m), with each frozen bit a random sum of earlier information bits.

    >>> DynamicRm(r=3, m=7).build().K
    64
    """

    seed: int = polarlab.parameter(1, "Picks the member of the ensemble.", low=0)

    def build(self) -> polarlab.Code:
        return self.on_rows(1 << self.m, self.rows())
