"""List decoding by whole nodes, as in hardware."""

from collections.abc import Callable, Container
from typing import ClassVar

import attrs
import numpy as np
from numpy.typing import NDArray

import polarlab
from polarlab_decoders._scl import Scl
from polarlab_decoders._shared import cost, options
from polarlab_decoders._shared.list_reach import ListReach


@attrs.frozen
class FastScl(ListReach):
    """Min-sum SCL that decodes four kinds of node whole.

    This is Fast-SSCL-SPC (Hashemi, Condo and Gross). The four kinds are nodes of frozen bits,
    repetition nodes, nodes of free bits (rate 1), and those with one parity check (SPC). The last
    two split paths only at their weakest LLRs. With the default limits, L - 1 and L, a node keeps
    the L best of all its paths' codewords. `spc` counts the weakest bit, which only settles the
    parity. The counter `time_steps` is the latency in the paper's model.

    >>> decode = FastScl(L=2).prepare(polarlab.code("rm:r=1,m=3"), None)
    >>> decode(np.ones((1, 8), np.float32)).counters["time_steps"].tolist()
    [7]
    """

    L: int = options.list_size_field()
    rate1: int | None = polarlab.parameter(
        None, "Splits in a rate-1 node; by default L - 1.", low=0
    )
    spc: int | None = polarlab.parameter(None, "Bits tried in an SPC node; by default L.", low=1)
    largest_node: int | None = polarlab.parameter(None, "Split longer rate-1 and SPC nodes.", low=1)
    guess: bool = options.guess_field()

    provides: ClassVar = ("cost",)
    revision: ClassVar = 1

    def check(self, code: polarlab.Code, channel: polarlab.Channel | None) -> None:
        Scl(self.L, guess=self.guess).check(code, channel)
        if options.needs_unique_answer(self.guess, channel):
            raise polarlab.InputError(
                "fast-scl does not split paths at every erasure, so it cannot tell if its answer is"
                " the only one. Use scl, or fast-scl:guess=true."
            )

    def forks(self, size: int, parity: bool) -> int | None:
        if size > (self.largest_node or size):
            return None
        if parity:
            return (self.spc or self.L) - 1
        return self.L - 1 if self.rate1 is None else self.rate1

    def prepare(
        self, code: polarlab.Code, channel: polarlab.Channel | None, wants: Container[str] = ()
    ) -> Callable[[NDArray[np.float32]], polarlab.Decoded]:
        from polarlab import kit

        self.check(code, channel)
        scl = kit.scl(code, self.L, rules=kit.Rules(forks=self.forks))
        each = scl.best(np.ones((1, code.N)), cost=True).cost  # the same for every frame

        def decode(llrs: NDArray[np.float32]) -> polarlab.Decoded:
            best, spent = scl.best(llrs), {name: each[name].repeat(len(llrs)) for name in each}
            return kit.decide(
                code,
                best.codewords,
                best.failed,
                counters={"time_steps": spent["time_steps"]},
                traces=cost.trace(spent if "cost" in wants else {}),
            )

        return decode
