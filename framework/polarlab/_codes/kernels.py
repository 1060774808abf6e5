"""The encoder's kernels. They work on bit slices: one word holds one bit of 64 frames."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from polarlab.compiled import inline, kernel
from polarlab.compiled.simd import Pointer, lane_numbers, pointer
from polarlab.compiled.simd import rows as vectors_of

FRAMES_IN_WORD = 64

Bits = NDArray[np.uint8]
Slices = NDArray[np.uint64]
Indices = NDArray[np.int64]
#: The rows, starts and sources of `add_sums`.
Sums = tuple[Indices, Indices, Indices]


@kernel
def slice_frames(bits: Bits, planes: Bits) -> None:
    """Put bit i of frame f in bit f % 8 of planes[f // 64, i, f % 64 // 8]."""
    frames, length = bits.shape
    plane = np.empty((8, length), np.uint8)
    for group in range(len(planes)):
        for byte in range(8):
            target = plane[byte]
            for i in range(length):
                target[i] = 0
            first = 64 * group + 8 * byte
            for bit in range(min(8, frames - first)):
                frame, weight = bits[first + bit], np.uint8(1 << bit)
                for i in range(length):
                    target[i] |= weight if frame[i] else np.uint8(0)
        words = planes[group].reshape(-1)
        for i in range(length):
            for byte in range(8):
                words[8 * i + byte] = plane[byte, i]


@kernel
def unslice_frames(slices: Slices, rows: Indices, bits: Bits) -> None:
    """Put the slices numbered `rows` back as one byte for each bit and one row for each frame."""
    frames, length = bits.shape
    chosen, plane = np.empty(length, np.uint64), np.empty(length, np.uint8)
    for group in range(len(slices)):
        for i in range(length):
            chosen[i] = slices[group, np.uint64(rows[i])]
        for first in range(64 * group, min(64 * group + 64, frames), 8):
            for i in range(length):
                plane[i] = np.uint8(chosen[i] >> np.uint64(first & 63))
            for bit in range(min(8, frames - first)):
                frame, weight = bits[first + bit], np.uint8(1 << bit)
                for i in range(length):
                    frame[i] = np.uint8(plane[i] & weight) != 0


@kernel
def add_sums(slices: Slices, rows: Indices, starts: Indices, sources: Indices) -> None:
    """For each k in turn, add the slices sources[starts[k]:starts[k + 1]] to slice rows[k]."""
    for words in slices:
        for k in range(len(rows)):
            total = np.uint64(0)
            for j in range(starts[k], starts[k + 1]):
                total ^= words[np.uint64(sources[np.uint64(j)])]
            words[rows[k]] ^= total


@inline
def _one_stage(words: Pointer, N: int, half: int) -> None:
    for start in range(0, N, 2 * half):
        for i in range(start, start + half):
            words[i] ^= words[i + half]


@inline
def _two_stages(words: Any, N: int, step: int) -> None:
    """Those of the distances `step` and 2 `step`, in one pass over single words or over vectors."""
    for start in range(0, N, 4 * step):
        for i in range(start, start + step):
            a, b, c, d = words[i], words[i + step], words[i + 2 * step], words[i + 3 * step]
            words[i], words[i + step], words[i + 2 * step] = a ^ b ^ c ^ d, b ^ d, c ^ d


@kernel
def transform(slices: Slices) -> None:
    """The polar transform, in place."""
    N = slices.shape[1]
    for group in range(len(slices)):
        words, done = pointer(slices[group]), 1
        if N >= 4:
            _two_stages(words, N, 1)
            done = 4
        fours = vectors_of(words, lane_numbers(8))  # a word takes two lanes
        while 4 * done <= N:
            _two_stages(fours, N >> 2, done >> 2)
            done *= 4
        if done < N:
            _one_stage(words, N, done)


@kernel
def read(
    slices: Slices,
    systematic: bool,
    memory: Sums,
    crc: Sums,
    message_at: Indices,
    crc_at: Indices,
    constants: Bits,
    messages: Bits,
    fails: NDArray[np.bool_],
) -> None:
    """The messages in sliced codewords, and whether their CRCs fail.

    It is one call because, for a single frame, each call costs more than its work.
    """
    slices = slices.copy()
    if not systematic:
        transform(slices)
        add_sums(slices, *memory)
    unslice_frames(slices, message_at, messages)
    add_sums(slices, *crc)
    for group, words in enumerate(slices):
        wrong = np.uint64(0)
        for k in range(len(crc_at)):
            wrong |= ~words[crc_at[k]] if constants[k] else words[crc_at[k]]
        for frame in range(64 * group, min(64 * group + 64, len(fails))):
            fails[frame] = wrong >> np.uint64(frame & 63) & np.uint64(1) == 1
