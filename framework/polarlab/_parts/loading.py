"""Which of the user's own files a plugin loads, and what they held at that moment.

Python reports every module that it runs and every native library that it opens to an audit hook
(PEP 578), however the plugin asked for it: by `import`, by `importlib` or by `ctypes`.
"""

import contextlib
import functools
import site
import sys
import sysconfig
import threading
from collections.abc import Callable, Iterator
from pathlib import Path
from types import FrameType, ModuleType
from typing import Any

#: For each audit event that loads code, the name of its file from the event's arguments.
_FILE_OF_EVENT: dict[str, Callable[..., object]] = {
    "exec": lambda code: getattr(code, "co_filename", None),
    "import": lambda module, extension_file, *_: extension_file,
    "ctypes.dlopen": lambda library: library,
}

_library_folders = {
    Path(folder).resolve()
    for folder in (
        *(sysconfig.get_path(name) for name in ("stdlib", "platstdlib", "purelib", "platlib")),
        *site.getsitepackages(),
        site.getusersitepackages(),
        f"{sys.base_prefix}/DLLs",  # the standard extension modules, on Windows
        str(Path(__file__).parents[1]),
    )
}
_contents: dict[Path, bytes] = {}
_thread = threading.local()


def count_as_library(package: ModuleType) -> None:
    """Take a built-in package for an installed one, also where it is installed as editable."""
    _library_folders.update(Path(folder).resolve() for folder in getattr(package, "__path__", ()))
    users_file.cache_clear()


@functools.cache
def users_file(name: str) -> Path | None:
    """The real path of a file, or None if it belongs to Python or to an installed library."""
    path = Path(name).absolute()
    if _library_folders.isdisjoint([*path.parents, *path.resolve().parents]):
        return path.resolve()
    return None


def content_when_loaded(path: Path) -> bytes | None:
    """What a user's file held when this process last loaded it, or None if it has not."""
    _watch()
    return _contents.get(path)


@contextlib.contextmanager
def recorded() -> Iterator[list[Path]]:
    """A list that gains each of the user's files that the user's code loads in this thread."""
    _watch()
    outer, _thread.loaded = getattr(_thread, "loaded", None), []
    try:
        yield _thread.loaded
    finally:
        _thread.loaded = outer


@functools.cache
def _watch() -> None:
    """A hook cannot be removed, so it is added only once a user's plugin is in play."""
    for module in list(sys.modules.values()):
        if isinstance(module, ModuleType):
            _keep_content(vars(module).get("__file__"))
    sys.addaudithook(_on_event)


def _on_event(event: str, arguments: tuple[Any, ...]) -> None:
    if event in _FILE_OF_EVENT and (path := _keep_content(_FILE_OF_EVENT[event](*arguments))):
        loaded = getattr(_thread, "loaded", None)
        if loaded is not None and _is_asked_by_user(sys._getframe(1)):
            loaded.append(path)


def _keep_content(name: object) -> Path | None:
    if not isinstance(name, str | Path) or str(name).startswith("<"):
        return None
    with contextlib.suppress(OSError, ValueError):  # the name of no file, as a notebook cell's is
        if path := users_file(str(Path(name).absolute())):
            _contents[path] = path.read_bytes()
            return path
    return None


def _is_asked_by_user(frame: FrameType | None) -> bool:
    """False for a file that a library loads for itself, such as the code that it generates."""
    while frame is not None:
        module = str(frame.f_globals.get("__name__"))
        if module.partition(".")[0] not in sys.stdlib_module_names and "ctypeslib" not in module:
            return users_file(frame.f_code.co_filename) is not None
        frame = frame.f_back
    return False
