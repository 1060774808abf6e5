"""exp, log and their relatives, with the same bits on every machine.

numpy's and the C library's differ in the last bit between CPUs and systems, which is enough to swap
two nearly equal rows of a code. These use only sums, products and quotients, which IEEE 754 fixes.
They are right to a few units in the last place.
"""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from polarlab.compiled import kernel

__all__ = ["exp", "log", "settled"]

Floats = NDArray[np.float64]

_LN2 = 0.6931471805599453
_LN2_HEAD = math.floor(_LN2 * 2**32) / 2**32  # its product with any exponent is exact
_LN2_TAIL = _LN2 - _LN2_HEAD + 2.3190468138462996e-17
_EXP_SERIES = tuple(1 / math.factorial(k) for k in range(14, 0, -1))
_ATANH_SERIES = tuple(2 / k for k in range(23, 1, -2))


@kernel
def _exponentiate(values: Floats) -> None:
    for i, x in enumerate(values):
        if -746 < x < 709.78:
            twos = math.floor(x / _LN2 + 0.5)
            rest, series = x - twos * _LN2_HEAD - twos * _LN2_TAIL, 0.0
            for coefficient in _EXP_SERIES:
                series = (series + coefficient) * rest
            values[i] = math.ldexp(1 + series, twos)
        elif not math.isnan(x):
            values[i] = 0.0 if x < 0 else math.inf


@kernel
def _take_logs(values: Floats) -> None:
    for i, x in enumerate(values):
        if 0 < x < math.inf:
            fraction, twos = math.frexp(x)
            if fraction < 0.7071:
                fraction, twos = 2 * fraction, twos - 1
            t, series = (fraction - 1) / (fraction + 1), 0.0
            for coefficient in _ATANH_SERIES:
                series = (series + coefficient) * (t * t)
            values[i] = twos * _LN2_HEAD + (2 * t + (t * series + twos * _LN2_TAIL))
        elif x <= 0:
            values[i] = -math.inf if x == 0 else math.nan


def exp(x: ArrayLike) -> Floats:
    """e^x."""
    values = np.array(x, np.float64, order="C")
    _exponentiate(values.reshape(-1))
    return values


def log(x: ArrayLike) -> Floats:
    """ln x."""
    values = np.array(x, np.float64, order="C")
    _take_logs(values.reshape(-1))
    return values


def expm1(x: Floats) -> Floats:
    """e^x - 1 for x <= 0. Near 0, the quotient cancels the rounding of the power."""
    power = exp(x)
    with np.errstate(all="ignore"):
        near = np.where(power == 1, x, (power - 1) * (x / log(power)))
    return np.where(x < -1, power - 1, near)


def logaddexp(a: Floats | float, b: Floats | float) -> Floats:
    """ln(e^a + e^b)."""
    with np.errstate(invalid="ignore"):
        small = exp(np.where(a == b, 0, -np.abs(a - b)))
    rounded = 1 + small
    return np.maximum(a, b) + (log(rounded) + (small - (rounded - 1)) / rounded)


def tanh(x: Floats) -> Floats:
    """For x >= 0."""
    less = expm1(-2 * x)
    return np.abs(less) / (2 + less)


def cosh(x: Floats) -> Floats:
    return (exp(x) + exp(-x)) / 2


def settled(x: ArrayLike) -> Floats:
    """Numbers from arithmetic that is not portable, less the last bits, in which machines differ.

    One can still straddle a step of the rounding. To keep that as rare, many numbers keep fewer
    bits than one does.

    >>> bool(settled(0.1 + 0.2) == settled(0.3))
    True
    """
    fractions, twos = np.frexp(np.asarray(x, np.float64))
    bits = max(36 - np.size(x).bit_length(), 24)
    return np.ldexp(np.rint(np.ldexp(fractions, bits)), twos - bits)
