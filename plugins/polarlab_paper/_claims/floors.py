"""Whether other random frozen bits would meet the two claims about RCU, which turn on ML floors.

For each seed, the floor is measured at the Eb/N0 where the code should reach 1e-6. It is the ML
error rate towards the listed low-weight codewords, to about 4%, and so a lower bound for any
decoder. The code with the lowest floor is then decoded as the claim says.
"""

from collections.abc import Iterator

import attrs

from polarlab import Estimate
from polarlab_paper._experiments import FLOORS, LOWEST_FLOOR
from polarlab_paper._lab import Lab


@attrs.frozen
class Floors:
    """ML errors towards low-weight codewords for seeds 1, 2, ..., where it should reach 1e-6.

    `bler` is that of `best_code`, which has the lowest of them, under the claim's `decoder`.
    """

    ebn0: float
    floors: list[float]
    best_code: str
    decoder: str
    bler: Estimate
    doubts: tuple[str, ...]


def floors(lab: Lab) -> Iterator[Floors]:
    """Those that are at hand."""
    for code, best in LOWEST_FLOOR.items():
        found = [record for sweep in FLOORS[code] for record in lab.deep(sweep)]
        if sum("ml" in record.rates for record in found) == len(FLOORS[code]):
            rates = [record.rates["ml"].value for record in found]
            for one in lab.deep(best):
                yield Floors(
                    best.values[0], rates, best.code, best.decoder, one.estimate, one.doubts
                )
