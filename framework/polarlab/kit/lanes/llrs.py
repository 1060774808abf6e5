"""Getting a batch of LLRs ready, and into lanes."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from polarlab._errors import InputError
from polarlab.compiled import inline, kernel
from polarlab.compiled.simd import (
    SIGN,
    Pointer,
    Rows,
    Vector,
    W,
    advance,
    bits_of,
    greater,
    lane_numbers,
    largest,
    lesser,
    load,
    scalars,
    smallest,
    splat,
    transpose,
    where,
)
from polarlab.compiled.simd._tiles import tile_shape

__all__ = ["CERTAIN", "aligned", "as_batch", "load_lanes"]

#: Stands for an infinite LLR. Sums of 2^20 of them are finite, so no NaN can arise.
CERTAIN = 2.0**96
_CERTAIN_PATTERN = np.float32(CERTAIN).view(np.int32)
_STRETCH = 64

Llrs = NDArray[np.float32]
Patterns = NDArray[np.int32]


def aligned(size: int, dtype: DTypeLike) -> NDArray:
    """Zeros that start on a cache line, so that no vector straddles two."""
    room = np.zeros(size + 64, dtype)
    return room[-room.ctypes.data % 64 // room.itemsize :][:size]


def as_batch(llrs: ArrayLike, N: int, *, to_unit: bool) -> Llrs:
    """Read-only (frames, N) float32. With `to_unit`, a frame whose LLRs have one magnitude, zeros
    and infinities aside, is scaled to 1: min-sum ignores scale, and equal sums then stay equal."""
    return batch_and_units(llrs, N, to_unit=to_unit)[0]


def batch_and_units(llrs: ArrayLike, N: int, *, to_unit: bool) -> tuple[Llrs, Llrs]:
    """`as_batch`, and what each frame was divided by."""
    batch = np.ascontiguousarray(llrs).view()
    if batch.dtype != np.float32:
        with np.errstate(over="ignore"):
            batch = batch.astype(np.float32)
    if batch.ndim != 2 or batch.shape[1] != N:
        raise InputError(f"LLRs must have the shape (frames, {N}), not {batch.shape}.")
    batch.setflags(write=False)
    if not to_unit:
        return batch, np.ones(len(batch), np.float32)
    units = np.empty(len(batch), np.float32)
    if _find_units(batch, units):
        batch = batch / units[:, None]
        batch.setflags(write=False)
    return batch, units


@inline
def _counts(magnitude: Any) -> Any:
    """Whether a bit pattern, or each of a vector, is finite and above 0."""
    return (magnitude > 0) & (magnitude < _CERTAIN_PATTERN)


@inline
def _widened(least: Vector, most: Vector, patterns: Vector) -> tuple[Vector, Vector]:
    """The range of the magnitudes that count, with those of `patterns` added."""
    magnitudes = patterns & ~SIGN
    counts = _counts(magnitudes)
    least = where(counts, lesser(least, magnitudes), least)
    return least, where(counts, greater(most, magnitudes), most)


@inline
def _common_magnitude(frame: Patterns) -> int:
    """The bit pattern of the only finite magnitude above 0, or 0 if there are several or none."""
    lanes, in_vectors = lane_numbers(W), len(frame) & -W
    least, most = splat(_CERTAIN_PATTERN, lanes), splat(0, lanes)
    for at in range(0, in_vectors, W):
        least, most = _widened(least, most, load(frame, at, lanes))
        if bits_of(least < most):
            return 0
    for i in range(in_vectors, len(frame)):
        least, most = _widened(least, most, splat(frame[i], lanes))
    return largest(most) if smallest(least) == largest(most) else 0


@kernel
def _find_units(llrs: Llrs, units: Llrs) -> bool:
    """Fill in each frame's one magnitude, or else 1. Returns whether any frame has one."""
    patterns, unit_patterns, found = llrs.view(np.int32), units.view(np.int32), False
    middle = llrs.shape[1] // 2  # where neither puncturing nor shortening usually reaches
    for frame in range(len(llrs)):
        units[frame] = 1
        a, b = patterns[frame, middle - 1] & ~SIGN, patterns[frame, middle] & ~SIGN
        if a != b and _counts(a) and _counts(b):  # settles soft input at once
            continue
        magnitude = _common_magnitude(patterns[frame])
        if magnitude:
            unit_patterns[frame], found = magnitude, True
    return found


@inline
def load_lanes(llrs: Pointer, starts: Pointer, lanes: int, N: int, target: Rows) -> None:
    """Put llrs[starts[lane] + i] in that lane of target[i], with infinities made finite."""
    load_bounded(llrs, starts, lanes, N, target, None, CERTAIN)


@inline
def _row(cells: Pointer, offsets: Pointer | None, lanes: int, i: int) -> Pointer:
    if offsets is None:
        return advance(cells, i * lanes)
    return advance(cells, offsets[i])


@inline
def _load_tile(
    llrs: Pointer,
    starts: Pointer,
    cells: Pointer,
    offsets: Pointer | None,
    lanes: int,
    i: int,
    bound: float,
) -> bool:
    if offsets is None:
        return transpose(advance(llrs, i), starts, advance(cells, i * lanes), lanes, bound)
    return transpose(advance(llrs, i), starts, cells, advance(offsets, i), bound)


@inline
def load_bounded(
    llrs: Pointer,
    starts: Pointer,
    lanes: int,
    length: int,
    target: Rows,
    offsets: Pointer | None,
    bound: float,
) -> bool:
    """`load_lanes` for any length and any type of number, with none over `bound` in size.

    With `offsets`, position i goes to target[offsets[i] / lanes]. Returns whether any float was
    NaN, or reached the bound.
    """
    cells, (frames, positions), reached = scalars(target), tile_shape(llrs), False
    if positions > length:
        for i in range(length):
            row = _row(cells, offsets, lanes, i)
            for lane in range(lanes):
                llr = llrs[starts[lane] + i]
                row[lane] = bound if llr > bound else -bound if llr < -bound else llr
                reached |= not abs(llr) < bound
        return reached
    # Frames lie a power of two apart, so the cache holds the lines of only a few at a time.
    for first in range(0, length, _STRETCH):
        for lane in range(0, lanes, frames):
            tile_starts, tile_cells = advance(starts, lane), advance(cells, lane)
            for wanted in range(first, min(first + _STRETCH, length), positions):
                at = min(wanted, length - positions)  # the last tile may overlap the one before
                reached |= _load_tile(llrs, tile_starts, tile_cells, offsets, lanes, at, bound)
    return reached
