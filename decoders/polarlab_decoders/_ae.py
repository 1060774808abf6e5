"""Automorphism ensemble decoding."""

from collections.abc import Callable
from typing import Any, ClassVar

import attrs
import numpy as np
from numpy.typing import NDArray

import polarlab
from polarlab import capabilities, limits
from polarlab_decoders._shared import automorphisms, members

#: The largest M times N, the size of the table of permutations.
CELLS = 1 << 24


@attrs.frozen
class Ae:
    """Automorphism ensemble, for RM and symmetric polar codes.

    Each of M decoders gets a permuted frame. The permutations are block-lower-triangular affine
    symmetries of the code, the identity first, and the answer is the likeliest of the M codewords;
    of equally likely ones, the first. The members decode the code without its CRC, which then
    chooses among their answers, or among all the final paths of `scl`. A member that detects an
    error counts only if all do. So on an erasure channel the ensemble guesses only if `decoder`
    does, and otherwise needs a member with a unique answer before the CRC.

    >>> polarlab.spec_of(Ae(M=4, decoder="scl:L=8"), short=True).startswith("ae:M=4,decoder=(scl")
    True
    """

    M: int = polarlab.parameter(8, "The number of permutations.", low=1, high=4096)
    decoder: polarlab.Decoder = polarlab.parameter(
        attrs.Factory(lambda: polarlab.decoder("sc")),
        "Each member, such as (sc) or (scl:L=8).",
        converter=polarlab.decoder,
    )
    seed: int = polarlab.parameter(0, "Picks the permutations.", low=0)

    revision: ClassVar = 1

    def check(self, code: polarlab.Code, channel: polarlab.Channel | None) -> None:
        limits.require("M times N for ae", self.M * code.N, CELLS)
        if code.constraints:
            raise polarlab.InputError(
                "ae needs static frozen bits: dynamic ones break the code's symmetry."
            )
        if max(automorphisms.blocks(code)) == 1:
            raise polarlab.InputError(
                "This code has only triangular symmetries, under which every member of ae would"
                " decide alike. Use a Reed-Muller code, or a polar code with blocks of symmetry."
            )
        capabilities.check(
            self.decoder, members.inner_code(code), members.inner_channel(code, channel)
        )

    def settings(self, code: polarlab.Code, channel: polarlab.Channel | None) -> dict[str, Any]:
        sizes = automorphisms.blocks(code)
        return {"blocks": sizes, "members": min(self.M, automorphisms.classes(sizes))}

    def caveat(self, code: polarlab.Code, channel: polarlab.Channel | None) -> str | None:
        sizes = automorphisms.blocks(code)
        classes = automorphisms.classes(sizes)
        under_sc = classes // 3 if sizes[0] > 1 else classes
        if under_sc >= self.M:
            return None
        return (
            f"This code has {classes} classes of symmetries, of which SC tells {under_sc} apart."
            f" So ae uses {min(self.M, classes)} members, and over sc gains nothing past"
            f" M={under_sc}."
        )

    def prepare(
        self, code: polarlab.Code, channel: polarlab.Channel | None
    ) -> Callable[..., polarlab.Decoded]:
        from polarlab import kit
        from polarlab_decoders._kernels import ensemble

        self.check(code, channel)
        member = members.prepare(self.decoder, code, channel)
        permutations = automorphisms.permutations(code, self.M, self.seed)

        def decode(
            llrs: NDArray[np.float32], seeds: members.Seeds | None = None
        ) -> polarlab.Decoded:
            seeds = np.arange(len(llrs), dtype=np.uint64) if seeds is None else seeds
            best = ensemble.Best(llrs)
            for k, order in enumerate(permutations):
                own_seeds = seeds + np.uint64(k << 32)
                best.offer(*member(best.permuted_llrs(order), order, own_seeds), order)
            return kit.decide(code, best.codewords, best.failed)

        return decode
