"""Proposes dynamic frozen bits: random ones, which are then tuned against low-weight words.

A random constraint rules out half of the low-weight words. One that is chosen for the words that
pass all the other constraints can rule out most of them, if they are few.

A `Structure` makes them few in effect. The words that it covers form a subcode of a Reed-Muller
code, whose minimum-weight words are affine subspaces. Its constraints depend only on a subspace's
direction, so they rule out all its translates at once.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

import polarlab
from polarlab_design._predictors.sampled_list import Bits
from polarlab_design._predictors.union_bound import UnionBound
from polarlab_design._predictors.word_lists import WordLister
from polarlab_design._search.joint_constraints import best_labels
from polarlab_design._search.single_constraint import best_change
from polarlab_design._shape import Indices, Masks, Shape

_LAST_BITS, _OTHER_BITS, _MOST_SWEEPS = 10, 4, 4
_VISITS = 50  # the work of simulated annealing, for each cell of the longest list
_LEAST_GAIN = 0.03  # a sweep that gains less than this share of the BLER is the last


class Structure(NamedTuple):
    """Limits which information bits a frozen bit may sum, by the number of ones in their indices.

    Let w(i) be the number of ones in the binary form of i. An information bit i >= `split`
    with w(i) = `ones` may enter the sum of the frozen bit j only if w(j) >= `ones`. If w(i) is
    above `ones`, then w(j) must be above it too. All other information bits may enter any sum.
    """

    split: int
    ones: int

    @classmethod
    def drawn(cls, frozen: Masks, bound: UnionBound, rng: np.random.Generator) -> "Structure":
        """A random structure. Each row weight is as likely as its share of the mean union bound."""
        split, indices = (
            bound.first_that_matters(frozen, 10 ** rng.uniform(-2.5, -0.3)),
            np.arange(len(frozen)),
        )
        shares = bound.counts(frozen) @ bound.pairwise * (indices >= split)
        probabilities = np.bincount(np.bitwise_count(indices), shares)
        if not probabilities.any():
            return DENSE
        return cls(
            split, int(rng.choice(len(probabilities), p=probabilities / probabilities.sum()))
        )

    def covers(self, indices: Indices) -> Masks:
        """Which of the indices start the words that this structure is made for."""
        return (indices >= self.split) & (np.bitwise_count(indices) == self.ones)

    def allows(self, index: int, sources: Indices) -> Masks:
        """Which of the `sources` the frozen bit at `index` may sum."""
        heaviest = self.ones - (index.bit_count() < self.ones)
        is_free = (sources < self.split) | (index.bit_count() > self.ones)
        return is_free | (np.bitwise_count(sources) <= heaviest)


#: No structure: any frozen bit may sum any earlier information bits.
DENSE = Structure(0, -1)


def random_code(
    shape: Shape,
    frozen: Masks,
    structure: Structure,
    rng: np.random.Generator,
    parent: polarlab.Code | None = None,
) -> polarlab.Code:
    """A code with this frozen set, with the parent's constraints where they fit or random ones."""
    indices, targets = np.flatnonzero(~frozen), np.flatnonzero(frozen & shape.checking)
    sums = {}
    for index in targets[targets > indices[0]].tolist():
        earlier = indices[indices < index]
        chosen = rng.random(len(earlier)) < 0.5
        if parent is not None and parent.frozen_mask[index]:
            inherited = np.zeros(shape.N, bool)
            inherited[parent.constraints.sources_of(index)] = True
            chosen = np.where(parent.frozen_mask[earlier], chosen, inherited[earlier])
        sums[index] = earlier[chosen & structure.allows(index, earlier)]
    return shape.code(indices, sums)


class Tuner:
    """Lowers a code's union bound by choosing the sum of one frozen bit after another anew."""

    def __init__(
        self,
        code: polarlab.Code,
        bound: UnionBound,
        lister: WordLister,
        structure: Structure,
        rng: np.random.Generator,
        must_stop: Callable[[], bool],
    ) -> None:
        self._code, self._bound, self._lister, self._rng = code, bound, lister, rng
        self._sums, self._structure, self._must_stop = lister.sums_of(code), structure, must_stop

    def tuned(self) -> polarlab.Code:
        """Choose the structure's sums together, then sweep over single sums while that gains."""
        late, ones = self._lister.late, self._structure.ones
        first = min(late[self._structure.covers(late)], default=np.inf)
        own = [index for index in self._sums if index > first and index.bit_count() == ones]
        self._tune_together(own[-_LAST_BITS:])
        indices = [index for index in self._sums if len(self._sources(index))]
        for _ in range(_MOST_SWEEPS):
            if self._sweep(indices) < _LEAST_GAIN * self._bound.bler:
                break
        sums = {index: self._code.constraints.sources_of(index) for index in self._code.constraints}
        for index, sources in self._sums.items():
            old = sums.get(index, sources[:0])
            sums[index] = np.union1d(old[old < self._lister.first], sources)
        return self._bound.shape.code(self._code.information, sums)

    def _sweep(self, indices: list[int]) -> float:
        """Tune the last frozen bits and a few others. Returns what that takes off the bound."""
        others = self._rng.permutation(indices[:-_LAST_BITS])[:_OTHER_BITS].tolist()
        turns = sorted(others) + indices[-_LAST_BITS:]
        return sum(self._tune(index) for index in turns if not self._must_stop())

    def _tune(self, index: int) -> float:
        """Choose one sum against the words that pass all the others. Returns the gain."""
        u, weights, complete = self._lister.words(self._sums, loose=[index])
        if (is_listed := weights < complete).any():
            u, weights = u[is_listed], weights[is_listed]
        sources, probabilities = self._sources(index), self._bound.pairwise[weights]
        if not (len(weights) and len(sources)):
            return 0
        passing: Bits = self._failing(u, index) ^ np.uint8(1)
        change = best_change(u.take(sources, axis=1), passing, probabilities, self._rng)
        self._sums[index] = np.setxor1d(self._sums[index], sources[change])
        return float(passing @ probabilities - (1 ^ self._failing(u, index)) @ probabilities)

    def _tune_together(self, indices: list[int]) -> None:
        """Search for several sums that together leave no word of the minimum weight.

        It needs a list of all the words that pass the other sums, so it takes only as many as allow
        one.
        """
        if len(indices) < 2:
            return
        own = self._lister.words(self._sums)
        if not len(own.weights) or (least := own.weights.min()) >= own.complete:
            return
        while len(indices) > 1 and not self._must_stop():
            u, weights, complete = self._lister.directions(self._sums, loose=indices)
            if complete > least:
                break
            indices = indices[1 + len(indices) // 6 :]
        else:
            return
        if not len(u := u[weights <= least]):
            return
        sources, bits = [self._sources(index) for index in indices], 1 << np.arange(len(indices))
        every = np.unique(np.concatenate(sources))
        allowed = bits @ [np.isin(every, some) for some in sources]
        syndromes = bits @ [self._failing(u, index) for index in indices]
        visits = _VISITS * self._lister.longest * self._code.N
        changes = best_labels(u.take(every, axis=1), allowed, syndromes, visits, self._rng)
        for index, bit in zip(indices, bits, strict=True):
            self._sums[index] = np.setxor1d(self._sums[index], every[changes & bit > 0])

    def _sources(self, index: int) -> Indices:
        earlier = self._lister.late[self._lister.late < index]
        return earlier[self._structure.allows(index, earlier)]

    def _failing(self, u: Bits, index: int) -> Bits:
        """For each word, 1 if the frozen bit at `index` rules it out."""
        return np.bitwise_xor.reduce(u.take(np.append(self._sums[index], index), axis=1), axis=1)
