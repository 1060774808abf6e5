"""Counting in one worker: it draws frames, decodes them, and tallies their outcomes."""

import attrs
import numpy as np
from numpy.typing import NDArray

from polarlab._estimators.counting import spans
from polarlab._estimators.counting.metric_sums import MetricSums, counter_sum, group_size, rows_of
from polarlab._estimators.counting.tally import Tally
from polarlab._estimators.job import Job
from polarlab._estimators.protocol import Clock
from polarlab._estimators.run_frames import RunFrames, require_no_nan
from polarlab._parts.interfaces import Batch
from polarlab._results.identity import is_builtin
from polarlab._traffic import Frames, page_size

# A batch costs some 200 µs of Python, which is as much as SC takes for a page. So a long range,
# which only a fast decoder is given, is decoded several pages at a time.
_MOST_PAGES, _FEWEST_BATCHES = 4, 4


@attrs.frozen
class Counts:
    """The answer to `CountFrames`. `has_floats` tells whether a metric has returned floats."""

    spans: list[Tally]
    has_floats: bool


@attrs.frozen
class CountFrames:
    """An order to count the frames from `start` up to `stop`."""

    start: int
    stop: int
    lists_failures: bool

    def prepare(self, job: Job) -> "Chain":
        return Chain(job, self.start)

    def perform(self, chain: "Chain", clock: Clock) -> Counts:
        tallies = chain.count(self.start, self.stop, self.lists_failures)
        return Counts(tallies, bool(chain.float_metrics()))


class Chain:
    """The simulation chain, from messages to tallies. It prepares the parts once.

    Frames are drawn a *page* at a time: that many come from one random generator (`_traffic.py`).
    """

    def __init__(self, job: Job, first_frame: int) -> None:
        self.link, self._page_size = job.link(), page_size(job.code.E)
        self._run_frames = RunFrames(self.link)
        # Looking for NaN would cost SC a tenth of its speed, so built-in channels are trusted.
        self._checks_llrs = not is_builtin(type(job.channel))
        self._sums = {key: MetricSums(m, self._page_size) for key, m in job.metrics.items()}
        # A built-in metric may refuse a decoder's traces. What a plugin raises needs its frames.
        self._may_refuse = {key: is_builtin(type(m)) for key, m in job.metrics.items()}
        self._draw(first_frame, first_frame + 1)  # imports and loads are start-up, so not timed
        self.link.prepare()

    def count(self, start: int, stop: int, list_failures: bool) -> list[Tally]:
        """A tally for each span of the range. A batch fills its page, however small the spans."""
        had_floats, tallies = self.float_metrics(), self._tallies(start, stop, list_failures)
        if self.float_metrics() != had_floats:  # until now, they were not given whole groups
            return self._tallies(start, stop, list_failures)
        return tallies

    def _tallies(self, start: int, stop: int, list_failures: bool) -> list[Tally]:
        # Floats are summed in fixed groups, so decoding begins where the first frame's group does.
        earlier = start % group_size(start, self._page_size) if self.float_metrics() else 0
        tallies, decoded_to = [], start - earlier
        pages = min(max((stop - start) // self._page_size // _FEWEST_BATCHES, 1), _MOST_PAGES)
        for first, frames in spans.split(start, stop):
            tallies.append(tally := Tally(first))
            while tally.frames < frames:
                if tally.stop >= decoded_to:
                    batch, is_error = self._decode(decoded_to, stop, pages)
                    decoded_to += len(is_error)
                self._add(tally, batch, is_error, min(first + frames, decoded_to), list_failures)
            for key, sums in self._sums.items():
                with self.link.blame("metric", sums.metric, range(first, tally.stop)):
                    tally.metrics[key] = sums.pop()
        return tallies

    def float_metrics(self) -> list[str]:
        """The metrics that have returned floats, and so are given whole groups of frames."""
        return [key for key, sums in self._sums.items() if sums.has_floats]

    def _draw(self, start: int, stop: int, pages: int = 1) -> Frames:
        """The frames from `start` to `stop`, or to the end of so many pages."""
        page, offset = divmod(start, self._page_size)
        pages = min(pages, -(-stop // self._page_size) - page)
        rows = slice(offset, offset + stop - start)
        frames = Frames._make(array[rows] for array in self.link.pages(page, pages))
        if self._checks_llrs:
            numbers = range(start - offset, (page + pages) * self._page_size)
            require_no_nan(frames, self.link, numbers)
        return frames

    def _decode(self, start: int, stop: int, pages: int) -> tuple[Batch, NDArray[np.bool_]]:
        """Decode from `start` on, up to `stop` at most, and else to the end of a page."""
        if size := self._run_frames.batch_size:
            end_of_batch = start - start % size + size
            stop = min(stop, end_of_batch + -end_of_batch % self._page_size)
            frames, decoded, is_error = self._run_frames.judge(range(start, stop))
        else:
            frames = self._draw(start, stop, pages)
            decoded, is_error = self.link.judge(frames, range(start, start + len(frames.messages)))
        return Batch(self.link.code, *frames, decoded, start), is_error

    def _add(
        self, tally: Tally, batch: Batch, is_error: NDArray[np.bool_], stop: int, listed: bool
    ) -> None:
        """Extend a tally up to the frame `stop` of a batch."""
        start = tally.stop
        errors = is_error[start - batch.first_frame : stop - batch.first_frame]
        piece = Tally(start, stop - start, int(np.count_nonzero(errors)))
        decoded = rows_of(batch, start, stop).decoded
        if piece.errors:
            assert decoded.failed is not None
            piece.declared = int(np.count_nonzero(errors & decoded.failed))
            piece.failed = (np.flatnonzero(errors) + start).tolist() if listed else []
        # Whether a frame is accepted does not depend on which codeword is the likeliest.
        if decoded.unproved is not None and not self.link.sent:
            piece.unproved = int(np.count_nonzero(decoded.unproved))
            piece.unproved_errors = int(np.count_nonzero(decoded.unproved & errors))
        piece.counters = {name: counter_sum(v) for name, v in decoded.counters.items()}
        tally.extend(piece)
        for key, sums in self._sums.items():
            step = self._page_size if sums.has_floats else stop - start
            numbers = None if self._may_refuse[key] else range(start, stop)
            with self.link.blame("metric", sums.metric, numbers):
                for first in range(start, stop, step):
                    sums.add(batch, first, min(first + step, stop))
