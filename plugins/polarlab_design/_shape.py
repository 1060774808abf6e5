"""What a search leaves as it is: the mother length, the payload, the CRC and the rate matching."""

import functools
from typing import Any, Self

import attrs
import numpy as np
from numpy.typing import NDArray

import polarlab
from polarlab.maths import bit_channels, polar

Masks = NDArray[np.bool_]
Indices = NDArray[np.int64]


@attrs.frozen(slots=False)
class Shape:
    """`unsent` positions are punctured, or else shortened. Their rows stay frozen.

    >>> Shape(8, 2, E=6, unsent=(6, 7), is_shortened=True).plain.information.tolist()
    [3, 5]
    """

    N: int
    K: int
    E: int
    crc: polarlab.Crc | None = None
    unsent: tuple[int, ...] = ()
    is_shortened: bool = False

    def matchings(self) -> list[Self]:
        """The ways of sending E bits that are worth a trial."""
        if self.E >= self.N:
            return [self]
        natural, count = np.arange(self.N), self.N - self.E
        reversal = polar.bit_reversal(self.N)
        # Each order puts a row before those whose index holds its ones, as the transform needs.
        ways = [(order[-count:], True) for order in (natural, reversal, by_weight(self.N))]
        ways += [(order[:count], False) for order in (natural, by_weight(self.N))]
        shapes = (
            attrs.evolve(self, unsent=tuple(sorted(unsent.tolist())), is_shortened=is_shortened)
            for unsent, is_shortened in ways
        )
        return list(dict.fromkeys(shapes))

    @property
    def crc_bits(self) -> int:
        return self.crc.length if self.crc else 0

    @functools.cached_property
    def usable(self) -> Masks:
        """The rows that may carry information."""
        return ~np.isin(np.arange(self.N), self.unsent)

    @functools.cached_property
    def checking(self) -> Masks:
        """The rows that are not always 0, so that freezing one can rule out a word."""
        return self.usable | (not self.is_shortened)

    @functools.cached_property
    def sent(self) -> Indices:
        return np.resize(np.flatnonzero(self.usable), self.E)

    @functools.cached_property
    def copies(self) -> NDArray[np.float64]:
        return bit_channels.copies_sent(self.plain)

    @functools.cached_property
    def plain(self) -> polarlab.Code:
        """The PW code of this shape, from which a search starts."""
        order = by_weight(self.N)
        return self.code(order[self.usable[order]][-self.K - self.crc_bits :], {})

    def code(self, rows: Indices, sums: Any) -> polarlab.Code:
        sent = None if self.E == self.N else self.sent
        shortened = self.unsent if self.is_shortened else ()
        return polarlab.Code(self.N, rows, sums, crc=self.crc, sent=sent, shortened=shortened)


@functools.cache
def by_weight(N: int) -> Indices:
    """The rows in order of their polarization weight."""
    ones = np.arange(N)[:, None] >> np.arange(N.bit_length()) & 1
    return np.argsort(ones @ 2 ** (np.arange(N.bit_length()) / 4), kind="stable")
