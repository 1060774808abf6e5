"""No code at all: the reference curve of a BER figure."""

import attrs
import numpy as np

import polarlab
from polarlab import limits


@attrs.frozen
class Uncoded:
    """Sends the K message bits as they are.

    `sc` then decides each bit by the sign of its LLR. This is the systematic code of rate 1,
    shortened from the next power of two.

    >>> Uncoded(K=3).build().encode([1, 0, 1]).tolist()
    [1, 0, 1]
    """

    K: int = polarlab.parameter(help="Bits in a frame.", low=1, high=limits.LENGTH)

    def build(self) -> polarlab.Code:
        N, sent = max(1 << (self.K - 1).bit_length(), 2), np.arange(self.K)
        if N == self.K:
            return polarlab.Code(N, sent, systematic=True)
        return polarlab.Code(N, sent, systematic=True, sent=sent, shortened=np.arange(self.K, N))
