"""Histograms of numbers of any size, as counts that stay small and merge in any order.

Whole numbers under 4,096 have a bin each. Larger ones, and floats, share a bin with those that have
the same leading 8 bits, and each such bin also keeps the least and the greatest that fell in it. A
run of 32 bins has a key of its own, which appears only once one of them is used.
"""

import collections
import functools
import math
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

_EXACT_BITS, _KEPT_BITS, _RUN = 12, 8, 32
_BINS_OF_A_WIDTH = 2 << _EXACT_BITS  # both signs
#: Floats are binned by their bit patterns, less so many bits, from this bin on either side.
_FLOAT_SHIFT, _FLOAT_ZERO = 53 - _KEPT_BITS, 3 << 18
_MAXIMUM = " (maximum)"  # the engine merges a key that ends so by its maximum


def count(name: str, values: NDArray[Any]) -> dict[str, Any]:
    """The counts of one number for each frame."""
    if len(values) > 1 and values.dtype.kind != "f" and (values == values[0]).all():
        # Most decoders do the same work on every frame, and then one frame stands for all.
        return {
            key: value if key.endswith(_MAXIMUM) else value * len(values)
            for key, value in _count_one(name, values[0]).items()
        }
    total: float
    if values.dtype.kind == "f":
        total, values = (
            math.fsum(values.tolist()),
            _mirrored((values + np.float64(0)).view(np.int64)),
        )
        shifts, bins = np.full(len(values), _FLOAT_SHIFT), _FLOAT_ZERO + (values >> _FLOAT_SHIFT)
    else:
        values = values if values.dtype == np.uint64 else values.astype(np.int64)
        total = (int((values >> 32).sum()) << 32) + int((values & 0xFFFFFFFF).sum())
        bits = np.frexp(np.where(values < 0, ~values, values))[1].astype(np.int64)
        shifts = np.where(bits > _EXACT_BITS, bits - _KEPT_BITS, 0)
        leading = (values >> shifts.astype(values.dtype)).astype(np.int64)
        bins = shifts * _BINS_OF_A_WIDTH + leading + _BINS_OF_A_WIDTH // 2
    is_used = np.bincount(bins // _RUN) > 0
    runs, cells = np.flatnonzero(is_used), (is_used.cumsum() - 1)[bins // _RUN] * _RUN + bins % _RUN
    frames = np.bincount(cells, minlength=len(runs) * _RUN).reshape(-1, _RUN)
    # Both ends are kept as distances from the far side of the bin, so that 0 suits an empty one.
    offsets = values.astype(np.int64) & (1 << shifts) - 1
    ends = np.zeros((2, frames.size), np.int64)
    np.maximum.at(ends[0], cells, (1 << shifts) - 1 - offsets)
    np.maximum.at(ends[1], cells, offsets)
    counts: dict[str, Any] = {f"{name} sum": total}
    for k, run in enumerate(runs.tolist()):
        counts[f"{name} {run}"] = frames[k]
        if run * _RUN >= _BINS_OF_A_WIDTH:
            counts[f"{name} {run}{_MAXIMUM}"] = ends[:, k * _RUN : (k + 1) * _RUN]
    return counts


@functools.lru_cache(maxsize=256, typed=True)
def _count_one(name: str, value: np.integer) -> dict[str, Any]:
    return count(name, np.array([value]))


def _mirrored(patterns: NDArray[np.int64]) -> NDArray[np.int64]:
    """The bit patterns of floats as integers in the same order, and back."""
    return np.where(patterns < 0, patterns ^ np.iinfo(np.int64).max, patterns)


def _ends(number: int, below_top: int, above_bottom: int) -> tuple[float, float]:
    """The least and the greatest value in a bin, from their distances to its far sides."""
    shift, place = divmod(number, _BINS_OF_A_WIDTH)
    start, is_float = place - _BINS_OF_A_WIDTH // 2 << shift, shift >= 64
    if is_float:
        shift, start = _FLOAT_SHIFT, number - _FLOAT_ZERO << _FLOAT_SHIFT
    ends = start + (1 << shift) - 1 - below_top, start + above_bottom
    return tuple(_mirrored(np.array(ends)).view(np.float64).tolist()) if is_float else ends


@attrs.frozen
class Histogram:
    """`bins` holds (least, greatest, frames) for each bin that is used, in increasing order."""

    bins: list[tuple[float, float, int]]
    total: float

    @property
    def frames(self) -> int:
        return sum(frames for _, _, frames in self.bins)

    @property
    def mean(self) -> float:
        return self.total / self.frames

    def percentile(self, percent: int) -> tuple[float, float]:
        """Bounds on the least value that this share of the frames does not exceed."""
        rank = -(-self.frames * percent // 100)
        for least, greatest, frames in self.bins:
            if rank <= frames:
                return greatest if rank == frames else least, least if rank == 1 else greatest
            rank -= frames
        raise ValueError(f"{percent} is no percentage.")


def join(counts: Mapping[str, Any]) -> dict[str, Histogram]:
    """The histogram of each name.

    >>> join(count("n", np.array([7, 10**9, 7, 10**9 + 5])))["n"].bins
    [(7, 7, 2), (1000000000, 1000000005, 2)]
    """
    bins = collections.defaultdict(list)
    for key, frames in counts.items():
        name, _, run = key.rpartition(" ")
        if not run.isdigit():
            continue
        ends = counts.get(key + _MAXIMUM, np.zeros((2, _RUN), np.int64))
        for k in np.flatnonzero(frames).tolist():
            least, greatest = _ends(int(run) * _RUN + k, *ends[:, k].tolist())
            bins[name].append((least, greatest, int(frames[k])))
    return {
        name: Histogram(sorted(bins[name]), np.asarray(counts[f"{name} sum"]).item())
        for name in sorted(bins)
    }
