"""Square QAM from bits to LLRs, with one symbol in each lane.

An axis has the amplitudes +-1, +-3, ..., and the noise is scaled to variance 1. Row k of the
arrays `labels` and `llrs` is for bit k of every symbol: even rows are one axis, odd rows the other.
"""

import math

import numpy as np
from numpy.typing import NDArray

from polarlab.compiled import inline, kernel
from polarlab.compiled.simd import (
    Pointer,
    Rows,
    Vector,
    W,
    advance,
    greater,
    lane_numbers,
    lesser,
    load,
    pointer,
    rows,
    splat,
    square_root,
    store,
    where,
)
from polarlab_channels._kernels.elementary import decay, logarithm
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

#: The demapper's vectors take four registers, which hide the latency of its long formulas.
_DEMAPPED = 4 * W


class Modem:
    """Interleaves, maps, adds noise, demaps and deinterleaves."""

    def __init__(
        self, symbol_bits: int, order: Indices, sigma: float, fading: Fading | None, signal: float
    ) -> None:
        self.symbol_bits, self.order, self.fading = symbol_bits, order, fading
        self.symbols = -(-len(order) // symbol_bits)
        self.gain = 1 / (sigma * math.sqrt(2 * (2**symbol_bits - 1) / 3))
        self.signal = signal
        self.points = _points_by_bit(symbol_bits // 2)

    def transmit(self, bits: Bits, rng: np.random.Generator) -> Floats:
        """(frames, E) bits to their LLRs."""
        bits = np.ascontiguousarray(bits, np.uint8).view()
        bits.flags.writeable = False  # one signature, so one compilation
        seed, count = draw_seed(rng), len(bits) * self.symbols
        padding = -count % _DEMAPPED
        labels = np.zeros((self.symbol_bits, count + padding), np.uint8)
        if used := len(self.order) % self.symbol_bits:
            spare = np.asarray(rng.bit_generator.random_raw((self.symbol_bits - used, len(bits))))
            labels[used:, self.symbols - 1 : count : self.symbols] = spare >> np.uint64(63)
        _interleave(bits, self.order, labels)
        received, llrs = np.empty(labels.shape, np.float32), np.empty(bits.shape, np.float32)
        is_fast = self.fading is not None and self.fading.is_fast_rayleigh
        powers = np.zeros(0, np.float32)
        if self.fading and not is_fast:
            drawn = self.fading.powers(len(bits), rng).repeat(np.diff(self.fading.edges), axis=1)
            powers = np.pad(drawn.ravel(), (0, padding))
        gains = np.empty(count + padding, np.float32)
        _send(labels, seed, received, gains, self.gain, is_fast, powers, self.signal)
        _demap(received, gains, self.points, _aligned(4 * self.points.shape[2] * _DEMAPPED))
        _deinterleave(received, self.order, llrs)
        return llrs


def _aligned(size: int) -> Floats:
    room = np.empty(size + LANES, np.float32)
    return room[-room.ctypes.data % 64 // 4 :][:size]


def _points_by_bit(axis_bits: int) -> Indices:
    """[k, b] lists the amplitudes, by their places from the least, with b as bit k of the label."""
    amplitudes = np.arange(1 - 2**axis_bits, 2**axis_bits, 2)
    points, folded = [], amplitudes
    for k in range(axis_bits):
        points.append([np.flatnonzero(folded > 0), np.flatnonzero(folded < 0)])
        folded = 2 ** (axis_bits - 1 - k) - abs(folded)
    return np.array(points, np.int64)


@kernel
def _interleave(bits: Bits, order: Indices, labels: Bits) -> None:
    width, symbols = len(labels), -(-len(order) // len(labels))
    for frame in range(len(bits)):
        for k in range(width):
            source, target = bits[frame], labels[k, frame * symbols :]
            for symbol in range((len(order) - k + width - 1) // width):
                target[symbol] = source[np.uint64(order[np.uint64(symbol * width + k)])]


@kernel
def _deinterleave(received: Floats, order: Indices, llrs: Floats) -> None:
    width, symbols = len(received), -(-len(order) // len(received))
    for frame in range(len(llrs)):
        for k in range(width):
            source, target = received[k, frame * symbols :], llrs[frame]
            for symbol in range((len(order) - k + width - 1) // width):
                target[np.uint64(order[np.uint64(symbol * width + k)])] = source[symbol]


@inline
def _amplitude(labels: Bits, axis: int, at: int, like: Vector) -> Vector:
    """s_0 (4 - s_1 (2 - s_2)) for three bits with signs s, and likewise for any number."""
    amplitude, size = splat(0.0, like), 1
    for row in range(len(labels) - 2 + axis, -1, -2):
        magnitude = size - amplitude
        amplitude = where(load(labels[row], at, like) == 0, magnitude, -magnitude)
        size *= 2
    return amplitude


@kernel
def _send(
    labels: Bits,
    seed: NDArray[np.int32],
    outputs: Floats,
    gains: Floats,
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
        store(gains, at, gain)
        for axis in range(2):
            sent = _amplitude(labels, axis, at, gain) * signal
            store(outputs[axis], at, gain * sent + (quadrature if axis else in_phase))


@inline
def _likelihood(nearest: Vector, distance: Vector) -> Vector:
    """Of a point at this squared distance, over that of one at the squared distance `nearest`."""
    return decay((nearest - distance) * 0.5)


@inline
def _measure(output: Vector, gain: Vector, count: int, distances: Rows, likelihoods: Rows) -> None:
    """Each amplitude's squared distance, and its likelihood over that of the nearest."""
    nearest = splat(math.inf, output)
    for i in range(count):
        offset = output - gain * (2 * i + 1 - count)
        distances[i] = offset * offset
        nearest = lesser(nearest, distances[i])
    for i in range(count):
        likelihoods[i] = _likelihood(nearest, distances[i])


@inline
def _nearest(distances: Rows, points: Pointer, count: int) -> Vector:
    nearest = distances[points[0]]
    for i in range(1, count):
        nearest = lesser(nearest, distances[points[i]])
    return nearest


@inline
def _llr(distances: Rows, likelihoods: Rows, zeros: Pointer, ones: Pointer, count: int) -> Vector:
    """Of the bit that is 0 at the `count` points `zeros`, and 1 at the `ones`.

    Each half's likelihoods are summed relative to its own nearest point, so that no sum vanishes.
    For the half that holds the nearest point of all, `_measure` has worked them out already.
    """
    to_zero, to_one = _nearest(distances, zeros, count), _nearest(distances, ones, count)
    is_zero, to_other = to_zero <= to_one, greater(to_zero, to_one)
    own = other = splat(0.0, to_zero)
    for i in range(count):
        own += where(is_zero, likelihoods[zeros[i]], likelihoods[ones[i]])
        other += _likelihood(to_other, where(is_zero, distances[ones[i]], distances[zeros[i]]))
    ratio = where(is_zero, own, other) / where(is_zero, other, own)
    return (to_one - to_zero) * 0.5 + logarithm(ratio)


@kernel
def _demap(received: Floats, gains: Floats, points: Indices, room: Floats) -> None:
    """From the outputs of the two axes, in the first two rows, to the LLRs of all the bits."""
    like, half = lane_numbers(_DEMAPPED), points.shape[2]
    distances = rows(room, like)
    likelihoods = distances + 2 * half
    for at in range(0, len(gains), _DEMAPPED):
        for axis in range(2):
            output, gain = load(received[axis], at, like), load(gains, at, like)
            _measure(output, gain, 2 * half, distances, likelihoods)
            for k in range(len(points)):
                zeros = advance(pointer(points), 2 * k * half)
                llr = _llr(distances, likelihoods, zeros, advance(zeros, half), half)
                store(received[2 * k + axis], at, llr)
