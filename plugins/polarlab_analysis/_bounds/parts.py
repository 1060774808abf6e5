"""The bounds as parts. Each reads only the size of a code: E bits sent, and K bits of payload."""

from typing import TYPE_CHECKING, ClassVar, Literal, cast

import attrs

import polarlab
from polarlab import capabilities
from polarlab.maths.bit_channels import density_of
from polarlab.maths.distributions import distributions_of
from polarlab_analysis._bounds.channels import (
    are_bits_alike,
    fixed_erasures,
    refusal,
    require_alike_bits,
    require_no_memory,
)

if TYPE_CHECKING:
    from polarlab_analysis._bounds.erasure import Erasures
    from polarlab_analysis._bounds.information import Magnitudes


def _erasures(code: polarlab.Code, channel: polarlab.Channel) -> "Erasures | None":
    """The distribution of the number of erasures, or None if this is no erasure channel."""
    from polarlab_analysis._bounds.erasure import Erasures

    if (count := fixed_erasures(channel)) is not None:
        return Erasures.exactly(code.E, count)
    found = distributions_of(channel, code)
    epsilon = found.densities[0].erasure_probability if are_bits_alike(found) else None
    return None if epsilon is None else Erasures.independent(code.E, epsilon)


def _magnitudes(code: polarlab.Code, channel: polarlab.Channel) -> "Magnitudes":
    from polarlab_analysis._bounds.information import Magnitudes

    return Magnitudes.of(density_of(channel, code))


class _ErasureBound:
    def check(self, code: polarlab.Code, channel: polarlab.Channel) -> None:
        require_alike_bits(self, code, channel)
        if _erasures(code, channel) is None:
            raise refusal(self, channel, "an erasure channel")

    def _erasures(self, code: polarlab.Code, channel: polarlab.Channel) -> "Erasures":
        self.check(code, channel)
        erasures = _erasures(code, channel)
        assert erasures is not None
        return erasures


@attrs.frozen
class NormalApproximation:
    """The normal approximation to the best code's BLER; not a bound.

    It is Q((E C - K + log2(E) / 2) / sqrt(E V)), without log2(E) / 2 on the BEC. On QAM, C and V
    are those of whole symbols, for a decoder of the bits' LLRs.
    """

    label: ClassVar = "normal approximation"

    def check(self, code: polarlab.Code, channel: polarlab.Channel) -> None:
        require_no_memory(self, code, channel)

    def bler(self, code: polarlab.Code, channel: polarlab.Channel) -> float:
        from polarlab_analysis._bounds.symbols import normal_approximation

        return normal_approximation(require_no_memory(self, code, channel), code.K)


@attrs.frozen
class Rcu:
    """The random-coding union bound: some code does at least as well.

    It holds for ML decoding. On QAM it is for the best decoder that takes the bits' LLRs as
    independent.
    """

    label: ClassVar = "RCU bound"

    def check(self, code: polarlab.Code, channel: polarlab.Channel) -> None:
        if fixed_erasures(channel) is not None:
            return
        found = require_no_memory(self, code, channel)
        if not are_bits_alike(found) and not found.average.continuous:
            raise refusal(self, channel, "a channel whose bits are alike, or its LLRs continuous")

    def bler(self, code: polarlab.Code, channel: polarlab.Channel) -> float:
        from polarlab_analysis._bounds.rcu import rcu
        from polarlab_analysis._bounds.symbol_rcu import symbol_rcu

        self.check(code, channel)
        if erasures := _erasures(code, channel):
            return erasures.rcu(code.K)
        if are_bits_alike(found := distributions_of(channel, code)):
            return rcu(_magnitudes(code, channel), code.E, code.K)
        return symbol_rcu(found, code.K)


@attrs.frozen
class MetaConverse:
    """The meta-converse: no code does better, with any decoder.

    The `best` output distribution is the best of (W(y|0)^s + W(y|1)^s)^(1/s) over s, and on the
    BEC the best of all. The `capacity`-achieving one has s = 1, and gives a weaker bound.
    """

    output: Literal["best", "capacity"] = polarlab.parameter("best", "The output distribution.")

    @property
    def label(self) -> str:
        choice = "optimised" if self.output == "best" else "capacity-achieving"
        return f"meta-converse ({choice} output distribution)"

    def check(self, code: polarlab.Code, channel: polarlab.Channel) -> None:
        require_alike_bits(self, code, channel)

    def bler(self, code: polarlab.Code, channel: polarlab.Channel) -> float:
        from polarlab_analysis._bounds.meta_converse import meta_converse

        self.check(code, channel)
        erasures, best = _erasures(code, channel), self.output == "best"
        if erasures and (best or fixed_erasures(channel) is not None):  # there the two are one
            return erasures.meta_converse(code.K)
        return meta_converse(_magnitudes(code, channel), code.E, code.K, optimise=best)


@attrs.frozen
class Singleton(_ErasureBound):
    """The Singleton bound: no linear code does better on the BEC.

    It is the probability of more than E - K erasures, and holds for decoders that do not guess.
    """

    label: ClassVar = "Singleton bound"

    def bler(self, code: polarlab.Code, channel: polarlab.Channel) -> float:
        return self._erasures(code, channel).singleton(code.K)


@attrs.frozen
class Berlekamp(_ErasureBound):
    """Berlekamp's random-coding bound for the BEC.

    Some linear code does at least this well.
    """

    label: ClassVar = "Berlekamp bound"

    def bler(self, code: polarlab.Code, channel: polarlab.Channel) -> float:
        return self._erasures(code, channel).berlekamp(code.K)


@attrs.frozen
class Outage:
    """The outage probability of slow fading.

    Long codes of this rate approach this BLER. It is the chance that the mutual information of a
    frame, given its gains and for the channel's own constellation, is under K bits. A short code
    can lie slightly below it.

    >>> channel = polarlab.channel("rayleigh:ebn0=10.187,blocks=1")  # 10 dB above capacity
    >>> round(Outage().bler(polarlab.code("rm:r=1,m=3"), channel), 3)
    0.095
    """

    label: ClassVar = "outage probability"

    def check(self, code: polarlab.Code, channel: polarlab.Channel) -> None:
        if not capabilities.has_outage(channel):
            raise polarlab.InputError(
                "The bound outage needs slow fading, such as rayleigh:blocks=2, which"
                f" '{polarlab.spec_of(channel, short=True)}' is not."
            )

    def bler(self, code: polarlab.Code, channel: polarlab.Channel) -> float:
        self.check(code, channel)
        return cast(capabilities.Outage, channel).outage(code)
