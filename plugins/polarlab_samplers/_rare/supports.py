"""The sets of sent bits over which the noise may sum to an outlier. Each set is called a support.

Supports come in families, of three kinds:

- "bit": each sent bit alone. A fixed-point decoder may overflow or saturate at its input.
- "sum": the 2^d positions j, j + N/2^d, j + 2N/2^d, ..., for each j, with a family for each depth
  d. Every LLR at depth d of SC's tree is computed from one such set. It is largest when all of the
  set is large, since g adds its inputs and f passes on the smaller. So these are where SC
  overflows.
- "word": the minimum-weight words that start at the information indices of one row weight, whether
  or not they pass the later frozen bits and the CRC. An extreme sum over one of them makes SC
  decide that bit wrongly, and can push the right path out of a list.
"""

import functools
import math
from typing import Literal

import numpy as np
from numpy.typing import NDArray

import polarlab
from polarlab_samplers._kernels import cosets, supports

_MOST_LISTED, _MOST_NUMBERED = 1 << 13, 1 << 24  # words in one family

Indices = NDArray[np.int64]
Noise = NDArray[np.float32]
Kind = Literal["bit", "sum", "word"]
Support = tuple[int, ...]


class ListedFamily:
    """Any supports, each held as a list of sent bits."""

    def __init__(self, kind: Kind, listed: list[Support]) -> None:
        self.kind, self.size = kind, len(listed)
        self._starts = np.cumsum([0, *map(len, listed)])
        self._positions = np.concatenate(listed)

    def plant(self, noise: Noise, frames: Indices, numbers: Indices, values: Noise) -> None:
        """Make the noise of these frames sum to `values` over the supports with these numbers."""
        supports.plant(noise, frames, self._starts, self._positions, numbers, values)

    def largest_sums(self, noise: Noise) -> Noise:
        """Each frame's largest sum over a support, in standard deviations."""
        return supports.largest_sums(np.ascontiguousarray(noise.T), self._starts, self._positions)


class NumberedFamily:
    """The words of some information indices, too many to list. Each is built from its number.

    `places` has a row for each segment, which holds one sent copy of each mother bit.
    """

    kind: Kind = "word"

    def __init__(self, indices: list[int], places: Indices) -> None:
        self._indices, self._places = np.array(indices), places
        self._firsts = np.cumsum([0, *(_word_count(index, places.shape[1]) for index in indices)])
        self._weight = 1 << indices[0].bit_count()
        self.size = int(self._firsts[-1]) * len(places)

    def plant(self, noise: Noise, frames: Indices, numbers: Indices, values: Noise) -> None:
        segments, numbers = np.divmod(numbers, self._firsts[-1])
        which = np.searchsorted(self._firsts, numbers, "right") - 1
        words, N = np.empty((len(frames), self._weight), np.int64), self._places.shape[1]
        cosets.words(self._indices[which], numbers - self._firsts[which], N, words)
        positions, each = self._places[segments[:, None], words], np.arange(len(frames) + 1)
        supports.plant(noise, frames, each * self._weight, positions.ravel(), each[:-1], values)

    def largest_sums(self, noise: Noise) -> Noise:
        blocks = noise.take(self._places.ravel(), axis=1).reshape(-1, self._places.shape[1])
        sums = cosets.largest_sums(blocks, self._indices).reshape(len(noise), len(self._places))
        return sums.max(axis=1) / np.float32(math.sqrt(self._weight))


Family = ListedFamily | NumberedFamily


@functools.lru_cache(8)
def families_of(code: polarlab.Code) -> list[Family]:
    """The single bits, then the families of words, and then those of SC's sums."""
    copies: list[list[int]] = [[] for _ in range(code.N)]  # the sent bits of each mother bit
    for k, position in enumerate(range(code.N) if code.sent is None else code.sent.tolist()):
        copies[position].append(k)
    bits = ListedFamily("bit", [(k,) for k in range(code.E)])
    return [bits, *_word_families(code, copies), *_sum_families(code, copies)]


def _sum_families(code: polarlab.Code, copies: list[list[int]]) -> list[Family]:
    """One for each depth. At depth 0, the sums are those of the copies of a repeated bit."""
    families: list[Family] = []
    for depth in range(code.N.bit_length()):
        stride = code.N >> depth
        sums = (tuple(k for sent in copies[j::stride] for k in sent) for j in range(stride))
        if listed := [support for support in sums if len(support) > 1]:
            families.append(ListedFamily("sum", _in_every_segment(code, listed)))
    return families


def _word_families(code: polarlab.Code, copies: list[list[int]]) -> list[Family]:
    """A family for each of the two lowest row weights, from the indices with the fewest words.

    Failures at an index with very many words are much like those of the bulk, which finds them.
    Still, the first weight with more words than can be listed gets a numbered family, if all bits
    are sent.
    """
    families: list[Family] = []
    numbered: list[int] = []
    log_weights = np.bitwise_count(code.information)
    for log_weight in np.unique(log_weights)[:2].tolist():
        indices = code.information[log_weights == log_weight].tolist() if log_weight else []
        listed = _indices_that_fit(indices, code.N, _MOST_LISTED)
        if not numbered:
            numbered = _indices_that_fit([*set(indices) - set(listed)], code.N, _MOST_NUMBERED)
        if words := _sent_words(code, listed, copies):
            families.append(ListedFamily("word", _in_every_segment(code, words)))
    if numbered and all(copies):
        first_copies = np.array([sent[0] for sent in copies], np.int64)
        offsets = np.arange(code.segments) * code.block.E
        families.append(NumberedFamily(numbered, offsets[:, None] + first_copies))
    return families


def _in_every_segment(code: polarlab.Code, of_block: list[Support]) -> list[Support]:
    offsets = range(0, code.segments * code.block.E, code.block.E)
    return [tuple(offset + k for k in support) for offset in offsets for support in of_block]


def _indices_that_fit(indices: list[int], N: int, most_words: int) -> list[int]:
    """As many of the indices as have at most so many words together."""
    chosen = []
    for count, index in sorted((_word_count(index, N), index) for index in indices):
        if (most_words := most_words - count) >= 0:
            chosen.append(index)
    return chosen


def _sent_words(code: polarlab.Code, indices: list[int], copies: list[list[int]]) -> list[Support]:
    """The sent bits of each word of these indices, but for words with a 1 on a shortened bit."""
    shortened = set(code.shortened.tolist())
    words = (word for index in indices for word in _words(index, code.N).tolist())
    possible = (word for word in words if shortened.isdisjoint(word))
    sent = (tuple(k for position in word for k in copies[position]) for word in possible)
    return [support for support in dict.fromkeys(sent) if len(support) > 1]


def _word_count(index: int, N: int) -> int:
    """At each binary 0 of the index, each 1 that the word has so far chooses between two halves."""
    zeros = (k for k in range(N.bit_length() - 1) if not index >> k & 1)
    return 1 << sum(1 << (index & (1 << k) - 1).bit_count() for k in zeros)


def _words(index: int, N: int) -> Indices:
    """The positions of each minimum-weight word whose first 1 in u is at `index`.

    >>> _words(1, 4).tolist()
    [[0, 1], [2, 1], [0, 3], [2, 3]]
    """
    found = np.empty((count := _word_count(index, N), 1 << index.bit_count()), np.int64)
    cosets.words(np.full(count, index), np.arange(count), N, found)
    return found
