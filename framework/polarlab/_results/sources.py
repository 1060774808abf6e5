"""Hashes of the code behind a user's part, so that an edit is noticed.

The hash covers the part's own file or package, and all that it loads, directly or not, from outside
the installed libraries. Line ends do not count. Stored counts are found by these hashes, so the
order in which files join one must never change.
"""

import collections
import ctypes
import functools
import hashlib
import sys
import types
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from polarlab._parts import loading
from polarlab._parts.registry import registry
from polarlab._results import contents, imports

_SOURCE_SUFFIXES = (".py", ".pyx", *imports.NATIVE_SUFFIXES)


def source_digest(cls: type) -> str | None:
    """A hash of the files behind `cls`, or None if no file defines it."""
    chunks = _sources_of(cls).chunks
    return _hash(chunks) if chunks else None


def content_digest(value: Any) -> str:
    """A hash of a class, function or object, and of the user's files that its functions need."""
    seen: dict[int, Any] = {}
    description = list(contents.described(value, seen))
    description += contents.rule_arguments(value, seen.values())
    return _hash([*description, *_sources_needed(value, seen.values())[1]])


def files_behind(value: Any) -> set[Path]:
    """Every file that `source_digest` and `content_digest` cover for a class or another value."""
    seen: dict[int, Any] = {}
    collections.deque(contents.described(value, seen), maxlen=0)
    return _sources_needed(value, seen.values())[0]


class _Sources:
    """Gathers files, each with all that it loads. `chunks` is what goes into the hash."""

    def __init__(self, first_read: dict[Path, bytes]) -> None:
        self.chunks: list[bytes] = []
        self.files: set[Path] = set()
        self._first_read = first_read
        self._unfollowed: list[Path] = []

    def add_source(self, source: bytes, path: Path) -> None:
        self.files.add(path.resolve())
        self.chunks.append(_with_plain_line_ends(source))
        self.add_users_files(imports.files_loaded_by(source, path.parent))

    def add_package(self, folder: Path) -> None:
        for path in sorted(folder.rglob("*")):
            if path.suffix in _SOURCE_SUFFIXES and not path.name.startswith(".") and path.is_file():
                self.files.add(path.resolve())
                self.chunks.append(path.relative_to(folder).as_posix().encode())
                self.chunks.append(_with_plain_line_ends(self.read(path)))
                if loading.users_file(str(path)):
                    self._unfollowed.append(path)

    def add_users_files(self, paths: Iterable[Path]) -> None:
        """Add those of `paths` that are new, and belong to no installed library."""
        for path in paths:
            real = loading.users_file(str(path.absolute()))
            if real is None or real in self.files:
                continue
            if path.name == "__init__.py":
                self.add_package(path.parent)
            else:
                self.add_source(self.read(path), path)

    def follow_packages(self) -> None:
        """Add what the files of the packages so far load from outside their package."""
        while self._unfollowed:
            path = self._unfollowed.pop(0)
            self.add_users_files(imports.files_loaded_by(self.read(path), path.parent))

    def read(self, path: Path) -> bytes:
        """The code that runs, which an edit since it was loaded has not changed."""
        path = path.resolve()
        if (content := loading.content_when_loaded(path)) is not None:
            return content
        if path not in self._first_read:
            self._first_read[path] = path.read_bytes() if path.is_file() else b""
        return self._first_read[path]


@functools.cache
def _first_read_for(cls: type) -> dict[Path, bytes]:
    """The files behind a class that this process has not loaded, as they were first found."""
    return {}


def _sources_of(cls: type) -> _Sources:
    sources, plugin = _Sources(_first_read_for(cls)), cls.__module__.partition(".")[0]
    plugin_files = [file for file in registry().files.values() if file.module_name == plugin]
    own = Path(getattr(sys.modules.get(cls.__module__), "__file__", None) or "")
    if plugin_files:
        plugin = plugin_files[0].path
        sources.add_source(plugin_files[0].source, Path(plugin))
    elif folders := getattr(sys.modules.get(plugin), "__path__", None):
        for folder in folders:
            sources.add_package(Path(folder))
    elif own.is_file():
        sources.add_source(sources.read(own), own)
    sources.add_users_files(sorted(registry().loaded_by.get(plugin, ())))
    sources.follow_packages()
    return sources


def _sources_needed(value: Any, members: Iterable[Any]) -> tuple[set[Path], list[bytes]]:
    """The files behind a value and its members, and the chunks that `source_digest` lacks."""
    sources = _sources_of(value) if isinstance(value, type) else _Sources({})
    known = len(sources.chunks)
    for member in members:
        sources.add_users_files(_files_named_by(member))
    sources.follow_packages()
    return sources.files, sources.chunks[known:]


def _files_named_by(value: Any) -> list[Path]:
    if isinstance(value, ctypes.CDLL):
        return [Path(value._name)] if value._name and Path(value._name).is_file() else []
    if isinstance(value, types.ModuleType):
        inside = [name for name in sys.modules if name.startswith(f"{value.__name__}.")]
        modules = [value.__name__] if getattr(value, "__file__", None) else sorted(inside)
    elif isinstance(value, types.FunctionType | type):
        modules = [str(value.__module__)]
    elif isinstance(value, types.CodeType):
        modules = list(imports.modules_imported_by(value))
    else:
        return []
    return [path for name in modules for path in imports.files_of_module(name, Path.cwd())]


def _with_plain_line_ends(source: bytes) -> bytes:
    """Text with LF after each line. An extension module, which holds NULs, stays as it is."""
    return source if b"\0" in source else source.replace(b"\r\n", b"\n")


def _hash(chunks: Iterable[bytes]) -> str:
    content = hashlib.sha256()
    for chunk in chunks:
        content.update(hashlib.sha256(chunk).digest())
    return content.hexdigest()[:16]
