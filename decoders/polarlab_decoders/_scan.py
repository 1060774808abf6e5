"""Soft cancellation."""

import attrs

import polarlab
from polarlab_decoders._shared import iterative


@attrs.frozen(init=False)
class Scan(iterative.Iterative):
    """Soft cancellation, which passes BP's messages in SC's order.

    The method is that of Fayyaz and Barry, and needs static frozen bits. Each node waits for its
    left child's answer before it asks its right child, so a few iterations do the work of many of
    BP's. Decisions, early stopping, `soft` and the counter `iterations` are as for `bp`.

    >>> decode = Scan(iterations=1, arithmetic="min-sum").prepare(polarlab.Code(4, [1, 2, 3]), None)
    >>> decode([[4, 2, 3, -1]]).soft.tolist()
    [[3.0, 1.0, 2.0, 1.0]]
    """

    iterations: int = iterative.iterations_parameter(4)
    early_stop: bool = iterative.early_stop_parameter(False)

    def prepare(self, code: polarlab.Code, channel: polarlab.Channel | None) -> iterative.Decode:
        from polarlab import kit

        self.check(code, channel)
        bp = kit.bp(
            code,
            self.iterations,
            schedule="scan",
            early_stop=self.early_stop,
            **self._check_node(channel),
        )
        return self._decoding(bp, channel)
