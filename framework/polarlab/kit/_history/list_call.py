"""A call of `kit.scl`. Its passes are made again by the same kernel, which writes their history."""

import functools
import math
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np
from numpy.typing import NDArray

from polarlab import limits
from polarlab._codes.code import Code
from polarlab.kit._cost import Cost
from polarlab.kit._history import following
from polarlab.kit._history.calls import Bits, Observations, Rows
from polarlab.kit._history.course import Course
from polarlab.kit._history.reading import Reader
from polarlab.kit._scl.schedule import Words, unpack
from polarlab.kit._scl.work import NO_CEILING, POSSIBLE
from polarlab.kit._variants import events
from polarlab.kit._variants.history import BRIEF, FULL, History
from polarlab.kit._variants.variant import Variant
from polarlab.kit.lanes.llrs import CERTAIN, aligned, batch_and_units
from polarlab.maths.polar import transform

if TYPE_CHECKING:
    from polarlab.kit._scl.decoder import SclDecoder

_CELLS_AT_ONCE = (
    1 << 20
)  # of a history: few enough to stay in the cache, and enough to repay a call
_PROBED = 16
_MOST_PATHS = 1 << 23  # over all the bits of a pass that is shown


@functools.lru_cache(maxsize=2)
def _list_of_one(code: Code, arithmetic: str) -> "SclDecoder":
    from polarlab.kit._scl.decoder import SclDecoder  # which imports this module

    return SclDecoder(code, 1, arithmetic)


def _with_margin(metrics: NDArray[np.float32]) -> NDArray[np.float32]:
    """Bit by bit, the same metric rounds a little differently."""
    return metrics * np.float32(1.001) + np.float32(0.1)


@attrs.frozen(eq=False, slots=False)
class ListCall:
    """`variant` holds the rules as they were then, and `words` the codewords that were chosen.

    `best` may hold the metrics of those, as the kernel's bit patterns. `steering` is None only for
    a call with neither rules nor steered frames, which is what allows the shortcuts here.
    """

    decoder: "SclDecoder"
    variant: Variant
    llrs: NDArray[Any]
    steering: events.Events | None
    words: Words
    best: NDArray[np.int32] | None = None

    @property
    def code(self) -> Code:
        return self.decoder._code

    @functools.cached_property
    def codewords(self) -> Bits:
        return unpack(self.words, self.code.N)

    @property
    def _events(self) -> events.Events:
        return self.steering or events.none(self.llrs.shape)

    @property
    def steered(self) -> NDArray[np.bool_]:
        return np.bincount(self._events.places // self.code.N, minlength=len(self.llrs)) > 0

    def gives_probabilities(self, on_erasures: bool) -> bool:
        """On an erasure channel, min-sum too gives all possible paths one metric."""
        is_exact = self.decoder._arithmetic == "exact"
        return is_exact or (on_erasures and not self.decoder._rules._saturates)

    def cost(self) -> Cost:
        aids = None
        if self.steering:
            aids = self.decoder._repeat(self.variant, self.llrs, self.steering, None)
        return self.decoder._cost_of(aids, len(self.llrs))

    def lost_at(self, rows: Rows, sent: Bits) -> NDArray[np.int64]:
        seen = following.blank_observations(len(rows), self.code.N, False, False, False)
        return self._follow(rows, sent, 0.0, seen)

    def observations(
        self, rows: Rows, sent: Bits, alpha: float | None, entropy: bool
    ) -> Observations:
        seen = following.blank_observations(len(rows), self.code.N, True, bool(alpha), entropy)
        if alpha or entropy or self.steering or not self._mostly_leads(rows, sent):
            self._follow(rows, sent, -math.log(alpha or 1), seen)
            return seen
        seen.rank.fill(1)
        if len(others := np.flatnonzero(~self._leads_throughout(rows, sent))):
            own = following.blank_observations(len(others), self.code.N, True, False, False)
            self._follow(rows[others], sent[others], 0.0, own)
            seen.rank[others] = own.rank
        return seen

    def _mostly_leads(self, rows: Rows, sent: Bits) -> bool:
        """Whether a list of one settles enough of the first few frames to repay its pass."""
        return bool(self._leads_throughout(rows[:_PROBED], sent[:_PROBED]).mean() > 0.25)

    def _leads_throughout(self, rows: Rows, sent: Bits) -> NDArray[np.bool_]:
        """Whether a list of one finds the sent path, and drops only paths that stay behind it."""
        final = _list_of_one(self.code, self.decoder._arithmetic)(self.llrs[rows])
        is_sent = (final.codewords[:, 0] == sent).all(axis=1)
        return is_sent & (_with_margin(final.metrics[:, 0]) < final.lowest_cut)

    def _follow(
        self, rows: Rows, sent: Bits, reach: float, seen: Observations
    ) -> NDArray[np.int64]:
        decoder, N = self.decoder, self.code.N
        sees_whole_list = seen.near_misses.size + seen.entropy.size > 0
        # Only the wide layout takes the ceiling that keeps impossible paths out of the list.
        wide = sees_whole_list and self._may_contradict(rows)
        together, lanes = decoder._passes.layout(decoder._L, wide=wide)
        step = together * max(_CELLS_AT_ONCE // (N * BRIEF * lanes), 1)
        history, u = (
            self._blank_history(min(step, len(rows)), BRIEF, wide),
            following.packed_u(sent),
        )
        ceilings = self._ceilings(rows, sent, only_ahead=not sees_whole_list)
        lost_at = np.full(len(rows), N, np.int64)
        for start in range(0, len(rows), step):
            part = slice(start, start + step)
            llrs, steering = self.llrs[rows[part]], self._events.of_frames(rows[part])
            history.marks[:] = 0
            by_bit = seen.rank.size > 0
            decoder._repeat(
                self.variant, llrs, steering, history, by_bit=by_bit, ceiling=ceilings[part]
            )
            own = Observations._make(array[part] for array in seen)
            following.follow(history, u[part], self.code.frozen_mask, reach, lost_at[part], own)
        return lost_at

    def _may_contradict(self, rows: Rows) -> bool:
        """Whether a path's metric could be that of a contradiction."""
        if self.steering:
            return True
        return not np.abs(self.llrs[rows], dtype=np.float32).max() * self.code.N**2 < CERTAIN / 2

    def _ceilings(self, rows: Rows, sent: Bits, only_ahead: bool) -> NDArray[np.int32]:
        """For each row, the metric above which no path matters.

        Those that contradict a certain LLR never do. If only the paths ahead of the sent one are
        wanted, and that was chosen, none over its final metric does either: see ladder.py.
        """
        rules = self.decoder._rules
        ceilings = np.full(len(rows), NO_CEILING if rules._sees_scale else POSSIBLE, np.int32)
        if self.best is None or not (only_ahead and self.variant.takes_ceiling):
            return ceilings
        final = _with_margin(self.best[rows].view(np.float32)).view(np.int32)
        was_chosen = (self.codewords[rows] == sent).all(axis=1) & ~self.steered[rows]
        return np.where(was_chosen, np.minimum(final, ceilings), ceilings)

    def _blank_history(self, frames: int, fields: int, wide: bool = False) -> History:
        together, lanes = self.decoder._passes.layout(self.decoder._L, wide=wide)
        shape = -(-frames // together), self.code.N, fields, lanes
        records = aligned(math.prod(shape), np.int32).reshape(shape)
        return History(records, np.zeros(shape[:2], np.int32), together)

    def course(self, row: int, sent: Bits | None) -> Course:
        decoder, rules, rows = self.decoder, self.decoder._rules, np.array([row])
        limits.require("N times L for a trace", self.code.N * decoder._L, _MOST_PATHS)
        history, steering = self._blank_history(1, FULL), self._events.of_frames(rows)
        decoder._repeat(self.variant, self.llrs[rows], steering, history, by_bit=True)
        _, (unit,) = batch_and_units(self.llrs[rows], self.code.N, to_unit=decoder._to_unit)
        reader, steered = Reader(history, self.code, unit), steering.places.tolist()
        is_min_sum = decoder._arithmetic == "min-sum" and not (
            rules.f or rules.g or rules.extend or rules.forks
        )
        return Course(
            f"SCL with L={decoder._L}",
            decoder._L,
            reader.lists,
            None if sent is None else reader.loss(transform(sent), steering.of_frame(0)),
            steered,
            is_min_sum,
            rules.llr_limit,
            rules.metric_limit,
        )
