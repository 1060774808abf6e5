"""Parameters by their dotted paths, such as `channel.ebn0` in a channel that wraps another."""

from typing import Any

import attrs

from polarlab._parts.fields import Parameter, parameters


def parameter_at(part: Any, path: str) -> Parameter | None:
    """The parameter at this path, named by the whole path, or None if there is none."""
    key, _, rest = path.partition(".")
    own = parameters(type(part)).get(key)
    if own is None or not rest:
        return own
    inner = parameter_at(getattr(part, key), rest)
    return None if inner is None else attrs.evolve(inner, name=path)


def with_value(part: Any, path: str, value: Any) -> Any:
    """A copy of the part in which the parameter at this path has this value."""
    key, _, rest = path.partition(".")
    if rest:
        value = with_value(getattr(part, key), rest, value)
    return attrs.evolve(part, **{key: value})
