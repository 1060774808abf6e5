"""One point of a run, with the estimator that is working on it."""

import math
from typing import Any

import attrs

from polarlab._engine.tasks import Answer
from polarlab._estimators.job import Job
from polarlab._estimators.protocol import Estimator
from polarlab._estimators.stopping import StoppingRule
from polarlab._estimators.table import estimator_for
from polarlab._results.description import Description, MetricName
from polarlab._results.record import Record


class Point:
    """One code, channel and decoder of a run. Its estimator may be replaced by another midway.

    `description` is given without the job's sampler, because each estimator adds its own.
    """

    def __init__(
        self, job: Job, description: Description, metrics: list[MetricName], rule: StoppingRule
    ) -> None:
        self.metrics, self.rule, self._without_sampler = metrics, rule, description
        self.estimator = self._estimator_of(job)
        self.is_started = self.is_skipped = False
        #: When a task of this point was last handed out, by `time.monotonic`.
        self.last_task = -math.inf
        self._wall_clock = WallClock()

    def _estimator_of(self, job: Job) -> Estimator:
        return estimator_for(job.sampler)(job, self._without_sampler, self.rule)

    @property
    def job(self) -> Job:
        return self.estimator.job

    @property
    def description(self) -> Description:
        return self.estimator.description

    @property
    def is_done(self) -> bool:
        return self.estimator.is_done

    def accept(self, answer: Answer, arrived: float, workers: int) -> None:
        """Pass an answer, which came at the time `arrived`, on to the estimator."""
        wall_seconds = self._wall_clock.charge(answer.seconds, arrived, workers)
        self.estimator.accept(answer.value, answer.seconds, wall_seconds)

    def hand_over(self) -> bool:
        """Change to another estimator if the present one asks for that, and say whether it did."""
        if (handover := self.estimator.handover) is None:
            return False
        self.estimator = self._estimator_of(attrs.evolve(self.job, sampler=handover.sampler))
        return True

    def record(self, with_metrics: bool = False, **changes: Any) -> Record:
        """The point as it stands."""
        estimator, job, metrics = self.estimator, self.job, {}
        if with_metrics and estimator.frames:
            metrics = {name: job.metrics[name.id] for name in self.metrics}
        pieces = {job.seed: estimator.pieces}
        record = estimator.record_of(self.description, pieces, metrics, self.rule)
        if self.is_skipped:
            changes.setdefault("status", "skipped")
        elif not self.is_done:
            changes.setdefault("status", "interrupted")
        return attrs.evolve(record, **changes) if changes else record


@attrs.define
class WallClock:
    """Measures the time during which at least one worker was busy with a point.

    It is the larger of two lower bounds: the time `_covered` by the tasks' intervals, and the sum
    of their durations `_shared` evenly among the workers.
    """

    _covered: float = 0
    _shared: float = 0
    _latest: float = -math.inf

    def charge(self, seconds: float, ended: float, workers: int) -> float:
        """The wall time that a task of `seconds` adds, if it ended at the time `ended`."""
        before = max(self._covered, self._shared)
        self._covered += max(0, min(seconds, ended - self._latest))
        self._latest = max(self._latest, ended)
        # Answers that arrive in a bunch seem to overlap, but no more can than there are workers.
        self._shared += seconds / workers
        return max(self._covered, self._shared) - before
