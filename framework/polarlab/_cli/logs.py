"""Notes, warnings and errors on standard error."""

import contextlib
import logging
import textwrap
from collections.abc import Iterator

from polarlab import terminal

_LABELS = (
    (logging.ERROR, "Error: ", "bold red"),
    (logging.WARNING, "Warning: ", "bold yellow"),
    (logging.NOTSET, "Note: ", "cyan"),
)


def say(level: int, message: str) -> None:
    """Print one labelled message. Only a terminal gets it wrapped, so a log has whole lines."""
    from rich.text import Text

    label, style = next((label, style) for least, label, style in _LABELS if level >= least)
    console = terminal.err()
    lines = (label + message).split("\n")
    if console.is_terminal:
        lines = [_wrapped(line, console.width) for line in lines]
    text = Text("\n".join(lines))
    if not terminal.is_plain(console):
        text.stylize(style, 0, len(label))
    console.print(text, soft_wrap=True)


def _wrapped(line: str, width: int) -> str:
    """Break a line between words, but keep specs, paths and commands whole for copying."""
    if line.startswith(" ") or "polarlab " in line:
        return line
    return textwrap.fill(
        line, width, subsequent_indent="  ", break_long_words=False, break_on_hyphens=False
    )


class _OnceHandler(logging.Handler):
    """Prints each distinct message once, however many points of a sweep repeat it."""

    def __init__(self) -> None:
        super().__init__()
        self._said: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        message = self.format(record)
        if message not in self._said:
            self._said.add(message)
            say(record.levelno, message)


@contextlib.contextmanager
def shown() -> Iterator[None]:
    """Show the records of the logger "polarlab", from notes upwards."""
    logger, handler = logging.getLogger("polarlab"), _OnceHandler()
    level = logger.level
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)
