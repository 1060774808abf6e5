"""Gives each failed frame to exactly one stratum, so that the strata's estimates add up.

A frame belongs to the codeword mixture if its likelihood ratio there is small enough. Otherwise it
belongs to the first band of outliers that holds it, and if none does, to the bulk. A stratum's
sampler may draw any frame; those that belong elsewhere get a weight of 0.
"""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from polarlab_samplers._rare.annealing import WeightedFailures
from polarlab_samplers._rare.mixture import CodewordMixture
from polarlab_samplers._rare.outliers import Band
from polarlab_samplers._rare.simulator import Bits, NoisyFrames, Simulator

MIXTURE_FRAMES = 512  # in each replicate
_LARGEST_RATIO = 500  # of a frame that belongs to the mixture, as a multiple of the BLER
_ROUNDING = 1e-4  # of a planted sum, in standard deviations


class Contribution(NamedTuple):
    """A stratum's failures, weighted by what they add to the BLER, and their nearest codewords."""

    failures: WeightedFailures
    nearest_words: Bits | None


class Partition:
    """`guess` is a rough BLER. A poor one makes the sum noisier, but never biased."""

    def __init__(
        self, simulator: Simulator, mixture: CodewordMixture, guess: float, bands: Sequence[Band]
    ) -> None:
        self._simulator, self._mixture, self._bands = simulator, mixture, bands
        self._least_density_ratio = 1 / (_LARGEST_RATIO * max(guess, 1e-300))

    def sample_mixture(self, replicates: int, rng: np.random.Generator) -> Contribution:
        """Draw frames from the codeword mixture, and decode them."""
        sizes = self._simulator.batch_sizes(MIXTURE_FRAMES * replicates)
        batches = (self._mixture.draw(size, rng) for size in sizes)
        judged = [(batch, self._simulator.fails(batch)) for batch in batches]
        failed = NoisyFrames.joined([batch.take(fails) for batch, fails in judged])
        rows = np.flatnonzero(np.concatenate([fails for _, fails in judged]))
        ratios, nearest = self._mixture.density_ratios(failed.noise)
        least = self._least_density_ratio
        weights = (ratios >= least) / np.maximum(ratios, least) / MIXTURE_FRAMES
        return Contribution(WeightedFailures(failed, weights, rows // MIXTURE_FRAMES), nearest)

    def own_part(self, found: WeightedFailures, band: Band | None = None) -> Contribution:
        """What belongs to a band, or to the bulk, of the failures that were sampled for it."""
        noise = self._simulator.planted_noise(found.frames)
        ratios, nearest = self._mixture.density_ratios(noise)
        weights = found.weights * (ratios < self._least_density_ratio)
        earlier = [*itertools.takewhile(lambda other: other != band, self._bands)]
        extremes = self._simulator.outliers.extremes(noise, [*earlier, band] if band else earlier)
        for other in earlier:
            weights *= ~other.holds(extremes[other])
        if band:  # the planted outlier must be the frame's most extreme one
            weights *= extremes[band] < abs(found.frames.outliers) + _ROUNDING
        return Contribution(found._replace(weights=weights), nearest)
