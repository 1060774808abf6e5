"""The K best bit channels at a design point, by three measures.

Scores are kept as logarithms, so that they still rank where a probability would round to 0 or 1.
They use only the arithmetic that IEEE 754 fixes (`maths.portable`). A channel's own numbers may
differ in their last bits between machines, so they are first rounded to about 10 digits, or to 7
for `de` on a continuous channel.
"""

import abc
import functools

import attrs
import numpy as np
from numpy.typing import NDArray

import polarlab
from polarlab.maths import bit_channels
from polarlab.maths.distributions import Distributions, distributions_of
from polarlab_constructions._shared.sized import Sized


@attrs.frozen
class Designed(Sized, abc.ABC):
    """The design point is part of the code: it stays put when a run sweeps its own channel.

    An Eb/N0 is taken at the payload rate K/E, and a rate-matched code is ranked with its
    punctured, shortened and repeated positions.
    """

    channel: polarlab.Channel = polarlab.parameter(help="The design point, as (biawgn:ebn0=2).")

    def build(self) -> polarlab.Code:
        order = self.order_for(polarlab.Code(self.N, np.arange(self.K)))
        return polarlab.Code(self.N, self.best_rows(order))

    def order_for(self, code: polarlab.Code) -> NDArray[np.int64]:
        """All bit channels, the least reliable first, for a code with this K and rate matching."""
        try:
            hash(self)
        except TypeError:  # a plugin's channel need not be hashable
            return _order.__wrapped__(self, code)
        return _order(self, code)

    @abc.abstractmethod
    def rank(self, code: polarlab.Code) -> NDArray[np.int64]:
        """`order_for`, computed anew."""

    def distributions(self, code: polarlab.Code) -> Distributions:
        """Those of the design point. The user is told if they are measured or dependent."""
        found = distributions_of(self.channel, code)
        found.announce(self.channel)
        return found


@functools.lru_cache(maxsize=8)
def _order(design: Designed, code: polarlab.Code) -> NDArray[np.int64]:
    order = design.rank(code)
    order.flags.writeable = False
    return order


@attrs.frozen
class DensityEvolution(Designed):
    """The K most reliable bit channels, by density evolution.

    They are those of least error probability on the given channel.

    >>> DensityEvolution(8, 4, polarlab.channel("bsc:p=0.1")).build().information.tolist()
    [3, 5, 6, 7]
    """

    def rank(self, code: polarlab.Code) -> NDArray[np.int64]:
        return bit_channels.bit_channels(code, self.distributions(code).settled(), "de").order


@attrs.frozen
class Gaussian(Designed):
    """The K best bit channels, by the Gaussian approximation.

    They are those of greatest mean LLR on the given channel. The approximation uses the exact phi
    function. Each position is replaced by the BIAWGN of equal capacity.

    >>> Gaussian(8, 4, polarlab.channel("biawgn:ebn0=2")).build().information.tolist()
    [3, 5, 6, 7]
    """

    def rank(self, code: polarlab.Code) -> NDArray[np.int64]:
        return bit_channels.bit_channels(code, self.distributions(code), "ga").order


@attrs.frozen
class Bhattacharyya(Designed):
    """The K bit channels of least Bhattacharyya parameter.

    The parameter is bounded on the given channel, and the bound is exact on the BEC. The channel's
    Z = E exp(-LLR / 2) becomes 2 Z - Z^2 and Z^2 at each step.

    >>> Bhattacharyya(8, 4, polarlab.channel("bec:epsilon=0.5")).build().information.tolist()
    [3, 5, 6, 7]
    """

    def rank(self, code: polarlab.Code) -> NDArray[np.int64]:
        from polarlab.maths import bhattacharyya  # numba is slow to import

        densities, copies = self.distributions(code).on_mother(code)
        return bit_channels.ranked(bhattacharyya.reliabilities(densities, copies))
