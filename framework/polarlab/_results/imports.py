"""Finds the files that some source would load, without running it."""

import ast
import contextlib
import dis
import functools
import importlib.util
import types
from collections.abc import Iterable, Iterator
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path

NATIVE_SUFFIXES = (".so", ".pyd", ".dll", ".dylib")
_IMPORTERS = ("import_module", "__import__")


def files_loaded_by(source: bytes, folder: Path) -> Iterator[Path]:
    """The modules that a file in `folder` imports, and the native libraries that it names.

    Imports inside functions count, as `prepare` is the place for slow ones.
    """
    modules, libraries = _named_in(source)
    for module in modules:
        yield from files_of_module(module, folder)
    for library in libraries:
        yield from (path for path in (folder / library, Path(library)) if path.is_file())


def modules_imported_by(code: types.CodeType) -> Iterator[str]:
    """As for a file, but from a function's bytecode: a notebook's cell has no file."""
    module = ""
    for instruction in dis.get_instructions(code):
        if instruction.opname == "IMPORT_NAME":
            module = instruction.argval
            yield module
        elif instruction.opname == "IMPORT_FROM":
            yield f"{module}.{instruction.argval}"


def files_of_module(name: str, folder: Path) -> Iterator[Path]:
    """The file that `import name` would run first, if any: a module's, or an `__init__.py`.

    A folder with no `__init__.py` has no file of its own, so the search goes on inside it.
    """
    top, *rest = name.lstrip(".").split(".")
    if level := len(name) - len(name.lstrip(".")):
        spec = _spec_in(top, [folder, *folder.parents][level - 1 : level])
    else:
        spec = _spec_on_path(top) or _spec_in(top, [folder])
    while spec and not spec.has_location and rest:
        spec = _spec_in(rest.pop(0), spec.submodule_search_locations or ())
    if spec and spec.has_location and spec.origin:
        yield Path(spec.origin)


def _spec_on_path(name: str) -> ModuleSpec | None:
    with contextlib.suppress(ImportError, ValueError):  # `__main__` has no spec
        return importlib.util.find_spec(name)
    return None


def _spec_in(name: str, folders: Iterable[str | Path]) -> ModuleSpec | None:
    return PathFinder.find_spec(name, [str(folder) for folder in folders]) if name else None


@functools.cache
def _named_in(source: bytes) -> tuple[list[str], list[str]]:
    """The names of modules, with leading dots if they are relative, and of native libraries."""
    modules: list[str] = []
    libraries: list[str] = []
    try:
        tree = ast.parse(source)
    except (SyntaxError, ValueError):  # an extension module
        return modules, libraries
    for node in ast.walk(tree):
        match node:
            case ast.Import(names):
                modules += [alias.name for alias in names]
            case ast.ImportFrom(module, names, level):
                package = "." * level + (f"{module}." if module else "")
                modules += [package + alias.name for alias in names]
            case ast.Call(ast.Name(call) | ast.Attribute(_, call), [ast.Constant(str(name)), *_]):
                if call in _IMPORTERS:
                    modules.append(name)
            case ast.Constant(str(text)) if text.endswith(NATIVE_SUFFIXES) and len(text) < 256:
                libraries.append(text)
    return modules, libraries
