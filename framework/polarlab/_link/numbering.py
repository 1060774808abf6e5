"""The numbers of a batch's frames, and the seeds that a decoder gets from them."""

import hashlib
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from polarlab._errors import InputError

#: One whole number for each frame.
Numbers = Sequence[int] | NDArray[np.integer]


def checked_numbers(seeds: Numbers | None, count: int) -> Numbers:
    """The numbers that a user gave to `count` frames, or else 0, 1, ..."""
    if seeds is None:
        return range(count)
    if isinstance(seeds, range) and len(seeds) == count and min(seeds[0], seeds[-1]) >= 0:
        return seeds
    numbers = np.ravel(seeds)
    if len(numbers) != count or numbers.dtype.kind not in "iu" or numbers.min() < 0:
        raise InputError(f"seeds must hold a whole number from 0 on for each of {count} frames.")
    return numbers


def frames_named(numbers: Numbers) -> str:
    if len(numbers) == 1:
        return f"frame {numbers[0]}"
    if isinstance(numbers, range):
        return f"frames {numbers[0]} to {numbers[-1]}"
    return f"frames from {numbers[0]} on"


def block_seeds(stream: str, numbers: Numbers, segments: int) -> NDArray[np.uint64]:
    """One seed for each segment of each frame: SplitMix64 at the block's number in a stream."""
    if isinstance(numbers, range):
        numbers = np.arange(numbers.start, numbers.stop, numbers.step)
    key = np.uint64(int.from_bytes(hashlib.sha256(stream.encode()).digest()[:8]))
    firsts = np.asarray(numbers, np.uint64)[:, None] * np.uint64(segments)
    blocks = firsts + np.arange(segments, dtype=np.uint64)
    state = blocks.ravel() * np.uint64(0x9E3779B97F4A7C15) + key
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1)):
        state = (state ^ (state >> np.uint64(shift))) * np.uint64(factor)
    return state
