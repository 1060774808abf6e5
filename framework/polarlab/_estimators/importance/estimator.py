"""Importance sampling: the BLER is the mean of a sampler's independent, unbiased replicates.

A sampler draws frames x from a distribution q of its own in place of the channel's p, and a
replicate is the mean of 1[x fails] p(x) / q(x), or any other unbiased estimate. This module knows
nothing of q. It runs the sampler's pilot run, then rounds of replicates, until the interval that
`statistics.py` derives from their spread is narrow enough. For the method, see Bucklew,
"Introduction to Rare Event Simulation" (2004).
"""

import math
from collections.abc import Iterator, Sequence
from typing import ClassVar

from polarlab import capabilities
from polarlab._errors import InputError
from polarlab._estimators.importance import records
from polarlab._estimators.importance.orders import Abandoned, AuditExamples, RunSampler
from polarlab._estimators.importance.pieces import AskedMetrics, PilotRun, Round, SeedPieces
from polarlab._estimators.importance.statistics import FEWEST_FOR_A_SPREAD
from polarlab._estimators.job import Job
from polarlab._estimators.protocol import Estimator, Line, Metrics, Order, Piece, Pieces
from polarlab._estimators.stopping import FRAME_LIMIT, StoppingRule
from polarlab._parts.blame import Blame
from polarlab._parts.interfaces import Metric
from polarlab._parts.naming import name_of
from polarlab._results.description import Description
from polarlab._results.estimate import Estimate
from polarlab._results.record import Record
from polarlab.sampling import Survey

#: A point with no cap on frames or seconds stops after so many replicates.
_MOST_REPLICATES = 1024

_Piece = PilotRun | Round | AskedMetrics


def check_sampler(job: Job, point: Description) -> None:
    """Let the job's sampler refuse the point."""
    with Blame("sampler", job.sampler, f"on {point.channel}", may_refuse=True):
        capabilities.check(job.sampler, job.code, job.channel, job.decoder)


class ImportanceSampling(Estimator):
    """A *round* is one call of the sampler, and gives one or more replicates.

    Rounds are added by ascending index, whenever they arrive. Of n shards, each takes every n-th
    round. A round that would pass the cap on frames is dropped, whichever worker made it and
    whenever it did, so the result does not depend on timing.
    """

    line_types: ClassVar[tuple[str, ...]] = ("survey", "repeats", "reports")

    def __init__(self, job: Job, description: Description, rule: StoppingRule) -> None:
        super().__init__(job, description.with_sampler(job.sampler), rule)
        self._check_sampler()
        self._committed, self._stored = SeedPieces(), SeedPieces()
        self._estimate: Estimate | None = None
        # Steps number this shard's own rounds from 0 on. The pilot run is step -1.
        self._next_step = -1
        self._arrived: dict[int | None, PilotRun | Round | Abandoned] = {}

    def _check_sampler(self) -> None:
        if not hasattr(self.job.sampler, "prepare"):
            raise InputError(f"The sampler {self.description.sampler} has no `prepare`.")
        check_sampler(self.job, self.description)

    @staticmethod
    def serves(sampler: object) -> bool:
        return sampler is not None

    @staticmethod
    def check_metric(metric: Metric, sampler: object) -> None:
        if not capabilities.reports_rates(metric):
            raise InputError(
                f"The metric {name_of(metric)} does not work with importance sampling, so it needs"
                f" the sampler plain. With {name_of(sampler)}, only a metric that has"
                " `report_rates` can be measured, and each row gives its share of ML errors."
            )

    def resume(self, stored: Sequence[_Piece]) -> None:
        self._stored = SeedPieces.of(stored)

    def audit(self, stored: Pieces) -> AuditExamples | None:
        return AuditExamples.of(stored, self.job.seed)

    def next_order(self, workers: int, seconds: float) -> Order | None:
        while not self.is_done and self._next_step < self._likely_rounds():
            index = self._index_of(self._next_step)
            self._next_step += 1
            if self._stored_at(index) is None:
                rule, pilot = self.rule, self._committed.pilot
                plan = pilot.survey.plan if pilot else {}
                seconds_left = rule.seconds - self.seconds if rule.seconds else None
                return RunSampler(index, plan, rule.frames - self.frames, seconds_left)
        return None

    def _index_of(self, step: int) -> int | None:
        """The index of a step's round, or None for the pilot run."""
        shard, shards = self.rule.shard
        return None if step < 0 else shard + step * shards

    def _stored_at(self, index: int | None) -> PilotRun | Round | None:
        return self._stored.pilot if index is None else self._stored.rounds.get(index)

    def _likely_rounds(self) -> int:
        """How many rounds should have been handed out by now. It errs low, as rounds are costly."""
        if not (rounds := len(self._committed.rounds)):
            return 2 if self._committed.pilot else 0
        return max(rounds + 1, int(min(self._rounds_needed(), 8 * rounds)))

    def _rounds_needed(self) -> float:
        """The number of rounds at which the first limit will be reached."""
        rule, rounds = self.rule, len(self._committed.rounds)
        replicates = self._committed.replicates
        spent = sum(one.frames for one in self._committed.rounds.values())
        at_limits = [rounds + (rule.frames - self.frames) * rounds / spent]
        if rule.seconds and self.seconds:
            at_limits.append(rounds * rule.seconds / self.seconds)
        if rule.targets and replicates < FEWEST_FOR_A_SPREAD:
            at_limits.append(FEWEST_FOR_A_SPREAD * rounds / replicates)
        if rule.precision:
            wanted = min(self._replicates_needed(), _MOST_REPLICATES)
            at_limits.append(wanted * rounds / replicates)
        return min(at_limits)

    def _replicates_needed(self) -> float:
        """How many will reach the precision. The interval shrinks as one over their square root."""
        estimate, replicates, wanted = self._estimate, self._committed.replicates, 0.0
        if estimate and estimate.low and self.rule.precision:
            width = math.log(estimate.value / estimate.low)
            wanted = replicates * (width / self.rule.precision) ** 2
            wanted *= replicates / (replicates + 8)  # a few replicates overstate the width
        return max(wanted, records.FEWEST_REPLICATES)

    def accept(
        self, answer: PilotRun | Round | Abandoned, seconds: float, wall_seconds: float
    ) -> None:
        answer.seconds = wall_seconds
        self._arrived[None if isinstance(answer, PilotRun) else answer.index] = answer

    def commit(self) -> Iterator[Piece]:
        if not self._stored.metric_ids.issuperset(self.job.metrics):
            self._stored.add(asked := AskedMetrics(tuple(self.job.metrics)))
            yield asked
        while not (self.is_done or self.handover):
            step = len(self._committed.rounds) if self._committed.pilot else -1
            index = self._index_of(step)
            stored = self._stored_at(index)
            if (piece := stored or self._arrived.pop(index, None)) is None:
                return
            self._next_step = max(self._next_step, step + 1)
            if isinstance(piece, Abandoned) or self.frames + piece.frames > self.rule.frames:
                self._give_up(piece)
                return
            self._add(piece)
            if stored is None:
                yield piece

    def _give_up(self, piece: PilotRun | Round | Abandoned) -> None:
        self.is_done = True
        if self._committed.pilot is None and isinstance(piece, Abandoned):
            # An empty pilot run gives the point a row, which shows the frames that were spent.
            self._committed.add(PilotRun(Survey({}), piece.frames, piece.seconds))

    def _add(self, piece: PilotRun | Round) -> None:
        self._committed.add(piece)
        rule, replicates = self.rule, self._committed.replicates
        if isinstance(piece, Round):
            self._estimate = records.rates_of(list(self._committed.rounds.values()))["bler"]
            self.is_done = records.is_settled(rule, self._estimate, replicates)
        if rule.stop == FRAME_LIMIT and rule.seconds is None:
            self.is_done |= replicates >= _MOST_REPLICATES
        else:
            self.is_done |= self.frames == rule.frames or self.seconds >= (rule.seconds or math.inf)

    @property
    def pieces(self) -> list[PilotRun | Round]:
        return self._committed.work

    @property
    def frames(self) -> int:
        return sum(piece.frames for piece in self.pieces)

    @property
    def seconds(self) -> float:
        return sum(piece.seconds for piece in self.pieces)

    @property
    def backlog(self) -> int:
        return len(self._arrived)

    @property
    def has_estimate(self) -> bool:
        return bool(self._committed.rounds)

    def seconds_left(self) -> float | None:
        if not (rounds := list(self._committed.rounds.values())):
            return None
        each = sum(one.seconds for one in rounds) / len(rounds)
        return max(self._rounds_needed() - len(rounds), 1) * each

    @staticmethod
    def read_piece(line: Line, description: Description) -> _Piece:
        if not description.sampler:
            raise ValueError("its point has no sampler")
        if line["type"] == "survey":
            return PilotRun.read(line)
        if line["type"] == "repeats":
            return Round.read(line, description.built_code)
        return AskedMetrics(tuple(line["metrics"]))

    @staticmethod
    def condensed(pieces: Sequence[_Piece], for_archive: bool = False) -> list[_Piece]:
        held = SeedPieces.of(pieces)
        if not held.metric_ids:
            return [*held.work]
        return [AskedMetrics(tuple(sorted(held.metric_ids))), *held.work]

    @staticmethod
    def record_of(
        description: Description, pieces: Pieces, metrics: Metrics, rule: StoppingRule | None
    ) -> Record:
        return records.record_of(description, pieces, metrics, rule)
