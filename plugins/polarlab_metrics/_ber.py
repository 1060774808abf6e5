"""The bit error rate."""

import math
from collections.abc import Mapping
from typing import Any, ClassVar, Literal

import attrs
import numpy as np

import polarlab
from polarlab.maths.intervals import clustered_interval


@attrs.frozen
class Ber:
    """The share of bits that are wrong in the decoder's best guess.

    With of=codeword, the bits are those that were sent, as in papers on learned decoders. They are
    decided by the signs of the decoder's `soft` output if it has one, and so need not form a
    codeword. Otherwise they are the codeword of its message.

    Wrong bits cluster in frames, so the standard error and the 95% interval take frames, not bits,
    as the independent trials.

    >>> Ber().report({"bits": 640, "wrong": 8, "squares": 34, "hit": 2}, frames=10)["value"]
    0.0125
    """

    of: Literal["message", "codeword"] = polarlab.parameter(
        "message", "Count the payload's bits, or the codeword's.", added=True
    )

    label: ClassVar = "BER"
    revision: ClassVar = 1

    def count(self, batch: polarlab.Batch) -> dict[str, int]:
        if self.of == "codeword":
            differs = batch.decoded.sent_bits(batch.code) != batch.code.encode(batch.messages)
        else:
            differs = batch.decoded.messages != batch.messages
        wrong = differs[differs.any(axis=1)].sum(axis=1, dtype=np.int64)
        return {
            "bits": differs.size,
            "wrong": int(wrong.sum()),
            "squares": int(wrong @ wrong),
            "hit": len(wrong),
        }

    def report(self, counts: Mapping[str, Any], frames: int) -> dict[str, Any]:
        bits, wrong, squares, hit = (int(counts[k]) for k in ("bits", "wrong", "squares", "hit"))
        low, high = clustered_interval(wrong, squares, hit, frames, bits // frames)
        scatter = squares * frames - wrong**2
        error = math.sqrt(scatter / (frames - 1)) / bits if wrong and frames > 1 else None
        rate = {"value": wrong / bits, "low": low, "high": high}
        return rate | {"standard_error": error, "errors": wrong} | self._naming

    def report_rates(self, rates: Mapping[str, polarlab.Estimate]) -> dict[str, Any]:
        """A sampler gives no codeword BER if it sees wrong bits outside the block errors."""
        estimate = rates.get("codeword_ber" if self.of == "codeword" else "ber")
        rate = attrs.asdict(estimate) if estimate else dict.fromkeys(("value", "low", "high"))
        return rate | {"standard_error": None, "errors": None} | self._naming

    @property
    def _naming(self) -> dict[str, str]:
        """The fields that keep a figure from taking one kind of BER for the other."""
        return {"of": self.of, "label": "Codeword BER"} if self.of == "codeword" else {}
