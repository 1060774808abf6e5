"""Expands `*`, `?` and `~` in the paths that a command reads, as Windows' shells do not.

typer can do this for every argument, but would then rewrite a label such as "~5 dB" too.
"""

import glob
import os
import sys
from typing import Any

import typer


def expand_in(parameter: Any) -> None:
    """Give a parameter that names files to read a callback which expands its patterns."""
    is_path = (parameter.metavar or "").strip("[").startswith(("FILE", "DIR"))
    is_read = parameter.param_type_name == "argument" or parameter.name == "overlay"
    if sys.platform == "win32" and is_path and is_read and parameter.callback is None:
        parameter.callback = _callback


def _callback(context: Any, parameter: Any, value: Any) -> Any:
    if isinstance(value, tuple | list):
        return tuple(path for pattern in value for path in expanded(str(pattern)))
    if value is None:
        return None
    first, *others = expanded(str(value))
    if others:
        raise typer.BadParameter(f"{value} matches {len(others) + 1} files, but one is expected.")
    return type(value)(first)


def expanded(pattern: str) -> list[str]:
    """The paths that match, or else the pattern itself. Brackets are part of a name on Windows."""
    if sys.platform != "win32":
        return [pattern]
    pattern = os.path.expanduser(pattern)  # noqa: PTH111
    return sorted(glob.glob(pattern.replace("[", "[[]"))) or [pattern]  # noqa: PTH207
