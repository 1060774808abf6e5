"""What a rule takes from its surroundings. Numbers and tables become data, and are watched.

A rule runs as a copy whose globals and closure hold stand-ins. So a parameter's value never
enters the compiled code, and a value that has changed since is noticed.
"""

import builtins
import copy
import dis
import enum
import functools
import math
import numbers
import operator
import types
from collections.abc import Callable, Hashable, Iterator
from typing import Any

import numpy as np

from polarlab.kit._rules import draws
from polarlab.kit._rules.functions import ON_SYMBOLS
from polarlab.kit._rules.symbols import Graph, Symbol, Unsupported, require_exact

#: Builtins that work on stand-ins as they are.
_HARMLESS = {
    id(each)
    for each in (all, any, enumerate, filter, len, list, map, range, reversed, sum, tuple, zip)
}
#: These do too, but with constant arguments they are called for a result that can be a table.
_PASSING_ON = {id(each) for each in (functools.reduce, math.prod, sorted)}


class Surroundings:
    """Makes the stand-ins. A key says how a value was reached, and so never depends on it."""

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self._stand_ins: dict[Hashable, Any] = {}
        self._objects: dict[int, _Captured] = {}
        self._watched: list[tuple[Callable[[], Any], Any]] = []

    @property
    def have_changed(self) -> bool:
        return not all(_same(read(), seen) for read, seen in self._watched)

    def watched(self, read: Callable[[], Any]) -> Any:
        """The value that `read` gives, of which a change will be noticed."""
        value = read()
        mutable = isinstance(value, np.ndarray | list)
        self._watched.append((read, copy.deepcopy(value) if mutable else value))
        return value

    def stand_in(self, key: Hashable, read: Callable[[], Any]) -> Any:
        """For the value that `read` gives."""
        if key not in self._stand_ins:
            self._stand_ins[key] = self._wrap(key, self.watched(read))
        return self._stand_ins[key]

    def _wrap(self, key: Hashable, value: Any) -> Any:
        if value is None or isinstance(value, str | bool | enum.Enum) or id(value) in _HARMLESS:
            return value
        if isinstance(value, numbers.Real | np.bool_):
            return self.graph.leaf("data", key, value)
        if isinstance(value, type) and issubclass(value, Exception):
            return value
        if id(value) in ON_SYMBOLS:
            return ON_SYMBOLS[id(value)]
        # One object has one stand-in, so that `is` works.
        return self._objects.setdefault(id(value), _Captured(self, key, value))

    def copy_of(self, key: Hashable, function: types.FunctionType) -> types.FunctionType:
        """The function, among stand-ins."""
        _require_formula(function.__code__)
        space: dict[str, Any] = {"__builtins__": vars(builtins) | {"__import__": self._imported}}
        for name in draws.names_in(function.__code__):
            home = function.__globals__ if name in function.__globals__ else vars(builtins)
            if name in home:
                space[name] = self.stand_in((id(home), name), functools.partial(home.get, name))
        cells = [
            self.stand_in(id(cell), functools.partial(getattr, cell, "cell_contents"))
            for cell in function.__closure__ or ()
        ]
        twin = types.FunctionType(
            function.__code__, space, closure=tuple(map(types.CellType, cells))
        )
        twin.__defaults__ = tuple(self.stand_in((key, 0), lambda: function.__defaults__ or ()))
        named = self.stand_in((key, 1), lambda: function.__kwdefaults__)
        twin.__kwdefaults__ = named and {name: named[name] for name in named}
        return twin

    def _imported(self, *request: Any) -> Any:
        """A module that a rule imports is captured like any other."""
        module = builtins.__import__(*request)
        return self.stand_in(("import", module.__name__), lambda: module)


def _require_formula(code: types.CodeType) -> None:
    """A rule runs once here, and not for each path: it can keep no state, and catch nothing."""
    steps = list(dis.get_instructions(code))
    for step in steps:
        outside = step.opname == "STORE_DEREF" and step.argval in code.co_freevars
        if outside or step.opname == "STORE_GLOBAL":
            raise Unsupported(f"it assigns to {step.argval}: a path keeps its state in `carried`")
        if step.opname == "PUSH_EXC_INFO":
            raise Unsupported("compiled rules raise no exceptions to catch: use `if`")
    for first, _, third in zip(steps, steps[1:], steps[2:], strict=False):
        if (first.opname, third.opname) == ("COMPARE_OP", "IS_OP"):
            raise Unsupported("a comparison cannot be tested with `is`: write `==`")


def _same(now: Any, before: Any) -> bool:
    if now is before:
        return True
    if isinstance(before, np.ndarray):
        return np.shape(now) == before.shape and np.asarray(now).tobytes() == before.tobytes()
    try:
        return bool(now == before)
    except ValueError:  # it holds arrays
        return False


def _varies(value: Any) -> bool:
    """Whether a value may differ between paths. An iterator cannot be asked without spending it."""
    if isinstance(value, tuple | list):
        return any(map(_varies, value))
    if isinstance(value, dict):
        return any(map(_varies, value.values()))
    if isinstance(value, types.FunctionType):  # the rule has defined it
        cells = [cell.cell_contents for cell in value.__closure__ or ()]
        return _varies([*cells, *(value.__defaults__ or ())])
    if isinstance(value, Symbol):
        return not value.is_known
    return isinstance(value, _Table | Iterator)


def _plain(value: Any) -> Any:
    """What a stand-in that does not vary stands for."""
    if isinstance(value, tuple | list):
        return type(value)(map(_plain, value))
    if isinstance(value, dict):
        return {name: _plain(item) for name, item in value.items()}
    if isinstance(value, _Captured):
        return value._value
    return value.value if isinstance(value, Symbol) else value


def _key_of(value: Any) -> Hashable:
    if isinstance(value, tuple | list):
        return tuple(map(_key_of, value))
    if isinstance(value, dict):
        return _key_of(list(value.items()))
    if isinstance(value, types.FunctionType):
        return value  # its address alone could be that of an earlier function
    return id(value) if isinstance(value, Symbol | _Captured) else repr(value)


class _Captured:
    """Any object but a number. Whatever is read from it is a stand-in too."""

    def __init__(self, surroundings: Surroundings, key: Hashable, value: Any) -> None:
        vars(self).update(_surroundings=surroundings, _key=key, _value=value)

    def __setattr__(self, name: str, value: Any) -> None:
        raise Unsupported(f"it assigns to {name}: a path keeps its state in `carried`")

    def _read(self, how: Hashable, read: Callable[..., Any], *arguments: Any) -> Any:
        reader = functools.partial(read, self._value, *arguments)
        return self._surroundings.stand_in((self._key, how), reader)

    def __getattr__(self, name: str) -> Any:
        return self._read(name, getattr, name)

    def __getitem__(self, index: Any) -> Any:
        if not _varies(index):
            return self._read(("[]", _key_of(index)), operator.getitem, _plain(index))
        try:
            table = self._surroundings.watched(lambda: np.array(self._value, np.float32))
        except (TypeError, ValueError):
            raise Unsupported("only an array or list of numbers can be such a table") from None
        require_exact(self._value)
        start = self._surroundings.graph.leaf("table", self._key, table)
        entry = _Table(self._surroundings, self._key, start, table.shape)[index]
        by_bit = self._surroundings.graph.by_bit
        if isinstance(index, Symbol) and isinstance(entry, Symbol) and by_bit.holds(index):
            by_bit.note(entry, functools.partial(operator.getitem, self._value), [index])
        return entry

    def __len__(self) -> int:
        return operator.index(self._read(len, len))

    def __iter__(self) -> Iterator[Any]:
        items = self._read(list, list)
        return (items[k] for k in range(len(items)))

    def __bool__(self) -> bool:
        return bool(self._read(bool, bool))

    def __eq__(self, other: object) -> Any:
        if _varies(other) and not isinstance(other, tuple | list):
            raise Unsupported("a number is compared with a whole table or object")
        if _varies(other):
            return isinstance(self._value, type(other)) and list(self) == list(other)  # type: ignore[call-overload]
        return self._read(("==", _key_of(other)), operator.eq, _plain(other))

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        function = self._value
        if not _varies([arguments, named]):
            how = "()", _key_of([arguments, named])
            call = functools.partial(function, *_plain(arguments), **_plain(named))
            draws.require_repeatable(call)
            return self._read(how, lambda _: call())
        if id(function) in _PASSING_ON:
            return function(*arguments, **named)
        if isinstance(function, types.FunctionType):
            return self._surroundings.copy_of(self._key, function)(*arguments, **named)
        if isinstance(function, types.MethodType):
            return self.__func__(self.__self__, *arguments, **named)
        if isinstance(function, functools.partial):
            bound = {name: self.keywords[name] for name in self.keywords}
            return self.func(*self.args, *arguments, **bound | named)
        draws.require_none(function)
        if hasattr(function, "py_func"):
            return self.py_func(*arguments, **named)
        raise Unsupported(f"a rule cannot call {getattr(function, '__name__', function)!s:.40}")


class _Table:
    """The part of a captured array that starts at the place `start` in the data."""

    def __init__(
        self, surroundings: Surroundings, key: Hashable, start: Symbol, shape: tuple[int, ...]
    ) -> None:
        self._surroundings, self._key, self._start, self._shape = surroundings, key, start, shape

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, tuple):
            return functools.reduce(operator.getitem, index, self)
        graph, rest = self._surroundings.graph, self._shape[1:]
        place = self._within(graph.symbol(index))
        if not rest:
            return graph.apply("lookup", self._start + place)
        stride = graph.leaf("data", (self._key, "stride", len(rest)), int(np.prod(rest)))
        return _Table(self._surroundings, self._key, self._start + place * stride, rest)

    def __len__(self) -> int:
        return self._shape[0]

    def __iter__(self) -> Iterator[Any]:
        return (self[k] for k in range(len(self)))

    def _within(self, index: Symbol) -> Symbol:
        """Branches that a path does not take are computed too, so any index must be safe."""
        graph, length, N = index.graph, self._shape[0], index.graph.N
        if index.operation == "argument" and index.value in ("i", "node"):
            if length < N:
                reach = f"{index.value} runs from {int(index.value == 'node')} to {N - 1}"
                raise Unsupported(f"the table has {length} entries, but {reach}")
            return index
        if not length:
            raise Unsupported("the table is empty")
        size = graph.leaf("data", (self._key, "length", len(self._shape)), length)
        from_start = graph.apply("max", graph.choose(index < 0, index + size, index), 0)
        return graph.apply("min", from_start, size - 1)
