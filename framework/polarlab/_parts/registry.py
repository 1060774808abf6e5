"""Finds the plugins, each under its own guard, and holds what they register."""

import contextlib
import functools
import hashlib
import linecache
import logging
import re
import sys
import types
from collections.abc import Iterator, Mapping
from importlib import metadata
from pathlib import Path
from typing import Any, Literal

import attrs
import pluggy

from polarlab import limits
from polarlab._errors import InputError, unknown
from polarlab._parts import advice, hooks, loading

Kind = Literal["code", "channel", "decoder", "metric", "sampler", "bound", "fact", "command"]

#: For each kind, its hook and what each thing that it registers must have.
KINDS: dict[Kind, tuple[str, tuple[str, ...]]] = {
    "code": ("polarlab_constructions", ("build",)),
    "channel": ("polarlab_channels", ("prepare",)),
    "decoder": ("polarlab_decoders", ("prepare",)),
    "metric": ("polarlab_metrics", ("count", "report")),
    "sampler": ("polarlab_samplers", ()),  # each kind of sampler has another method
    "bound": ("polarlab_bounds", ("bler",)),
    "fact": ("polarlab_code_facts", ("__call__",)),
    "command": ("polarlab_commands", ("__call__",)),
}


class _UnfitError(InputError):
    """A plugin's hooks, or what they return, break the interface."""


@attrs.frozen
class Entry:
    """One registered thing, and the plugin that it came from."""

    value: Any
    plugin: str
    builtin: bool

    @property
    def origin(self) -> str:
        if self.builtin:
            return "a built-in"
        return self.plugin if self.plugin.endswith(".py") else f"the installed plugin {self.plugin}"


@attrs.frozen
class PluginFile:
    """A plugin given as a file. Workers load it from `source`, so they need no copy of the file."""

    path: str
    source: bytes

    @property
    def module_name(self) -> str:
        digest = hashlib.sha256(self.source.replace(b"\r\n", b"\n"))
        return f"polarlab_plugin_{digest.hexdigest()[:16]}"


class Registry:
    """Everything that plugins have registered.

    A user's plugin wins a name from a built-in. Between two plugins, the first to take it keeps it.
    """

    def __init__(self) -> None:
        self.entries: dict[Kind, dict[str, Entry]] = {kind: {} for kind in KINDS}
        self.builtins: dict[Kind, dict[str, Entry]] = {kind: {} for kind in KINDS}
        self.files: dict[str, PluginFile] = {}
        #: The user's files that each plugin loaded as it was imported, by its path or package.
        self.loaded_by: dict[str, set[Path]] = {}
        self.problems: list[str] = []
        self._manager = pluggy.PluginManager("polarlab")
        self._manager.add_hookspecs(hooks)

    def load_installed(self) -> None:
        """Load the entry-point group `polarlab`, the built-ins first."""

        def is_builtin(point: metadata.EntryPoint) -> bool:
            return point.dist is not None and point.dist.name == "polarlab"

        points = metadata.entry_points(group="polarlab")
        for point in sorted(points, key=lambda point: (not is_builtin(point), point.value)):
            try:
                if is_builtin(point):
                    plugin = point.load()
                    loading.count_as_library(plugin)
                else:
                    with self._recording(point.module.partition(".")[0]):
                        plugin = point.load()
                self.register(plugin, point.value, builtin=is_builtin(point))
            except (Exception, SystemExit) as error:
                reason = str(error) if isinstance(error, _UnfitError) else repr(error)
                self._report(f"Plugin {point.name} ({point.value}) is skipped: {reason}")

    def load_file(self, file: PluginFile) -> None:
        """Run a plugin file and register it, in place of an earlier version of the same file."""
        if file.module_name in {loaded.module_name for loaded in self.files.values()}:
            return
        module = types.ModuleType(file.module_name)
        module.__file__ = file.path
        sys.modules[file.module_name] = module
        lines = file.source.decode(errors="replace").splitlines(keepends=True)
        linecache.cache[file.path] = (len(file.source), None, lines, file.path)  # for tracebacks
        if (folder := str(Path(file.path).parent)) not in sys.path:
            sys.path.append(folder)  # for the modules beside it; last, so that they hide none
        with self._recording(file.path):
            exec(compile(file.source, file.path, "exec"), module.__dict__)
        self._forget(file.path)
        try:
            has_hooks = self.register(module, file.path)
        except _UnfitError as error:
            raise InputError(f"In {file.path}: {error}") from None
        if not has_hooks:
            raise InputError(
                f"{file.path} registers nothing: it has no @polarlab.hookimpl function."
            )
        self.files[file.path] = file

    def register(self, plugin: Any, name: str, *, builtin: bool = False) -> bool:
        """Call a plugin's hooks, and say whether it has any. If one fails, nothing is kept."""
        try:
            self._manager.register(plugin, name)
            self._require_known_hooks(plugin)
            offers = {kind: self._offers(plugin, kind) for kind in KINDS}
        except BaseException:
            if self._manager.get_plugin(name) is plugin:
                self._manager.unregister(name=name)
            raise
        for kind, offered in offers.items():
            for key, value in offered.items():
                self._enter(kind, key, Entry(value, name, builtin))
        return bool(self._manager.get_hookcallers(plugin))

    def note_override(self, kind: Kind, name: str, plugin: str) -> None:
        """Say once that a user's `plugin` has taken the name of a built-in."""
        notice = f"The {kind} '{name}' of {plugin} is used, not the built-in of that name."
        if notice not in self.problems:
            self._report(notice)

    def part(self, kind: Kind, name: str) -> Any:
        """What is registered under `name`."""
        if name not in self.entries[kind]:
            raise advice.unknown_part(kind, name, sorted(self.entries[kind]))
        return self.entries[kind][name].value

    def name_of(self, cls: type) -> str | None:
        """The name of a class, if it is registered."""
        tables = (*self.builtins.values(), *self.entries.values())
        everything = (item for entries in tables for item in entries.items())
        return next((name for name, entry in everything if entry.value is cls), None)

    @contextlib.contextmanager
    def _recording(self, plugin: str) -> Iterator[None]:
        """An edited plugin keeps its earlier files, as Python imports none of them again."""
        with loading.recorded() as files:
            yield
        self.loaded_by.setdefault(plugin, set()).update(files)

    def _enter(self, kind: Kind, name: str, entry: Entry) -> None:
        if entry.builtin:
            self.builtins[kind].setdefault(name, entry)
        holder = self.entries[kind].setdefault(name, entry)
        if holder.value is entry.value:
            return
        if holder.builtin and not entry.builtin:
            self.note_override(kind, name, entry.plugin)
            self.entries[kind][name] = entry
        else:
            self._report(
                f"The {kind} '{name}' of {entry.plugin} is skipped, as {holder.origin} has that"
                " name and is used instead."
            )

    def _require_known_hooks(self, plugin: Any) -> None:
        known = [hook for hook, _ in KINDS.values()]
        for hook in self._manager.get_hookcallers(plugin) or ():
            own = [each for each in hook.get_hookimpls() if each.plugin is plugin]
            if hook.name not in known and not all(each.optionalhook for each in own):
                raise _UnfitError(str(unknown("hook", hook.name, known)))

    def _offers(self, plugin: Any, kind: Kind) -> dict[str, Any]:
        hook, methods = KINDS[kind]
        offered: dict[str, Any] = {}
        for implementation in getattr(self._manager.hook, hook).get_hookimpls():
            if implementation.plugin is plugin:
                result = implementation.function() or {}
                if not isinstance(result, Mapping):
                    raise _UnfitError(f"{hook} must return a dict from name to {kind}.")
                offered |= result
        for key, value in offered.items():
            if "__call__" not in methods:
                _require_part(kind, key, value)
            if lacking := [method for method in methods if not hasattr(value, method)]:
                raise _UnfitError(f"The {kind} '{key}' has no {lacking[0]} method.")
        return offered

    def _forget(self, plugin: str) -> None:
        self.files.pop(plugin, None)
        if self._manager.has_plugin(plugin):
            self._manager.unregister(name=plugin)
        for kind, entries in self.entries.items():
            kept = {k: entry for k, entry in entries.items() if entry.plugin != plugin}
            self.entries[kind] = self.builtins[kind] | kept

    def _report(self, problem: str) -> None:
        self.problems.append(problem)
        logging.getLogger("polarlab").warning(problem)


def _require_part(kind: Kind, name: Any, value: Any) -> None:
    if not isinstance(value, type):
        raise _UnfitError(f"The {kind} '{name}' must be a class, not {value!r}.")
    if not isinstance(name, str) or not re.fullmatch(r"[\w.+-]+", name):
        raise _UnfitError(f"The {kind} name {name!r} cannot be written in a spec.")
    if any(isinstance(member, type(attrs.field())) for member in vars(value).values()):
        raise _UnfitError(f"The class {value.__name__} has parameters, so it needs @attrs.frozen.")


@functools.cache
def registry() -> Registry:
    """This process's registry, with the installed plugins loaded."""
    loaded = Registry()
    loaded.load_installed()
    return loaded


def load_plugin(path: str | Path) -> None:
    """Load a plugin from a Python file, as `--plugin` does."""
    registry().load_file(PluginFile(str(Path(path).resolve()), limits.read_bytes(path)))
