"""The noise that a sequential decoder expects when it is given no channel."""

import math


def ebn0(rate: float) -> float:
    """The Eb/N0 in dB at which BIAWGN has this cutoff rate. Rate 1 would need an infinite one.

    >>> ebn0(0.5)
    2.462
    """
    bhattacharyya = 2 ** (1 - min(rate, 0.99)) - 1
    return round(10 * math.log10(-math.log(bhattacharyya) / rate), 3)
