"""Finds the best of some codes by successive halving, with the real decoder.

All candidates decode the same hard frames, so that most of the sampling noise cancels between them.
The worst are dropped as the time runs out, and the rest get more passes over the frames.

Source: Z. Karnin, T. Koren and O. Somekh, "Almost optimal exploration in multi-armed bandits", ICML
2013.
"""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

import polarlab
from polarlab_design._predictors.list_failures import DecodingCounts
from polarlab_design._predictors.union_bound import UnionBound
from polarlab_design._search.hard_frames import HardFrames, tree_symmetry
from polarlab_design._search.workspace import Submit, Workspace

_SLICE_CELLS, _LONGEST_SLICE = 1 << 25, 2048  # the first is frames times N times L
_JOBS = 8
_STANDARD_ERRORS = 3.0  # by which a code must be worse than the best to be dropped early
_FINALISTS = 3
_MOST_PASSES = 12  # by then the sample's own noise outweighs that of the decoding


class Candidate:
    """A code, and what became of the frames that it has decoded.

    Errors to its low-weight words are too few in the sample to be counted, so their rate is taken
    from its union `bound`.
    """

    def __init__(self, code: polarlab.Code, link: Submit, frames: HardFrames, bound: float) -> None:
        self.code, self.link, self.bound, self._weights = code, link, bound, frames.weights
        counts = np.zeros((2, len(frames.weights)), np.int32)
        self.counts = DecodingCounts(code.frozen_mask, *counts)

    @property
    def errors(self) -> NDArray[np.int32]:
        return self.counts.failures

    @property
    def passes(self) -> float:
        return float(self.counts.tries.mean())

    @property
    def bler(self) -> float:
        return min(self.bound + float(np.sum(self.errors * self._weights)) / self.passes, 1)

    def is_surely_worse_than(self, other: "Candidate") -> bool:
        """Whether this code is surely worse than one that has decoded the same frames."""
        variance = np.sum((self.errors + other.errors) * self._weights**2)
        spread = math.sqrt(variance + np.median(self._weights) ** 2) / self.passes
        return self.bler - other.bler > _STANDARD_ERRORS * spread


def successive_halving(
    space: Workspace,
    bounds: Mapping[polarlab.Code, float],
    channel: polarlab.Channel,
    bound: UnionBound,
    frames: HardFrames,
    until: float,
) -> list[Candidate]:
    """The candidates, the best first. `bounds` has each code's own union bound.

    It ends when the share `until` of the budget is spent, or when more passes would tell no more.
    """
    links = dict(zip(bounds, space.links(bounds, channel), strict=True))
    remaining = [Candidate(code, links[code], frames, own) for code, own in bounds.items()]
    dropped: list[Candidate] = []
    began, count = space.budget.spent, len(remaining)
    while True:
        _decode_next_slices(space, remaining, bound, frames)
        remaining.sort(key=lambda candidate: candidate.bler)
        used = (space.budget.spent - began) / max(until - began, 1e-9)
        progress = min(max(remaining[0].passes / _MOST_PASSES, used), 1)
        kept = max(round(count * (_FINALISTS / count) ** (1.4 * progress)), _FINALISTS)
        staying = [
            candidate
            for candidate in remaining[:kept]
            if not candidate.is_surely_worse_than(remaining[0])
        ]
        dropped = [candidate for candidate in remaining if candidate not in staying] + dropped
        remaining = staying
        if progress >= 1 or (len(remaining) == 1 and remaining[0].passes >= 1):
            return remaining + dropped


def _decode_next_slices(
    space: Workspace, remaining: Sequence[Candidate], bound: UnionBound, frames: HardFrames
) -> None:
    """Every candidate decodes the next few slices of the frames, each under a new tree symmetry."""
    _, copies = bound.distributions.on_mother(bound.shape.plain)
    labels = np.unique(copies, axis=1, return_inverse=True)[1].ravel()
    task, budget, size = space.task, space.budget, len(frames.weights)
    length = min(max(_SLICE_CELLS // (len(labels) * task.L), 4), _LONGEST_SLICE, max(size // 4, 1))
    length, done = min(length, budget.largest_batch), int(remaining[0].counts.tries.sum())
    slices = (done + np.arange(-(-_JOBS // len(remaining)) * length).reshape(-1, length)) % size
    began, rng = budget.elapsed, space.generator()
    noises = [frames.llrs[rows].take(tree_symmetry(labels, rng), axis=1) for rows in slices]
    jobs = ((candidate.link, noise) for candidate in remaining for noise in noises)
    found = iter(space.decode(jobs, bound.covered))
    for candidate in remaining:
        for rows in slices:
            candidate.counts.tries[rows] += 1
            candidate.counts.failures[rows] += next(found)
    budget.note_decoding(len(remaining) * slices.size, budget.elapsed - began)
    budget.pace(length, budget.elapsed - began)
