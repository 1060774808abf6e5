"""Reads results files into points and their pieces. A damaged line costs only its own results."""

import contextlib
import json
import logging
from collections.abc import Iterable
from pathlib import Path

import attrs

from polarlab._codes.code import Code
from polarlab._errors import InputError
from polarlab._estimators.protocol import Estimator, Line, Piece
from polarlab._estimators.stopping import StoppingRule
from polarlab._estimators.table import estimator_of_line
from polarlab._parts import build
from polarlab._results.description import Description, MetricName
from polarlab._store import files, large_codes, lines, notes


@attrs.define
class StoredPoint:
    """What some files hold of one point. `estimator` is None as long as there are no `pieces`.

    `date` and `rule` are those of the last run that added pieces. The description's label is the
    last one that any run gave.
    """

    description: Description
    estimator: type[Estimator] | None = None
    pieces: dict[int, list[Piece]] = attrs.field(factory=dict)
    date: float = 0.0
    rule: StoppingRule | None = None
    label_date: float = 0.0

    @property
    def metric_ids(self) -> set[str]:
        return {key for pieces in self.pieces.values() for one in pieces for key in one.metric_ids}


@attrs.define
class _File:
    """A file that has been read. `runs` has the date and the limits of each of its points."""

    path: Path
    fingerprint: notes.Fingerprint
    date: float = 0.0
    runs: dict[str, tuple[float, StoppingRule | None]] = attrs.field(factory=dict)
    last_lines: notes.LastLines = attrs.field(factory=dict)


class Stored:
    """The content of the files that have been read, as their folders' notes leave it."""

    def __init__(self, paths: Iterable[Path] = ()) -> None:
        self.points: dict[str, StoredPoint] = {}
        self.metrics: dict[str, MetricName] = {}
        self._codes: dict[str, Code] = {}
        self._files: dict[Path, _File] = {}
        self._notes: dict[Path, list[notes.Note]] = {}
        self._built_specs: set[str] = set()
        for path in sorted(paths, key=lambda path: not large_codes.is_code_file(path)):
            self.read(path)

    @property
    def folders(self) -> list[Path]:
        """Those in which the files lie."""
        return list(self._notes)

    def read(self, path: Path) -> None:
        """Add a file's content, unless it has been read already."""
        if path in self._files:
            return
        texts = files.results_lines(path)
        self._files[path] = file = _File(path, notes.fingerprint(texts))
        if path.parent not in self._notes:
            self._notes[path.parent] = notes.notes_in(path.parent)
        own_notes = [note for note in self._notes[path.parent] if note.is_about(path, texts)]
        damage = []
        for number, text in enumerate(texts, 1):
            try:
                if text.strip():
                    self._read_line(json.loads(text), file, number, own_notes)
            except files.DAMAGE as error:
                if text.endswith("\n"):  # a torn last line is what a kill leaves
                    damage.append((number, _reason(error)))
        if damage:
            (number, reason), more = damage[0], len(damage) - 1
            others = f", and so are {more} more" if more else ""
            logging.getLogger("polarlab").warning(
                f"{path}, line {number}, is damaged ({reason}) and left out{others}."
            )

    def write_note(self, points: Iterable[str], curves: list[str], label: str | None) -> None:
        """Give a label to what has been read of the points with these ids, or with None remove it.

        `curves` names the points in words, for `undo` to print.
        """
        ids, last_lines = set(points), {}
        for path, file in self._files.items():
            if chosen := {point: last for point, last in file.last_lines.items() if point in ids}:
                last_lines[path] = chosen
        fingerprints = {path: file.fingerprint for path, file in self._files.items()}
        notes.write_notes(last_lines, fingerprints, curves, label)

    def _read_line(self, line: Line, file: _File, number: int, own_notes: list[notes.Note]) -> None:
        if (point := notes.point_of(line)) is not None:
            file.last_lines[point] = number
        for note in own_notes:
            if (edited := note.applied(line, file.path, number)) is None:
                return
            line = edited
        if line["type"] == lines.HEADER_TYPE:  # it comes again where files were concatenated
            file.date = lines.read_date(line) or files.date_without_header(file.path)
        elif line["type"] == "code":
            if line["digest"] not in self._codes:
                self._codes[line["digest"]] = lines.read_code(line)
        elif line["type"] == "metric":
            self.metrics[line["id"]] = lines.read_metric(line)
        elif line["type"] == "point":
            self._read_point(line, file)
        else:
            self._read_piece(line, file)

    def _read_point(self, line: Line, file: _File) -> None:
        description = lines.read_point(line, self._code_of(line, file.path))
        date = lines.read_date(line) or file.date
        file.runs[description.id] = date, lines.read_rule(line)
        point = self.points.setdefault(description.id, StoredPoint(description))
        if description.label is not None and date >= point.label_date:
            point.description = attrs.evolve(point.description, label=description.label)
            point.label_date = date

    def _read_piece(self, line: Line, file: _File) -> None:
        estimator = estimator_of_line(line["type"])
        if (point := self.points.get(line["point"])) is None:
            raise ValueError("its point is not described")
        seed, piece = lines.read_seed(line), estimator.read_piece(line, point.description)
        if not all(key in self.metrics for key in piece.metric_ids):
            raise ValueError("its metric is not described")
        if point.estimator not in (None, estimator):
            raise ValueError("its point has results of another kind")
        point.estimator = estimator
        point.pieces.setdefault(seed, []).append(piece)
        date, rule = file.runs.get(line["point"], (file.date, None))
        if date >= point.date:
            point.date, point.rule = date, rule

    def _code_of(self, point: Line, path: Path) -> Code:
        """From an earlier line; or from a large code's file beside this one; or from the spec."""
        digest = point["identity"]["code"]
        if digest in self._codes:
            return self._codes[digest]
        beside = path.parent / large_codes.file_name(bytes.fromhex(digest).hex())
        if beside.is_file():
            self.read(beside)
        if digest not in self._codes and point["code"] not in self._built_specs:
            self._built_specs.add(point["code"])
            with contextlib.suppress(InputError):
                code = build.code(point["code"])
                self._codes[code.digest] = code
        if digest not in self._codes:
            raise ValueError(f"the point's code is missing: it may be in a file {beside.name}")
        return self._codes[digest]


def _reason(error: Exception) -> str:
    if isinstance(error, json.JSONDecodeError):
        return "not JSON"
    return f"{error} is missing" if isinstance(error, KeyError) else str(error).rstrip(".")
