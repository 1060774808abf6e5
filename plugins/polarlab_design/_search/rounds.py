"""The search: rounds of proposing, sampling and comparing codes, on ever less noisy channels.

A code's BLER is estimated as the sum of two parts:

    BLER = its truncated union bound + the importance weights of the frames that it fails.

The first part covers ML errors to low-weight codewords, which are too rare in any sample to count.
The second covers all other failures, and comes from decoding a sample of hard frames.
"""

import functools
import itertools
import math
from collections.abc import Iterable, Iterator

import numpy as np

import polarlab
from polarlab_design._predictors.competing_paths import TemperedOdds
from polarlab_design._predictors.list_failures import FailureModel
from polarlab_design._predictors.union_bound import UnionBound
from polarlab_design._predictors.word_lists import WordLister
from polarlab_design._search.channel_schedule import ChannelSchedule
from polarlab_design._search.constraints import DENSE, random_code
from polarlab_design._search.halving import successive_halving
from polarlab_design._search.hard_frames import HardFrames
from polarlab_design._search.proposals import Proposal, propose, varied
from polarlab_design._search.sample_sizes import SampleSizes
from polarlab_design._search.workspace import Workspace
from polarlab_design._shape import Masks, Shape
from polarlab_design._task import Task
from polarlab_design._wording import rate

_ROUNDS = 8  # of full length; those on noisy channels end early
_PROPOSING, _PILOT, _SAMPLING = 0.3, 0.04, 0.25  # the largest shares of a round for these steps
_ROUGH = 0.3  # the relative length of a round that is far from the goal
_KEPT = 4  # leaders, from one round to the next
_HOPELESS = 3.0  # times the best BLER


class Lineage:
    """The best codes so far with one rate matching, which are its `leaders`, the best first.

    `bler` is the first leader's BLER, and `bound` the part of it that its union bound gives.
    """

    def __init__(self, task: Task, shape: Shape) -> None:
        start = random_code(shape, shape.plain.frozen_mask, DENSE, np.random.default_rng(task.seed))
        self.shape, self.leaders = shape, [Proposal(start, DENSE)]
        self.bler = self.bound = 1.0
        self._model = FailureModel.first_guess(task.L)
        self._frames: HardFrames | None = None

    def run_round(
        self,
        space: Workspace,
        sample_sizes: SampleSizes,
        schedule: ChannelSchedule,
        share: float,
        is_rough: bool,
    ) -> None:
        """Propose codes and compare them with the leaders, in about that `share` of the budget.

        Proposals are fitted to the last round's frames, so the comparison uses frames that are new
        to them.
        """
        began, task, channel = space.budget.spent, space.task, schedule.channel
        bound = UnionBound(self.shape, task.distributions(channel), schedule.expected)
        found = space.each(
            lambda one, rng: WordLister(one.code, bound, task.longest_list).bound_of(one.code, rng),
            self.leaders,
        )
        proposals = dict(zip(self.leaders, found, strict=True))
        if self._frames:
            # List failures are taken to get rarer in step with the BLER.
            frames = HardFrames(self._frames.llrs, self._frames.weights * bound.bler / self.bler)
            # The more of the BLER the bound covers, the less there is for decoding to tell.
            until = space.budget.spent + _PROPOSING * share * (1 + min(self.bound / self.bler, 0.9))
            proposals |= propose(space, proposals, frames, self._model, bound, until, is_rough)
        by_code = {proposal.code: proposal for proposal in reversed(proposals)}
        bounds = {code: proposals[proposal] for code, proposal in by_code.items()}
        draw = functools.partial(sample_sizes.draw, space, bound, self._model)
        if len(bounds) > 1:
            bounds = self._promising(bounds, draw(_masks(bounds), _PILOT * share), bound.bler)
        left = began + share - space.budget.spent
        frames = draw(_masks(bounds), min(_SAMPLING * share, max(left / 2, _PILOT * share)))
        candidates = successive_halving(space, bounds, channel, bound, frames, began + share)
        # With no error seen, the BLER is at most about that of one.
        self.bler = candidates[0].bler or float(np.median(frames.weights))
        self.leaders = varied((by_code[candidate.code] for candidate in candidates), 1)[:_KEPT]
        self.bound = candidates[0].bound
        counts = [candidate.counts for candidate in candidates[:_KEPT]]
        self._model = self._model.fitted(frames.llrs, self.shape.checking, counts)
        self._frames = frames

    def _promising(
        self, bounds: dict[polarlab.Code, float], frames: HardFrames, expected: float
    ) -> dict[polarlab.Code, float]:
        """The codes that are not predicted to be far worse than the best.

        The hard frames of a poor code would fill the sample, and leave few for the others.
        """
        tempered = TemperedOdds(frames.llrs, self._model.exponent_16ths, self.shape.checking)
        competing_paths = tempered.competing_paths(_masks(bounds))
        blers = self._model.curve(competing_paths) @ frames.weights + list(bounds.values())
        bar = _HOPELESS * max(blers.min(), min(expected, np.median(blers)))
        return dict(itertools.compress(bounds.items(), blers <= bar))


def _masks(codes: Iterable[polarlab.Code]) -> Masks:
    return np.array([code.frozen_mask for code in codes])


class CodeSearch:
    """`best` is a valid answer at any moment. It was last decoded on the channel `reached`.

    Each rate matching has a lineage of its own, until it falls behind.
    """

    def __init__(self, task: Task) -> None:
        self.schedule, self.has_decoded = ChannelSchedule(task), False
        self.reached = self.schedule.channel
        self._lineages = [Lineage(task, shape) for shape in task.shape.matchings()]

    @property
    def best(self) -> polarlab.Code:
        return self._lineages[0].leaders[0].code

    def rounds(self, space: Workspace, until: float) -> Iterator[str]:
        """Search until that share of the budget is spent, and yield each round's news."""
        usual, schedule, sample_sizes = until / _ROUNDS, self.schedule, SampleSizes(space.task)
        # A very short round could replace the best code by chance.
        least = usual / 2
        while not self.has_decoded or not space.budget.is_past(until - least):
            left = until - space.budget.spent
            is_last = left < 2 * usual
            is_rough = not is_last and (schedule.is_far or not self.has_decoded)
            share = left if is_last else usual * (_ROUGH if is_rough else 1)
            before = self.best
            for lineage in self._lineages:
                lineage.run_round(
                    space, sample_sizes, schedule, share / len(self._lineages), is_rough
                )
            if (taken := space.budget.spent - (until - left)) > 1.5 * share:
                least = max(least, taken)  # the budget is so small that no round takes less
            self._lineages.sort(key=lambda lineage: lineage.bler)
            if self.has_decoded:
                bar = _HOPELESS * self._lineages[0].bler
                kept = len(self._lineages) if is_rough else math.ceil(len(self._lineages) / 2)
                self._lineages = [each for each in self._lineages[:kept] if each.bler <= bar]
            sample_sizes.grow()
            lineage, news = self._lineages[0], self._news(before)
            self.has_decoded, self.reached = True, schedule.channel
            schedule.advance(lineage.bler, sample_sizes.lowest(_SAMPLING * usual))
            yield news

    def _news(self, before: polarlab.Code) -> str:
        """One line on the round. Its BLER is the one that won, so it is a little too low."""
        lineage, channel = self._lineages[0], polarlab.spec_of(self.schedule.channel, short=True)
        which = "same best" if self.best == before else "new best"
        which = which if self.has_decoded else "start"
        swapped = int((self.best.frozen_mask < lineage.shape.plain.frozen_mask).sum())
        return (
            f"{which}: BLER {rate(lineage.bler, 1)} on {channel},"
            f" {lineage.bound / lineage.bler:.0%} of it to low-weight words,"
            f" {swapped} bits not in PW"
        )
