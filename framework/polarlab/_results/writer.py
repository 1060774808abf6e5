"""Appends one run's counts to a file of its own, so that writers need no lock."""

import os
import time
from pathlib import Path
from typing import BinaryIO

from polarlab._codes.code import Code
from polarlab._errors import InputError
from polarlab._parts.registry import registry
from polarlab._results import large_codes, lines
from polarlab._results.description import Description, MetricName
from polarlab._results.tally import Tally, append_joining
from polarlab.textfiles._writing import replacing

_INTERVAL = 1.0  # seconds between writes
_LARGE = 1 << 15  # bytes; after a larger write, as of a metric with long arrays, wait thrice that


class StoreError(OSError):
    """Counts could not be written. What was written before is intact."""


class Writer:
    """Collects spans, joins neighbours, and writes whole lines. The file appears with the first."""

    def __init__(self, folder: Path, is_extended: bool = False) -> None:
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            reason = "it is a file" if folder.is_file() else error.strerror
            raise InputError(f"Cannot store results in {folder}: {reason}.") from None
        if not os.access(folder, os.W_OK):
            raise InputError(f"Cannot store results in {folder}: it is not writable.")
        stamp = time.strftime("%Y%m%dT%H%M%SZ", time.gmtime())
        self.path = folder / f"{stamp}-{os.urandom(6).hex()}.jsonl"
        self._file: BinaryIO | None = None
        self._introduced: set[str] = set()
        self._introductions: list[lines.Line] = []
        self._large_codes: list[Code] = []
        self._pending: dict[tuple[str, int], list[Tally]] = {}
        self._weighted: list[lines.Line] = []
        self._is_extended, self._due = is_extended, 0.0
        self._broken = False

    def introduce(self, description: Description, metrics: list[MetricName]) -> None:
        """Describe a point, its code and its metrics, each once in a file."""
        if self._is_new((code := description.built_code).digest):
            if large_codes.is_large(code):
                self._large_codes.append(code)
            else:
                self._introductions.append(lines.code_line(code))
        self._introductions += [lines.metric_line(m) for m in metrics if self._is_new(m.id)]
        if self._is_new(description.id):
            self._introductions.append(lines.point_line(description))

    def add(self, point: str, seed: int, span: Tally) -> None:
        """Take the next span of an introduced point."""
        append_joining(self._pending.setdefault((point, seed), []), span)

    def add_weighted(self, line: lines.Line) -> None:
        """Take a line of an introduced point that is weighted."""
        self._weighted.append(line)

    def flush_if_due(self) -> None:
        if (self._pending or self._weighted) and time.monotonic() >= self._due:
            self._flush()

    def close(self) -> None:
        try:
            self._flush()
        finally:
            if self._file:
                self._file.close()

    def _is_new(self, key: str) -> bool:
        is_new = key not in self._introduced
        self._introduced.add(key)
        return is_new

    def _flush(self) -> None:
        content = self._introductions + [
            lines.counts_line(point, seed, span)
            for (point, seed), pending in self._pending.items()
            for span in pending
        ]
        content += self._weighted
        self._introductions, self._pending, self._weighted = [], {}, []
        written = 0
        if content and not self._broken:
            try:
                written = self._append(content)
            except OSError as error:
                self._broken = True  # a torn line must stay the last one
                raise StoreError(
                    f"Cannot write {self.path}: {error.strerror}. What it holds is intact, and"
                    " the same command resumes from there."
                ) from None
        self._due = time.monotonic() + _INTERVAL * (3 if written > _LARGE else 1)

    def _append(self, content: list[lines.Line]) -> int:
        if self._large_codes or self._file is None:
            content = [lines.header(bool(self._large_codes), self._is_extended), *content]
        while self._large_codes:
            self._keep_code(self._large_codes.pop())
        if self._file is None:
            self._file = self.path.open("xb", buffering=0)
            self._keep_plugin_files()
        text = b"".join(map(lines.encode, content))
        unwritten = memoryview(text)
        while unwritten:
            unwritten = unwritten[self._file.write(unwritten) :]
        os.fsync(self._file.fileno())
        return len(text)

    def _keep_plugin_files(self) -> None:
        """Copies for the user to pass to --plugin. No reader loads them."""
        for file in registry().files.values():
            name = f"{Path(file.path).stem}-{file.module_name[-8:]}.py"
            copy = self.path.parent / "plugins" / name
            if not (copy.exists() or Path(file.path).parent == copy.parent.resolve()):
                copy.parent.mkdir(exist_ok=True)
                self._place(copy, file.source)

    def _keep_code(self, code: Code) -> None:
        if not (path := self.path.with_name(large_codes.file_name(code.digest))).exists():
            self._place(
                path, lines.encode(lines.LARGE_HEADER) + lines.encode(lines.code_line(code))
            )

    def _place(self, path: Path, content: bytes) -> None:
        with replacing(path) as file:
            file.write(content)
