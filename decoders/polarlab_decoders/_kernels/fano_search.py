"""The Fano algorithm on the tree of SC decisions, one frame at a time.

It keeps one path of a pool for each information bit. Those beyond the bit at which it stands are
kept until it takes another branch, so going back and going over the same ground compute nothing.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from polarlab.compiled import inline, kernel
from polarlab.kit import pool

#: LLRs are clipped here, so that a contradiction has a finite metric that a threshold can reach.
CERTAIN = np.float32(2.0**30)

Floats = NDArray[np.float64]
Bits = NDArray[np.uint8]


class _Trail(NamedTuple):
    """What is known before each bit of the longest path that is kept."""

    paths: NDArray[np.int64]  # (N + 1,): the path of the pool
    forks: NDArray[np.int64]  # (N + 1,): the information bit at which that path began
    metrics: Floats  # (N + 1,): its Fano metric
    branches: Floats  # (N, 2): the metric after the better and the worse value of the bit
    better: Bits  # (N,): the better value
    taken: Bits  # (N,): the branch that was last taken


def decode(
    llrs: NDArray[np.float32], paths: pool.Pool, bias: Floats, delta: float, cap: int
) -> tuple[Bits, NDArray[np.int64], NDArray[np.bool_]]:
    """Codewords, forward moves, and whether the search gave up."""
    frames, N = llrs.shape
    bits = np.empty((2, N), np.uint8)
    trail = _Trail(*np.zeros((2, N + 1), np.int64), np.zeros(N + 1), np.empty((N, 2)), *bits)
    results = np.empty((frames, N), np.uint8), np.empty(frames, np.int64), np.empty(frames, bool)
    clipped = np.ascontiguousarray(np.clip(llrs, -CERTAIN, CERTAIN))
    _decode(clipped, paths, 1 - bias, float(delta), cap, trail, *results)
    return results


@inline
def _look_ahead(paths: pool.Pool, trail: _Trail, i: int, gains: Floats) -> None:
    llr = np.float64(pool.llr(paths, trail.paths[i]))
    doubt = math.log2(1 + math.exp(-abs(llr))) if abs(llr) < 37 else 0.0
    likely = trail.metrics[i] + gains[i] - doubt
    unlikely = likely - abs(llr) / math.log(2)
    trail.better[i], trail.branches[i, 0], trail.branches[i, 1] = llr <= 0, likely, unlikely
    frozen = pool.frozen_value(paths, trail.paths[i])
    if frozen >= 0:
        trail.branches[i, 0] = likely if frozen == trail.better[i] else unlikely
        trail.better[i], trail.branches[i, 1] = frozen, -np.inf


@inline
def _has_two_branches(trail: _Trail, i: int) -> bool:
    return trail.branches[i, 1] > -np.inf


@inline
def _move_forward(
    paths: pool.Pool, trail: _Trail, i: int, branch: int, kept: int, gains: Floats
) -> int:
    """Take a branch at bit i. `kept` is the length of the longest path, and the new one returns."""
    if kept > i and trail.taken[i] == branch:
        return kept
    path, bit = trail.paths[i], trail.better[i] ^ branch
    if _has_two_branches(trail, i):
        while kept > i:
            pool.release(paths, trail.paths[kept])
            kept = trail.forks[kept]
        path, trail.forks[i + 1] = pool.branch(paths, path, bit), i
    else:  # the search never takes another branch at a frozen bit, so it keeps no path there
        pool.extend(paths, path, bit)
        trail.forks[i + 1] = trail.forks[i]
    trail.taken[i], trail.metrics[i + 1] = branch, trail.branches[i, branch]
    trail.paths[i + 1] = path
    if pool.advance(paths, path) < len(gains):
        _look_ahead(paths, trail, i + 1, gains)
    return i + 1


@inline
def _search(
    paths: pool.Pool, trail: _Trail, gains: Floats, delta: float, cap: int
) -> tuple[int, bool]:
    """The forward moves made, and whether it gave up. The threshold is `steps` times delta."""
    metrics, N = trail.metrics, len(gains)
    i, kept, branch, steps, moves, gave_up = 0, 0, 0, 0.0, 0, False
    _look_ahead(paths, trail, 0, gains)
    while i < N:
        ahead = trail.branches[i, branch]
        gave_up = gave_up or moves == cap
        if gave_up or ahead >= steps * delta:  # the best guess is SC's from where the search stood
            kept = _move_forward(paths, trail, i, branch, kept, gains)
            if metrics[i] < (steps + 1) * delta:  # a first visit
                steps = max(steps, np.floor(ahead / delta))
            i, branch, moves = i + 1, 0, moves + 1
            continue
        branch = 0
        while not branch and i and metrics[i - 1] >= steps * delta:
            i -= 1
            branch = trail.taken[i] == 0 and _has_two_branches(trail, i)
        if not branch:  # lower the threshold at once to where some move is possible
            reachable = max(trail.branches[i, 0], metrics[i - 1] if i else -np.inf)
            steps = min(steps - 1, np.floor(reachable / delta))
    return min(moves, cap), gave_up


@kernel
def _decode(
    llrs: NDArray[np.float32],
    paths: pool.Pool,
    gains: Floats,
    delta: float,
    cap: int,
    trail: _Trail,
    codewords: Bits,
    moves: NDArray[np.int64],
    gave_up: NDArray[np.bool_],
) -> None:
    for frame in range(len(llrs)):
        trail.paths[0] = pool.start(paths, llrs[frame])
        pool.advance(paths, trail.paths[0])
        moves[frame], gave_up[frame] = _search(paths, trail, gains, delta, cap)
        pool.read_codeword(paths, trail.paths[-1], codewords[frame])
