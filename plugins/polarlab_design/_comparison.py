"""Compares the search's best code with the baselines, by ordinary runs on fresh frames.

It measures every code's waterfall, finds the union bounds, sorts out the weak baselines, extends
the best two curves, and spends what is left on the goal. Errors are counted where that is
affordable, and otherwise estimated by the sampler `rare`.
"""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import attrs
import numpy as np

import polarlab
from polarlab import capabilities
from polarlab_design._baselines import baselines
from polarlab_design._budget import Budget
from polarlab_design._outcome import DESIGNED, Design
from polarlab_design._predictors.code_spectrum import spectrum_of
from polarlab_design._predictors.position_weights import pairwise
from polarlab_design._predictors.union_bound import UnionBound
from polarlab_design._search.channel_schedule import ChannelSchedule
from polarlab_design._task import Task

# The largest share of the comparison for each step. The final runs at the goal get the rest.
_FLOORS, _WATERFALL, _FIRST_LOOK, _TAIL = 0.25, 0.12, 0.2, 0.35
_CORRECTION, _MOST_CORRECTIONS = 0.05, 8  # the share for each run that corrects the goal
_FLOOR_SECONDS, _FLOOR_FRAMES = 1.2, 10_000  # what a search for low-weight words counts as
_ROUGH_ERRORS, _ROUGH_PRECISION, _FEWEST_ERRORS = 100, 0.4, 5
_RARE_FRAMES = 600_000  # hard frames, in whose time `rare` makes its first replicates
_EASY = 8  # so many ordinary frames take the time of a hard one
_MOST_POINTS = 5  # of a curve, before the goal
_BEYOND = (0.1, 0.01, 0.001)  # the BLERs of the points past the goal, relative to its own


class Comparison:
    """Measures the designed code and the baselines, at the goal and along their curves.

    It takes the rest of the budget, or the share `least` of it if that is more. A code's *floor*,
    as the report calls it, is its truncated union bound.
    """

    def __init__(
        self,
        task: Task,
        code: polarlab.Code,
        schedule: ChannelSchedule,
        budget: Budget,
        least: float,
    ) -> None:
        self._task, self._schedule, self._budget = task, schedule, budget
        self._share = max(1 - budget.spent, least)
        self._end, self._overhead = budget.spent + self._share, 0.0
        if task.target_bler is not None:
            self._correct_schedule(code, task.target_bler)
        self.goal = task.channel if task.target_bler is None else schedule.channel
        self._codes = {DESIGNED: code}
        self._codes |= {_canonical(spec): polarlab.code(spec) for spec in baselines(task)}
        self._records: dict[tuple[str, str], polarlab.Record] = {}
        self._floors: dict[str, dict[str, float]] = {}
        bler = self._bler = max(schedule.expected_on(self.goal), 1e-25)
        decades = max(-math.log10(bler) - 1, 0)
        noisier = np.linspace(0, decades, min(round(decades), _MOST_POINTS), endpoint=False)
        self._before = self._channels(0.1**noisier / 10)
        self._beyond = self._channels(bler * np.array(_BEYOND))

    def design(self, reached_goal: bool) -> Design:
        counted = self._waterfall()
        self._find_floors()
        contenders = self._first_look()
        self._tail([DESIGNED, contenders[0]], counted)
        finalists = [DESIGNED, *contenders]
        left = max(self._end - self._budget.spent - self._overhead, self._share / 5)
        uses_rare = self._should_use_rare(self.goal, 2 * left / len(finalists))
        self._measure(finalists, [self.goal], left, uses_rare, is_rough=False)
        ours, *theirs = (self._at(name, self.goal) for name in self._codes)
        points = tuple(filter(_is_measured, self._records.values()))
        return Design(ours, tuple(theirs), reached_goal, points, self._floors)

    def _correct_schedule(self, code: polarlab.Code, target: float) -> None:
        """Move the schedule to where the real channel gives the target BLER.

        The search takes the LLRs as independent and true. Where they are not, its BLERs can be off
        by a large factor, so errors are counted for as long as that shows a difference.
        """
        task, schedule = self._task, self._schedule
        distributions = task.distributions(schedule.channel)
        is_exact = distributions.dependence == "none" and distributions.matched
        if is_exact or not schedule.has_arrived:
            return
        for _ in range(_MOST_CORRECTIONS):
            settings: dict[str, Any] = self._budget.limits(_CORRECTION * self._share)
            # With another seed, so that the frames which the report rests on stay fresh.
            settings |= {"seed": task.seed + 1, "workers": task.workers, "progress": False}
            point = code, schedule.channel, task.decoder
            (record,) = polarlab.run(*point, errors=_ROUGH_ERRORS, **settings)
            self._budget.used_frames += record.frames
            if record.estimate.low / 1.5 <= target <= record.estimate.high * 1.5:
                return
            schedule.advance(record.bler or record.estimate.high, lowest=0)

    def _channels(self, blers: Iterable[float]) -> list[polarlab.Channel]:
        found = (self._schedule.channel_for(bler, slack=8) for bler in blers)
        by_spec = {polarlab.spec_of(channel): channel for channel in found}
        return [channel for channel in by_spec.values() if channel != self.goal]

    def _waterfall(self) -> list[polarlab.Channel]:
        """Count every code's errors on the noisy channels on which that is affordable."""
        share = _WATERFALL * self._share
        each = share / len(self._codes) / 1.5  # all but the last point of a code end early
        counted = [c for c in self._before if self._errors_on(c, each) >= _FEWEST_ERRORS]
        self._measure(
            list(self._codes), counted, each * len(self._codes) * len(counted), uses_rare=False
        )
        return counted

    def _find_floors(self) -> None:
        """Find the union bounds, first of the codes that have done best so far.

        A bound from Hamming weights holds only if all positions are alike and independent.
        """
        distributions = self._task.distributions(self.goal)
        if distributions.dependence != "none" or len(distributions.densities) > 1:
            return
        until = self._budget.spent + _FLOORS * self._share
        channels = [*self._before, self.goal, *self._beyond]
        densities = [self._task.distributions(channel).average for channel in channels]
        bound = UnionBound(self._task.shape, distributions, self._bler)
        for name in sorted(
            self._codes, key=lambda name: (name != DESIGNED, self._guessed_bler(name))
        ):
            if self._budget.spent + self._budget.share_of(_FLOOR_SECONDS, _FLOOR_FRAMES) > until:
                break
            counts = spectrum_of(self._codes[name], bound)
            self._budget.used_frames += _FLOOR_FRAMES
            probabilities = (pairwise(density, len(counts) - 1) for density in densities)
            bounds = (min(float(counts @ each), 1) for each in probabilities)
            if counts.any():
                self._floors[name] = dict(zip(map(polarlab.spec_of, channels), bounds, strict=True))

    def _guessed_bler(self, name: str) -> float:
        """A guess at the goal: the floor, or the designed code's BLER times their last ratio."""
        points = [(name, spec) for spec in map(polarlab.spec_of, self._before)]
        ratios = [
            self._records[point].estimate.high / self._records[DESIGNED, point[1]].estimate.high
            for point in points
            if point in self._records and (DESIGNED, point[1]) in self._records
        ]
        floor = self._floors.get(name, {}).get(polarlab.spec_of(self.goal), 0)
        return max(floor, self._schedule.expected_on(self.goal) * (ratios or [1])[-1])

    def _first_look(self) -> list[str]:
        """Try the baselines at the goal. Returns those that may be best, the likeliest first."""
        names = sorted(list(self._codes)[1:], key=self._guessed_bler)
        share, goal = _FIRST_LOOK * self._share, self.goal
        if not self._should_use_rare(goal, self._share / 2):
            self._measure(names, [goal], share, uses_rare=False)
            names.sort(key=lambda name: self._at(name, goal).estimate.high)
            bar = self._at(names[0], goal).estimate.high
            return [name for name in names if self._at(name, goal).estimate.low <= bar]
        # `rare` is costly, so guesses pick the finalists, and the others get what is affordable.
        close = [
            name
            for name in names[:2]
            if self._guessed_bler(name) <= 2 * self._guessed_bler(names[0])
        ]
        close = close if self._should_use_rare(goal, self._share / 7) else names[:1]
        others = [name for name in names if name not in close]
        uses_rare = self._should_use_rare(goal, share / max(len(others), 1))
        self._measure(others, [goal], share if uses_rare else share / 4, uses_rare)
        return close

    def _tail(self, names: list[str], counted: list[polarlab.Channel]) -> None:
        """Estimate these codes' remaining points, the most needed first.

        A point's cost is unknown until it is done, so each may take all that is left.
        """
        budget = self._budget
        until = min(budget.spent + _TAIL * self._share, self._end - self._share / 3)
        missing = [channel for channel in reversed(self._before) if channel not in counted]
        for channel in [*self._beyond[:1], *missing, *self._beyond[1:]]:
            left = until - budget.spent
            if self._can_use_rare and budget.hard_frames_in(left / len(names)) >= _RARE_FRAMES:
                self._measure(names, [channel], left, uses_rare=True)

    @property
    def _can_use_rare(self) -> bool:
        return capabilities.has_quantiles(self.goal) and capabilities.is_memoryless(self.goal)

    def _errors_on(self, channel: polarlab.Channel, share: float) -> float:
        """About how many errors of the designed code that share of the budget would count."""
        frames = min(
            _EASY * self._budget.hard_frames_in(share), share * (self._task.frames or math.inf)
        )
        return frames * self._schedule.expected_on(channel)

    def _should_use_rare(self, channel: polarlab.Channel, share: float) -> bool:
        is_affordable = self._budget.hard_frames_in(share) >= _RARE_FRAMES
        return (
            self._can_use_rare and is_affordable and self._errors_on(channel, share) < _ROUGH_ERRORS
        )

    def _at(self, name: str, channel: polarlab.Channel) -> polarlab.Record:
        return self._records[name, polarlab.spec_of(channel)]

    def _measure(
        self,
        names: Sequence[str],
        channels: Sequence[polarlab.Channel],
        share: float,
        uses_rare: bool,
        is_rough: bool = True,
    ) -> None:
        """One run, whose points split the `share` evenly. A point keeps its longest record."""
        if not (names and channels):
            return
        task, budget, began = self._task, self._budget, self._budget.elapsed
        codes = list(dict.fromkeys(self._codes[name] for name in names))
        settings: dict[str, Any] = budget.limits(share / len(codes) / len(channels))
        if uses_rare:
            settings |= {"sampler": "rare", "precision": _ROUGH_PRECISION if is_rough else 0.001}
        elif is_rough:
            settings["errors"] = _ROUGH_ERRORS
        settings |= {"seed": task.seed, "workers": task.workers, "progress": False}
        records = polarlab.run(codes, list(channels), task.decoder, **settings)
        budget.used_frames += sum(record.frames for record in records)
        idle = budget.elapsed - began - sum(record.seconds for record in records)
        self._overhead = budget.share_of(max(idle, 0), 0)
        for name in names:
            code = self._codes[name]
            for record in records:
                old = self._records.get((name, record.channel))
                if record.built_code == code and (old is None or record.frames > old.frames):
                    self._records[name, record.channel] = attrs.evolve(record, code=name)


def _is_measured(record: polarlab.Record) -> bool:
    """An estimate by `rare` that a cap cut short has no interval, and may be off by far."""
    return bool(record.frames) and (record.estimate.low, record.estimate.high) != (0, 1)


def _canonical(spec: str) -> str:
    return polarlab.spec_of(polarlab.expand("code", spec)[0])
