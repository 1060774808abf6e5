"""The search for an order. Each round compares a new one with the best, at a few payloads."""

import math
from collections.abc import Iterator, Sequence

import attrs
import numpy as np

from polarlab_design._nested.beam_search import reordered
from polarlab_design._nested.order import Order
from polarlab_design._predictors.list_failures import FailureModel
from polarlab_design._predictors.union_bound import UnionBound
from polarlab_design._search.channel_schedule import ChannelSchedule
from polarlab_design._search.halving import successive_halving
from polarlab_design._search.information_sets import Prediction
from polarlab_design._search.proposals import prediction_for
from polarlab_design._search.sample_sizes import SampleSizes
from polarlab_design._search.workspace import Workspace
from polarlab_design._shape import polarization_order
from polarlab_design._task import Task

_ROUNDS = 4  # of full length
_ROUGH = 0.25  # the relative length of a round that is far from the goal
_REORDERING = 0.35  # the largest share of a round for the beam search
_SAMPLING = 0.35  # the largest share of a payload's turn for drawing frames
_MOST_PAYLOADS, _SPACING = 24, 32  # they are at least N / _SPACING apart
_SECONDS_FOR_PAYLOAD, _FRAMES_FOR_PAYLOAD = 2, 20_000  # the least budget for each, at N = 256


class TestedPayload:
    """A payload at which orders are decoded, on the channel that gives it the target BLER."""

    def __init__(self, task: Task) -> None:
        self.task, self.schedule = task, ChannelSchedule(task)
        self._model, self._sample_sizes = (
            FailureModel.first_guess(task.L),
            SampleSizes(task, sharers=4),
        )
        self.prediction: Prediction | None = None

    def blers(self, space: Workspace, orders: Sequence[Order], share: float) -> list[float]:
        """The BLER of each order's code. It also renews the prediction, and steps towards the
        target.
        """
        task, channel, end = self.task, self.schedule.channel, space.budget.spent + share
        bound = UnionBound(task.shape, task.distributions(channel), self.schedule.expected)
        codes = [order.cut(task.K) for order in orders]
        masks = np.array([code.frozen_mask for code in codes])
        means = (bound.counts(mask).sum(axis=0) * bound.pairwise for mask in masks)
        bounds = {
            code: own[: bound.tight_below].sum() for code, own in zip(codes, means, strict=True)
        }
        frames = self._sample_sizes.draw(space, bound, self._model, masks, _SAMPLING * share)
        candidates = successive_halving(space, bounds, channel, bound, frames, end)
        outcomes = [candidate.counts for candidate in candidates]
        self._model = self._model.fitted(frames.llrs, task.shape.checking, outcomes)
        self.prediction = prediction_for(frames, self._model, bound, masks, space.generator())
        found = {
            candidate.code: candidate.bler or np.median(frames.weights) for candidate in candidates
        }
        self.schedule.advance(found[candidates[0].code], lowest=0)
        self._sample_sizes.grow()
        return [found[code] for code in codes]


class OrderSearch:
    """`best` is a valid answer at any moment. It starts as PW's order with random constraints."""

    def __init__(self, task: Task, span: range) -> None:
        N, self.has_decoded = task.shape.N, False
        count = min(math.ceil((len(span) - 1) * min(_SPACING / N, 1)) + 1, _MOST_PAYLOADS)
        seconds, frames = task.seconds or math.inf, task.frames or math.inf
        affordable = min(
            seconds / _SECONDS_FOR_PAYLOAD * 256 / max(N, 256), frames / _FRAMES_FOR_PAYLOAD
        )
        count = int(min(count, max(affordable, 2)))
        chosen = np.linspace(span[0], span[-1], count).round().astype(int).tolist()
        self.payloads = [TestedPayload(attrs.evolve(task, K=K)) for K in chosen]
        terms = np.random.default_rng(task.seed).integers(2, size=(N, N), dtype=bool)
        self.best = Order(task.shape, polarization_order(N), terms)

    @property
    def has_arrived(self) -> bool:
        return all(payload.schedule.has_arrived for payload in self.payloads)

    def rounds(self, space: Workspace, until: float) -> Iterator[str]:
        """Search until that share of the budget is spent, and yield each round's news."""
        budget, usual = space.budget, until / _ROUNDS
        while not self.has_decoded or not budget.is_past(until - usual / 2):
            left = until - budget.spent
            is_last = left < 1.5 * usual
            is_rough = not self.has_decoded or not (self.has_arrived or is_last)
            end = budget.spent + (usual * _ROUGH if is_rough else left if is_last else usual)
            orders = [self.best] if is_rough else [self.best, self._proposal(space, end)]
            blers = [
                payload.blers(space, orders, (end - budget.spent) / (len(self.payloads) - k))
                for k, payload in enumerate(self.payloads)
            ]
            means, self.has_decoded = np.exp(np.log(blers).mean(axis=0)), True
            self.best = orders[means.argmin()]
            if is_rough:
                yield f"finding the channels of {len(self.payloads)} payloads"
            else:
                which = "new best" if means.argmin() else "same best"
                yield f"{which}: a new order has {means[1] / means[0]:.2f} times the BLER"

    def _proposal(self, space: Workspace, end: float) -> Order:
        until = space.budget.spent + _REORDERING * (end - space.budget.spent)
        predictions = {
            payload.task.K: payload.prediction for payload in self.payloads if payload.prediction
        }
        indices = reordered(self.best, predictions, lambda: space.budget.is_past(until))
        return attrs.evolve(self.best, indices=indices)
