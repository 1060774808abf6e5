"""Adaptive SC list decoding."""

from collections.abc import Callable, Container
from typing import ClassVar

import attrs
import numpy as np
from numpy.typing import NDArray

import polarlab
from polarlab_decoders._sc import Sc
from polarlab_decoders._scl import Scl
from polarlab_decoders._shared import cost, options
from polarlab_decoders._shared.list_reach import ListReach


@attrs.frozen
class AdaptiveScl(ListReach):
    """SC, then SCL with lists of 2, 4, ... up to L, until one finds a path that passes the CRC.

    A short list can accept a wrong path that a longer one would have outranked, so this is not
    SCL with list size L, least of all with a short CRC. The counter `list_size` is the size at
    which each frame stopped.

    >>> AdaptiveScl(L=12).sizes
    [2, 4, 8, 12]
    """

    L: int = options.list_size_field("The longest list.")
    arithmetic: options.Arithmetic = options.arithmetic_field()
    guess: bool = options.guess_field()

    provides: ClassVar = ("cost",)
    revision: ClassVar = 1

    @property
    def sizes(self) -> list[int]:
        """The list sizes that follow SC."""
        return [min(2 << k, self.L) for k in range((self.L - 1).bit_length())]

    def check(self, code: polarlab.Code, channel: polarlab.Channel | None) -> None:
        if code.crc is None:
            raise polarlab.InputError("ascl stops when the CRC passes: give the code a crc=.")
        Scl(self.L, self.arithmetic, self.guess).check(code, channel)

    def prepare(
        self, code: polarlab.Code, channel: polarlab.Channel | None, wants: Container[str] = ()
    ) -> Callable[..., polarlab.Decoded]:
        first = Sc(self.arithmetic, self.guess).prepare(code, channel, wants)
        later = {
            L: Scl(L, self.arithmetic, self.guess).prepare(code, channel, wants) for L in self.sizes
        }

        def decode(llrs: NDArray[np.float32]) -> polarlab.Decoded:
            decoded, list_size = first(llrs), np.ones(len(llrs), np.int64)
            assert decoded.failed is not None
            for L, decoder in later.items():
                frames = np.flatnonzero(decoded.failed)
                if len(frames) == 0:
                    break
                retried = decoder(llrs[frames])
                decoded.messages[frames], decoded.failed[frames] = retried.messages, retried.failed
                list_size[frames] = L
                cost.add(decoded.traces, frames, retried.traces)
            return attrs.evolve(decoded, counters={"list_size": list_size})

        return decode
