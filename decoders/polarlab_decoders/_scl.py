"""Successive cancellation list decoding."""

from collections.abc import Callable, Container
from typing import TYPE_CHECKING, Any, ClassVar, Literal

import attrs
import numpy as np
from numpy.typing import NDArray

import polarlab
from polarlab import limits
from polarlab.maths import bit_channels
from polarlab.maths.distributions import distributions_of
from polarlab.maths.linear import crc_as_frozen_bits
from polarlab_decoders._shared import cost, early_crc, linear, options
from polarlab_decoders._shared.list_reach import ListReach

if TYPE_CHECKING:
    from polarlab import kit


@attrs.frozen
class Scl(ListReach):
    """SC list decoding, CRC-aided where the code has a CRC.

    Each information bit doubles the paths, and the L of least metric survive. Of equal metrics,
    the path with a 1 where the two first differ wins. The answer is the best final path that
    passes the CRC. On an erasure channel, more than L possible paths at any bit, or more than
    one at the end, is a detected error. The list is pruned only at information
    bits, so sizes given for frozen ones have no effect. With prune=drop or prune=stop, the counter
    `stopped_at` is the number of bits of u that a frame reached.

    >>> Scl(L=4).prepare(polarlab.code("rm:r=1,m=3"), None)(np.full((1, 8), -10)).messages.tolist()
    [[0, 0, 0, 1]]
    """

    L: int | tuple[int, ...] = options.list_size_field(
        "List size; or several, as [4,32,32,8], for equal stretches of the N bits."
    )
    arithmetic: options.Arithmetic = options.arithmetic_field()
    guess: bool = options.guess_field()
    headroom: float | None = polarlab.parameter(
        None,
        "After bit m, keep at most 2^(D_m + headroom) paths, up to L. D_m is the predicted"
        " uncertainty, in bits, about the first m bits of u.",
        low=0,
        high=32,
    )
    prune: Literal["drop", "stop", "freeze"] | None = polarlab.parameter(
        None,
        "At each CRC bit: drop the paths that fail, stop if all have, or freeze it to what passes.",
        added=True,
    )
    early: Literal["auto", "all", "distributed"] = polarlab.parameter(
        "auto",
        "The CRC bits that prune uses: auto takes only the distributed ones of an interleaved CRC.",
        added=True,
    )
    tested: int | None = polarlab.parameter(
        None, "Test only so many of the best final paths against the CRC.", low=1, added=True
    )

    provides: ClassVar = ("cost",)
    declares_contradictions: ClassVar = True

    @property
    def revision(self) -> int:
        return 1 if self.headroom is None else 2

    def check(self, code: polarlab.Code, channel: polarlab.Channel | None) -> None:
        options.refuse_idle_guess(self.guess, channel)
        if np.size(self.L) == 0 or code.N % np.size(self.L):
            raise polarlab.InputError(
                f"L holds {np.size(self.L)} sizes, which do not split N={code.N} evenly."
            )
        limits.require("N times L", code.N * int(np.max(self.L)), limits.LIST_CELLS)
        self._check_crc_use(code, channel)
        if self.headroom is not None and channel is None:
            raise polarlab.InputError("headroom needs a channel, to predict the uncertainty D_m.")

    def _only_distributed(self, code: polarlab.Code) -> bool:
        """Whether the CRC bits after the last payload bit are kept for the end, as a check."""
        if self.early == "auto" and self.prune and code.interleaver is not None:
            return len(early_crc.distributed_checks(code)[1]) > 0
        return self.early == "distributed"

    def _check_crc_use(self, code: polarlab.Code, channel: polarlab.Channel | None) -> None:
        if code.crc is None and (self.prune or self.tested):
            name = "prune tests the CRC part-way" if self.prune else "tested limits CRC tests"
            raise polarlab.InputError(f"{name}: give the code a crc=.")
        if self.early != "auto" and not self.prune:
            raise polarlab.InputError("early has no effect without prune.")
        if not self._only_distributed(code):
            if self.tested and self.prune in ("drop", "freeze"):
                raise polarlab.InputError(
                    f"tested has no effect with prune={self.prune}, as every final path then"
                    " passes. Add early=distributed."
                )
        elif not len(early_crc.distributed_checks(code)[1]):
            raise polarlab.InputError(
                "This code has no distributed CRC bits: all follow the last payload bit."
            )
        elif self.prune == "freeze" and options.needs_unique_answer(self.guess, channel):
            raise polarlab.InputError(
                "On an erasure channel, prune=freeze needs early=all or guess=true: it cannot tell"
                " otherwise whether its answer is unique."
            )

    def list_sizes(self, code: polarlab.Code, channel: polarlab.Channel | None) -> list[int]:
        """L_m for m = 1..N. With `headroom`, D_m is the clipped lower bound on this channel."""
        self.check(code, channel)
        sizes = np.repeat(self.L, code.N // np.size(self.L))
        if self.headroom is not None and channel is not None:
            distributions = distributions_of(channel, code)
            distributions.announce(channel)
            _, profile = bit_channels.entropy_profile(code, distributions)
            # The margin keeps a whole number of bits from rounding up on one machine only.
            wanted = np.ceil(np.exp2(np.minimum(profile + self.headroom, 30)) - 1e-6)
            sizes = np.minimum(sizes, wanted.astype(np.int64))
        return sizes.tolist()

    def settings(self, code: polarlab.Code, channel: polarlab.Channel | None) -> dict[str, Any]:
        if self.headroom is None:
            return {}
        sizes = np.take(self.list_sizes(code, channel), code.information)
        return {"mean_L": round(float(sizes.mean()), 1), "largest_L": int(sizes.max())}

    def prepare(
        self, code: polarlab.Code, channel: polarlab.Channel | None, wants: Container[str] = ()
    ) -> Callable[..., polarlab.Decoded]:
        from polarlab import kit

        search, stops = self._search(code, channel), self.prune in ("drop", "stop")
        strict = options.needs_unique_answer(self.guess, channel)

        def decode(llrs: NDArray[np.float32]) -> polarlab.Decoded:
            best = search(llrs, cost="cost" in wants)
            failed = ~best.unique if strict else best.failed
            return kit.decide(
                code,
                best.codewords,
                failed | (best.rank > self.tested) if self.tested else failed,
                counters={"stopped_at": best.stopped_at} if stops else {},
                traces=cost.trace(best.cost) if "cost" in wants else {},
            )

        return decode

    def _search(
        self, code: polarlab.Code, channel: polarlab.Channel | None
    ) -> Callable[..., "kit.BestPaths"]:
        from polarlab import kit

        sizes = self.list_sizes(code, channel)
        arithmetic = options.arithmetic_for(self.arithmetic, channel)
        checks = early_crc.distributed_checks(code) if self._only_distributed(code) else None
        if self.prune != "freeze":
            rules = kit.Rules(prune=self.prune, checks=checks) if self.prune else None
            return kit.scl(code, sizes, arithmetic, rules=rules).best
        # A CRC's start value and mask shift the code, and dynamic frozen bits need a linear one.
        offset = code.mother_codewords(np.zeros(code.K, np.uint8))
        frozen = crc_as_frozen_bits(code, (checks or code.outer_check)[0])
        decoder, signs = kit.scl(frozen, sizes, arithmetic), linear.signs_of(offset)

        def search(llrs: NDArray[np.float32], cost: bool) -> "kit.BestPaths":
            if checks is None:
                best = decoder.best(llrs * signs, cost=cost)
            else:
                best = early_crc.best_passing(code, decoder(llrs * signs, cost=cost), offset)
            return attrs.evolve(best, codewords=best.codewords ^ offset)

        return search
