"""The weight enumerator of each coset: of the words whose first 1 in u is a given bit.

It is SC with polynomials in place of probabilities. Each position has one polynomial for a 0 and
one for a 1, which start as 1 and x^weight. A butterfly with the inputs (a0, a1) and (b0, b1) gives

    (a0 b0 + a1 b1, a0 b1 + a1 b0) for its first output, and
    (a0 b0, a1 b1) for its second, given that the first is 0.

Source: H. Yao, A. Fazeli and A. Vardy, "A deterministic algorithm for computing the weight
distribution of polar codes".
"""

import functools
import math

import numpy as np
from numpy.typing import NDArray

from polarlab.compiled import kernel

Logs = NDArray[np.float64]
#: The polynomials of a position's two values, as ln of their coefficients.
Pair = tuple[Logs, Logs]

_NEGLIGIBLE = 18.0  # ln of the ratio at which a term is left out of a sum


@functools.lru_cache(maxsize=16)
def coset_spectra(position_weights: tuple[float, ...], up_to: int) -> Logs:
    """At [i, w], the log of the number of words of weight w whose first 1 in u is bit i.

    A 1 at position j adds `position_weights[j]` to the weight. Infinity means that it must be 0.

    >>> np.exp(coset_spectra((1, 1, 1, 1), 4)).round().astype(int).tolist()
    [[0, 4, 0, 4, 0], [0, 0, 4, 0, 0], [0, 0, 2, 0, 0], [0, 0, 0, 0, 1]]
    """

    def power(exponent: float) -> Logs:
        return np.where(np.arange(up_to + 1) == exponent, 0, -np.inf)

    values, kinds = np.unique(position_weights, return_inverse=True)
    return np.array(_leaves([(power(0), power(value)) for value in values], kinds.tolist()))


def _leaves(pairs: list[Pair], kinds: list[int]) -> list[Logs]:
    """The enumerators under a node whose position k has `pairs[kinds[k]]`.

    Many positions have equal pairs, so each butterfly of two kinds is worked out only once.
    """
    if len(kinds) == 1:
        return [pairs[0][1]]
    meetings = list(zip(kinds, kinds[len(kinds) // 2 :], strict=False))
    numbers = {meeting: k for k, meeting in enumerate(dict.fromkeys(meetings))}
    upper, lower = [], []
    for first, second in numbers:
        (a0, a1), (b0, b1) = pairs[first], pairs[second]
        zeros, ones, mixed = _product(a0, b0), _product(a1, b1), _product(a0, b1)
        other = mixed if first == second else _product(a1, b0)
        upper.append((np.logaddexp(zeros, ones), np.logaddexp(mixed, other)))
        lower.append((zeros, ones))
    kinds = [numbers[meeting] for meeting in meetings]
    return _leaves(upper, kinds) + _leaves(lower, kinds)


@kernel
def _product(a: Logs, b: Logs) -> Logs:
    """The product of two polynomials, cut to their length."""
    terms, product = np.flatnonzero(a > -np.inf), np.full(len(a), -np.inf)
    for i in terms:
        for j in range(len(a) - i):
            product[i + j] = max(product[i + j], a[i] + b[j])
    sums = np.zeros(len(a))
    for i in terms:
        for j in range(len(a) - i):
            if a[i] + b[j] > product[i + j] - _NEGLIGIBLE:
                sums[i + j] += math.exp(a[i] + b[j] - product[i + j])
    return product + np.log(np.maximum(sums, 1))
