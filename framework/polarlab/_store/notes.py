"""Removals and new labels. They are notes beside the results files, which are never rewritten.

A note covers only the lines that had been read when it was made. So a run that is writing to the
folder loses nothing, and deleting the note undoes it.

A note is one JSON object, and notes apply in the order of their file names. Its fields are:

- `type`, which is "polarlab-edit", and `format`, which is 2.
- `lines`, which maps the name of a results file to the ids of points, and each id to the number of
  the last line that the note covers.
- `label`, which replaces the label of the covered `point` lines. If there is none, the point's
  other covered lines are left out.
- `files`, which gives each file's number of `lines` and their `sha256`, so that a later file of the
  same name is not covered.
- `curves`, which names the points for a person who reads the note.
"""

import datetime
import hashlib
import json
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import attrs

from polarlab import textfiles
from polarlab._errors import InputError
from polarlab._estimators.protocol import Line
from polarlab._store import files

_FORMAT = 2
#: For the id of each point, the number of its last line in one file, counted from 1.
LastLines = dict[str, int]


class Fingerprint(NamedTuple):
    """A hash of a file's first lines, which tells it from a later file of the same name."""

    lines: int
    sha256: str


def fingerprint(texts: Sequence[str]) -> Fingerprint:
    """Line ends do not count. Nor does an unfinished last line, which a writer may yet complete."""
    complete = [text for text in texts if text.endswith("\n")]
    return Fingerprint(len(complete), hashlib.sha256("".join(complete).encode()).hexdigest())


@attrs.frozen
class Note:
    """A note with no `label` removes points, and one with an empty label takes theirs away.

    `curves` names the points for people. `last_lines` and `fingerprints` are by file name.
    """

    path: Path
    label: str | None
    curves: list[str]
    last_lines: dict[str, LastLines]
    fingerprints: dict[str, Fingerprint]

    def is_about(self, file: Path, texts: Sequence[str]) -> bool:
        """Whether the file, which holds these lines, is one that the note was made for."""
        if file.name not in self.last_lines:
            return False
        if known := self.fingerprints.get(file.name):
            return fingerprint(texts[: known.lines]) == known
        return _fits_note_of_format_1(file, texts, self.last_lines[file.name])

    def applied(self, line: Line, file: Path, number: int) -> Line | None:
        """A line as this note leaves it, or None if it is removed."""
        if number > self.last_lines[file.name].get(point_of(line) or "", 0):
            return line
        if line["type"] != "point":
            return None if self.label is None else line
        if self.label is None:  # the point's own line stays, as later results may refer to it
            return line
        unlabelled = {key: value for key, value in line.items() if key != "label"}
        return unlabelled | {"label": self.label} if self.label else unlabelled


def point_of(line: Line) -> str | None:
    """The id of the point that a line describes or holds results of."""
    return line["id"] if line["type"] == "point" else line.get("point")


def _fits_note_of_format_1(file: Path, texts: Sequence[str], last_lines: LastLines) -> bool:
    """Such a note has no fingerprints, so the file is recognised by what the note says of it."""
    points: dict[int, str | None] = {}
    for number, text in enumerate(texts, 1):
        try:
            line = json.loads(text)
            if line["type"] == "polarlab-results" and line["format"] > 3:
                return False  # the file is younger than any note of format 1
            points[number] = point_of(line)
        except files.DAMAGE:
            continue
    if any(points.get(number, point) != point for point, number in last_lines.items()):
        return False
    if files.date_from_name(file) is not None:  # only a run's own file can have grown since
        return True
    return last_lines.items() <= {point: number for number, point in points.items()}.items()


def notes_in(folder: Path) -> list[Note]:
    """A folder's notes, oldest first."""
    return [_read_note(path) for path in sorted(folder.glob("edit-*.json"))]


def _read_note(path: Path) -> Note:
    text = textfiles.read_text(path)
    try:
        content = json.loads(text)
        version, label = content["format"], content.get("label")
        if version in range(1, _FORMAT + 1) and isinstance(label, str | None):
            last_lines = {
                name: {point: int(number) for point, number in numbers.items()}
                for name, numbers in content["lines"].items()
            }
            fingerprints = {
                name: Fingerprint(int(known["lines"]), known["sha256"])
                for name, known in content.get("files", {}).items()
            }
            return Note(path, label, list(map(str, content["curves"])), last_lines, fingerprints)
        problem = f"has format {version!r}, and this polarlab reads formats 1 to {_FORMAT}"
    except files.DAMAGE:
        problem = "is damaged"
    raise InputError(f"{path} {problem}. Deleting it undoes that removal or change of label.")


def write_notes(
    last_lines: Mapping[Path, LastLines],
    fingerprints: Mapping[Path, Fingerprint],
    curves: list[str],
    label: str | None,
) -> None:
    """Write a note into each folder that holds one of the files in `last_lines`."""
    now = datetime.datetime.now(datetime.UTC)
    name = f"edit-{now:%Y%m%dT%H%M%S.%fZ}-{os.urandom(3).hex()}.json"
    for folder in dict.fromkeys(file.parent for file in last_lines):
        own = [file for file in last_lines if file.parent == folder]
        content: Line = {"type": "polarlab-edit", "format": _FORMAT}
        if label is not None:
            content["label"] = label
        content["curves"] = curves
        content["lines"] = {file.name: last_lines[file] for file in own}
        content["files"] = {file.name: fingerprints[file]._asdict() for file in own}
        with textfiles.writing(folder / name) as note:
            note.write(json.dumps(content).encode() + b"\n")
