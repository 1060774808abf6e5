"""What must be equal for two sets of counts to be added."""

import hashlib
import json
import numbers
import sys
from pathlib import Path
from typing import Any

import attrs

from polarlab import _traffic, capabilities
from polarlab._codes.code import Code
from polarlab._errors import InputError
from polarlab._parts.fields import parameters
from polarlab._parts.naming import format_value, identifying_values, name_of, values_of
from polarlab._parts.registry import registry
from polarlab._results import contents, data_files, sources


def point_identity(code: Code, channel: dict[str, Any], decoder: dict[str, Any]) -> dict[str, Any]:
    """The identity of a point, from those of its channel and decoder."""
    return {"code": code.digest, "channel": channel, "decoder": decoder, "noise": _traffic.REVISION}


def id_of(identity: dict[str, Any]) -> str:
    """A short name for an identity: 80 bits of the SHA-256 of its JSON."""
    text = json.dumps(identity, sort_keys=True, separators=(",", ":"))
    return hashlib.sha256(text.encode()).hexdigest()[:20]


def identity_of(part: Any) -> dict[str, Any]:
    """A part's name, revision and parameters, with the content of the files that it reads.

    Where the revision is declared, parameters at their first defaults are left out, so that a
    later release may add one. Nested parts and files always count, as they can change by
    themselves.
    """
    cls = type(part)
    if attrs.has(cls):
        changed = values_of(part) if _declared_revision(cls) is None else identifying_values(part)
        values = {k: v for k, v in _typed_values(part).items() if k in changed or _can_change(v)}
    else:
        values = getattr(part, "__dict__", {})
    canonical = {key: _canonical(value) for key, value in values.items()}
    identity = {"name": name_of(part), "revision": part_revision(part), "parameters": canonical}
    if files := [_read_by(part, path) for path in capabilities.reads(part)]:
        return identity | {"reads": sorted(files)}
    return identity


def channel_identity(channel: Any) -> dict[str, Any]:
    """A channel's spec seeds its noise, so there the names of files count as well."""
    names = [str(path) for path in _paths_in(channel)]
    return identity_of(channel) | ({"paths": names} if names else {})


def metric_id(metric: Any) -> str:
    """The id under which a metric's counts are stored."""
    return id_of(identity_of(metric))


def earlier_metric_ids(metric: Any) -> list[str]:
    """The ids of a built-in metric's earlier revisions, whose counts it must still report."""
    if not is_builtin(type(metric)):
        return []
    identity = identity_of(metric)
    return [id_of(identity | {"revision": str(k)}) for k in range(1, int(identity["revision"]))]


def with_nested(part: Any) -> list[Any]:
    """A part, and all the parts among its parameters."""
    inner = (value for value in _values_in(part) if _is_part(value))
    return [part, *(nested for value in inner for nested in with_nested(value))]


def files_read_by(part: Any) -> list[Path]:
    """The files whose content is in the identity of a part, by a parameter or by `reads`."""
    named = (path for each in with_nested(part) for path in capabilities.reads(each))
    return [*_paths_in(part), *named]


def sources_behind(part: Any) -> frozenset[Path] | None:
    """The files of code that a part's identity covers. None if a `version` stands for any."""
    files: set[Path] = set()
    for each in with_nested(part):
        for cls in type(each).__mro__:
            if is_builtin(cls) or _package_of(cls) in sys.stdlib_module_names:
                continue
            if _declared_revision(cls) is not None:
                return None
            files |= sources.files_behind(cls)
        for value in _values_in(each):
            if not _is_part(value) and not isinstance(value, str | numbers.Real | Path | Code):
                files |= sources.files_behind(value)
    return frozenset(files)


def _values_in(part: Any) -> list[Any]:
    """The values of a part's parameters, with those of lists one by one."""
    values = values_of(part) if attrs.has(type(part)) else getattr(part, "__dict__", {})
    lists = (value if isinstance(value, tuple | list) else [value] for value in values.values())
    return [member for members in lists for member in members]


def _is_part(value: Any) -> bool:
    return attrs.has(type(value)) and not isinstance(value, Code)


def part_revision(part: object) -> str:
    """That of its class. But a built-in's may be a property, and rise for some parameters only."""
    if is_builtin(type(part)):
        return str(getattr(part, "revision", 1))
    return revision_of(type(part))


def revision_of(cls: type) -> str:
    """A built-in's `revision`; an outside part's `version`, or else a hash of its source."""
    if (declared := _declared_revision(cls)) is not None:
        return declared
    own = [sources.source_digest(cls), None if is_importable(cls) else sources.content_digest(cls)]
    bases = [base for base in cls.__bases__ if _package_of(base) not in sys.stdlib_module_names]
    return "+".join([*filter(None, own), *map(revision_of, bases)])


def is_builtin(cls: type) -> bool:
    """Whether `cls` comes with polarlab."""
    entries = (entry for kind in registry().builtins.values() for entry in kind.values())
    return _package_of(cls) in {"polarlab", *(e.plugin.partition(".")[0] for e in entries)}


def is_importable(cls: type) -> bool:
    """Whether another process finds `cls` by its name, and is not sent a copy."""
    return not contents.is_local(cls)


def _package_of(cls: type) -> str:
    return cls.__module__.partition(".")[0]


def _declared_revision(cls: type) -> str | None:
    if is_builtin(cls):
        revision = getattr(cls, "revision", 1)
        return "1" if isinstance(revision, property) else str(revision)
    version = vars(cls).get("version")  # not inherited: a subclass is another part
    return f"version {version}" if isinstance(version, str | int | float | tuple) else None


def _typed_values(part: Any) -> dict[str, Any]:
    """The part's values, with a Path for text that was given where a Path is declared."""
    values = values_of(part)
    for key, field in parameters(type(part)).items():
        value = values.get(key)
        if Path in field.types and isinstance(value, str) and value not in field.choices:
            values[key] = Path(value)
        elif tuple[Path, ...] in field.types and isinstance(value, tuple | list):
            values[key] = tuple(map(Path, value))
    return values


def _paths_in(value: Any) -> list[Path]:
    if attrs.has(type(value)):
        value = list(_typed_values(value).values())
    if isinstance(value, tuple | list):
        return [path for member in value for path in _paths_in(member)]
    return [value] if isinstance(value, Path) else []


def _can_change(value: Any) -> bool:
    return attrs.has(type(value)) or any(path.exists() for path in _paths_in(value))


def _read_by(part: Any, path: Path) -> str:
    if (digest := data_files.digest(path)) is None:
        raise InputError(f"{name_of(part)} says that it reads {path}, but there is no such file.")
    return digest


def _canonical(value: Any) -> Any:
    if isinstance(value, Path) and (digest := data_files.digest(value)):
        return digest
    if isinstance(value, Code):
        return value.digest
    if isinstance(value, str | numbers.Real):
        return format_value(value)
    if isinstance(value, tuple | list):
        return [_canonical(member) for member in value]
    if isinstance(value, type) and attrs.has(value) and not is_importable(value):
        return sources.content_digest([value])  # a class by itself is described without defaults
    return identity_of(value) if attrs.has(type(value)) else sources.content_digest(value)
