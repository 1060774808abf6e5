"""Decodes some stored frames again, to catch a part that was edited but kept its identity."""

import time
from collections.abc import Mapping, Sequence
from typing import Self

import attrs
import numpy as np

from polarlab._link.link import Link
from polarlab._results.tally import Tally, failures_of, outermost
from polarlab._results.weighted import Weighed
from polarlab._traffic import page_size
from polarlab.sampling import Examples

#: A failed frame shows a better decoder, but only many others show a worse one.
_FEWEST_FAILED, _FEWEST_OTHERS = 16, 64
_SHARE = 8  # beyond those, one stored frame in this many at most
_SECONDS_TO_REUSE, _SECONDS_TO_ADD = 0.1, (0.5, 10)
_TIME_SHARE = 0.02


@attrs.frozen
class Audit:
    """Frames with known outcomes: those that `failed`, and a range in which no others did."""

    seed: int
    failed: tuple[int, ...]
    known: range
    seconds: float

    @classmethod
    def of(cls, spans: Mapping[int, Sequence[Tally]], seed: int, adds: bool) -> Self | None:
        """The audit of a point's stored spans. Other seeds count, as they add when loaded."""
        seed = seed if seed in spans else min(spans, default=seed)
        stored = outermost(spans.get(seed, ()))
        failures = failures_of(stored)
        if not failures.ranges:
            return None
        start, stop = max(failures.ranges, key=lambda ends: ends[1] - ends[0])
        stop = min(stop, start + max(_FEWEST_OTHERS, sum(span.frames for span in stored) // _SHARE))
        least, most = _SECONDS_TO_ADD
        seconds = min(max(_TIME_SHARE * sum(span.seconds for span in stored), least), most)
        return cls(
            seed, failures.indices, range(start, stop), seconds if adds else _SECONDS_TO_REUSE
        )

    def difference(self, link: Link) -> str | None:
        """What now goes otherwise, among the frames that there is time for."""
        link, size, deadline = link.with_seed(self.seed), 4, None
        # From the last back, as the first are in the range too.
        failed = self.failed[::-1][: max(_FEWEST_FAILED, len(self.failed) // _SHARE)]
        others, known_failed = self.known, np.array(self.failed, np.int64)
        while (failed or others) and (deadline is None or time.monotonic() < deadline):
            numbers = np.array([*failed[: min(size, 32)], *others[: 2 * size]], np.int64)
            failed, others = failed[min(size, 32) :], others[2 * size :]
            _, errors = link.judge(link.frames(numbers), numbers)
            for k in np.flatnonzero(errors != np.isin(numbers, known_failed))[:1]:
                then, now = ("was right", "fails") if errors[k] else ("failed", "is right")
                return f"frame {numbers[k]} with seed {self.seed} {then} then, and {now} now"
            deadline = deadline or time.monotonic() + self.seconds  # the first call may compile
            size = min(2 * size, 4 * page_size(link.code.E))
        return None


@attrs.frozen
class ExampleAudit:
    """The failed frames that are kept with a weighted estimate."""

    seed: int
    examples: list[Examples]

    @classmethod
    def of(cls, by_seed: Mapping[int, Weighed], seed: int) -> Self | None:
        seed = seed if seed in by_seed else min(by_seed, default=seed)
        rounds = by_seed.get(seed, Weighed()).rounds.values()
        examples = [one.examples for one in rounds if one.examples]
        return cls(seed, examples) if examples else None

    def difference(self, link: Link) -> str | None:
        link = link.with_seed(self.seed)
        for messages, llrs, seeds in self.examples:
            if not link.errors(messages, link.decode(llrs.copy(), seeds=seeds)).all():
                return f"a kept frame with seed {self.seed} failed then, and is right now"
        return None
