"""Sizes past which input is refused, before anything is allocated for it."""

from pathlib import Path

from polarlab._errors import InputError
from polarlab._inputs import mark_input

__all__ = [
    "DENSE_LENGTH",
    "FILE_BYTES",
    "FILE_LINES",
    "LENGTH",
    "LIST_CELLS",
    "LIST_SIZE",
    "POINTS",
    "POOL_CELLS",
    "SENT_BITS",
    "TABLE_BYTES",
    "read_bytes",
    "require",
]

#: The mother length N.
LENGTH = 1 << 20
#: The number of bits sent, E.
SENT_BITS = 1 << 22
#: N where something of size N x N is built: dense constraints, generator and check matrices.
DENSE_LENGTH = 1 << 14
#: The list size L.
LIST_SIZE = 1 << 16
#: N times L. The list decoder keeps four bytes for each.
LIST_CELLS = 1 << 28
#: N times the width of a pool of paths. It keeps up to 500 bytes for each.
POOL_CELLS = 1 << 22
#: Points in one sweep, and in one run.
POINTS = 10_000
#: The size of an input file that is read whole.
FILE_BYTES = 1 << 28
#: The lines of a text file that holds a code.
FILE_LINES = 1 << 22
#: The size of a file of curves or settings.
TABLE_BYTES = 1 << 24


def require(what: str, value: int, limit: int) -> None:
    """Refuse `value` if it is over `limit`."""
    if value > limit:
        shown = f"{value:,}" if value < 10**30 else "more than 10^30"
        raise InputError(f"{what} is {shown}, over the limit of {limit:,}.")


def read_bytes(path: str | Path, limit: int | None = None) -> bytes:
    """The content of a user's file. One that is missing, unreadable or too large is refused."""
    mark_input(path)
    limit = limit or FILE_BYTES
    try:
        require(f"The size of {path} in bytes", Path(path).stat().st_size, limit)
        with Path(path).open("rb") as file:
            content = file.read(limit + 1)  # a pipe or a device states no size
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    if len(content) > limit:
        raise InputError(f"{path} goes on past the limit of {limit:,} bytes.")
    return content
