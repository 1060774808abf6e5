"""Proposes information sets, by local search on the predicted BLER.

The prediction is the rate of list failures plus the union bound. A step swaps one information bit
with one frozen bit.

Trading the one against the other follows Miloslavskaya, Li and Vucetic, "Frozen set design for
precoded polar codes", arXiv 2311.10047.
"""

from collections.abc import Callable

import attrs
import numpy as np
from numpy.typing import NDArray

from polarlab_design._predictors.competing_paths import TemperedOdds
from polarlab_design._predictors.list_failures import FailureCurve
from polarlab_design._predictors.union_bound import UnionBound
from polarlab_design._shape import Indices, Masks

_SHORTLIST, _LEADERS, _NEIGHBOURS = 24, 4, 12
_LEAST_GAIN = 0.002  # smaller gains are mostly the sample's noise
_MASKS_AT_ONCE = 64


@attrs.frozen(eq=False)
class Prediction:
    """The predicted BLER of each frozen mask: list failures, plus `bound_weight` times the bound.

    List failures are summed over hard frames with these `weights`. Tuning the constraints is
    expected to rule out `removable` words.
    """

    tempered: TemperedOdds
    weights: NDArray[np.float32]
    curve: FailureCurve
    bound: UnionBound
    bound_weight: float
    removable: float

    def __call__(self, frozen: Masks) -> NDArray[np.float64]:
        bounds = self.bound.after_tuning(frozen, self.removable)
        return self.list_failures(frozen) + self.bound_weight * bounds

    def list_failures(self, frozen: Masks) -> NDArray[np.float64]:
        batches = np.split(frozen, range(_MASKS_AT_ONCE, len(frozen), _MASKS_AT_ONCE))
        probabilities = (self.curve(self.tempered.competing_paths(some)) for some in batches)
        return np.concatenate([np.einsum("mf,f", some, self.weights) for some in probabilities])


def local_search(
    frozen: Masks, prediction: Prediction, must_stop: Callable[[], bool], most: int
) -> Masks:
    """Make the best swap until none gains, but at most `most` times.

    The limit is there because a sample of frames says little about distant codes. Flipping each bit
    alone gives a shortlist for the swaps, which is renewed once it has no more to give.
    """
    everything = indices = np.flatnonzero(prediction.bound.shape.usable)
    while most and frozen[everything].any() and not must_stop():
        is_fresh = indices is everything
        leaving, joining = _shortlists(frozen, indices, prediction)
        options = np.vstack([frozen, flipped(frozen, _swaps(leaving, joining))])
        costs = prediction(options)
        if costs.min() < (1 - _LEAST_GAIN) * costs[0]:
            frozen, indices = options[costs.argmin()], np.concatenate([leaving, joining])
            most -= 1
        elif is_fresh:
            break
        else:
            indices = everything
    return frozen


def neighbour(frozen: Masks, prediction: Prediction, rng: np.random.Generator) -> Masks:
    """One of the best few swaps, whether or not it is predicted to gain."""
    indices = np.flatnonzero(prediction.bound.shape.usable)
    options = np.vstack(
        [flipped(frozen, _swaps(*_shortlists(frozen, indices, prediction))), frozen]
    )
    ranked = options[np.argsort(prediction(options), kind="stable")]
    return ranked[rng.integers(min(len(ranked), _NEIGHBOURS))]


def _shortlists(frozen: Masks, indices: Indices, prediction: Prediction) -> tuple[Indices, Indices]:
    """Of these indices, the information bits that are best frozen, and the reverse."""
    ranked = indices[np.argsort(prediction(flipped(frozen, indices[:, None])), kind="stable")]
    return ranked[~frozen[ranked]][:_SHORTLIST], ranked[frozen[ranked]][:_SHORTLIST]


def _swaps(leaving: Indices, joining: Indices) -> Indices:
    """Each pair in which one of the two bits is near the top of its shortlist."""
    first, second = np.indices((len(leaving), len(joining))).reshape(2, -1)
    kept = np.minimum(first, second) < _LEADERS
    return np.column_stack([leaving[first[kept]], joining[second[kept]]])


def flipped(frozen: Masks, indices: Indices) -> Masks:
    """For each row of `indices`, a copy of the mask with those bits flipped."""
    masks = np.tile(frozen, (len(indices), 1))
    masks[np.arange(len(indices))[:, None], indices] ^= True
    return masks
