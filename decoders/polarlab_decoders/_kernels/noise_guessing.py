"""ORBGRAND's search, and its reference implementation.

A pattern is a set of ranks, so those of one logistic weight and one size are the partitions of a
number into distinct parts. A query costs two XORs, on the first word of the syndrome.
"""

import itertools
import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from polarlab.compiled import inline, kernel

Bits = NDArray[np.uint8]
Ints = NDArray[np.int64]
Llrs = NDArray[np.float32]


def decode(
    llrs: Llrs, checks: Ints, fitted: bool, cap: int
) -> tuple[Bits, Ints, NDArray[np.bool_]]:
    """The words found, the queries made, and where none was found: the word is then the hard one.

    `checks` holds each position's packed column of H, and then the syndrome of a codeword.
    """
    words = (llrs <= 0).view(np.uint8)
    # Sorted, these keys give the magnitudes in order and, in their low half, the positions.
    keys = np.abs(llrs).view(np.int32).astype(np.int64) << 32 | np.arange(llrs.shape[1])
    keys.sort(axis=1)
    magnitudes = (keys >> 32).astype(np.int32).view(np.float32)
    queries, failed = np.ones(len(llrs), np.int64), np.zeros(len(llrs), bool)
    _search_all(words, keys & 0xFFFFFFFF, magnitudes, checks, fitted, cap, queries, failed)
    return words, queries, failed


@inline
def _intercept(magnitudes: Llrs, n: int) -> int:
    """The c of the line b (rank + c) through the least magnitude and the middle one."""
    middle = (n + 1) // 2
    if middle < 2 or magnitudes[0] == 0:
        return 0
    least = np.float64(magnitudes[0])
    slope = (magnitudes[middle - 1] - least) / (middle - 1)
    # From n^2 on, every smaller set comes before every larger one.
    return n * n if least >= slope * n * n else max(int(least / slope - 0.5), 0)


@inline
def _least(size: int) -> int:
    return size * (size + 1) // 2


@inline
def _most(size: int, n: int) -> int:
    return size * n - _least(size - 1)


@inline
def _explains(ranks: Ints, size: int, columns: Ints) -> bool:
    """Whether these ranks' columns add up to the syndrome, which is column 0."""
    for word in columns:
        rest = word[0]
        for k in range(size):
            rest ^= word[ranks[k]]
        if rest:
            return False
    return True


@inline
def _try_sets(
    total: int, size: int, n: int, columns: Ints, ranks: Ints, budget: int
) -> tuple[int, bool]:
    """Query the sets of `size` ranks that add up to `total`, in lexicographic order.

    It returns the queries made, which may pass the budget, and whether the last one succeeded.
    """
    if size == 1:
        ranks[0] = total
        return 1, _explains(ranks, 1, columns)
    first = columns[0]
    made, depth, last, rest, syndrome = 0, 0, 0, total, first[0]
    while made < budget:
        # `depth` ranks are chosen. The next is over `last`, and leaves the others a possible sum.
        others = size - depth - 1
        low, high = max(last + 1, rest - _most(others, n)), (rest - _least(others)) // (others + 1)
        if others > 1 and low <= high:
            ranks[depth], depth, last = low, depth + 1, low
            rest, syndrome = rest - low, syndrome ^ first[low]
            continue
        for a in range(low, high + 1):
            if first[np.uint64(a)] ^ first[np.uint64(rest - a)] == syndrome:
                ranks[depth], ranks[depth + 1] = a, rest - a
                if _explains(ranks, size, columns):
                    return made + a - low + 1, True
        made += max(high - low + 1, 0)
        if depth == 0:
            break
        depth -= 1
        last = ranks[depth]
        rest, syndrome = rest + last, syndrome ^ first[last]
    return made, False


@inline
def _search(n: int, c: int, columns: Ints, ranks: Ints, cap: int) -> tuple[int, int]:
    """The queries made, and the size of the set now in `ranks`: 0 if none was found."""
    made, fewest, weight = 1, 1, c + 1
    while fewest <= n:
        size = fewest
        while size <= n and size * c + _least(size) <= weight:
            more, found = _try_sets(weight - size * c, size, n, columns, ranks, cap - made)
            made += more
            if found and made <= cap:
                return made, size
            if made >= cap:
                return cap, 0
            size += 1
        weight += 1
        if weight > fewest * c + _most(fewest, n):
            fewest += 1
            weight = max(weight, fewest * c + _least(fewest))
    return made, 0


@kernel
def _search_all(
    words: Bits,
    orders: Ints,
    magnitudes: Llrs,
    checks: Ints,
    fitted: bool,
    cap: int,
    queries: Ints,
    failed: NDArray[np.bool_],
) -> None:
    length, depth = words.shape[1], checks.shape[1]
    columns, ranks = np.empty((depth, length + 1), np.int64), np.empty(length, np.int64)
    for frame in range(len(words)):
        word, order = words[frame], orders[frame]
        for k in range(depth):
            syndrome = checks[length, k]
            for j in range(length):
                syndrome ^= checks[j, k] * word[j]
            columns[k, 0] = syndrome
        if _explains(ranks, 0, columns):
            continue
        n = 0
        while n < length and magnitudes[frame, n] < np.inf:
            for k in range(depth):
                columns[k, n + 1] = checks[order[n], k]
            n += 1
        c = _intercept(magnitudes[frame], n) if fitted else 0
        queries[frame], size = _search(n, c, columns, ranks, cap)
        failed[frame] = size == 0
        for k in range(size):
            word[order[ranks[k] - 1]] ^= 1


@kernel
def is_ambiguous(llrs: Llrs, checks: Ints) -> NDArray[np.bool_]:
    """Whether each frame's erased positions have dependent columns, and so hold a codeword."""
    ambiguous, basis = np.zeros(len(llrs), np.bool_), np.empty_like(checks)
    lead_word, lead_bit = np.empty(len(checks), np.int64), np.empty(len(checks), np.int64)
    depth = checks.shape[1]
    for frame in range(len(llrs)):
        rank = 0
        for j in range(llrs.shape[1]):
            if llrs[frame, j] != 0:
                continue
            column = basis[rank]
            for k in range(depth):
                column[k] = checks[j, k]
            for earlier in range(rank):
                if column[lead_word[earlier]] & lead_bit[earlier]:
                    for k in range(depth):
                        column[k] ^= basis[earlier, k]
            lead = 0
            while lead < depth and column[lead] == 0:
                lead += 1
            if lead == depth:
                ambiguous[frame] = True
                break
            lead_word[rank], lead_bit[rank] = lead, column[lead] & -column[lead]
            rank += 1
    return ambiguous


def plain(llrs: Llrs, checks: Ints, fitted: bool, cap: int) -> tuple[Bits, int, bool]:
    """`decode` for one frame, one query at a time."""
    hard, magnitudes = (llrs <= 0).astype(np.uint8), np.abs(llrs).astype(np.float64)
    order = np.argsort(magnitudes, kind="stable")[: np.isfinite(magnitudes).sum()]
    n, middle, c = len(order), math.ceil(len(order) / 2), 0
    if fitted and middle > 1 and (least := magnitudes[order[0]]) > 0:
        slope = (magnitudes[order[middle - 1]] - least) / (middle - 1)
        c = min(max(math.floor(least / slope - 1 + 0.5), 0), n * n) if slope else n * n
    queries = 0
    for ranks in itertools.islice(patterns(n, c), cap):
        word, queries = hard.copy(), queries + 1
        word[order[[rank - 1 for rank in ranks]]] ^= 1
        if (np.bitwise_xor.reduce(checks[:-1][word == 1]) == checks[-1]).all():
            return word, queries, False
    return hard, queries, True


def patterns(n: int, c: int) -> Iterator[tuple[int, ...]]:
    """All sets of the ranks 1..n: by the sum of rank + c, then by size, then lexicographically.

    >>> list(patterns(3, 0))
    [(), (1,), (2,), (3,), (1, 2), (1, 3), (2, 3), (1, 2, 3)]
    """
    for weight in range(n * c + n * (n + 1) // 2 + 1):
        for size in range(min(n, weight // (c + 1)) + 1):
            yield from _distinct_parts(weight - size * c, size, 1, n)


def _distinct_parts(total: int, size: int, low: int, high: int) -> Iterator[tuple[int, ...]]:
    if size == 0 and total == 0:
        yield ()
    if size and total <= size * high:
        for part in range(low, min(high, total // size) + 1):
            for rest in _distinct_parts(total - part, size - 1, part + 1, high):
                yield part, *rest
