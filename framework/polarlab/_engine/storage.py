"""A run's side of the results folder: what it may resume from, and what it adds."""

import logging
from pathlib import Path

from polarlab._engine.point import Point
from polarlab._errors import InputError
from polarlab._estimators.protocol import Order, Piece, Pieces
from polarlab._store import lines
from polarlab._store.index import FolderIndex
from polarlab._store.reader import Stored
from polarlab._store.writer import Writer


class Storage:
    """With no folder, it finds nothing and keeps nothing."""

    def __init__(self, folder: Path | None) -> None:
        self._folder = folder
        self._writer = Writer(folder) if folder else None
        self._index = FolderIndex(folder) if folder else None
        self._stored = Stored()
        self._said: set[str] = set()
        self._audited_curves: set[tuple[str, str, str | None]] = set()

    def resume(self, point: Point) -> None:
        """Give a point's estimator the pieces that exist already."""
        if self._index is not None:
            self._look_up(point, self._index)
        stored = self._pieces_of(point).get(point.job.seed, ())
        if stored:
            self._say(f"Counts that {self._folder} already holds are reused.")
        point.estimator.resume(stored)

    def _look_up(self, point: Point, index: FolderIndex) -> None:
        description = point.description
        for file in index.files_for(description.id, point.job.seed):
            self._stored.read(file)
        if description.id not in index and lines.specs_of(description) in index.specs:
            self._say(
                f"A code or a part has changed since the counts in {self._folder} were made, so"
                " its points start afresh. The old counts stay apart."
            )
        known = self._stored.points.get(description.id)
        if self._writer and known and description.label not in (None, known.description.label):
            self._writer.describe(description, [], point.rule)  # even if the run adds nothing

    def _pieces_of(self, point: Point) -> Pieces:
        known = self._stored.points.get(point.description.id)
        return known.pieces if known else {}

    def audit(self, point: Point) -> Order | None:
        """An order to decode some of a point's stored frames again.

        Every point that the run will add to is audited, and so is one point of each other curve.
        """
        curve = point.description.code, point.description.decoder, point.description.sent
        if point.is_done and curve in self._audited_curves:
            return None
        if audit := point.estimator.audit(self._pieces_of(point)):
            self._audited_curves.add(curve)
        return audit

    def refusal(self, point: Point, difference: str) -> InputError:
        """The error for an audit that has found a difference."""
        return InputError(
            f"The counts in {self._folder} are not those of {point.description.decoder} on"
            f" {point.description.channel} as they run now: {difference}. Nothing is added to them."
            " If a part was edited, raise its `revision` (in a plugin, its `version`), or choose"
            " another folder. A decoder must take any randomness from its `seeds`."
        )

    def add(self, point: Point, piece: Piece) -> None:
        if self._writer:
            self._writer.describe(point.description, point.metrics, point.rule)
            self._writer.add(type(point.estimator), point.description.id, point.job.seed, piece)

    def flush_if_due(self) -> None:
        if self._writer:
            self._writer.flush_if_due()

    def close(self) -> None:
        if self._writer:
            self._writer.close()

    def _say(self, message: str) -> None:
        if message not in self._said:
            self._said.add(message)
            logging.getLogger("polarlab").info(message)
