"""The simulated lower bound on the error rate of maximum-likelihood decoding."""

from collections.abc import Mapping
from typing import Any, ClassVar

import attrs
import numpy as np

import polarlab
from polarlab_metrics._shared import outcomes

#: The relative error allowed for in each LLR: repeated bits were summed in float32.
_ROUNDING = 2.0**-20


@attrs.frozen
class MlBound:
    """A lower bound on the BLER of maximum-likelihood decoding.

    It counts the frames whose output is likelier than what was sent. A frame counts if the decoder
    detects no error, so that the output is a codeword with a valid CRC, and the sum of (1 - 2 x_i)
    LLR_i over the bits where it differs from the sent x is below 0 by more than rounding. Ties
    never count, so the bound is 0 on an erasure channel. It holds where the LLRs are the true ones
    of a memoryless channel.

    >>> MlBound().report({"errors": 5}, frames=1000)["value"]
    0.005
    """

    label: ClassVar = "ML lower bound"
    block_errors: ClassVar = "ml"
    revision: ClassVar = 1

    def count(self, batch: polarlab.Batch) -> dict[str, int]:
        wrong = outcomes.undetected(batch)
        if not wrong.any():
            return {"errors": 0}
        sent, llrs = batch.codewords[wrong], batch.llrs[wrong]
        differs = batch.code.mother_codewords(batch.decoded.messages[wrong]) != sent
        with np.errstate(invalid="ignore"):  # NaN, where neither word is possible, does not count
            support = np.where(differs, np.where(sent, -llrs, llrs), 0).sum(axis=1, dtype=float)
        largest = np.abs(llrs).max(axis=1, where=np.isfinite(llrs), initial=0)
        return {"errors": int((support < -_ROUNDING * largest * differs.sum(axis=1)).sum())}

    def report(self, counts: Mapping[str, Any], frames: int) -> dict[str, Any]:
        errors = int(counts["errors"])
        return outcomes.rate(errors, frames) | {"errors": errors}
