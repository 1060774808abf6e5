"""A title is passed over, so a number in it that belongs to the list would be lost."""

import bisect
import re

import numpy as np

import polarlab
from polarlab import limits
from polarlab.textfiles import Row, Table
from polarlab_constructions._readers import names
from polarlab_constructions._readers.array import Array
from polarlab_constructions._readers.request import Request

#: A whole number that stands by itself, with the word and the sign before it.
_NUMBER = re.compile(r"(?:([^\W\d]\w*)[\s,;]*([=:])?\s*)?(?<![^\s,;=:])(\d{1,7})(?![^\s,;])")
#: Words that say what the number after them is.
_CAPTION = re.compile(r"(?i)[nkelm]|table|figure|example|length|size|count|total|crc|seed|version")
_LIST = re.compile(r"[AIFQ]|(?i:set|bits|indices|rows|positions|list)")


def doubt(
    request: Request, rows: list[Row], table: Table, array: Array
) -> polarlab.InputError | None:
    """The refusal for a set of rows, if the text next to it holds what may be more of them."""
    first, last = table.rows[0], table.rows[-1]
    if first.bracketed or array.is_binary:
        return None
    start = bisect.bisect_left(rows, first.line, key=lambda row: row.line)
    end = bisect.bisect_right(rows, last.line, key=lambda row: row.line)
    neighbours = (
        rows[end : end + 1] if first.name else rows[max(start - 1, 0) : start] + rows[end : end + 1]
    )
    for row in neighbours:
        if row.is_comment or row.bracketed or (request.variable and row.cells):
            continue
        for word, sign, digits in _NUMBER.findall(row.text):
            names_a_list = bool(names.kind_of_name(word) or _LIST.fullmatch(word))
            if _CAPTION.fullmatch(word) or (sign and not names_a_list):
                continue
            if _may_belong(int(digits), array, request, None if names_a_list else row.line):
                return row.error(
                    f"the number {digits} may or may not belong to the list. Put it on a line of"
                    " numbers if it does, or # before this line if not."
                )
    return None


def _may_belong(number: int, array: Array, request: Request, line: int | None) -> bool:
    """Whether the list could hold the number, and stay sorted if that stood at `line`."""
    values = array.values
    if number in values or number == len(values) or number > (request.N or limits.LENGTH):
        return False
    if line is None or array.lines is None or not (np.diff(values) > 0).all():
        return True
    return bool(number < values[0] if line < array.lines[0] else number > values[-1])
