"""Fits the size of each sample of hard frames to the budget."""

import math

from polarlab_design._predictors.list_failures import FailureModel
from polarlab_design._predictors.union_bound import UnionBound
from polarlab_design._search import hard_frames
from polarlab_design._search.workspace import Workspace
from polarlab_design._shape import Masks
from polarlab_design._task import Task

_SMALLEST, _LARGEST, _CELLS = 256, 1 << 15, 1 << 24
_DEEPEST = 1e-30


class SampleSizes:
    """The first samples are small, since neither their cost nor the failure model is known yet.

    `sharers` is the number of such objects that hold samples at once, and so share the memory.
    """

    def __init__(self, task: Task, sharers: int = 1) -> None:
        self._smallest = _SMALLEST if (task.frames or math.inf) >= 10_000 else _SMALLEST // 4
        self._size, self._largest = self._smallest, min(_CELLS // task.shape.N, _LARGEST) // sharers
        self._cost = 0.0  # the share of the budget that one frame takes, for each level

    def draw(
        self,
        space: Workspace,
        bound: UnionBound,
        model: FailureModel,
        frozen: Masks,
        share: float,
    ) -> hard_frames.HardFrames:
        """Hard frames for the `frozen` masks, in about that `share` of the budget."""
        levels, began = hard_frames.levels_to(bound.bler), space.budget.spent
        affordable = share / (levels * self._cost) if self._cost else math.inf
        count = int(max(min(self._size, affordable), self._smallest))
        frames = hard_frames.draw(space, bound.shape, bound.distributions, model, frozen, count)
        self._cost = (space.budget.spent - began) / (levels * len(frames.weights))
        return frames

    def grow(self) -> None:
        self._size = min(4 * self._size, self._largest)

    def lowest(self, share: float) -> float:
        """The lowest BLER for which that share of the budget gives the smallest sample."""
        bler = 0.05
        while bler > _DEEPEST and hard_frames.levels_to(bler) * self._smallest * self._cost < share:
            bler /= 2
        return bler
