"""The file that a design is written to, even if the search is interrupted."""

import contextlib
import json
import logging
import signal
import threading
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import attrs

import polarlab
from polarlab import terminal, textfiles


def usage(path: str | Path, K: int | None = None) -> str:
    """How to name the file in a command."""
    (part,) = polarlab.expand("code", "file:path=_")
    spec = polarlab.spec_of(attrs.evolve(part, path=str(path), K=K), short=True)
    return f"Use it as --code {terminal.command_line(spec)}"


class _Abandoned(Exception):
    """Ends a write, and leaves the older file as it is."""


class CodeFile:
    """A path that cannot be written is refused at once. With no path, nothing is written.

    `K` is an example of a payload, if the file is to hold an order.
    """

    def __init__(self, path: str | Path | None, K: int | None = None) -> None:
        self._path, self._K = path, K
        if path is not None:
            if Path(path).suffix.lower() not in ("", ".json"):
                raise polarlab.InputError(
                    f"A design is written as JSON, so {path} should end in .json."
                    " `polarlab code` converts it to other formats."
                )
            with contextlib.suppress(_Abandoned), textfiles.writing(path):
                raise _Abandoned

    def write(self, content: dict[str, Any]) -> None:
        if self._path is not None:
            with textfiles.writing(self._path) as file:
                file.write(json.dumps(content).encode() + b"\n")

    @contextlib.contextmanager
    def rescuing(
        self, best: Callable[[], dict[str, Any]], has_decoded: Callable[[], bool]
    ) -> Iterator[None]:
        """If Ctrl-C, SIGTERM or a fault ends the block, write the best code so far.

        An older file gives way only to a code that has been decoded, and never after bad input.
        """
        try:
            with _sigterm_as_ctrl_c():
                yield
        except BaseException as stop:
            is_new = self._path is not None and not Path(self._path).exists()
            is_refusal = isinstance(stop, polarlab.InputError)
            is_wanted = has_decoded() and is_new if is_refusal else has_decoded() or is_new
            if self._path is not None and is_wanted:
                self.write(best())
                logging.getLogger("polarlab").warning(
                    f"The design stopped early. {self._path} holds the best code so far, which has"
                    f" not been compared with the baselines. {usage(self._path, self._K)}"
                )
            raise


@contextlib.contextmanager
def _sigterm_as_ctrl_c() -> Iterator[None]:
    """A handler that the program has set for itself is left alone."""
    is_main = threading.current_thread() is threading.main_thread()
    if takes_over := is_main and signal.getsignal(signal.SIGTERM) == signal.SIG_DFL:
        signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        if takes_over:
            signal.signal(signal.SIGTERM, signal.SIG_DFL)
