"""Ordered-statistics decoding on the packed columns of a parity-check matrix.

The most reliable basis of a code is the complement of the least reliable basis of its dual. Once
H is reduced on the latter, the column of a free position says which pivots flip with it, and the
syndrome says which pivots must flip if no free position does.

A codeword's cost is the sum of |LLR| over the positions that flip. It is at least the cost of its
own test pattern, so a search of all the patterns that cost less than the best codeword is ML.
"""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from polarlab.compiled import inline, kernel

Integers = NDArray[np.int64]
Floats = NDArray[np.float64]
Bits = NDArray[np.uint8]

#: Two sums of the same weights in float64 lie within this factor of each other.
_ROUNDING = 1 + 2.0**-36
_NO_BUDGET = np.iinfo(np.int64).max
#: The steps into which a ceiling is cut to estimate the patterns under it.
_GRID = 32


class _Work(NamedTuple):
    """One frame's state. A position's rank is its place from the least reliable one on."""

    columns: Integers  # (words, N + 1): by rank, then the syndrome
    used: Integers  # (words,): the rows that have a pivot
    pivot: Integers  # (words,): the column being eliminated with
    hit: Integers  # (N + 1,): all ones where a column holds the pivot's row
    pivots: Integers  # (64 words,): each row's position
    free: Integers  # (K,): the other positions, least reliable first
    flips: Integers  # (K, words): their columns
    weights: Floats  # (K,): their |LLR|
    tables: Floats  # (8 words, 256): the cost of each byte of flipped pivots
    chosen: Integers  # (order + 1,): the test pattern, as indices into `free`
    sums: Integers  # (order + 1, words): the pivots that flip with its first d members
    costs: Floats  # (order + 1,): the weight of those members
    best: Integers  # (order + 1,): the best pattern
    counts: Floats  # (_GRID,): the number of patterns of each cost


def decode(
    llrs: NDArray[np.float32], system: Integers, K: int, order: int
) -> tuple[Bits, Integers, NDArray[np.bool_]]:
    """Codewords, patterns tried, and whether the basis held an erasure. `system` packs [H | c]."""
    codewords = np.less_equal(llrs, 0, order="C").view(np.uint8)
    patterns, guessed = np.empty(len(llrs), np.int64), np.empty(len(llrs), bool)
    work = _allocate(system, K, order)
    _decode(np.array(llrs, order="C"), _ranking(llrs), system, work, codewords, patterns, guessed)
    return codewords, patterns, guessed


def search(
    llrs: NDArray[np.float32], system: Integers, K: int, ceilings: Floats, budgets: tuple[int, int]
) -> tuple[Bits, NDArray[np.bool_]]:
    """Codewords, and whether each is proved to be the only ML codeword.

    Each frame is known to have a codeword that costs its ceiling. The order rises until no pattern
    is left that could do as well as the best, or until a budget of patterns is spent. The first of
    `budgets` holds while the second seems too small for a proof, and serves to lower the ceiling.
    """
    codewords = np.less_equal(llrs, 0, order="C").view(np.uint8)
    proved, work = np.empty(len(llrs), bool), _allocate(system, K, K)
    llrs = np.array(llrs, order="C")
    _search(llrs, _ranking(llrs), system, work, ceilings, budgets, codewords, proved)
    return codewords, proved


def _ranking(llrs: NDArray[np.float32]) -> Integers:
    """Each frame's positions, from the least reliable one on."""
    N = llrs.shape[1]
    # The bits of a non-negative float sort as it does, so one fast integer sort is a stable one.
    keys = np.abs(llrs).view(np.int32).astype(np.int64, order="C") << 32 | np.arange(N)
    keys.sort(axis=1)
    return keys & (N - 1)


def _allocate(system: Integers, K: int, order: int) -> _Work:
    words, N = len(system), system.shape[1] - 1
    return _Work(
        columns=np.empty_like(system),
        used=np.empty(words, np.int64),
        pivot=np.empty(words, np.int64),
        hit=np.empty(N + 1, np.int64),
        pivots=np.zeros(64 * words, np.int64),
        free=np.empty(K, np.int64),
        flips=np.empty((K, words), np.int64),
        weights=np.empty(K),
        tables=np.zeros((8 * words, 256)),
        chosen=np.empty(order + 1, np.int64),
        sums=np.empty((order + 1, words), np.int64),
        costs=np.zeros(order + 1),
        best=np.empty(order + 1, np.int64),
        counts=np.empty(_GRID),
    )


@inline
def _load(system: Integers, ranking: Integers, hard: Bits, work: _Work) -> None:
    N = len(hard)
    for word in range(len(system)):
        syndrome = system[word, N]
        for j in range(N):
            syndrome ^= system[word, j] * np.int64(hard[j])
        for rank in range(N):
            work.columns[word, rank] = system[word, ranking[rank]]
        work.columns[word, N], work.used[word] = syndrome, 0


@inline
def _unused_row(work: _Work, rank: int) -> int:
    """The first row without a pivot in which a column holds a 1, or -1."""
    for word in range(len(work.used)):
        bits = work.columns[word, rank] & ~work.used[word]
        if bits:
            return 64 * word + trailing_zeros(bits)
    return -1


@inline
def _eliminate(work: _Work, rank: int, row: int) -> None:
    """Clear a column but for `row`. Earlier columns hold 0 in that row, so they do not change."""
    word, bit = row >> 6, row & 63
    for k in range(len(work.pivot)):
        work.pivot[k] = work.columns[k, rank]
    work.pivot[word] ^= 1 << bit
    work.used[word] |= 1 << bit
    later, hit = work.columns[word, rank + 1 :], work.hit
    for j in range(len(later)):
        hit[j] = -(later[j] >> bit & 1)
    for k in range(len(work.pivot)):
        later, added = work.columns[k, rank + 1 :], work.pivot[k]
        for j in range(len(later)):
            later[j] ^= added & hit[j]


@inline
def _reduce(llrs: NDArray[np.float32], ranking: Integers, work: _Work) -> None:
    found = 0
    for rank in range(len(ranking)):
        row = _unused_row(work, rank)
        if row >= 0:
            _eliminate(work, rank, row)
            work.pivots[row] = ranking[rank]
            continue
        work.free[found], work.weights[found] = ranking[rank], abs(llrs[ranking[rank]])
        for word in range(len(work.used)):
            work.flips[found, word] = work.columns[word, rank]
        found += 1


@inline
def _fill_tables(llrs: NDArray[np.float32], work: _Work) -> None:
    for row in range(len(llrs) - len(work.free)):
        size, weight = 1 << (row & 7), np.float64(abs(llrs[work.pivots[row]]))
        without, with_row = work.tables[row >> 3, :size], work.tables[row >> 3, size:]
        for k in range(size):
            with_row[k] = without[k] + weight


@inline
def _word_cost(tables: Floats, word: int, bits: int) -> float:
    low = high = 0.0
    for byte in range(4):
        low += tables[8 * word + byte, bits >> 8 * byte & 255]
        high += tables[8 * word + byte + 4, bits >> 8 * byte + 32 & 255]
    return low + high


@inline
def _reprocess(
    work: _Work, order: int, ceiling: float, slack: float, budget: int
) -> tuple[int, int, float, float]:
    """Try patterns in lexicographic order, and leave the best in `work.best`.

    A pattern is skipped if its own cost reaches `slack` times the best cost so far, or times the
    `ceiling`. Returns the best pattern's size, the number tried, and the two least costs.
    """
    flips, weights, words = work.flips, work.weights, len(work.used)
    sums, costs, chosen = work.sums, work.costs, work.chosen
    least, second = 0.0, np.inf
    for word in range(words):
        sums[0, word] = work.columns[word, -1]
        least += _word_cost(work.tables, word, sums[0, word])
    size, tried, depth, k, bound = 0, 1, 0, 0, min(least, ceiling) * slack
    while order and tried < budget:
        if k == len(weights) or costs[depth] + weights[k] >= bound:  # later ones weigh more
            if depth == 0:
                break
            depth -= 1
            k = chosen[depth] + 1
            continue
        chosen[depth], cost = k, costs[depth] + weights[k]
        costs[depth + 1] = cost
        for word in range(words):
            sums[depth + 1, word] = sums[depth, word] ^ flips[k, word]
            cost += _word_cost(work.tables, word, sums[depth + 1, word])
        if cost < second:
            second = max(cost, least)
            if cost < least:
                least, size, bound = cost, depth + 1, min(cost, ceiling) * slack
                for member in range(size):
                    work.best[member] = chosen[member]
        tried, k = tried + 1, k + 1
        if depth + 1 < order:
            depth += 1
    return size, tried, least, second


@inline
def _patterns_under(weights: Floats, ceiling: float, counts: Floats) -> float:
    """About how many patterns cost less than the ceiling, by a knapsack count on a grid."""
    for cost in range(_GRID):
        counts[cost] = cost == 0
    for weight in weights:
        if weight >= ceiling:
            break
        step = int(weight / ceiling * _GRID + 0.5)
        for cost in range(_GRID - 1, step - 1, -1):
            counts[cost] += counts[cost - step]
    total = 0.0
    for count in counts:
        total += count
    return total


@inline
def _raise_order(work: _Work, ceiling: float, budgets: tuple[int, int]) -> tuple[int, bool]:
    """The size of the best pattern, and whether it is proved to be the only best one.

    Each order repeats the work of those before, which is little, and starts from their best cost.
    """
    weights, order, spent, cheapest_untried = work.weights, 0, 0, 0.0
    while True:
        can_finish = _patterns_under(weights, ceiling, work.counts) < budgets[1] / 2
        left = (budgets[1] if can_finish else budgets[0]) - spent
        size, tried, least, second = _reprocess(work, order, ceiling, _ROUNDING, left)
        spent, ceiling = spent + tried, min(ceiling, least)
        cheapest_untried += weights[order] if order < len(weights) else np.inf
        if tried >= left:
            return size, False
        if cheapest_untried > least * _ROUNDING:
            # Once the best codeword costs nothing, patterns that cost nothing are skipped.
            is_tied = second <= least * _ROUNDING or least + weights[0] == 0
            return size, not is_tied
        order += 1


@inline
def _apply(work: _Work, size: int, hard: Bits) -> None:
    for k in work.best[:size]:
        hard[work.free[k]] ^= 1
        for word in range(len(work.used)):
            work.sums[0, word] ^= work.flips[k, word]
    for row in range(len(hard) - len(work.free)):
        hard[work.pivots[row]] ^= work.sums[0, row >> 6] >> (row & 63) & 1


@kernel
def _decode(
    llrs: NDArray[np.float32],
    ranking: Integers,
    system: Integers,
    work: _Work,
    codewords: Bits,
    patterns: Integers,
    guessed: NDArray[np.bool_],
) -> None:
    for frame in range(len(llrs)):
        _load(system, ranking[frame], codewords[frame], work)
        _reduce(llrs[frame], ranking[frame], work)
        _fill_tables(llrs[frame], work)
        size, patterns[frame], _, _ = _reprocess(work, len(work.best) - 1, np.inf, 1.0, _NO_BUDGET)
        _apply(work, size, codewords[frame])
        guessed[frame] = work.weights[0] == 0


@kernel
def _search(
    llrs: NDArray[np.float32],
    ranking: Integers,
    system: Integers,
    work: _Work,
    ceilings: Floats,
    budgets: tuple[int, int],
    codewords: Bits,
    proved: NDArray[np.bool_],
) -> None:
    for frame in range(len(llrs)):
        _load(system, ranking[frame], codewords[frame], work)
        _reduce(llrs[frame], ranking[frame], work)
        _fill_tables(llrs[frame], work)
        size, proved[frame] = _raise_order(work, ceilings[frame], budgets)
        _apply(work, size, codewords[frame])
