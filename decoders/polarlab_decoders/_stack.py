"""Sequential decoding by the stack algorithm.

It always extends the path of least score, M(u_0..u_(i-1)) - E[M of the sent path after i bits],
where M is SCL's path metric (arXiv 1703.06592, "Fast sequential decoding of polar codes").
"""

from collections.abc import Callable, Container
from typing import ClassVar

import attrs
import numpy as np
from numpy.typing import NDArray

import polarlab
from polarlab import limits
from polarlab_decoders._shared import cost, cutoff, options


@attrs.frozen
class Stack:
    """Stack decoding, a best-first search for the likeliest path.

    It visits each depth at most L times. A path's score is its metric less the mean metric of the
    sent path at that depth, which is measured on the channel. With no channel, it is for the BIAWGN
    whose cutoff rate is the code's rate. Of equal scores the later path goes first. The answer is
    the first whole path that passes the CRC; if L of them fail, so does the frame. The counter
    `visits` holds the paths that were extended or tested: one more than the information bits if the
    search never turns back.

    >>> decoded = Stack().prepare(polarlab.code("pac:N=8,K=4"), None)(np.full((1, 8), 9.0))
    >>> decoded.messages.tolist(), decoded.counters["visits"].tolist()
    ([[0, 0, 0, 0]], [5])
    """

    L: int = polarlab.parameter(
        32, "The most visits to each depth.", low=1, high=limits.LIST_SIZE, shown=True
    )
    arithmetic: options.Arithmetic = options.arithmetic_field()
    guess: bool = options.guess_field()

    provides: ClassVar = ("cost",)
    revision: ClassVar = 1

    def check(self, code: polarlab.Code, channel: polarlab.Channel | None) -> None:
        options.refuse_idle_guess(self.guess, channel)
        options.require_guess_on_erasures("stack", self.guess, channel)
        limits.require("N times L for stack", code.N * self.L, limits.POOL_CELLS)

    def settings(self, code: polarlab.Code, channel: polarlab.Channel | None) -> dict[str, float]:
        return {"design": cutoff.ebn0(code.frame.rate)} if channel is None else {}

    def prepare(
        self, code: polarlab.Code, channel: polarlab.Channel | None, wants: Container[str] = ()
    ) -> Callable[[NDArray[np.float32]], polarlab.Decoded]:
        from polarlab import kit
        from polarlab_decoders._kernels import stack_search

        self.check(code, channel)
        arithmetic = options.arithmetic_for(self.arithmetic, channel)
        expected = channel or f"biawgn:ebn0={cutoff.ebn0(code.frame.rate)}"
        bias = kit.pool.expected_metrics(code, expected, arithmetic)
        paths = kit.pool.create(code, self.L, arithmetic)

        def decode(llrs: NDArray[np.float32]) -> polarlab.Decoded:
            batch = np.array(llrs, np.float32, order="C")
            words, (visits, f_updates, g_updates) = stack_search.decode(batch, paths, bias, self.L)
            work = {"f_updates": f_updates, "g_updates": g_updates} if "cost" in wants else {}
            return kit.decide(code, words, counters={"visits": visits}, traces=cost.trace(work))

        return decode
