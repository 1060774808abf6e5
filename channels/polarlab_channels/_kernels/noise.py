"""From bits to noisy LLRs, a vector at a time."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from polarlab.compiled import inline, kernel
from polarlab.compiled.simd import (
    SIGN,
    Vector,
    as_floats,
    as_ints,
    load,
    splat,
    square_root,
    store,
    where,
)
from polarlab_channels._kernels.generator import (
    LANES,
    draw_seed,
    next_exponentials,
    next_normals,
    next_words,
    start,
)

Bits = NDArray[np.uint8]
Llrs = NDArray[np.float32]
Seed = NDArray[np.int32]


def gaussian_llrs(
    bits: Bits, rng: np.random.Generator, mean: float, deviation: float, out: Llrs | None = None
) -> Llrs:
    """Normal values around +mean for a 0 and -mean for a 1. `out` is contiguous room for them."""
    return _apply(_add_gaussian, bits, rng, float(mean), float(deviation), out=out)


def faded_llrs(bits: Bits, rng: np.random.Generator, mean: float) -> Llrs:
    """The LLRs of a BIAWGN channel whose mean LLR is `mean` times an exponential, new each bit."""
    return _apply(_add_faded, bits, rng, float(mean))


def block_llrs(
    bits: Bits, rng: np.random.Generator, means: Llrs, edges: NDArray[np.int64], signal: float
) -> Llrs:
    """The LLRs of BIAWGN channels: in frame f, `means[f, b]` holds from edge b to the next."""
    bits = np.ascontiguousarray(bits, np.uint8).view()
    bits.flags.writeable = False  # one signature, so one compilation
    llrs = gaussian_llrs(bits, rng, 0, 1)
    if means.shape == bits.shape:
        _scale_each(bits.reshape(-1), llrs.reshape(-1), means.reshape(-1), np.float32(signal))
    else:
        _scale_blocks(bits, llrs, means, edges, np.float32(signal))
    return llrs


def quantised_llrs(
    bits: Bits, rng: np.random.Generator, mean: float, deviation: float, table: Llrs
) -> Llrs:
    """The entry of `table` for the unit cell in which a normal value around +-mean falls."""
    llrs = gaussian_llrs(bits, rng, mean, deviation)
    _look_up(llrs.reshape(-1), table)
    return llrs


def two_valued_llrs(
    bits: Bits, rng: np.random.Generator, usual: float, rare: float, probability: float
) -> Llrs:
    """For a 0, `rare` with the given probability and otherwise `usual`. A 1 negates them."""
    words = round(probability * 2**32)
    if words == 2**32:
        usual, words = rare, 0
    return _apply(_choose, bits, rng, float(usual), float(rare), words)


def erase_exactly(bits: Bits, rng: np.random.Generator, erasures: int) -> Llrs:
    """Infinite LLRs, but for a uniformly random set of `erasures` zeros in each frame."""
    llrs = two_valued_llrs(bits, rng, math.inf, math.inf, 0)
    words = np.asarray(rng.bit_generator.random_raw((len(llrs), erasures)))
    _erase_sample(llrs, words)
    return llrs


def _apply(
    fill: Callable[..., None],
    bits: Bits,
    rng: np.random.Generator,
    *law: float,
    out: Llrs | None = None,
) -> Llrs:
    """The LLRs lie in `out` only if they fill whole vectors, because `fill` writes no less."""
    flat = np.ascontiguousarray(bits, np.uint8).reshape(-1)
    if spare := -len(flat) % (2 * LANES):
        flat = np.pad(flat, (0, spare))
    flat.flags.writeable = False  # one signature, so one compilation
    if out is None or spare:
        room = np.empty(len(flat) + LANES, np.float32)
        llrs = room[-room.ctypes.data % 64 // 4 :][: len(flat)]  # whole cache lines load faster
    else:
        llrs = out.reshape(len(flat))
    fill(flat, draw_seed(rng), llrs, *law)
    return llrs[: bits.size].reshape(bits.shape)


@inline
def _signed(value: Vector, bits: Bits, at: int) -> Vector:
    return as_floats(as_ints(value) ^ (load(bits, at, value) << 31))


@kernel
def _add_gaussian(bits: Bits, seed: Seed, llrs: Llrs, mean: float, deviation: float) -> None:
    state = start(seed)
    centre = splat(mean, state[0])
    for at in range(0, len(bits), 2 * LANES):
        first, second, state = next_normals(state)
        store(llrs, at, _signed(centre, bits, at) + first * deviation)
        store(llrs, at + LANES, _signed(centre, bits, at + LANES) + second * deviation)


@inline
def _faded(mean: Vector, noise: Vector, bits: Bits, at: int) -> Vector:
    return _signed(mean, bits, at) + square_root(mean * 2) * noise + 0  # never -0, as in _choose


@kernel
def _add_faded(bits: Bits, seed: Seed, llrs: Llrs, mean: float) -> None:
    state = start(seed)
    for at in range(0, len(bits), 2 * LANES):
        first, second, state = next_normals(state)
        power, state = next_exponentials(state)
        store(llrs, at, _faded(power * mean, first, bits, at))
        power, state = next_exponentials(state)
        store(llrs, at + LANES, _faded(power * mean, second, bits, at + LANES))


@inline
def _scaled(bit: np.uint8, normal: np.float32, mean: np.float32, signal: np.float32) -> np.float32:
    centre, deviation = signal * mean, np.sqrt(np.float32(2) * mean)
    return (-centre if bit else centre) + deviation * normal + np.float32(0)  # never -0


@kernel
def _scale_each(bits: Bits, normals: Llrs, means: Llrs, signal: np.float32) -> None:
    """For blocks of one bit, a single loop lets the compiler use vectors."""
    for i in range(len(bits)):
        normals[i] = _scaled(bits[i], normals[i], means[i], signal)


@kernel
def _scale_blocks(
    bits: Bits, normals: Llrs, means: Llrs, edges: NDArray[np.int64], signal: np.float32
) -> None:
    for frame in range(len(bits)):
        sent, values = bits[frame], normals[frame]
        for block in range(len(edges) - 1):
            mean = means[frame, block]
            for i in range(np.uint64(edges[block]), np.uint64(edges[block + 1])):
                values[i] = _scaled(sent[i], values[i], mean, signal)


@kernel
def _look_up(values: Llrs, table: Llrs) -> None:
    """Replace each value by its cell's entry. The cells meet at whole numbers, half below 0."""
    half = len(table) // 2
    lowest, highest = np.float32(-half), np.float32(half - 1)
    for i in range(len(values)):
        cell = np.int32(min(max(np.floor(values[i]), lowest), highest))
        values[i] = table[np.uint64(cell + half)]


@kernel
def _choose(bits: Bits, seed: Seed, llrs: Llrs, usual: float, rare: float, words: int) -> None:
    state = start(seed)
    for at in range(0, len(bits), LANES):
        draws, state = next_words(state)
        # Adding 0 turns -0 into 0: the sign of an erasure would give the bit away.
        store(llrs, at, _signed(where(draws < words + SIGN, rare, usual), bits, at) + 0)


@kernel
def _erase_sample(llrs: Llrs, words: NDArray[np.uint64]) -> None:
    """Floyd's algorithm for a sample without replacement."""
    length, erasures = llrs.shape[1], words.shape[1]
    for frame in range(len(llrs)):
        for k in range(erasures):
            last = length - erasures + k
            at = np.int64(words[frame, k] >> np.uint64(24)) * (last + 1) >> 40
            llrs[frame, last if llrs[frame, at] == 0 else at] = 0
