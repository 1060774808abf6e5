"""The low-weight codewords of one particular code, and its own union bound.

List decoding of a noiseless frame finds the lowest weights exactly (`polarlab.low_weight`). Where a
weight has too many words for the list, `SampledList` estimates their number.
"""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

import polarlab
from polarlab.low_weight import words_by_list
from polarlab.maths import linear
from polarlab_design._predictors.position_weights import Values
from polarlab_design._predictors.sampled_list import Bits, SampledList
from polarlab_design._predictors.union_bound import UnionBound
from polarlab_design._shape import Indices

_SHORTEST_LIST = 256
_OVERHEAD = 1 << 20  # the time to prepare a list decoder, in cells
_NEGLECTED = 0.01  # the share of the BLER that the words which are not listed may make
_MOST_WORDS = 12_000  # of more than these, tuning can rule out few
_MOST_SAMPLED_PATHS = 8192


class Words(NamedTuple):
    """Each word's bits of u, and its weight. All of a weight under `complete` are there."""

    u: Bits
    weights: Indices
    complete: float


class WordLister:
    """Lists the words of codes that share the information set of `code`.

    Many frozen bits follow an early information bit, so few words start there. Only those that
    start at index `first` or later are listed; they form a subcode, with the information bits
    `late`. The constraints are passed as `sums`, which maps each frozen index to the late indices
    that it sums. `cells` counts the work, as L times N.
    """

    def __init__(self, code: polarlab.Code, bound: UnionBound, longest: int) -> None:
        self._bound, self._means, self.cells = bound, bound.counts(code.frozen_mask), 0
        self.first = bound.first_that_matters(code.frozen_mask, _NEGLECTED)
        self.late = code.information[code.information >= self.first]
        self._checks = _crc_sums(code, self.first)
        late = self._means[self.first :].sum(axis=0)
        self._matters = np.cumsum((late * bound.pairwise)[::-1])[::-1] > _NEGLECTED * bound.bler
        self._wanted = float(np.sum(self._matters & (np.cumsum(late) < _MOST_WORDS)))
        self._L, self.longest = _SHORTEST_LIST, longest

    def sums_of(self, code: polarlab.Code) -> dict[int, Indices]:
        """The sums of those frozen bits of `code` that can rule out a listed word."""
        indices = np.flatnonzero(code.frozen_mask & self._bound.shape.checking)
        sums = {
            index: code.constraints.sources_of(index)
            for index in indices[indices > self.first].tolist()
        }
        return {index: sources[sources >= self.first] for index, sources in sums.items()}

    def words(self, sums: dict[int, Indices], loose: Sequence[int] = ()) -> Words:
        """The low-weight words under these sums, with the `loose` frozen bits set free.

        The list grows until it holds all words of the wanted weights. If even the longest does not,
        fewer weights are wanted from then on.
        """
        code, complete_by_size = self._code(sums, loose), {}
        while True:
            words = self._listed(code, self._L, self._bound.position_weights)
            complete_by_size[self._L] = words.complete
            if words.complete >= self._wanted:
                return words
            if self.longest <= self._L:
                self._wanted = words.complete
                self._L = min(L for L, found in complete_by_size.items() if found == words.complete)
                return words
            self._L = min(4 * self._L, self.longest)

    def directions(self, sums: dict[int, Indices], loose: Sequence[int]) -> Words:
        """Like `words`, from the longest list, but with one word for each set of translates.

        The minimum-weight words of a Reed-Muller code are affine subspaces, and of a subspace's
        translates exactly one holds the last position. Listing only the words that end in a 1
        therefore reaches much further. This needs all positions to have the same weight.
        """
        position_weights, N = self._bound.position_weights, self._bound.shape.N
        if (position_weights != 1).any():
            return self._listed(self._code(sums, loose), self.longest, position_weights)
        llrs = np.append(np.ones(N - 1), -N)
        u, weights, complete = self._listed(self._code(sums, loose), self.longest, llrs)
        return Words(u, weights + 1, complete + 1)

    def _code(self, sums: dict[int, Indices], loose: Sequence[int]) -> polarlab.Code:
        kept = {index: sources for index, sources in sums.items() if index not in loose}
        return polarlab.Code(self._bound.shape.N, np.union1d(self.late, loose).astype(int), kept)

    def _listed(self, code: polarlab.Code, L: int, llrs: Values) -> Words:
        codewords, weights, complete = words_by_list(code, L, llrs)
        self.cells += L * code.N + _OVERHEAD
        kept = weights < len(self._bound.pairwise)
        u = _uncoded(code.N).message_of(codewords[kept]) if kept.any() else codewords[:0]
        weights = weights[kept]
        for index, sources in self._checks.items():
            passes = np.bitwise_xor.reduce(u.take(sources, axis=1), axis=1) == u[:, index]
            u, weights = u[passes], weights[passes]
        return Words(u, weights, complete)

    def bound_of(self, code: polarlab.Code, rng: np.random.Generator) -> float:
        """The code's union bound, over the weights at which the bound is tight."""
        bound, counts = self._bound, self._means[: self.first].sum(axis=0)
        if len(self.late) > bound.shape.crc_bits:
            words = self.words(sums := self.sums_of(code))
            late = np.bincount(words.weights, minlength=len(counts)).astype(float)
            is_open = np.arange(len(late)) >= words.complete
            if (is_open & self._matters)[: bound.tight_below].any():
                late[is_open] = np.maximum(late, self._estimates(sums, rng))[is_open]
            counts = counts + late
        return float(counts[: bound.tight_below] @ bound.pairwise[: bound.tight_below])

    def _estimates(self, sums: dict[int, Indices], rng: np.random.Generator) -> Values:
        """Estimates of the number of words of each weight."""
        bound, shape = self._bound, self._bound.shape
        paths = min(2 * self.longest, _MOST_SAMPLED_PATHS)
        sampled = SampledList(polarlab.Code(shape.N, self.late, sums), self._checks, paths, rng)
        words, counts = sampled.words(bound.bhattacharyya**bound.position_weights)
        self.cells += 8 * paths * shape.N
        weights = bound.covered.weights_of(words)
        found = np.bincount(weights, counts * words.any(axis=1), minlength=len(bound.pairwise))
        return found[: len(bound.pairwise)].astype(float)


def _crc_sums(code: polarlab.Code, first: int) -> dict[int, Indices]:
    """Each CRC bit as a sum of the payload's bits from index `first` on."""
    linear_code = linear.crc_as_frozen_bits(code)
    indices = np.setdiff1d(code.information, linear_code.information).tolist()
    sums = {index: linear_code.constraints.sources_of(index) for index in indices}
    return {index: sources[sources >= first] for index, sources in sums.items()}


@functools.cache
def _uncoded(N: int) -> polarlab.Code:
    return polarlab.Code(N, np.arange(N))
