"""Appends one run's results to a file of its own, so that writers need no lock."""

import os
import time
from collections.abc import Iterable
from pathlib import Path
from typing import BinaryIO

from polarlab._codes.code import Code
from polarlab._errors import InputError
from polarlab._estimators.protocol import Estimator, Line, Piece
from polarlab._estimators.stopping import StoppingRule
from polarlab._results.description import Description, MetricName
from polarlab._store import files, large_codes, lines, plugin_copies
from polarlab.textfiles._writing import replacing

#: The seconds between two writes.
_INTERVAL = 1.0
#: After a write of more bytes, as of a metric with long arrays, the interval is tripled.
_LARGE = 1 << 15


class StoreError(OSError):
    """Results could not be written. What was written before is intact."""


class Writer:
    """Collects pieces, and appends them as whole lines. The file appears with the first write."""

    def __init__(self, folder: Path) -> None:
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            reason = "it is a file" if folder.is_file() else error.strerror
            raise InputError(f"Cannot store results in {folder}: {reason}.") from None
        if not os.access(folder, os.W_OK):
            raise InputError(f"Cannot store results in {folder}: it is not writable.")
        self._date = time.time()
        stamp = time.strftime(files.TIME_IN_NAME, time.gmtime(self._date))
        self.path = folder / f"{stamp}-{os.urandom(6).hex()}.jsonl"
        self._file: BinaryIO | None = None
        self._described: set[str] = set()
        self._descriptions: list[Line] = []
        self._large_codes: list[Code] = []
        self._pending: dict[tuple[type[Estimator], str, int], list[Piece]] = {}
        self._due = 0.0
        self._is_broken = False

    def describe(
        self, point: Description, metrics: Iterable[MetricName], rule: StoppingRule | None
    ) -> None:
        """Write the lines of a point, its code and its metrics, each of them once in a file."""
        if self._is_new((code := point.built_code).digest):
            if large_codes.is_large(code):
                self._large_codes.append(code)
            else:
                self._descriptions.append(lines.code_line(code))
        self._descriptions += [lines.metric_line(m) for m in metrics if self._is_new(m.id)]
        if self._is_new(point.id):
            self._descriptions.append(lines.point_line(point, rule))

    def add(self, estimator: type[Estimator], point: str, seed: int, piece: Piece) -> None:
        """Take a piece of the point with this id, which must have been described."""
        self._pending.setdefault((estimator, point, seed), []).append(piece)

    def flush_if_due(self) -> None:
        if self._pending and time.monotonic() >= self._due:
            self._flush()

    def close(self) -> None:
        try:
            self._flush()
        finally:
            if self._file:
                self._file.close()

    def _is_new(self, key: str) -> bool:
        is_new = key not in self._described
        self._described.add(key)
        return is_new

    def _flush(self) -> None:
        content = self._descriptions + [
            lines.piece_line(point, seed, piece)
            for (estimator, point, seed), pieces in self._pending.items()
            for piece in estimator.condensed(pieces)
        ]
        self._descriptions, self._pending = [], {}
        written = 0
        if content and not self._is_broken:
            try:
                written = self._append(content)
            except OSError as error:
                self._is_broken = True  # a torn line must stay the last one
                raise StoreError(
                    f"Cannot write {self.path}: {error.strerror}. What it holds is intact, and"
                    " the same command resumes from there."
                ) from None
        self._due = time.monotonic() + _INTERVAL * (3 if written > _LARGE else 1)

    def _append(self, content: list[Line]) -> int:
        while self._large_codes:
            self._keep_large_code(self._large_codes.pop())
        if self._file is None:
            content = [lines.header(self._date), *content]
            self._file = self.path.open("xb", buffering=0)
            plugin_copies.keep_loaded_plugins(self.path.parent)
        text = b"".join(map(lines.encode, content))
        unwritten = memoryview(text)
        while unwritten:
            unwritten = unwritten[self._file.write(unwritten) :]
        os.fsync(self._file.fileno())
        return len(text)

    def _keep_large_code(self, code: Code) -> None:
        if not (path := self.path.with_name(large_codes.file_name(code.digest))).exists():
            with replacing(path) as file:
                file.write(lines.encode(lines.header()) + lines.encode(lines.code_line(code)))
