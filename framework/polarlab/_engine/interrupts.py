"""Holds Ctrl-C and SIGTERM back until the counts are in a state that can be reported."""

import contextlib
import signal
import threading
from collections.abc import Iterator
from typing import Any

_DEFAULTS: dict[signal.Signals, Any] = {
    signal.SIGINT: signal.default_int_handler,
    signal.SIGTERM: signal.SIG_DFL,
}


class Interrupts:
    """Within `with`, either signal raises KeyboardInterrupt, but only inside `allowed`.

    A handler that the program has set for itself is left alone.
    """

    def __init__(self) -> None:
        self.is_pending = False
        self._is_allowed = False
        self._taken: list[signal.Signals] = []

    def __enter__(self) -> "Interrupts":
        if threading.current_thread() is threading.main_thread():
            self._taken = [s for s, default in _DEFAULTS.items() if signal.getsignal(s) == default]
        for number in self._taken:
            signal.signal(number, self._handle)
        return self

    def __exit__(self, *_: Any) -> None:
        for number in self._taken:
            signal.signal(number, _DEFAULTS[number])

    def _handle(self, *_: Any) -> None:
        self.is_pending = True
        if self._is_allowed:
            self._is_allowed = False
            raise KeyboardInterrupt

    @contextlib.contextmanager
    def allowed(self, now: bool = True) -> Iterator[None]:
        """Raise for a signal that is pending, and, if `now`, for one that comes in the block."""
        if self.is_pending:
            raise KeyboardInterrupt
        self._is_allowed = now
        try:
            yield
        finally:
            self._is_allowed = False
