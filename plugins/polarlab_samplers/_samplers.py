"""The three samplers as parts."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, ClassVar

import attrs
import numpy as np

import polarlab
from polarlab import capabilities, sampling

if TYPE_CHECKING:
    from polarlab import Link

_LONGEST = 1 << 16  # bits; the particles of a longer frame would take gigabytes


@attrs.frozen
class Plain:
    """Counts errors in the channel's own frames. It is the default."""

    counts: ClassVar = True


@attrs.frozen
class Rare:
    """Importance sampling of very low error rates, for any decoder.

    It samples frames near low-weight codewords, anneals failing frames from a noisier channel, and
    plants outliers in single LLRs and in the sums that SC forms. The interval comes from
    independent replicates. A row's doubts say when a way of failing may have been missed.
    """

    revision: ClassVar = 2

    def check(self, code: polarlab.Code, channel: polarlab.Channel, decoder: object) -> None:
        if obstacle := _obstacle(code, channel):
            raise polarlab.InputError(obstacle)

    def survey(self, link: "Link", rng: np.random.Generator) -> sampling.Survey:
        from polarlab_samplers._rare.pilot import Planner

        return Planner(link, rng).survey()

    def prepare(self, link: "Link", plan: Mapping[str, Any]) -> sampling.Draw:
        from polarlab_samplers._rare.replicates import Replicates

        return Replicates(link, plan)


@attrs.frozen
class Auto:
    """Counts errors or uses rare at each point, whichever is cheaper.

    The engine decides from trial frames and from rare's pilot run, and never by the clock.
    """

    if_cheaper: ClassVar = Rare()

    def caveat(self, code: polarlab.Code, channel: polarlab.Channel) -> str | None:
        obstacle = _obstacle(code, channel)
        return obstacle and f"{obstacle} So auto only counts, however long that takes."


def _obstacle(code: polarlab.Code, channel: object) -> str | None:
    name = polarlab.spec_of(channel).partition(":")[0]
    needs = "Importance sampling needs independent bits that share one symmetric distribution"
    if not capabilities.has_quantiles(channel):
        return f"{needs}, and {name} states none: it has no `quantiles`."
    if not capabilities.is_memoryless(channel):
        return f"{needs}, and these bits of {name} depend on each other."
    if code.E > _LONGEST:
        return f"Importance sampling takes frames of up to {_LONGEST:,} bits, not {code.E:,}."
    return None
