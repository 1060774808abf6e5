"""The names that compiled rules use. Each function gives the same bits on every CPU."""

import math

from polarlab.compiled import inline
from polarlab.compiled.simd import (
    SIGN,
    Vector,
    as_floats,
    as_ints,
    bits_of,
    fma,
    greater,
    lesser,
    splat,
    square_root,
    to_floats,
    to_ints,
    where,
)
from polarlab.compiled.simd._memory import first_lane, gather
from polarlab.kit.lanes import exact, min_sum

__all__ = ["first_lane", "gather", "greater", "min_sum", "splat", "square_root", "to_ints"]

INFINITY, nan = math.inf, math.nan
_WHOLE = 2.0**23  # from here on, a float32 has no fraction
_ROUNDER = 1.5 * _WHOLE  # adding it leaves the nearest integer in the low bits
_ROOT_HALF = 0x3F3504F3  # the bit pattern of sqrt(1/2)
_MOST_SQUARED = 256  # the greatest exponent that `power` reaches by squaring
_TWO_BY_LN_2 = 2 / math.log(2)


@inline
def copysign(size: Vector, sign: Vector) -> Vector:
    return as_floats(as_ints(abs(size)) | (as_ints(sign) & SIGN))


@inline
def nearest(x: Vector) -> Vector:
    """Halves go to the even number, as with Python's `round`."""
    return where(abs(x) < _WHOLE, copysign((abs(x) + _WHOLE) - _WHOLE, x), x)


@inline
def floor(x: Vector) -> Vector:
    whole = nearest(x)
    return where(whole > x, whole - 1, whole)


@inline
def exp2(x: Vector) -> Vector:
    """2^x within 3e-7 of itself, and exact for whole x. It is 0 below 2^-125."""
    within = lesser(128, x)
    rounded = within + _ROUNDER
    t = within - (rounded - _ROUNDER)
    power = fma(t, fma(t, 0.00132186725, 0.00967169794), 0.0555089295)
    power = fma(t, fma(t, fma(t, power, 0.24022238), 0.693146856), 1)
    return where(x < -125, 0, as_floats(as_ints(power) + (as_ints(rounded) << 23)))


@inline
def log2(x: Vector) -> Vector:
    """As e + log2(m) with m near 1, by the series of atanh((m - 1) / (m + 1))."""
    exponent = ((as_ints(x) + (0x3F800000 - _ROOT_HALF)) >> 23) - 127
    m = as_floats(as_ints(x) - (exponent << 23))
    z = (m - 1) / (m + 1)
    t = z * z
    series = fma(t, fma(t, fma(t, fma(t, 1 / 9, 1 / 7), 1 / 5), 1 / 3), 1)
    finite = fma(z * _TWO_BY_LN_2, series, to_floats(exponent))
    return where(x > 0, where(x < INFINITY, finite, x), where(x == 0, -INFINITY, nan))


@inline
def _whole_power(x: Vector, n: Vector) -> Vector:
    result = splat(1.0, x)
    while bits_of(n != 0):
        result, x, n = where((n & 1) != 0, result * x, result), x * x, n >> 1
    return result


@inline
def power(x: Vector, y: Vector) -> Vector:
    """x^y. Whole and half exponents go by squaring, so that 3^2 and 49^0.5 are exact."""
    is_whole = nearest(y) == y
    base, count = where(is_whole, x, square_root(x)), abs(where(is_whole, y, 2 * y))
    by_squaring = (nearest(count) == count) & (count <= _MOST_SQUARED)
    exact = _whole_power(base, to_ints(where(by_squaring, count, 0)))
    size = exp2(y * log2(abs(x)))
    if_negative = where(is_whole, where(2 * nearest(y / 2) == y, size, -size), nan)
    return where(by_squaring, where(y < 0, 1 / exact, exact), where(x < 0, if_negative, size))


@inline
def penalty_exact(llr: Vector, bit: Vector) -> Vector:
    for_zero, for_one = exact.penalties(llr)
    return where(bit != 0, for_one, for_zero)
