"""Holds the numerical libraries of a worker to one thread each.

A worker stands for one core, and its batches are small, so a library's own threads only wait for
each other. Where the user has set a library's variable, such as OMP_NUM_THREADS, that holds.
"""

import contextlib
import os
import sys

import threadpoolctl  # type: ignore[import-untyped]

_VARIABLES = [f"{library}_NUM_THREADS" for library in ("OMP", "OPENBLAS", "MKL", "NUMBA")]


def environment() -> dict[str, str]:
    """The variables for a new worker process, whose libraries read them as they load."""
    return {name: os.environ.get(name, "1") for name in _VARIABLES}


class ThreadCap:
    """The same cap in the user's own process, where libraries are loaded already."""

    def __init__(self) -> None:
        self._undo = contextlib.ExitStack()
        self._modules = 0

    def apply(self) -> None:
        """Cap the libraries that are loaded by now. It is quick if none has been added."""
        if len(sys.modules) == self._modules:
            return
        self._modules = len(sys.modules)
        # PyTorch sets OpenMP's number from a setting of its own, so it must be told itself.
        if (torch := sys.modules.get("torch")) and "OMP_NUM_THREADS" not in os.environ:
            self._undo.callback(torch.set_num_threads, torch.get_num_threads())
            torch.set_num_threads(1)
        libraries = threadpoolctl.ThreadpoolController()
        uncapped = [
            library.filepath
            for library in libraries.lib_controllers
            if _variable_of(library.internal_api) not in os.environ
        ]
        self._undo.enter_context(libraries.select(filepath=uncapped).limit(limits=1))

    def lift(self) -> None:
        """Give every library the threads that it had."""
        self._undo.close()
        self._modules = 0


def _variable_of(library: str) -> str:
    return "OMP_NUM_THREADS" if library == "openmp" else f"{library.upper()}_NUM_THREADS"
