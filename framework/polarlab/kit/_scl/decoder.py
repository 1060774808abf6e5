"""`kit.scl`: batched SC list decoding."""

import functools
import numbers
import threading
from collections.abc import Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from polarlab import limits
from polarlab._codes.code import Code
from polarlab._errors import InputError
from polarlab._parts import build
from polarlab._parts.interfaces import Decoded
from polarlab.kit import _cost, plain
from polarlab.kit._decide import decide
from polarlab.kit._history import calls
from polarlab.kit._history.list_call import ListCall
from polarlab.kit._rules.rules import Rules
from polarlab.kit._scl import textbook
from polarlab.kit._scl.kernels import Findings
from polarlab.kit._scl.ladder import Ladder
from polarlab.kit._scl.parity import early_checks
from polarlab.kit._scl.passes import Passes, blank_findings
from polarlab.kit._scl.results import BestPaths, FinalList
from polarlab.kit._scl.schedule import schedule, unpack
from polarlab.kit._scl.work import EMPTY, NO_CEILING, POSSIBLE
from polarlab.kit._variants import events, shortcuts, twins
from polarlab.kit._variants.aids import Aids
from polarlab.kit._variants.history import History
from polarlab.kit._variants.variant import Variant
from polarlab.kit.lanes import arithmetic_named
from polarlab.kit.lanes.llrs import Llrs, as_batch

_NO_RULES = Rules()
Result = TypeVar("Result", BestPaths, FinalList)


def list_sizes(code: Code, L: int | Sequence[int]) -> tuple[int, tuple[int, ...] | None]:
    """The greatest size that the list can reach, and the size at each bit if it varies."""
    sizes = (int(L),) if isinstance(L, numbers.Integral) else tuple(map(int, L))  # type: ignore[arg-type]
    if len(sizes) not in (1, code.N) or min(sizes) < 1:
        raise InputError(f"L must be at least 1, and be one number or {code.N} of them.")
    limits.require("L", max(sizes), limits.LIST_SIZE)
    limits.require("N times L", code.N * max(sizes), limits.LIST_CELLS)
    return max(sizes), sizes if len(set(sizes)) > 1 else None


class SclDecoder:
    """SCL decoding of one code's mother block, with a list size L, or one for each bit.

    Of paths with equal metrics, the one with a 1 where they first differ wins. `rules` makes it a
    variant of SCL.

    Each call can steer its frames at information bits, by (frames, N) arrays. `forced` gives
    values of u, or -1 for none. `shifts` passes over so many of the best candidates, as far as
    the list stays full. `flipped` is true where to pass over as many as that allows: with L = 1,
    it inverts the decision.

    >>> SclDecoder(Code(4, [1, 3]), L=2)([[-3, 1, 2, 4]]).metrics.tolist()
    [[1.0, 3.0]]
    """

    def __init__(
        self,
        code: Code | str,
        L: int | Sequence[int],
        arithmetic: str = "min-sum",
        *,
        rules: Rules | None = None,
    ) -> None:
        code = build.code(code)
        if not isinstance(rules, Rules | None):
            raise InputError("rules must be a kit.Rules, as in rules=kit.Rules(survives=function).")
        self._code, self._arithmetic, self._rules = code.block, arithmetic, rules or _NO_RULES
        self._L, self._sizes = list_sizes(code, L)
        self._smallest = int(
            np.broadcast_to(self._sizes or self._L, code.N)[code.information].min()
        )
        self._to_unit = arithmetic == "min-sum" and not self._rules._sees_scale
        self._forks = shortcuts.forks(self._rules, code.N)
        self._passes = self._new_passes(shortcuts.goes_bit_by_bit(self._rules, arithmetic))
        self._steerable = events.steerable(self._passes.schedule.steps, code.N)
        self._ladder = Ladder(self._passes, self._L, self._smallest, self._rules.metric_limit)
        self._lock = threading.Lock()  # kernels release the GIL, and there is one set of buffers
        self._variant = Variant(self._rules, arithmetic, self._code, self._L)

    def _new_passes(self, bit_by_bit: bool) -> Passes:
        steps = schedule(
            self._code,
            shortcuts=shortcuts.skips_free_nodes(self._rules) and not bit_by_bit,
            bit_by_bit=bit_by_bit,
            tentative=self._rules._saturates and not self._rules.forks,
            sizes=self._sizes,
            forks=self._forks or (),
            early=early_checks(self._code, self._rules.checks) if self._rules.prune else None,
        )
        arithmetic = arithmetic_named(self._arithmetic)
        return Passes(self._code.N, steps, arithmetic, self._L, self._smallest)

    @functools.cached_property
    def _passes_by_bit(self) -> Passes:
        """For a history with every bit in it. With `forks`, whole nodes are the algorithm."""
        return self._passes if self._rules.forks else self._new_passes(bit_by_bit=True)

    def __call__(
        self,
        llrs: ArrayLike,
        *,
        forced: ArrayLike | None = None,
        flipped: ArrayLike | None = None,
        shifts: ArrayLike | None = None,
        cost: bool = False,
    ) -> FinalList:
        """The final list for (frames, N) LLRs. Min-sum scales a frame of one magnitude to 1."""
        batch, steering = self._read(llrs, forced, flipped, shifts)
        findings, reported = self._decode(llrs, batch, steering, self._L, cost)
        order = np.argsort(findings.list_metrics, axis=1, kind="stable")
        at = order + self._L * np.arange(len(batch))[:, None]
        metrics, words = findings.list_metrics.take(at), findings.list_words
        words = words.reshape(-1, words.shape[2]).take(at, axis=0)
        metrics[metrics > POSSIBLE] = EMPTY
        metrics[metrics < 0] ^= 0x7FFFFFFF
        reported |= {"passed": findings.list_passes.take(at), "unique": is_unique(findings)}
        reported["lowest_cut"] = findings.lowest_cut.view(np.float32)
        final = FinalList(unpack(words, self._code.N), metrics.view(np.float32), **reported)
        return self._compared(final, batch, steering)

    def best(
        self,
        llrs: ArrayLike,
        *,
        forced: ArrayLike | None = None,
        flipped: ArrayLike | None = None,
        shifts: ArrayLike | None = None,
        cost: bool = False,
    ) -> BestPaths:
        """The decision for each frame. For a long list this is far faster than the whole list."""
        batch, steering = self._read(llrs, forced, flipped, shifts)
        findings, reported = self._decode(llrs, batch, steering, 0, cost)
        codewords = unpack(findings.words, self._code.N)
        best = BestPaths(
            codewords, findings.best == EMPTY, is_unique(findings), rank=findings.rank, **reported
        )
        return self._compared(best, batch, steering)

    def decode(self, llrs: ArrayLike, **options: Any) -> Decoded:
        """`best` as a decoder's answer, with its cost as counters if that is asked for."""
        best = self.best(llrs, **options)
        return decide(self._code, best.codewords, best.failed, counters=best.cost)

    def _read(self, llrs: ArrayLike, *steering: Any) -> tuple[Llrs, events.Events | None]:
        """The events are None if the built-in kernel will do."""
        batch = as_batch(llrs, self._code.N, to_unit=self._to_unit)
        if self._rules is _NO_RULES and all(array is None for array in steering):
            return batch, None
        return batch, events.events(batch.shape, self._steerable, *steering)

    def _decode(
        self, llrs: ArrayLike, batch: Llrs, steering: events.Events | None, listed: int, cost: bool
    ) -> tuple[Findings, dict[str, Any]]:
        findings, passes = blank_findings(len(batch), self._code.N, listed), self._passes
        counts = cost and steering is not None
        shifted = steering is not None and (steering.actions > 0).any()
        with self._lock:
            variant = self._variant = self._variant.up_to_date()
            aids = variant.aids_for(llrs, steering, counts_paths=counts) if steering else None
            passes.aids, passes.rules = aids, variant.module if aids else textbook
            if listed or counts or shifted or not variant.takes_ceiling:
                passes.run(batch, np.arange(len(batch)), self._L, findings)
            else:
                self._ladder.climb(batch, findings)
            passes.require_numbers()
        if recording := calls.ongoing.get():
            kept = recording.kept(llrs)
            call = ListCall(self, variant, kept, steering, findings.words, findings.best)
            recording.calls.append(call)
        reported = variant.reports(aids) if aids else {}
        if cost:
            reported["cost"] = self._cost_of(aids, len(batch))
        return findings, reported

    def _repeat(
        self,
        variant: Variant,
        llrs: ArrayLike,
        steering: events.Events,
        history: History | None,
        *,
        by_bit: bool = False,
        ceiling: ArrayLike = NO_CEILING,
    ) -> Aids:
        """Make a full pass again, either to write its `history` or to count its paths."""
        batch = as_batch(llrs, self._code.N, to_unit=self._to_unit)
        frames, findings = np.arange(len(batch)), blank_findings(len(batch), self._code.N)
        with self._lock:
            passes = self._passes_by_bit if by_bit else self._passes
            aids = variant.aids_for(llrs, steering, counts_paths=history is None, history=history)
            passes.aids, passes.rules = aids, variant.module
            ceilings, wide = (
                np.full(len(batch), ceiling, np.int32),
                history and history.shared_by == 1,
            )
            passes.run(batch, frames, self._L, findings, ceilings, wide=bool(wide))
        return aids

    @functools.cached_property
    def _most_without_sort(self) -> NDArray[np.int64]:
        return _cost.most_without_sort(self._passes.schedule.steps, self._code.N, self._L)

    def _cost_of(self, aids: Aids | None, frames: int) -> _cost.Cost:
        """`aids` are those of a pass that counted its paths, or None if it dropped none early."""
        if aids:
            sizes: NDArray[np.number] = _cost.noted_lists(aids.sizes)
        else:
            sizes = _cost.full_lists(self._code, self._L, self._sizes)
        if aids and self._rules.survives:
            sorts = aids.sorts
        else:
            sorts = np.count_nonzero(sizes > self._most_without_sort, axis=-1)
        return _cost.of_pass(_cost.list_charges(self._code, self._forks), sizes, frames, sorts)

    def _compared(self, result: Result, batch: Llrs, steering: events.Events | None) -> Result:
        comparison = twins.ongoing.get()
        if comparison and steering:
            setting: tuple[Any, Any, Rules] = self._sizes or self._L, self._arithmetic, self._rules
            for frame, llrs in enumerate(batch[: comparison.room]):
                forced, shifts = steering.of_frame(frame)
                twin = plain.variant(self._code, llrs, *setting, forced=forced, shifts=shifts)
                comparison.add(result, frame, twin)
        return result


def is_unique(findings: Findings) -> NDArray[np.bool_]:
    return (findings.best < findings.lowest_cut) & (findings.equals == 1)
