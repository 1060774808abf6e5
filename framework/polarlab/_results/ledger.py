"""Removals and new labels, which are notes beside the results files: those are never rewritten.

A note names lines that were there when it was made, so a running writer loses nothing, and
deleting the note undoes it. docs/results.md has the format.
"""

import calendar
import datetime
import json
import os
import time
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import attrs

from polarlab import textfiles
from polarlab._errors import InputError

_HEADER = {"type": "polarlab-edit", "format": 1}
#: By the id under which a file stores a point, the number of the point's last line.
_Extents = dict[str, int]


@attrs.frozen
class Edit:
    """One note. With no `label` it removes; an empty one takes the label away."""

    path: Path
    label: str | None
    curves: list[str]
    lines: dict[str, _Extents]


def edits_in(folder: Path) -> list[Edit]:
    """A folder's notes, oldest first."""
    return [_read_edit(path) for path in sorted(folder.glob("edit-*.json"))]


def _read_edit(path: Path) -> Edit:
    text = textfiles.read_text(path)
    try:
        content = json.loads(text)
        version, label = content["format"], content.get("label")
        if version == _HEADER["format"] and isinstance(label, str | None):
            files = content["lines"].items()
            lines = {name: {point: int(n) for point, n in ends.items()} for name, ends in files}
            return Edit(path, label, list(map(str, content["curves"])), lines)
        problem = f"has format {version!r}, and this polarlab reads format 1"
    except (ValueError, KeyError, TypeError, AttributeError, OverflowError, RecursionError):
        problem = "is damaged"
    raise InputError(f"{path} {problem}. Deleting it undoes that removal or change of label.")


class Ledger:
    """Sees each line that is read: it applies the notes, and remembers where each point lies."""

    def __init__(self, files: Iterable[Path]) -> None:
        self._edits = {folder: edits_in(folder) for folder in {file.parent for file in files}}
        self._file: Path | None = None
        self._own: list[Edit] = []
        self._extents: dict[Path, _Extents] = {}
        self._present: _Extents = {}
        self._date = 0.0
        self._dates: dict[str, float] = {}

    def edited(self, line: Any, file: Path, number: int) -> Any:
        """The line as the notes leave it, or None if it is removed."""
        kind = line["type"]
        if kind == "point":
            point = line["id"]
        elif (point := line.get("point")) is None:
            return line
        if file is not self._file:
            self._turn_to(file)
        self._present[point] = number
        for edit in self._own:
            if number <= edit.lines[file.name].get(point, 0):
                if edit.label is None and kind != "point":  # later counts may need the point
                    return None
                if edit.label is not None and kind == "point":
                    line = {key: value for key, value in line.items() if key != "label"}
                    line |= {"label": edit.label} if edit.label else {}
        if kind != "point" and self._dates.get(point, 0) < self._date:
            self._dates[point] = self._date
        return line

    def date(self, point: str) -> float:
        """When the last run that added to a point began, in seconds since 1970."""
        return self._dates.get(point, 0)

    def write_edit(self, points: Iterable[str], curves: list[str], label: str | None) -> None:
        """Remove or relabel what was read of `points`, by a note in each folder that holds any."""
        ids = set(points)
        by_folder: dict[Path, dict[str, _Extents]] = {}
        for file, extents in self._extents.items():
            if chosen := {point: last for point, last in extents.items() if point in ids}:
                by_folder.setdefault(file.parent, {})[file.name] = chosen
        now = datetime.datetime.now(datetime.UTC)
        name = f"edit-{now:%Y%m%dT%H%M%S.%fZ}-{os.urandom(3).hex()}.json"
        content = _HEADER | ({} if label is None else {"label": label}) | {"curves": curves}
        for folder, lines in by_folder.items():
            with textfiles.writing(folder / name) as note:
                note.write(json.dumps(content | {"lines": lines}).encode() + b"\n")

    def _turn_to(self, file: Path) -> None:
        self._own = [edit for edit in self._edits[file.parent] if file.name in edit.lines]
        self._file, self._date = file, _date_of(file)
        self._present = self._extents.setdefault(file, {})


def _date_of(file: Path) -> float:
    """The time in a run's file name, which survives copying; else that of the last change."""
    changed = file.stat().st_mtime
    try:
        began = calendar.timegm(time.strptime(file.name[:16], "%Y%m%dT%H%M%SZ"))
    except ValueError:
        return changed
    return min(max(changed, began), began + 0.999)  # this orders the runs of one second
