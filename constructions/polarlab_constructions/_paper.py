"""The four codes of Coskun and Pfister."""

from typing import Literal

import attrs
import numpy as np

import polarlab
from polarlab_constructions._pw import Pw
from polarlab_constructions._rm import RandomFrozenBits, Rm

# For each code: the one that it edits, the rows that it freezes and those that it unfreezes.
# The indices are 1-based, as the paper prints them.
_EDITS = {
    "proposed": ("rm", {30, 40}, {1, 57}),
    "code-3": ("pw", {449, 450, 451, 453, 457, 465, 481}, {1, 64, 118, 122, 159, 200, 284}),
    "code-2": ("code-3", {122, 421, 425, 433}, {32, 174, 272, 280}),
    "code-1": ("code-2", {64, 96, 125, 180, 418, 419}, {48, 56, 94, 108, 122, 152}),
}


def _rows(name: str) -> set[int]:
    if name not in _EDITS:
        start = Rm(r=3, m=7) if name == "rm" else Pw(N=512, K=256)
        return set((start.build().information + 1).tolist())
    base, frozen, unfrozen = _EDITS[name]
    return (_rows(base) - frozen) | unfrozen


@attrs.frozen
class Paper(RandomFrozenBits):
    """A code from the paper of Coskun and Pfister.

    It is the (128,64) code `proposed`, or the (512,256) Code-1, 2 or 3. The paper gives the
    information sets. Its random frozen bits are not published, so `seed` draws them anew.

    >>> Paper("proposed").build().information[:3].tolist()
    [0, 15, 23]
    """

    name: Literal["proposed", "code-1", "code-2", "code-3"] = polarlab.parameter(help="Which code.")
    seed: int = polarlab.parameter(1, "Picks the random frozen bits.", low=0)

    def build(self) -> polarlab.Code:
        N = 128 if self.name == "proposed" else 512
        return self.on_rows(N, np.array(sorted(_rows(self.name))) - 1)
