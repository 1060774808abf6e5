"""A code's own light words. With no noise a path's metric is its weight, so a list finds them."""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

import polarlab
from polarlab.low_weight import words_by_list
from polarlab.maths import linear
from polarlab_design._guides.census import Bits, Census
from polarlab_design._guides.floor import Floor, Values
from polarlab_design._shape import Indices

_SHORTEST_LIST, _OVERHEAD = 256, 1 << 20  # paths; cells
_NEGLECTED = 0.01  # of the BLER: the share of the words that are not worth listing
_MOST_WORDS = 12_000  # of more than these, tuning can rule out few
_CENSUS_PATHS = 8192


class Words(NamedTuple):
    """Each word's bits of u, and its weight. None under the weight `complete` is missing."""

    u: Bits
    weights: Indices
    complete: float


class Lister:
    """Lists the words of codes with the rows of this one. `cells` counts the work, as L times N.

    Only those that start at a `late` row are listed. They are 0 before it, so they form a code.
    """

    def __init__(self, code: polarlab.Code, floor: Floor, longest: int) -> None:
        self._floor, self._means, self.cells = floor, floor.counts(code.frozen_mask), 0
        self.first = floor.row_at(code.frozen_mask, _NEGLECTED)
        self.late = code.information[code.information >= self.first]
        self._checks = _crc_sums(code, self.first)
        late = self._means[self.first :].sum(axis=0)
        self._matters = np.cumsum((late * floor.chances)[::-1])[::-1] > _NEGLECTED * floor.bler
        self._wanted = float(np.sum(self._matters & (np.cumsum(late) < _MOST_WORDS)))
        self._L, self.longest = _SHORTEST_LIST, longest

    def sums_of(self, code: polarlab.Code) -> dict[int, Indices]:
        """The late rows in the sum of each frozen bit that follows one and can rule out a word."""
        rows = np.flatnonzero(code.frozen_mask & self._floor.shape.checking)
        sums = {row: code.constraints.sources_of(row) for row in rows[rows > self.first].tolist()}
        return {row: sources[sources >= self.first] for row, sources in sums.items()}

    def words(self, sums: dict[int, Indices], loose: Sequence[int] = ()) -> Words:
        """The light words under these sums, but with the `loose` rows left free.

        The list grows until it holds the wanted weights. If none does, fewer are wanted.
        """
        code, cuts = self._code(sums, loose), {}
        while True:
            words = self._listed(code, self._L, self._floor.shape.copies)
            cut = cuts[self._L] = words.complete
            if cut >= self._wanted:
                return words
            if self.longest <= self._L:
                self._wanted, self._L = cut, min(L for L in cuts if cuts[L] == cut)
                return words
            self._L = min(4 * self._L, self.longest)

    def directions(self, sums: dict[int, Indices], loose: Sequence[int]) -> Words:
        """`words` from the longest list. With no rate matching, only those that end in a 1.

        Each affine subspace has one such translate, so the list reaches much further.
        """
        shape = self._floor.shape
        if shape.E != shape.N:
            return self._listed(self._code(sums, loose), self.longest, shape.copies)
        llrs = np.append(np.ones(shape.N - 1), -shape.N)
        u, weights, complete = self._listed(self._code(sums, loose), self.longest, llrs)
        return Words(u, weights + 1, complete + 1)

    def _code(self, sums: dict[int, Indices], loose: Sequence[int]) -> polarlab.Code:
        kept = {row: sources for row, sources in sums.items() if row not in loose}
        return polarlab.Code(self._floor.shape.N, np.union1d(self.late, loose).astype(int), kept)

    def _listed(self, code: polarlab.Code, L: int, llrs: Values) -> Words:
        codewords, weights, complete = words_by_list(code, L, llrs)
        self.cells += L * code.N + _OVERHEAD
        kept = weights < len(self._floor.chances)
        u = _all_rows(code.N).message_of(codewords[kept]) if kept.any() else codewords[:0]
        weights = weights[kept]
        for row, sources in self._checks.items():
            passes = np.bitwise_xor.reduce(u.take(sources, axis=1), axis=1) == u[:, row]
            u, weights = u[passes], weights[passes]
        return Words(u, weights, complete)

    def floor_of(self, code: polarlab.Code, rng: np.random.Generator) -> float:
        """The rate of errors to the words that the floor is tight for."""
        floor, counts = self._floor, self._means[: self.first].sum(axis=0)
        if len(self.late) > floor.shape.crc_bits:
            words = self.words(sums := self.sums_of(code))
            late = np.bincount(words.weights, minlength=len(counts)).astype(float)
            is_open = np.arange(len(late)) >= words.complete
            if (is_open & self._matters)[: floor.tight].any():
                late[is_open] = np.maximum(late, self._estimates(sums, rng))[is_open]
            counts = counts + late
        return float(counts[: floor.tight] @ floor.chances[: floor.tight])

    def _estimates(self, sums: dict[int, Indices], rng: np.random.Generator) -> Values:
        floor, shape, paths = self._floor, self._floor.shape, min(2 * self.longest, _CENSUS_PATHS)
        census = Census(polarlab.Code(shape.N, self.late, sums), self._checks, paths, rng)
        words, counts = census.words(floor.odds**shape.copies)
        self.cells += 8 * paths * shape.N
        weights = words.take(shape.sent, axis=1).sum(axis=1, dtype=np.int64)
        found = np.bincount(weights, counts * words.any(axis=1), minlength=len(floor.chances))
        return found[: len(floor.chances)].astype(float)


def _crc_sums(code: polarlab.Code, first: int) -> dict[int, Indices]:
    """Each CRC bit as a sum of the payload's rows from `first` on."""
    linear_code = linear.crc_as_frozen_bits(code)
    rows = np.setdiff1d(code.information, linear_code.information).tolist()
    sums = {row: linear_code.constraints.sources_of(row) for row in rows}
    return {row: sources[sources >= first] for row, sources in sums.items()}


@functools.cache
def _all_rows(N: int) -> polarlab.Code:
    return polarlab.Code(N, np.arange(N))
