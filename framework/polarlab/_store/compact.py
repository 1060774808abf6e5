"""Rewrites results as one small file, to publish or to archive."""

import time
from collections.abc import Iterator, Sequence
from pathlib import Path

from polarlab import textfiles
from polarlab._errors import InputError
from polarlab._estimators.protocol import Line, Pieces
from polarlab._store import files, lines, plugin_copies
from polarlab._store.merge import Folders, read
from polarlab._store.reader import Stored, StoredPoint


def compact(folders: Folders, out: str | Path) -> None:
    """Write the results in folders or files to the one file `out`, in the fewest lines.

    It loads as the same records, with seconds to three digits. Where a metric holds arrays, spans
    are joined across blocks too, and a run with a limit on errors cannot resume from those. The
    folders' copies of plugin files are put under plugins/ beside it. An existing file is replaced
    only if all its results are in the new one.
    """
    stored = read(folders)
    write_compact(stored, [point for point in stored.points.values() if point.pieces], Path(out))


def write_compact(stored: Stored, points: Sequence[StoredPoint], out: Path) -> None:
    """`compact` for some of the points that have been read."""
    textfiles.refuse_input(out)
    if out.is_file() and out.stat().st_size:
        _require_nothing_lost(out, points)
    make_folder_of(out)
    with textfiles.writing(out) as file:
        file.writelines(map(lines.encode, _lines_of(stored, points)))
        plugin_copies.carry_over(stored.folders, out.parent)


def make_folder_of(out: Path) -> None:
    try:
        out.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        reason = f"{out.parent} is a file" if out.parent.is_file() else error.strerror
        raise InputError(f"Cannot write {out}: {reason}.") from None


def _lines_of(stored: Stored, points: Sequence[StoredPoint]) -> Iterator[Line]:
    yield lines.header(time.time())
    yield from map(lines.code_line, dict.fromkeys(p.description.built_code for p in points))
    for key in sorted({key for point in points for key in point.metric_ids}):
        yield lines.metric_line(stored.metrics[key])
    for point in points:
        assert point.estimator is not None
        yield lines.point_line(point.description, point.rule, point.date)
        for seed, pieces in point.pieces.items():
            for piece in point.estimator.condensed(pieces, for_archive=True):
                yield lines.piece_line(point.description.id, seed, piece)


def _require_nothing_lost(out: Path, points: Sequence[StoredPoint]) -> None:
    advice = "Write to another file, or delete this one first."
    if not files.is_results_file(out):
        raise InputError(f"{out} exists, and is no results file that can be replaced. {advice}")
    existing, by_id = Stored([out]), {p.description.id: p for p in points}
    lost = [
        point
        for key, point in existing.points.items()
        if point.pieces and not _is_within(point, by_id.get(key), existing)
    ]
    if lost:
        first = lost[0].description
        others = f" and of {len(lost) - 1:,} more" if len(lost) > 1 else ""
        raise InputError(
            f"{out} holds results that would be lost: those of {first.decoder} on {first.channel}"
            f"{others}. {advice}"
        )


def _is_within(old: StoredPoint, new: StoredPoint | None, stored: Stored) -> bool:
    """Whether adding the old pieces to the new ones would add no frames, for any metric."""
    if new is None:
        return False
    metrics = dict.fromkeys(stored.metrics[key] for key in old.metric_ids)

    def extent(pieces: Pieces) -> object:
        assert old.estimator is not None
        record = old.estimator.record_of(old.description, pieces, metrics, None)
        return record.frames, record.metric_frames

    seeds = {*old.pieces, *new.pieces}
    both = {seed: old.pieces.get(seed, []) + new.pieces.get(seed, []) for seed in seeds}
    return extent(both) == extent(new.pieces)
