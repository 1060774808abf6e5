"""Stand-ins for the numbers that a rule is called with. They record what is done to them."""

import math
import numbers
import operator
from collections.abc import Callable, Hashable
from typing import Any

import numpy as np

from polarlab.kit._rules.by_bit import STEPWISE, FunctionsOfBit


class Unsupported(Exception):
    """A rule does something that has no meaning on all paths at once."""


class Undecided(BaseException):
    """A rule branches on a value that differs between paths. It is then run once for each way."""

    def __init__(self, condition: "Symbol") -> None:
        self.condition = condition


def require_exact(value: Any) -> None:
    """A mask or a polynomial would lose its low bits in float32."""
    array = np.asarray(value)
    is_whole = isinstance(value, int) or array.dtype.kind in "iu"
    if is_whole and any(int(np.float32(n)) != n for n in array[abs(array) > 1 << 24].tolist()):
        raise Unsupported("float32 holds whole numbers only up to 2^24")


class Graph:
    """The symbols of a set of rules for a code of length N. Equal expressions are one symbol."""

    def __init__(self, N: int) -> None:
        self.N, self.by_bit = N, FunctionsOfBit(N)
        self._symbols: dict[Hashable, Symbol] = {}
        self.assumed: dict[int, bool] = {}  # by a symbol's id: which way its branch goes

    def leaf(self, operation: str, key: Hashable, value: Any = None) -> "Symbol":
        """An "argument", a "literal", "data" whose value is kept out of the code, or a "table"."""
        return self._symbols.setdefault((operation, key), Symbol(self, operation, (), value))

    def symbol(self, value: Any) -> "Symbol":
        if isinstance(value, Symbol):
            return value
        if isinstance(value, numbers.Real | np.bool_):
            return self.leaf("literal", repr(value), value)
        raise Unsupported(f"a number is needed here, not {value!r:.40}")

    def apply(self, operation: str, *values: Any) -> "Symbol":
        operands = tuple(map(self.symbol, values))
        for operand in operands:
            require_exact(operand.value)
        key = operation, *map(id, operands)
        return self._symbols.setdefault(key, Symbol(self, operation, operands))

    def tabulated(self, plain: Callable[..., Any], operands: list["Symbol"]) -> "Symbol":
        """A function of i alone, as a look-up among the N values that Python gives for it."""
        key, i = (plain, *map(id, operands)), self.leaf("argument", "i", "i")
        start = self.leaf("table", key, self.by_bit.table(plain, operands))
        return self.apply("lookup", self.apply("+", start, i))

    def choose(self, condition: Any, yes: Any, no: Any) -> "Symbol":
        """`yes if condition else no`, with the steps that both end in done once."""
        condition, yes, no = map(self.symbol, (condition, yes, no))
        if yes is no or condition.is_known:
            return yes if yes is no or condition.value else no
        if yes.operation == no.operation and yes.operands:
            pairs = list(zip(yes.operands, no.operands, strict=True))
            if sum(a is not b for a, b in pairs) == 1:
                return self.apply(yes.operation, *(self.choose(condition, *p) for p in pairs))
        return self.apply("where", condition, yes, no)


def folding(plain: Callable[..., Any], traced: Callable[..., Any]) -> Callable[..., Any]:
    """A function that is `plain` on numbers, and on symbols whose values are known already."""

    def function(*values: Any) -> Any:
        graph = next((value.graph for value in values if isinstance(value, Symbol)), None)
        if graph is None:
            return plain(*values)
        if not all(isinstance(value, Symbol | numbers.Real | np.bool_) for value in values):
            raise Unsupported(f"{plain.__name__} takes single numbers here")
        operands = [graph.symbol(value) for value in values]
        if all(operand.is_known for operand in operands):
            value = plain(*(operand.value for operand in operands))
            return graph.leaf("data", (plain, *map(id, operands)), value)
        if not graph.by_bit.holds(*operands):
            return traced(*operands)
        result = graph.tabulated(plain, operands) if plain in STEPWISE else traced(*operands)
        graph.by_bit.note(result, plain, operands)
        return result

    return function


def primitive(operation: str, count: int = 2) -> Callable[..., "Symbol"]:
    """The function of symbols that records one of the operations that the kernel has."""

    def function(*operands: "Symbol") -> "Symbol":
        if len(operands) != count:
            raise Unsupported(f"{operation} takes {count} arguments here, not {len(operands)}")
        return operands[0].graph.apply(operation, *operands)

    return function


def _power(x: "Symbol", y: "Symbol") -> Any:
    if y.operation == "literal" and y.value in (1, 2, 3, 4):
        return math.prod([x] * (int(y.value) - 1), start=x)
    if x.operation == "literal" and x.value == -1:
        return 1 - 2 * (y % 2)
    if x.operation == "literal" and x.value == 2:
        return x.graph.apply("exp2", y)
    return x.graph.apply("power", x, y)


def _rounded(x: "Symbol", digits: Any = None) -> Any:
    return x.graph.apply("round", x) if digits is None else round(x * 10.0**digits) / 10.0**digits


def _both_ways(plain: Callable[..., Any], traced: Callable[..., Any]) -> tuple[Any, Any]:
    function = folding(plain, traced)
    return function, lambda self, other: function(other, self)


class Symbol:
    """A float32 in each lane. Truth values are 0 and 1, as Python's are."""

    __array_ufunc__ = None  # so that numpy's scalars leave their operators to this class

    def __init__(
        self, graph: Graph, operation: str, operands: tuple["Symbol", ...], value: Any = None
    ) -> None:
        self.graph, self.operation, self.operands, self.value = graph, operation, operands, value

    @property
    def is_known(self) -> bool:
        return self.operation in ("literal", "data")

    def __bool__(self) -> bool:
        if self.is_known:
            return bool(self.value)
        if id(self) not in self.graph.assumed:
            raise Undecided(self)
        return self.graph.assumed[id(self)]

    def _known_value(self) -> Any:
        if not self.is_known:
            raise Unsupported(
                "a value that differs between paths or bits is used where Python needs one number."
                " It can index a table from outside the rule, but not a list made in it"
            )
        return self.value

    def __index__(self) -> int:
        return operator.index(self._known_value())

    def __float__(self) -> float:
        return float(self._known_value())

    def __hash__(self) -> int:
        return hash(self._known_value())

    def __invert__(self) -> "Symbol":
        raise Unsupported("~ is not logical negation in Python: write `not`")

    def __pos__(self) -> "Symbol":
        return self

    def __repr__(self) -> str:
        return repr(self.value) if self.is_known else "<a number of each path>"

    __add__, __radd__ = _both_ways(operator.add, primitive("+"))
    __sub__, __rsub__ = _both_ways(operator.sub, primitive("-"))
    __mul__, __rmul__ = _both_ways(operator.mul, primitive("*"))
    __truediv__, __rtruediv__ = _both_ways(operator.truediv, primitive("/"))
    __floordiv__, __rfloordiv__ = _both_ways(operator.floordiv, lambda x, y: math.floor(x / y))
    __mod__, __rmod__ = _both_ways(operator.mod, lambda x, y: x - x // y * y)
    __pow__, __rpow__ = _both_ways(operator.pow, _power)
    __and__, __rand__ = _both_ways(operator.and_, primitive("&"))
    __or__, __ror__ = _both_ways(operator.or_, primitive("|"))
    __xor__, __rxor__ = _both_ways(operator.xor, primitive("^"))
    __lshift__, __rlshift__ = _both_ways(operator.lshift, lambda x, y: x * 2**y)
    __rshift__, __rrshift__ = _both_ways(operator.rshift, lambda x, y: x // 2**y)
    __lt__, __gt__ = _both_ways(operator.lt, primitive("<"))
    __le__, __ge__ = _both_ways(operator.le, primitive("<="))
    __eq__ = folding(operator.eq, primitive("=="))
    __ne__ = folding(operator.ne, primitive("!="))
    __neg__ = folding(operator.neg, primitive("negative", 1))
    __abs__ = folding(abs, primitive("abs", 1))
    __floor__ = folding(math.floor, primitive("floor", 1))
    __ceil__ = folding(math.ceil, lambda x: -math.floor(-x))
    __trunc__ = folding(math.trunc, lambda x: x.graph.apply("copysign", math.floor(abs(x)), x))
    __round__ = folding(round, _rounded)
