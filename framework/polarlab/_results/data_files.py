"""Hashes of the files that a part reads, so that new weights or tables make a new part."""

import functools
import hashlib
import time
from pathlib import Path

from polarlab import textfiles
from polarlab._errors import InputError

_PROBE = 8192  # bytes; a file with no NUL among these is text
_COARSEST_FILE_TIME = 2  # seconds; two writes within it may leave a file with the same times


def digest(path: Path) -> str | None:
    """A hash of a file, or of the files in a folder; None if `path` is neither.

    Its own name does not count, nor do the line ends of text.
    """
    try:
        if path.is_file():
            return _file_digest(path)
        if not path.is_dir():
            return None
        content = hashlib.sha256()
        inside = (file.relative_to(path).parts for file in path.rglob("*") if file.is_file())
        for parts in sorted(inside):
            if not any(name.startswith((".", "__pycache__")) for name in parts):
                content.update(f"{parts!a}{_file_digest(path.joinpath(*parts))}".encode())
        return f"folder {content.hexdigest()[:32]}"
    except OSError as error:
        raise InputError(f"Cannot read {error.filename or path}: {error.strerror}.") from None


def _file_digest(path: Path) -> str:
    """A run asks after each task, so a file whose size and times are as before is not read."""
    textfiles.mark_input(path)
    status = path.stat()
    if time.time() - max(status.st_mtime, status.st_ctime) < _COARSEST_FILE_TIME:
        return _hashed(path)
    signature = status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns
    return _hashed_once(path.absolute(), signature)


@functools.cache
def _hashed_once(path: Path, signature: tuple[int, ...]) -> str:
    return _hashed(path)


def _hashed(path: Path) -> str:
    content = hashlib.sha256()
    with path.open("rb") as file:
        is_text = b"\0" not in file.read(_PROBE)
        file.seek(0)
        while chunk := file.read(1 << 20):
            while chunk.endswith(b"\r") and (following := file.read(1)):
                chunk += following
            content.update(chunk.replace(b"\r\n", b"\n") if is_text else chunk)
    return f"file {content.hexdigest()[:32]}"
