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
    """The `unsent` positions are shortened if `is_shortened`, and otherwise punctured.

    The bits of u with the same indices stay frozen.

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
        """The rate matchings to E bits that are worth trying."""
        if self.E >= self.N:
            return [self]
        natural, count = np.arange(self.N), self.N - self.E
        reversal = polar.bit_reversal(self.N)
        # Each order puts an index before all that hold its ones, as the transform needs.
        choices = [
            (order[-count:], True) for order in (natural, reversal, polarization_order(self.N))
        ]
        choices += [(order[:count], False) for order in (natural, polarization_order(self.N))]
        shapes = (
            attrs.evolve(self, unsent=tuple(sorted(unsent.tolist())), is_shortened=is_shortened)
            for unsent, is_shortened in choices
        )
        return list(dict.fromkeys(shapes))

    @property
    def crc_bits(self) -> int:
        return self.crc.length if self.crc else 0

    @functools.cached_property
    def usable(self) -> Masks:
        """The bits of u that may carry information."""
        return ~np.isin(np.arange(self.N), self.unsent)

    @functools.cached_property
    def checking(self) -> Masks:
        """The bits of u that shortening does not force to 0. Freezing one can rule out a word."""
        return self.usable | (not self.is_shortened)

    @functools.cached_property
    def sent(self) -> Indices:
        """The mother position of each sent bit."""
        return np.resize(np.flatnonzero(self.usable), self.E)

    @functools.cached_property
    def copies(self) -> NDArray[np.float64]:
        """How often each mother position is sent, or infinity if it is shortened."""
        return bit_channels.copies_sent(self.plain)

    @functools.cached_property
    def plain(self) -> polarlab.Code:
        """The PW code of this shape, from which a search starts."""
        order = polarization_order(self.N)
        return self.code(order[self.usable[order]][-self.K - self.crc_bits :], {})

    def code(self, indices: Indices, sums: Any) -> polarlab.Code:
        sent = None if self.E == self.N else self.sent
        shortened = self.unsent if self.is_shortened else ()
        return polarlab.Code(self.N, indices, sums, crc=self.crc, sent=sent, shortened=shortened)


@functools.cache
def polarization_order(N: int) -> Indices:
    """The indices in order of their polarization weight (PW), from the least reliable on."""
    ones = np.arange(N)[:, None] >> np.arange(N.bit_length()) & 1
    return np.argsort(ones @ 2 ** (np.arange(N.bit_length()) / 4), kind="stable")
