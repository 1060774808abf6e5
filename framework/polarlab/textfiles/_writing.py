"""Writes a user's file whole or not at all, and never over an input."""

import contextlib
import os
import shutil
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import BinaryIO

from polarlab import _inputs
from polarlab._errors import InputError


@contextlib.contextmanager
def writing(path: str | Path, *, keep: Iterable[str | Path | int] = ()) -> Iterator[BinaryIO]:
    """A file that appears, or replaces an older one, only if the block ends without an error.

    It is refused if the running command has read it, or if it is one of `keep`.
    """
    path = Path(path)
    try:
        refuse_input(path, keep=keep)
        is_device = path.exists() and not path.is_file()
        with path.open("wb") if is_device else replacing(path.resolve()) as file:
            yield file
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from None


def refuse_input(path: str | Path, *, keep: Iterable[str | Path | int] = ()) -> None:
    """Refuse what `writing` would refuse as an input, before long work is spent on it."""
    if os.path.isfile(path) and _inputs.is_input(Path(path), keep):  # noqa: PTH113
        raise InputError(f"{path} is an input too, and would be lost. Write to another file.")


@contextlib.contextmanager
def replacing(target: Path) -> Iterator[BinaryIO]:
    """The atomic write behind `writing`, for polarlab's own files. It raises OSError.

    Several processes may write one file at once, and no reader ever sees a part of it.
    """
    draft = target.with_name(f".{os.urandom(6).hex()}.part")
    file = draft.open("xb")
    try:
        with file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
