"""polarlab's own code file."""

import difflib
import re
from typing import Any

import polarlab
from polarlab import textfiles
from polarlab_constructions._readers import nested, partial_order, text
from polarlab_constructions._readers.request import Reading, Request

_ROWS = re.compile(r'"information"\s*:\s*(?=(\[\s*\d[-\d\s.,]*\]))')


def is_native(request: Request, content: dict[str, Any]) -> bool:
    """Whether it claims to be a native file. Parameters can make a bare list of indices another."""
    if content.keys() & {"format", "constraints"} or not content:
        return True
    is_described = request.base is not None or request.bit_reversed is not None or request.variable
    if is_described and not content.keys() & {"crc", "sent", "systematic", "interleaver"}:
        return False
    near = difflib.get_close_matches("information", content, cutoff=0.9)
    return bool(near) or content.keys() <= {"N", "K"}


def read(request: Request, content: dict[str, Any], decoded: str) -> Reading:
    """The code, or the nested order, of a native file."""
    request.refuse("a code file", "base", "order", "bit_reversed", "variable")
    request.refuse("a code file", *request.TABLE_PARAMETERS)
    version = content.get("format", 1)
    if request.kind != ("order" if version == nested.FORMAT else "information"):
        request.refuse("a code file", "kind")
    try:
        if version not in (1, nested.FORMAT):
            raise polarlab.InputError(
                f"'format' is {version!r}; this polarlab reads formats 1 and 2."
            )
        code = (
            nested.parse(content) if version == nested.FORMAT else polarlab.code_from_dict(content)
        )
    except polarlab.InputError as error:
        _place_a_wrong_row(request, content.get("N"), decoded)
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
        how = "0-based information bits, not bit-reversed"
        doubt = "the indices fit the polar partial order worse than bit-reversed ones"
        return Reading(code, how, doubt, {"bit_reversed": "false", "base": 0})
    return Reading(code, doubt=partial_order.doubt(information))


def _place_a_wrong_row(request: Request, N: Any, decoded: str) -> None:
    """Read the information set as a pasted array, whose errors name the line."""
    if type(N) is int and N > 0 and (found := _ROWS.search(decoded)):
        rows = textfiles.read_rows("\n" * decoded.count("\n", 0, found.end()) + found[1], "")
        text.arrays(Request(request.path), rows)[0].indices(0, N)
