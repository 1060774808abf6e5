"""Worker processes on this machine. They need no main guard, and never outlive the coordinator."""

import contextlib
import logging
import multiprocessing
import os
import signal
import sys
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Future
from typing import Any

import loky
import loky.backend.resource_tracker

from polarlab._engine.pools import child, crash_logs, threads
from polarlab._engine.pools.cores import cores
from polarlab._engine.tasks import Outcome, Task
from polarlab._engine.worker import perform
from polarlab._parts.registry import registry

_IDLE_SECONDS = 60

_spare: list["ProcessPool"] = []
if sys.platform != "win32":
    os.register_at_fork(after_in_child=_spare.clear)


def default_workers() -> int:
    """The cores that this process may use, or 1 if it may not have children."""
    return 1 if multiprocessing.current_process().daemon else cores()


class ProcessPool:
    is_remote = True
    task_cost = 0.0006

    @classmethod
    def open(cls, workers: int, reusable: bool) -> "ProcessPool":
        """The last run's processes, if they would behave as new ones do; otherwise new ones."""
        with contextlib.suppress(IndexError):
            spare = _spare.pop()
            if reusable and spare._setting == _setting(workers):
                with contextlib.suppress(BrokenExecutor):
                    spare._start()
                    return spare
            spare.close(completed=False)
        return cls(workers, reusable)

    def __init__(self, workers: int, reusable: bool) -> None:
        self.workers, self._reusable, self._setting = workers, reusable, _setting(workers)
        _start_quiet_tracker()
        self._line, self._far_end = multiprocessing.Pipe()
        self._said = set(registry().problems)
        self._crash_folder = crash_logs.new_folder()
        self._executor = loky.ProcessPoolExecutor(
            workers,
            timeout=_IDLE_SECONDS if reusable else None,
            initializer=child.initialize,
            initargs=(self._far_end, self._crash_folder),
            env=threads.environment(),
        )
        self._start()

    def _start(self) -> None:
        with _interrupts_blocked():
            self._executor.submit(int)  # loky starts all its workers at the first task

    def submit(self, task: Task) -> "Future[Outcome]":
        return self._executor.submit(perform, task, shared=False)

    def call(self, function: Callable[..., Any], *arguments: object) -> "Future[Any]":
        """Run any importable function in a worker."""
        return self._executor.submit(function, *arguments)

    def relay_logs(self) -> None:
        while self._line.poll():
            name, level, message = self._line.recv()
            if message not in self._said:
                self._said.add(message)
                logging.getLogger(name).log(level, message)

    def close(self, completed: bool) -> None:
        """If a part has crashed in a worker, this raises the error that names it."""
        self.relay_logs()
        if completed and self._reusable and not _spare:
            self._said = set(registry().problems)
            _spare.append(self)
            return
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # without psutil or pgrep, loky warns, then copes
            self._executor.shutdown(kill_workers=True)
        self._line.close()
        self._far_end.close()
        if self._crash_folder:
            error = crash_logs.error_in(self._crash_folder)
            crash_logs.remove(self._crash_folder)
            if error and not completed:
                raise error from None  # every task fails with the pool, so theirs name any point


def _start_quiet_tracker() -> None:
    """Start the process that removes loky's semaphores, with its warnings turned off.

    It would report each one as leaked after a kill, and at times after Ctrl-C, as it removes them.
    """
    sys.warnoptions.append("ignore:resource_tracker")  # loky passes these on as -W options
    try:
        loky.backend.resource_tracker.ensure_running()
    finally:
        sys.warnoptions.pop()


def _setting(workers: int) -> tuple[int, str, list[str], dict[str, str]]:
    """What a new process would inherit."""
    return workers, os.path.realpath("."), list(sys.path), dict(os.environ)


@contextlib.contextmanager
def _interrupts_blocked() -> Iterator[None]:
    """Children inherit the mask, so a Ctrl-C while they start prints no tracebacks."""
    if sys.platform == "win32":
        yield
        return
    from multiprocessing import resource_tracker

    resource_tracker.ensure_running()  # starting it would undo the mask
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
