"""What BP and SCAN share: they pass the same messages on the same graph, in different orders."""

from collections.abc import Callable
from typing import Any, ClassVar

import attrs
import numpy as np
from numpy.typing import NDArray

import polarlab
from polarlab import limits
from polarlab_decoders._shared import options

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
        self.__attrs_init__(**given)  # type: ignore[attr-defined]
        if self.scale != 1 and self.arithmetic == "exact":
            raise polarlab.InputError("scale corrects min-sum, so it needs arithmetic=min-sum.")

    def check(self, code: polarlab.Code, channel: polarlab.Channel | None) -> None:
        options.refuse_idle_guess(self.guess, channel)
        limits.require("N for bp and scan", code.N, LENGTH)
        if code.constraints:
            raise polarlab.InputError(
                "The graph of bp and scan has no place for dynamic frozen bits, and this code has"
                f" {len(code.constraints)}. Use scl, soscl, fano or osd."
            )

    def _prepare(
        self,
        code: polarlab.Code,
        channel: polarlab.Channel | None,
        iterations: int,
        early_stop: bool,
        *,
        serial: bool,
    ) -> Callable[[NDArray[np.float32]], polarlab.Decoded]:
        from polarlab import kit
        from polarlab_decoders._kernels import factor_graph

        self.check(code, channel)
        graph = factor_graph.Graph(code, serial)
        exact = options.arithmetic_for(self.arithmetic, channel) == "exact"
        settings = factor_graph.Options(
            iterations, early_stop, exact, float(self.scale), code.systematic
        )
        ties_fail = options.needs_unique_answer(self.guess, channel)

        def decode(llrs: NDArray[np.float32]) -> polarlab.Decoded:
            words, soft, done, tied = graph.decode(llrs, settings)
            return kit.decide(
                code, words, tied & ties_fail, counters={"iterations": done}, soft=soft
            )

        return decode
