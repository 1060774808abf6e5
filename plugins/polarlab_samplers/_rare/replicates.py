"""Carries out the pilot run's plan. Each replicate is an independent estimate of every rate."""

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

import polarlab
from polarlab import sampling
from polarlab_samplers._rare.annealing import PARTICLES, Annealing, count_failures
from polarlab_samplers._rare.mixture import CodewordMixture
from polarlab_samplers._rare.partition import Contribution, Partition
from polarlab_samplers._rare.plan import SamplingPlan
from polarlab_samplers._rare.simulator import Simulator

_RATES = ("bler", "ml", "ber", "codeword_ber", "declared", "undetected")


class Replicates:
    """Each call makes a few replicates at once: more for a short code, to fill its batches."""

    def __init__(self, link: polarlab.Link, stored_plan: Mapping[str, Any]) -> None:
        self._simulator, self._plan = Simulator(link), SamplingPlan.from_json(stored_plan)
        mixture, length = CodewordMixture(self._simulator), self._simulator.length
        self._has_mixture = not mixture.is_empty
        self._partition = Partition(self._simulator, mixture, self._plan.guess, self._plan.bands)
        self._count = 8 if length <= 128 else 4 if length <= 256 else 2

    def __call__(self, rng: np.random.Generator) -> sampling.Repeats:
        strata, self._simulator.has_unseen_bit_errors = self._plan.strata, False
        annealings = [Annealing(self._simulator, [each] * self._count, rng) for each in strata]
        contributions = [
            self._partition.own_part(annealing.run(), stratum.band)
            for annealing, stratum in zip(annealings, strata, strict=True)
        ]
        if self._has_mixture:
            contributions.append(self._partition.sample_mixture(self._count, rng))
        contributions = [each for each in contributions if each.failures.total]
        rates = {name: np.zeros(self._count) for name in _RATES}
        for (frames, weights, populations), nearest_words in contributions:
            for name, values in self._simulator.outcomes(frames, nearest_words).items():
                rates[name] += np.bincount(populations, weights * values, self._count)
        if self._simulator.has_unseen_bit_errors:
            del rates["codeword_ber"]
        examples = self._examples(contributions, rng) if contributions else None
        bulk = annealings[0]
        return sampling.Repeats(rates, self._grain(bulk), self._check(bulk, rng), examples)

    def _grain(self, annealing: Annealing) -> float:
        """What one more failed frame of the bulk would add to a replicate."""
        bulk = self._plan.strata[0]
        if bulk.move_sizes:
            return float(annealing.probabilities[-1].mean() / PARTICLES)
        return 1 / bulk.frames

    def _check(self, annealing: Annealing, rng: np.random.Generator) -> sampling.Check | None:
        """Plain counts part of the way along the bulk's annealing, beside its estimates there."""
        bulk, step = self._plan.strata[0], self._plan.check_step
        if not (frames := self._plan.check_frames * self._count):
            return None
        part_way = attrs.evolve(bulk, shift=bulk.shift * (1 - step / bulk.steps))
        errors = count_failures(self._simulator, part_way, frames, rng)
        return sampling.Check(errors, frames, annealing.probabilities[step].tolist())

    def _examples(
        self, contributions: list[Contribution], rng: np.random.Generator
    ) -> sampling.Examples:
        """About one frame for each replicate. Picked by weight, they are typical real failures."""
        weights = np.concatenate([each.failures.weights for each in contributions])
        picks = np.unique(rng.choice(len(weights), self._count, p=weights / weights.sum()))
        examples = [self._simulator.examples(each.failures.frames) for each in contributions]
        return sampling.Examples._make(
            np.concatenate(arrays)[picks] for arrays in zip(*examples, strict=True)
        )
