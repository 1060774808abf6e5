"""The traces that any decoder on the kit gives to metrics, without declaring them."""

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from polarlab._codes import rate_matching
from polarlab._codes.code import Code
from polarlab._errors import InputError
from polarlab._parts.interfaces import Bits, Decoded, Llrs
from polarlab._trace import passes, probing
from polarlab._trace.passes import Decide, Passes, Seeds
from polarlab.kit._history import following
from polarlab.kit._history.calls import Call, Observations
from polarlab.kit._history.sc_call import of_one_path

_COST = ("passes", "f_updates", "g_updates", "time_steps", "bits", "living_paths", "sorts")


class Watcher:
    """Decodes blocks with `decide`, and adds the traces in `wants`, each with its argument.

    `lost` is -1 for a block that was decoded right, N for a wrong one whose sent path stayed to the
    end, and else the bit at which it left. `rank`, `near_misses` and `entropy` are those of
    `kit.Observations`. These all follow the pass that gave the answer. `cost` adds up all passes.

    `needed_by` names, for a trace that must be given, the metric that reads it. `rows` is the
    number of blocks that the decoder wants at a time.
    """

    def __init__(
        self,
        decide: Decide,
        code: Code,
        rows: int,
        on_erasures: bool,
        wants: Mapping[str, Any],
        needed_by: Mapping[str, str],
    ) -> None:
        self._decide, self._wants = decide, dict(wants)
        self._frame, self._code = code, code.block
        habits = probing.habits_of(decide, code.block, rows)
        self._offsets, self._follows = habits.offsets, bool(wants.keys() - {"cost"})
        obstacle = habits.obstacle if self._follows or not habits.calls else None
        if "entropy" in wants and not obstacle:
            _require_probabilities(habits.calls, on_erasures)
        if obstacle and needed_by:
            raise InputError(
                f"The metric {next(iter(needed_by.values()))} follows the passes of a decoder that"
                f" is built on the kit, and this one {obstacle}. Use scl."
            )
        if obstacle:
            self._wants.clear()

    def __call__(self, llrs: Llrs, seeds: Seeds, messages: Bits, codewords: Bits) -> Decoded:
        """`messages` has a row for each frame. The decoder sees only `llrs` and `seeds`."""
        if not self._wants:
            return self._decide(llrs.copy(), seeds)
        decoded, calls = passes.recorded(self._decide, llrs, seeds)
        # A wrong filler bit is no error, as it is no part of the message.
        differs = rate_matching.join(self._frame, decoded.messages) ^ messages
        is_wrong = rate_matching.split(self._frame, differs).any(axis=1)
        is_wrong |= np.asarray(decoded.failed)
        is_wanted = is_wrong if self._wants.keys() == {"lost"} else np.ones(len(llrs), bool)
        made: list[Passes] | None = []
        if is_wanted.any():
            made = passes.of_batch(calls, llrs, self._offsets, may_permute=not self._follows)
        if made is None:
            made = passes.one_by_one(self._decide, llrs, seeds, np.flatnonzero(is_wanted))
        traces = {"cost": _cost(made, len(llrs))} if "cost" in self._wants else {}
        if self._follows:
            made = passes.restricted(made, is_wanted)
            made = passes.answering(made, self._code, llrs, decoded, self._offsets)
            traces |= self._followed(made, decoded, codewords, is_wanted, is_wrong)
        return attrs.evolve(decoded, traces={**traces, **decoded.traces})

    def _followed(
        self,
        answering: list[Passes],
        decoded: Decoded,
        codewords: Bits,
        is_wanted: NDArray[np.bool_],
        is_wrong: NDArray[np.bool_],
    ) -> dict[str, NDArray[Any]]:
        lost_at, is_left = np.full(len(codewords), self._code.N), is_wanted.copy()
        for made in answering:
            is_left[made.frames] = False
        if is_left.any():  # these were answered with no pass, and so with one path
            decided = self._code.mother_codewords(decoded.messages[is_left])
            lost_at[is_left] = following.first_differences(decided, codewords[is_left])
        traces = {}
        if self._wants.keys() & set(Observations._fields):
            traces = self._observations(answering, codewords, lost_at)._asdict()
        if "lost" in self._wants:
            for made in passes.restricted(answering, is_wrong):
                lost_at[made.frames] = made.call.lost_at(made.rows, self._sent(made, codewords))
            traces["lost"] = np.where(is_wrong, lost_at, -1)[:, None]
        return {name: trace for name, trace in traces.items() if name in self._wants}

    def _observations(
        self, answering: list[Passes], codewords: Bits, lost_at: NDArray[np.int64]
    ) -> Observations:
        alpha = (self._wants["near_misses"] or 1.0) if "near_misses" in self._wants else None
        entropy, everyone = "entropy" in self._wants, np.arange(len(codewords))
        parts = [
            made.call.observations(made.rows, self._sent(made, codewords), alpha, entropy)
            for made in answering
        ]
        if parts and np.array_equal(answering[0].frames, everyone):
            return parts[0]
        seen = of_one_path(lost_at, self._code.N, alpha, entropy)
        for made, part in zip(answering, parts, strict=True):
            for whole, own in zip(seen, part, strict=True):
                whole[made.frames] = own
        return seen

    def _sent(self, made: Passes, codewords: Bits) -> Bits:
        offset = self._offsets.get(made.call.decoder)
        return codewords[made.frames] if offset is None else codewords[made.frames] ^ offset


def _require_probabilities(calls: list[Call], on_erasures: bool) -> None:
    if not all(call.gives_probabilities(on_erasures) for call in calls):
        raise InputError(
            "entropy needs a list in exact arithmetic: min-sum metrics are not probabilities."
        )


def _cost(made: list[Passes], frames: int) -> NDArray[Any]:
    total = np.zeros(frames, [(name, np.int64) for name in _COST])
    for call, rows, own in made:
        for name, values in call.cost().items():
            np.add.at(total[name], own, values[rows])
    return total
