"""JSON objects: the native code file, with the line of each fault, and other people's."""

import difflib
import json
import re
from collections import Counter
from typing import Any

import attrs
import numpy as np

import polarlab
from polarlab_constructions._readers import nested, partial_order
from polarlab_constructions._readers.array import Array
from polarlab_constructions._readers.request import Reading, Request

_OBJECT = re.compile(
    r"""\A\s*\{\s*\}|^[^#%/\n]*?\{\s*["'\u201c]?[A-Za-z_][\w ]*["'\u201d]?\s*:""", re.M
)


def is_json(text: str) -> bool:
    """Whether the text holds an object with keys. A bare JSON list reads like any pasted array."""
    return "{" in text and bool(_OBJECT.search(text))


def parse(path: str, text: str) -> dict[str, Any]:
    """The object in `text`, with 1.0 as 1. A key given twice is refused."""

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        for key, count in Counter(key for key, _ in pairs).items():
            if count > 1:
                raise _error(
                    path, _line_of(text, key, 1), f"'{key}' is given twice; expected once."
                )
        return dict(pairs)

    try:
        content = json.loads(text, object_pairs_hook=unique, parse_float=_number)
    except polarlab.InputError:
        raise
    except json.JSONDecodeError as error:
        cause = f"not valid JSON at column {error.colno}: {error.msg.removesuffix(' at')}."
        raise _error(path, error.lineno, cause) from None
    except (RecursionError, ValueError):
        raise _error(path, 1, "the JSON is nested too deeply, or has a huge number.") from None
    if not isinstance(content, dict):
        raise _error(path, 1, 'expected an object such as {"N": 8, "information": [3, 5, 6, 7]}.')
    return content


def is_native(request: Request, content: dict[str, Any]) -> bool:
    """Whether it claims to be a native file. Parameters can make a bare list of rows another."""
    if content.keys() & {"format", "constraints"} or not content:
        return True
    is_described = request.base is not None or request.bit_reversed is not None or request.variable
    if is_described and not content.keys() & {"crc", "sent", "systematic", "interleaver"}:
        return False
    near = difflib.get_close_matches("information", content, cutoff=0.9)
    return bool(near) or content.keys() <= {"N", "K"}


def read(request: Request, content: dict[str, Any], text: str) -> Reading:
    """The code, or the nested order, of a native file."""
    request.refuse("a code file", "base", "order", "bit_reversed", "variable")
    request.refuse("a code file", *request.TABLE_PARAMETERS)
    version = content.get("format", 1)
    if request.kind != ("order" if version == nested.FORMAT else "information"):
        request.refuse("a code file", "kind")
    _require_rows(request.path, content, text)
    try:
        if version not in (1, nested.FORMAT):
            raise polarlab.InputError(
                f"'format' is {version!r}; this polarlab reads formats 1 and 2."
            )
        code = (
            nested.parse(content) if version == nested.FORMAT else polarlab.code_from_dict(content)
        )
    except polarlab.InputError as error:
        raise polarlab.InputError(f"{request.path}: {error}") from None
    if isinstance(code, nested.NestedOrder):
        request.require_length(len(code.rows), "a nested order")
        return Reading(code)
    request.require_length(code.N, "a code")
    if code.constraints or code.sent is not None:
        return Reading(code)
    information = ~code.frozen_mask
    is_bare = content.keys() <= {"N", "K", "information"}  # so it may not have been meant as ours
    if is_bare and partial_order.looks_reversed(information):
        how = "0-based information rows, not bit-reversed"
        doubt = "the rows fit the polar partial order worse than bit-reversed ones"
        return Reading(code, how, doubt, {"bit_reversed": "false", "base": 0})
    return Reading(code, doubt=partial_order.doubt(information))


def _require_rows(path: str, content: dict[str, Any], text: str) -> None:
    """Check the information set here, where the line of each index is known."""
    N, rows, key = content.get("N"), content.get("information"), _keys(text, "information")
    if not (type(N) is int and N > 0 and key and isinstance(rows, list) and rows):
        return
    if all(type(row) in (int, float) and abs(row) < 1e18 for row in rows):
        pieces = text[key[0].end() :].split(",", len(rows))[: len(rows)]
        breaks = np.cumsum([piece.count("\n") for piece in pieces])
        # The line breaks after a number belong to the next one.
        breaks -= [re.split(r"\d", piece, maxsplit=1)[-1].count("\n") for piece in pieces]
        array = Array.of(path, "information", np.array(rows, float))
        attrs.evolve(array, lines=text.count("\n", 0, key[0].end()) + 1 + breaks).indices(0, N)


def _number(text: str) -> int | float:
    value = float(text)
    return int(value) if value.is_integer() and abs(value) < 2**53 else value


def _keys(text: str, key: str) -> list[re.Match[str]]:
    return list(re.finditer(rf'"{re.escape(key)}"\s*:', text))


def _line_of(text: str, key: str, occurrence: int = 0) -> int:
    found = _keys(text, key)[: occurrence + 1]
    return text.count("\n", 0, found[-1].start()) + 1 if found else 1


def _error(path: str, line: int, cause: str) -> polarlab.InputError:
    return polarlab.InputError(f"{path}, line {line}: {cause}")
