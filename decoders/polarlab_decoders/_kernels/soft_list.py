"""Soft output from a list and from the probability of what it dropped."""

import math

import numpy as np
from numpy.typing import NDArray

from polarlab.compiled import inline, kernel, simd
from polarlab.compiled.simd import Pointer, Vector, W
from polarlab.kit.lanes import exact
from polarlab.kit.lanes.llrs import CERTAIN

Floats = NDArray[np.float32]
Bits = NDArray[np.uint8]
Metrics = NDArray[np.float64]

#: A sum that is larger than this holds an infinite LLR.
FINITE = np.float32(2.0**64)


@kernel
def log_sums(metrics: Floats, masses: Floats, charges: Metrics) -> Metrics:
    """For each frame, ln of the sum over k of masses[k] exp(-metrics[k] - charges[k])."""
    sums = np.full(len(metrics), -np.inf)
    for frame in range(len(metrics)):
        least, total = np.inf, 0.0
        for k in range(len(charges)):
            if masses[frame, k]:
                least = min(least, metrics[frame, k] + charges[k])
        if least > FINITE:
            continue
        for k in range(len(charges)):
            excess = metrics[frame, k] + charges[k] - least
            if masses[frame, k] and excess < 24:
                total += masses[frame, k] * math.exp(-excess)
        sums[frame] = math.log(total) - least
    return sums


@kernel
def weigh(metrics: Floats, unvisited: Metrics) -> tuple[Metrics, Floats]:
    """For each frame, the probability of its best path, and the metric of all that was dropped.

    That and `metrics`, which are infinite for a path that fails, become relative to their least.
    """
    probabilities, rests = np.zeros(len(metrics)), np.zeros(len(metrics), np.float32)
    for frame in range(len(metrics)):
        best = np.inf
        for path in range(metrics.shape[1]):
            best = min(best, metrics[frame, path])
        if best == np.inf:
            continue
        rest = -unvisited[frame]
        base = min(best, rest)
        total, rests[frame] = math.exp(base - rest), min(rest - base, CERTAIN)
        for path in range(metrics.shape[1]):
            total += math.exp(base - metrics[frame, path]) if metrics[frame, path] < np.inf else 0.0
            metrics[frame, path] -= base
        probabilities[frame] = math.exp(base - best) / total
    return probabilities, rests


@inline
def _both(first: Vector, second: Vector) -> Vector:
    """The metric of the sum of two weights."""
    return simd.lesser(first, second) - exact.penalties(abs(first - second))[0]


@inline
def _voted(llr: Vector, rest: float, words: Pointer, N: int, metrics: Pointer, L: int) -> Vector:
    """The LLRs of a few positions, at which the first path's bits start at `words`."""
    zero, one = exact.penalties(simd.clamp(llr, CERTAIN))
    zero, one = zero + rest, one + rest
    for path in range(L - 1, -1, -1):  # the lightest first, lest it be lost beside the others
        if metrics[path] < np.inf:
            is_one = simd.load(words, path * N, llr) != 0
            joined = _both(simd.where(is_one, one, zero), metrics[path])
            zero, one = simd.where(is_one, zero, joined), simd.where(is_one, joined, one)
    return simd.where(abs(one - zero) > FINITE, (one - zero) * np.inf, one - zero)


@kernel
def _vote(llrs: Floats, codewords: Bits, metrics: Floats, rest: Floats) -> None:
    frames, L, N = codewords.shape
    for frame in range(frames):
        soft, words = simd.pointer(llrs[frame]), simd.pointer(codewords[frame])
        own, last = simd.pointer(metrics[frame]), L
        while last and own[last - 1] == np.inf:
            last -= 1
        for at in range(0, N, W):
            llr = simd.load(soft, at, simd.lane_numbers(W))
            simd.store(soft, at, _voted(llr, rest[frame], simd.advance(words, at), N, own, last))


def bit_llrs(llrs: Floats, codewords: Bits, metrics: Floats, rest: Floats) -> Floats:
    """Each path votes by its metric, and the metric `rest` as the channel alone would."""
    N, soft = llrs.shape[1], np.array(llrs, np.float32, order="C")
    if N < W:
        soft, codewords = np.tile(soft, W // N), np.tile(codewords, W // N)
    _vote(soft, codewords, metrics, rest)
    return soft[:, :N]
