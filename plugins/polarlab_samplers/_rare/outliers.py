"""Stratified sampling of outliers: frames whose noise has an extreme sum over one support.

A fixed-point decoder fails when an LLR or a sum of LLRs overflows, and a list decoder when one
decision is very wrong. On a noisier channel other failures are far more common than these, so
annealing from there would never meet them. They are planted instead.

The noise summed over a support S and divided by sqrt(|S|) is a standard normal t, independent of
the rest of the noise. Planting picks one of a family's M supports at random, and draws t uniformly
from a band of width W. The frame's likelihood ratio is then

    M W phi(t), where phi is the standard normal density.

The frame counts only if the planted sum is its most extreme one in that family, so that a frame
with several outliers is counted once.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

import polarlab
from polarlab_samplers._rare.supports import Indices, Kind, Noise, families_of

BAND_WIDTH = 0.75  # W, in standard deviations


class Band(NamedTuple):
    """The frames whose most extreme sum in one family lies from `edge` to BAND_WIDTH further out.

    A negative edge is on the side of error. A positive one is on the side of large, correct LLRs.
    """

    family: int
    edge: float

    @property
    def side(self) -> tuple[int, bool]:
        """What the bands of one family and one sign have in common."""
        return self.family, self.edge > 0

    def holds(self, extremes: Noise) -> NDArray[np.bool_]:
        """Which frames are in the band, given their `Outliers.extremes` on its side."""
        return (abs(self.edge) <= extremes) & (extremes < abs(self.edge) + BAND_WIDTH)


def random_outliers(edges: NDArray[np.float64], rng: np.random.Generator) -> Noise:
    """A uniformly random value in the band that starts at each edge."""
    depths = rng.random(len(edges)) * BAND_WIDTH
    return (edges + np.copysign(depths, edges)).astype(np.float32)


class Outliers:
    """The supports of a code, numbered through all its families."""

    def __init__(self, code: polarlab.Code) -> None:
        self._families = families_of(code)
        self.sizes = np.array([family.size for family in self._families])
        self._firsts = np.cumsum(self.sizes) - self.sizes

    def kind(self, family: int) -> Kind:
        return self._families[family].kind

    def expected_number(self, band: Band) -> float:
        """The mean number of a frame's supports whose sum lies at the band's edge or beyond."""
        return float(self.sizes[band.family]) * math.erfc(abs(band.edge) / math.sqrt(2)) / 2

    def random_supports(self, family: int, count: int, rng: np.random.Generator) -> Indices:
        """Random supports of a family. None comes twice before all have come once."""
        size = int(self.sizes[family])
        return np.resize(rng.choice(size, min(count, size), False), count) + self._firsts[family]

    def planted(self, noise: Noise, supports: Indices, values: Noise) -> Noise:
        """A copy in which each frame's noise sums to its value, in deviations, over its support."""
        noise, families = noise.copy(), self._family_of(supports)
        for k in np.unique(families).tolist():
            rows = np.flatnonzero(families == k)
            self._families[k].plant(noise, rows, supports[rows] - self._firsts[k], values[rows])
        return noise

    def likelihood_ratios(self, supports: Indices, values: Noise) -> NDArray[np.float64]:
        """The factor M W phi(t) by which planting changes each frame's likelihood ratio."""
        densities = np.exp(np.square(values, dtype=float) / -2) / math.sqrt(math.tau)
        return self.sizes[self._family_of(supports)] * BAND_WIDTH * densities

    def extremes(self, noise: Noise, bands: list[Band]) -> dict[Band, Noise]:
        """For each band, how far out each frame's most extreme sum lies on that band's side."""
        by_side = {
            (family, is_positive): self._families[family].largest_sums(
                noise if is_positive else -noise
            )
            for family, is_positive in {band.side for band in bands}
        }
        return {band: by_side[band.side] for band in bands}

    def _family_of(self, supports: Indices) -> Indices:
        return np.searchsorted(self._firsts, supports, "right") - 1
