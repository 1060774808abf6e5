"""JSON objects, and the lists in nested structures of any format."""

import json
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from polarlab._errors import InputError

_OBJECT = re.compile(
    r"""\A\s*\{\s*\}|^[^#%/\n]*?\{\s*("[^"\n]*"|['\u201c]?[A-Za-z_][\w ]*['\u201d]?)\s*:""", re.M
)
_COMMENT_LINE = re.compile(r"(?m)^[ \t]*(#|//|```).*")
_DEEPEST = 16
#: The names that lead to a value.
Key = tuple[str, ...]


def json_in(text: str, source: str) -> Any:
    """The JSON value of a text that holds an object with keys, with 1.0 as 1; or else None.

    Objects on several lines give a list. A bare list of numbers reads like any pasted array.
    """

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        for key, count in Counter(key for key, _ in pairs).items():
            if count > 1:
                raise InputError(f"{source}: '{key}' is given twice; expected once.")
        return dict(pairs)

    if "{" not in text or not _OBJECT.search(text):
        return None
    text = _COMMENT_LINE.sub("", text)
    if len(re.findall(r"(?m)^\{.*\}[ \t]*$", text)) > 1:
        text = "[" + re.sub(r"\}(?=\s*\n\{)", "},", text) + "]"
    try:
        return json.loads(text, object_pairs_hook=unique, parse_float=_number)
    except InputError:
        raise
    except json.JSONDecodeError as error:
        cause = f"not valid JSON at column {error.colno}: {error.msg.removesuffix(' at')}."
        raise InputError(f"{source}, line {error.lineno}: {cause}") from None
    except (RecursionError, ValueError):
        raise InputError(f"{source} is nested too deeply, or has a huge number.") from None


def _number(text: str) -> int | float:
    value = float(text)
    return int(value) if value.is_integer() and abs(value) < 2**53 else value


def flattened(value: Any, key: Key = ()) -> Iterator[tuple[Key, Any]]:
    """The lists and single values in nested structures. A list of records gives its columns.

    >>> dict(flattened({"N": 8, "points": [{"x": 1}, {"x": 2}]}))
    {('N',): 8, ('points', 'x'): [1, 2]}
    """
    if _is_record(value) and all(re.fullmatch(r"[0-9]{1,9}", name) for name in value):
        value = [value[name] for name in sorted(value, key=int)]  # a column, as pandas writes it
    if type(value) is np.ndarray and value.dtype == object and value.ndim == 1:
        value = list(value)  # MATLAB's cell array
    if isinstance(value, list) and value and all(map(_is_record, value)):
        fields = dict.fromkeys(field for record in value for field in record)
        value = {field: [record.get(field) for record in value] for field in fields}
    elif isinstance(value, list) and _is_no_matrix(value):
        titles = list(map(_title, value))
        if all(titles) and len(set(titles)) == len(titles):
            key, value = key[:-1], dict(zip(titles, value, strict=True))
        else:
            value = {str(k): each for k, each in enumerate(value, 1)}
    if isinstance(value, Mapping) and len(key) < _DEEPEST:
        for name, member in value.items():
            yield from flattened(member, (*key, name))
    elif key:
        yield key, value


def _title(value: Any) -> str:
    fields = value if isinstance(value, Mapping) else {}
    return str(next((fields[key] for key in ("label", "name", "decoder") if key in fields), ""))


def _is_record(value: Any) -> bool:
    """Whether it is a structure of single values, or of structures of those."""
    if not isinstance(value, Mapping):
        return False
    parts = (part.values() if isinstance(part, Mapping) else [part] for part in value.values())
    return not any(_is_nested(each) for part in parts for each in part)


def _is_nested(value: Any) -> bool:
    return isinstance(value, Mapping | list | np.ndarray)


def _is_no_matrix(items: list[Any]) -> bool:
    """Whether a list holds structures, or lists of unequal length."""
    if not all(map(_is_nested, items)):
        return False
    sizes = {item.shape if isinstance(item, np.ndarray) else len(item) for item in items}
    return len(sizes) > 1 or any(isinstance(item, Mapping) for item in items)
