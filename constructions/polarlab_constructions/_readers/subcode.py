"""Specifications of polar subcodes, as in Trifonov's programs. docs/files.md has the form."""

import re

import attrs
import numpy as np
from numpy.typing import NDArray

import polarlab
from polarlab import limits
from polarlab.maths import polar
from polarlab.textfiles import Row
from polarlab_constructions._readers.request import Reading, Request
from polarlab_constructions._readers.sequence import Sequence

_ARIKAN = {"a", "arikan", "f", "f2"}


@attrs.frozen
class _Header:
    N: int
    K: int
    shortened: int = 0
    punctured: int = 0
    words: int = 6


def read(request: Request, rows: list[Row]) -> Reading | None:
    """The code, or None if the text is no such specification."""
    is_named = request.path.lower().endswith((".spec", ".mpec"))
    first = next((row for row in rows if not row.name), None)
    header = None if first is None else _header([cell for cell in first.cells if cell])
    if header is None or request.kind in ("order", "scores", "mask"):
        return None
    try:
        code = _code(request, header, Sequence(request.path, rows, _ARIKAN))
    except polarlab.InputError:
        if is_named or (header.words == 6 and header.shortened == header.punctured == 0):
            raise
        return None
    request.refuse("a subcode's specification", "kind", "base", "order", "variable")
    request.refuse("a subcode's specification", *request.TABLE_PARAMETERS)
    if code.sent is None:
        request.refuse("a subcode's specification with every bit sent", "bit_reversed")
    request.require_length(code.N, "a code")
    how = f"the specification of a ({code.E},{code.K}) subcode"
    how += f" with {len(code.constraints)} dynamic frozen bits"
    return Reading(code, how, _doubt(code), {"bit_reversed": "false"})


def _header(words: list[str]) -> _Header | None:
    if len(words) not in (2, 6) or not all(re.fullmatch(r"[0-9]{1,7}", word) for word in words):
        return None
    first, K, *rest = map(int, words)
    if not rest:
        return _Header(first, K, words=2) if first > K and not first & (first - 1) else None
    _, fourth, shortened, punctured = rest
    layers, length = sorted((first, fourth))
    if layers > 20 or length + shortened + punctured != 1 << layers or not 0 < K <= length:
        return None
    return _Header(1 << layers, K, shortened, punctured)


def _code(request: Request, header: _Header, numbers: Sequence) -> polarlab.Code:
    N = header.N
    limits.require(f"The length of {request.path}", N, limits.LENGTH)
    numbers.take(header.words, 0, N, "a number of the header")
    unsent = numbers.take(header.shortened + header.punctured, 0, N - 1, "a position not sent")
    if len(set(unsent)) < len(unsent):
        raise numbers.error("expected each shortened or punctured position once.")
    sums: dict[int, list[int]] = {}
    for _ in range(N - header.K):
        (weight,) = numbers.take(1, 1, N, "Arikan's kernel A, or a number of terms")
        *terms, row = sorted(numbers.take(weight, 0, N - 1, "an index"))
        if row in sums or len({row, *terms}) < weight:
            raise numbers.error(f"expected one constraint on bit {row}, with each index once.")
        sums[row] = terms
    numbers.finish(f"the {len(sums)} constraints of the header")
    code = polarlab.Code(N, np.setdiff1d(np.arange(N), list(sums)), _on_information(sums))
    if not unsent:
        return code
    places = polar.bit_reversal(N) if request.bit_reversed else np.arange(N)
    try:
        shortened = places[unsent[: header.shortened]]
        return attrs.evolve(code, sent=np.delete(places, unsent), shortened=shortened)
    except polarlab.InputError as error:
        hint = "" if request.bit_reversed else " If they are bit-reversed, give bit_reversed=true."
        raise polarlab.InputError(f"{request.path}: {error}{hint}") from None


def _on_information(sums: dict[int, list[int]]) -> dict[int, list[int]]:
    """The same constraints, with each frozen term replaced by its own sum."""
    resolved: dict[int, set[int]] = {}
    for row in sorted(sums):
        resolved[row] = set()
        for term in sums[row]:
            resolved[row] ^= resolved.get(term, {term})
    return {row: sorted(terms) for row, terms in resolved.items() if terms}


def _doubt(code: polarlab.Code) -> str | None:
    if code.sent is None:
        return None
    erased: NDArray[np.float64] = np.ones(code.N)
    erased[code.sent] = erased[code.shortened] = 0
    if not polar.erasure_probabilities(erased)[code.information].any():
        return None
    return "the punctured positions wipe out an information bit"
