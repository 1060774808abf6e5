"""The encoder's kernels. They work on bit slices: one word holds one bit of 64 frames."""

import numpy as np
from numpy.typing import NDArray

from polarlab.compiled import inline, kernel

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
def _butterflies(words: Slices, half: int) -> None:
    for start in range(0, len(words), 2 * half):
        for i in range(half):
            words[np.uint64(start + i)] ^= words[np.uint64(start + half + i)]


@kernel
def transform(slices: Slices) -> None:
    """The polar transform, in place."""
    for words in slices:
        # Constant distances let the compiler unroll the short inner loops.
        _butterflies(words, 1)
        if len(words) > 2:
            _butterflies(words, 2)
        if len(words) > 4:
            _butterflies(words, 4)
        half = 8
        while half < len(words):
            _butterflies(words, half)
            half *= 2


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
