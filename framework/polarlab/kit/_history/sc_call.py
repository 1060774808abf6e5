"""A call of `kit.sc`. Its one path is the sent one up to the first wrong bit."""

import functools
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np
from numpy.typing import NDArray

from polarlab._codes.code import Code
from polarlab._codes.encoder import flags_of
from polarlab.kit._cost import Cost
from polarlab.kit._history import following
from polarlab.kit._history.calls import Bits, Observations, Rows
from polarlab.kit._history.course import Course, Loss, Paths, with_infinities
from polarlab.kit.plain import penalty
from polarlab.maths.polar import transform

if TYPE_CHECKING:
    from polarlab.kit._sc.decoder import ScDecoder, ScPaths


@attrs.frozen(eq=False, slots=False)
class ScCall:
    """`steering` holds the slices that say which decisions were kept, and which toggled."""

    decoder: "ScDecoder"
    llrs: NDArray[Any]
    steering: NDArray[np.uint64]
    paths: "ScPaths"

    @property
    def code(self) -> Code:
        return self.decoder._code

    @functools.cached_property
    def codewords(self) -> Bits:
        return self.paths.codewords

    @property
    def _steered_bits(self) -> NDArray[np.uint64]:
        return ~self.steering[:, 0] | self.steering[:, 1]

    @property
    def steered(self) -> NDArray[np.bool_]:
        return flags_of(np.bitwise_or.reduce(self._steered_bits, axis=1), len(self.llrs))

    def gives_probabilities(self, on_erasures: bool) -> bool:
        return False  # a single path has no other to be weighed against

    def cost(self) -> Cost:
        return self.paths.cost

    def lost_at(self, rows: Rows, sent: Bits) -> NDArray[np.int64]:
        return following.first_differences(self.codewords[rows], sent)

    def observations(
        self, rows: Rows, sent: Bits, alpha: float | None, entropy: bool
    ) -> Observations:
        return of_one_path(self.lost_at(rows, sent), self.code.N, alpha, entropy)

    def course(self, row: int, sent: Bits | None) -> Course:
        u, limit = transform(self.codewords[row]), self.decoder._limit
        again = self.decoder(self.llrs[[row]], forced=u.astype(np.int8), bit_llrs=True)
        llrs = with_infinities(again.bit_llrs[0], again.units[0])
        arithmetic: Any = "min-sum" if self.decoder._to_unit else "exact"
        metrics = np.cumsum(penalty(llrs, u, arithmetic))
        steered = np.flatnonzero(self._steered_bits[row >> 6] >> np.uint64(row & 63) & np.uint64(1))
        loss = None
        if sent is not None and (at := int(self.lost_at(np.array([row]), sent[None])[0])) < len(u):
            before = metrics[at - 1] if at else 0
            offered = float(before + penalty(llrs[at], 1 - u[at], arithmetic))
            cause: Any = "steering" if at in steered else "full"
            loss = Loss(at, cause, llrs[at], offered, min(offered, metrics[at]), metrics[at])
        root = np.zeros(1, np.int64)
        lists = [Paths(root, u[[i]], llrs[[i]], metrics[[i]]) for i in range(len(u))]
        return Course("SC", 1, lists, loss, steered.tolist(), arithmetic == "min-sum", limit)


def of_one_path(
    lost_at: NDArray[np.int64], N: int, alpha: float | None, entropy: bool
) -> Observations:
    """The observations of a list that holds a single path."""
    seen = following.blank_observations(len(lost_at), N, True, alpha is not None, entropy)
    left = np.flatnonzero(lost_at < N)
    seen.rank.fill(1)
    seen.rank[left] = np.arange(N, dtype=np.int32) < lost_at[left, None].astype(np.int32)
    return seen
