"""Finds a folder's results files, and reads each of them as lines of text."""

import calendar
import contextlib
import functools
import io
import json
import logging
import time
from collections.abc import Generator, Iterator
from pathlib import Path

from polarlab import limits
from polarlab._errors import InputError
from polarlab._store import lines
from polarlab.textfiles._decoding import encoding_of

#: What reading a damaged line may raise.
DAMAGE = (ValueError, KeyError, TypeError, AttributeError, OverflowError, RecursionError)
#: The name of a run's file starts with the time at which the run began.
TIME_IN_NAME = "%Y%m%dT%H%M%SZ"

_HEADER_START = f'{{"type":"{lines.HEADER_TYPE}"'
_HEADER_BYTES = 32
_encoding_of = functools.lru_cache(16)(encoding_of)  # nearly all files start alike


def files_in(path: Path) -> list[Path]:
    """The results files of a folder, in the order of their names, or the file that `path` is."""
    if path.is_file():
        return [path]
    with reading(path):
        found = sorted(path.iterdir(), key=lambda file: file.name)
    return [file for file in found if file.suffix == ".jsonl" and not file.name.startswith(".")]


@contextlib.contextmanager
def reading(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None


def results_lines(file: Path) -> list[str]:
    """The lines of a results file, with their ends. Any other file gives a warning and none."""
    texts = _text_lines(file)
    with reading(file), contextlib.closing(texts):
        found: list[str] = []
        for text in texts:
            found.append(text)
            if text.strip():
                break
        first = found[-1] if found else ""
        if _is_header(file, first):
            return [*found, *texts]
    if not _is_torn_header(first):
        logging.getLogger("polarlab").warning(
            f"{file} is skipped: it is not a polarlab results file."
        )
    return []


def is_results_file(file: Path) -> bool:
    with reading(file), contextlib.closing(_text_lines(file)) as texts:
        return _is_header(file, next((text for text in texts if text.strip()), ""))


def date_from_name(file: Path) -> float | None:
    """When the run that wrote a file began, to the second, if the file still has its name."""
    try:
        return calendar.timegm(time.strptime(file.name[:16], TIME_IN_NAME))
    except ValueError:
        return None


def date_without_header(file: Path) -> float:
    """The date of a file in formats 1 to 3, which state none: its name's, or its last change."""
    with reading(file):
        changed = file.stat().st_mtime
    if (began := date_from_name(file)) is None:
        return changed
    return min(max(changed, began), began + 0.999)  # this orders the runs of one second


def _text_lines(file: Path) -> Generator[str, None, None]:
    with file.open("rb") as stream:
        # The encoding is told from the header alone, so damage further on costs only its line.
        if (encoding := _encoding_of(stream.peek()[:_HEADER_BYTES])) is None:
            yield "not text"
            return
        # A damaged byte becomes an escape that JSON does not have.
        with io.TextIOWrapper(stream, encoding, errors="backslashreplace") as text:
            while line := text.readline(limits.FILE_BYTES + 1):
                if len(line) > limits.FILE_BYTES:
                    limits.require(f"The length of a line of {file}", len(line), limits.FILE_BYTES)
                yield line.removeprefix("\ufeff")


def _is_header(file: Path, text: str) -> bool:
    try:
        line = json.loads(text)
        kind, version = line["type"], line["format"]
    except DAMAGE:
        return False
    if kind != lines.HEADER_TYPE:
        return False
    if version not in range(1, lines.FORMAT + 1):
        raise InputError(
            f"{file} has format {version!r}; this polarlab reads formats 1 to {lines.FORMAT}."
        )
    return True


def _is_torn_header(text: str) -> bool:
    """Whether this is all that a run had written when it was killed."""
    return not text.endswith("\n") and _HEADER_START.startswith(text[: len(_HEADER_START)])
