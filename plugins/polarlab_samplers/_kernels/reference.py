"""Reference implementations of the kernels, in float64, for one frame or population at a time."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


def blend(noise: Floats, step: float, fresh: Floats) -> Floats:
    """The preconditioned Crank-Nicolson move, in every direction but that of the sum."""
    mean = noise.mean()
    return mean + math.sqrt(1 - step**2) * (noise - mean) + step * (fresh - fresh.mean())


def slide(noise: Floats, shift: float, stride: float, uniforms: Floats) -> Floats:
    """Metropolis's move along the all-ones direction."""
    jitter = uniforms[0] - 0.5
    moved = noise + stride * (math.copysign(0.75, jitter) + jitter) / math.sqrt(len(noise))
    gain = math.exp((np.sum((noise + shift) ** 2) - np.sum((moved + shift) ** 2)) / 2)
    return moved if uniforms[1] < gain else noise


def redraw(
    noise: Floats,
    positions: Sequence[int],
    values: Floats,
    shift: float,
    stride: float,
    uniforms: Floats,
) -> Floats:
    """New values at some positions, before or after a slide."""
    noise = (slide(noise, shift, stride, uniforms) if uniforms[2] < 0.5 else noise).copy()
    noise[positions] = values - shift
    return noise if uniforms[2] < 0.5 else slide(noise, shift, stride, uniforms)


def resample(weights: Floats, offset: float) -> NDArray[np.int64]:
    """Systematic resampling: the parent of each particle."""
    return np.searchsorted(np.cumsum(weights / weights.mean()), np.arange(len(weights)) + offset)


def plant(noise: Floats, support: NDArray[np.uint8], value: float) -> Floats:
    """Replace the noise's component along a support."""
    direction = support / math.sqrt(support.sum())
    return noise + (value - noise @ direction) * direction


def largest_sum(noise: Floats, supports: NDArray[np.uint8]) -> float:
    return float((supports @ noise / np.sqrt(supports.sum(axis=1))).max())


def sum_of_products(factors: Floats, words: NDArray[np.uint8]) -> tuple[float, int]:
    products = np.where(words, factors, 1).prod(axis=1)
    return products.sum(), int(products.argmax())
