"""Successive cancellation."""

from collections.abc import Container
from typing import TYPE_CHECKING, ClassVar

import attrs
from numpy.typing import ArrayLike

import polarlab
from polarlab_decoders._shared import cost, options

if TYPE_CHECKING:
    from polarlab import kit


@attrs.frozen
class Sc:
    """Successive cancellation.

    It decides each bit by the sign of its LLR, given the bits before it. An LLR of 0 decides 1. On
    an erasure channel it is a detected error.

    >>> Sc().prepare(polarlab.code("rm:r=1,m=3"), None)([[-10] * 8]).messages.tolist()
    [[0, 0, 0, 1]]
    """

    arithmetic: options.Arithmetic = options.arithmetic_field()
    guess: bool = options.guess_field()

    provides: ClassVar = ("cost",)
    revision: ClassVar = 1

    def check(self, code: polarlab.Code, channel: polarlab.Channel | None) -> None:
        options.refuse_idle_guess(self.guess, channel)

    def prepare(
        self, code: polarlab.Code, channel: polarlab.Channel | None, wants: Container[str] = ()
    ) -> "PreparedSc":
        from polarlab import kit

        decoder = kit.sc(code, options.arithmetic_for(self.arithmetic, channel))
        return PreparedSc(decoder, options.needs_unique_answer(self.guess, channel), wants)


@attrs.frozen
class PreparedSc:
    """Decodes the mother code's LLRs or, as a shortcut for `link.decode`, the received ones."""

    _decoder: "kit.sc"
    _strict: bool
    _wants: Container[str]

    def __call__(self, llrs: ArrayLike) -> polarlab.Decoded:
        return answer_of(self._decoder(llrs), self._strict, self._wants)

    def from_received(self, llrs: ArrayLike) -> polarlab.Decoded | None:
        paths = self._decoder.from_received(llrs)
        return None if paths is None else answer_of(paths, self._strict, self._wants)


def answer_of(paths: "kit.ScPaths", strict: bool, wants: Container[str]) -> polarlab.Decoded:
    """If `strict`, an information bit with the LLR 0 is a failure."""
    decoded = paths.decide(paths.undecided if strict else None)
    return attrs.evolve(decoded, traces=cost.trace(paths.cost)) if "cost" in wants else decoded
