"""Counts over a range of frames. Batches, tasks, resumed runs and folders all add the same way."""

import math
from collections.abc import Collection, Iterable
from fractions import Fraction
from typing import Self

import attrs
import numpy as np

from polarlab._estimators.counting import spans
from polarlab._estimators.protocol import Line
from polarlab._estimators.stopping import FRAME_LIMIT
from polarlab._results import sums
from polarlab._results.record import Failures

#: How many failed frames of one point and seed are remembered by their numbers.
KEPT_FAILURES = 10_000

#: Floats are held as fractions, so that their sum does not depend on its order.
Exact = int | Fraction


@attrs.define
class Tally:
    """The outcomes of `frames` consecutive frames, from the number `start` on.

    `declared` is the number of errors that the decoder detected. `failed` lists the numbers of
    the first failed frames. `counters` maps each of the decoder's counters to its sum and its
    maximum, and `metrics` maps the id of each metric to its sums. In `unproved` frames the decoder
    gave up before it knew its answer, and `unproved_errors` of those are among the errors.
    """

    start: int
    frames: int = 0
    errors: int = 0
    declared: int = 0
    seconds: float = 0.0
    failed: list[int] = attrs.field(factory=list)
    counters: dict[str, tuple[Exact, Exact]] = attrs.field(factory=dict)
    metrics: dict[str, sums.Sums] = attrs.field(factory=dict)
    unproved: int = 0
    unproved_errors: int = 0

    @property
    def possible_errors(self) -> int:
        """The errors if every unproved frame were one."""
        return self.errors + self.unproved - self.unproved_errors

    @property
    def stop(self) -> int:
        return self.start + self.frames

    @property
    def room_for_failures(self) -> int:
        """How many more failed frames may be listed. After one is left out, no more are."""
        return KEPT_FAILURES - self.errors if len(self.failed) == self.errors else 0

    @property
    def metric_ids(self) -> Collection[str]:
        return self.metrics.keys()

    @property
    def has_arrays(self) -> bool:
        """Whether a metric holds arrays, which make a stored line long."""
        values = (value for counts in self.metrics.values() for value in counts.values())
        return any(isinstance(value, np.ndarray) for value in values)

    def extend(self, later: "Tally") -> None:
        """Add the frames that follow."""
        self.failed += later.failed[: self.room_for_failures]
        self.add_counts(later)
        for metric, counts in later.metrics.items():
            self.metrics[metric] = sums.add(self.metrics.get(metric, {}), counts)

    def add_counts(self, other: "Tally") -> None:
        """Add any other frames, apart from their metrics and the numbers of their failures."""
        self.frames += other.frames
        self.errors += other.errors
        self.declared += other.declared
        self.unproved += other.unproved
        self.unproved_errors += other.unproved_errors
        self.seconds += other.seconds
        for name, (total, most) in other.counters.items():
            own_total, own_most = self.counters.get(name, (0, most))
            self.counters[name] = own_total + total, max(own_most, most)

    def line(self) -> Line:
        line = {"type": "counts", "start": self.start, "frames": self.frames}
        line |= {"errors": self.errors, "seconds": round(self.seconds, 9)}
        metrics = {
            metric: {key: sums.to_json(value) for key, value in counts.items()}
            for metric, counts in self.metrics.items()
        }
        counters = {name: tuple(map(sums.to_json, pair)) for name, pair in self.counters.items()}
        optional = {"declared": self.declared, "failed": self.failed}
        optional |= {"unproved": self.unproved, "unproved_errors": self.unproved_errors}
        optional |= {"counters": counters, "metrics": metrics}
        return line | {key: value for key, value in optional.items() if value}

    @classmethod
    def read(cls, line: Line) -> Self:
        """Undo `line`. Counts that cannot be true raise ValueError."""
        start, frames, errors = line["start"], line["frames"], line["errors"]
        declared, seconds, failed = line.get("declared", 0), line["seconds"], line.get("failed", [])
        unproved, unproved_errors = line.get("unproved", 0), line.get("unproved_errors", 0)
        counts = start, frames, errors, declared, unproved, unproved_errors, *failed
        if not all(type(n) is int and n >= 0 for n in counts):
            raise ValueError("a count is not a whole number")
        if not (start + frames <= FRAME_LIMIT and spans.is_span(start, frames)):
            raise ValueError("the frames are not a span")
        if not (max(declared, len(failed)) <= errors <= frames and 0 <= seconds < math.inf):
            raise ValueError("the counts contradict each other")
        if unproved_errors > min(errors, unproved) or errors + unproved - unproved_errors > frames:
            raise ValueError("the unproved frames contradict the errors")
        if failed != sorted({index for index in failed if start <= index < start + frames}):
            raise ValueError("the failed frames are not ascending frames of the span")
        span = cls(start, frames, errors, declared, seconds, failed)
        span.unproved, span.unproved_errors = unproved, unproved_errors
        for name, pair in line.get("counters", {}).items():
            total, most = map(sums.from_json, pair)
            if not (isinstance(total, Exact) and isinstance(most, Exact)):
                raise ValueError("a counter is not a finite number")
            span.counters[name] = total, most
        for metric, counts in line.get("metrics", {}).items():
            span.metrics[metric] = {key: sums.from_json(value) for key, value in counts.items()}
        return span


def outermost(tallies: Iterable[Tally]) -> list[Tally]:
    """The spans that lie in no other, in order. They hold each frame once."""
    kept: list[Tally] = []
    for span in sorted(tallies, key=lambda span: (span.start, -span.frames, -len(span.failed))):
        if not kept or span.start >= kept[-1].stop:
            kept.append(span)
    return kept


def joined(tallies: Iterable[Tally], across_blocks: bool = False) -> list[Tally]:
    """The outermost spans, in which any two halves of a larger span are replaced by that span."""
    kept: list[Tally] = []
    for span in outermost(tallies):
        kept.append(span)
        while len(kept) > 1 and _are_halves(kept[-2], kept[-1], across_blocks):
            whole = Tally(kept[-2].start)
            for half in kept[-2:]:
                whole.extend(half)
            kept[-2:] = [whole]
    return kept


def _are_halves(first: Tally, second: Tally, across_blocks: bool) -> bool:
    if first.stop != second.start or first.frames != second.frames:
        return False
    whole = first.start, 2 * first.frames
    return spans.is_span(*whole) and (across_blocks or spans.is_in_block(*whole))


def failures_of(tallies: Iterable[Tally]) -> Failures:
    """The failed frames of disjoint, ascending tallies of one seed."""
    indices: list[int] = []
    ranges: list[tuple[int, int]] = []
    for tally in tallies:
        listed = tally.failed[: KEPT_FAILURES - len(indices)]
        indices += listed
        if len(listed) == tally.errors or listed:
            start = ranges.pop()[0] if ranges and ranges[-1][1] == tally.start else tally.start
            ranges.append((start, tally.stop if len(listed) == tally.errors else listed[-1] + 1))
        if len(listed) < tally.errors or len(indices) == KEPT_FAILURES:
            break
    return Failures(tuple(indices), tuple(ranges))
