"""What `design_order` returns."""

import math
from collections.abc import Mapping

import attrs

import polarlab
from polarlab_design._nested.order import Order


@attrs.frozen(eq=False)
class OrderDesign:
    """What `design_order` found.

    `required[K]` holds the values of the channel's `parameter` at which the designed order and the
    `baseline` order reach the target, on fresh frames; or None if the budget did not find one.
    `gains[K]` is how much noisier a channel the designed order takes. Both cover as many payloads
    as the budget allows. Without `reached_goal`, the order is designed for higher BLERs.
    """

    _order: Order = attrs.field(repr=False)
    baseline: str
    parameter: str
    required: Mapping[int, tuple[polarlab.Estimate | None, polarlab.Estimate | None]]
    gains: Mapping[int, polarlab.Estimate]
    reached_goal: bool

    @property
    def order(self) -> list[int]:
        """All indices, the least reliable first."""
        return self._order.indices.tolist()

    @property
    def mean_gain(self) -> polarlab.Estimate | None:
        """The mean of `gains`, whose margins add in quadrature."""
        if not (gains := list(self.gains.values())):
            return None
        mean = sum(gain.value for gain in gains) / len(gains)
        below = math.hypot(*(gain.value - gain.low for gain in gains)) / len(gains)
        above = math.hypot(*(gain.high - gain.value for gain in gains)) / len(gains)
        return polarlab.Estimate(mean, mean - below, mean + above)

    def code(self, K: int) -> polarlab.Code:
        """The code for a payload, as `file:path=...,K=` cuts it."""
        most = self._order.shape.N - self._order.shape.crc_bits
        if not 1 <= K <= most:
            raise polarlab.InputError(f"K must be from 1 to {most}, not {K}.")
        return self._order.cut(K)
