"""The Fano algorithm on the tree of SC decisions, one frame at a time.

It keeps one path of a pool for each information bit. Those beyond the bit at which it stands are
kept until it takes another branch, so going back and going over the same ground compute nothing.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from polarlab.compiled import inline, kernel
from polarlab.compiled.simd import Pointer, pointer
from polarlab.kit import pool

#: LLRs are clipped here, so that a contradiction has a finite metric that a threshold can reach.
CERTAIN = np.float32(2.0**30)

Floats = NDArray[np.float64]
Bits = NDArray[np.uint8]


class _Trail(NamedTuple):
    """What is known before each bit of the longest path that is kept."""

    gains: Pointer  # 1 less the bit's bias
    metrics: Pointer  # the Fano metric
    branches: Pointer  # two for each bit: the metric after its better and its worse value
    paths: Pointer  # the path of the pool
    forks: Pointer  # the information bit at which that path began
    better: Pointer  # the better value
    taken: Pointer  # the branch that was last taken


def decode(
    llrs: NDArray[np.float32], paths: pool.Pool, bias: Floats, delta: float, cap: int
) -> tuple[Bits, NDArray[np.int64], NDArray[np.bool_]]:
    """Codewords, forward moves, and whether the search gave up."""
    frames, N = llrs.shape
    memory = 1 - bias, np.zeros(N + 1), np.empty(2 * N), np.zeros((4, N + 1), np.int64)
    results = np.empty((frames, N), np.uint8), np.empty(frames, np.int64), np.empty(frames, bool)
    clipped = np.ascontiguousarray(np.clip(llrs, -CERTAIN, CERTAIN))
    _decode(clipped, paths, float(delta), cap, memory, *results)
    return results


@inline
def _look_ahead(paths: pool.Pool, path: int, trail: _Trail, i: int) -> None:
    llr, frozen = np.float64(pool.llr(paths, path)), pool.frozen_value(paths, path)
    doubt = math.log2(1 + math.exp(-abs(llr))) if abs(llr) < 37 else 0.0
    likely = trail.metrics[i] + trail.gains[i] - doubt
    unlikely = likely - abs(llr) / math.log(2)
    if frozen < 0:
        trail.better[i] = llr <= 0
        trail.branches[2 * i], trail.branches[2 * i + 1] = likely, unlikely
    else:
        trail.better[i], trail.branches[2 * i + 1] = frozen, -np.inf
        trail.branches[2 * i] = likely if frozen == (llr <= 0) else unlikely


@inline
def _has_two_branches(trail: _Trail, i: int) -> bool:
    return trail.branches[2 * i + 1] > -np.inf


@inline
def _move_forward(paths: pool.Pool, trail: _Trail, i: int, branch: int, kept: int) -> int:
    """Take a branch at bit i. `kept` is the length of the longest path; its new value returns."""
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
    trail.taken[i], trail.metrics[i + 1] = branch, trail.branches[2 * i + branch]
    trail.paths[i + 1] = path
    if pool.advance(paths, path) < paths.N:
        _look_ahead(paths, path, trail, i + 1)
    return i + 1


@inline
def _search(paths: pool.Pool, trail: _Trail, delta: float, cap: int) -> tuple[int, bool]:
    """The forward moves made, and whether it gave up. The threshold is `steps` times delta."""
    metrics = trail.metrics
    i, kept, branch, steps, moves = 0, 0, 0, 0.0, 0
    _look_ahead(paths, trail.paths[0], trail, 0)
    while i < paths.N:
        ahead = trail.branches[2 * i + branch]
        if moves >= cap or ahead >= steps * delta:  # past the cap, SC's path is the best guess
            kept = _move_forward(paths, trail, i, branch, kept)
            if metrics[i] < (steps + 1) * delta:  # a first visit
                steps = max(steps, np.floor(ahead / delta))
            i, branch, moves = i + 1, 0, moves + 1
            continue
        branch = 0
        while not branch and i and metrics[i - 1] >= steps * delta:
            i -= 1
            branch = trail.taken[i] == 0 and _has_two_branches(trail, i)
        if not branch:  # lower the threshold at once to where some move is possible
            reachable = max(trail.branches[2 * i], metrics[i - 1] if i else -np.inf)
            steps = min(steps - 1, np.floor(reachable / delta))
    return min(moves, cap), moves > cap


@kernel
def _decode(
    llrs: NDArray[np.float32],
    paths: pool.Pool,
    delta: float,
    cap: int,
    memory: tuple[Floats, Floats, Floats, NDArray[np.int64]],
    codewords: Bits,
    moves: NDArray[np.int64],
    gave_up: NDArray[np.bool_],
) -> None:
    gains, metrics, branches, rows = memory
    of_bits = pointer(rows[0]), pointer(rows[1]), pointer(rows[2]), pointer(rows[3])
    trail = _Trail(pointer(gains), pointer(metrics), pointer(branches), *of_bits)
    for frame in range(len(llrs)):
        trail.paths[0] = pool.start(paths, llrs[frame])
        pool.advance(paths, trail.paths[0])
        moves[frame], gave_up[frame] = _search(paths, trail, delta, cap)
        pool.read_codeword(paths, trail.paths[paths.N], codewords[frame])
