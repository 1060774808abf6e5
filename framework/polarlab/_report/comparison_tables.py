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


def lines_of(found: Sequence[Rows], width: int, *, points: bool = False) -> Iterator[Line]:
    """Tables of crossings, gaps and paired verdicts; with `points`, at each channel value too."""
    for number, (heading, body) in enumerate(_sections(found, points)):
        if number:
            yield "", ""
        yield heading, "bold"
        yield from [(f"  {body}", "")] if isinstance(body, str) else _laid_out(*body, width)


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
        return ["not crossed", f"lowest BLER {lowest:.2g}" if lowest else "no errors"]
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
                place = Spec.parse("channel", point["channel"]).listing()
                yield ["", f"at {place}", *_verdict(point, tags)]


def _verdict(row: Mapping[str, Any], tags: Mapping[str, str]) -> list[str]:
    p = f"{row['p_value']:.2g}" if row["p_value"] > 1e-99 else "<1e-99"
    counts = (f"{row[key]:,}" for key in ("frames", "only_a", "only_b"))
    return [*counts, p, tags.get(row["better"], "unsettled")]
