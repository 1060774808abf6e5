"""A depth-first walk of the SC tree that meets every codeword up to a given weight.

Give each position its number of copies as an LLR. A path's min-sum metric is then the weight of
the lightest word that starts with it, if later bits were free. So heavier paths can be dropped.
Each node keeps its LLRs in a place of its own, so going back to an earlier bit costs nothing.
"""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from polarlab.compiled import inline, kernel

Bits = NDArray[np.uint8]
Ints = NDArray[np.int64]

#: In `check_of`, in place of the number of a check.
FREE, ZERO = -1, -2
_BEYOND = 4  # in `_Path.place`
_SLICE = 100_000_000  # of the budget between two chances for Ctrl-C
_STEP = 24  # the work of one bit's bookkeeping, in LLR updates


class FrozenBits(NamedTuple):
    """Bit i is FREE, ZERO, or the parity of u & checks[check_of[i]]."""

    check_of: Ints
    checks: Ints


class Counts(NamedTuple):
    """The whole words by weight, and the paths that were left to the formula, by their first 1."""

    by_weight: Ints
    by_lead: Ints


class _Path(NamedTuple):
    """All that a walk needs to go on."""

    llrs: Ints  # [level, position]
    words: Bits
    u: Ints  # 64 bits to a word
    splits: Ints  # the bit, and the weight if it takes its other value
    place: Ints  # the bit, weight, number of open splits, first 1, and least weight dropped


def walk(
    copies: Ints, frozen_bits: FrozenBits, ends: Ints, limit: int, budget: int
) -> tuple[Counts, int | None, int]:
    """Count the words up to weight `limit`. A path whose first 1 is bit i stops at bit ends[i].

    Also returns a weight that no other word is under (None if unfinished), and the budget left.
    """
    N = len(copies)
    llrs, place = np.tile(copies, (N.bit_length(), 1)), np.array([0, 0, 0, N, 1 << 62])
    words, u = np.zeros(llrs.shape, np.uint8), np.zeros(frozen_bits.checks.shape[1], np.int64)
    path = _Path(llrs, words, u, np.zeros((N, 2), np.int64), place)
    counts = Counts(np.zeros(limit + 1, np.int64), np.zeros(N, np.int64))
    while budget > 0:
        finished, work = _advance(path, frozen_bits, ends, counts, min(budget, _SLICE))
        budget -= work
        if finished:
            return counts, int(place[_BEYOND]), budget
    return counts, None, budget


@inline
def _encode_left(words: Bits, i: int, level: int) -> None:
    """Find the codeword of the node of 2^level bits that ends before bit i."""
    for below in range(level):
        size = np.uint64(1 << below)
        for k in range(np.uint64(i) - size, np.uint64(i)):
            words[below + 1, k] = words[below, k]
            words[below + 1, k - size] = words[below, k - size] ^ words[below, k]


@inline
def _find_llr(llrs: Ints, words: Bits, i: int) -> int:
    """Set llrs[0, i] from the bits before i, and return the work done."""
    level, start = trailing_zeros(i | llrs.shape[1]), np.uint64(i)
    if i:
        _encode_left(words, i, level)
        size = np.uint64(1 << level)
        for k in range(start, start + size):
            a = llrs[level + 1, k - size]
            llrs[level, k] = llrs[level + 1, k] + (-a if words[level, k - size] else a)
    for below in range(level - 1, -1, -1):
        size = np.uint64(1 << below)
        for k in range(start, start + size):
            a, b = llrs[below + 1, k], llrs[below + 1, k + size]
            llrs[below, k] = max(min(a, b), -max(a, b))
    return _STEP + (2 << level)


@inline
def _frozen_value(checks: Ints, check: int, u: Ints, lead: int, i: int) -> int:
    folded = 0
    for word in range(lead >> 6, (i >> 6) + 1):
        folded ^= checks[check, word] & u[word]
    for shift in (32, 16, 8, 4, 2, 1):
        folded ^= folded >> shift
    return folded & 1


@inline
def _note_other_value(path: _Path, depth: int, i: int, weight: int, limit: int) -> int:
    """Keep bit i's other value for later, unless it is too heavy. Returns the splits open."""
    if weight > limit:
        path.place[_BEYOND] = min(path.place[_BEYOND], weight)
        return depth
    path.splits[depth, 0], path.splits[depth, 1] = i, weight
    return depth + 1


@inline
def _count_path(path: _Path, counts: Counts, ends: Ints, lead: int, weight: int) -> None:
    """Count a path that goes no further: too heavy, cut short, or a whole word other than 0."""
    N = len(counts.by_lead)
    if weight >= len(counts.by_weight):
        path.place[_BEYOND] = min(path.place[_BEYOND], weight)
    elif ends[lead] < N:
        counts.by_lead[lead] += 1
    elif lead < N:
        counts.by_weight[weight] += 1


@kernel
def _advance(
    path: _Path, frozen_bits: FrozenBits, ends: Ints, counts: Counts, allowed: int
) -> tuple[bool, int]:
    (llrs, words, u, splits, place), (check_of, checks) = path, frozen_bits
    i, weight, depth, lead, _ = place
    N, limit, work = len(check_of), len(counts.by_weight) - 1, 0
    while work < allowed:
        work += _find_llr(llrs, words, i)
        bit, llr = 0, llrs[0, i]
        if check_of[i] >= 0 and lead < i:
            bit = _frozen_value(checks, check_of[i], u, lead, i)
            work += (i - lead) >> 7
        elif check_of[i] == FREE:
            bit, depth = int(llr < 0), _note_other_value(path, depth, i, weight + abs(llr), limit)
        weight += max(llr if bit else -llr, 0)
        while weight > limit or i == N - 1 or i >= ends[lead]:
            _count_path(path, counts, ends, lead, weight)
            if depth == 0:
                return True, work
            depth -= 1
            i, weight = splits[depth, 0], splits[depth, 1]
            bit, lead = int(llrs[0, i] >= 0), min(lead, i)
        words[0, i] = bit
        u[i >> 6] = u[i >> 6] & ~(-1 << (i & 63)) | bit << (i & 63)
        i += 1
    place[0], place[1], place[2], place[3] = i, weight, depth, lead
    return False, work
