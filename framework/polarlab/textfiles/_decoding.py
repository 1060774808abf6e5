"""From bytes to text. The library `charset_normalizer` names the encoding."""

import codecs
import io
import math
import re
from collections.abc import Iterator
from pathlib import Path

from polarlab import limits
from polarlab._errors import InputError

#: In order of preference. The library's `best()` favours letters, and so it would read the
#: Unicode minus signs of a short line of numbers as Windows-1252.
_ENCODINGS = ["utf_8", "utf_16", "utf_32", "cp1252"]
#: No text holds these characters. A binary dump of small numbers is valid UTF-8, and does.
_CONTROL = re.compile(r"[\x00-\x06\x0e-\x19]")
_BLOCK_BYTES = 1 << 18


class NotTextError(InputError):
    """What should be text is not."""

    def __init__(self, name: str) -> None:
        super().__init__(f"{name} is not plain text. Save it as text or CSV, in UTF-8.")


def encoding_of(content: bytes) -> str | None:
    """The encoding of a text, or of a stream's first block. It is None for what is not text."""
    import charset_normalizer  # kept out of every command's start

    matches = charset_normalizer.from_bytes(
        content, cp_isolation=_ENCODINGS, threshold=math.inf, preemptive_behaviour=False
    )
    return min((match.encoding for match in matches), key=_ENCODINGS.index, default=None)


def read_text(path: str | Path, limit: int | None = None) -> str:
    """The text of a file, with "\\n" at line ends and no byte-order mark.

    It reads UTF-8, Windows-1252, and UTF-16 or UTF-32 with a byte-order mark. A file that is
    missing, not text or over `limit` bytes is an InputError.
    """
    return decode_text(limits.read_bytes(path, limit), str(path))


def decode_text(content: bytes, name: str) -> str:
    """`read_text` for bytes that are already read. Messages call them `name`.

    >>> decode_text("3\\r\\n5".encode("utf-16"), "set.txt").split("\\n")
    ['3', '5']
    """
    text = _decoder(content, name).decode(content, final=True)
    return _plain(text, name)


def text_chunks(stream: io.BufferedIOBase, name: str) -> Iterator[str]:
    """The text of a stream as it arrives, cut anywhere, with "\\n" at line ends."""
    block = stream.read1(_BLOCK_BYTES)
    # The library must see whole characters, and the longest has four bytes.
    for _ in range(16):
        if block[-1:] >= b"\x80":
            block += stream.read(4 - len(block) % 4)
    decoder = _decoder(block, name)
    while block:
        yield _plain(decoder.decode(block), name)
        block = stream.read1(_BLOCK_BYTES)
    yield decoder.decode(b"", final=True)


def _decoder(start: bytes, name: str) -> io.IncrementalNewlineDecoder:
    encoding = encoding_of(start)
    if encoding is None:
        raise NotTextError(name)
    characters = codecs.getincrementaldecoder(encoding)(errors="replace")
    return io.IncrementalNewlineDecoder(characters, translate=True)


def _plain(text: str, name: str) -> str:
    """Files that were joined hold byte-order marks in the middle, and may end in Ctrl-Z."""
    if _CONTROL.search(text):
        raise NotTextError(name)
    return text.replace("\ufeff", "").removesuffix("\x1a")
