"""A sampler's work on one point in one worker, with its decodings counted and capped."""

import hashlib
import json
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from polarlab import capabilities
from polarlab._engine.job import Job
from polarlab._engine.tasks import Capped, Chosen, Sample, Sampled
from polarlab._errors import MalformedError
from polarlab._link.link import Link, Numbers
from polarlab._parts.interfaces import Decoded, Llrs
from polarlab._parts.naming import name_of, spec_of
from polarlab._results.weighted import Round, Surveyed
from polarlab.sampling import Check, Draw, Examples, Repeats, Survey

_ROUNDS_WITH_EXAMPLES = 16


class _CapError(BaseException):
    """Passes through the sampler and the decoder's guard, as an interrupt does."""


class _MeteredLink(Link):
    decodings = 0
    may_decode: Callable[[int], bool] | None = None

    def _decide(self, llrs: Llrs, numbers: Numbers) -> Decoded:
        if self.may_decode and not self.may_decode(self.decodings + len(llrs)):
            raise _CapError
        self.decodings += len(llrs)
        return super()._decide(llrs, numbers)


class Sampling:
    """Each task has a generator of its own, which no other point or task shares."""

    def __init__(self, job: Job) -> None:
        self.link = _MeteredLink(job.code, job.channel, job.decoder, job.seed).prepare()
        self._sampler: Any = job.sampler
        self._draw: Draw | None = None
        parts = job.channel, job.decoder
        self._key = [job.seed, job.code.digest, *(spec_of(part, short=True) for part in parts)]

    def perform(self, order: Sample, clock: Callable[[], float]) -> Chosen | Sampled | Capped:
        """`clock` gives the seconds that the task has taken so far."""
        link, seconds = self.link, order.seconds or math.inf
        link.decodings = 0
        link.may_decode = lambda n: n <= order.frames and (not link.decodings or clock() < seconds)
        try:
            with link.blame("sampler", self._sampler):
                if capabilities.chooses(self._sampler):
                    return Chosen(self._sampler.choose(link, self._rng("choice"), order.frames))
                if order.index is None:
                    return Sampled(self._survey(), clock())
                return Sampled(self._round(order.index, order.plan), clock())
        except _CapError:
            return Capped(order.index, link.decodings, clock())
        finally:
            link.may_decode = None

    def _rng(self, task: int | str) -> np.random.Generator:
        key = json.dumps([*self._key, name_of(self._sampler), task])
        return np.random.default_rng(int.from_bytes(hashlib.sha256(key.encode()).digest()))

    def _survey(self) -> Surveyed:
        if not capabilities.has_survey(self._sampler):
            return Surveyed(Survey({}), 0)
        survey = self._sampler.survey(self.link, self._rng("survey"))
        try:  # through JSON, so that a resumed run gets the very same plan
            plan = json.loads(json.dumps(dict(survey.plan), allow_nan=False))
            survey = Survey(plan, max(0.0, float(survey.guess)), [*map(str, survey.doubts)])
        except (AttributeError, TypeError, ValueError):
            raise MalformedError("did not return a Survey that JSON can hold") from None
        return Surveyed(survey, self.link.decodings)

    def _round(self, index: int, plan: Any) -> Round:
        if self._draw is None:
            more = [plan] if capabilities.has_survey(self._sampler) else []
            self._draw, self.link.decodings = self._sampler.prepare(self.link, *more), 0
        found = self._draw(self._rng(index))
        if not isinstance(found, Repeats):
            raise MalformedError(f"returned a {type(found).__name__}, not Repeats,")
        if not self.link.decodings:
            raise MalformedError("made its repeats without decoding by its link")
        try:
            rates = {k: np.array(v, float).reshape(-1).tolist() for k, v in found.rates.items()}
            examples = self._examples(found.examples) if index < _ROUNDS_WITH_EXAMPLES else None
            return Round(
                index, self.link.decodings, rates, float(found.grain), _plain(found.check), examples
            )
        except (TypeError, ValueError) as error:
            raise MalformedError(f"returned faulty repeats ({error})") from None

    def _examples(self, given: Examples | None) -> Examples | None:
        if given is None or not len(given.seeds):
            return None
        code, count = self.link.code, len(given.seeds)
        messages = np.array(given.messages, np.uint8).reshape(count, code.K)
        llrs = np.array(given.llrs, np.float32).reshape(count, code.E)
        return Examples(messages, llrs, np.array(given.seeds, np.int64))


def _plain(check: Check | None) -> Check | None:
    return check and Check(int(check.errors), int(check.frames), [*map(float, check.predicted)])
