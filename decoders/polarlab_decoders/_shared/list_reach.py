"""Whether a code lies far beyond the reach of a list decoder.

SCL needs a list of about 2^D, where D is the peak of the entropy D_m of the information bits up to
bit m (Coskun and Pfister, IEEE Trans. Inf. Theory 68(9), 2022). On an erasure channel, an
information bit adds its erasure probability z_i to the mean of D_m, and a frozen bit takes off at
most 1 - z_i. That gives a lower bound. It is taken on a channel on which a polar code of the same
size just works, so that it judges the code and not the channel of one point.
"""

import bisect
import functools
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

import polarlab
from polarlab import limits
from polarlab.maths import polar

#: The list is far too short if it would have to be 2^this times as long.
_FAR = 7
#: BP suits checks of at most this mean weight, and OSD codes of at most this length.
_SPARSE, _SHORT = 32, 256


class ListReach:
    """Gives a decoder with the list size `L` its notice."""

    __slots__ = ()
    L: Any

    def caveat(self, code: polarlab.Code, channel: polarlab.Channel | None) -> str | None:
        L = int(np.max(self.L))
        if code.N > limits.DENSE_LENGTH or (peak := peak_entropy(code)) < math.log2(L) + _FAR:
            return None
        return (
            f"On this code the decoder's uncertainty D_m reaches {peak:.0f} bits, so it needs a"
            f" list of about 2^{peak:.0f}, and L={L} falls far short of ML. {_advice(code)}"
        )


def _advice(code: polarlab.Code) -> str:
    if code.checks is not None and len(code.checks.sources) <= _SPARSE * len(code.checks):
        return "bp decodes on its own parity checks."
    if code.E <= _SHORT:
        return "osd:order=3 suits a short code of any kind."
    weights = polar.row_weights(code.N)
    if weights[code.information].min() > weights[code.frozen_mask].max() and not code.constraints:
        return "ae suits a Reed-Muller code."
    return "No decoder here suits it. A code designed by de needs only a short list."


@functools.lru_cache(maxsize=16)
def peak_entropy(code: polarlab.Code) -> float:
    """The lower bound on D, in bits.

    >>> [round(peak_entropy(polarlab.Code(64, rows))) for rows in (range(32), [31, 63])]
    [17, 1]
    """
    walk = np.cumsum(np.append(0, _erasures(code, _noisiest(code)) - code.frozen_mask))
    return float((walk - np.minimum.accumulate(walk)).max())  # D_m never falls below 0


def _noisiest(code: polarlab.Code) -> float:
    """The erasure rate up to which both SC on the best rows and the best code of all cope.

    SC may lose one row on average. The best code stays three deviations below capacity.
    """
    rows = len(code.information)
    rate = min(rows / code.E, 1)
    most = max(1 - rate - 3 * math.sqrt(rate * (1 - rate) / code.E), 0)
    usable = np.setdiff1d(np.arange(code.N), code.shortened)

    def lost(step: int) -> float:
        return float(np.sort(_erasures(code, most * step / 64)[usable])[:rows].sum())

    return most * max(bisect.bisect(range(65), 1.0, key=lost) - 1, 0) / 64


def _erasures(code: polarlab.Code, epsilon: float) -> NDArray[np.float64]:
    sent = np.arange(code.N) if code.sent is None else code.sent
    erased = epsilon ** np.bincount(sent, minlength=code.N).astype(float)
    erased[code.shortened] = 0
    return polar.erasure_probabilities(erased)
