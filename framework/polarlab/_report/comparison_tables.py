"""A comparison as tables."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from polarlab._report.table import Line
from polarlab._results.spec import Spec, last_key
from polarlab.figures import axis_label
from polarlab.figures._text import printable, wrapped

Rows = list[dict[str, Any]]
#: A table: the heads of its names, those of its numbers, and its rows.
_Table = tuple[list[str], list[str], list[list[str]]]


def lines_of(
    found: Sequence[Rows], width: int, points: bool, against: str | None
) -> Iterator[Line]:
    """Tables of crossings, gaps and paired verdicts; with `points`, at each channel value too."""
    sections = _sections(found, points) if against is None else _rankings(found, points, against)
    for number, (heading, body) in enumerate(sections):
        if number:
            yield "", ""
        yield printable(heading), "bold"
        if isinstance(body, str):
            yield from ((f"  {line}", "") for line in wrapped(body, width - 2))
        else:
            yield from _laid_out(*body, width)


def _sections(found: Sequence[Rows], points: bool) -> Iterator[tuple[str, _Table | str]]:
    """For each axis, the curves, which the later tables call by their numbers."""
    for axis in dict.fromkeys(last_key(row["parameter"]) for row in found[0]):
        crossings, gaps, pairs = (
            [row for row in rows if last_key(row["parameter"]) == axis] for rows in found
        )
        names = dict.fromkeys(row["curve"] for row in crossings)
        tags = {name: f"#{number}" for number, name in enumerate(names, 1)}
        for bler in dict.fromkeys(row["bler"] for row in crossings):
            at_target = ([row for row in rows if row["bler"] == bler] for rows in (crossings, gaps))
            yield from _target_sections(*at_target, tags=tags)
        if rows := list(_paired_rows(pairs, tags, points)):
            numbers = ["frames", "only A lost", "only B lost", "p-value", "better"]
            yield "On the frames that both ran", (["A", "B"], numbers, rows)
        elif len(tags) > 1:
            yield "No paired verdict", "No two curves have counts of one size, channel and seed."


def _rankings(
    found: Sequence[Rows], points: bool, against: str
) -> Iterator[tuple[str, _Table | str]]:
    """For each target, one table of all curves against the reference, from the best down."""
    crossings, gaps, pairs = found
    axis = last_key(crossings[0]["parameter"])
    paired = {row["a"]: row for row in pairs}
    numbers = [axis, "gap", "95% interval"]
    if paired:
        numbers += ["worse:better", "p-value"]
    for bler in dict.fromkeys(row["bler"] for row in crossings):
        gap_of = {row["a"]: row for row in gaps if (row["kind"], row["bler"]) == ("gap", bler)}
        rows = []
        for rank, row in enumerate((row for row in crossings if row["bler"] == bler), 1):
            name = row["curve"]
            if row["value"] is None:
                cells = ["", name, "-", "", _estimate(row, "")[1]]
            else:
                cells = [str(rank), name, _estimate(row, "")[0], *_gap_cells(gap_of.get(name))]
            rows.append(cells + _frame_cells(paired.get(name)))
            if points and name in paired:
                for point in paired[name]["points"]:
                    rows.append(["", f"  {_place(point)}", "", "", "", *_frame_cells(point)])
        heading = f"{axis_label(axis)} at BLER {bler:g}, against {against}"
        yield heading, (["", "curve"], numbers, [row[: 2 + len(numbers)] for row in rows])
        to_bounds = [row for row in gaps if (row["kind"], row["bler"]) == ("bound-gap", bler)]
        if rows := [[row["b"], *_gap_cells(row)] for row in to_bounds]:
            yield f"The gap of {against} to bounds", (["bound"], ["gap", "95% interval"], rows)
    key = "A gap above 0 is worse than the reference."
    if paired:
        key += (
            " Of the frames that both ran, worse counts those that only this curve lost, and"
            " better those that only the reference lost."
        )
    yield "Key", key


def _gap_cells(gap: Mapping[str, Any] | None) -> list[str]:
    if gap is None:
        return ["", "reference"]
    return ["-", ""] if gap["value"] is None else _estimate(gap, "+")


def _frame_cells(pair: Mapping[str, Any] | None) -> list[str]:
    if pair is None:
        return ["", ""]
    return [f"{pair['only_a']:,}:{pair['only_b']:,}", _p_value(pair)]


def _target_sections(
    crossings: Rows, gaps: Rows, *, tags: Mapping[str, str]
) -> Iterator[tuple[str, _Table]]:
    parameter, target = last_key(crossings[0]["parameter"]), f"BLER {crossings[0]['bler']:g}"
    rows = [[tags[row["curve"]], row["curve"], *_estimate(row, "")] for row in crossings]
    yield f"{axis_label(parameter)} at {target}", (["", "curve"], [parameter, "95% interval"], rows)
    rows = [
        [tags[gap["a"]], tags[gap["b"]] if gap["kind"] == "gap" else gap["b"], *_estimate(gap, "+")]
        for gap in gaps
        if gap["value"] is not None
    ]
    if rows:
        heading = f"Gaps in {gaps[0]['unit'] or parameter} at {target} (above 0: A is worse)"
        yield heading, (["A", "B"], ["gap", "95% interval"], rows)


def _laid_out(
    names: list[str], numbers: list[str], rows: list[list[str]], width: int
) -> Iterator[Line]:
    """The last of the names is folded to fit. rich's tables take too long for 5,000 pairs."""
    table, last = [[*names, *numbers], *([*map(printable, row)] for row in rows)], len(names) - 1
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    excess = sum(2 + each for each in widths) - width
    widths[last] = min(widths[last], max(widths[last] - excess, 12))
    for row in table:
        name = row[last]
        first, *more = wrapped(name, widths[last]) if len(name) > widths[last] else [name]
        cells = zip([*row[:last], first, *row[last + 1 :]], widths, strict=True)
        padded = (cell.rjust(n) if k > last else cell.ljust(n) for k, (cell, n) in enumerate(cells))
        yield f"  {'  '.join(padded)}".rstrip(), "cyan" if row is table[0] else ""
        yield from ((" " * (2 + sum(2 + n for n in widths[:last])) + rest, "") for rest in more)


def _estimate(row: Mapping[str, Any], sign: str) -> list[str]:
    """The value and the interval, with as many places as show two digits of its width."""
    if row["value"] is None:
        lowest = row["lowest_bler"]
        return ["not crossed", f"lowest BLER {lowest:.3g}" if lowest else "no errors"]
    width = row["high"] - row["low"]
    places = max(1 - math.floor(math.log10(width)), 0) if 0 < width < math.inf else 3
    value, low, high = (
        f"{row[key]:{sign}.{places}f}" if math.isfinite(row[key]) else "?"
        for key in ("value", "low", "high")
    )
    return [value, f"{low} to {high}"]


def _paired_rows(pairs: Rows, tags: Mapping[str, str], points: bool) -> Iterator[list[str]]:
    for pair in pairs:
        yield [tags[pair["a"]], tags[pair["b"]], *_verdict(pair, tags)]
        if points:
            for point in pair["points"]:
                yield ["", _place(point), *_verdict(point, tags)]


def _place(point: Mapping[str, Any]) -> str:
    return f"at {Spec.parse('channel', point['channel']).listing()}"


def _verdict(row: Mapping[str, Any], tags: Mapping[str, str]) -> list[str]:
    counts = (f"{row[key]:,}" for key in ("frames", "only_a", "only_b"))
    return [*counts, _p_value(row), tags.get(row["better"], "unsettled")]


def _p_value(row: Mapping[str, Any]) -> str:
    return f"{row['p_value']:.2g}" if row["p_value"] > 1e-99 else "<1e-99"
