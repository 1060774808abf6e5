"""A reliability order with constraints, and the content of its file."""

from typing import Any

import attrs
import numpy as np

import polarlab
from polarlab_design._shape import Indices, Masks, Shape

_FORMAT = 2


@attrs.frozen(eq=False)
class Order:
    """`indices` run from the least reliable on, so each payload takes the last few.

    Frozen bit i is the sum of those earlier information bits j for which `terms[i, j]` holds.
    """

    shape: Shape
    indices: Indices
    terms: Masks

    def frozen(self, K: int) -> Masks:
        return ~np.isin(np.arange(self.shape.N), self.indices[-K - self.shape.crc_bits :])

    def cut(self, K: int) -> polarlab.Code:
        """The code for this payload."""
        frozen = self.frozen(K)
        targets = np.flatnonzero(frozen).tolist()
        sums = {
            index: np.flatnonzero(self.terms[index, :index] & ~frozen[:index]) for index in targets
        }
        return self.shape.code(np.flatnonzero(~frozen), sums)

    def content(self) -> dict[str, Any]:
        """The file's JSON. While a bit is frozen, only more reliable ones can enter its sum."""
        ranks = np.argsort(self.indices)
        terms = np.tril(self.terms, -1) & (ranks > ranks[:, None])
        sums = {
            str(index): np.flatnonzero(own).tolist() for index, own in enumerate(terms) if own.any()
        }
        content = {"format": _FORMAT, "N": self.shape.N, "order": self.indices.tolist()}
        crc = polarlab.code_to_dict(self.shape.plain).get("crc")
        return content | {"constraints": sums} | ({"crc": crc} if crc else {})
