"""The exact LLRs of one axis of Gray-mapped QAM, at the nodes of a quadrature rule.

An axis sends one of the amplitudes +-1, +-3, ... in Gaussian noise. A bit's LLR is ln of the
summed likelihoods of the amplitudes that share that bit, over those of the others. The noise and
the fading gain are integrated by the trapezoidal rule. The arithmetic is portable, so that a code
designed for QAM is the same on every machine.
"""

import functools
import math

import numpy as np
from numpy.typing import NDArray
from scipy import special

from polarlab.maths import portable

Floats = NDArray[np.float64]

_NEGLIGIBLE = 1e-30


@functools.lru_cache(maxsize=16)
def joint_llrs(axis_bits: int, snr: float, rician: float | None) -> tuple[Floats, Floats]:
    """llrs[gain, output, bit] and probabilities[gain, output], as `Symbols` takes them.

    `snr` is the mean power of the axis over its noise variance. `rician` is None without fading.
    """
    snr = float(portable.settled(snr))
    if rician is None:
        powers, chances = np.ones(1), np.ones(1)
        noise = np.arange(-14 * 128, 14 * 128 + 1) / 128
    else:  # the gains blur the nodes of the noise, so far fewer will do
        powers, chances = _fading_powers(snr, rician)
        noise = np.arange(-9 * 6, 9 * 6 + 1) / 6
    llrs, probabilities = axis_llrs(axis_bits, snr * powers, noise)
    return llrs, np.outer(chances, probabilities)


def axis_llrs(axis_bits: int, snrs: Floats, noise: Floats) -> tuple[Floats, Floats]:
    """llrs[snr, output, bit], negated where the bit is 1, and each output's probability.

    An output is a sent amplitude with one of the evenly spaced `noise` values. By symmetry, the
    negative amplitudes stand for all.
    """
    index = np.arange(2**axis_bits)
    sent = index[: len(index) // 2]
    labels = (index ^ index >> 1) >> np.arange(axis_bits)[::-1, None] & 1
    spacings = 2 * np.sqrt(3 * snrs / (len(index) ** 2 - 1))
    offsets = spacings[:, None, None, None] * (sent[:, None, None] - index) + noise[:, None]
    log_likelihoods = -offsets * offsets / 2  # [snr, sent, noise, amplitude]
    llrs = []
    for label in labels:
        zero, one = (_log_sum_exp(log_likelihoods[..., label == bit]) for bit in (0, 1))
        llrs.append((zero - one) * (1 - 2 * label[sent, None]))
    weights = np.tile(portable.exp(-noise * noise / 2), len(sent))
    return np.stack(llrs, axis=-1).reshape(len(snrs), -1, axis_bits), weights / weights.sum()


def _log_sum_exp(logs: Floats) -> Floats:
    largest = logs.max(axis=-1)
    return largest + portable.log(portable.exp(logs - largest[..., None]).sum(axis=-1))


def _fading_powers(snr: float, rician: float) -> tuple[Floats, Floats]:
    """Values of |h|^2, evenly spaced in ln |h|^2, and their probabilities.

    They reach far below 1 / snr, since deep fades make the errors at any SNR.
    """
    step = 1 / (2 * math.sqrt(rician + 4))
    lowest = -14 - max(0, math.ceil(math.log(snr)))
    powers = portable.exp(step * np.arange(math.floor(lowest / step), math.ceil(4 / step)))
    amplitudes, steady = np.sqrt((rician + 1) * powers), math.sqrt(rician)
    bessel = portable.settled(special.i0e(2 * steady * amplitudes))
    chances = powers * portable.exp(-((amplitudes - steady) ** 2)) * bessel
    is_kept = chances > _NEGLIGIBLE * chances.max()
    return powers[is_kept], chances[is_kept] / chances[is_kept].sum()
