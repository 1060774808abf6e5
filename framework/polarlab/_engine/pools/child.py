"""Sets up a worker process."""

import contextlib
import gc
import importlib
import logging
import os
import signal
import sys
import threading
from multiprocessing.connection import Connection
from pathlib import Path

import loky.process_executor

from polarlab._engine.pools import crash_logs

_MESSAGE_LENGTH = 900  # a longer write to the shared line might not be atomic


class _Relay(logging.Handler):
    def __init__(self, line: Connection) -> None:
        super().__init__()
        self._line = line

    def emit(self, record: logging.LogRecord) -> None:
        with contextlib.suppress(OSError):
            self._line.send((record.name, record.levelno, self.format(record)[:_MESSAGE_LENGTH]))


def initialize(line: Connection, crash_folder: Path | None) -> None:
    """`line` leads to the coordinator. Logs go up it, and when it closes the worker exits."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_with_coordinator, args=(line, crash_folder), daemon=True).start()
    if crash_folder:
        with contextlib.suppress(OSError):
            crash_logs.enable(crash_folder)
    with contextlib.suppress(OSError):
        os.dup2(2, 1)  # what a plugin prints must not get into the JSON
    sys.stdout = sys.stderr
    logger = logging.getLogger("polarlab")
    logger.addHandler(_Relay(line))
    logger.setLevel(logging.INFO)
    logger.propagate = False
    # loky takes a large decoder for a leak, and would replace the worker that has prepared it.
    loky.process_executor._MAX_MEMORY_LEAK_SIZE = sys.maxsize
    gc.disable()  # imports make much that lasts and little garbage
    importlib.import_module("polarlab._engine.worker")
    gc.freeze()
    gc.enable()


def _exit_with_coordinator(line: Connection, crash_folder: Path | None) -> None:
    with contextlib.suppress(EOFError, OSError):
        line.recv_bytes()
    if crash_folder:
        crash_logs.remove(crash_folder)  # a coordinator that was killed could not
    os._exit(1)
