"""Refusing random draws and counters.

A call with constant arguments is made when a rule is read, and its result serves every frame. Two
calls can give the same result by chance, as two coin flips do. So the objects that the called
function names are also searched for a source of randomness.
"""

import dis
import functools
import inspect
import numbers
import os
import sys
import sysconfig
import types
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from polarlab.kit._rules.symbols import Unsupported

_REASON = "one draw or count would serve all frames: steer them by arrays instead"
_RANDOM_MODULES = ("random.", "_random.", "secrets.", "numpy.random.")
_LIBRARIES = tuple(sysconfig.get_path(kind) for kind in ("stdlib", "purelib", "platlib"))


def names_in(code: types.CodeType) -> Iterator[str]:
    """The globals, attributes and modules that some code names, its inner functions included."""
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from names_in(constant)


def require_repeatable(call: "functools.partial[Any]") -> None:
    """Refuse a call that may give another result the next time."""
    require_none(call)
    if _numbers_in(call()) != _numbers_in(call()):
        raise Unsupported(_REASON)


def require_none(function: Callable[..., Any]) -> None:
    """Refuse a function that is a source of randomness, or can reach one by the names it uses."""
    reached: dict[int, Any] = {}
    names: set[str] = set()
    found = [function]
    while found:
        if any(map(_is_random, found)):
            raise Unsupported(_REASON)
        reached |= {id(value): value for value in found}
        for value in filter(_is_authors_function, found):
            names.update(names_in(value.__code__))
        parts = (part for value in reached.values() for part in _parts_of(value, names))
        found = [part for part in parts if id(part) not in reached]


def _numbers_in(result: Any) -> Any:
    if isinstance(result, tuple | list):
        return [_numbers_in(item) for item in result]
    if isinstance(result, np.ndarray):
        return result.tobytes()
    return repr(result) if isinstance(result, numbers.Real | np.bool_) else None


def _is_random(value: Any) -> bool:
    if isinstance(value, types.ModuleType):
        home = value.__name__
    else:
        home = getattr(value if callable(value) else type(value), "__module__", "")
    return value is os.urandom or f"{home}.".startswith(_RANDOM_MODULES)


def _is_authors_function(value: Any) -> bool:
    """A library's functions name much that a given call never uses."""
    is_function = isinstance(value, types.FunctionType)
    return is_function and not value.__code__.co_filename.startswith(_LIBRARIES)


def _parts_of(value: Any, names: set[str]) -> list[Any]:
    """What code that uses these names can get from a value. No property is run."""
    if isinstance(value, numbers.Number | str | np.ndarray):
        return []
    if isinstance(value, tuple | list):
        return list(value)
    if isinstance(value, dict):
        return list(value.values())
    if isinstance(value, functools.partial):
        return [value.func, value.args, value.keywords]
    if isinstance(value, types.MethodType):
        return [value.__func__, value.__self__]
    if isinstance(value, types.BuiltinMethodType):
        return [value.__self__]
    if isinstance(value, property):
        return [value.fget]
    if _is_authors_function(value):
        used = [value.__globals__.get(name) for name in names_in(value.__code__)]
        cells = [cell.cell_contents for cell in value.__closure__ or ()]
        steps = dis.get_instructions(value)
        imported = [sys.modules.get(step.argval) for step in steps if step.opname == "IMPORT_NAME"]
        return [*used, *cells, *imported, value.__defaults__, value.__kwdefaults__]
    return [_member(value, name) for name in (*names, "py_func", "__call__")]


def _member(owner: Any, name: str) -> Any:
    member = inspect.getattr_static(owner, name, None)
    is_slot = isinstance(member, types.MemberDescriptorType) and not isinstance(owner, type)
    return getattr(owner, name, None) if is_slot else member
