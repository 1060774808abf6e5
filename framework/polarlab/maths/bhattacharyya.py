"""The Bhattacharyya recursion, which is exact on the BEC.

A probability z is held as its log-odds ln((1 - z) / z), which keeps apart the values that would
round to 0 or to 1. Larger is more reliable.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from polarlab.maths import polar, portable
from polarlab.maths._density import Density

__all__ = ["reliabilities"]

Floats = NDArray[np.float64]


def log_probability(odds: Floats) -> Floats:
    """ln z. For ln(1 - z), negate the argument."""
    return -portable.logaddexp(0, odds)


def either(a: Floats, b: Floats) -> Floats:
    """z = z_a + z_b - z_a z_b: the check node."""
    not_a = log_probability(-a)
    neither = not_a + log_probability(-b)
    return neither - portable.logaddexp(log_probability(a), log_probability(b) + not_a)


def both(a: Floats, b: Floats) -> Floats:
    """z = z_a z_b: the variable node."""
    return -either(-a, -b)


def log_parameter(density: Density) -> float:
    """ln Z, where Z = E exp(-LLR / 2) is the channel's Bhattacharyya parameter."""
    magnitudes, weights = density.magnitudes()
    terms = portable.log(2 * weights) - magnitudes / 2 - portable.logaddexp(0, -magnitudes)
    if (largest := terms.max()) == -np.inf:
        return -np.inf
    return min(0.0, float(largest + portable.log(portable.exp(terms - largest).sum())))


def summed_over_copies(values: Sequence[float], copies: Floats, shortened: float) -> Floats:
    """For each position j, the sum of values[kind] over its copies[kind, j] copies."""
    copies = np.atleast_2d(copies)
    with np.errstate(invalid="ignore"):
        terms = np.where(copies > 0, copies * np.array(values)[:, None], 0)
    return np.where(np.isinf(copies).any(axis=0), shortened, terms.sum(axis=0))


def reliabilities(density: Density | Sequence[Density], copies: Floats) -> Floats:
    """The log-odds of each bit channel's Z, where position j is sent copies[j] times.

    With several densities, it is sent copies[kind, j] times with each.

    >>> odds = reliabilities(Density([0, np.inf], [0.25, 0.75]), np.ones(4))
    >>> (256 * np.exp(log_probability(odds))).round(6).tolist()
    [175.0, 49.0, 31.0, 1.0]
    """
    densities = [density] if isinstance(density, Density) else density
    with np.errstate(divide="ignore", invalid="ignore"):
        logs = [float(portable.settled(log_parameter(one))) for one in densities]
        log_z = summed_over_copies(logs, copies, shortened=-np.inf)
        return polar.polarize(portable.log(-portable.expm1(log_z)) - log_z, either, both)
