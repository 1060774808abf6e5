"""Specifications of polar subcodes, as in Trifonov's programs. docs/files.md has the form."""

import itertools
import re
from collections.abc import Iterator

import attrs
import numpy as np
from numpy.typing import NDArray

import polarlab
from polarlab import limits
from polarlab.maths import polar
from polarlab_constructions._readers import partial_order
from polarlab_constructions._readers.request import Reading, Request

_COMMENT = re.compile(r"(#|%|//).*")
_ARIKAN = {"a", "arikan", "f", "f2"}
_HEADER_REACH = 1 << 12


@attrs.frozen
class _Header:
    N: int
    K: int
    shortened: int = 0
    punctured: int = 0
    words: int = 6


def read(request: Request, text: str) -> Reading | None:
    """The code, or None if the text is no such specification."""
    is_named = request.path.lower().endswith((".spec", ".mpec"))
    lines = (_COMMENT.sub("", line).split() for line in text[:_HEADER_REACH].split("\n"))
    header = _header(next(filter(None, lines), []))
    if header is None or request.kind in ("order", "scores", "mask"):
        return None
    try:
        code = _code(request, header, _Numbers(request.path, text, header.words))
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
    return Reading(code, f"{how} with {len(code.constraints)} dynamic frozen bits", _doubt(code))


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


class _Numbers:
    """The numbers after the header, whatever the line breaks. Kernels are checked and skipped."""

    def __init__(self, path: str, text: str, skipped: int) -> None:
        self._path, self._line = path, 1
        self._words = itertools.islice(self._all(text), skipped, None)

    def _all(self, text: str) -> Iterator[str]:
        for self._line, line in enumerate(re.finditer(r"(?m)^.*", text), 1):
            words = (word[0] for word in re.finditer(r"\S+", _COMMENT.sub("", line[0])))
            yield from (word for word in words if word.lower() not in _ARIKAN)

    def take(self, count: int, low: int, high: int, what: str) -> list[int]:
        taken = []
        for word in itertools.islice(self._words, count):
            if not (re.fullmatch(r"[0-9]{1,7}", word) and low <= int(word) <= high):
                kernel = " Only Arikan's kernel is supported." * word[0].isalpha()
                raise self.error(
                    f"expected {what} from {low} to {high}, not {word[:40]!r}.{kernel}"
                )
            taken.append(int(word))
        if len(taken) < count:
            raise self.error(f"the file ends here; expected {what}.")
        return taken

    def finish(self, count: int) -> None:
        if next(self._words, None) is not None:
            raise self.error(f"expected nothing after the {count} constraints of the header.")

    def error(self, cause: str) -> polarlab.InputError:
        return polarlab.InputError(f"{self._path}, line {self._line}: {cause}")


def _code(request: Request, header: _Header, numbers: _Numbers) -> polarlab.Code:
    N = header.N
    limits.require(f"The length of {request.path}", N, limits.LENGTH)
    unsent = numbers.take(header.shortened + header.punctured, 0, N - 1, "a position not sent")
    if len(set(unsent)) < len(unsent):
        raise numbers.error("expected each shortened or punctured position once.")
    sums: dict[int, list[int]] = {}
    for _ in range(N - header.K):
        (weight,) = numbers.take(1, 1, N, "the number of terms of a constraint")
        *terms, row = sorted(numbers.take(weight, 0, N - 1, "an index"))
        if row in sums or len({row, *terms}) < weight:
            raise numbers.error(f"expected one constraint on bit {row}, with each index once.")
        sums[row] = terms
    numbers.finish(len(sums))
    code = polarlab.Code(N, np.setdiff1d(np.arange(N), list(sums)), _on_information(sums))
    if not unsent:
        return code
    places = polar.bit_reversal(N) if request.bit_reversed else np.arange(N)
    try:
        shortened = places[unsent[: header.shortened]]
        return attrs.evolve(code, sent=np.delete(places, unsent), shortened=shortened)
    except polarlab.InputError as error:
        hint = " If the positions are bit-reversed, give bit_reversed=true."
        raise polarlab.InputError(
            f"{request.path}: {error}{hint * (not request.bit_reversed)}"
        ) from None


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
    if not partial_order.erasure_rates(erased)[code.information].any():
        return None
    return "the punctured positions wipe out an information row. Check bit_reversed=."
