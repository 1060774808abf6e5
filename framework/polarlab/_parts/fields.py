"""A part's parameters: its attrs fields, with their types, ranges and help."""

import decimal
import functools
import math
import numbers
import types
import typing
from collections.abc import Callable
from pathlib import Path
from typing import Any, Literal

import attrs

from polarlab._errors import InputError, unknown

REQUIRED: Any = attrs.NOTHING
#: For each protocol that a nested part is annotated with, the reader of its specs. The module
#: `specs` fills it, as it is built on this one.
SPEC_READERS: dict[Any, Callable[[str], Any]] = {}


def parameter(
    default: Any = REQUIRED,
    help: str = "",
    *,
    low: float | None = None,
    high: float | None = None,
    converter: Callable[[Any], Any] | None = None,
    shown: bool = False,
    added: bool = False,
    hexadecimal: bool = False,
    formerly: Any = None,
) -> Any:
    """An attrs field with help text, a checked type and, for numbers, an inclusive range.

    One that is `shown` stays in the short specs of tables and legends even at its default.
    One that is `added` after counts were stored is left out of specs and identities at its
    default, which must behave as the part did without it. A whole number may be given as 1e6,
    and a `hexadecimal` one, such as a mask, as 0xff too. A nested part, and its default, may be
    given as a spec.

    To change a default after counts were stored, give the first default as `formerly`. For a new
    parameter whose default changes what the part does, give the value that does what it did.
    The stored counts then belong to that value, and are never added to those of the new default.
    """
    if added and default is REQUIRED:
        raise TypeError("An added parameter needs a default: what the part did without it.")
    if added and formerly is not None:
        raise TypeError("Once its default has changed, a parameter takes formerly without added.")
    read = attrs.Converter(_converted, takes_self=True, takes_field=True)
    return attrs.field(
        default=default,
        converter=read if converter is None else [converter, read],
        validator=_validate,
        metadata={"help": help, "low": low, "high": high}
        | {"shown": shown, "added": added, "hexadecimal": hexadecimal, "formerly": formerly},
    )


@attrs.frozen
class Parameter:
    """What is known of one field. `types` holds the members of its union, None excepted."""

    name: str
    default: Any
    types: tuple[Any, ...]
    help: str = ""
    low: float | None = None
    high: float | None = None
    shown: bool = False
    added: bool = False
    hexadecimal: bool = False
    formerly: Any = None

    @property
    def required(self) -> bool:
        return self.default is REQUIRED

    @property
    def is_numeric(self) -> bool:
        return int in self.types or float in self.types

    @property
    def choices(self) -> tuple[Any, ...]:
        literals = (kind for kind in self.types if typing.get_origin(kind) is Literal)
        return tuple(choice for kind in literals for choice in typing.get_args(kind))

    @property
    def expected(self) -> str:
        """The values that it takes, in words."""
        words = [str(choice) for choice in self.choices]
        for kind in self.types:
            if kind in (int, float):
                words.append(("a whole number" if kind is int else "a number") + self._range())
            elif kind is bool:
                words += ["true", "false"]
            elif typing.get_origin(kind) is tuple:
                words.append("a list such as [1,2]")
            elif kind in (str, Path):
                words.append("text" if kind is str else "a path")
            elif typing.get_origin(kind) is not Literal:
                words.append(f"a {kind.__name__.lower()} spec in parentheses")
        return " or ".join(filter(None, [", ".join(words[:-1]), words[-1]]))

    def _range(self) -> str:
        if self.low is not None and self.high is not None:
            return f" from {self.low} to {self.high}"
        if self.low is not None:
            return f" of at least {self.low}"
        return "" if self.high is None else f" of at most {self.high}"

    def refusal(self, value: Any) -> InputError:
        """The error for a value that this parameter does not take."""
        if self.choices and len(self.types) == 1:
            return unknown(self.name, str(value), map(str, self.choices))
        return InputError(f"{self.name} must be {self.expected}, not {value}.")

    def converted(self, value: Any) -> Any:
        """A spec as its part, and 1e6 or "1e6" as an int, for a field that takes only that.

        Any other value is returned as it is, to be accepted or refused.
        """
        if not isinstance(value, str | numbers.Real) or self.accepts(value):
            return value
        for kind in self.types:
            if kind in SPEC_READERS and isinstance(value, str):
                return SPEC_READERS[kind](value)
        number = read_number(int, str(value)) if int in self.types else None
        return value if number is None else number

    def accepts(self, value: Any) -> bool:
        """Whether a Python value has one of the types, and lies in the range."""
        return value in self.choices or any(self._is_a(kind, value) for kind in self.types)

    def _is_a(self, kind: Any, value: Any) -> bool:
        if kind in (int, float):
            wanted = numbers.Integral if kind is int else numbers.Real
            return isinstance(value, wanted) and not isinstance(value, bool) and self._fits(value)
        if typing.get_origin(kind) is tuple:
            member = typing.get_args(kind)[0]
            return isinstance(value, tuple | list) and all(self._is_a(member, v) for v in value)
        if kind in (bool, str):
            return isinstance(value, kind)
        return typing.get_origin(kind) is not Literal and not isinstance(value, str | numbers.Real)

    def _fits(self, value: Any) -> bool:
        low = -math.inf if self.low is None else self.low
        high = math.inf if self.high is None else self.high
        return low <= value <= high and abs(value) != math.inf


def parameters(cls: type) -> dict[str, Parameter]:
    """The parameters of a part class, in the order of its fields."""
    return _parameters(cls)


@functools.cache  # apart, because a cached function loses its signature for type checkers
def _parameters(cls: type) -> dict[str, Parameter]:
    if not attrs.has(cls):
        return {}
    try:
        hints = typing.get_type_hints(cls)
    except NameError:  # an annotation names something that only a type checker imports
        hints = {}
    fields = (field for field in attrs.fields(cls) if field.init)
    return {field.name: _parameter(field, hints.get(field.name)) for field in fields}


def _parameter(field: Any, hint: Any) -> Parameter:
    default = field.default
    if isinstance(default, attrs.Factory):  # type: ignore[arg-type]
        default = None if default.takes_self else default.factory()
    if hint is None or hint is Any:
        hint = type(default) if type(default) in (bool, int, float, str) else int | float | str
    is_union = typing.get_origin(hint) in (typing.Union, types.UnionType)
    members = typing.get_args(hint) if is_union else (hint,)
    kinds = tuple(_as_tuple(kind) for kind in members if kind is not type(None))
    known = {
        key: field.metadata[key]
        for key in ("help", "low", "high", "shown", "added", "hexadecimal", "formerly")
        if key in field.metadata
    }
    return Parameter(field.name, default, kinds, **known)


def _as_tuple(kind: Any) -> Any:
    """Every kind of sequence is read as a tuple, so that parts stay hashable."""
    if (typing.get_origin(kind) or kind) not in (tuple, list, frozenset):
        return kind
    return types.GenericAlias(tuple, ((typing.get_args(kind) or (int,))[0], ...))


def read_number(kind: type, text: str) -> int | float | None:
    """`text` as a finite float or an int, such as 1e6, or None if it is not one."""
    try:
        number = decimal.Decimal(text)
    except decimal.InvalidOperation:
        return None
    if not number.is_finite():
        return None
    if kind is float:
        return float(number) + 0.0  # -0 is 0
    return int(number) if number.adjusted() < 40 and number == number.to_integral_value() else None


def _converted(value: Any, part: Any, field: Any) -> Any:
    known = None if type(value) is int else parameters(type(part)).get(field.name)
    return known.converted(value) if known else value


def _validate(part: Any, field: Any, value: Any) -> None:
    known = parameters(type(part))[field.name]
    if not (value is None and known.default is None) and not known.accepts(value):
        raise known.refusal(value)
