"""The union bound, truncated to the codewords of lowest weight."""

import math
from typing import ClassVar

import attrs
import numpy as np

import polarlab
from polarlab.maths.bit_channels import density_of
from polarlab.maths.pairwise import log_pairwise
from polarlab_analysis._bounds.channels import fixed_erasures, require_alike_bits
from polarlab_analysis.weights._spectrum import MOST_EFFORT, minimum_weight, weight_counts


@attrs.frozen
class Union:
    """The truncated union bound, which estimates an ML error floor.

    It is the sum of A_w P_w over the lowest weights w, at most 1. A_w counts codewords, and P_w
    is the chance that ML prefers a given word at distance w. A tie counts half, but in full on an
    erasure channel. With the heavier terms left out it bounds nothing, and is close only where
    the SNR is high.

    >>> round(Union().bler(polarlab.code("rm:r=1,m=3"), polarlab.channel("bec:epsilon=0.1")), 6)
    0.0014
    """

    up_to: int | None = polarlab.parameter(
        None, "The greatest weight in the sum (the minimum distance if left out).", low=0
    )
    effort: float = polarlab.parameter(
        1.0, "Work allowed for counting codewords; 1 is about a second.", low=0, high=MOST_EFFORT
    )

    needs_code: ClassVar = True

    @property
    def label(self) -> str:
        weights = "" if self.up_to is None else f" to weight {self.up_to}"
        return f"Truncated union{weights} (approx.)"

    def check(self, code: polarlab.Code, channel: polarlab.Channel) -> None:
        require_alike_bits(self, code, channel)
        self._counts(code)

    def bler(self, code: polarlab.Code, channel: polarlab.Channel) -> float:
        self.check(code, channel)
        terms = [
            math.log(count * code.segments) + _log_pairwise(code, channel, weight)
            for weight, count in self._counts(code).items()
        ]
        return math.exp(min(np.logaddexp.reduce(terms), 0))

    def _counts(self, code: polarlab.Code) -> dict[int, int]:
        if self.up_to is not None:
            if counts := weight_counts(code, self.up_to, self.effort):
                return counts
            raise polarlab.InputError(f"up_to={self.up_to} is under this code's minimum distance.")
        found = minimum_weight(code, self.effort)
        if not found.exact:
            raise polarlab.InputError(
                f"union needs the count at the minimum distance, and effort={self.effort:g} did not"
                " count them all. Raise it, as in union:effort=60."
            )
        return {found.low: found.count}


def _log_pairwise(code: polarlab.Code, channel: polarlab.Channel, weight: int) -> float:
    """ln P_w."""
    if (erasures := fixed_erasures(channel)) is None:
        return float(log_pairwise(density_of(channel, code), [weight])[0])
    k = np.arange(weight)
    with np.errstate(divide="ignore"):
        return float(np.log((erasures - k).clip(0) / (code.E - k)).sum())
