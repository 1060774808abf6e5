"""Soft cancellation."""

from collections.abc import Callable

import attrs
import numpy as np
from numpy.typing import NDArray

import polarlab
from polarlab_decoders._shared import iterative


@attrs.frozen(init=False)
class Scan(iterative.Iterative):
    """Soft cancellation (Fayyaz and Barry): BP's messages in SC's order. Static frozen bits only.

    Each node waits for its left child's answer before it asks its right child, so a few
    iterations do the work of many of BP's. Decisions, early stopping, `soft` and the counter
    `iterations` are as for `bp`.

    >>> decode = Scan(iterations=1, arithmetic="min-sum").prepare(polarlab.Code(4, [1, 2, 3]), None)
    >>> decode(np.array([[4, 2, 3, -1]], np.float32)).soft.tolist()
    [[3.0, 1.0, 2.0, 1.0]]
    """

    iterations: int = iterative.iterations_parameter(4)
    early_stop: bool = iterative.early_stop_parameter(False)

    def prepare(
        self, code: polarlab.Code, channel: polarlab.Channel | None
    ) -> Callable[[NDArray[np.float32]], polarlab.Decoded]:
        return self._prepare(code, channel, self.iterations, self.early_stop, serial=True)
