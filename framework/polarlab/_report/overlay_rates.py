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
            raise row.error(f"a rate of '{self.heading.text}' is from 0 to 1, not {rate:g}.{hint}")
        errors, frames = map(row.count, self.counts) if self.counts else (math.nan, math.nan)
        if errors > frames:
            raise row.error("this row has more errors than frames.")
        if not frames or math.isnan(errors + frames):
            return rate, math.nan, math.nan
        if rate and abs(errors / frames - rate) > rate / 2:  # more than rounding to one digit
            raise row.error(f"{errors:.0f} errors in {frames:.0f} are not {rate:g}.")
        return errors / frames, *interval(int(errors), int(frames))

    def fault(self, rows: list[Row]) -> InputError | None:
        """Why a row gives no point, if there is such a row."""
        try:
            for row in rows:
                self.point(row)
        except InputError as error:
            return error
        return None


def rates(table: Table, axis: int, metric: str, text: str, advice: str) -> dict[str, Rate]:
    """The curves in a row, by name. A lone curve has no name. `text` is all the file's."""
    header, path = list(map(Heading, table.header)), table.rows[0].source
    columns = [k for k, heading in enumerate(header) if heading.key in headings.RATES[metric]]
    if len(columns) > 1:
        raise InputError(f"{path} has two columns of one meaning. Give each curve its own name.")
    lone = Rate(columns[0], header[columns[0]]) if columns else Rate(None)
    if metric == "bler" and (counted := _with_counts(lone, header, table.rows)):
        return {"": counted}
    if columns:
        return {"": lone}
    columns = [k for k, heading in enumerate(header) if heading.mentions(metric)]
    if not columns and not any(each.is_rate or each.key in headings.ERRORS for each in header):
        _require_no_other_rate(table, text, metric, advice)
        columns = [k for k, each in enumerate(header) if k != axis and each.is_unknown]
    if asides := [header[k].text for k in columns if header[k].is_aside]:
        logging.getLogger("polarlab").info(f"{path}: not drawn: {', '.join(asides)}.")
    found: dict[str, Rate] = {}
    for k in columns:
        if header[k].is_aside or not _has_numbers(table, k):
            continue
        name, rate = "" if header[k].text == "y" else header[k].bare, Rate(k, header[k])
        if fault := rate.fault(table.rows):
            raise InputError(f"{fault} To leave the column out, call it - {advice}")
        if found.setdefault(name, rate) != rate:
            raise InputError(f"{path} has two columns '{name}'. Give each curve its own name.")
    if not found:
        raise InputError(f"{path} has no column {metric}. It has: {', '.join(table.header)}.")
    return found


def _with_counts(rate: Rate, header: list[Heading], rows: list[Row]) -> Rate | None:
    """The rate with its errors and frames. Looser names of these count only if they give it."""
    errors = [k for k, each in enumerate(header) if each.key in headings.ERRORS]
    frames = [k for k, each in enumerate(header) if each.key in headings.FRAMES]
    if len(errors) == len(frames) == 1:
        return attrs.evolve(rate, counts=(errors[0], frames[0]))
    errors = [k for k, each in enumerate(header) if headings.LOOSE_ERRORS.fullmatch(each.key)]
    frames = [k for k, each in enumerate(header) if headings.LOOSE_FRAMES.fullmatch(each.key)]
    is_wide = rate.column is None and any(each.mentions("bler") for each in header)
    if len(errors) != 1 or len(frames) != 1 or is_wide:
        return None
    counted = attrs.evolve(rate, counts=(errors[0], frames[0]))
    return None if counted.fault(rows) else counted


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
