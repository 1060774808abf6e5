"""Plain Monte Carlo simulation: BLER = errors / frames, over the frames 0, 1, 2, ... of a seed.

Workers count ranges of frames. Their tallies arrive in any order, and are added in the order of
the frames. The number of errors is compared with the limit only at the ends of the blocks that
`spans.py` defines, and tallies past the stop are dropped. So the counts depend neither on the
number of workers nor on how the frames were divided among them.
"""

import collections
import math
from collections.abc import Iterator, Sequence

import attrs

from polarlab import capabilities
from polarlab._errors import PluginError
from polarlab._estimators.counting import records, spans
from polarlab._estimators.counting.audit import Audit
from polarlab._estimators.counting.chain import CountFrames, Counts
from polarlab._estimators.counting.metric_sums import group_size
from polarlab._estimators.counting.pace import Pace
from polarlab._estimators.counting.tally import Tally, joined, outermost
from polarlab._estimators.job import Job
from polarlab._estimators.protocol import SECONDS_TO_KNOW_SPEED, Estimator, Line, Metrics, Pieces
from polarlab._estimators.run_frames import batch_size_of
from polarlab._estimators.stopping import FRAME_LIMIT, StoppingRule
from polarlab._parts.interfaces import Metric
from polarlab._parts.naming import name_of
from polarlab._results.description import Description
from polarlab._results.record import Record
from polarlab._traffic import page_size


class Counting(Estimator):
    """`total` is the tally of all frames from the rule's start that have been committed."""

    line_types = ("counts",)
    counts_errors = True

    def __init__(self, job: Job, description: Description, rule: StoppingRule) -> None:
        super().__init__(attrs.evolve(job, sampler=None), description, rule)
        self.total = Tally(rule.start)
        self._arrived_total = Tally(rule.start)  # with the answers that wait their turn
        self._next_frame = rule.start  # the first that no order has covered
        self._arrived: dict[int, list[Tally]] = {}  # by their first frame
        self._stored: collections.deque[Tally] = collections.deque()
        self._pace = Pace(page_size(job.code.E))
        self._batch_size = batch_size_of(job.decoder) or 1
        self._has_floats = False

    @staticmethod
    def serves(sampler: object) -> bool:
        return capabilities.counts(sampler)

    @staticmethod
    def check_metric(metric: Metric, sampler: object) -> None:
        """Every metric can be counted."""

    def resume(self, stored: Sequence[Tally]) -> None:
        self._stored.extend(outermost(filter(self._can_reuse, stored)))

    def _can_reuse(self, span: Tally) -> bool:
        """A span is run again if it lacks a metric, or if the point might stop inside it."""
        if span.start < self.rule.start or span.stop > self.rule.stop:
            return False
        if self.rule.stops_on_errors and not spans.is_in_block(span.start, span.frames):
            return False
        return self.job.metrics.keys() <= span.metrics.keys()

    def audit(self, stored: Pieces) -> Audit | None:
        return Audit.of(stored, self.job.seed, will_add=not self.is_done)

    def next_order(self, workers: int, seconds: float) -> CountFrames | None:
        gap_end = self.rule.stop
        for span in self._stored:
            if span.start > self._next_frame:
                gap_end = span.start
                break
            self._next_frame = max(self._next_frame, span.stop)
        start, likely_stop = self._next_frame, self._likely_stop()
        if self.is_done or start >= likely_stop:
            return None
        if self.rule.seconds:
            seconds = min(seconds, self.rule.seconds / 16)
        size = self._pace.size(seconds, math.ceil((likely_stop - start) / workers))
        if self._has_floats:  # a part of a group would cost the decoding of all before it
            size = max(size, group_size(start, self._pace.page_size))
        stop = min(start - start % size + size, likely_stop)
        stop += -stop % self._batch_size  # a part of a fixed batch would cost as much as the whole
        self._next_frame = min(stop, gap_end)
        return CountFrames(start, self._next_frame, lists_failures=self.total.room_for_failures > 0)

    def _likely_stop(self) -> int:
        """The frame at which the point will stop. It errs early, as later frames are wasted."""
        known = self._arrived_total
        frames, errors, seconds = known.frames, known.errors, known.seconds
        left = self.rule.frames_left(frames, errors, seconds, margin=1 + math.sqrt(errors) / 2)
        if self.rule.targets:  # the point may prove to be far from them at any time
            left = min(left, max(frames, 1))
        stop = max(self.rule.start + frames + math.ceil(left), self.total.stop + 1)
        return min(spans.block_end(stop), self.rule.stop)

    def accept(self, answer: Counts, seconds: float, wall_seconds: float) -> None:
        frames = answer.spans[-1].stop - answer.spans[0].start
        self._has_floats |= answer.has_floats
        self._pace.note(frames, seconds)
        for span in answer.spans:
            span.seconds = wall_seconds * span.frames / frames
            self._note_arrival(span)
        self._arrived[answer.spans[0].start] = answer.spans

    def commit(self) -> Iterator[Tally]:
        while not self.is_done:
            if self._stored and self._stored[0].start == self.total.stop:
                self._note_arrival(self._stored[0])
                self._add(self._stored.popleft())
            elif self.total.stop in self._arrived:
                for span in self._arrived.pop(self.total.stop):
                    if not self.is_done:
                        del span.failed[self.total.room_for_failures :]
                        self._add(span)
                        yield span
            else:
                return
        self._arrived.clear()
        self._stored.clear()

    def _note_arrival(self, span: Tally) -> None:
        errors = self.rule.errors_that_count(span.possible_errors, span.declared)
        self._arrived_total.extend(Tally(span.start, span.frames, errors, seconds=span.seconds))

    def _add(self, span: Tally) -> None:
        try:
            self.total.extend(span)
        except ValueError as error:
            names = " or ".join(map(name_of, self.job.metrics.values()))
            raise PluginError(f"The metric {names} returned unlike counts: {error}") from None
        self._next_frame = max(self._next_frame, span.stop)
        self.is_done = self._has_reached_a_limit()

    def _has_reached_a_limit(self) -> bool:
        rule, total = self.rule, self.total
        if total.stop >= rule.stop or total.seconds >= (rule.seconds or math.inf):
            return True
        if not rule.stops_on_errors or total.stop != spans.block_end(total.stop):
            return False
        errors = rule.errors_that_count(total.possible_errors, total.declared)
        if errors >= (rule.errors or math.inf):
            return True
        return records.is_settled(rule, total.frames, total.errors)

    @property
    def pieces(self) -> list[Tally]:
        return [self.total] if self.frames else []

    @property
    def frames(self) -> int:
        return self.total.frames

    @property
    def seconds(self) -> float:
        return self.total.seconds

    @property
    def backlog(self) -> int:
        return len(self._arrived)

    def seconds_left(self) -> float | None:
        total = self.total
        if total.seconds < SECONDS_TO_KNOW_SPEED:
            return None
        errors = self.rule.errors_that_count(total.possible_errors, total.declared)
        left = self.rule.frames_left(total.frames, errors, total.seconds)
        return None if left > FRAME_LIMIT / 2 else left * total.seconds / total.frames

    @staticmethod
    def read_piece(line: Line, description: Description) -> Tally:
        if description.sampler:
            raise ValueError("a sampler's point has no counts")
        return Tally.read(line)

    @staticmethod
    def condensed(pieces: Sequence[Tally], for_archive: bool = False) -> list[Tally]:
        if not for_archive:
            return joined(pieces)
        # Each metric is merged over its own frames, so spans with other metrics stay apart.
        by_metrics: dict[frozenset[str], list[Tally]] = {}
        for span in pieces:
            by_metrics.setdefault(frozenset(span.metrics), []).append(span)
        return [
            attrs.evolve(span, seconds=float(f"{span.seconds:.3g}"))
            for alike in by_metrics.values()
            for span in joined(alike, across_blocks=any(one.has_arrays for one in alike))
        ]

    @staticmethod
    def record_of(
        description: Description, pieces: Pieces, metrics: Metrics, rule: StoppingRule | None
    ) -> Record:
        return records.record_of(description, pieces, metrics, rule)
