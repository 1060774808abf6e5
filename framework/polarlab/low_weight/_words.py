"""A list of a code's low-weight codewords, with an estimate of how many it lacks."""

import functools
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from polarlab import limits
from polarlab._codes.code import Code
from polarlab.low_weight import _information_sets as information_sets
from polarlab.low_weight._information_sets import Bits, Counts, Packed
from polarlab.low_weight._list import words_by_list
from polarlab.maths import bit_channels, linear

Floats = NDArray[np.float64]

_WORK = 1 << 32  # 64-bit operations for the information sets, which take about a second
_MOST_ROUNDS = 1 << 15
_LIST_CELLS, _LONGEST_LIST = 1 << 25, 1 << 15  # L times N; and L
_MOST_WORDS, _MOST_ONES = 1 << 14, 1 << 21  # in the result, all words together


@attrs.frozen(eq=False)
class LowWeightWords:
    """Low-weight codewords of one segment, as sent, in the rows of `words` by ascending weight.

    With an affine CRC they are the differences between codewords. `unlisted[w]` estimates how many
    more there are of weight w. It is never 0 for a weight at which the search could have missed
    a single word.
    """

    words: Bits
    unlisted: Floats

    @property
    def weights(self) -> Counts:
        """The Hamming weight of each word."""
        return self.words.sum(axis=1, dtype=np.int64)


def low_weight_words(code: Code) -> LowWeightWords:
    """The codewords of lowest weight that a second or two of search finds: 16,384 at most.

    The amount of work and the seed are fixed, so a code always gives the same list.

    >>> np.bincount(low_weight_words(Code(8, [3, 5, 6, 7])).weights).tolist()
    [0, 0, 0, 0, 14]
    """
    return _low_weight_words(code.block)


@functools.lru_cache(8)
def _low_weight_words(code: Code) -> LowWeightWords:
    # A round's time goes to the pairs of rows, or for a small K to sorting the positions.
    work_of_round = max(code.K**2 * -(-code.E // 64), 64 * code.N)
    rounds = min(_WORK // work_of_round, _MOST_ROUNDS, 16 << min(code.K, 16))
    if rounds < information_sets.RUNS or code.E > limits.DENSE_LENGTH:
        no_words = np.zeros((0, code.E), np.uint8)
        return LowWeightWords(no_words, information_sets.odds_of_a_miss(code, 0))
    found, sightings, rounds = information_sets.search_in_runs(code, rounds, _MOST_WORDS)
    # Chao's estimate of the number of unseen species, from those seen once and those seen twice.
    once, twice = (_count_by_weight(code, found[sightings == times]) for times in (1, 2))
    unseen = once * (once - 1) / (2 * (twice + 1)) + information_sets.odds_of_a_miss(code, rounds)
    lowest = int(information_sets.weights_of(found).min(initial=code.E))
    if unseen[: lowest + 1].sum() >= 1:
        found, unseen = _with_listed_words(code, found, unseen)
    ones = np.cumsum(information_sets.weights_of(found))
    kept = min(_MOST_WORDS, int(np.searchsorted(ones, _MOST_ONES)))
    words = np.unpackbits(found[:kept].view(np.uint8), axis=1, count=code.E, bitorder="little")
    return LowWeightWords(words, unseen + _count_by_weight(code, found[kept:]))


def _with_listed_words(code: Code, found: Packed, unseen: Floats) -> tuple[Packed, Floats]:
    """Add the words of a long list to those `found`, and revise the estimate of the `unseen`."""
    L, copies = min(_LIST_CELLS // code.N, _LONGEST_LIST), bit_channels.copies_sent(code)
    codewords, weights, complete = words_by_list(linear.crc_as_frozen_bits(code), L, copies)
    lowest = min(
        weights.min(initial=code.E), information_sets.weights_of(found).min(initial=code.E)
    )
    codewords = codewords[(weights > 0) & (weights <= 2 * lowest)]
    listed = information_sets.packed(codewords if code.sent is None else codewords[:, code.sent])
    both = np.vstack([found, listed])
    both = both[np.sort(information_sets.distinct(both)[0])]
    first, second, either = (_count_by_weight(code, words) for words in (found, listed, both))
    # The list is taken to miss the same share of the unseen words as of those that were found.
    unseen = unseen * (either - second + 1) / (first + 1)
    unseen[np.arange(code.E + 1) < complete] = 0
    return both[np.argsort(information_sets.weights_of(both), kind="stable")], unseen


def _count_by_weight(code: Code, words: Packed) -> Any:
    return np.bincount(information_sets.weights_of(words), minlength=code.E + 1)
