"""What BP and SCAN share: they pass the same messages on the same graph, in different orders."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, ClassVar

import attrs
import numpy as np
from numpy.typing import NDArray

import polarlab
from polarlab import limits
from polarlab_decoders._shared import options

if TYPE_CHECKING:
    from polarlab import kit

Decode = Callable[[NDArray[np.float32]], polarlab.Decoded]

#: The largest N. The messages take up to 64 N log2(N) bytes.
LENGTH = 1 << 16


def iterations_parameter(default: int) -> int:
    return polarlab.parameter(default, "The most iterations.", low=1, high=100_000)


def early_stop_parameter(default: bool) -> bool:
    return polarlab.parameter(default, "Stop when the decisions on u and on x agree.")


@attrs.frozen(init=False)
class Iterative:
    """The fields and the work of a decoder on the polar factor graph."""

    scale: float = polarlab.parameter(
        1.0, "Factor on each check node. Giving it selects min-sum.", low=0.5, high=1
    )
    arithmetic: options.Arithmetic = polarlab.parameter(
        "exact", "The check node; exact is sum-product.", formerly="min-sum"
    )
    guess: bool = options.guess_field()

    revision: ClassVar = 1

    def __init__(self, **given: Any) -> None:
        if "scale" in given:
            given.setdefault("arithmetic", "min-sum")
        self.__attrs_init__(**given)
        if self.scale != 1 and self.arithmetic == "exact":
            raise polarlab.InputError("scale corrects min-sum, so it needs arithmetic=min-sum.")

    def check(self, code: polarlab.Code, channel: polarlab.Channel | None) -> None:
        """The code must fit the polar graph."""
        options.refuse_idle_guess(self.guess, channel)
        limits.require("N for the polar graph", code.N, LENGTH)
        if code.constraints:
            others = "scl, soscl, fano or osd" if code.checks is None else "bp or osd"
            raise polarlab.InputError(
                "The polar graph has no place for dynamic frozen bits, and this code has"
                f" {len(code.constraints)}. Use {others}."
            )

    def _check_node(self, channel: polarlab.Channel | None) -> dict[str, Any]:
        """The kit's arguments for it."""
        arithmetic = options.arithmetic_for(self.arithmetic, channel)
        return {"arithmetic": arithmetic, "weights": self.scale}

    def _decoding(self, bp: "kit.bp | kit.tanner_bp", channel: polarlab.Channel | None) -> Decode:
        ties_fail = options.needs_unique_answer(self.guess, channel)

        def decode(llrs: NDArray[np.float32]) -> polarlab.Decoded:
            beliefs = bp(llrs)
            return beliefs.decide(beliefs.undecided & ties_fail)

        return decode
