"""Importance sampling of the frames that lie near a low-weight codeword.

On a symmetric channel, tilting the distribution of a bit's LLR l by exp(-l/2) puts the bit halfway
between a sent 0 and a sent 1. Let Z = E[exp(-l/2)] be the Bhattacharyya parameter. A listed word c
of weight w(c) is picked with probability Z^w(c) / B, where B is the sum of Z^w(c) over the list,
and the bits on its support are tilted. The density of this mixture, over the true one, is

    q / p = (1 / B) sum over c of the product over i in c of exp(-l_i / 2).

So a frame's likelihood ratio p / q is at most B wherever a listed word beats the one sent.

Source: J. S. Sadowsky and J. A. Bucklew, "On large deviations theory and asymptotically efficient
Monte Carlo estimation", IEEE Trans. Inf. Theory, 1990.
"""

import math

import numpy as np
from numpy.typing import NDArray

import polarlab
from polarlab.low_weight import low_weight_words
from polarlab_samplers._kernels.supports import sums_of_products
from polarlab_samplers._rare.simulator import Bits, Floats, Noise, NoisyFrames, Simulator

# The tilted distribution of the noise is a histogram, whose cells cover so many deviations from 0.
_REACH, _CELLS = 14, 14336
_WIDTH = 2 * _REACH / _CELLS
_CENTRES = np.linspace(_WIDTH / 2 - _REACH, _REACH - _WIDTH / 2, _CELLS)
_NEGLIGIBLE = 1e-3  # the heaviest words are left out, up to this share of B


def normal_density(z: NDArray[np.floating]) -> Floats:
    return np.exp(np.square(z, dtype=float) / -2) / math.sqrt(2 * math.pi)


class CodewordMixture:
    """The mixture over the listed low-weight words of every segment."""

    def __init__(self, simulator: Simulator) -> None:
        self._simulator, code = simulator, simulator.code
        edges = np.linspace(-_REACH, _REACH, _CELLS + 1, dtype=np.float32)
        self._llrs = np.clip(np.asarray(simulator.llrs_of(edges[None])[0], float), -600, None)
        tilts = np.exp(-self._llrs / 2)
        self._cell_masses = (tilts[:-1] + tilts[1:]) / 2 * normal_density(_CENTRES) * _WIDTH
        self._listed = low_weight_words(code)
        terms = float(self._cell_masses.sum()) ** self._listed.weights  # Z^w(c)
        tails = np.cumsum(terms[::-1])[::-1]
        count = np.count_nonzero(tails > _NEGLIGIBLE * terms.sum())
        self._words, self._terms = self._listed.words[:count], terms[:count]
        self._starts = np.append(0, np.cumsum(self._listed.weights[:count]))
        self._positions = np.ascontiguousarray(np.nonzero(self._words)[1])
        self._bound = float(self._terms.sum()) * code.segments  # B

    @property
    def is_empty(self) -> bool:
        return not self._bound

    def draw(self, count: int, rng: np.random.Generator) -> NoisyFrames:
        noise, code = self._simulator.normals(count, rng), self._simulator.code
        words = _random_indices(self._terms, count, rng)
        is_tilted = self._in_frame(words, rng.integers(code.segments, size=count)) > 0
        cells = _random_indices(self._cell_masses, int(is_tilted.sum()), rng)
        noise[is_tilted] = _CENTRES[cells] + _WIDTH * (rng.random(len(cells)) - 0.5)
        return self._simulator.with_messages(noise, rng)

    def density_ratios(self, noise: Noise) -> tuple[Floats, Bits | None]:
        """For each frame, q / p, and the listed word that contributes most to it."""
        if self.is_empty or not len(noise):
            return np.zeros(len(noise)), None
        code = self._simulator.code
        blocks = noise[:, : code.segments * code.block.E].reshape(-1, code.block.E)
        cells = np.clip((blocks + _REACH) / _WIDTH, 0, _CELLS - 1).astype(np.int64)
        true_masses = _WIDTH * normal_density(np.clip(blocks, -_REACH, _REACH))
        factors = self._cell_masses[cells] / true_masses
        sums, words = sums_of_products(factors, self._starts, self._positions)
        sums, words = sums.reshape(len(noise), -1), words.reshape(len(noise), -1)
        segments = sums.argmax(axis=1)
        nearest = self._in_frame(words[np.arange(len(noise)), segments], segments)
        return sums.sum(axis=1) / self._bound, nearest

    def most_that_may_be_missed(self, shift: float, resolution: float) -> tuple[int, float]:
        """The weight at which unlisted words may add most to the BLER unnoticed, and how much.

        Annealing starts at `shift`, and meets any failures whose probability there is over
        `resolution`. So only as many words as stay under that can go unnoticed.
        """
        at_target, at_start = self._log_pairwise(0), self._log_pairwise(shift)
        unlisted = self._listed.unlisted * self._simulator.code.segments
        with np.errstate(divide="ignore"):
            logs = at_target + np.minimum(np.log(unlisted), math.log(resolution) - at_start)
        return int(logs.argmax()), math.exp(logs.max())

    def _log_pairwise(self, shift: float) -> Floats:
        """For each weight, roughly the log of the pairwise error probability under shifted noise.

        It is Chernoff's bound, with the factor by which a Gaussian tail lies under that bound.
        """
        masses = normal_density(_CENTRES + shift) * _WIDTH
        tilts = np.linspace(0.02, 0.5, 25)[:, None]
        least = float((np.exp(-tilts * self._llrs[1:]) @ masses).min())
        exponents = np.arange(len(self._listed.unlisted)) * -math.log(min(max(least, 1e-300), 1))
        if polarlab.is_erasure(self._simulator.link.channel):
            return -exponents
        return -exponents - np.log1p(4 * math.pi * exponents) / 2

    def _in_frame(self, words: NDArray[np.int64], segments: NDArray[np.int64]) -> Bits:
        """Whole frames that are 0 but for one listed word each, in the given segment."""
        frames = np.zeros((len(words), self._simulator.length), np.uint8)
        columns = segments[:, None] * self._words.shape[1] + np.arange(self._words.shape[1])
        np.put_along_axis(frames, columns, self._words[words], axis=1)
        return frames


def _random_indices(masses: Floats, count: int, rng: np.random.Generator) -> NDArray[np.int64]:
    """Independent indices, each drawn in proportion to its mass."""
    cumulative = np.cumsum(masses)
    return np.searchsorted(cumulative[:-1], rng.random(count) * cumulative[-1], side="right")
