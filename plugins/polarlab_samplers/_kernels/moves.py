"""The steps of annealing: Markov moves, reweighting and resampling. Each row is one particle.

Every move is reversible with respect to independent normals of variance 1 and mean -shift. So a
move that is accepted only if the frame still fails preserves that distribution within the failures.
"""

import math

import numpy as np
from numpy.typing import NDArray

from polarlab.compiled import inline, kernel

Noise = NDArray[np.float32]
Floats = NDArray[np.float64]
Indices = NDArray[np.int64]

_UNEVEN = 1.25  # a population is resampled once its weights, of mean 1, have this mean square


@inline
def _total(row: Noise) -> float:
    """Four partial sums run side by side, since the compiler may not reorder a single one."""
    a = b = c = d = 0.0
    whole = len(row) & ~3
    for i in range(0, whole, 4):
        a, b, c, d = a + row[i], b + row[i + 1], c + row[i + 2], d + row[i + 3]
    for i in range(whole, len(row)):
        a += row[i]
    return a + b + c + d


@kernel
def totals(noise: Noise) -> Floats:
    """The sum of each row."""
    sums = np.empty(len(noise))
    for k in range(len(noise)):
        sums[k] = _total(noise[k])
    return sums


@kernel
def blend(noise: Noise, sums: Floats, step: float, fresh: Noise) -> None:
    """The preconditioned Crank-Nicolson move, in every direction but that of the noise's sum.

    It turns the standard normals `fresh` into sqrt(1 - step^2) noise + step fresh, with the sum
    of `noise`.
    """
    keep, share = np.float32(math.sqrt(1 - step * step)), np.float32(step)
    for k in range(len(noise)):
        old, new = noise[k], fresh[k]
        offset = np.float32((sums[k] * (1 - keep) - share * _total(new)) / len(new))
        for i in range(len(new)):
            new[i] = keep * old[i] + share * new[i] + offset


@inline
def _slide(row: Noise, shift: float, stride: float, uniforms: Floats) -> float:
    total, root = _total(row), math.sqrt(len(row))
    centred, jitter = total / root + shift * root, uniforms[0] - 0.5
    step = stride * (math.copysign(0.75, jitter) + jitter)
    if uniforms[1] >= math.exp(-step * (centred + step / 2)):
        return total
    offset = np.float32(step / root)
    for i in range(len(row)):
        row[i] += offset
    return total + step * root


@kernel
def slide(noise: Noise, shift: float, stride: float, uniforms: Floats) -> Floats:
    """A Metropolis step of about `stride` deviations for each row's sum. Returns the sums.

    The importance weights depend on the sum alone, so it gets longer steps than other directions.
    """
    sums = np.empty(len(noise))
    for k in range(len(noise)):
        sums[k] = _slide(noise[k], shift, stride, uniforms[k])
    return sums


@kernel
def redraw(
    noise: Noise, positions: Indices, values: Noise, shift: float, stride: float, uniforms: Floats
) -> Floats:
    """Put new `values` at each row's `positions`, and `slide`. Returns the sums.

    The two moves do not commute, so together they are reversible only in a random order.
    """
    sums = np.empty(len(noise))
    for k in range(len(noise)):
        row, slides_first = noise[k], uniforms[k, 2] < 0.5
        if slides_first:
            _slide(row, shift, stride, uniforms[k])
        for j in range(positions.shape[1]):
            row[positions[k, j]] = values[k, j] - shift
        sums[k] = _total(row) if slides_first else _slide(row, shift, stride, uniforms[k])
    return sums


@kernel
def reweight(
    weights: Floats, estimates: Floats, ratios: Floats, offsets: Floats, parents: Indices
) -> bool:
    """Multiply each population's weights by `ratios`, and move their mean into its estimate.

    A population whose weights have grown uneven is resampled systematically, from its offset.
    `parents` then says which particle each one continues. Returns whether that happened to any.
    """
    populations, particles = weights.shape
    has_resampled = False
    for population in range(populations):
        own, first = weights[population], population * particles
        own *= ratios[first : first + particles]
        mean = own.mean()
        estimates[population] *= mean
        own /= mean
        parents[first : first + particles] = np.arange(first, first + particles)
        if (own * own).mean() > _UNEVEN:
            parent, reached = 0, own[0]
            for particle in range(particles):
                while reached < particle + offsets[population] and parent < particles - 1:
                    parent += 1
                    reached += own[parent]
                parents[first + particle] = first + parent
            own[:] = 1
            has_resampled = True
    return has_resampled


@kernel
def flip_signs(llrs: Noise, bits: NDArray[np.uint8]) -> None:
    """Turn LLRs for sent zeros into LLRs for `bits`. Adding 0 leaves an erasure without a sign."""
    for k in range(len(llrs)):
        row, sent = llrs[k], bits[k]
        for i in range(len(row)):
            row[i] = (-row[i] if sent[i] else row[i]) + np.float32(0)
