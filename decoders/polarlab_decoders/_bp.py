"""Belief propagation."""

from collections.abc import Callable

import attrs
import numpy as np
from numpy.typing import NDArray

import polarlab
from polarlab_decoders._shared import iterative


@attrs.frozen(init=False)
class Bp(iterative.Iterative):
    """Belief propagation on the polar graph, with early stopping. Static frozen bits only.

    One iteration sweeps all messages from the channel to u, stage by stage, and then back. It
    stops once the decisions on u encode to those on x, none of them is a tie, and the CRC passes.
    The message is read from u, or from x if the code is systematic. `soft` holds the a posteriori
    LLRs of x, and the counter `iterations` the number done.

    The check nodes are exact (sum-product) by default. Plain min-sum loses much, so the usual
    cheaper choice is scale=0.9375.

    >>> decode = Bp(arithmetic="min-sum").prepare(polarlab.Code(4, [3]), None)
    >>> decode(np.array([[1, 2, 3, -1]], np.float32)).soft.tolist()
    [[5.0, 5.0, 5.0, 5.0]]
    """

    iterations: int = iterative.iterations_parameter(50)
    early_stop: bool = iterative.early_stop_parameter(True)

    def prepare(
        self, code: polarlab.Code, channel: polarlab.Channel | None
    ) -> Callable[[NDArray[np.float32]], polarlab.Decoded]:
        return self._prepare(code, channel, self.iterations, self.early_stop, serial=False)
