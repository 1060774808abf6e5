"""The threshold at which SCI is predicted to fail least, off the erasure channel.

One trusted output that is wrong loses the frame, and a higher threshold makes that rarer. It also
makes more erasures, which the code must resolve. The first risk is computed exactly, and the
second is estimated: it only has to rank thresholds, and is never reported.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

import polarlab
from polarlab.maths import bit_channels, polar

Floats = NDArray[np.float64]

_GRID = 4096  # steps from 0 to the greatest sum of a bit's repeated LLRs


def best_threshold(
    code: polarlab.Code, density: polarlab.Density, max_dimension: int | None, consolidate: bool
) -> float:
    """The threshold, to four digits. It is 0 if no erasure helps, as on the BSC."""
    copies = np.ones(code.N, int) if code.sent is None else np.bincount(code.sent, None, code.N)
    counts, kind = np.unique(copies, return_inverse=True)
    thresholds, erased, wrong = _outcomes(density, counts)

    def cost(k: int) -> float:
        """Minus the logarithm of the chance of success."""
        erasures = erased[kind, k] / (1 - wrong[kind, k])  # given that no output is wrong
        erasures[code.shortened] = 0
        unresolved = _too_many_erasures(code, erasures) + _covered_codewords(code, erasures)
        if max_dimension is not None and max_dimension < len(code.information):
            unresolved += _over_the_cap(code, erasures, max_dimension, consolidate)
        return unresolved - np.log1p(-wrong[kind, k]).sum()

    return float(f"{thresholds[_argmin(cost, len(thresholds))]:.4g}")


def _argmin(cost: Callable[[int], float], size: int) -> int:
    """The minimum of a cost that falls and then rises, on ever finer grids; the first of equals."""
    low, high = 0, size - 1
    while True:
        tried = np.unique(np.linspace(low, high, 7).round().astype(int))
        best = int(np.argmin([cost(k) for k in tried]))
        if len(tried) > high - low:
            return int(tried[best])
        low, high = tried[max(best - 1, 0)], tried[min(best + 1, len(tried) - 1)]


def _outcomes(
    density: polarlab.Density, counts: NDArray[np.int64]
) -> tuple[Floats, Floats, Floats]:
    """Thresholds, and for each count of copies and each threshold, P(erased) and P(wrong)."""
    finite = np.isfinite(density.llrs)  # one infinite copy makes the bit right and trusted
    llrs, steps = density.llrs[finite], max(_GRID // int(counts[-1]), 1)
    step = (np.abs(llrs).max(initial=0) or 1) / steps
    bins = np.round(llrs / step).astype(int) + steps
    single = np.bincount(bins, density.probabilities[finite], 2 * steps + 1).astype(float)
    middle = steps * int(counts[-1])
    distributions = np.array(
        [np.pad(_power(single, n), middle - steps * n) for n in counts.tolist()]
    )
    negative, positive = distributions[:, middle - 1 :: -1], distributions[:, middle + 1 :]
    erased = (
        distributions[:, [middle]] + np.cumsum(negative + positive, axis=1) - negative - positive
    )
    wrong = np.cumsum(negative[:, ::-1], axis=1)[:, ::-1]
    # One threshold under each magnitude that occurs, half way from the one before it.
    occurring = np.flatnonzero((negative + positive).any(axis=0))
    occurring = occurring if len(occurring) else np.zeros(1, int)
    thresholds = np.append(0, (occurring[1:] + occurring[:-1] + 2) * step / 2)
    return thresholds, erased[:, occurring].clip(0, 1), wrong[:, occurring].clip(0, 0.5)


def _power(distribution: Floats, n: int) -> Floats:
    """The distribution of a sum of n independent values."""
    if n < 2:
        return distribution if n else np.ones(1)
    half = _power(distribution, n // 2)
    even = np.convolve(half, half)
    return np.convolve(even, distribution) if n % 2 else even


def _too_many_erasures(code: polarlab.Code, erasures: Floats) -> float:
    """The cost for a random code, in which k erasures hide 2^(k - checks) other codewords."""
    from scipy.special import gammaln, logsumexp, xlog1py, xlogy

    sent = np.ones(code.N, bool) if code.sent is None else np.isin(np.arange(code.N), code.sent)
    n, rate = int(sent.sum()), erasures[sent].mean().clip(0, 1)
    k = np.arange(n + 1)
    chances = gammaln(n + 1) - gammaln(k + 1) - gammaln(n - k + 1)
    chances += xlogy(k, rate) + xlog1py(n - k, -rate)
    distance = polar.row_weights(code.N)[code.information].min()  # fewer erasures hide none
    competitors = np.where(k < distance, -np.inf, np.log(2) * (k - n + code.K))
    lost = np.exp(chances - np.logaddexp(0, -competitors)).sum()
    return float(
        -np.log1p(-lost) if lost < 0.5 else -logsumexp(chances - np.logaddexp(0, competitors))
    )


def _covered_codewords(code: polarlab.Code, erasures: Floats) -> float:
    """The floor: the expected number of lightest words of each row's coset that are all erased.

    Row i leads at most 2^(z + s) words of its own weight, where z counts the zeros of i and s its
    pairs of a one below a zero. Each CRC bit and each later dynamic frozen bit halves them.
    """
    rows = code.information
    freedom, ones_below = np.zeros(len(rows)), np.zeros(len(rows))
    for level in range(int(code.N).bit_length() - 1):
        one = rows >> level & 1
        freedom += (1 - one) * (1 + ones_below)
        ones_below += one
    checks = code.crc_bits + len(code.constraints) - np.searchsorted(code.constraints.rows, rows)
    # A coset's chance cannot pass that of an erasure of its bit in SC.
    words = 2.0**freedom * erasures.mean() ** polar.row_weights(code.N)[rows]
    covered = np.minimum(words, polar.erasure_probabilities(erasures)[rows])
    return float(covered @ 0.5**checks) / 2


def _over_the_cap(code: polarlab.Code, erasures: Floats, cap: int, consolidate: bool) -> float:
    """The expected number of wrong guesses at the cap, by the paper's Markov chain."""
    chances = polar.erasure_probabilities(erasures)
    distribution, informative, guesses = np.zeros(cap + 1), 1 - 0.5 ** np.arange(cap + 1), 0.0
    distribution[0] = 1
    checking = bit_channels.checking_rows(code) & consolidate
    moves = np.where(code.frozen_mask, (1 - chances) * checking, chances)
    for i in np.flatnonzero(moves > 1e-12 * moves[code.information].max()).tolist():
        if code.frozen_mask[i]:
            moved = distribution * moves[i] * informative
            distribution += np.append(moved[1:], 0) - moved
        else:
            guesses += distribution[-1] * moves[i]
            moved = np.append(distribution[:-1] * moves[i], 0)
            distribution += np.roll(moved, 1) - moved
    return guesses / 2
