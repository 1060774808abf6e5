"""Keeps escape codes in users' text from steering the terminal."""

import re
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from rich.console import Console

_CONTROL = re.compile(r"[\0-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ud800-\udfff]|\r(?!\n)")


def printable(text: str) -> str:
    r"""`text` with the characters that would steer a terminal spelt out. Tabs and line ends stay.

    >>> print(printable("\x1b[2Jrun.csv"))
    \x1b[2Jrun.csv
    """
    return _CONTROL.sub(lambda found: found[0].encode("unicode_escape").decode(), text)


def safe_console(**options: Any) -> "Console":
    """A rich console whose own styles reach the terminal, while its text is made printable."""
    from rich.console import Console  # --help and plain pipes start faster without rich
    from rich.segment import Segment

    class SafeConsole(Console):
        def render(self, *arguments: Any, **named: Any) -> Iterable[Segment]:
            for text, style, control in super().render(*arguments, **named):
                yield Segment(text if control else printable(text), style, control)

    return SafeConsole(markup=False, emoji=False, highlight=False, **options)
