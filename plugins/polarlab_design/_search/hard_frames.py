"""An importance sample of the noise, in which most frames are hard to decode.

The frames follow the density p(z) h(z) / H, where p is the true density, h the importance that
`moves` defines, and H the mean of h. So each of n frames has the weight H / (n h(z)). Sequential
Monte Carlo gives both the frames and H: particles start with the noise shifted so far that hard
frames are common, and are annealed to the real channel. The cost grows only slowly as the BLER
falls, and no frame is decoded on the way.

The sampler `rare` anneals too, but by the decoder's own failures. The two share no code, so that
one can check the other.
"""

import math

import attrs
import numpy as np
from numpy.typing import NDArray
from scipy import optimize, special

import polarlab
from polarlab.maths.distributions import Distributions
from polarlab_design._budget import PREDICTION_COST
from polarlab_design._predictors.competing_paths import LANES, Floats
from polarlab_design._predictors.list_failures import FailureModel
from polarlab_design._predictors.position_weights import Values
from polarlab_design._search import moves
from polarlab_design._search.workspace import Workspace
from polarlab_design._shape import Indices, Masks, Shape

STEPS = 12  # moves at each level
_TARGET_ACCEPTANCE = 0.4
_SLIDE = 2.0  # the step of the noise's sum, as a multiple of the step in other directions
_EFFECTIVE = 0.6  # the effective sample size after each reweighting, as a share of the particles
#: The importance is that of e^0.4 times as many competing paths, so that a frame which the model
#: underrates does not get a huge weight.
_MARGIN = 0.4
_COMMON = 0.2  # the mean importance at which annealing starts
_FARTHEST_SHIFT = -5.0
_POOL = 1 << 17  # standard normals, drawn once
_JOBS, _PROBE_BLOCKS = 8, 4


@attrs.frozen(eq=False)
class HardFrames:
    """Mother LLRs for the all-zero word. A code's BLER is the sum of `weights` where it fails."""

    llrs: Floats
    weights: Values


def levels_to(bler: float) -> float:
    """About how many levels of shift a sample for this BLER takes."""
    return 1 + 2 * max(-float(special.ndtri(bler)) - 1, 0)


def draw(
    space: Workspace,
    shape: Shape,
    distributions: Distributions,
    model: FailureModel,
    frozen: Masks,
    count: int,
) -> HardFrames:
    """About `count` frames that are hard for a code with any of the `frozen` masks."""
    rng, kinds = space.generator(), distributions.kinds
    llrs = np.array([_table(density) for density in distributions.densities])
    with np.errstate(over="ignore"):
        odds = np.exp(-llrs)
    pool = rng.standard_normal(_POOL + shape.E * LANES, np.float32)
    pool /= np.sqrt(np.mean(pool**2))
    prior_odds, masks = shape.checking.astype(np.float32), np.unique(frozen, axis=0)
    curve = float(model.curve.slope), model.curve.level - _MARGIN, float(model.curve.bend)
    setting = kinds, shape.sent, prior_odds, shape.checking, masks, model.exponent_16ths, curve
    population = _Population(space, moves.Target(odds, *setting, pool), -(-count // LANES), rng)
    while population.shift:
        population.step_towards_channel()
    noise = population.particles.noise.transpose(0, 2, 1).reshape(-1, shape.E)
    order = rng.permutation(len(noise))
    places = (noise[order] + moves.REACH) * (moves.CELLS / 2 / moves.REACH)
    received = llrs[kinds, np.clip(places, 0, moves.CELLS - 1).astype(np.int16)]
    weights = np.exp(
        population.log_mean_importance - population.particles.log_importances.ravel().astype(float)
    ) / len(noise)
    return HardFrames(shape.plain.mother_llrs(received), weights[order])


def _table(density: polarlab.Density) -> Floats:
    """For each cell of a standard normal, the LLR at the same quantile."""
    order = np.argsort(density.llrs)
    shares = np.cumsum(density.probabilities[order])
    centres = ((np.arange(moves.CELLS) + 0.5) * 2 / moves.CELLS - 1) * moves.REACH
    places = np.searchsorted(shares / shares[-1], special.ndtr(centres))
    return density.llrs[order][places].astype(np.float32)


class _Population:
    """Particles whose noise has the mean `shift`, with an estimate of ln H at that shift."""

    def __init__(
        self, space: Workspace, target: moves.Target, blocks: int, rng: np.random.Generator
    ) -> None:
        self._space, self._target, self._rng, self._stride = space, target, rng, 0.4
        self.shift = self.log_mean_importance = 0.0
        while np.exp(self._fresh(_PROBE_BLOCKS)).mean() < _COMMON and self.shift > _FARTHEST_SHIFT:
            self.shift -= max(0.7 / math.sqrt(len(target.sent)), -self.shift / 8)
        self._renew(self._fresh(blocks))

    def step_towards_channel(self) -> None:
        """Take back as much of the shift as leaves the effective sample size large enough."""
        old, sums = self.shift, self.particles.sums.ravel().astype(float)

        def log_ratios(new: float) -> Values:
            return (new - old) * (sums - len(self._target.sent) * (new + old) / 2)

        def surplus(new: float) -> float:
            return 1 / np.sum(special.softmax(log_ratios(new)) ** 2) / len(sums) - _EFFECTIVE

        self.shift = 0.0 if surplus(0) >= 0 else optimize.brentq(surplus, old, 0, xtol=1e-4)
        self._renew(log_ratios(self.shift))

    def _fresh(self, blocks: int) -> Values:
        """Start so many blocks of particles on shifted noise, and return their log importances."""
        noise = np.zeros((blocks, len(self._target.sent), LANES), np.float32)
        self.particles = moves.Particles(noise, noise[:, :1].copy(), noise[:, :1] - np.inf)
        self._move(1.0, 1)
        return self.particles.log_importances.ravel().astype(float)

    def _renew(self, log_ratios: Values) -> None:
        """Resample the particles in proportion to their `log_ratios`, and move the copies apart."""
        self.log_mean_importance += special.logsumexp(log_ratios) - math.log(len(log_ratios))
        marks = (np.arange(len(log_ratios)) + self._rng.random()) / len(log_ratios)
        parents = np.searchsorted(np.cumsum(special.softmax(log_ratios))[:-1], marks)
        self.particles = moves.Particles(
            *(moves.resampled(part, parents) for part in self.particles)
        )
        accepted = self._move(self._stride, STEPS)
        self._stride = min(
            max(self._stride * math.exp(1.5 * (accepted - _TARGET_ACCEPTANCE)), 0.03), 1.0
        )

    def _move(self, stride: float, count: int) -> float:
        def work(part: slice, rng: np.random.Generator) -> float:
            own = moves.Particles(*(array[part] for array in self.particles))
            starts = rng.integers(_POOL, size=(len(own.noise), count))
            log_uniforms = -rng.standard_exponential((*starts.shape, LANES), np.float32)
            settings = moves.Moves(
                self.shift, stride, min(_SLIDE * stride, 1.0), starts, log_uniforms
            )
            return moves.move(own, self._target, settings)

        blocks = len(self.particles.noise)
        length = max(-(-blocks // _JOBS), _PROBE_BLOCKS)
        parts = [slice(start, start + length) for start in range(0, blocks, length)]
        self._space.budget.used_frames += blocks * LANES * count * PREDICTION_COST
        return float(np.mean(self._space.each(work, parts)))


def priority_sample(importances: NDArray, uniforms: NDArray, count: int) -> tuple[Indices, Values]:
    """`count` items, chosen about in proportion to their importances, with their weights.

    `uniforms` lie in (0, 1]. This is Duffield, Lund and Thorup's priority sampling: a weighted sum
    over the chosen items is an unbiased estimate of the sum over all.

    >>> priority_sample(np.array([9, 1, 1.0]), np.array([0.9, 0.5, 0.25]), 2)
    (array([0, 2]), array([1., 2.]))
    """
    order = np.argsort(-importances / uniforms, kind="stable")
    chosen = np.sort(order[:count])
    threshold = importances[order[count]] / uniforms[order[count]] if len(order) > count else 0.0
    return chosen, np.maximum(1, threshold / importances[chosen])


def tree_symmetry(labels: NDArray, rng: np.random.Generator) -> Indices:
    """A random permutation that swaps the two inputs of butterflies with equal `labels`.

    It leaves the LLR of each bit of u along the sent path as it is, so the frame is as hard as
    before. But the competing paths meet other frozen bits, so the frame fails or not afresh.
    Positions with equal labels must have equal distributions.
    """
    places, half = np.arange(len(labels)), len(labels)
    while half := half // 2:
        pairs, alike = places.reshape(-1, 2, half), labels.reshape(-1, 2, half)
        swapped = (rng.random(half) < 0.5) & (alike[:, 0] == alike[:, 1]).all(axis=0)
        places = np.where(swapped, pairs[:, ::-1], pairs).ravel()
    return places
