"""Reads results files. A damaged line costs its own counts and no others."""

import contextlib
import io
import json
import logging
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import attrs

from polarlab import limits, textfiles
from polarlab._codes.code import Code
from polarlab._errors import InputError
from polarlab._parts import build
from polarlab._results import large_codes, lines, weighted_lines
from polarlab._results.description import Description, MetricName
from polarlab._results.ledger import Ledger
from polarlab._results.tally import Tally
from polarlab._results.weighted import Weighed
from polarlab.textfiles._decoding import encoding_of

_log = logging.getLogger("polarlab")
_HEADER_BYTES = 32
_DAMAGE = (ValueError, KeyError, TypeError, AttributeError, OverflowError, RecursionError)


def files_in(path: Path) -> list[Path]:
    """The results files of a folder, oldest first, or the one file that `path` is."""
    if path.is_file():
        return [path]
    try:
        found = sorted(path.iterdir())
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    return [file for file in found if file.suffix == ".jsonl" and not file.name.startswith(".")]


class Stored:
    """The content of some results files: points by id, and their spans by id and seed.

    A weighted point is in `weighed` instead, and the ids of its metrics are in `reports`.
    """

    def __init__(self, files: Iterable[Path] = ()) -> None:
        self.points: dict[str, Description] = {}
        self.metrics: dict[str, MetricName] = {}
        self.spans: dict[str, dict[int, list[Tally]]] = {}
        self.weighed: dict[str, dict[int, Weighed]] = {}
        self.reports: dict[str, set[str]] = {}
        self._codes: dict[str, Code] = {}
        self._tried: set[Path | str] = set()
        files = sorted(files, key=lambda file: not file.name.startswith(large_codes.PREFIX))
        self.ledger = Ledger(files)
        for file in files:
            try:
                self._read(file)
            except OSError as error:
                raise InputError(f"Cannot read {file}: {error.strerror}.") from None

    def _read(self, file: Path) -> None:
        numbered = ((n, text) for n, text in enumerate(_lines_of(file), 1) if text.strip())
        _, first = next(numbered, (0, b""))
        if not _is_header(file, first):
            if not any(
                lines.encode(one).startswith(first) for one in lines.HEADERS
            ):  # cut by a kill
                _log.warning(f"{file} is skipped: it is not a polarlab results file.")
            return
        damage = []
        for number, text in numbered:
            try:
                if line := self.ledger.edited(json.loads(text), file, number):
                    self._take(line, file)
            except _DAMAGE as error:
                if text.endswith(b"\n"):  # a torn last line is what a kill leaves
                    damage.append((number, _reason(error)))
        if damage:
            (number, reason), more = damage[0], len(damage) - 1
            others = f", and so are {more} more" if more else ""
            _log.warning(f"{file}, line {number}, is damaged ({reason}) and left out{others}.")

    def _take(self, line: lines.Line, file: Path) -> None:
        kind = line["type"]
        if kind == "counts":
            point, seed, span = lines.read_counts(line)
            if point not in self.points or not span.metrics.keys() <= self.metrics.keys():
                raise ValueError("its point or metric is not described")
            if self.points[point].sampler:
                raise ValueError("a weighted point has no counts")
            self.spans.setdefault(point, {}).setdefault(seed, []).append(span)
        elif kind in (*weighted_lines.KINDS, "reports"):
            self._take_weighted(line)
        elif kind == "point":
            self._describe(lines.read_point(line, self._code_of(line, file)))
        elif kind == "code":
            if line["digest"] not in self._codes:
                self._codes[line["digest"]] = lines.read_code(line)
        elif kind == "metric":
            self.metrics[line["id"]] = lines.read_metric(line)
        elif line not in lines.HEADERS:  # files may have been concatenated
            raise ValueError(f"unknown type {kind!r}")

    def _take_weighted(self, line: lines.Line) -> None:
        point = self.points.get(line["point"])
        if not (point and point.sampler and set(line.get("metrics", ())) <= self.metrics.keys()):
            raise ValueError("its point or metric is not described")
        if line["type"] == "reports":
            self.reports.setdefault(point.id, set()).update(line["metrics"])
        else:
            seed, piece = weighted_lines.read(line, point.built_code)
            self._weighed(point.id, seed).add(piece)

    def _weighed(self, point: str, seed: int) -> Weighed:
        return self.weighed.setdefault(point, {}).setdefault(seed, Weighed())

    def _describe(self, point: Description) -> None:
        first = self.points.setdefault(point.id, point)
        if point.label not in (None, first.label):
            self.points[point.id] = attrs.evolve(first, label=point.label)

    def _code_of(self, point: lines.Line, file: Path) -> Code:
        """From an earlier line; or from the file beside this one; or else from the spec."""
        digest = point["identity"]["code"]
        if digest in self._codes:
            return self._codes[digest]
        beside = file.parent / large_codes.file_name(bytes.fromhex(digest).hex())
        if self._is_untried(beside) and beside.is_file():
            self._read(beside)
        if digest not in self._codes and self._is_untried(point["code"]):
            with contextlib.suppress(InputError):
                code = build.code(point["code"])
                self._codes[code.digest] = code
        if digest not in self._codes:
            raise ValueError(f"the point's code is missing: it may be in a file {beside.name}")
        return self._codes[digest]

    def _is_untried(self, source: Path | str) -> bool:
        is_untried = source not in self._tried
        self._tried.add(source)
        return is_untried


def _lines_of(file: Path) -> Iterator[bytes]:
    textfiles.mark_input(file)
    with file.open("rb") as stream:
        # The encoding is told from the header alone, so damage further on costs only its line.
        start = stream.peek()[:_HEADER_BYTES]
        if (encoding := encoding_of(start)) is None:
            yield start
            return
        # A damaged byte becomes an escape that JSON does not have.
        with io.TextIOWrapper(stream, encoding, errors="backslashreplace") as text:
            while line := text.readline(limits.FILE_BYTES + 1):
                if len(line) > limits.FILE_BYTES:
                    limits.require(f"The length of a line of {file}", len(line), limits.FILE_BYTES)
                yield line.removeprefix("\ufeff").encode()


def _is_header(file: Path, text: bytes) -> bool:
    try:
        line: Any = json.loads(text)
        kind, version = line["type"], line["format"]
    except _DAMAGE:
        return False
    if kind == lines.HEADER["type"] and version not in lines.FORMATS:
        raise InputError(f"{file} has format {version!r}; this polarlab reads formats 1 to 3.")
    return bool(kind == lines.HEADER["type"])


def _reason(error: Exception) -> str:
    if isinstance(error, json.JSONDecodeError | UnicodeDecodeError):
        return "not JSON"
    return f"{error} is missing" if isinstance(error, KeyError) else str(error).rstrip(".")
