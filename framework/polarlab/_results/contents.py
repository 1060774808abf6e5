"""Describes an object, a function or a class by its content, as bytes that can be hashed.

This is for what no file settles: a notebook's cells, a script's variables, or a parameter that
holds an object. Equal content gives equal bytes in every process. Stored counts are found by these
bytes, so a detail joins them only where two different things would otherwise be described alike.
"""

import types
from collections.abc import Collection, Iterator, Mapping
from typing import Any

import attrs
import numpy as np

_Plain = None | int | float | complex | str | bytes | np.generic
_CALLED = ("__init__", "__call__", "__attrs_post_init__")
_FOR_DISPLAY = ("__repr__", "__str__")


def described(value: Any, seen: dict[int, Any]) -> Iterator[bytes]:
    """The description of `value`, with the globals that its functions name.

    `seen` gains, by id, every object that was met on the way, apart from numbers and arrays.
    """
    if isinstance(value, _Plain):
        yield repr(value).encode()
    elif isinstance(value, np.ndarray) and value.dtype != object:
        yield f"{value.dtype}{value.shape}".encode() + value.tobytes()
    elif id(value) not in seen:
        seen[id(value)] = value
        members = _members(value)
        yield f"{type(value).__name__}:{len(members)}".encode()
        for member in members:
            if id(member) in seen and _is_an_alias(member, members):
                yield f"again {list(seen).index(id(member))}".encode()
            yield from described(member, seen)
        yield from _repeats(value)
        if isinstance(value, type) and is_local(value) and attrs.has(value):
            yield from _defaults(value, seen)


def _is_an_alias(member: Any, neighbours: list[Any]) -> bool:
    """Whether this is a function of the author's that does not stand beside its own name."""
    if not (isinstance(member, types.FunctionType) and is_local(member)):
        return False
    return not any(isinstance(each, str) and each == member.__name__ for each in neighbours)


def _defaults(cls: type, seen: dict[int, Any]) -> Iterator[bytes]:
    """attrs keeps them out of a class's members. A part's own are in its identity, as values."""
    described_first = next(iter(seen.values()))
    if isinstance(described_first, type) and issubclass(described_first, cls):
        return
    for field in attrs.fields(cls):
        if field.default is not attrs.NOTHING:
            yield from described(field.default, seen)


def _repeats(value: Any) -> Iterator[bytes]:
    """An object is described only once, so this tells [a, b, a] from [a, b, b]."""
    if not isinstance(value, list | tuple | Mapping):
        return
    first_places: dict[int, int] = {}
    for place, member in enumerate(value.values() if isinstance(value, Mapping) else value):
        is_described_once = not isinstance(member, _Plain | np.ndarray)
        if is_described_once and first_places.setdefault(id(member), place) != place:
            yield f"{place} is {first_places[id(member)]}".encode()


def rule_arguments(value: Any, met: Collection[Any]) -> Iterator[bytes]:
    """The names of arguments, in the functions that may serve as `kit.Rules`.

    A rule gets what it names, but `lambda cut: cut` and `lambda best: best` have one bytecode.
    `met` holds the objects that were met in describing `value`.
    """
    codes = [each for each in met if isinstance(each, types.CodeType)]
    classes = [each.__name__ for each in met if isinstance(each, type)]
    uses_rules = "Rules" in classes or any("Rules" in code.co_names for code in codes)
    # A base class may make rules of the functions that it is given.
    stands_alone = isinstance(value, type) and value.__bases__ == (object,)
    if not codes or (stands_alone and not uses_rules):
        return
    from polarlab.kit._rules.rules import BY_NAME  # numba is slow to import

    for code in codes:
        arguments = code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]
        if not BY_NAME.isdisjoint(arguments):
            yield repr(arguments).encode()


def _members(value: Any) -> list[Any]:
    if isinstance(value, types.ModuleType):
        return [value.__name__]
    if isinstance(value, types.FunctionType | type):
        return _definition(value)
    if isinstance(value, types.CodeType):
        return [value.co_code, value.co_names, value.co_consts]
    if isinstance(value, Mapping):
        return list(value.items())
    if isinstance(value, list | tuple | set | frozenset):
        return list(value) if isinstance(value, list | tuple) else sorted(value, key=repr)
    if isinstance(value, property):
        return [value.fget]
    if _is_from_torch(value, "Tensor"):
        return [str(value.dtype), _array_of(value)]
    if _is_from_torch(value, "ScriptModule"):  # it cannot be pickled
        return [value.state_dict(), [getattr(each, "code", None) for each in value.modules()]]
    if wrapped := getattr(value, "py_func", None) or getattr(value, "__wrapped__", None):
        return [wrapped]
    try:
        return [type(value), value.__reduce_ex__(2)]
    except Exception:  # it cannot be pickled, as a lock or an open file cannot
        return [type(value)]


def _is_from_torch(value: Any, class_name: str) -> bool:
    """`isinstance` for one of PyTorch's classes, without importing PyTorch."""
    return any(
        cls.__name__ == class_name and cls.__module__.partition(".")[0] == "torch"
        for cls in type(value).__mro__
    )


def _array_of(tensor: Any) -> np.ndarray:
    """A tensor's numbers, whatever its device and layout. Its pickle holds a memory address."""
    numbers = (tensor.dequantize() if tensor.is_quantized else tensor.to_dense()).detach().cpu()
    if numbers.is_floating_point():
        numbers = numbers.double()  # NumPy lacks bfloat16 and the 8-bit floats
    return np.asarray(numbers.numpy(force=True))


def is_local(definition: Any) -> bool:
    """Whether a class or a function is not settled by its name."""
    return definition.__module__ == "__main__" or "<" in definition.__qualname__


def _definition(value: Any) -> list[Any]:
    if not is_local(value):
        return [value.__module__, value.__qualname__]
    if isinstance(value, type):
        own = {k: v for k, v in vars(value).items() if _is_authors(value, k, v)}
        return [value.__bases__, own]
    if value.__code__.co_filename.startswith("<attrs"):
        return []
    named = {k: value.__globals__[k] for k in _names(value.__code__) if k in value.__globals__}
    cells = [cell.cell_contents for cell in value.__closure__ or ()]
    return [value.__code__, named, cells, value.__defaults__, value.__kwdefaults__]


def _is_authors(cls: type, name: str, member: Any) -> bool:
    """False for the special members that Python, attrs or dataclasses add to a class."""
    if not name.startswith("__") or name in _CALLED:
        return True
    if name in _FOR_DISPLAY or not isinstance(member, types.FunctionType):
        return False
    return member.__code__.co_qualname == f"{cls.__qualname__}.{name}"


def _names(code: types.CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _names(constant)
