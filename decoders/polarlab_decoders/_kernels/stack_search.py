"""The stack algorithm on a pool of paths, one frame at a time."""

import numpy as np
from numpy.typing import NDArray

from polarlab.compiled import inline, kernel
from polarlab.kit import pool

Bits = NDArray[np.uint8]
Floats = NDArray[np.float64]
Integers = NDArray[np.int64]


@inline
def _push(paths: pool.Pool, path: int, bias: Floats) -> None:
    pool.push(paths, path, pool.metric(paths, path) - bias[pool.depth(paths, path)])


@inline
def _search(paths: pool.Pool, bias: Floats, L: int, visits: Integers, codeword: Bits) -> None:
    """Write the first codeword that passes the CRC, or else the first of all."""
    N, closed = len(codeword), -1
    while closed < N:
        path = pool.pop(paths)
        if path < 0:
            return
        depth = pool.depth(paths, path)
        if depth <= closed:
            pool.release(paths, path)
            continue
        visits[depth] += 1
        if visits[depth] == L:
            closed = depth  # no shorter path could get past this depth either
        if pool.advance(paths, path) < N:
            _push(paths, pool.branch(paths, path, 0), bias)
            pool.extend(paths, path, 1)
            _push(paths, path, bias)
        elif depth < N:  # the code ends in frozen bits, whose penalties may cost it the lead
            _push(paths, path, bias)
        elif pool.passes_crc(paths, path):
            pool.read_codeword(paths, path, codeword)
            return
        else:
            if visits[N] == 1:
                pool.read_codeword(paths, path, codeword)
            pool.release(paths, path)


@kernel
def decode(
    llrs: NDArray[np.float32], paths: pool.Pool, bias: Floats, L: int
) -> tuple[Bits, Integers]:
    """The codewords, and three rows: each frame's visits, f updates and g updates."""
    codewords, work = np.empty(llrs.shape, np.uint8), np.empty((3, len(llrs)), np.int64)
    visits = np.empty(len(bias), np.int64)
    for frame in range(len(llrs)):
        visits[:] = 0
        pool.push(paths, pool.start(paths, llrs[frame]), 0.0)
        _search(paths, bias, L, visits, codewords[frame])
        work[0, frame] = visits.sum()
        work[1, frame], work[2, frame] = pool.cost(paths)
    return codewords, work
