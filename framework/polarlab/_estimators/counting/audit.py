"""Decodes some stored frames again, to catch a part that was edited but kept its identity.

Frames that failed reveal a decoder that has become better. A worse decoder shows only among many
frames that were right, so a range of consecutive frames is decoded as well.
"""

import time
from collections.abc import Mapping, Sequence
from typing import Self

import attrs
import numpy as np

from polarlab._estimators.counting.chain import Chain
from polarlab._estimators.counting.tally import Tally, failures_of, outermost
from polarlab._estimators.job import Job
from polarlab._estimators.protocol import Clock
from polarlab._estimators.run_frames import RunFrames

#: An audit decodes one stored frame in this many, or the two minimums below if they are more.
_ONE_IN = 8
_FEWEST_FAILED, _FEWEST_CONSECUTIVE = 16, 64
#: Before a run adds to a point, the audit may take this share of the stored time, within limits.
_TIME_SHARE, _LEAST_SECONDS, _MOST_SECONDS = 0.02, 0.5, 10
_SECONDS_IF_NOTHING_IS_ADDED = 0.1


@attrs.frozen
class Audit:
    """Frames whose outcomes are known: those that `failed`, and a range in which no others did."""

    seed: int
    failed: tuple[int, ...]
    known: range
    seconds: float

    @classmethod
    def of(cls, spans: Mapping[int, Sequence[Tally]], seed: int, will_add: bool) -> Self | None:
        """If the run's own seed has no spans, another is audited, as seeds add when loaded."""
        seed = seed if seed in spans else min(spans, default=seed)
        stored = outermost(spans.get(seed, ()))
        failures = failures_of(stored)
        if not failures.ranges:
            return None
        start, stop = max(failures.ranges, key=lambda ends: ends[1] - ends[0])
        most = max(_FEWEST_CONSECUTIVE, sum(span.frames for span in stored) // _ONE_IN)
        seconds = _SECONDS_IF_NOTHING_IS_ADDED
        if will_add:
            share = _TIME_SHARE * sum(span.seconds for span in stored)
            seconds = min(max(share, _LEAST_SECONDS), _MOST_SECONDS)
        return cls(seed, failures.indices, range(start, min(stop, start + most)), seconds)

    def prepare(self, job: Job) -> Chain:
        return Chain(job, first_frame=0)

    def perform(self, chain: Chain, clock: Clock) -> str | None:
        """Describe a frame whose outcome has changed, among those that there is time for."""
        frames, size, deadline = RunFrames(chain.link.with_seed(self.seed)), 4, None
        # The failures are taken from the last one back, as the range holds the first ones too.
        failed = self.failed[::-1][: max(_FEWEST_FAILED, len(self.failed) // _ONE_IN)]
        others, known_failed = self.known, np.array(self.failed, np.int64)
        while (failed or others) and (deadline is None or time.monotonic() < deadline):
            of_failed, of_others = min(size, 32), max(2 * size, frames.batch_size or 0)
            numbers = np.array([*failed[:of_failed], *others[:of_others]], np.int64)
            failed, others = failed[of_failed:], others[of_others:]
            errors = frames.judge(numbers).errors
            if len(changed := np.flatnonzero(errors != np.isin(numbers, known_failed))):
                then, now = ("was right", "fails") if errors[changed[0]] else ("failed", "is right")
                frame = f"frame {numbers[changed[0]]} with seed {self.seed}"
                return f"{frame} {then} then, and {now} now"
            deadline = deadline or time.monotonic() + self.seconds  # the first call may compile
            size = min(2 * size, 4 * chain.link.page_size)
        return None
