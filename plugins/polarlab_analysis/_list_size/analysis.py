"""Everything that the paper says of one code on one channel."""

import math
from typing import Any

import attrs
import numpy as np

import polarlab
from polarlab import capabilities
from polarlab.maths import bit_channels
from polarlab.maths.distributions import Distributions, distributions_of
from polarlab_analysis._list_size import erasure, theorems
from polarlab_analysis._list_size.erasure import Floats, MarkovChain
from polarlab_analysis._list_size.ranges import require_stage


@attrs.frozen(eq=False, repr=False)
class Analysis:
    """One block of a code on a channel. Each array holds the value after m bits at index m - 1.

    `entropy` and `error` are those of the bit channels. `lower` and `upper` bound the mean of
    D_m. `recursion` and `markov` are None unless the channel is a BEC. If `memoryless` is false,
    all of it describes independent positions with the same `distributions`.
    """

    construction: Any
    code: polarlab.Code
    channel: polarlab.Channel
    distributions: Distributions
    method: bit_channels.Method
    entropy: Floats
    error: Floats
    lower: Floats
    upper: Floats
    recursion: Floats | None
    markov: MarkovChain | None

    @property
    def density(self) -> polarlab.Density:
        """The channel's LLR density, averaged over the sent positions."""
        return self.distributions.average

    @property
    def memoryless(self) -> bool:
        """Whether the LLRs are independent from bit to bit, as the analysis takes them to be."""
        return self.distributions.dependence == "none"

    @property
    def lower_unclipped(self) -> Floats:
        """The lower bound as the paper prints it, which goes negative."""
        return bit_channels.lower_bound(self.code, self.entropy, clipped=False)

    @property
    def peak(self) -> float:
        """The largest value of `lower`."""
        return float(self.lower.max())

    @property
    def peak_at(self) -> int:
        """The first m at which `lower` peaks."""
        return int(self.lower.argmax()) + 1

    @property
    def log2_list_size(self) -> int:
        """`peak` rounded up, after rounding to 0.01 bit: the paper's rule is log2 L >= D_m."""
        return math.ceil(round(self.peak, 2))

    @property
    def list_size(self) -> int:
        """The least power of two that covers `peak`. It is a guide, not a guarantee."""
        return 1 << self.log2_list_size

    @property
    def lemma_1(self) -> theorems.MlListBound:
        return theorems.ml_list_bound(self.code)

    @property
    def delta(self) -> float | None:
        """The least W(y|x), if the channel is discrete and it is positive."""
        deltas = [theorems.least_transition(one) for one in self.distributions.densities]
        return min(filter(None, deltas)) if all(deltas) else None

    def log_list_bound(self, alpha: float = 1.0) -> Floats:
        """`upper` plus log2(1 / alpha), which bounds E log2 |S_alpha| at every m."""
        return theorems.log_list_bound(self.upper, alpha)

    def concentration(
        self, m: int | None = None, *, by_delta: bool = False
    ) -> theorems.Concentration:
        """How far D_m strays from its mean: for every stage, or the N_0 version for stage m.

        One output moves D_m by at most 1 bit on any memoryless channel. `by_delta` takes the
        paper's weaker step for discrete channels, 4 |log2 delta|.
        """
        if not self.memoryless:
            raise polarlab.InputError("The concentration bounds need a memoryless channel.")
        n = self.code.N
        if m is not None:
            require_stage(m, n)
            n = 1 << (m - 1).bit_length()
        if not by_delta:
            return theorems.Concentration(n)
        if self.delta is None:
            raise polarlab.InputError("by_delta needs a discrete channel with all W(y|x) > 0.")
        # The first n bits see n channels, each made of the outputs at every n-th position.
        copies = bit_channels.copies_sent(self.code).reshape(-1, n)
        outputs = np.where(copies == np.inf, 0, copies).sum(axis=0).max()
        return theorems.Concentration(n, -4 * float(outputs) * math.log2(self.delta))

    def __repr__(self) -> str:
        code, channel = (polarlab.spec_of(x, short=True) for x in (self.construction, self.channel))
        return f"<Analysis of {code} on {channel}: peak {self.peak:.2f} at m={self.peak_at}>"


def analyze(code: Any, channel: Any, method: bit_channels.Method = "de") -> Analysis:
    """Analyse one code on one channel, each given as a spec or a part.

    `method` is "de", density evolution, or "ga", the Gaussian approximation that the paper plots.
    CRC bits count as information. The values of dynamic frozen bits do not matter.

    >>> analyze("rm:r=4,m=9", "bec:epsilon=0.48")
    <Analysis of rm:r=4,m=9 on bec:epsilon=0.48: peak 28.42 at m=208>
    """
    built, channel = polarlab.code(code), polarlab.channel(channel)
    if capabilities.has_outage(channel):
        raise polarlab.InputError(
            f"The bits of a block of '{polarlab.spec_of(channel, short=True)}' share one gain, and"
            " the bounds on D_m need a memoryless channel. Leave out blocks."
        )
    distributions = distributions_of(channel, built)
    bits = bit_channels.bit_channels(built, distributions, method)
    recursion = markov = None
    if distributions.average.erasure_probability is not None:
        erased = bit_channels.bit_channels(built, distributions).entropy
        checks = bit_channels.checking_rows(built)
        recursion, markov = erasure.recursion(erased, checks), MarkovChain(erased, checks)
    return Analysis(
        construction=polarlab.expand("code", code)[0],
        code=built,
        channel=channel,
        distributions=distributions,
        method=method,
        entropy=bits.entropy,
        error=bits.error,
        lower=bit_channels.lower_bound(built, bits.entropy),
        upper=bit_channels.upper_bound(built, bits.entropy),
        recursion=recursion,
        markov=markov,
    )
