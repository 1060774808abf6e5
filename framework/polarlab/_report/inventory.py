"""The curves of a folder, one to a line."""

import datetime
from collections.abc import Iterator, Sequence
from typing import Any

from polarlab._report.labels import without_defaults
from polarlab._report.revisions import are_latest, revisions
from polarlab._report.table import Line, sent_note
from polarlab._results.grouping import channel_curves, estimator_key, label_of
from polarlab._results.record import Record
from polarlab._results.spec import Spec
from polarlab.figures._text import printable

Row = dict[str, Any]


def rows_of(everything: Sequence[Record], chosen: Sequence[Record]) -> list[Row]:
    """A row for the `chosen` points of each curve and estimator, oldest first.

    docs/results.md has the fields, but for `name`, which is the curve's text in the table.
    """
    facts = zip(revisions(everything), are_latest(everything), strict=True)
    known, wanted = dict(zip(map(id, everything), facts, strict=True)), set(map(id, chosen))
    dated = []
    for curve in channel_curves(everything):
        label = label_of(curve.points)
        by_estimator: dict[str, dict[float, Record]] = {}
        for x, record in zip(curve.x, curve.points, strict=True):
            if id(record) in wanted:
                by_estimator.setdefault(estimator_key(record), {})[x] = record
        for points in by_estimator.values():
            members = list(points.values())
            first, date = members[0], max(record.date or 0 for record in members)
            revision, is_latest = known[id(first)]
            values = sorted(points) if curve.parameter else []
            row = {
                "label": label,
                "name": _name(first, curve.parameter or "", values),
                "code": first.code,
                "channel": str(first.specs["channel"].without(curve.parameter or "")),
                "decoder": first.decoder,
                "sent": first.sent,
                "sampler": first.sampler,
                "parameter": curve.parameter,
                "values": values,
                "revision": "+".join(revision),
                "latest": is_latest,
                "date": f"{datetime.datetime.fromtimestamp(date, datetime.UTC):%Y-%m-%dT%H:%M:%SZ}",
                "points": len(members),
                "frames": sum(record.frames for record in members),
                "seconds": round(sum(record.seconds for record in members), 6),
            }
            dated.append((date, row))
    return [row for _, row in sorted(dated, key=lambda pair: pair[0])]


def lines_of(rows: Sequence[Row]) -> Iterator[Line]:
    """The table, whose lines are never folded, and the totals."""
    table = [["date", "points", "wall time", "revision", "label", "curve"]]
    for row in rows:
        date = datetime.datetime.fromisoformat(row["date"]).astimezone()
        counts = [f"{date:%Y-%m-%d %H:%M}", str(row["points"]), _duration(row["seconds"])]
        revision = row["revision"] if row["latest"] else f"{row['revision']} (old)"
        table.append([*counts, revision, printable(row["label"] or "-"), printable(row["name"])])
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    for cells in table:
        pairs = enumerate(zip(cells, widths, strict=True))
        padded = (cell.rjust(n) if k in (1, 2) else cell.ljust(n) for k, (cell, n) in pairs)
        yield "  ".join(padded).rstrip(), "cyan" if cells is table[0] else ""
    yield f"{totals(rows)}.", "bold"


def _name(record: Record, parameter: str, values: Sequence[float]) -> str:
    """The three specs without their defaults, with the range of the channel's parameter."""
    specs = (
        record.specs["code"],
        record.specs["channel"].without(parameter),
        record.specs["decoder"],
    )
    code, channel, decoder = (without_defaults([spec])[0] for spec in specs)
    if values:
        ends = "..".join(dict.fromkeys(f"{value:g}" for value in (values[0], values[-1])))
        channel = Spec("channel", channel.name, (*channel.settings, (parameter, ends)))
    name = f"{code} {channel} {decoder}{sent_note(record.specs.get('sent'))}"
    return name if record.sampler == "plain" else f"{name} ({record.sampler})"


def totals(rows: Sequence[Row]) -> str:
    points, seconds = (sum(row[key] for row in rows) for key in ("points", "seconds"))
    counts = f"{_counted(len(rows), 'curve')}, {_counted(points, 'point')}"
    return f"{counts}, {_duration(seconds)} of wall time"


def _counted(number: int, noun: str) -> str:
    return f"1 {noun}" if number == 1 else f"{number:,} {noun}s"


def _duration(seconds: float) -> str:
    for length, unit in ((86400, "d"), (3600, "h"), (60, "min")):
        if seconds >= 2 * length:
            return f"{seconds / length:.1f} {unit}"
    return f"{seconds:.1f} s"
