"""ln and exp on float32 vectors, from IEEE operations alone, so that every CPU rounds alike."""

import math

from polarlab.compiled import inline
from polarlab.compiled.simd import Vector, as_floats, as_ints, greater, to_floats, to_ints

_ONE, _ROOT_HALF = 0x3F800000, 0x3F3504F3  # float32 bit patterns
#: `decay` stops at this exponent, which no sum notices.
LEAST_EXPONENT = -40.0


@inline
def logarithm(x: Vector) -> Vector:
    """ln x = e ln 2 + 2 atanh((m - 1) / (m + 1)) for x = m 2^e, with m within sqrt 2 of 1."""
    shifted = as_ints(x) + (_ONE - _ROOT_HALF)
    mantissa = as_floats((shifted & 0x7FFFFF) + _ROOT_HALF)
    s = (mantissa - 1) / (mantissa + 1)
    t = s * s
    series = s * (2 + t * (2 / 3 + t * (2 / 5 + t * (2 / 7))))
    return to_floats((shifted >> 23) - 127) * math.log(2) + series


@inline
def decay(x: Vector) -> Vector:
    """e^x = 2^k e^r for x <= 0, with |r| <= ln(2) / 2."""
    x = greater(x, LEAST_EXPONENT)
    k = to_ints(x * (1 / math.log(2)) - 0.5)
    r = x - to_floats(k) * math.log(2)
    series = 1 + r * (1 + r * (1 / 2 + r * (1 / 6 + r * (1 / 24 + r * (1 / 120 + r * (1 / 720))))))
    return as_floats(as_ints(series) + (k << 23))
