"""What the bounds ask of a channel, and why they refuse one."""

from typing import Any

import polarlab
from polarlab import capabilities
from polarlab.maths.distributions import Distributions, distributions_of


def fixed_erasures(channel: Any) -> int | None:
    """The number of erasures in every frame, if the channel is `bec:erasures=`."""
    is_bec = polarlab.spec_of(channel).partition(":")[0] == "bec"
    return channel.erasures if is_bec else None


def are_bits_alike(found: Distributions) -> bool:
    """Whether every position has the same density, independently of the others."""
    return found.dependence == "none" and len(found.densities) == 1


def refusal(
    bound: object, channel: polarlab.Channel, needs: str, advice: str = ""
) -> polarlab.InputError:
    name, given = (polarlab.spec_of(part, short=True) for part in (bound, channel))
    return polarlab.InputError(f"The bound {name} needs {needs}, which '{given}' is not.{advice}")


def require_no_memory(
    bound: object, code: polarlab.Code, channel: polarlab.Channel
) -> Distributions:
    """The channel's distributions, if its symbols are independent of one another."""
    advice = ""
    if capabilities.has_outage(channel):
        advice = " The bits of a block share one gain. Leave out blocks, or take the bound outage."
    elif capabilities.is_memoryless(channel):
        found = distributions_of(channel, code)
        if found.dependence != "memory":
            found.announce(channel, taken_as_independent=False)
            return found
        advice = " In a sample of its output, the LLRs of a frame depend on one another."
    raise refusal(bound, channel, "a memoryless channel", advice)


def require_alike_bits(bound: object, code: polarlab.Code, channel: polarlab.Channel) -> None:
    """Refuse all but a memoryless symmetric channel with true LLRs, and a fixed count of erasures.

    On any other channel, a code or a receiver can use what one averaged density leaves out.
    """
    if fixed_erasures(channel) is not None:
        return
    found = require_no_memory(bound, code, channel)
    advice = " Take rcu or na."
    if not are_bits_alike(found):
        raise refusal(bound, channel, "a channel that treats each bit alike and alone", advice)
    if not found.symmetric:
        raise refusal(bound, channel, "a channel that treats 0 and 1 alike", advice)
    if not found.matched:
        raise refusal(bound, channel, "a channel whose LLRs are the true ones", advice)
