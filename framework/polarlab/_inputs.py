"""The files that the running command has read, so that it writes over none of them."""

import contextlib
import os
from collections.abc import Iterable, Iterator
from contextvars import ContextVar
from pathlib import Path

_read: ContextVar[set[str | Path | int] | None] = ContextVar("files read", default=None)


@contextlib.contextmanager
def tracked() -> Iterator[None]:
    """The span of one command. A program that uses the library may rewrite what it has read."""
    token = _read.set(set())
    try:
        yield
    finally:
        _read.reset(token)


def mark_input(*sources: str | Path | int) -> None:
    """Keep the running command from writing over these paths or descriptors.

    `read_text` and `limits.read_bytes` do this for what they read.
    """
    if (read := _read.get()) is not None:
        read.update(sources)


def is_input(target: Path, others: Iterable[str | Path | int] = ()) -> bool:
    """Whether `target` is a marked file or one of `others`, under any name."""
    sources = [*others, *(_read.get() or ())]
    return any(is_same_file(target, source) for source in sources)


def is_same_file(first: str | Path | int, second: str | Path | int) -> bool:
    """Whether two paths or descriptors exist, and lead to one file."""
    try:
        return os.path.samestat(os.stat(first), os.stat(second))  # noqa: PTH116
    except OSError:
        return False
