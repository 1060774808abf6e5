"""From a part back to its spec."""

import numbers
import re
from typing import Any

import attrs

from polarlab._codes.code import Code
from polarlab._codes.options import EditedConstruction
from polarlab._errors import InputError
from polarlab._parts import grammar
from polarlab._parts.fields import Parameter, parameters
from polarlab._parts.registry import registry


def spec_of(part: object, *, short: bool = False) -> str:
    """The canonical spec: every parameter that is set, but for `added` ones at their defaults.

    A `short` one leaves most defaults out.
    """
    values = values_of(part, short=short)
    listed = ",".join(f"{key}={_written(part, key, value, short)}" for key, value in values.items())
    return f"{name_of(part)}:{listed}" if listed else name_of(part)


def _written(part: Any, key: str, value: Any, short: bool) -> str:
    """Text that looks like a number or a range is quoted where the field takes numbers too."""
    owner = part.construction if isinstance(part, EditedConstruction) else part
    field = parameters(type(owner)).get(key)
    if isinstance(value, str) and field is not None and field.is_numeric:
        return grammar.quote(value, always=bool(re.search(r"[\d:]", value)))
    return format_value(value, short=short)


def name_of(part: Any) -> str:
    """The name under which the part's class is registered, or else the name of the class."""
    if isinstance(part, EditedConstruction):
        return name_of(part.construction)
    if isinstance(part, Code):
        return f"code-{part.digest[:8]}"
    return registry().name_of(type(part)) or type(part).__name__


def values_of(part: object, *, short: bool = False) -> dict[str, Any]:
    """The parameters that `spec_of` spells out."""
    if isinstance(part, EditedConstruction):
        return values_of(part.construction, short=short) | values_of(part.options, short=short)
    if isinstance(part, Code):
        return {}
    return {
        key: value
        for key, parameter in parameters(type(part)).items()
        if (value := getattr(part, key)) is not None
        and not (_omits_default(parameter, short) and _is_default(parameter, value))
    }


def identifying_values(part: Any) -> dict[str, Any]:
    """The parameters that set a part's counts apart from others of its name and revision.

    They are those of its short spec, by the defaults that it was first released with. So neither
    a new parameter nor a new default changes what stored counts stand for.
    """
    values = values_of(part, short=True)
    for key, parameter in parameters(type(part)).items():
        if parameter.formerly is not None:
            values[key] = getattr(part, key)
            if format_value(values[key]) == format_value(parameter.formerly):
                del values[key]
    return values


def completed_spec(stored: str) -> str:
    """A stored canonical spec, with what it meant by each parameter that came after it.

    Only a parameter that has `formerly` is filled in, as today's default would misstate it.
    """
    try:
        name, texts = grammar.parse(stored)
    except InputError:
        return stored
    values = {key: ",".join(items) for key, items in texts.items()}
    completed = {
        key: f"({completed_spec(text[1:-1])})" if text[0] + text[-1] == "()" else text
        for key, text in values.items()
    }
    entry = next((kind[name] for kind in registry().entries.values() if name in kind), None)
    if entry is not None and isinstance(entry.value, type):
        for key, parameter in parameters(entry.value).items():
            if parameter.formerly is not None:
                completed.setdefault(key, format_value(parameter.formerly))
    if completed == values:
        return stored
    return f"{name}:" + ",".join(f"{key}={text}" for key, text in completed.items())


def _omits_default(parameter: Parameter, short: bool) -> bool:
    return parameter.added or (short and not parameter.shown)


def _is_default(parameter: Parameter, value: Any) -> bool:
    return format_value(value) == format_value(parameter.converted(parameter.default))


def is_network(value: object) -> bool:
    """Whether a parameter holds a model, as PyTorch's are."""
    return hasattr(value, "state_dict")


def format_value(value: Any, *, short: bool = False) -> str:
    """One value, as a spec writes it."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, numbers.Integral):
        return str(value)
    if isinstance(value, numbers.Real):
        return repr(float(value) + 0.0).removesuffix(".0")
    if isinstance(value, tuple | list | frozenset):
        members = sorted(value) if isinstance(value, frozenset) else value
        return f"[{','.join(format_value(member, short=short) for member in members)}]"
    if attrs.has(type(value)):
        return f"({spec_of(value, short=short)})"
    # A network prints all its layers, and many objects their address, which differs in each run.
    is_opaque = is_network(value) or re.search(r" at 0x[0-9a-fA-F]+>", str(value))
    if is_opaque and not isinstance(value, str):
        return grammar.quote(getattr(value, "__name__", type(value).__name__))
    return grammar.quote(str(value))
