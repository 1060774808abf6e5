"""Estimates how many codewords a code has of each weight, where there are too many to list.

It is SCL on a noiseless frame, except that a full list is thinned at random. A path that stays with
probability q has its count divided by q, so it stands for those that left. The counts are therefore
unbiased, whatever structure the code has.

Source of the thinning: P. Fearnhead and P. Clifford, "On-line inference for hidden Markov models
via particle filters", J. R. Statist. Soc. B, 2003.
"""

import numpy as np
from numpy.typing import NDArray

import polarlab
from polarlab_design._predictors.position_weights import Values
from polarlab_design._shape import Indices

Bits = NDArray[np.uint8]
Floats = NDArray[np.float32]

_CERTAIN = 1e-18  # the least odds, so that a product of two is a normal float32


class SampledList:
    """A list with `room` paths. `checks` holds further constraints, such as those of a CRC.

    A word's mass is the product of `odds` over its ones, which is about its pairwise error
    probability. A path is kept in proportion to the mass of all the words that it could become.

    >>> words, counts = SampledList(polarlab.Code(4, [1, 3]), {}, 8, None).words(np.full(4, 0.1))
    >>> sorted(words.sum(axis=1).tolist()), counts.tolist()
    ([0, 2, 2, 4], [1.0, 1.0, 1.0, 1.0])
    """

    def __init__(
        self, code: polarlab.Code, checks: dict[int, Indices], room: int, rng: np.random.Generator
    ) -> None:
        self._room, self._rng, self._first = room, rng, code.information[0]
        self._is_free = ~code.frozen_mask
        self._is_free[list(checks)] = False
        sums = {index: code.constraints.sources_of(index) for index in code.constraints} | checks
        self._slots = {index: k for k, index in enumerate(sums)}
        columns = np.zeros((code.N, 64 * (len(sums) // 64 + 1)), np.uint8)
        for k, sources in enumerate(sums.values()):
            columns[sources, k] = 1
        self._columns = np.packbits(columns, axis=1, bitorder="little").view("<u8")
        self._pending = np.zeros((self._columns.shape[1], 1), np.uint64)
        self._counts, self._masses = np.ones(1), np.ones(1)

    def words(self, odds: Values) -> tuple[Bits, Values]:
        """Mother codewords, and the number of words for which each stands."""
        codewords, _ = self._node(np.maximum(odds, _CERTAIN).astype(np.float32)[:, None], 0)
        return codewords.T, self._counts

    def _node(self, odds: Floats, start: int) -> tuple[Bits, Indices | None]:
        """The node's codeword on each path, and each path's parent if any was split."""
        half = len(odds) // 2
        if start + len(odds) <= self._first:
            return np.zeros(odds.shape, np.uint8), None
        if not half:
            return self._bit(odds[0].astype(float), start)
        a, b = odds[:half], odds[half:]
        left, parents = self._node((a + b) / (a * b + 1), start)
        if parents is not None:
            a, b = a.take(parents, axis=1), b.take(parents, axis=1)
        lower = np.clip(np.where(left, b / a, b * a), _CERTAIN, 1 / _CERTAIN)
        right, later = self._node(lower, start + half)
        if later is not None:
            left, parents = left.take(later, axis=1), later if parents is None else parents[later]
        return np.concatenate([left ^ right, right]), parents

    def _bit(self, odds: Values, index: int) -> tuple[Bits, Indices | None]:
        zeros, parents = self._masses / (1 + odds), None
        if self._is_free[index]:
            masses = np.column_stack([zeros, zeros * odds]).ravel()
            kept, probabilities = self._thinned(masses)
            parents, bits = kept >> 1, (kept & 1).astype(np.uint8)
            self._masses, self._counts = (
                masses[kept] / probabilities,
                self._counts[parents] / probabilities,
            )
            self._pending = self._pending.take(parents, axis=1)
        else:
            bits = np.zeros(len(odds), np.uint8)
            if (slot := self._slots.get(index)) is not None:
                bits = (self._pending[slot >> 6] >> np.uint64(slot & 63)).astype(np.uint8) & 1
            self._masses = np.where(bits, zeros * odds, zeros)
        self._masses /= self._masses.max()
        if self._columns[index].any():
            self._pending ^= self._columns[index, :, None] * bits
        return bits[None], parents

    def _thinned(self, masses: Values) -> tuple[Indices, Values]:
        """The paths that stay, and the probability with which each did."""
        if len(masses) <= self._room:
            return np.arange(len(masses)), np.ones(len(masses))
        ranked = np.sort(masses)
        # The heaviest stay for sure, and the others share the remaining places.
        places = np.arange(1, len(ranked) + 1) - (len(ranked) - self._room)
        bars = np.cumsum(ranked)[-self._room :] / places[-self._room :]
        probabilities = np.minimum(masses / max(bars.min(), 1e-300), 1)
        marks = np.floor(np.cumsum(probabilities) + self._rng.random())
        kept = np.flatnonzero(np.diff(marks, prepend=0))
        return kept, probabilities[kept]
