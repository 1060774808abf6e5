"""log2(1 + exp(-x)): what the likelier value of a bit costs, in bits, if its |LLR| is x.

The library's exp and log2 would take a third of a Fano search. A table of Taylor polynomials is
several times faster, and agrees with them to 1e-13.
"""

import math

import numpy as np
from numpy.polynomial import Polynomial
from numpy.typing import NDArray

from polarlab.compiled import inline

#: From here on, 1 + exp(-x) rounds to 1.
_NEGLIGIBLE = 53 * math.log(2)
#: Under this, a path's metric can lie within rounding of a threshold, so every digit counts.
_TINY = 2.0**-20
_ROWS_PER_UNIT, _DEGREE = 8, 7


def _taylor_coefficients() -> NDArray[np.float64]:
    """Each derivative is a polynomial in s = 1 / (1 + exp(x)), whose own derivative is s^2 - s."""
    x = np.arange(_NEGLIGIBLE * _ROWS_PER_UNIT + 1) / _ROWS_PER_UNIT
    columns, derivative = [np.log1p(np.exp(-x))], Polynomial([0, -1])
    for order in range(1, _DEGREE + 1):
        columns.append(derivative(1 / (1 + np.exp(x))) / math.factorial(order))
        derivative = derivative.deriv() * Polynomial([0, -1, 1])
    return np.column_stack(columns) / math.log(2)


_TABLE = _taylor_coefficients()


@inline
def doubt(x: float) -> float:
    if x < _TINY:
        return math.log2(1 + math.exp(-x))
    within = min(x, _NEGLIGIBLE)
    row = np.uint64(np.int64(within * _ROWS_PER_UNIT + 0.5))
    c, h = _TABLE[row], within - np.int64(row) / _ROWS_PER_UNIT
    low = (c[0] + c[1] * h) + (c[2] + c[3] * h) * (h * h)
    high = (c[4] + c[5] * h) + (c[6] + c[7] * h) * (h * h)
    return (low + high * ((h * h) * (h * h))) * (x < _NEGLIGIBLE)
