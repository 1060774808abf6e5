"""The SC kernel: a batch, one vector of frames at a time."""

import functools
from collections.abc import Callable
from types import ModuleType
from typing import Any

import numpy as np
from numpy.typing import NDArray

from polarlab.compiled import inline, kernel
from polarlab.compiled._bundles import bundled
from polarlab.compiled.simd import (
    lane_numbers,
    pointer,
    rows,
)
from polarlab.kit._sc.steps import Slices, Upcoming, Work, run
from polarlab.kit.lanes.llrs import CERTAIN, load_bounded

Numbers = NDArray[Any]
Indices = NDArray[np.int64]


@inline
def _bound(limit: Any) -> Any:
    if limit is None:
        return np.float32(CERTAIN)
    return limit


@functools.cache
def decoder(arithmetic: ModuleType, lanes: int) -> Callable[..., bool]:
    """The kernel for one arithmetic. It is steered if `steering` is not empty.

    `offsets` says where in the root each of a frame's LLRs goes. No step writes to the root, so
    the rest of it stays as it was. If the kernel is to take `only_finite` LLRs, it returns False
    as soon as it meets another.
    """
    all_lanes = np.uint64(2**lanes - 1)

    def decode_sc(
        llrs: Numbers,
        offsets: Indices,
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
        for first in range(0, frames, lanes):
            for lane in range(lanes):
                frame_starts[lane] = (first + lane if first + lane < frames else first) * E
            source = pointer(llrs), pointer(frame_starts)
            clamped = load_bounded(*source, lanes, E, llr + N, pointer(offsets), _bound(limit))
            if clamped and only_finite:
                return False
            following = llrs[first + lanes : first + 2 * lanes]
            upcoming = Upcoming(pointer(following), following.size, 64 // llrs.itemsize)
            group, shift = first >> 6, np.uint64(first & 63)
            seen = rows(bit_llrs, like) + first // lanes * bit_llrs.shape[1]
            steered = steering[group if steering.size else 0]
            ties = run(work, steps, steered, first & 63, seen, upcoming)
            undecided[group] |= np.uint64(ties) << shift
            for i in range(N):
                codewords[group, i] |= (np.uint64(x[i]) & all_lanes) << shift
        return True

    return kernel(decode_sc)
