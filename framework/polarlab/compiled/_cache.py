"""A disk cache for numba kernels that is safe to share between processes."""

import contextlib
import gc
import hashlib
import logging
import os
import pickle
import sys
import types
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
import platformdirs
from numba.core import compiler, serialize, sigutils
from numba.core.caching import NullCache
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher
from numba.core.runtime import rtsys

from polarlab.compiled._fingerprint import fingerprint
from polarlab.compiled._pipelines import ShortLoopCompiler, jit_on
from polarlab.textfiles._writing import replacing

_log = logging.getLogger("polarlab.compiled")
_OPTIONS = {"nopython": True, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_PATIENCE = 120  # seconds to wait for another process's result before compiling here as well


def cache_folder() -> Path:
    """$POLARLAB_CACHE, or the user's cache folder. It is never inside the installation."""
    return Path(os.environ.get("POLARLAB_CACHE") or platformdirs.user_cache_dir("polarlab"))


class CachedKernel(CPUDispatcher):
    """A numba function whose machine code is kept in one file for each signature."""

    def __init__(self, function: Any, **options: Any) -> None:
        super().__init__(function, **{"targetoptions": dict(_OPTIONS)} | options)
        self._cache = _Files()
        self.sibling: Callable[[], Any] | None = None

    def compile(self, sig: Any) -> Any:
        with global_compiler_lock, _without_collection(), jit_on():
            path = self._cache.path = self._path(sig)
            if self.sibling and not path.exists() and _is_taken(path):
                self._compile_sibling(self.sibling(), sig)
            self._compiler.py_func = _renamed(self.py_func, path.stem.replace("-", "_"))
            # A callee compiled on its caller's behalf takes no lock, so locks never nest.
            with contextlib.nullcontext() if path.exists() or _Files.busy else _exclusive(path):
                return super().compile(sig)

    @staticmethod
    def _compile_sibling(sibling: "CachedKernel", sig: Any) -> None:
        path = sibling._path(sig)
        if not (path.exists() or _is_taken(path)):
            sibling.compile(sig)

    def _path(self, sig: Any) -> Path:
        key = (
            fingerprint(self.py_func),
            [str(argument) for argument in sigutils.normalize_signature(sig)[0]],
            self.targetctx.codegen().magic_tuple(),
            (sys.version, numba.__version__, llvmlite.__version__, np.__version__),
            (sorted(self.targetoptions.items()), numba.config.BOUNDSCHECK, int(numba.config.OPT)),
        )
        digest = hashlib.sha256(repr(key).encode()).hexdigest()
        return cache_folder() / f"{self.py_func.__name__}-{digest[:32]}.kernel"


def short_loop_kernel(function: Callable[..., Any], sibling: Callable[[], Any]) -> CachedKernel:
    """`kernel`, for explicit vector code whose loops mostly run a few times.

    `sibling()` is a kernel with the same signature that is likely to be needed next. A process
    compiles that instead of waiting while another compiles this one.
    """
    made = CachedKernel(function, pipeline_class=ShortLoopCompiler)
    made.sibling = sibling
    return made


def _renamed(function: Any, name: str) -> Any:
    """numba makes symbols from names, so closures that were cached apart would share one."""
    copy = types.FunctionType(
        function.__code__, function.__globals__, None, function.__defaults__, function.__closure__
    )
    copy.__qualname__ = name
    return copy


class _Files(NullCache):
    """What numba's dispatcher calls before and after it compiles."""

    busy = False
    path: Path

    def load_overload(self, sig: Any, context: Any) -> Any:
        try:
            content = self.path.read_bytes()
        except OSError:
            content = b""
        if hashlib.sha256(content[32:]).digest() != content[:32]:
            _log.info("Compiling for this CPU. Later runs reuse the result.")
            return None
        # numba would load all its compiler's tables here, which takes longer than a small run.
        # Finished code needs only the allocator, and one table if it hashes strings.
        rtsys.initialize(context)
        if b"_numba_hashsecret" in content:
            context.refresh()
        return compiler.CompileResult._rebuild(context, *pickle.loads(content[32:]))

    def save_overload(self, sig: Any, result: Any) -> None:
        if result.library.has_dynamic_globals:
            return
        content = serialize.dumps(result._reduce())
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            with replacing(self.path) as file:
                file.write(hashlib.sha256(content).digest() + content)
        except OSError as error:
            _log.warning(
                f"Cannot keep compiled code in {self.path.parent} ({error.strerror}), so every run"
                " compiles again. Set POLARLAB_CACHE to a writable folder."
            )


@contextlib.contextmanager
def _without_collection() -> Iterator[None]:
    """The compiler makes millions of objects, which the collector would scan again and again."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def _is_taken(path: Path) -> bool:
    """Whether another process is compiling this kernel."""
    import filelock  # a warm start never needs it

    try:
        with filelock.FileLock(path.with_suffix(".lock"), timeout=0):
            return False
    except (OSError, NotImplementedError) as error:
        return isinstance(error, filelock.Timeout)


@contextlib.contextmanager
def _exclusive(path: Path) -> Iterator[None]:
    """Hold the lock of one kernel if that is possible. Without it, work is only done twice."""
    import filelock

    with contextlib.ExitStack() as stack:
        with contextlib.suppress(OSError, NotImplementedError):
            path.parent.mkdir(parents=True, exist_ok=True)
            stack.enter_context(filelock.FileLock(path.with_suffix(".lock"), timeout=_PATIENCE))
        _Files.busy = True
        try:
            yield
        finally:
            _Files.busy = False
