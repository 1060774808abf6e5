"""Proposes new codes near the best ones: an information set, and then tuned constraints.

The predictors are only approximate. So each proposal perturbs them in its own way, and the real
decoder then finds out which was right.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from typing import Literal, NamedTuple

import attrs
import numpy as np

import polarlab
from polarlab_design._predictors.competing_paths import TemperedOdds
from polarlab_design._predictors.list_failures import FailureModel
from polarlab_design._predictors.union_bound import UnionBound
from polarlab_design._predictors.word_lists import WordLister
from polarlab_design._search.constraints import DENSE, Structure, Tuner, random_code
from polarlab_design._search.hard_frames import HardFrames, priority_sample
from polarlab_design._search.information_sets import Prediction, local_search, neighbour
from polarlab_design._search.workspace import Workspace
from polarlab_design._shape import Masks


class _Change(NamedTuple):
    """How a proposal gets its information set from its parent's.

    "search" is a local search, "swap" one random good swap, and "none" keeps the set. In ranking
    the sets, the union bound counts about `bound_weight` times.
    """

    method: Literal["search", "swap", "none"]
    bound_weight: float = 1


#: Proposals take these in turn.
_CHANGES = (
    _Change("search"),
    _Change("search", bound_weight=3),
    _Change("swap"),
    _Change("search", bound_weight=0.4),
    _Change("none"),
    _Change("swap"),
    _Change("search"),
    _Change("swap"),
)
_OF_THE_BEST = 0.5  # the probability of starting from the best code, not from a random parent
_PREDICTION_FRAMES = 8192
_STRUCTURED = 0.7  # the probability that new constraints follow a structure
_INHERITING = 0.5  # the probability of keeping the parent's constraints
_BATCHES = (2, 6, 8, 8, 8, 8, 8)  # how many proposals are made together, batch after batch
_MOST_CANDIDATES, _ALIKE = 8, 2  # in all, and with one information set
_LISTING_COST = 1 / 4  # of a cell in listing words, relative to one in decoding a hard frame


class Proposal(NamedTuple):
    """A code, with the structure that its constraints follow."""

    code: polarlab.Code
    structure: Structure


def prediction_for(
    frames: HardFrames,
    model: FailureModel,
    bound: UnionBound,
    frozen: Masks,
    rng: np.random.Generator,
) -> Prediction:
    """A prediction from those frames that are hard for these masks or for their neighbours."""
    checking, chosen, weights = bound.shape.checking, np.arange(len(frames.weights)), frames.weights
    if len(weights) > _PREDICTION_FRAMES:
        tempered = TemperedOdds(frames.llrs, model.exponent_16ths, checking)
        peaks = tempered.competing_paths(frozen).max(axis=0)
        importances = weights * np.sqrt(model.curve(3 * peaks))
        chosen, factors = priority_sample(
            importances, 1 - rng.random(len(importances)), _PREDICTION_FRAMES
        )
        weights = weights[chosen] * factors
    tempered = TemperedOdds(frames.llrs[chosen], model.exponent_16ths, checking)
    return Prediction(tempered, weights.astype(np.float32), model.curve, bound, 1.0, 0.0)


def propose(
    space: Workspace,
    parents: Mapping[Proposal, float],
    frames: HardFrames,
    model: FailureModel,
    bound: UnionBound,
    until: float,
    is_rough: bool,
) -> dict[Proposal, float]:
    """The proposals with the lowest predicted BLERs, each with its own union bound.

    `parents` are the best codes so far, the best first, with their bounds. Proposing ends when the
    share `until` of the budget is spent. A rough round, on the way to the goal, makes only two.
    """
    budget, masks = space.budget, np.array([parent.code.frozen_mask for parent in parents])

    latest = until + (until - budget.spent) / 2  # for a proposal that is under way

    def must_stop() -> bool:
        return budget.is_past(latest)

    def child(k: int, rng: np.random.Generator) -> tuple[Proposal, float, int] | None:
        if k and budget.is_past(until):
            return None
        parent = list(parents)[0 if rng.random() < _OF_THE_BEST else rng.integers(len(parents))]
        change = _CHANGES[(k + turn) % len(_CHANGES)]
        proposal = _untuned(parent, parents[parent], prediction, change, rng, must_stop)
        lister = WordLister(proposal.code, bound, space.task.longest_list)
        code = Tuner(proposal.code, bound, lister, proposal.structure, rng, must_stop).tuned()
        return proposal._replace(code=code), lister.bound_of(code, rng), lister.cells

    children: list[tuple[Proposal, float, int]] = []
    turn = 0 if is_rough else int(space.generator().integers(len(_CHANGES)))
    for count in _BATCHES[: 1 if is_rough else None]:
        prediction = prediction_for(frames, model, bound, masks, space.generator())
        batch = list(filter(None, space.each(child, range(len(children), len(children) + count))))
        children += batch
        cells = sum(cells for *_, cells in batch) * _LISTING_COST
        budget.used_frames += min(cells / (bound.shape.N * space.task.L), budget.frames_to(until))
        if budget.is_past(until):
            break
    predicted = prediction.list_failures(
        np.array([proposal.code.frozen_mask for proposal, *_ in children])
    )
    ranked = np.argsort(predicted + [own for _, own, _ in children], kind="stable")
    bounds = dict(children[k][:2] for k in ranked)
    return {proposal: bounds[proposal] for proposal in varied(bounds, _ALIKE)[:_MOST_CANDIDATES]}


def varied(proposals: Iterable[Proposal], most: int) -> list[Proposal]:
    """The proposals in their order, but only the first `most` with any one information set."""
    counts: Counter[bytes] = Counter()
    kept = []
    for proposal in proposals:
        counts[indices := proposal.code.information.tobytes()] += 1
        if counts[indices] <= most:
            kept.append(proposal)
    return kept


def _untuned(
    parent: Proposal,
    own_bound: float,
    prediction: Prediction,
    change: _Change,
    rng: np.random.Generator,
    must_stop: Callable[[], bool],
) -> Proposal:
    """A child of `parent` with its information set, its structure and its first constraints."""
    bound, frozen, N = prediction.bound, parent.code.frozen_mask, parent.code.N
    # The parent's structure says nothing once the bits that it covers are frozen.
    has_indices = (
        parent.structure == DENSE or parent.structure.covers(parent.code.information).any()
    )
    inherits = change.method == "none" or (has_indices and rng.random() < _INHERITING)
    is_structured = parent.structure != DENSE if inherits else rng.random() < _STRUCTURED
    # What tuning did for the parent, it may do again. A new structure may do far more.
    removable = bound.removable_for(frozen, own_bound) * math.exp(rng.normal(0, 0.7))
    if not inherits and rng.random() < 0.5:
        removable = bound.shape.K * math.exp(rng.normal(1 if is_structured else -1, 1.2))
    prediction = attrs.evolve(
        prediction,
        curve=attrs.evolve(prediction.curve, level=prediction.curve.level + rng.normal(0, 0.15)),
        bound_weight=math.exp(rng.normal(0, 0.4)) * change.bound_weight,
        removable=removable,
    )
    if change.method == "swap":
        frozen = neighbour(frozen, prediction, rng)
    elif change.method == "search":
        # The lower the BLER, the less a sample says of distant codes.
        most = int(rng.integers(1, 4 + N // 64)) * (4 if bound.bler > 1e-4 else 1)
        frozen = local_search(frozen, prediction, must_stop, most)
    if change.method == "none" and rng.random() < 0.5:
        return parent._replace(structure=DENSE)  # without the structure, tuning is freer
    structure = parent.structure if inherits else DENSE
    if is_structured and not inherits:
        structure = Structure.drawn(frozen, bound, rng)
    code = random_code(bound.shape, frozen, structure, rng, parent.code if inherits else None)
    return Proposal(code, structure)
