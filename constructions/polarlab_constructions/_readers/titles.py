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
_BITS = re.compile(r"(?<![^\s,;=:])[01](?:[\s,;]*[01]){3,}(?![^\s,;])")
#: Words that say what the number after them is.
_CAPTION = re.compile(r"(?i)[nkelm]|table|figure|example|length|size|count|total|crc|seed|version")
_AND = re.compile(r"(?i)\s*(and|also|plus)\b")
_LIST = re.compile(r"[AIFQ]|(?i:set|bits|indices|rows|positions|list)")


def doubt(
    request: Request, rows: list[Row], table: Table, array: Array
) -> polarlab.InputError | None:
    """The refusal for a set, a mask or a matrix, if the text next to it may hold more of it."""
    for row in _neighbours(request, rows, table):
        if array.is_binary:
            strays = _BITS.findall(row.text)
        else:
            strays = [
                digits
                for word, sign, digits in _NUMBER.findall(row.text)
                if _may_belong(int(digits), word, bool(sign), row.line, array, request)
            ]
        if strays:
            return row.error(
                f"the number {strays[0][:40]} may or may not belong to the list. Put it on a line"
                " of numbers if it does, or # before this line if not."
            )
    return None


def _neighbours(request: Request, rows: list[Row], table: Table) -> list[Row]:
    """The lines of text just above and below a list that no brackets enclose."""
    first, last = table.rows[0], table.rows[-1]
    if first.bracketed:
        return []
    start = bisect.bisect_left(rows, first.line, key=lambda row: row.line)
    end = bisect.bisect_right(rows, last.line, key=lambda row: row.line)
    above = [] if first.name else rows[max(start - 1, 0) : start]
    texts = [row for row in above + rows[end : end + 1] if not (row.is_comment or row.bracketed)]
    if request.variable or names.kind_of_name(first.name):  # other names are other variables
        return [row for row in texts if not row.cells or _AND.match(row.text)]
    return texts


def _may_belong(
    number: int, word: str, has_sign: bool, line: int, array: Array, request: Request
) -> bool:
    """Whether a set could hold the number that stands after `word`, and stay sorted if it is."""
    values = array.values
    names_a_list = names.kind_of_name(word) or _LIST.fullmatch(word)
    if _CAPTION.fullmatch(word) or (has_sign and not names_a_list):
        return False
    if number in values or number == len(values) or number > (request.N or limits.LENGTH):
        return False
    if names_a_list or array.lines is None or not (np.diff(values) > 0).all():
        return True
    return bool(number < values[0] if line < array.lines[0] else number > values[-1])
