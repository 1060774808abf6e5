"""Some of the results in folders, to list, relabel, export or remove."""

import io
from collections.abc import Sequence
from pathlib import Path

from polarlab import textfiles
from polarlab._errors import InputError
from polarlab._report import inventory
from polarlab._report.selection import Selection
from polarlab._results.flat import write_csv
from polarlab._results.grouping import channel_curves
from polarlab._results.record import Record
from polarlab._store import compact, notes
from polarlab._store.merge import read, records_of


class Chosen:
    """The selected points, as they were when read."""

    def __init__(self, folders: Sequence[str], selection: Selection) -> None:
        self._stored = read(folders)
        self._everything = records_of(self._stored)
        self._records = selection.among([record for record in self._everything if record.frames])

    def rows(self) -> list[inventory.Row]:
        return inventory.rows_of(self._everything, self._records)

    def relabel(self, label: str) -> list[inventory.Row]:
        """Label every curve with a chosen point, whole. The rows are those from before."""
        ids = {record.id for record in self._records}
        curves = (curve.points for curve in channel_curves(self._everything))
        whole = [r for curve in curves if any(r.id in ids for r in curve) for r in curve]
        return self._edit(whole, label)

    def remove(self) -> None:
        self._edit(self._records, None)

    def _edit(self, records: Sequence[Record], label: str | None) -> list[inventory.Row]:
        rows = inventory.rows_of(self._everything, records)
        names = [row["name"] for row in rows]
        self._stored.write_note((record.id for record in records), names, label)
        return rows

    def export(self, out: str) -> None:
        """Write a results file or a table, by the end of its name."""
        if Path(out).suffix == ".csv":
            write_csv(self._records, table := io.StringIO())
            compact.make_folder_of(Path(out))
            with textfiles.writing(out) as file:
                file.write(table.getvalue().encode())
        else:
            points = [self._stored.points[record.id] for record in self._records]
            compact.write_compact(self._stored, points, Path(out))


def undo(folder: str) -> notes.Note:
    """Take back a folder's last removal or change of label, and return it."""
    if not Path(folder).is_dir():
        raise InputError(f"{folder} is not a folder.")
    if not (written := notes.notes_in(Path(folder))):
        raise InputError(f"Nothing was removed or relabelled in {folder}.")
    try:
        written[-1].path.unlink()
    except OSError as error:
        raise InputError(f"Cannot delete {written[-1].path}: {error.strerror}.") from None
    return written[-1]
