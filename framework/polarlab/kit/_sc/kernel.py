"""The SC kernel: a batch, one vector of frames at a time."""

import functools
from collections.abc import Callable
from types import ModuleType
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from polarlab.compiled import inline, kernel
from polarlab.compiled._bundles import bundled
from polarlab.compiled.simd import (
    W,
    lane_numbers,
    pointer,
    rows,
)
from polarlab.kit._sc.steps import Slices, Upcoming, Work, run
from polarlab.kit.lanes.llrs import CERTAIN, load_bounded

Numbers = NDArray[Any]
Indices = NDArray[np.int64]
#: Where in the root each of a frame's LLRs goes, and what the root holds where none does.
Inlet = tuple[Indices, NDArray[np.float32]]


def lanes_for(number: DTypeLike) -> int:
    """Two registers hide each other's latency."""
    return min(8 * W // np.dtype(number).itemsize, 64)


@inline
def _bound(limit: Any) -> Any:
    if limit is None:
        return np.float32(CERTAIN)
    return limit


def inlet(N: int, sent: Indices, shortened: Indices, lanes: int) -> Inlet:
    """How LLRs enter the tree if the k-th is that of position sent[k], and none comes twice."""
    unsent = np.zeros(N if len(sent) < N else 0, np.float32)
    unsent[shortened] = CERTAIN
    return sent * lanes, unsent


@functools.cache
def decoder(arithmetic: ModuleType, lanes: int) -> Callable[..., bool]:
    """The kernel for one arithmetic. It is steered if `steering` is not empty.

    If it is to take `only_finite` LLRs, it returns False as soon as it meets another.
    """
    all_lanes = np.uint64(2**lanes - 1)

    def decode_sc(
        llrs: Numbers,
        inlet: Inlet,
        only_finite: bool,
        limit: Any,
        steps: NDArray[np.int32],
        starts: Indices,
        sources: Indices,
        buffers: tuple[Numbers, Indices, Indices],
        steering: Slices,
        results: tuple[Slices, Slices, Numbers],
    ) -> bool:
        (tree, bits, frame_starts), (codewords, undecided, bit_llrs) = buffers, results
        (frames, E), N, like = llrs.shape, bits.shape[1], lane_numbers(lanes)
        llr, x, u = rows(tree, like), pointer(bits[0]), pointer(bits[1])
        rules = pointer(starts), pointer(sources), len(sources) > 0
        work = bundled(Work(arithmetic, llr, x, u, *rules, limit))
        root, (offsets, unsent) = llr + N, inlet
        for i in range(len(unsent)):  # once is enough, as no step writes to the root
            root[i] = unsent[i]
        for first in range(0, frames, lanes):
            for lane in range(lanes):
                frame_starts[lane] = (first + lane if first + lane < frames else first) * E
            source = pointer(llrs), pointer(frame_starts)
            clamped = load_bounded(*source, lanes, E, root, pointer(offsets), _bound(limit))
            if clamped and only_finite:
                return False
            following = llrs[first + lanes : first + 2 * lanes]
            upcoming = Upcoming(pointer(following), following.size, 64 // llrs.itemsize)
            group, shift = first >> 6, np.uint64(first & 63)
            seen = rows(bit_llrs[first // lanes], like)
            ties = run(work, steps, steering[group], first & 63, seen, upcoming)
            undecided[group] |= np.uint64(ties) << shift
            for i in range(N):
                codewords[group, i] |= (np.uint64(x[i]) & all_lanes) << shift
        return True

    return kernel(decode_sc)
