"""The information density of a frame whose bits are unlike, or dependent within a symbol.

A decoder of LLRs scores a word by the sum of its bits' scores. So for a scale s, what matters of
a symbol is i_s = the sum over its bits of ln 2 - ln(1 + exp(-s LLR)), where an LLR is positive if
it is right. That is the information density of bit-interleaved coded modulation (Martinez, Guillen
i Fabregas, Caire and Willems, 2009). Symbols are independent, so means and variances of i_s add
over symbols. The variances do not add over the bits of one.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from polarlab.maths.distributions import Distributions
from polarlab_analysis._bounds.information import Floats, Magnitudes


class SymbolGroup(NamedTuple):
    """`symbols` independent symbols with one distribution.

    `states` holds the probability of each state, and `outputs[state, output]` that of each output
    of an axis in that state. `axes` has llrs[state, output, bit] for the bits of each axis.
    """

    symbols: int
    states: Floats
    outputs: Floats
    axes: list[Floats]


def symbol_groups(found: Distributions) -> list[SymbolGroup]:
    """The symbols of a frame. Where the bits are independent, each is a symbol by itself."""
    if found.symbols is None:
        groups = []
        for kind, count in zip(*np.unique(found.kinds, return_counts=True), strict=True):
            llrs, logs = Magnitudes.of(found.densities[kind]).signed()
            groups.append(
                SymbolGroup(int(count), np.ones(1), np.exp(logs)[None], [llrs[None, :, None]])
            )
        return groups
    llrs, probabilities = found.symbols.llrs, found.symbols.probabilities
    states = probabilities.sum(axis=1)
    outputs = probabilities / states[:, None]
    # A frame's last symbol may have bits to spare.
    patterns, counts = np.unique(found.symbols.positions >= 0, axis=0, return_counts=True)
    return [
        SymbolGroup(int(count), states, outputs, [llrs[..., is_used] for is_used in pattern])
        for pattern, count in zip(patterns, counts, strict=True)
    ]


def information(llrs: Floats, scale: float = 1.0) -> Floats:
    """i_s in nats, summed over the last axis."""
    return (math.log(2) - np.logaddexp(0, -scale * llrs)).sum(axis=-1)


def information_moments(found: Distributions) -> tuple[float, float]:
    """The mean (bits) and the variance (bits^2) of a whole frame's information density.

    >>> import polarlab
    >>> bec = Distributions.alike(polarlab.Density([0, np.inf], [0.2, 0.8]), polarlab.Code(2, [1]))
    >>> [round(moment, 6) for moment in information_moments(bec)]
    [1.6, 0.32]
    """
    mean = variance = 0.0
    for group in symbol_groups(found):
        means, variances = np.zeros((2, len(group.states)))  # of one symbol, in each state
        for llrs in group.axes:
            bits = information(llrs) / math.log(2)
            of_axis = (group.outputs * bits).sum(axis=1)
            means += of_axis
            variances += (group.outputs * (bits - of_axis[:, None]) ** 2).sum(axis=1)
        of_symbol = float(group.states @ means)
        mean += group.symbols * of_symbol
        variance += group.symbols * float(group.states @ (variances + (means - of_symbol) ** 2))
    return mean, variance


def normal_approximation(found: Distributions, K: int) -> float:
    """Q((n C - K + log2(n) / 2) / sqrt(n V)). On the BEC the expansion has no log2(n) / 2."""
    n = len(found.kinds)
    mean, variance = information_moments(found)
    if variance < 1e-30 * n:  # the channel is perfect or useless
        return float(mean < K - 1e-9)
    margin = mean - K
    if found.average.erasure_probability is None:
        margin += math.log2(n) / 2
    return float(special.ndtr(-margin / math.sqrt(variance)))
