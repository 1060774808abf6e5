"""A metric's counts, added with no rounding and no overflow, so that order does not matter.

A sum is a Python number or an array. Arrays are int64 while that holds them, and otherwise hold
Python objects: integers, fractions for sums of floats, and floats only for infinities and NaN.
"""

import math
import re
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

Sums = dict[str, Any]


def of_integers(values: NDArray[Any]) -> Any:
    """An array of whole numbers as a sum."""
    if values.ndim == 0:
        return int(values)
    too_wide = values.dtype == np.uint64 and values.max(initial=0) >> np.uint64(63)
    return values.astype(object if too_wide or values.dtype == object else np.int64)


def of_floats(rows: NDArray[np.float64]) -> Any:
    """The exact sum over the first axis.

    >>> of_floats(np.array([1e100, 0.5, -1e100]))
    Fraction(1, 2)
    """
    columns = rows.reshape(len(rows), -1)
    is_finite = np.isfinite(columns)
    mantissas, exponents = np.frexp(np.where(is_finite, columns, 0))
    least = int(exponents.min(initial=0))
    whole = np.ldexp(mantissas, 53).astype(np.int64).astype(object)
    total = (whole << (exponents - least).astype(object)).sum(axis=0) * Fraction(2) ** (least - 53)
    with np.errstate(invalid="ignore"):
        rest = np.where(is_finite, 0, columns).sum(axis=0)
    total[rest != 0] = rest[rest != 0].tolist()
    return total.reshape(rows.shape[1:])[()]


def add(first: Mapping[str, Any], second: Mapping[str, Any]) -> Sums:
    """Add key by key. What one side lacks, a key or the end of an axis, counts as 0.

    A key that ends with " (maximum)" keeps the greater of the two, in place of their sum.
    """
    total = dict(first)
    for key, value in second.items():
        total[key] = _add(key, total[key], value) if key in total else value
    return total


def _add(key: str, first: Any, second: Any) -> Any:
    shapes = getattr(first, "shape", ()), getattr(second, "shape", ())
    if len(shapes[0]) != len(shapes[1]):
        raise ValueError(f"'{key}' had shape {shapes[0]} and then {shapes[1]}, which do not add.")
    if shapes[0] != shapes[1]:
        shape = tuple(map(max, *shapes))
        first, second = _padded(first, shape), _padded(second, shape)
    if key.endswith(" (maximum)"):
        return np.maximum(first, second) if shapes[0] else max(first, second)
    total = first + second
    if shapes[0] and total.dtype == np.int64 and ((first ^ total) & (second ^ total) < 0).any():
        return first.astype(object) + second.astype(object)
    return total


def _padded(values: NDArray[Any], shape: tuple[int, ...]) -> NDArray[Any]:
    padded = np.zeros(shape, values.dtype)
    padded[tuple(map(slice, values.shape))] = values
    return padded


def for_report(sums: Mapping[str, Any]) -> dict[str, Any]:
    """The sums as a metric's `report` gets them: int64 where they fit, and floats as float64."""
    return {key: _narrowed(np.array(value)) for key, value in sums.items()}


def _narrowed(values: NDArray[Any]) -> Any:
    if values.dtype == object and not all(isinstance(value, int) for value in values.flat):
        return values.astype(np.float64)[()]
    return (values.astype(object) if values.dtype == np.uint64 else values)[()]


def to_json(value: Any) -> Any:
    """A sum as nested lists of integers, with strings such as "3/8" and "inf" for the rest."""
    if isinstance(value, np.ndarray):
        return [to_json(item) for item in value] if value.dtype == object else value.tolist()
    if isinstance(value, Fraction):
        return f"{value.numerator}/{value.denominator}"
    return value if isinstance(value, int) else str(value)


def from_json(value: Any) -> Any:
    """Undo `to_json`. Anything else raises ValueError."""
    if not isinstance(value, list):
        return _number(value)
    if (values := np.array(value)).dtype == np.int64:
        return values
    return np.frompyfunc(_number, 1, 1)(np.array(value, object))


def _number(value: Any) -> Any:
    if type(value) is int:
        return value
    if value in ("inf", "-inf", "nan"):
        return float(value)
    if isinstance(value, str) and re.fullmatch(r"-?\d+/[1-9]\d*", value):
        return Fraction(value)
    raise ValueError(f"{value!r} is no count")


def plain(value: Any) -> Any:
    """What a part reported, in the types of strict JSON. NaN and infinities become None."""
    if type(value) is int or (type(value) is float and math.isfinite(value)):
        return value  # reports hold long lists of these, and the tests below are slow
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): plain(member) for key, member in value.items()}
    if isinstance(value, list | tuple):
        return [plain(member) for member in value]
    if isinstance(value, float | Fraction):
        return float(value) if math.isfinite(value) else None
    if value is None or isinstance(value, int | str):
        return value
    raise TypeError(f"A {type(value).__name__} cannot be reported: use numbers, lists and dicts.")
