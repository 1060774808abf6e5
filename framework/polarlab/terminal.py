"""The two consoles that every command prints on, and JSON output.

Strings are printed as they are: `[29,39]` in a spec is never markup. Style with `rich.text.Text`.
Escape codes in them are spelt out, so a built-in command prints only through this module.
"""

import functools
import json
import re
import shlex
import sys
from typing import TYPE_CHECKING, Any

from polarlab._console import printable, safe_console
from polarlab._results.sums import plain

if TYPE_CHECKING:
    from rich.console import Console

    from polarlab.figures import Figure

__all__ = [
    "command_line",
    "err",
    "is_plain",
    "out",
    "print_figure",
    "print_json",
    "print_text",
    "printable",
]


@functools.cache
def out() -> "Console":
    """Standard output, for results."""
    return safe_console(stderr=False)


@functools.cache
def err() -> "Console":
    """Standard error, for progress and logs. Logs appear above a live display on this console."""
    return safe_console(stderr=True)


def is_plain(console: "Console") -> bool:
    """Whether to write plain lines, with no colour or redrawing: when piped, or under NO_COLOR."""
    return not console.is_terminal or console.is_dumb_terminal or console.no_color


def print_text(text: str = "") -> None:
    """Print on standard output as `print` does, with no wrapping, but spell out escape codes."""
    sys.stdout.write(printable(text) + "\n")


def print_json(value: Any) -> None:
    """Print one line of strict JSON. Arrays become lists, and NaN and infinities become null.

    >>> import numpy as np
    >>> print_json({"mean": np.array([0.5, np.nan])})
    {"mean": [0.5, null]}
    """
    sys.stdout.write(json.dumps(plain(value), allow_nan=False) + "\n")
    sys.stdout.flush()


def print_figure(figure: "Figure") -> None:
    """Draw a figure on standard output, to fit the terminal, and in colour if it has any."""
    console = out()
    height = console.height - 1 if console.is_terminal else None  # one line is the prompt's
    if is_plain(console):
        print_text(figure.terminal(console.width, height=height))
        sys.stdout.flush()
    else:
        from rich.text import Text

        # Through rich, which knows how to colour an old Windows console.
        text = figure.terminal(console.width, colour=True, height=height)
        console.print(Text.from_ansi(text), soft_wrap=True)


def command_line(*arguments: object) -> str:
    """Arguments as one line to paste into the user's shell: POSIX, or cmd and PowerShell.

    >>> command_line("polarlab", "show", "results")
    'polarlab show results'
    """
    quote = _windows_word if sys.platform == "win32" else shlex.quote
    return " ".join(quote(str(argument)) for argument in arguments)


def _windows_word(word: str) -> str:
    """Double quotes, which both shells know. PowerShell reads a bare comma as a list."""
    if re.fullmatch(r"[\w+=:./\\-]+", word):
        return word
    word = re.sub(r'(\\+)(?="|$)', r"\1\1", word)
    return '"' + word.replace('"', '""') + '"'
