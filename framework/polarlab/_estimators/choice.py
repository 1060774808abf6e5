"""The estimator that samples only while that is cheaper than counting, as `--sampler auto` asks.

Counting to a precision P at a BLER p takes about 4.6 / (P^2 p) frames. A sampler's cost hardly
depends on p, but it varies widely with the code and the decoder, and shows only as the work goes
on. So the point is handed over to counting at the first of these signs:

1. Some of a few trial frames fail.
2. The sampler's pilot run is so long that its rounds are likely to cost more than counting.
3. The replicates vary so much that the rounds which are still needed will cost more.

Costs are numbers of decoded frames and never times, so the choice is the same on every machine.
The counts start from frame 0, and none of those frames has had a part in the choice.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import attrs
import numpy as np

from polarlab import capabilities
from polarlab._errors import InputError
from polarlab._estimators.importance.estimator import ImportanceSampling, check_sampler
from polarlab._estimators.importance.orders import CapReachedError, PreparedSampler
from polarlab._estimators.importance.pieces import PilotRun, Round
from polarlab._estimators.importance.records import FEWEST_REPLICATES
from polarlab._estimators.job import Job
from polarlab._estimators.protocol import Clock, Handover, Order, Piece
from polarlab._estimators.run_frames import RunFrames
from polarlab._estimators.stopping import DEFAULT_PRECISION, StoppingRule
from polarlab._parts.specs import single
from polarlab._results.description import Description

#: The trial frames have numbers that no run reaches.
_FIRST_TRIAL_FRAME, _TRIAL_FRAMES = 1 << 61, 16384
#: With so many errors among the trial frames, counting is cheaper than any sampler.
_ERRORS_TO_COUNT = 4
#: Under a lower cap on frames, a sampler cannot make enough replicates.
_FEWEST_DECODINGS = 150_000
#: The rounds decode about this many times as many frames as the pilot run, at the default
#: precision. For SC, SCL and BP at lengths from 32 to 1024, it was mostly from 3 to 12.
_ROUNDS_PER_PILOT_RUN = 8
#: A sampler's frame costs about this many counted ones, as the sampler has work of its own, and
#: its batches are small. It was 2.5 for SCL at N = 512, and 10 for SC at N = 256.
_COST_OF_A_SAMPLED_FRAME = 4

_TO_COUNTING = Handover(sampler=None)


class TrialCounts(NamedTuple):
    """The errors among the trial frames, and the mean of each of the decoder's counters there."""

    errors: int
    counters: dict[str, float]


class Choice(ImportanceSampling):
    """Importance sampling that begins with trial frames, and may hand its point over.

    It also serves a sampler that has `choose`, to which it then leaves the choice.
    """

    line_types = ()  # what it stores is read as plain importance sampling

    def __init__(self, job: Job, description: Description, rule: StoppingRule) -> None:
        job = attrs.evolve(job, sampler=capabilities.if_cheaper(job.sampler) or job.sampler)
        super().__init__(job, description, rule)
        self._is_trial_ordered = False
        self._trial: TrialCounts | None = None
        self._withheld: list[Piece] = []

    def _check_sampler(self) -> None:
        if capabilities.chooses(self.job.sampler):
            check_sampler(self.job, self.description)
            return
        try:
            super()._check_sampler()
        except InputError:
            self.handover = _TO_COUNTING
        if self.rule.frames < _FEWEST_DECODINGS:
            self.handover = _TO_COUNTING

    @staticmethod
    def serves(sampler: object) -> bool:
        return capabilities.chooses(sampler) or capabilities.if_cheaper(sampler) is not None

    def next_order(self, workers: int, seconds: float) -> Order | None:
        if self.handover:
            return None
        if not self._is_trial_ordered:
            self._is_trial_ordered = True
            return RunTrial(self.rule.frames, self.rule.seconds)
        return super().next_order(workers, seconds) if self._trial else None

    def accept(self, answer: Any, seconds: float, wall_seconds: float) -> None:
        if self._trial:
            super().accept(answer, seconds, wall_seconds)
        elif isinstance(answer, TrialCounts):
            self._trial = answer
            if answer.errors >= _ERRORS_TO_COUNT:
                self.handover = _TO_COUNTING
        else:
            self.handover = Handover(single("sampler", answer))

    def commit(self) -> Iterator[Piece]:
        """Nothing is stored before the first round, so a point that is counted leaves no guess."""
        if self._trial:
            self._withheld += super().commit()
        if self.has_estimate:
            ready, self._withheld = self._withheld, []
            yield from ready

    def _give_up(self, piece: Any) -> None:
        if self._committed.pilot is None:  # counts give at least a bound
            self.handover = _TO_COUNTING
        else:
            super()._give_up(piece)

    def _add(self, piece: PilotRun | Round) -> None:
        super()._add(piece)
        if not self.is_done and self._is_counting_cheaper():
            self.handover = _TO_COUNTING

    def _is_counting_cheaper(self) -> bool:
        found, trial, pilot = self._committed, self._trial, self._committed.pilot
        assert trial is not None and pilot is not None
        precision = self.rule.precision or DEFAULT_PRECISION
        if not found.rounds:
            # One trial error may be chance, but more show that the pilot run's guess is too low.
            bler = max(pilot.survey.guess, (trial.errors - 1) / _TRIAL_FRAMES)
            growth = max((DEFAULT_PRECISION / precision) ** 2, 0.5)
            to_sample = _ROUNDS_PER_PILOT_RUN * pilot.frames * growth
        elif self.rule.precision and self._estimate and found.replicates >= FEWEST_REPLICATES:
            # Shards have no precision and never get here, as they must all choose alike.
            bler, spent = self._estimate.value, self.frames - pilot.frames
            needed = spent * self._replicates_needed() / found.replicates
            # That forecast is too low if large values are rare, so what is spent counts too.
            to_sample = max(needed - spent, spent)
        else:
            return False
        to_count = 4.6 / (precision**2 * bler) if bler > 0 else math.inf
        return to_count <= min(to_sample * _cost_of_a_frame(pilot, trial), self.rule.frames)


def _cost_of_a_frame(pilot: PilotRun, trial: TrialCounts) -> float:
    """The cost of a sampler's frame, in counted frames.

    A sampler decodes many frames that fail. Those cost more than others in a decoder that stops
    early, such as BP, and the decoder's counters show by how much.
    """
    growths = [
        (1 + abs(pilot.counters.get(name, mean))) / (1 + abs(mean))
        for name, mean in trial.counters.items()
    ]
    return _COST_OF_A_SAMPLED_FRAME + max([1, *growths]) - 1


@attrs.frozen
class RunTrial:
    """An order to count the trial frames, or to let a sampler with `choose` name another."""

    frames: int
    seconds: float | None

    def prepare(self, job: Job) -> PreparedSampler:
        return PreparedSampler(job)

    def perform(self, prepared: PreparedSampler, clock: Clock) -> TrialCounts | str:
        link = prepared.link
        link.restart(self.frames, self.seconds, clock)
        try:
            if capabilities.chooses(prepared.sampler):
                return prepared.choice(self.frames)
            frames, errors, done = RunFrames(link), 0, 0
            while errors < _ERRORS_TO_COUNT and done < _TRIAL_FRAMES:
                stop = min(done + min(max(done, 32), 512), _TRIAL_FRAMES)
                numbers = np.arange(done, stop) + _FIRST_TRIAL_FRAME
                errors += int(frames.judge(numbers).errors.sum())
                done = stop
        except CapReachedError:  # no sampler would get anywhere within this cap
            return "plain"
        return TrialCounts(errors, link.counter_means)
