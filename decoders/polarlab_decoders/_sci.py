"""The decoder `sci`: its parameters, and which frames it declares as failures."""

from collections.abc import Callable, Container
from typing import Any, ClassVar, Literal

import attrs
import numpy as np
from numpy.typing import NDArray

import polarlab
from polarlab.maths.distributions import distributions_of
from polarlab_decoders._shared.options import guess_field, needs_unique_answer, refuse_idle_guess
from polarlab_decoders._shared.threshold import best_threshold


@attrs.frozen
class Sci:
    """SC with inactivations: maximum likelihood on the BEC.

    An erased information bit becomes a variable (an inactivation), and later bits are affine
    forms in the variables. A frozen bit that is not erased gives an equation, which may remove
    a variable (a consolidation). The CRC's equations follow the last bit. Variables that remain
    are set to 1, so the best guess is the last u, in dictionary order, that fits.

    On other channels, outputs with |LLR| under `threshold` are erased and the rest are trusted.
    A contradiction is a detected error, and what is left open is guessed.

    >>> code, bec = polarlab.Code(8, [3, 5, 6, 7]), polarlab.channel("bec:epsilon=0.5")
    >>> decoded = Sci().prepare(code, bec)(np.float32([[-1, 0, 0, 0, 0, -1, 1, -1]]))
    >>> decoded.messages.tolist(), decoded.counters["inactivations"].tolist()
    ([[1, 0, 1, 1]], [1])
    """

    threshold: float | Literal["auto"] = polarlab.parameter(
        "auto", "Off the BEC, erase outputs whose |LLR| is under this.", low=0, high=1e30
    )
    max_dimension: int | None = polarlab.parameter(
        None, "The most variables held at once, as in a list of 2^max_dimension.", low=0
    )
    consolidate: bool = polarlab.parameter(True, "If false, solve only after the last bit.")
    guess: bool = guess_field()

    provides: ClassVar = ("dimension",)
    declares_contradictions: ClassVar = True

    @property
    def revision(self) -> int:
        return 2 if self.threshold == "auto" and self.max_dimension is not None else 1

    def check(self, code: polarlab.Code, channel: Any) -> None:
        refuse_idle_guess(self.guess, channel)
        if polarlab.is_erasure(channel):
            if self.threshold != "auto":
                raise polarlab.InputError(
                    "threshold has no effect on an erasure channel, where every output is either"
                    " certain or erased."
                )
        elif self.threshold == "auto" and channel is None:
            raise polarlab.InputError(
                "sci needs a channel to choose threshold=auto. Give one, such as bec:epsilon=0.5,"
                " or a number: threshold=0 erases only the LLRs that are 0."
            )
        elif self.threshold == "auto" and not distributions_of(channel, code).matched:
            raise polarlab.InputError(
                "sci chooses threshold=auto for true LLRs, which those of the channel"
                f" {polarlab.spec_of(channel, short=True)} are not. Give threshold a number."
            )

    def caveat(self, code: polarlab.Code, channel: Any) -> str | None:
        if polarlab.is_erasure(channel):
            return None
        return (
            "sci is not ML off the erasure channel: it erases outputs under its threshold and"
            " trusts the rest."
        )

    def settings(self, code: polarlab.Code, channel: Any) -> dict[str, float]:
        if polarlab.is_erasure(channel) or self.threshold != "auto":
            return {}
        return {"threshold": self._threshold(code, channel)}

    def _threshold(self, code: polarlab.Code, channel: Any) -> float:
        self.check(code, channel)
        if self.threshold != "auto":
            return self.threshold
        if polarlab.is_erasure(channel):
            return 0.0
        density = distributions_of(channel, code).average
        return best_threshold(code.block, density, self.max_dimension, self.consolidate)

    def prepare(
        self, code: polarlab.Code, channel: Any, wants: Container[str] = ()
    ) -> Callable[[NDArray[np.float32]], polarlab.Decoded]:
        from polarlab_decoders._kernels.inactivation.solver import Solver

        solver = Solver(code, self._threshold(code, channel), self.max_dimension, self.consolidate)
        must_be_unique, traced = needs_unique_answer(self.guess, channel), "dimension" in wants

        def decode(llrs: NDArray[np.float32]) -> polarlab.Decoded:
            solved = solver(llrs, traced)
            return polarlab.Decoded(
                code.message_of(solved.codewords),
                # The CRC is among the equations, so a word that fails it is a contradiction.
                solved.contradicted | (solved.guessed & must_be_unique),
                {"inactivations": solved.inactivations, "consolidations": solved.consolidations},
                {"dimension": solved.dimensions} if traced else {},
            )

        return decode
