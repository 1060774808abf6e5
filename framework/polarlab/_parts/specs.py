"""From a spec to the parts that it names."""

import functools
import itertools
import math
import re
import typing
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from polarlab import limits
from polarlab._codes.options import CodeOptions, EditedConstruction
from polarlab._errors import InputError, unknown
from polarlab._parts import advice, grammar, interfaces
from polarlab._parts.fields import SPEC_READERS, Parameter, parameters, read_number
from polarlab._parts.rate import with_payload
from polarlab._parts.registry import Kind, registry

_KINDS = ("code", "channel", "decoder", "metric", "sampler", "bound")
_NESTED: dict[Any, Kind] = {
    interfaces.Construction: "code",
    interfaces.Channel: "channel",
    interfaces.Decoder: "decoder",
    interfaces.Metric: "metric",
}
#: How many specs may lie one within another.
_DEPTH = 16


def expand(kind: Kind, specs: object) -> list[Any]:
    """Every part that a spec, a part, or a list of either stands for, in order.

    `kind` is "code", "channel", "decoder", "metric", "sampler" or "bound".
    """
    if kind not in _KINDS:
        raise unknown("kind of part", kind, _KINDS)
    if isinstance(specs, str):
        try:
            return _expand(kind, specs)
        except InputError as error:
            raise grammar.refusal(kind, specs, error) from None
    if isinstance(specs, type):
        raise InputError(f"The {kind} {specs.__name__} is a class; pass {specs.__name__}(...).")
    if isinstance(specs, Iterable):
        return [part for spec in specs for part in expand(kind, spec)]
    return [specs]


def single(kind: Kind, spec: object) -> Any:
    """The one part that `spec` stands for. A sweep is refused."""
    parts = expand(kind, spec)
    if len(parts) != 1:
        raise InputError(
            f"One {kind} is needed here, but '{grammar.brief(str(spec))}' names {len(parts)}."
        )
    return parts[0]


def _nested_part(kind: Kind, spec: str) -> Any:
    return single(kind, _without_parentheses(spec))


SPEC_READERS.update({cls: functools.partial(_nested_part, kind) for cls, kind in _NESTED.items()})


def _without_parentheses(text: str) -> str:
    return text[1:-1] if text.startswith("(") and text.endswith(")") else text


def _expand(kind: Kind, spec: str, depth: int = 1) -> list[Any]:
    grammar.require_short(spec)
    if depth > _DEPTH:
        raise InputError(f"Specs are nested deeper than the limit of {_DEPTH}.")
    return parts_of(registry().part(kind, grammar.name_in(spec)), kind, spec, depth)


def parts_of(cls: type, kind: Kind, spec: str, depth: int = 1) -> list[Any]:
    """The parts of one class, registered or not, that have the parameters in `spec`."""
    known = dict(parameters(cls))
    name, texts = grammar.parse(spec, first_key=next(iter(known), None))
    if kind == "code":
        known |= {key: value for key, value in parameters(CodeOptions).items() if key not in known}
    for key in texts:
        if key not in known:
            raise advice.unknown_key(kind, name, key, known, cls)
    has_rate = kind == "code" and "rate" in texts and "rate" not in parameters(cls)
    if has_rate and "K" not in parameters(cls):
        raise InputError(f"rate stands for K, and {name} takes no K.")
    given = {*texts, "K"} if has_rate else set(texts)
    if kind == "code" and "N" in texts:
        constructions = {each: entry.value for each, entry in registry().entries[kind].items()}
        advice.require_length(name, texts["N"], constructions)
    if missing := [key for key in known if known[key].required and key not in given]:
        raise advice.missing_keys(kind, name, missing)
    sweeps = {key: _sweep(known[key], texts[key], depth) for key in texts}
    limits.require("The number of points", math.prod(map(len, sweeps.values())), limits.POINTS)
    combinations = itertools.product(*sweeps.values())
    members = [dict(zip(sweeps, values, strict=True)) for values in combinations]
    return [_make(cls, with_payload(values) if has_rate else values) for values in members]


def _make(cls: type, values: Mapping[str, Any]) -> Any:
    own = {key: value for key, value in values.items() if key in parameters(cls)}
    options = {key: value for key, value in values.items() if key not in own}
    # A field that is not declared with `parameter` has no converter to read a spec as its default.
    defaults = {
        key: parameter.converted(parameter.default)
        for key, parameter in parameters(cls).items()
        if key not in own
        and isinstance(parameter.default, str)
        and _NESTED.keys() & parameter.types
    }
    try:
        part = cls(**own, **defaults)
    except ValueError as error:  # from a plugin's own attrs validator
        raise InputError(str(error.args[0]) if error.args else repr(error)) from None
    if not options:
        return part
    if "matching" in options and "E" in own:
        raise InputError("This code has rate matching of its own, so it takes no matching.")
    # A construction's own seed stands in for the option of that name.
    if options.get("dynamic") == "random" and "seed" in parameters(cls):
        options["seed"] = part.seed
    elif "dynamic" in options and "seed" in own and part.seed != parameters(cls)["seed"].default:
        raise InputError(f"seed has no effect with dynamic={options['dynamic']}.")
    return EditedConstruction(part, CodeOptions(**options))


def _sweep(parameter: Parameter, texts: list[str], depth: int) -> list[Any]:
    values: list[Any] = []
    for text in texts:
        values += _values(parameter, text, depth)
        if len(values) > limits.POINTS:
            raise InputError(
                f"The number of points in {parameter.name} is over the limit of {limits.POINTS:,}."
            )
    return values


def _values(parameter: Parameter, text: str, depth: int) -> list[Any]:
    """The values of one item of a list: several for a range or a nested sweep."""
    for kind in parameter.types:
        if kind in _NESTED:
            return _expand(_NESTED[kind], _without_parentheses(text), depth + 1)
    is_range = parameter.is_numeric and ":" in text and text[0] not in "\"'["
    return [
        _value(parameter, item) for item in (grammar.expand_range(text) if is_range else [text])
    ]


def _value(parameter: Parameter, text: str) -> Any:
    for choice in parameter.choices:
        if str(choice).lower() == (grammar.unquote(text) or text).lower():
            return choice
    is_hexadecimal = parameter.hexadecimal and re.fullmatch("0x[0-9a-f]{1,32}", text.lower())
    for kind in sorted(parameter.types, key=lambda kind: kind is str):  # anything reads as text
        value = int(text, 16) if is_hexadecimal else _read(kind, text)
        if value is not None and parameter.accepts(value):
            return value
    raise parameter.refusal(text)


def _read(kind: Any, text: str) -> Any:
    """`text` as a value of one type, or None if it is not one."""
    if kind in (str, Path):
        quoted = grammar.unquote(text)
        return kind(text if quoted is None else quoted)
    if kind is bool:
        return {"true": True, "false": False}.get(text.lower())
    if kind in (int, float):
        return read_number(kind, text)
    if typing.get_origin(kind) is tuple and text[0] + text[-1] == "[]":
        items = grammar.split(text[1:-1]) if text[1:-1].strip() else []
        members = tuple(_read(typing.get_args(kind)[0], item) for item in items)
        return None if None in members else members
    return None
