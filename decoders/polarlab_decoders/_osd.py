"""Ordered-statistics decoding."""

import math
from collections.abc import Callable
from typing import ClassVar

import attrs
import numpy as np
from numpy.typing import NDArray

import polarlab
from polarlab import limits
from polarlab_decoders._shared import linear, options

#: The largest N, and the most test patterns that one frame may need.
LENGTH = 1 << 12
PATTERNS = 1 << 32


@attrs.frozen
class Osd:
    """Ordered-statistics decoding of any code.

    The method is that of Fossorier and Lin, and a CRC counts as part of the code. The decoder takes
    hard decisions on the K most reliable independent positions, flips every set of at most `order`
    of them, and keeps the likeliest of the codewords that result. Of equal |LLR|s the later
    position counts as more reliable. A set whose own flips already cost as much as the best
    codeword is skipped, which changes no decision; the counter `patterns` holds those tried. Order
    K is ML, and on the BEC so is order 0.

    >>> decode = Osd(order=1).prepare(polarlab.Code(4, [3]), None)
    >>> decode(np.array([[1, 1, 1, -2]], np.float32)).messages.tolist()
    [[0]]
    """

    order: int = polarlab.parameter(2, "The most flips among the reliable bits.", low=0)
    guess: bool = options.guess_field()

    revision: ClassVar = 1

    def check(self, code: polarlab.Code, channel: polarlab.Channel | None) -> None:
        options.refuse_idle_guess(self.guess, channel)
        limits.require("N for osd", code.N, LENGTH)
        K = code.block.K
        patterns = sum(math.comb(K, flips) for flips in range(min(self.order, K) + 1))
        what = f"The number of test patterns of osd with order={self.order} and K={K}"
        limits.require(what, patterns, PATTERNS)

    def prepare(
        self, code: polarlab.Code, channel: polarlab.Channel | None
    ) -> Callable[[NDArray[np.float32]], polarlab.Decoded]:
        from polarlab import kit
        from polarlab_decoders._kernels import ordered_statistics

        self.check(code, channel)
        system, order = linear.packed_checks(code), min(self.order, code.K)
        ties_fail = options.needs_unique_answer(self.guess, channel)

        def decode(llrs: NDArray[np.float32]) -> polarlab.Decoded:
            words, patterns, guessed = ordered_statistics.decode(llrs, system, code.K, order)
            return kit.decide(code, words, guessed & ties_fail, counters={"patterns": patterns})

        return decode
