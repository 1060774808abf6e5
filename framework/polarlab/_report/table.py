"""Records as a table: a heading for each curve, and a row for each point.

Columns are laid out here, as rich's tables take too long for a hundred thousand rows.
"""

import collections
import functools
import html
import textwrap
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from polarlab._report.labels import contrast, short, without_defaults
from polarlab._report.revisions import revisions
from polarlab._results.flat import flattened
from polarlab._results.grouping import channel_curves, curve_labels, label_of
from polarlab._results.record import Record
from polarlab._results.spec import KINDS, Spec, Specified
from polarlab.figures._text import printable

#: A line of text and its style.
Line = tuple[str, str]
Cells = dict[str, str]


def lines_of(
    records: Sequence[Record], width: int, cells: Callable[[Record], Cells] | None = None
) -> Iterator[Line]:
    """The table. Columns that do not fit `width` go in further blocks under their curve."""
    for number, (heading, rows, members) in enumerate(_curves(records, cells or all_cells)):
        if number:
            yield "", ""
        yield heading, "bold"
        yield from _blocks(rows, width)
        yield from _notes(rows, members, width)
        crossings = (describe_crossing(each) for record in members for each in record.crossings)
        for crossing in dict.fromkeys(crossings):
            yield f"  {crossing}", "green"


def _notes(rows: list[Cells], members: list[Record], width: int) -> Iterator[Line]:
    """What the marks in a curve's rows mean."""
    notes = []
    if any(record.is_weighted and record.frames for record in members):
        notes.append(("~ marks an estimate by importance sampling, which counts no errors.", "dim"))
    if any(record.ml_share is not None for record in members):
        notes.append(("ML decoding would also lose at least the share in the column ML.", "dim"))
    if any(record.unproved for record in members):
        notes.append(("The interval holds whether the unproved frames are errors or not.", "dim"))
    places: dict[str, list[str]] = {}
    for row, record in zip(rows, members, strict=True):
        for doubt in record.doubts:
            places.setdefault(doubt, []).append(next(iter(row.values())))
    notes += [(f"? {', '.join(names)}: {doubt}", "yellow") for doubt, names in places.items()]
    for note, style in notes:
        wrapped = textwrap.wrap(note, max(width, 20), initial_indent="  ", subsequent_indent="    ")
        yield from ((printable(line), style) for line in wrapped)


def as_text(records: Sequence[Record]) -> str:
    return "\n".join(text for text, _ in lines_of(records, 80))


def as_html(records: Sequence[Record]) -> str:
    rows = []
    for record, label in zip(records, curve_labels(records), strict=True):
        row = {kind: short(spec) for kind, spec in record.specs.items()}
        if label:
            row["label"] = label
        row |= all_cells(record)
        if record.doubts:
            row["doubts"] = " ".join(record.doubts)
        rows.append(row)
    names = list(dict.fromkeys(name for row in rows for name in row))
    head = "".join(f"<th>{html.escape(name)}</th>" for name in names)
    body = ("".join(f"<td>{html.escape(row.get(n, ''))}</td>" for n in names) for row in rows)
    return f"<table><tr>{head}</tr>{''.join(f'<tr>{cells}</tr>' for cells in body)}</table>"


def name_of(point: Specified) -> str:
    """A point's code, channel and decoder in one line."""
    specs = point.specs
    return " ".join(short(specs[kind]) for kind in KINDS) + sent_note(specs.get("sent"))


def sent_note(sent: Spec | None) -> str:
    return f", sent {short(sent)}" if sent else ""


def rate_name(record: Record) -> str:
    return "false alarm rate" if record.sent else "BLER"


def count_cells(record: Record) -> Cells:
    """Frames, errors, the BLER with its interval, and the speed."""
    if not record.frames:
        return {"frames": "-", "errors": "-", rate_name(record): record.status.replace("done", "-")}
    low, high = _probability(record.bler_low), _probability(record.bler_high)
    marks = "?" if record.doubts else ""
    if record.is_weighted:
        marks += "~"
    return {
        "frames": f"{record.frames:,}",
        "errors": "-" if record.errors is None else f"{record.errors:,}",
        rate_name(record): marks + (_probability(record.bler) if record.bler else f"<{high}"),
        "95% interval": f"{low} to {high}",
        "frames/s": _speed(record.frames / record.seconds) if record.seconds else "",
    }


def all_cells(record: Record) -> Cells:
    """The counts, then bounds, settings, counters and metrics."""
    cells = count_cells(record)
    if record.unproved:
        cells["unproved"] = f"{record.unproved:,}"
    if record.ml_share is not None:
        cells["ML"] = f"{record.ml_share:.0%}"
    if record.status in ("interrupted", "capped"):
        cells["status"] = record.status.replace("interrupted", "stopped")
    cells |= {name: _probability(value) for name, value in record.bounds.items()}
    metrics = {
        _column_of(name, report): _headline(report) for name, report in record.metrics.items()
    }
    counters = {
        name: f"{_value(counter['mean'])} (max {_value(counter['max'])})"
        for name, counter in record.counters.items()
    }
    for extra in (record.settings, counters, metrics):
        for name, value in flattened(extra):
            first, _, rest = name.partition(".")
            name = first if rest == first else name
            cells[f"{name} " if name in cells else name] = _value(value)
    return cells | {f"{name} frames": f"{n:,}" for name, n in record.metric_frames.items()}


def _column_of(name: str, report: Any) -> str:
    """A report with a `label` of its own measures something else than others of its metric."""
    return str(report.get("label", name)) if isinstance(report, dict) else name


def _headline(report: Any) -> Any:
    """A report's `summary` or `value`, or else all but its lists. JSON has the rest."""
    if not isinstance(report, dict):
        return report
    rest = {key: value for key, value in flattened(report) if not isinstance(value, list)}
    return report.get("summary", report.get("value", rest or "see --json"))


def describe_crossing(crossing: Mapping[str, Any]) -> str:
    target, parameter = f"BLER {crossing['bler']:g}", crossing["parameter"]
    if crossing["value"] is None:
        return f"{target} is not crossed within these limits."
    low, high = (
        "?" if end is None else f"{end:.4g}" for end in (crossing["low"], crossing["high"])
    )
    return f"{target} at {parameter}={crossing['value']:.4g} (95% interval {low} to {high})"


def _curves(
    records: Sequence[Record], cells: Callable[[Record], Cells]
) -> Iterator[tuple[str, list[Cells], list[Record]]]:
    """Each curve's heading, rows and records."""
    curves = [group.points for group in channel_curves(records)]
    headings = _headings(curves)
    columns = [_channel_names(tuple(r.specs["channel"] for r in members)) for members in curves]
    uses = collections.Counter(zip(headings, (head for head, _ in columns), strict=True))
    edits = revisions([members[0] for members in curves]) if uses.total() > len(uses) else []
    for k, members in enumerate(curves):
        heading, (head, names) = headings[k], columns[k]
        if uses[heading, head] > 1 and edits[k]:  # a plugin or a file was edited between them
            heading += f", revision {'+'.join(edits[k])}"
        if len(set(names)) < len(names):
            names, members = _told_apart(names, members)
        occurrences = collections.Counter(names)
        rows = []
        for name, record in zip(names, members, strict=True):
            rows.append({head: name} | cells(record))
            if occurrences[name] > 1:
                rows[-1]["id"] = record.id[:6]
        yield printable(heading), rows, members


def _told_apart(names: list[str], members: list[Record]) -> tuple[list[str], list[Record]]:
    """Put the estimates of one point next to each other, and add their samplers to their names."""
    by_name: dict[str, list[Record]] = {}
    for name, record in zip(names, members, strict=True):
        by_name.setdefault(name, []).append(record)
    full_names, records = [], []
    for name, estimates in by_name.items():
        for record in estimates:
            if len(estimates) > 1 and record.is_weighted:
                full_names.append(f"{name} ({short(Spec.parse('sampler', record.sampler))})")
            else:
                full_names.append(name)
            records.append(record)
    return full_names, records


def _headings(curves: Sequence[Sequence[Record]]) -> list[str]:
    """A default is stated only if another curve departs from it, as in a legend."""
    codes = without_defaults([members[0].specs["code"] for members in curves])
    decoders = without_defaults([members[0].specs["decoder"] for members in curves])
    return list(map(_heading, curves, codes, decoders))


def _heading(members: Sequence[Record], code: Spec, decoder: Spec) -> str:
    first, label = members[0], label_of(members)
    size = f"N={first.N}, K={first.K}"
    if first.E != first.N:
        size += f", E={first.E}"
    heading = f"{code} ({size}) with {decoder}{sent_note(first.specs.get('sent'))}"
    return f"{label}: {heading}" if label else heading


@functools.lru_cache(1024)
def _channel_names(channels: tuple[Spec, ...]) -> tuple[str, list[str]]:
    """The head of the first column, and its cells."""
    shared, names = contrast(channels)
    if shared is None:
        return "", names
    if any(names):
        return str(shared), names
    return shared.name, [shared.listing()] * len(names)


def _blocks(rows: list[Cells], width: int) -> Iterator[Line]:
    first, *names = dict.fromkeys(name for row in rows for name in row)
    widths = {n: max(len(n), *(len(row.get(n, "")) for row in rows)) for n in (first, *names)}
    corner, narrow = first, max(len(row[first]) for row in rows)
    excess = sum(2 + each for each in widths.values()) - width
    if 0 < excess <= widths[first] - narrow:  # a long channel name alone would split the table
        yield printable(f"  {first}"), "cyan"
        corner, widths[first] = "", narrow
    blocks: list[list[str]] = [[]]
    for name in names:
        if blocks[-1] and sum(2 + widths[n] for n in (first, *blocks[-1], name)) > width:
            blocks.append([])
        blocks[-1].append(name)
    for block in blocks:
        heads = {first: corner} | {name: name for name in block}
        for row in (heads, *rows):
            cells = [
                row[first].ljust(widths[first]),
                *(row.get(n, "").rjust(widths[n]) for n in block),
            ]
            if any(row.get(name) for name in block):
                yield printable("  " + "  ".join(cells).rstrip()), "cyan" if row is heads else ""


def _probability(value: float | None) -> str:
    if not value:
        return "-" if value is None else "0"
    return f"{value:.2e}".replace("e-0", "e-").removesuffix("e+00")


def _speed(rate: float) -> str:
    for scale, unit in ((1e9, "G"), (1e6, "M"), (1e3, "k")):
        if rate >= 0.9995 * scale:
            return f"{rate / scale:.3g}{unit}"
    return f"{rate:.3g}"


def _value(value: Any) -> str:
    if isinstance(value, list):
        listed = f"[{','.join(map(_value, value[:4]))}]"
        return listed if len(value) <= 4 and len(listed) <= 24 else f"[{len(value)} values]"
    if isinstance(value, float):
        return f"{value:.4g}"
    return "-" if value is None else str(value)
