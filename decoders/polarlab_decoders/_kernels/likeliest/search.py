"""The search of `ml`: a list that grows until it proves its answer, and two other routes.

A list proves its best codeword to be ML if it pruned no path with a metric as low as that word's.
Each list follows only the paths under the best discrepancy so far. Before a list runs, a frame
goes to another route if that costs no more than the list would:

- Enumeration tries all 2^K codewords, and always settles the frame.
- Ordered statistics get about as much time as the list would take. They prove most frames of
  codes that have no polar structure, such as LDPC codes.

The choice rests on counts of operations and never on a clock, so it is the same on every machine.
"""

import functools
from collections.abc import Iterator

import attrs
import numpy as np
from numpy.typing import NDArray

import polarlab
from polarlab import kit
from polarlab.maths import bit_channels
from polarlab_decoders._kernels import ordered_statistics
from polarlab_decoders._kernels.likeliest import hadamard
from polarlab_decoders._kernels.likeliest.leaders import Bits, Floats, Frames, Leaders, Llrs
from polarlab_decoders._shared import linear

#: The largest N at which ordered statistics are tried.
_ORDERED_LENGTH = 1 << 10

#: A code suits lists if its uncertainty peaks under so many bits. Ordered statistics then wait for
#: a list of `_LATE` times N.
_LIST_BITS, _LATE = 16, 16

#: The first list size, and the factor from each to the next. Under a good ceiling a list costs only
#: the paths that it needs, so few large steps are quicker than doubling.
_FIRST, _GROWTH = 4, 4

# The unit of work is one bit of one path of a list, which takes about half a nanosecond.
_CODEWORDS_PER_UNIT = 2  # in enumeration
_UNITS_PER_PATTERN = 8  # in ordered statistics, for each 64 parity checks


@attrs.frozen(eq=False)
class Outcome:
    """For each frame, the best codeword, its discrepancy, and whether it is proved to be ML."""

    codewords: Bits
    discrepancies: Floats
    proved: NDArray[np.bool_]


class Search:
    """ML decoding of one block, with lists of up to `longest` paths."""

    def __init__(self, code: polarlab.Code, longest: int, may_enumerate: bool) -> None:
        self._code, self._longest, self._may_enumerate = code, longest, may_enumerate
        # With the CRC frozen into the tree, every path ends in a codeword, and fewer paths compete.
        self._tree, self._offset = linear.without_crc(code)
        self._signs = linear.signs_of(self._offset)
        self._list_of = functools.cache(functools.partial(kit.scl_shortlist, self._tree))

    def __call__(self, llrs: Llrs) -> Outcome:
        """Decode (frames, N) LLRs."""
        leaders, unproved = Leaders(self._code, llrs), np.arange(len(llrs))
        if not self._enumerates_before(_FIRST):
            unproved = self._try_one_path(unproved, leaders)
        for L in _sizes(_FIRST, _GROWTH, self._longest):
            unproved = self._try_other_routes(L, unproved, leaders)
            unproved = self._run_list(L, unproved, leaders, leaders.discrepancies)
        if self._may_enumerate:
            unproved = self._enumerate(unproved, leaders)
        proved = np.ones(len(llrs), bool)
        proved[unproved] = False
        return Outcome(leaders.codewords, leaders.discrepancies, proved)

    def list_sizes(self, llrs: Llrs, outcome: Outcome) -> dict[str, NDArray[np.int64]]:
        """The shortest lists, of 1, 2, 4, ... paths, that find each frame's answer and prove it.

        Where not even the longest does, or the ML codeword is unknown, the size is twice that.
        """
        leaders, unproved = Leaders(self._code, llrs), np.arange(len(llrs))
        to_find, to_prove = np.ones((2, len(llrs)), np.int64)
        for L in _sizes(1, 2, self._longest):
            unproved = self._run_list(L, unproved, leaders, outcome.discrepancies)
            to_find[leaders.discrepancies > outcome.discrepancies] = 2 * L
            to_prove[unproved] = 2 * L
        to_find[~outcome.proved] = 2 * self._longest
        return {"list_to_find": to_find, "list_to_prove": to_prove}

    def _run_list(self, L: int, frames: Frames, leaders: Leaders, ceilings: Floats) -> Frames:
        """Offer what a list finds in these frames, and return those that it does not prove."""
        if not len(frames):
            return frames
        found = self._list_of(L)(self._without_offset(leaders, frames), ceilings[frames])
        leaders.offer(frames[found.frames], found.codewords ^ self._offset)
        return frames[leaders.discrepancies[frames] >= found.complete_below]

    def _try_one_path(self, frames: Frames, leaders: Leaders) -> Frames:
        """At a high SNR, one path proves most frames. Return the others.

        Those start afresh, so that a guess which is never proved does not depend on this step.
        """
        unproved = self._run_list(1, frames, leaders, leaders.discrepancies)
        leaders.discrepancies[unproved] = np.inf
        return unproved

    def _enumerates_before(self, L: int) -> bool:
        return self._may_enumerate and _CODEWORDS_PER_UNIT * L * self._code.N >= 1 << self._code.K

    def _try_other_routes(self, L: int, frames: Frames, leaders: Leaders) -> Frames:
        """Use the routes that cost no more than a list of L, and return the frames left."""
        code, work = self._code, L * self._code.N
        if self._enumerates_before(L):
            return self._enumerate(frames, leaders)
        if not len(frames) or min(4 * L, _ORDERED_LENGTH) < code.N:
            return frames
        # Where lists do well, the Gaussian elimination is wasted on all but the hardest frames.
        if self._suits_lists and L < _LATE * code.N:
            return frames
        patterns = work // (_UNITS_PER_PATTERN * len(self._checks))
        is_best_hope = self._longest == L or not self._suits_lists
        budgets = (patterns, 8 * patterns) if is_best_hope else (patterns // 8, patterns)
        codewords, is_proved = ordered_statistics.search(
            leaders.llrs[frames], self._checks, code.K, leaders.discrepancies[frames], budgets
        )
        leaders.offer(frames, codewords)
        return frames[~is_proved]

    def _enumerate(self, frames: Frames, leaders: Leaders) -> Frames:
        if len(frames):
            llrs = self._without_offset(leaders, frames)
            messages = hadamard.most_likely(llrs, self._columns, self._code.K)
            leaders.offer(frames, self._code.mother_codewords(messages))
        return frames[:0]

    def _without_offset(self, leaders: Leaders, frames: Frames) -> Llrs:
        """The LLRs of the linear code that a CRC's start value and mask have shifted."""
        llrs = leaders.llrs if len(frames) == len(leaders.llrs) else leaders.llrs[frames]
        return llrs * self._signs if self._offset.any() else llrs

    @functools.cached_property
    def _suits_lists(self) -> bool:
        """Whether the lower bound on D_m stays low on the BEC whose capacity is the code's rate."""
        erased = max(1 - self._code.rate, 0)
        density = polarlab.Density([0, np.inf], [erased, 1 - erased])
        return bool(bit_channels.entropy_profile(self._tree, density)[1].max() < _LIST_BITS)

    @functools.cached_property
    def _columns(self) -> NDArray[np.int64]:
        return linear.packed_columns(linear.generator_and_offset(self._code)[0])[0]

    @functools.cached_property
    def _checks(self) -> NDArray[np.int64]:
        return linear.packed_checks(self._code)


def _sizes(first: int, growth: int, longest: int) -> Iterator[int]:
    size = first
    while size < longest:
        yield size
        size *= growth
    yield longest
