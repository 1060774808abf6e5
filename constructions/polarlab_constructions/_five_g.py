"""The 5G reliability order, as a construction of its own."""

import attrs
import numpy as np
from numpy.typing import NDArray

import polarlab
from polarlab_constructions._shared.reliability_table import SEQUENCE
from polarlab_constructions._shared.sized import Sized


def reliability_order(N: int) -> NDArray[np.int64]:
    """The rows below N in the standard's order, the least reliable first."""
    sequence = np.array(SEQUENCE)
    return sequence[sequence < N]


@attrs.frozen
class FiveG(Sized):
    """The K most reliable bit channels in 5G's order.

    The order is Table 5.3.1.2-1 of 3GPP TS 38.212. It is used alone, with any CRC or none. `nr` is
    the standard's whole chain.

    >>> FiveG(N=8, K=4).build().information.tolist()
    [3, 5, 6, 7]
    """

    N: int = polarlab.parameter(help="Mother length, a power of two.", low=2, high=len(SEQUENCE))
    K: int = polarlab.parameter(help="Payload bits, without a CRC.", low=1)

    def build(self) -> polarlab.Code:
        return polarlab.Code(self.N, self.best_rows(reliability_order(self.N)))
