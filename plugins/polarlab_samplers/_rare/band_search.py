"""Finds the bands of outliers that need a stratum of their own.

Every band that is likely enough to matter is probed: outliers are planted in it, and the
probability of its failures is estimated roughly. A band is taken if it holds clearly more than the
bulk's own annealing found there. Any other band stays part of the bulk, which costs nothing.
"""

import math

import attrs
import numpy as np

from polarlab_samplers._rare.annealing import Annealing, WeightedFailures, count_failures
from polarlab_samplers._rare.mixture import CodewordMixture
from polarlab_samplers._rare.outliers import BAND_WIDTH, Band
from polarlab_samplers._rare.partition import Partition
from polarlab_samplers._rare.plan import Stratum
from polarlab_samplers._rare.simulator import Simulator

START_RATE = 0.01  # of failure, where annealing starts
FURTHEST = 12.0  # no shift or outlier goes beyond so many standard deviations

#: By kind of support and sign, the expected number of outliers in a frame at the innermost edge.
#: The bulk meets the less extreme ones by itself. The bands of positive sums reach furthest in,
#: because the bulk's shift towards error makes even the common ones rare.
_INNERMOST = {
    ("bit", -1): 1e-3,
    ("bit", +1): 2e-2,
    ("word", -1): 2e-2,
    ("sum", -1): 2e-2,
    ("sum", +1): 0.25,
}
_MATTERS, _LARGE = 0.015, 0.15  # shares of the BLER
_OFTEN = 0.05  # a share of planted outliers that fail
_ENOUGH_FAILURES = 8  # for a count to be trusted
_COMMON = 0.01  # the expected number of outliers from which a band is never taken unseen


class BandSearch:
    """`start` is the stratum with which the bulk's pilot annealing was made."""

    def __init__(
        self,
        simulator: Simulator,
        mixture: CodewordMixture,
        start: Stratum,
        rng: np.random.Generator,
    ) -> None:
        self._simulator, self._mixture, self._start, self._rng = simulator, mixture, start, rng
        self._outliers = simulator.outliers
        self._frames = min(max(simulator.length, 512), 2048)  # to count a band's failures

    def bands_that_matter(self, bulk: WeightedFailures, guess: float) -> dict[Band, float]:
        """The bands to take, in order, each with the rough probability of its failures.

        Bands of different families overlap, and a frame belongs to the first that holds it. So
        those in which planted outliers fail most often go first, as they are sampled best.
        """
        seen = self._own_part(bulk, None, guess, [])
        probed = self._probe(guess)
        extremes = self._outliers.extremes(seen.frames.noise, [*probed])
        rates = {b: found.total / self._outliers.expected_number(b) for b, found in probed.items()}
        taken: dict[Band, float] = {}
        for band in sorted(probed, key=lambda band: -rates[band]):
            bler = guess + sum(taken.values())
            least = _MATTERS * bler + 2 * seen.weights @ band.holds(extremes[band])
            if rates[band] > _OFTEN:  # counting these is far more precise than the bulk's annealing
                least = min(least, _LARGE * bler)
            if probed[band].total <= least:
                continue
            if (probability := self._own_part(probed[band], band, guess, [*taken]).total) > least:
                taken[band] = probability
        rare = [b for b in self._candidates(guess) if self._outliers.expected_number(b) < _COMMON]
        return _with_neighbours(taken, rare, guess + sum(taken.values()))

    def _own_part(
        self, found: WeightedFailures, band: Band | None, guess: float, taken: list[Band]
    ) -> WeightedFailures:
        """The failures that belong neither to the codeword mixture nor to a band already taken."""
        partition = Partition(self._simulator, self._mixture, guess, taken)
        return partition.own_part(found, band).failures

    def _candidates(self, guess: float) -> list[Band]:
        """The bands that are likely enough to matter, even if all their frames were to fail."""
        from scipy.special import ndtri

        bands = []
        for family, size in enumerate(self._outliers.sizes.tolist()):
            kind, last = self._outliers.kind(family), float(-ndtri(guess * _MATTERS / size))
            for sign in (-1, +1):
                if (kind, sign) not in _INNERMOST:
                    continue
                first = float(-ndtri(_INNERMOST[kind, sign] / size))
                for edge in np.arange(round(first, 2), min(last, FURTHEST), BAND_WIDTH).tolist():
                    # Past the end of a channel's range of LLRs, one bit's outlier changes nothing.
                    ends = sign * np.array([[first - BAND_WIDTH, edge + BAND_WIDTH]], np.float32)
                    if kind != "bit" or len(set(self._simulator.llrs_of(ends)[0])) > 1:
                        bands.append(Band(family, sign * edge))
        return bands

    def _probe(self, guess: float) -> dict[Band, WeightedFailures]:
        """Each band's failures: counted at the real channel or, if too few, briefly annealed."""
        bands = self._without_harmless_sums(self._candidates(guess))
        found = {band: own for band in bands if (own := self._counted(band)) is not None}
        guess = max([guess, *(self._own_part(f, b, guess, []).total for b, f in found.items())])
        still_matter = self._candidates(guess)
        unsure = [
            band
            for band in bands
            if band in still_matter
            and not self._is_negative_sum(band)  # the bulk anneals those as well as a band would
            and (band not in found or len(found[band].weights) < _ENOUGH_FAILURES)
        ]
        for band, failures in self._annealed(unsure).items():
            if band not in found or failures.total > found[band].total:
                found[band] = failures
        return found

    def _is_negative_sum(self, band: Band) -> bool:
        return self._outliers.kind(band.family) == "sum" and band.edge < 0

    def _counted(self, band: Band) -> WeightedFailures | None:
        """None if there are no failures, or too few to tell a fault from the usual ones."""
        frames, least = self._frames, 1
        if self._is_negative_sum(band):
            frames, least = self._frames_to_cover(band, 2 * _ENOUGH_FAILURES), _ENOUGH_FAILURES
        found = Annealing(self._simulator, [Stratum(0.0, frames, band=band)], self._rng).run()
        return found if len(found.weights) >= least else None

    def _frames_to_cover(self, band: Band, times: int) -> int:
        """Enough frames to try each support so many times, in case only one of them overflows."""
        supports = int(self._outliers.sizes[band.family])
        return min(max(times * supports, 128), times * self._frames // 2)

    def _annealed(self, bands: list[Band]) -> dict[Band, WeightedFailures]:
        if not bands:
            return {}
        start = self._start
        brief = attrs.evolve(start, frames=start.frames // 3, steps=-(-start.steps // 2))
        strata = [attrs.evolve(brief, band=band) for band in bands]
        found = Annealing(self._simulator, strata, self._rng).run()
        return {b: found.take(np.flatnonzero(found.populations == k)) for k, b in enumerate(bands)}

    def _without_harmless_sums(self, bands: list[Band]) -> list[Band]:
        """SC's sums make many bands, which are harmless to most decoders, so they are screened."""
        sides: dict[tuple[int, bool], list[Band]] = {}
        for band in bands:
            sides.setdefault(band.side, []).append(band)
        return [
            band
            for (family, _), of_side in sides.items()
            if self._outliers.kind(family) != "sum" or self._does_harm(of_side)
            for band in of_side
        ]

    def _does_harm(self, of_side: list[Band]) -> bool:
        """Whether the outliers of one family and sign cause failures, from a few frames of each."""

        def errors_at(shift: float, frames: int) -> int:
            strata = (Stratum(shift, 0, band=band) for band in of_side)
            return sum(count_failures(self._simulator, s, frames, self._rng) for s in strata)

        if errors_at(0.0, self._frames_to_cover(of_side[0], 4)):
            return True
        # An overflow may do harm only together with other noise. A sound decoder is helped by
        # large, correct LLRs, so it fails less often with them than the bulk does at its start.
        expected = 64 * len(of_side) * START_RATE
        return of_side[0].edge > 0 and errors_at(self._start.shift, 64) > 2 * expected + 3


def _with_neighbours(
    taken: dict[Band, float], others: list[Band], bler: float
) -> dict[Band, float]:
    """Add the bands of `others` that the probes are likely to have underrated.

    A probe is brief and often far too low, the more so in a less extreme band. So a band between
    two that are taken is taken too, and so is the next band inwards from one with a large share.
    """
    filled = dict(taken)
    for band in others:
        of_side = [other for other in taken if other.side == band.side]
        if of_side and min(of_side) < band < max(of_side):
            filled.setdefault(band, max(taken[other] for other in of_side))
        for outer in of_side:
            is_next = math.isclose(abs(outer.edge) - abs(band.edge), BAND_WIDTH)
            if is_next and taken[outer] > _LARGE * bler:
                filled.setdefault(band, taken[outer] / 2)
    return filled
