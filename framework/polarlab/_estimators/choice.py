"""The estimator that decides which other one is to run a point, as `--sampler auto` asks.

Counting to a precision P at a BLER p takes about 4.6 / (P^2 p) frames. A sampler's cost hardly
depends on p, and is forecast from its pilot run. The cheaper of the two gets the point. Costs are
numbers of decoded frames and never times, so the choice is the same on every machine.

The choice rests on trial frames and on the pilot run alone. Neither enters the estimate, so the
choice does not bias it.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from polarlab import capabilities
from polarlab._errors import InputError
from polarlab._estimators.importance.estimator import ImportanceSampling
from polarlab._estimators.importance.orders import CapReachedError, MeteredLink, PreparedSampler
from polarlab._estimators.importance.pieces import Findings, PilotRun
from polarlab._estimators.job import Job
from polarlab._estimators.protocol import Clock, Estimator, Handover, Piece, Pieces
from polarlab._estimators.stopping import DEFAULT_PRECISION, StoppingRule
from polarlab._parts.blame import Blame
from polarlab._parts.specs import single
from polarlab._results.description import Description

#: The trial frames have numbers that no run reaches.
_FIRST_TRIAL_FRAME, _TRIAL_FRAMES = 1 << 61, 16384
#: With so many errors among the trial frames, counting is cheaper than any sampler.
_ERRORS_TO_COUNT = 4
#: Under a lower cap on frames, a sampler cannot make enough replicates.
_FEWEST_DECODINGS = 150_000
#: The rounds decode about this many times as many frames as the pilot run, at the default
#: precision. It was 2.5 to 12 for SC, SCL and BP at lengths from 32 to 1024.
_ROUNDS_PER_PILOT_RUN = 8
#: A sampler's frame costs about this many counted ones, as the sampler has its own work, and its
#: frames come in small batches. It was 2.5 for SCL at N = 512, and 100 for SC at N = 32.
_COST_OF_A_SAMPLED_FRAME = 4


class Choice(Estimator):
    """Gives one order, and then hands the point over. It has no estimate, and no lines of its own.

    It goes by the identity of the sampler under trial, so that it finds that one's stored pilot
    run, and can store a new one for it.
    """

    def __init__(self, job: Job, description: Description, rule: StoppingRule) -> None:
        job = attrs.evolve(job, sampler=capabilities.if_cheaper(job.sampler) or job.sampler)
        super().__init__(job, description.with_sampler(job.sampler), rule)
        self._stored_pilot: PilotRun | None = None
        self._is_ordered = False
        self._answer: Handover | None = None
        if capabilities.chooses(job.sampler):
            self._check_sampler()
        elif rule.frames < _FEWEST_DECODINGS or not self._can_sample():
            self._is_ordered, self._answer = True, Handover(None)

    def _check_sampler(self) -> None:
        job = self.job
        with Blame("sampler", job.sampler, f"on {self.description.channel}", may_refuse=True):
            capabilities.check(job.sampler, job.code, job.channel, job.decoder)

    def _can_sample(self) -> bool:
        try:
            self._check_sampler()
        except InputError:
            return False
        return True

    @staticmethod
    def serves(sampler: object) -> bool:
        return capabilities.chooses(sampler) or capabilities.if_cheaper(sampler) is not None

    check_metric = staticmethod(ImportanceSampling.check_metric)
    read_piece = staticmethod(ImportanceSampling.read_piece)
    condensed = staticmethod(ImportanceSampling.condensed)
    record_of = staticmethod(ImportanceSampling.record_of)

    def resume(self, stored: Sequence[Any]) -> None:
        self._stored_pilot = Findings.of(stored).pilot

    def audit(self, stored: Pieces) -> None:
        """The estimator that takes over makes its own audit."""

    def next_order(self, workers: int, seconds: float) -> "Choose | None":
        if self._is_ordered:
            return None
        self._is_ordered = True
        return Choose(self.rule, self._stored_pilot)

    def accept(self, answer: "Chosen", seconds: float, wall_seconds: float) -> None:
        if isinstance(answer, PilotRun):
            self._answer = Handover(self.job.sampler, [answer])
        else:
            self._answer = Handover(None if answer is None else single("sampler", answer))

    def commit(self) -> Iterator[Piece]:
        self.handover = self._answer
        if self.handover and self._stored_pilot is None:
            yield from self.handover.pieces

    @property
    def pieces(self) -> list[PilotRun]:
        return []

    @property
    def frames(self) -> int:
        return 0

    @property
    def seconds(self) -> float:
        return 0.0

    @property
    def backlog(self) -> int:
        return 0

    def seconds_left(self) -> None:
        return None


#: The pilot run of the sampler under trial if that is cheaper, or None for counting. A sampler
#: that makes the choice by itself answers with a spec.
Chosen = PilotRun | str | None


@attrs.frozen
class Choose:
    """An order to make the choice. `pilot` is the sampler's pilot run, if one is stored."""

    rule: StoppingRule
    pilot: PilotRun | None

    def prepare(self, job: Job) -> PreparedSampler:
        return PreparedSampler(job)

    def perform(self, prepared: PreparedSampler, clock: Clock) -> Chosen:
        prepared.link.restart(self.rule.frames, self.rule.seconds, clock)
        try:
            if capabilities.chooses(prepared.sampler):
                return prepared.choice(self.rule.frames)
            return self._compare(prepared, clock)
        except CapReachedError:  # a sampler would get nowhere, and counts give at least a bound
            return None

    def _compare(self, prepared: PreparedSampler, clock: Clock) -> PilotRun | None:
        link, rule = prepared.link, self.rule
        errors = _count_trial_errors(link)
        if errors >= _ERRORS_TO_COUNT:
            return None
        counters = link.counter_means
        if (pilot := self.pilot) is None:
            link.restart(rule.frames, rule.seconds, clock)
            began, pilot = clock(), prepared.pilot_run()
            pilot.seconds = clock() - began
        # One trial error may be luck, but more show that the pilot run's guess is too low.
        bler = max(pilot.survey.guess, (errors - 1) / _TRIAL_FRAMES)
        precision = rule.precision or DEFAULT_PRECISION
        to_count = 4.6 / (precision**2 * bler) if bler > 0 else math.inf
        is_counting_cheaper = to_count <= _cost_of_sampling(pilot, counters, precision)
        return None if is_counting_cheaper and to_count <= rule.frames else pilot


def _count_trial_errors(link: MeteredLink) -> int:
    """Decode the trial frames in growing batches, until there are enough errors to decide."""
    errors = done = 0
    while errors < _ERRORS_TO_COUNT and done < _TRIAL_FRAMES:
        stop = min(done + min(max(done, 32), 512), _TRIAL_FRAMES)
        numbers = np.arange(done, stop) + _FIRST_TRIAL_FRAME
        errors += int(link.judge(link.frames(numbers), numbers)[1].sum())
        done = stop
    return errors


def _cost_of_sampling(pilot: PilotRun, counters: Mapping[str, float], precision: float) -> float:
    """The cost of a sampler's rounds, in counted frames.

    A sampler decodes mostly frames that fail. Those cost more than others in a decoder that stops
    early, such as BP, and its counters show by how much. `counters` are those of counted frames.
    """
    frames = _ROUNDS_PER_PILOT_RUN * pilot.frames * max((DEFAULT_PRECISION / precision) ** 2, 0.5)
    growths = [
        (1 + abs(pilot.counters.get(name, mean))) / (1 + abs(mean))
        for name, mean in counters.items()
    ]
    return frames * (_COST_OF_A_SAMPLED_FRAME + max([1, *growths]) - 1)
