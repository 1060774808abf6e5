"""The parts of a rule that depend on the bit's index i alone.

Rounding in float32 would move the steps of a function such as int(0.7 * i) or i ** 0.5 < 7. As i
has only N values, Python works these out itself, and the compiled rule reads a table.
"""

import math
import operator
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from polarlab.kit._rules.symbols import Symbol

#: The functions whose values jump.
STEPWISE = {
    *(operator.lt, operator.le, operator.eq, operator.ne, operator.floordiv, operator.mod),
    *(operator.and_, operator.or_, operator.xor, operator.rshift),
    *(bool, int, round, math.floor, math.ceil, math.trunc),
    *(np.floor, np.ceil, np.trunc, np.rint, np.round),
}


def _is_index(symbol: "Symbol") -> bool:
    return symbol.operation == "argument" and symbol.value == "i"


class FunctionsOfBit:
    """Remembers which Python function made each such symbol, and from which operands."""

    def __init__(self, N: int) -> None:
        self._N = N
        self._makers: dict[int, tuple[Callable[..., Any], list[Symbol]]] = {}
        self._known_values: dict[int, list[Any]] = {}

    def holds(self, *symbols: "Symbol") -> bool:
        """Whether each symbol is a constant or depends on i alone."""
        return all(s.is_known or _is_index(s) or id(s) in self._makers for s in symbols)

    def note(self, symbol: "Symbol", plain: Callable[..., Any], operands: list["Symbol"]) -> None:
        self._makers.setdefault(id(symbol), (plain, operands))

    def table(self, plain: Callable[..., Any], operands: list["Symbol"]) -> NDArray[np.float64]:
        """The value for each i, or NaN where Python raises, as in a branch that is not taken."""
        return np.array([_or_nan(float, value) for value in self._applied(plain, operands)])

    def _applied(self, plain: Callable[..., Any], operands: list["Symbol"]) -> list[Any]:
        with np.errstate(all="ignore"):
            return [_or_nan(plain, *row) for row in zip(*map(self._values, operands), strict=True)]

    def _values(self, symbol: "Symbol") -> list[Any]:
        if symbol.is_known:
            return [symbol.value] * self._N
        if _is_index(symbol):
            return list(range(self._N))
        if id(symbol) not in self._known_values:
            self._known_values[id(symbol)] = self._applied(*self._makers[id(symbol)])
        return self._known_values[id(symbol)]


def _or_nan(function: Callable[..., Any], *values: Any) -> Any:
    try:
        return function(*values)
    except (ArithmeticError, LookupError, TypeError, ValueError):
        return math.nan
