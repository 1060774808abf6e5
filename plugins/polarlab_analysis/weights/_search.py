"""Counts a code's low-weight codewords within a budget.

Each coset that no constraint touches is counted by a formula (`_cosets`). The others are walked
(`_tree`), but only as far as their last constraint, from where the formula takes over.
"""

import functools
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

import polarlab
from polarlab import limits
from polarlab.maths import linear, polar
from polarlab_analysis.weights import _cosets

Ints = NDArray[np.int64]

_LONGEST = 1 << 16  # the walk keeps N log N LLRs
_CHECK_BITS = limits.DENSE_LENGTH**2


class Found(NamedTuple):
    """Counts by weight. If they are `complete`, no other word is lighter than `beyond`."""

    counts: dict[int, int]
    complete: bool
    beyond: int


class WordCounter:
    """Counts the differences between the codewords of one block, which form a linear code."""

    def __init__(self, code: polarlab.Code, budget: int) -> None:
        self.code, self.budget, N = linear.crc_as_frozen_bits(code), budget, code.N
        self.copies = np.bincount(np.arange(N) if code.sent is None else code.sent, minlength=N)
        self.copies[code.shortened] = code.E + 1  # no codeword has a 1 there
        self.free = ~self.code.frozen_mask

    @functools.cached_property
    def lightest(self) -> int:
        """A lower bound on the weight: the least in the coset of any information bit."""
        weights = self.copies.copy()
        for level in reversed(range(int(self.code.N).bit_length() - 1)):
            pairs = weights.reshape(-1, 2, 1 << level)
            pairs[:, 0], pairs[:, 1] = pairs.min(axis=1), pairs.sum(axis=1)
        return int(weights[self.free].min())

    def by_formula(self, limit: int) -> Found:
        """The words up to `limit` in the cosets that no check touches."""
        leads = np.flatnonzero(self.free & (polar.row_weights(self.code.N) <= limit))
        ends = self._ends(limit)
        is_clear = ends[leads] == leads
        count = self._completions(leads[is_clear], ends, np.ones(self.code.N, np.int64))
        complete = self._is_sent_once and bool(is_clear.all())
        return Found({limit: count} if count else {}, complete, limit + 1)

    def up_to(self, limit: int) -> Found:
        """The words up to `limit`, or as many of them as the budget allows."""
        known, N = self.by_formula(limit), self.code.N
        if known.complete or N > _LONGEST or len(self.code.constraints) * N > _CHECK_BITS:
            return known
        from polarlab_analysis.weights import _tree  # numba is slow to import

        ends, frozen_bits = self._ends(limit), _tree.FrozenBits(*self._frozen_bits)
        met, beyond, self.budget = _tree.walk(self.copies, frozen_bits, ends, limit, self.budget)
        met.by_lead[ends[:N] == np.arange(N)] = 1  # even if the walk did not get that far
        counts = {w: int(met.by_weight[w]) for w in np.flatnonzero(met.by_weight).tolist()}
        if unfollowed := self._completions(np.flatnonzero(met.by_lead), ends, met.by_lead):
            counts[limit] = counts.get(limit, 0) + unfollowed
        return Found(counts, beyond is not None, beyond or 0)

    @functools.cached_property
    def _is_sent_once(self) -> bool:
        return bool((self.copies == 1).all())

    def _ends(self, limit: int) -> Ints:
        """For each coset of the lowest weight, the index after which the formula counts its words.

        The last frozen bit always serves. If no later bit of a lighter row can be 1, the coset's
        words are plain ones, and the last constraint that these can touch serves too.
        """
        N, weights = self.code.N, polar.row_weights(self.code.N)
        ends = np.full(N + 1, N)
        if self._is_sent_once and limit == self.lightest:
            leads = np.flatnonzero(self.free & (weights == limit))
            dynamic = self.code.constraints.rows
            is_plain = leads > dynamic[weights[dynamic] < limit].max(initial=-1)
            last_frozen = np.flatnonzero(~self.free).max(initial=-1)
            ends[leads] = np.maximum(
                np.where(is_plain, self._last_checks[leads], last_frozen), leads
            )
        return ends

    @functools.cached_property
    def _last_checks(self) -> Ints:
        """For each coset, the last frozen bit that its plain words can affect."""
        constraints = self.code.constraints
        last = np.where(self.free, -1, np.arange(self.code.N))
        np.maximum.at(
            last, constraints.sources, constraints.rows.repeat(np.diff(constraints.starts))
        )
        return _cosets.greatest_within_reach(last)

    def _completions(self, leads: Ints, ends: Ints, paths: Ints) -> int:
        """The number of words that continue so many `paths` in each of the cosets `leads`."""
        free = _cosets.free_bits(self.code.N, leads, ends[leads])
        return sum(n << bits for n, bits in zip(paths[leads].tolist(), free.tolist(), strict=True))

    @functools.cached_property
    def _frozen_bits(self) -> tuple[Ints, Ints]:
        from polarlab_analysis.weights._tree import FREE, ZERO

        code, dynamic = self.code, list(self.code.constraints)
        check_of = np.where(self.free, FREE, ZERO)
        check_of[dynamic] = np.arange(len(dynamic))
        checks = np.zeros((len(dynamic), -(-code.N // 64)), np.int64)
        for index, check in zip(dynamic, checks, strict=True):
            sources = np.zeros(64 * len(check), bool)
            sources[code.constraints.sources_of(index)] = True
            check[:] = np.packbits(sources, bitorder="little").view("<i8")
        return check_of, checks
