"""Adaptive SC list decoding."""

from collections.abc import Callable, Container
from typing import TYPE_CHECKING, ClassVar

import attrs
import numpy as np
from numpy.typing import NDArray

import polarlab
from polarlab_decoders._sc import PreparedSc, Sc
from polarlab_decoders._scl import Scl
from polarlab_decoders._shared import cost, options
from polarlab_decoders._shared.list_reach import ListReach

if TYPE_CHECKING:
    from polarlab import kit

Llrs = NDArray[np.float32]


@attrs.frozen
class AdaptiveScl(ListReach):
    """Adaptive SCL, which lengthens the list until the CRC passes.

    It runs SC, and then SCL with lists of 2, 4, ... up to L. A short list can accept a wrong path
    that a longer one would have outranked, so this is not SCL with list size L, least of all with a
    short CRC. The counter `list_size` is the size at which each frame stopped.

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
    ) -> "PreparedAdaptiveScl":
        from polarlab import kit

        first, lists = Sc(self.arithmetic, self.guess).prepare(code, channel, wants), None
        if self.sizes:
            arithmetic = options.arithmetic_for(self.arithmetic, channel)
            strict = options.needs_unique_answer(self.guess, channel)
            lists = kit.adaptive_scl(code, self.sizes, arithmetic, unique=strict)
        return PreparedAdaptiveScl(code, first, lists)


@attrs.frozen
class PreparedAdaptiveScl:
    """Decodes the mother code's LLRs or, as a shortcut for `link.decode`, the received ones."""

    _code: polarlab.Code
    _first: PreparedSc
    _lists: "kit.adaptive_scl | None"

    def __call__(self, llrs: Llrs) -> polarlab.Decoded:
        return self._with_lists(self._first(llrs), lambda frames: llrs[frames])

    def from_received(self, llrs: Llrs) -> polarlab.Decoded | None:
        by_sc = self._first.from_received(llrs)
        if by_sc is None:
            return None
        return self._with_lists(by_sc, lambda frames: self._code.mother_llrs(llrs.take(frames, 0)))

    def _with_lists(
        self, by_sc: polarlab.Decoded, mother_llrs_of: Callable[[NDArray[np.int64]], Llrs]
    ) -> polarlab.Decoded:
        """SC's answer, with the lists' answer in the frames that it failed."""
        messages, failed, traces = by_sc.messages, by_sc.failed, by_sc.traces
        assert failed is not None
        list_size, (frames,) = np.empty(len(messages), np.int64), failed.nonzero()
        list_size.fill(1)  # `np.ones` is slow enough to show on a single frame
        if len(frames) and self._lists:
            retried = self._lists(mother_llrs_of(frames), cost="cost" in traces)
            messages[frames], failed[frames] = retried.messages, retried.failed
            counters = dict(retried.counters)
            list_size[frames] = counters.pop("list_size")
            cost.add(traces, frames, cost.trace(counters))
        return polarlab.Decoded(messages, failed, {"list_size": list_size}, traces)
