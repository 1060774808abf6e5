"""A sampler's work in one worker, where the frames that it decodes are counted and capped."""

import collections
import hashlib
import json
import math
from collections.abc import Mapping
from typing import Any, Self

import attrs
import numpy as np

from polarlab import capabilities
from polarlab._errors import MalformedError
from polarlab._estimators.importance.pieces import PilotRun, Round, SeedPieces
from polarlab._estimators.job import Job
from polarlab._estimators.protocol import Clock, Pieces
from polarlab._link.link import Link
from polarlab._link.numbering import Numbers
from polarlab._parts.crashes import labelled
from polarlab._parts.interfaces import Decoded, Llrs
from polarlab._parts.naming import name_of, spec_of
from polarlab.sampling import Check, Draw, Examples, Repeats, Survey

#: Only the first rounds keep failed frames, since they make the stored lines long.
_ROUNDS_WITH_EXAMPLES = 16


class CapReachedError(BaseException):
    """Ends a sampler's call. Like an interrupt, it passes through the sampler's own handlers."""


class MeteredLink(Link):
    """A link that counts the frames that it decodes, and raises CapReachedError at a cap."""

    _from_received = None  # so that every frame passes through `_decide`

    def __init__(self, job: Job) -> None:
        super().__init__(job.code, job.channel, job.decoder, job.seed)
        self.restart()

    def restart(
        self, frames: float = math.inf, seconds: float | None = None, clock: Clock = float
    ) -> None:
        """Count from 0, and allow so many frames and so many seconds on the clock."""
        self.decodings = 0
        self._counter_sums: dict[str, float] = collections.defaultdict(float)
        self._most_frames, self._most_seconds, self._clock = frames, seconds or math.inf, clock

    @property
    def counter_means(self) -> dict[str, float]:
        return {name: total / self.decodings for name, total in self._counter_sums.items()}

    def _decide(self, llrs: Llrs, numbers: Numbers) -> Decoded:
        is_late = self.decodings > 0 and self._clock() >= self._most_seconds
        if is_late or self.decodings + len(llrs) > self._most_frames:
            raise CapReachedError
        self.decodings += len(llrs)
        decoded = super()._decide(llrs, numbers)
        for name, values in decoded.counters.items():
            self._counter_sums[name] += float(values.sum(dtype=float))
        return decoded


class PreparedSampler:
    """A sampler with its link, as one worker holds them for one point."""

    def __init__(self, job: Job) -> None:
        self.link = MeteredLink(job).prepare()
        self.sampler: Any = job.sampler
        self._draw: Draw | None = None
        parts = job.channel, job.decoder
        self._key = [job.seed, job.code.digest, *(spec_of(part, short=True) for part in parts)]

    def _rng(self, purpose: int | str) -> np.random.Generator:
        """A generator that depends on the seed, the point and `purpose` alone."""
        key = json.dumps([*self._key, name_of(self.sampler), purpose])
        return np.random.default_rng(int.from_bytes(hashlib.sha256(key.encode()).digest()))

    def choice(self, frames: int) -> str:
        """The spec that a sampler with `choose` picks, if it may decode so many frames."""
        with self.link.blame("sampler", self.sampler):
            return self.sampler.choose(self.link, self._rng("choice"), frames)

    def pilot_run(self) -> PilotRun:
        with self.link.blame("sampler", self.sampler):
            return labelled("sampler", self.sampler, self._pilot_run)()

    def round(self, index: int, plan: Mapping[str, Any]) -> Round:
        with self.link.blame("sampler", self.sampler):
            return labelled("sampler", self.sampler, self._round)(index, plan)

    def _pilot_run(self) -> PilotRun:
        if not capabilities.has_survey(self.sampler):
            return PilotRun(Survey({}), 0)
        survey = self.sampler.survey(self.link, self._rng("survey"))
        try:  # The plan goes through JSON now, so that a resumed run gets the very same one.
            plan = json.loads(json.dumps(dict(survey.plan), allow_nan=False))
            survey = Survey(plan, max(0.0, float(survey.guess)), [*map(str, survey.doubts)])
        except (AttributeError, TypeError, ValueError):
            raise MalformedError("did not return a Survey that JSON can hold") from None
        return PilotRun(survey, self.link.decodings, counters=self.link.counter_means)

    def _round(self, index: int, plan: Mapping[str, Any]) -> Round:
        if self._draw is None:
            if capabilities.has_survey(self.sampler):
                self._draw = self.sampler.prepare(self.link, plan)
            else:
                self._draw = self.sampler.prepare(self.link)
            self.link.decodings = 0  # otherwise the total would depend on the number of workers
        found = self._draw(self._rng(index))
        if not isinstance(found, Repeats):
            raise MalformedError(f"returned a {type(found).__name__}, not Repeats,")
        if not self.link.decodings:
            raise MalformedError("made its replicates without decoding by its link")
        try:
            rates = {k: np.array(v, float).reshape(-1).tolist() for k, v in found.rates.items()}
            examples = self._examples(found.examples) if index < _ROUNDS_WITH_EXAMPLES else None
            check = _with_plain_numbers(found.check) if found.check else None
            return Round(index, self.link.decodings, rates, float(found.grain), check, examples)
        except (TypeError, ValueError) as error:
            raise MalformedError(f"returned faulty Repeats ({error})") from None

    def _examples(self, given: Examples | None) -> Examples | None:
        if given is None or not len(given.seeds):
            return None
        code, count = self.link.code, len(given.seeds)
        messages = np.array(given.messages, np.uint8).reshape(count, code.K)
        llrs = np.array(given.llrs, np.float32).reshape(count, code.E)
        return Examples(messages, llrs, np.array(given.seeds, np.int64))


def _with_plain_numbers(check: Check) -> Check:
    return Check(int(check.errors), int(check.frames), [*map(float, check.predicted)])


@attrs.define
class Abandoned:
    """The answer to an order that reached a cap, after decoding so many frames."""

    index: int | None
    frames: int
    seconds: float = 0.0


@attrs.frozen
class RunSampler:
    """An order for the round `index` of a `plan`, or for the pilot run if the index is None.

    It is abandoned if it would decode more than `frames` frames or take more than `seconds`.
    """

    index: int | None
    plan: Mapping[str, Any]
    frames: int
    seconds: float | None

    def prepare(self, job: Job) -> PreparedSampler:
        return PreparedSampler(job)

    def perform(self, prepared: PreparedSampler, clock: Clock) -> PilotRun | Round | Abandoned:
        prepared.link.restart(self.frames, self.seconds, clock)
        try:
            if self.index is None:
                return prepared.pilot_run()
            return prepared.round(self.index, self.plan)
        except CapReachedError:
            return Abandoned(self.index, prepared.link.decodings)


@attrs.frozen
class AuditExamples:
    """An order to check that the failed frames which are stored with the rounds still fail."""

    seed: int
    examples: list[Examples]

    @classmethod
    def of(cls, stored: Pieces, seed: int) -> Self | None:
        """If the run's own seed has no pieces, another is audited, as seeds add when loaded."""
        seed = seed if seed in stored else min(stored, default=seed)
        rounds = SeedPieces.of(stored.get(seed, ())).rounds.values()
        examples = [one.examples for one in rounds if one.examples]
        return cls(seed, examples) if examples else None

    def prepare(self, job: Job) -> PreparedSampler:
        return PreparedSampler(job)

    def perform(self, prepared: PreparedSampler, clock: Clock) -> str | None:
        prepared.link.restart()
        link = prepared.link.with_seed(self.seed)
        for messages, llrs, seeds in self.examples:
            if not link.errors(messages, link.decode(llrs.copy(), seeds=seeds)).all():
                return f"a kept frame with seed {self.seed} failed then, and is right now"
        return None
