"""SC and SCL in fixed point, bit for bit as hardware would compute them."""

from collections.abc import Callable, Container
from typing import TYPE_CHECKING, ClassVar

import attrs
import numpy as np
from numpy.typing import NDArray

import polarlab
from polarlab_decoders._sc import answer_of
from polarlab_decoders._scl import Scl
from polarlab_decoders._shared import cost, options
from polarlab_decoders._shared.list_reach import ListReach

if TYPE_CHECKING:
    from polarlab import kit

Decode = Callable[[NDArray[np.float32]], polarlab.Decoded]


def _largest(bits: int) -> int:
    """The limit of a signed number. The range is symmetric, so that negation cannot overflow."""
    return (1 << bits - 1) - 1


@attrs.frozen
class FixedSc:
    """Min-sum SC on saturating integers of stated widths.

    A channel LLR is multiplied by 2^fraction_bits, rounded to the nearest whole number with halves
    away from zero, and saturated at +-(2^(channel_bits - 1) - 1). That applies to the mother
    codeword's LLRs, so to the sum of repeats, and to the infinite LLR of a shortened bit. The
    result of each g saturates at +-(2^(internal_bits - 1) - 1). An LLR of 0 decides 1.

    >>> decode = FixedSc(channel_bits=3, internal_bits=3).prepare(polarlab.Code(2, [1]), None)
    >>> decode(np.array([[90, -2], [0.75, -0.7]], np.float32)).messages.tolist()
    [[1], [0]]
    """

    channel_bits: int = polarlab.parameter(6, "Width of a channel LLR, with sign.", low=2, high=22)
    internal_bits: int = polarlab.parameter(8, "Width of the other LLRs.", low=2, high=22)
    fraction_bits: int = polarlab.parameter(1, "Bits after the binary point.", low=-16, high=16)
    guess: bool = options.guess_field()

    provides: ClassVar = ("cost",)
    revision: ClassVar = 1

    def __attrs_post_init__(self) -> None:
        if self.internal_bits < self.channel_bits:
            raise polarlab.InputError(
                f"internal_bits must be at least channel_bits={self.channel_bits},"
                f" not {self.internal_bits}."
            )

    def check(self, code: polarlab.Code, channel: polarlab.Channel | None) -> None:
        options.refuse_idle_guess(self.guess, channel)

    def _quantiser(self) -> Callable[[NDArray[np.float32]], NDArray[np.signedinteger]]:
        from polarlab_decoders._kernels.fixed_point import quantise

        factor, limit = 2.0**self.fraction_bits, _largest(self.channel_bits)
        word = np.min_scalar_type(-_largest(self.internal_bits))
        return lambda llrs: quantise(llrs, factor, limit, word)

    def prepare(
        self, code: polarlab.Code, channel: polarlab.Channel | None, wants: Container[str] = ()
    ) -> Decode:
        from polarlab import kit

        self.check(code, channel)
        sc, quantised = kit.sc(code, llr_limit=_largest(self.internal_bits)), self._quantiser()
        strict = options.needs_unique_answer(self.guess, channel)
        return lambda llrs: answer_of(sc(quantised(llrs)), strict, wants)


@attrs.frozen
class FixedScl(FixedSc, ListReach):
    """Min-sum SCL on saturating integers of stated widths.

    It is CRC-aided where the code has a CRC. LLRs are as for `fixed-sc`. Metrics are unsigned. At
    each bit, a decision against the LLR adds its magnitude, the sum saturates at 2^metric_bits - 1,
    the best L paths are kept, and the least metric is subtracted from all. Equal metrics are
    settled as by `scl`.

    >>> decode = FixedScl(L=2).prepare(polarlab.Code(4, [1, 3]), None)
    >>> decode(np.array([[1, -2, -3, 4]], np.float32)).messages.tolist()
    [[1, 0]]
    """

    L: int = options.list_size_field()
    metric_bits: int = polarlab.parameter(8, "Width of a path metric.", low=1, high=23)

    def check(self, code: polarlab.Code, channel: polarlab.Channel | None) -> None:
        super().check(code, channel)
        Scl(self.L).check(code, None)

    def _rules(self, N: int) -> "kit.Rules":
        from polarlab import kit

        def settle(metric: float, best: float) -> float:
            return metric - best

        # Subtracting the least changes no decision, so it is left out while floats stay exact.
        may_overflow = N * _largest(self.channel_bits) >= 2**24
        return kit.Rules(
            llr_limit=_largest(self.internal_bits),
            metric_limit=(1 << self.metric_bits) - 1,
            settle=settle if may_overflow else None,
        )

    def prepare(
        self, code: polarlab.Code, channel: polarlab.Channel | None, wants: Container[str] = ()
    ) -> Decode:
        from polarlab import kit

        self.check(code, channel)
        scl, quantised = kit.scl(code, self.L, rules=self._rules(code.N)), self._quantiser()
        strict = options.needs_unique_answer(self.guess, channel)

        def decode(llrs: NDArray[np.float32]) -> polarlab.Decoded:
            best = scl.best(quantised(llrs), cost="cost" in wants)
            failed = ~best.unique if strict else None
            return kit.decide(code, best.codewords, failed, traces=cost.trace(best.cost))

        return decode
