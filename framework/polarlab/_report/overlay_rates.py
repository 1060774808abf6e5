"""Which columns of another program's table hold error rates, and the point in each row."""

import logging
import math
import re
from pathlib import Path

import attrs

from polarlab._errors import InputError
from polarlab._report import headings
from polarlab._report.headings import Heading
from polarlab.maths.intervals import interval
from polarlab.textfiles import Row, Table
from polarlab.textfiles._cells import spelling

#: The value, and the ends of its interval or NaN.
Point = tuple[float, float, float]


@attrs.frozen
class Rate:
    """Where a curve's rate is, and its errors and frames. One of the two may be missing."""

    column: int | None
    heading: Heading = Heading("")
    counts: tuple[int, int] | None = None

    def point(self, row: Row) -> Point:
        rate = math.nan
        if self.column is not None:
            rate = self.heading.value(row, self.column)
        if rate < 0 or rate > 1:
            hint = " If these are percentages, put % in the column's name." if rate > 1 else ""
            raise InputError(
                f"{row.place}: a rate of '{self.heading.text}' is from 0 to 1, not {rate:g}.{hint}"
            )
        errors, frames = map(row.count, self.counts) if self.counts else (math.nan, math.nan)
        if errors > frames:
            raise InputError(f"{row.place} has more errors than frames.")
        if not frames or math.isnan(errors + frames):
            return rate, math.nan, math.nan
        if rate and abs(errors / frames - rate) > rate / 2:  # more than rounding to one digit
            raise InputError(f"{row.place}: {errors:.0f} errors in {frames:.0f} are not {rate:g}.")
        return errors / frames, *interval(int(errors), int(frames))

    def fits(self, rows: list[Row]) -> bool:
        """Whether every row gives a point."""
        try:
            for row in rows:
                self.point(row)
        except InputError:
            return False
        return True


def rates(table: Table, axis: int, metric: str, text: str, advice: str) -> dict[str, Rate]:
    """The curves in a row, by name. A lone curve has no name. `text` is all the file's."""
    header, rows, path = list(map(Heading, table.header)), table.rows, table.rows[0].source

    def find(keys: set[str]) -> list[int]:
        return [k for k, heading in enumerate(header) if heading.key in keys]

    own = find(headings.RATES[metric])
    errors, frames = (
        (find(headings.ERRORS), find(headings.FRAMES)) if metric == "bler" else ([], [])
    )
    if len(own) > 1 or (not own and errors and frames and len(errors + frames) > 2):
        raise InputError(f"{path} has two columns of one meaning. Give each curve its own name.")
    lone = Rate(own[0], header[own[0]]) if own else Rate(None)
    if len(errors) == len(frames) == 1:
        return {"": attrs.evolve(lone, counts=(errors[0], frames[0]))}
    if own:
        return {"": _with_loose_counts(lone, header, rows) if metric == "bler" else lone}
    if wide := _wide(table, header, axis, metric, text, advice):
        return wide
    if metric == "bler" and (counted := _with_loose_counts(lone, header, rows)).counts:
        return {"": counted}
    names = ", ".join(heading.text for heading in header if heading.text)
    raise InputError(f"{path} has no column {metric}. It has: {names}.")


def _with_loose_counts(rate: Rate, header: list[Heading], rows: list[Row]) -> Rate:
    errors = [k for k, each in enumerate(header) if headings.LOOSE_ERRORS.fullmatch(each.key)]
    frames = [k for k, each in enumerate(header) if headings.LOOSE_FRAMES.fullmatch(each.key)]
    if len(errors) != 1 or len(frames) != 1:
        return rate
    counted = attrs.evolve(rate, counts=(errors[0], frames[0]))
    return counted if counted.fits(rows) else rate


def _wide(
    table: Table, header: list[Heading], axis: int, metric: str, text: str, advice: str
) -> dict[str, Rate]:
    """A curve for each column that mentions the metric or, if none names a rate, each other."""
    path = table.rows[0].source
    wide = [k for k, heading in enumerate(header) if heading.mentions(metric)]
    if not wide and not any(each.is_rate or each.key in headings.ERRORS for each in header):
        known = {"", *headings.NAMES, *headings.AXIS_KEYS, *headings.VAGUE_AXES}
        wide = [k for k, h in enumerate(header) if h.key not in known and not h.is_count]
        wide = [k for k in wide if k != axis and _has_numbers(table, k)]
        _require_no_other_rate(table, text, metric, advice)
    if asides := [header[k].text for k in wide if header[k].is_aside]:
        logging.getLogger("polarlab").info(f"{path}: not drawn: {', '.join(asides)}.")
    found = {k: Rate(k, header[k]) for k in wide if not header[k].is_aside}
    for rate in found.values():
        try:
            for row in table.rows:
                rate.point(row)
        except InputError as error:
            raise InputError(f"{error} To leave the column out, call it - {advice}") from None
    names = ["" if header[k].text == "y" else header[k].bare for k in found]
    if len(set(names)) < len(names):
        raise InputError(f"{path} has two columns of one meaning. Give each curve its own name.")
    return dict(zip(names, found.values(), strict=True))


def _has_numbers(table: Table, column: int) -> bool:
    """A column of remarks has none."""
    return any(spelling(row.cell(column).rstrip("% ")) for row in table.rows)


def _require_no_other_rate(table: Table, text: str, metric: str, advice: str) -> None:
    """Columns that name no rate hold the plot's, unless the file or its name speaks of another."""
    path = table.rows[0].source
    for other in headings.RATES.keys() - {metric}:
        if headings.MENTIONS[other].search(f"{Path(path).stem} {text}"):
            raise InputError(
                f"{path} speaks of the {other.upper()}, and its columns do not say which rate they"
                f" hold. Give --metric {other}, or put {metric} in their names, {advice}"
            )
    has_scale = any(Heading(name).has_scale for name in table.header)
    if re.search(r"(?i)%|per\s?cent|\blog(10)?\W*\(", table.preamble) and not has_scale:
        raise InputError(
            f"The title of {path} speaks of a scale, and its columns do not. Put {metric}, and"
            f" any % or log10, in their names, {advice}"
        )
