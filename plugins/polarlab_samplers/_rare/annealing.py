"""Estimates the probability of failure by sequential Monte Carlo, from a noisier channel.

Let p_s be the density of the noise with every bit shifted by s towards error. The decoder stays as
it was prepared, so the set F of failing frames does not depend on s; only its probability P_s does.
At a shift s_0 where failures are common, P is counted. The failures found there become particles,
which are taken through shifts s_0 > s_1 > ... > s_T = 0, and

    P_0 = P_(s_0) times the product over t of E[ p_(s_(t+1))(z) / p_(s_t)(z) ],

where each mean is over the particles, which follow p_(s_t) within F. After each reweighting, the
particles are resampled if their weights have grown uneven. Each then makes a Markov move that
preserves p_s, and is accepted if the frame still fails. The product is an unbiased estimate.

Source: P. Del Moral, A. Doucet and A. Jasra, "Sequential Monte Carlo samplers", J. R. Statist.
Soc. B, 2006.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from polarlab_samplers._kernels import moves
from polarlab_samplers._rare.outliers import Band, random_outliers
from polarlab_samplers._rare.plan import Stratum
from polarlab_samplers._rare.simulator import Floats, Noise, NoisyFrames, Simulator

PARTICLES = 64  # in each population
_TARGET_ACCEPTANCE = 0.3
_STRIDE = 1.3  # of a move of the noise's sum, in deviations of the particles' own sums
# At the real channel, the particles are recorded several times, with some moves in between.
_SNAPSHOTS, _MOVES_BETWEEN_SNAPSHOTS = 3, 3
# The moves, as places in their array of sizes. One blends a little fresh noise into every bit, one
# redraws a few bits wholly, and one slides all bits by the same amount to change their sum.
_BLEND, _REDRAW, _SLIDE = range(3)


class WeightedFailures(NamedTuple):
    """Failed frames with their importance weights. Those of a population sum to its estimate."""

    frames: NoisyFrames
    weights: Floats
    populations: NDArray[np.int64]

    def take(self, rows: NDArray[Any]) -> "WeightedFailures":
        return WeightedFailures(self.frames.take(rows), self.weights[rows], self.populations[rows])

    @property
    def total(self) -> float:
        return float(self.weights.sum())


def failures_at_start(
    simulator: Simulator, stratum: Stratum, count: int, rng: np.random.Generator
) -> Iterator[NoisyFrames]:
    """The failures among `count` frames at the stratum's shift, a batch at a time."""
    if band := stratum.band:
        supports = simulator.outliers.random_supports(band.family, count, rng)
    for size in simulator.batch_sizes(count):
        frames = simulator.with_messages(simulator.normals(size, rng, stratum.shift), rng)
        if band:
            outliers = random_outliers(np.full(size, band.edge), rng)
            frames = frames._replace(supports=supports[:size], outliers=outliers)
            supports = supports[size:]
        yield frames.take(np.flatnonzero(simulator.fails(frames)))


def count_failures(
    simulator: Simulator, stratum: Stratum, count: int, rng: np.random.Generator
) -> int:
    """How many of `count` frames fail at the stratum's shift."""
    return sum(len(failed.noise) for failed in failures_at_start(simulator, stratum, count, rng))


class Annealing:
    """One independent population of particles for each of `strata`.

    The populations move in step, so that the decoder gets large batches. The strata may therefore
    differ only in their bands. If they have no `move_sizes`, the moves tune themselves, which
    biases the estimate a little; `tuned_sizes` then holds the sizes after each move.
    """

    def __init__(
        self, simulator: Simulator, strata: list[Stratum], rng: np.random.Generator
    ) -> None:
        self._simulator, self._stratum, self._rng = simulator, strata[0], rng
        self._first_failures = [
            NoisyFrames.joined([*failures_at_start(simulator, stratum, stratum.frames, rng)])
            for stratum in strata
        ]
        self._counts = np.array([len(failed.noise) for failed in self._first_failures])
        self._alive = np.flatnonzero(self._counts)  # the other populations estimate 0
        self._estimates = self._counts[self._alive] / self._stratum.frames
        edges = [(strata[k].band or Band(0, 0)).edge for k in self._alive]
        self._edges = np.repeat(edges, PARTICLES)
        self._weights = np.ones((len(self._alive), PARTICLES))
        self._sizes = np.array([0.3, 0.1, _STRIDE])
        self.tuned_sizes: list[Floats] = []
        #: Each population's estimate of the probability of failure, at first and after each step.
        self.probabilities = np.zeros((self._stratum.steps + 1, len(strata)))
        self.probabilities[0, self._alive] = self._estimates

    def run(self) -> WeightedFailures:
        """The failures at the real channel."""
        has_steps = self._stratum.steps and len(self._alive)
        found = self._annealed() if has_steps else self._counted()
        if not self._stratum.band:
            return found
        frames = found.frames
        ratios = self._simulator.outliers.likelihood_ratios(frames.supports, frames.outliers)
        return found._replace(weights=found.weights * ratios)

    def _counted(self) -> WeightedFailures:
        weights = np.full(self._counts.sum(), 1 / self._stratum.frames)
        populations = np.repeat(np.arange(len(self._counts)), self._counts)
        return WeightedFailures(NoisyFrames.joined(self._first_failures), weights, populations)

    def _annealed(self) -> WeightedFailures:
        steps = self._stratum.steps
        firsts = [self._first_particles(self._first_failures[k]) for k in self._alive]
        self._particles = NoisyFrames.joined(firsts)
        self._sums = moves.totals(self._particles.noise)
        shifts = np.linspace(self._stratum.shift, 0, steps + 1).tolist()
        for step in range(steps):
            self._reweight(shifts[step], shifts[step + 1])
            self.probabilities[step + 1, self._alive] = self._estimates
            self._move(step, shifts[step + 1])
        snapshots = []
        for step in range(_SNAPSHOTS * _MOVES_BETWEEN_SNAPSHOTS):
            self._move(steps + step, 0.0)
            if (step + 1) % _MOVES_BETWEEN_SNAPSHOTS == 0:
                snapshots.append(self._particles.take(np.arange(len(self._sums))))  # a copy
        weights = (self._weights * self._estimates[:, None]).ravel() / (PARTICLES * _SNAPSHOTS)
        populations = np.repeat(self._alive, PARTICLES)
        return WeightedFailures(
            NoisyFrames.joined(snapshots),
            np.tile(weights, _SNAPSHOTS),
            np.tile(populations, _SNAPSHOTS),
        )

    def _first_particles(self, failed: NoisyFrames) -> NoisyFrames:
        """Systematic resampling of the first failures, to the size of a population."""
        marks = (np.arange(PARTICLES) + self._rng.random()) * len(failed.noise) / PARTICLES
        return failed.take(marks.astype(np.int64))

    def _reweight(self, old: float, new: float) -> None:
        """The ratio of the densities at two shifts depends only on the sum of a frame's noise."""
        ratios = np.exp((old - new) * (self._sums + self._simulator.length * (old + new) / 2))
        parents, offsets = np.empty(len(ratios), np.int64), self._rng.random(len(self._alive))
        if moves.reweight(self._weights, self._estimates, ratios, offsets, parents):
            self._particles, self._sums = self._particles.take(parents), self._sums[parents]

    def _move(self, step: int, shift: float) -> None:
        """Each proposal preserves the noise's distribution, so it is accepted if it still fails."""
        particles, kind = self._particles, (_BLEND, _REDRAW)[step % 2]
        noise, sums = self._proposed_noise(kind, self._sizes_at(step), shift)
        proposal = particles._replace(noise=noise)
        # Now and then, the messages or the outliers are drawn afresh too.
        if step % 8 == 0:
            proposal = self._simulator.with_messages(noise, self._rng)
            proposal = proposal._replace(supports=particles.supports, outliers=particles.outliers)
        elif step % 4 == 2 and self._stratum.band:
            proposal = proposal._replace(outliers=random_outliers(self._edges, self._rng))
        accepted = np.flatnonzero(self._simulator.fails(proposal))
        pairs: Iterator[Any] = zip((*particles, self._sums), (*proposal, sums), strict=True)
        for current, proposed in pairs:
            if current is not proposed:
                current[accepted] = proposed[accepted]
        if not self._stratum.move_sizes:
            self._tune(kind, len(accepted) / len(sums))

    def _proposed_noise(self, kind: int, sizes: Floats, shift: float) -> tuple[Noise, Floats]:
        """Change every bit a little, or a few bits wholly. Either way, the sum moves too."""
        rng, count, length = self._rng, len(self._sums), self._simulator.length
        uniforms = rng.random((count, 3))
        if kind == _BLEND:
            noise = self._simulator.normals(count, rng)
            moves.blend(self._particles.noise, self._sums, sizes[_BLEND], noise)
            return noise, moves.slide(noise, shift, sizes[_SLIDE], uniforms)
        noise = self._particles.noise.copy()
        shape = count, int(sizes[_REDRAW] * length + rng.random())
        positions, values = rng.integers(length, size=shape), rng.standard_normal(shape, np.float32)
        return noise, moves.redraw(noise, positions, values, shift, sizes[_SLIDE], uniforms)

    def _sizes_at(self, step: int) -> Floats:
        if not (planned := self._stratum.move_sizes):
            return self._sizes
        return np.array(planned[min(step * len(planned) // self._stratum.steps, len(planned) - 1)])

    def _tune(self, kind: int, acceptance: float) -> None:
        """Enlarge a move that is accepted too often, and fit the stride to the sums' spread."""
        length = self._simulator.length
        least, gain = (0.03, 0.5) if kind == _BLEND else (0.5 / length, 1.0)
        size = self._sizes[kind] * math.exp(gain * (acceptance - _TARGET_ACCEPTANCE))
        self._sizes[kind] = min(max(size, least), 1)
        spread = self._sums.reshape(-1, PARTICLES).std(axis=1).mean() / math.sqrt(length)
        self._sizes[_SLIDE] += (_STRIDE * min(max(spread, 0.05), 1) - self._sizes[_SLIDE]) / 4
        self.tuned_sizes.append(self._sizes.copy())
