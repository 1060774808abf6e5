"""Two approximations to the subspace dimension D_m on the BEC. Neither is a bound.

Both take a bit's erasure to be independent of the past, and a frozen bit that is not erased to
lower a dimension d with probability 1 - 2^-d, as a random equation would. A bit that shortening
fixes holds on every path, so it leaves the dimension as it is.

The Markov chain cannot predict a BLER. For dRM(4,9) on BEC(0.48) it ends above 0 with probability
0.026, while ML decoding fails on 0.21 of the frames.
"""

import functools
import itertools
from collections.abc import Iterator

import attrs
import numpy as np
from numpy.typing import NDArray

from polarlab_analysis._list_size.ranges import require_level, require_stage

Floats = NDArray[np.float64]

_NEGLIGIBLE = 1e-100


def recursion(erased: Floats, frozen: NDArray[np.bool_]) -> Floats:
    """The deterministic recursion for the mean of D_m, from each bit's erasure probability.

    >>> recursion(np.array([1.0, 0.5]), np.array([False, True])).tolist()
    [1.0, 0.75]
    """
    d, means = 0.0, []
    for epsilon, is_frozen in zip(erased.tolist(), frozen.tolist(), strict=True):
        d += -(1 - epsilon) * (1 - 2.0**-d) if is_frozen else epsilon
        means.append(d)
    return np.array(means)


@attrs.frozen(eq=False)
class MarkovChain:
    """D_1, ..., D_N as a Markov chain. It is too narrow to predict a BLER.

    States with a probability under 1e-100 are dropped.

    >>> chain = MarkovChain(np.array([1.0, 0.5]), np.array([False, True]))
    >>> chain.distribution(2).tolist(), chain.mean.tolist()
    ([0.25, 0.75], [1.0, 0.75])
    """

    erased: Floats
    frozen: NDArray[np.bool_]
    _bands: dict[float, NDArray[np.int64]] = attrs.field(factory=dict, init=False, repr=False)

    def _laws(self) -> Iterator[tuple[int, Floats]]:
        """After each bit, the least state that is kept, and the probabilities from there on."""
        redundant = np.exp2(-np.arange(len(self.erased) + 1.0))
        least, law = 0, np.ones(1)
        for epsilon, is_frozen in zip(self.erased.tolist(), self.frozen.tolist(), strict=True):
            wider = np.zeros(len(law) + 1)
            if is_frozen:
                idle = redundant[least : least + len(law)]
                wider[:-1] = law * (1 - epsilon) * (1 - idle)
                wider[1:] += law * (epsilon + (1 - epsilon) * idle)
                least -= 1
            else:
                wider[1:] = law * epsilon
                wider[:-1] += law * (1 - epsilon)
            start, stop = 0, len(wider)
            while wider[start] < _NEGLIGIBLE:
                start += 1
            while wider[stop - 1] < _NEGLIGIBLE:
                stop -= 1
            least, law = least + start, wider[start:stop]
            yield least, law

    @functools.cached_property
    def mean(self) -> Floats:
        """The mean of D_m, for m = 1..N."""
        states = np.arange(len(self.erased) + 1.0)
        return np.array([law @ states[least : least + len(law)] for least, law in self._laws()])

    def distribution(self, m: int) -> Floats:
        """P(D_m = d), for d = 0, 1, ..."""
        require_stage(m, len(self.erased))
        least, law = next(itertools.islice(self._laws(), m - 1, None))
        return np.concatenate([np.zeros(least), law])

    def band(self, level: float = 0.9) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """The quantiles (1 - level) / 2 and (1 + level) / 2 of D_m, for m = 1..N."""
        require_level(level)
        if level not in self._bands:
            targets = np.array([1 - level, 1 + level]) / 2
            ends = [least + law[:-1].cumsum().searchsorted(targets) for least, law in self._laws()]
            self._bands[level] = np.array(ends).T
        low, high = self._bands[level].copy()
        return low, high
