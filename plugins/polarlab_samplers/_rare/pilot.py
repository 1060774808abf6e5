"""The pilot run: a rough first look at a point, which decides how its replicates are sampled.

It finds the shift at which annealing starts, tunes the moves, chooses the bands of outliers that
get strata of their own, and shares out the work. It also raises the doubts that can be foreseen.
"""

import math

import attrs
import numpy as np

import polarlab
from polarlab import sampling
from polarlab_samplers._rare.annealing import PARTICLES, Annealing, count_failures
from polarlab_samplers._rare.band_search import FURTHEST, START_RATE, BandSearch
from polarlab_samplers._rare.mixture import CodewordMixture
from polarlab_samplers._rare.outliers import Band
from polarlab_samplers._rare.partition import Partition
from polarlab_samplers._rare.plan import SamplingPlan, Stratum
from polarlab_samplers._rare.simulator import Simulator

_FAILURES_AT_START = 32  # on average, for each population
#: The bulk must meet the failures that nothing else foresees, so it gets at least the work that
#: this share of the BLER would earn.
_LEAST_BULK_SHARE = 0.4
_SHORT = 512  # bits; a longer frame can fail in more ways, and gets more steps
_LOWEST_BLER = 1e-25
_LESS_NOISY_SHIFTS = (-0.25, -1.0)


class Planner:
    """Makes the pilot run of one point, and its plan. All its randomness comes from `rng`."""

    def __init__(self, link: polarlab.Link, rng: np.random.Generator) -> None:
        self._simulator, self._rng = Simulator(link), rng
        self._simulator.require_true_quantiles(rng)
        self._mixture = CodewordMixture(self._simulator)
        # A shift of s moves the noise's sum by s sqrt(E) of its deviations: the natural scale.
        self._root_length = math.sqrt(link.code.E)

    def survey(self) -> sampling.Survey:
        start = self._start(None)
        annealing = Annealing(self._simulator, [start], self._rng)
        failures = annealing.run()
        guess, bands = max(failures.total, self._guess_from_mixture()), {}
        if start.shift:
            search = BandSearch(self._simulator, self._mixture, start, self._rng)
            bands = search.bands_that_matter(failures, guess)
        guess += sum(bands.values())
        in_bulk = self._partition(guess, [*bands]).own_part(failures).failures.total
        bulk_share = max(in_bulk / (guess or 1), _LEAST_BULK_SHARE)
        strata = [self._tuned(start, annealing, guess, bulk_share)]
        for band, probability in bands.items():
            own_start = self._start(band)
            own_annealing = Annealing(self._simulator, [own_start], self._rng)
            own_annealing.run()
            strata.append(self._tuned(own_start, own_annealing, guess, probability / guess))
        plan = _with_check(SamplingPlan(guess, strata), annealing)
        doubts = self._doubts(plan) if start.shift and guess else []
        if self._simulator.has_met_unproved:
            doubts.append("The decoder left frames unproved, and its guesses count as its answers.")
        return sampling.Survey(attrs.asdict(plan), guess, doubts)

    def _partition(self, guess: float, bands: list[Band]) -> Partition:
        return Partition(self._simulator, self._mixture, guess, bands)

    def _guess_from_mixture(self) -> float:
        """With no BLER yet by which to cap the likelihood ratios, the largest few are left out."""
        if self._mixture.is_empty:
            return 0.0
        weights = self._partition(1.0, []).sample_mixture(1, self._rng).failures.weights
        return float(np.sort(weights)[: -(len(weights) // 32 + 1)].sum())

    def _failure_rate(self, stratum: Stratum, enough_errors: int, most_frames: int) -> float:
        """The rate of failure at a stratum's shift, from batches of growing size."""
        errors = frames = 0
        while errors < enough_errors and frames < most_frames:
            count = min(max(frames // 2, 64), most_frames - frames)
            errors += count_failures(self._simulator, stratum, count, self._rng)
            frames += count
        return errors / frames

    def _start(self, band: Band | None) -> Stratum:
        """A stratum at the shift where about 1% of frames fail, or at 0 if that many fail there."""

        def rate_at(shift: float, errors: int) -> float:
            stratum = Stratum(shift, 0, band=band)
            return self._failure_rate(stratum, errors, round(errors / START_RATE))

        # First bracket the shift, and then bisect.
        low = high = 0.0
        if (rate := rate_at(0.0, 16)) < START_RATE / 2:
            high = 1 / self._root_length
            while (rate := rate_at(high, 3)) < START_RATE and high < FURTHEST:
                low, high = high, min(high * 1.5, FURTHEST)
        while rate and (high - low) * self._root_length > 0.2:
            middle = (low + high) / 2
            if (found := rate_at(middle, 10)) < START_RATE / 1.3:
                low = middle
            else:
                high, rate = middle, found
        rate = rate_at(high, 24) or START_RATE
        frames = round(_FAILURES_AT_START / max(rate, START_RATE / 3))
        if not high:
            return Stratum(0.0, max(frames, 256 if band else 1024), band=band)
        steps = min(max(math.ceil(10 * high * self._root_length), 16), 1024)
        return Stratum(high, max(frames, 64), steps, band)

    def _tuned(self, start: Stratum, annealing: Annealing, guess: float, share: float) -> Stratum:
        """The stratum for the replicates, from its pilot `annealing` and its `share` of the BLER.

        If the probability falls by a factor of e^x on the way, the variance of T steps is about
        x^2 / T. So the steps grow as x^2.
        """
        if not annealing.tuned_sizes:
            return start
        first, last = annealing.probabilities[[0, -1], 0]
        fall = max(math.log(first / max(last, 0 if start.band else guess, _LOWEST_BLER)), 0)
        effort = max(math.sqrt(share), 0.3)
        for_length = max(self._root_length / math.sqrt(_SHORT), 1)
        steps = max(0.8 * fall**2, 1.5 * start.steps) * effort * for_length
        stretches = np.array_split(np.array(annealing.tuned_sizes), 4)
        return attrs.evolve(
            start,
            frames=math.ceil(start.frames * effort),
            steps=min(math.ceil(steps), 2048),
            move_sizes=tuple(tuple(sizes.mean(axis=0).round(5).tolist()) for sizes in stretches),
        )

    def _doubts(self, plan: SamplingPlan) -> list[str]:
        bulk, doubts = plan.strata[0], []
        weight, missed = self._mixture.most_that_may_be_missed(bulk.shift, 1 / bulk.frames)
        if missed > plan.guess / 4:
            doubts.append(
                "The list of low-weight codewords may be incomplete: unlisted ones of weight"
                f" {weight} could add {missed:.0e}."
            )
        if (missed := self._failures_with_less_noise(plan)) > plan.guess / 10:
            doubts.append(
                "The decoder also fails on frames that are less noisy than usual, as when a sum"
                f" overflows. That may add {missed:.0e}."
            )
        if plan.guess < _LOWEST_BLER:
            doubts.append(f"Under {_LOWEST_BLER:g}, the ways of failing are not all searched.")
        return doubts

    def _failures_with_less_noise(self, plan: SamplingPlan) -> float:
        """Roughly, what the bulk holds of the failures that a shift away from error brings out."""
        for shift in _LESS_NOISY_SHIFTS:
            if self._failure_rate(Stratum(shift, 0), 4, 256) >= START_RATE:
                steps = min(math.ceil(-20 * shift * self._root_length), 512)
                found = Annealing(self._simulator, [Stratum(shift, 1024, steps)], self._rng).run()
                return self._partition(plan.guess, plan.bands).own_part(found).failures.total
        return 0.0


def _with_check(plan: SamplingPlan, annealing: Annealing) -> SamplingPlan:
    """Give a fifth of the bulk's work to plain counts, as deep as gives each replicate an error."""
    bulk = plan.strata[0]
    if not bulk.move_sizes:
        return plan
    frames = (bulk.frames + PARTICLES * bulk.steps) // 4
    probabilities = np.minimum.accumulate(annealing.probabilities[1:, 0])
    step = max(1, int(np.sum(probabilities * frames >= 1)) * bulk.steps // len(probabilities))
    return attrs.evolve(plan, check_step=step, check_frames=frames)
