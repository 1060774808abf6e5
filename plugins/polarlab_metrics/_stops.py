"""The metric `stops`: where a decoder ended each frame."""

from collections.abc import Mapping
from typing import Any, ClassVar

import attrs
import numpy as np

import polarlab
from polarlab_metrics._shared import outcomes


@attrs.frozen
class Stops:
    """At which bits decoding ended early, as with scl:prune=stop.

    It counts the frames that ended after each number of bits of u. `value` is the share of frames
    that ended before the last bit, with its exact 95% interval. `skipped` is the share of all bits
    that were never reached. Segments and passes add.

    >>> report = Stops().report({"length": 32, "early": 1, "at 2": 1, "at 8": 3}, frames=4)
    >>> report["value"], report["skipped"], report["bits"], report["frames"]
    (0.25, 0.1875, [2, 8], [1, 3])
    """

    needs: ClassVar = ("cost",)
    blind: ClassVar = True
    revision: ClassVar = 1

    def count(self, batch: polarlab.Batch) -> dict[str, int]:
        cost = batch.decoded.traces["cost"]
        if not {"bits", "passes"} <= set(cost.dtype.names or ()):
            raise polarlab.InputError(
                "stops needs a decoder whose cost counts its bits and passes, as those of sc and"
                " scl do. A search such as stack or ml has no bit at which it stops."
            )
        lengths = cost["passes"] * batch.code.N
        places, counts = np.unique(cost["bits"], return_counts=True)
        stops = {f"at {bits}": int(count) for bits, count in zip(places, counts, strict=True)}
        return stops | {"length": int(lengths.sum()), "early": int((cost["bits"] < lengths).sum())}

    def report(self, counts: Mapping[str, Any], frames: int) -> dict[str, Any]:
        length, early = int(counts["length"]), outcomes.rate(int(counts["early"]), frames)
        stops = sorted((int(key[3:]), int(n)) for key, n in counts.items() if key[:3] == "at ")
        skipped = 1 - sum(bits * n for bits, n in stops) / length
        return early | {
            "summary": {"early": early["value"], "skipped": skipped},
            "skipped": skipped,
            "bits": [bits for bits, _ in stops],
            "frames": [n for _, n in stops],
        }
