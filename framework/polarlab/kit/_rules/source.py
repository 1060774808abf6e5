"""Traced rules as the source of functions on vectors, and the data that those read."""

import math

import numpy as np
from numpy.typing import NDArray

from polarlab import limits
from polarlab.kit._rules.rules import OFFERED, SEVERAL
from polarlab.kit._rules.symbols import Symbol
from polarlab.kit._rules.tracing import Formulas, Results

_MOST_ENTRIES = 1 << 24  # a place in the data is a float32
#: The arguments that the kernel passes as single numbers, and as masks. The rest are vectors.
SAME_IN_ALL_LANES = ("i", "level", "node", "position", "frozen")
MASKS = ("bit", "kept", "rejected")
_EXPONENTIAL = {"exp2", "log2", "power"}

_TEMPLATES = {
    **{sign: f"{{}} {sign} {{}}" for sign in "+-*/"},
    **{sign: f"where({{}} {sign} {{}}, 1.0, 0.0)" for sign in ("<", "<=", "==", "!=")},
    **{sign: f"to_floats(to_ints({{}}) {sign} to_ints({{}}))" for sign in "&|^"},
    **{name: f"{name}({{}})" for name in ("abs", "floor", "exp2", "log2")},
    **{name: f"{name}({{}}, {{}})" for name in ("copysign", "penalty_exact", "power")},
    "negative": "-{}",
    "round": "nearest({})",
    "sqrt": "square_root({})",
    "min": "lesser({}, {})",
    "max": "greater({}, {})",
    "where": "where({} != 0, {}, {})",
    "f_min_sum": "min_sum.f({}, {})",
    "f_exact": "exact.f({}, {})",
    "lookup": "gather(data, to_ints({}))",
}


class Source:
    """`text` defines each rule for the names in `vectors.py`. It holds no captured value."""

    def __init__(self, formulas: Formulas, carried: int) -> None:
        """Of the `carried` numbers, those that no rule updates are passed on as they are."""
        self.constants: set[float] = set()  # the numbers that the rules name or capture
        self._operations: set[str] = set()
        self._slots: dict[int, tuple[int, Symbol]] = {}
        results, updated = dict(formulas.results), formulas.results.get("carry", ())
        if carried:
            passed_on = map(formulas.carried, range(len(updated), carried))
            results["carry"] = (*updated, *passed_on)
        self.text = "".join(self._function(*item) for item in results.items())

    @property
    def risks_nan(self) -> bool:
        """Sums and comparisons of finite numbers stay far from overflow."""
        is_finite = (
            "INFINITY" not in self.text
            and "nan" not in self.text
            and (abs(self.data()) < 1e30).all()
        )
        return not is_finite or self.is_exponential or bool(self._operations & {"*", "/", "sqrt"})

    @property
    def is_exponential(self) -> bool:
        """Whether a rule takes powers or logarithms, and so soon leaves float32's range."""
        return bool(self._operations & _EXPONENTIAL)

    def data(self) -> NDArray[np.float32]:
        """A slot for each captured number or table's place, and then the tables."""
        slots, tables, end = [], [], len(self._slots)
        for _, symbol in self._slots.values():
            slots.append(end if symbol.operation == "table" else symbol.value)
            if symbol.operation == "table":
                tables.append(symbol.value.ravel())
                end += symbol.value.size
        limits.require("The size of the rules' tables", end, _MOST_ENTRIES)
        with np.errstate(over="ignore"):
            return np.concatenate([np.array(slots, np.float64), *tables]).astype(np.float32)

    def _function(self, seam: str, results: Results) -> str:
        self._like = OFFERED[seam][0]
        self._names: dict[int, str] = {}
        self._varying: set[int] = set()
        self._lines = [f"def rule_{seam}(data, {', '.join(OFFERED[seam])}):"]
        names = ", ".join(map(self._name, results))
        returned = f"({names},)" if seam in SEVERAL else names
        return "\n    ".join([*self._lines, f"return {returned}\n"])

    def _name(self, symbol: Symbol) -> str:
        if id(symbol) not in self._names:
            expression = self._expression(symbol)
            name = self._names[id(symbol)] = f"t{len(self._names)}"
            self._lines.append(f"{name} = {expression}")
        return self._names[id(symbol)]

    def _expression(self, symbol: Symbol) -> str:
        if not symbol.operands:
            return self._leaf(symbol)
        self._operations.add(symbol.operation)
        operands = [self._name(operand) for operand in symbol.operands]
        if any(id(operand) in self._varying for operand in symbol.operands):
            self._varying.add(id(symbol))
        elif symbol.operation == "lookup":
            return f"splat(data[first_lane(to_ints({operands[0]}))], {self._like})"
        return _TEMPLATES[symbol.operation].format(*operands)

    def _leaf(self, symbol: Symbol) -> str:
        if symbol.is_known:
            self.constants.add(float(symbol.value))
        if symbol.operation == "literal":
            value = float(symbol.value)
            scalar = repr(value) if math.isfinite(value) else repr(value).replace("inf", "INFINITY")
        elif symbol.operation != "argument":
            scalar = f"data[{self._slots.setdefault(id(symbol), (len(self._slots), symbol))[0]}]"
        elif symbol.value in SAME_IN_ALL_LANES:
            scalar = f"1.0 * {symbol.value}"
        else:
            self._varying.add(id(symbol))
            return f"where({symbol.value}, 1.0, 0.0)" if symbol.value in MASKS else symbol.value
        return f"splat({scalar}, {self._like})"
