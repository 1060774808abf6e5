"""Finds low-weight codewords of any code by information-set decoding.

In a systematic generator matrix, each row has a single 1 among the K pivot positions. A codeword
with at most two ones on the pivots is therefore one row, or the sum of two. Each round of the
search picks new pivots and finds the weights of all those sums. With E sent bits and random pivots,
a round finds a given codeword of weight w with probability

    sum over k = 1, 2 of C(K, k) C(E - K, w - k) / C(E, w).

The search needs only the generator matrix, so it covers dynamic frozen bits, CRCs and rate
matching alike. It proves no lower bound on the minimum distance.

Source: P. J. Lee and E. F. Brickell, "An observation on the security of McEliece's public-key
cryptosystem", EUROCRYPT 1988.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from polarlab._codes.code import Code

Bits = NDArray[np.uint8]
Packed = NDArray[np.uint64]
Counts = NDArray[np.int64]

#: The rounds are split into independent runs. The number of runs that find a word shows how
#: likely it is that others like it were missed.
RUNS = 16


def lowest_weight_found(code: Code, generator: Bits, rounds: int) -> int:
    """The lowest weight that so many rounds find among the nonzero sums of some codewords.

    `generator` holds the codewords of one block of `code` in its rows, as they are sent. A few
    hundred of them serve for a code that is too long for `low_weight_words`.

    >>> code = Code(8, [3, 5, 6, 7])
    >>> lowest_weight_found(code, code.generator, rounds=4)
    4
    """
    from polarlab.low_weight._kernels import search  # numba is slow to import

    basis, rng = _packed_basis(generator), np.random.default_rng(0)
    lowest, found = int(generator.sum(axis=1).min()), np.empty((16, len(basis)), np.uint64)
    for _ in range(0, rounds, 2):
        orders = _pivot_orders(code, 2, rng)
        # `found` may fill up before the lowest weight is met, so the same pivots are retried.
        while lowest > 1 and (count := search(basis, orders, lowest - 1, found)[0]):
            lowest = int(weights_of(found[:count]).min())
    return lowest


def search_in_runs(code: Code, rounds: int, wanted: int) -> tuple[Packed, Counts, int]:
    """The words found, by ascending weight; how many runs found each; and the rounds in all.

    Words over twice the lowest weight are dropped, as are higher weights than `wanted` words need.
    """
    from polarlab.low_weight._kernels import search  # numba is slow to import

    generator, rng = code.generator, np.random.default_rng(0)
    basis = _packed_basis(generator)
    found = np.empty((4 * wanted, len(basis)), np.uint64)
    heaviest, rounds_done = 2 * int(generator.sum(axis=1).min()) or code.E, 0
    seen, sightings = found[:0], np.zeros(0, np.int64)
    for _ in range(RUNS):
        count, done = search(basis, _pivot_orders(code, rounds // RUNS, rng), heaviest, found)
        rounds_done += done
        new = found[distinct(found[:count])[0]]
        seen, sightings = np.vstack([seen, new]), np.append(sightings, np.ones(len(new), int))
        first, groups = distinct(seen)
        weights = weights_of(seen[first])
        heaviest = min(heaviest, 2 * int(weights.min(initial=code.E)))
        if len(weights) > wanted:
            heaviest = min(heaviest, int(np.sort(weights)[wanted]))
        order = np.argsort(weights, kind="stable")[: np.count_nonzero(weights <= heaviest)]
        seen, sightings = seen[first[order]], np.bincount(groups, sightings)[order].astype(int)
    return seen, sightings, rounds_done


def _packed_basis(generator: Bits) -> Packed:
    """Each row of the generator as a column of 64-bit integers, followed by a column of zeros."""
    return packed(np.pad(generator, ((0, 1), (0, 0)))).T.copy()


def packed(words: Bits) -> Packed:
    """Each row as 64-bit integers, with its first bit lowest."""
    padded = np.ascontiguousarray(np.pad(words, ((0, 0), (0, -words.shape[1] % 64))))
    return np.packbits(padded, axis=1, bitorder="little").view("<u8")


def weights_of(words: Packed) -> Counts:
    return np.bitwise_count(words).sum(axis=1, dtype=np.int64)


def distinct(words: Packed) -> tuple[Counts, Counts]:
    """The index of one copy of each word, and which of those each word is, by a 64-bit hash."""
    keys = np.zeros(len(words), np.uint64)
    for column in words.T:
        keys = (keys ^ column) * np.uint64(0x9E3779B97F4A7C15)
        keys = (keys ^ keys >> np.uint64(32)) * np.uint64(0xBF58476D1CE4E5B9)
        keys ^= keys >> np.uint64(29)
    return np.unique(keys, return_index=True, return_inverse=True)[1:]


def _pivot_orders(code: Code, rounds: int, rng: np.random.Generator) -> Counts:
    """For each round, the order in which the sent bits are tried as pivots.

    Every other order is uniformly random. The rest sort the positions by a random affine function
    of their binary digits, and so take one affine subspace after another. A polar code's low-weight
    words lie on few such subspaces, so these pivots avoid them more often than random ones do.
    """
    keys = np.zeros((rounds, code.N), np.int32)
    keys[:, 0] = rng.integers(1 << 31, size=rounds)
    for level in range(code.N.bit_length() - 1):
        image = rng.integers(1 << 31, size=(rounds, 1), dtype=np.int32)
        keys[:, 1 << level : 2 << level] = keys[:, : 1 << level] ^ image
    keys[1::2] = rng.integers(1 << 31, size=keys[1::2].shape, dtype=np.int32)
    return np.argsort(keys if code.sent is None else keys[:, code.sent], axis=1)


def odds_of_a_miss(code: Code, rounds: int) -> NDArray[np.float64]:
    """For each weight, the odds that so many rounds with random pivots miss one given word."""
    from scipy.special import gammaln

    def log_binomial(n: Any, k: Any) -> Any:
        return gammaln(n + 1) - gammaln(k + 1) - gammaln(np.maximum(n - k + 1, 0))

    weights, pivots = np.arange(code.E + 1), min(code.K, code.E)
    chance_in_round = np.zeros(code.E + 1)
    for k in (1, 2):
        elsewhere = log_binomial(code.E - pivots, np.maximum(weights - k, -1))
        chance_in_round += np.exp(
            log_binomial(pivots, k) + elsewhere - log_binomial(code.E, weights)
        )
    with np.errstate(divide="ignore", over="ignore"):
        odds = 1 / np.expm1(rounds * chance_in_round)
    return np.minimum(odds, 2.0 ** min(code.K, 512)) * (weights >= _least_possible_weight(code))


def _least_possible_weight(code: Code) -> int:
    """The lowest weight of an information bit's row in the transform, less the punctured bits."""
    unpunctured = code.N if code.sent is None else len(np.unique(code.sent)) + len(code.shortened)
    row_weight = 1 << int(np.bitwise_count(code.information).min())
    return max(1, row_weight - (code.N - unpunctured))
