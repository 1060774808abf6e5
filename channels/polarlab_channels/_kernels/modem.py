"""Square QAM from bits to LLRs, with one symbol in each lane.

An axis has the amplitudes +-1, +-3, ..., and the noise is scaled to variance 1. Row k of the
array `labels` is for bit k of every symbol: even rows are one axis, odd rows the other.
"""

import math

import numpy as np
from numpy.typing import NDArray

from polarlab.compiled import inline, kernel
from polarlab.compiled.simd import Vector, interleave, load, splat, square_root, store, where
from polarlab_channels._kernels.demapper import Demapper
from polarlab_channels._kernels.generator import (
    LANES,
    draw_seed,
    next_exponentials,
    next_normals,
    start,
)
from polarlab_channels._shared.fading import Fading

Bits = NDArray[np.uint8]
Floats = NDArray[np.float32]
Indices = NDArray[np.int64]


class Modem:
    """Interleaves, maps, adds noise, demaps and deinterleaves."""

    takes_out = True

    def __init__(
        self, symbol_bits: int, order: Indices, sigma: float, fading: Fading | None, signal: float
    ) -> None:
        self.symbol_bits, self.order, self.fading = symbol_bits, order, fading
        self.symbols = -(-len(order) // symbol_bits)
        self.gain = 1 / (sigma * math.sqrt(2 * (2**symbol_bits - 1) / 3))
        self.signal = signal
        self.demap = Demapper(symbol_bits, order, 0.0 if fading else self.gain)

    def __call__(self, bits: Bits, rng: np.random.Generator, out: Floats | None = None) -> Floats:
        """(frames, E) bits to their LLRs. `out` is contiguous room for those."""
        bits = np.ascontiguousarray(bits, np.uint8).view()
        bits.flags.writeable = False  # one signature, so one compilation
        seed, count = draw_seed(rng), len(bits) * self.symbols
        padding = -count % LANES
        labels = np.zeros((self.symbol_bits, count + padding), np.uint8)
        if used := len(self.order) % self.symbol_bits:
            spare = np.asarray(rng.bit_generator.random_raw((self.symbol_bits - used, len(bits))))
            labels[used:, self.symbols - 1 : count : self.symbols] = spare >> np.uint64(63)
        _interleave(bits, self.order, labels)
        is_fast = self.fading is not None and self.fading.is_fast_rayleigh
        powers = np.zeros(0, np.float32)
        if self.fading and not is_fast:
            drawn = self.fading.powers(len(bits), rng).repeat(np.diff(self.fading.edges), axis=1)
            powers = np.pad(drawn.ravel(), (0, padding))
        received = np.empty((2, 2 * (count + padding + LANES)), np.float32)
        _send(labels, seed, received, self.gain, is_fast, powers, self.signal)
        llrs = np.empty(bits.shape, np.float32) if out is None else out
        self.demap(received, llrs)
        return llrs


@kernel
def _interleave(bits: Bits, order: Indices, labels: Bits) -> None:
    width, symbols = len(labels), -(-len(order) // len(labels))
    for frame in range(len(bits)):
        for k in range(width):
            source, target = bits[frame], labels[k, frame * symbols :]
            for symbol in range((len(order) - k + width - 1) // width):
                target[symbol] = source[np.uint64(order[np.uint64(symbol * width + k)])]


@inline
def _amplitude(labels: Bits, axis: int, at: int, like: Vector) -> Vector:
    """s_0 (4 - s_1 (2 - s_2)) for three bits with signs s, and likewise for any number."""
    amplitude, size = splat(0.0, like), 1
    for row in range(len(labels) - 2 + axis, -1, -2):
        magnitude = size - amplitude
        amplitude = where(load(labels[row], at, like) == 0, magnitude, -magnitude)
        size *= 2
    return amplitude


@inline
def _store_axes(row: Floats, at: int, in_phase: Vector, quadrature: Vector) -> None:
    first, second = interleave(in_phase, quadrature)
    store(row, 2 * at, first)
    store(row, 2 * at + LANES, second)


@kernel
def _send(
    labels: Bits,
    seed: NDArray[np.int32],
    received: Floats,
    mean: float,
    fading: bool,
    powers: Floats,
    signal: float,
) -> None:
    """`fading` draws a Rayleigh gain for each symbol. Otherwise `powers`, if any, are theirs."""
    state = start(seed)
    for at in range(0, labels.shape[1], LANES):
        in_phase, quadrature, state = next_normals(state)
        gain = splat(mean, in_phase)
        if fading:
            power, state = next_exponentials(state)
            gain = gain * square_root(power)
        elif len(powers):
            gain = gain * square_root(load(powers, at, gain))
        in_phase = gain * (_amplitude(labels, 0, at, gain) * signal) + in_phase
        quadrature = gain * (_amplitude(labels, 1, at, gain) * signal) + quadrature
        _store_axes(received[0], at, in_phase, quadrature)
        _store_axes(received[1], at, gain, gain)
