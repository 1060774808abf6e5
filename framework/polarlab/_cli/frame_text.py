"""Frames of bits or LLRs from the rows of a text.

A frame is a row. It may run over lines as an array's syntax allows, or down one column. After
AFF3CT's header, which is the number of frames and their size, lines do not matter.
"""

import itertools
import logging
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from polarlab._cli.frame_format import FrameFormat
from polarlab._errors import InputError
from polarlab.textfiles import Row, check_titles
from polarlab.textfiles._cells import separator_of, spelling, split, value_of
from polarlab.textfiles._row import PAUSE

_MOST_TITLES = 10_000
_BITS = bytes.maketrans(b"01", b"\0\1")
#: Verilog's $readmemh takes lines such as @1f, which place the words that follow.
_ADDRESS = re.compile(r"\s*@([\da-fA-F]{1,16})\s*")


def frames(rows: Iterator[Row], form: FrameFormat) -> Iterator[NDArray[Any]]:
    """The frames that have come by each pause in the input."""
    head, has_index = _below_titles(rows, form)
    stated = None if has_index else _take_sizes(head, rows, form)
    values: list[float] = []
    count, width, is_flat = 0, form.width, stated is not None
    first = last = PAUSE  # the row in which the frame began, and the latest row
    for row in itertools.chain(head, rows, [PAUSE]):
        if row is PAUSE:
            if whole := len(values) - len(values) % width:
                yield np.array(values[:whole], float).reshape(-1, width)
                values = values[whole:]
        elif not row.is_numeric and (address := _ADDRESS.fullmatch(row.text)):
            if int(address[1], 16) != count:
                raise row.error(f"expected the address @{count:x}.")
        elif _is_text(row, form) and not row.is_comment:
            raise row.error(f"expected {form.expected}, not {row.text.strip()[:40]!r}.")
        elif row.cells:
            new = _values(row, has_index, form)
            first, last, before = first if count % width else row, row, count % width
            is_flat = is_flat or (count == 0 and len(new) == 1 < width and not row.continued)
            if is_flat and stated is None and len(new) > 1:
                raise row.error(f"expected one value, as in the lines above, not {len(new)}.")
            if not is_flat and not _fits(row, before, before + len(new), width):
                raise _wrong_count(first, row, before + len(new), form)
            values += new
            count += len(new)
    if values:
        advice = form.advice(count if is_flat else len(values))
        raise last.error(f"expected {form.expected}, not {len(values)}.{advice}")
    if stated not in (None, count // width):
        raise last.error(f"the header states {stated} frames, but {count // width} follow.")


def _fits(row: Row, before: int, after: int, width: int) -> bool:
    """Lines that only a bracket holds together must be one frame, and end with the bracket."""
    if after < width:
        return row.continued or row.wrapped
    return after == width and not (before and row.wrapped)


def _wrong_count(first: Row, last: Row, count: int, form: FrameFormat) -> InputError:
    if first is not last and first.wrapped:
        found = f"{len(first.cells)}, nor one frame with the lines that follow it."
    else:
        found = f"{count} or more." if last.continued else f"{count}.{form.advice(count)}"
    return first.error(f"expected {form.expected}, not {found}")


def _is_text(row: Row, form: FrameFormat) -> bool:
    """Whether a row is a title or a setting, as `N = 8`, and no frame or the name of one."""
    if not row.name or row.bracketed or row.continued:
        return False
    if row.text.rstrip().endswith(("=", "[", "{", "(")):
        return False
    joined = "".join(row.cells)
    return form.width != (len(row.cells) if joined.strip("01") else len(joined))


def _next_row(rows: Iterator[Row]) -> list[Row]:
    """The next row that is no comment, or none at the end."""
    return list(itertools.islice((r for r in rows if r is not PAUSE and not r.is_comment), 1))


def _below_titles(rows: Iterator[Row], form: FrameFormat) -> tuple[list[Row], bool]:
    """The first rows of frames, and whether each starts with its number, as pandas writes it."""

    def could_be_frame(numbers: list[str]) -> bool:
        is_bits = form.unit == "bits" and not "".join(numbers).strip("01")
        count = len("".join(numbers)) if is_bits else len(numbers)
        return count > max(min(form.width - 2, 4), 1)

    titles: list[Row] = []
    while (head := _next_row(rows)) and _is_text(head[0], form) and len(titles) < _MOST_TITLES:
        check_titles(head, could_be_frame)
        titles += head
    if titles and not head:
        raise titles[0].error(f"expected {form.expected}, not text.")
    if not head or not _numbers_the_columns(head[0], form):
        if titles:
            note = f"{head[0].source}: the text above line {head[0].line} is skipped as a title."
            logging.getLogger("polarlab").info(note)
            _require_rising_names(titles[-1], form)
        return head, bool(titles) and _heads_an_index(titles[-1], head[0], form)
    header, head = head[0], _next_row(rows)
    has_index = bool(head) and _heads_an_index(header, head[0], form)
    has_decimals = bool(head) and "." in "".join(head[0].cells)
    if form.unit == "LLRs" and not (has_index or has_decimals):
        raise header.error(
            "this may be a header or a frame. Put # before a header, or [ ] around a frame."
        )
    return head, has_index


def _numbers_the_columns(row: Row, form: FrameFormat) -> bool:
    is_full = len(list(filter(None, row.cells))) == form.width > 3
    return (is_full or row.cells == ["", "0"]) and row.counts_columns() and not row.bracketed


def _require_rising_names(header: Row, form: FrameFormat) -> None:
    """Names such as y0, y1, y10, y2 say that the columns are not in the order of the frame."""
    numbers = [int(digits) for digits in re.findall(r"[^\W\d]\[?(\d{1,9})\b", header.text)]
    if len(set(numbers)) == len(numbers) == form.width > 3 and numbers != sorted(numbers):
        raise header.error("these columns are out of order. Sort them, or put # before this line.")


def _heads_an_index(header: Row, first: Row, form: FrameFormat) -> bool:
    """Whether the header's first cell is blank or an index's name, with values for the others."""
    names = split(header.text, separator_of(header.text))
    if header.text.startswith("   "):
        names.insert(0, "")
    count = len(first.numbers(has_remarks=True))
    is_index = names[0].lower() in ("", "index", "frame")
    return is_index and count - 1 in (1, form.width) and len(names) >= count


def _take_sizes(head: list[Row], rows: Iterator[Row], form: FrameFormat) -> int | None:
    """If `head` starts AFF3CT's header, take that out, and return its number of frames."""
    sizes: list[str] = []
    while head and len(sizes) + len(head[-1].cells) <= 2 < form.width:
        digits = "".join(head[-1].cells)
        is_frame = len(digits) == form.width and not digits.strip("01")
        if not digits.isdigit() or len(digits) > 15 or is_frame or head[-1].bracketed:
            break
        sizes += head[-1].cells
        if not (following := _next_row(rows)):
            return None
        head += following
    if len(sizes) != 2:
        return None
    if form.unit == "LLRs":  # a column of LLRs may start with any two numbers
        is_header = len(head[-1].cells) > 1 and not head[-1].lone_decimal()
    else:
        is_header = int(sizes[1]) == form.width or bool(sizes[1].strip("01"))
    if not is_header:
        return None
    if int(sizes[1]) != form.width:
        raise _wrong_count(head[-2], head[-2], int(sizes[1]), form)
    del head[:-1]
    return int(sizes[0])


def _values(row: Row, has_index: bool, form: FrameFormat) -> list[float]:
    is_full = row.is_numeric or bool(spelling(row.cell(form.width - 1)))
    numbers = row.numbers(has_remarks=is_full)[has_index:]
    if form.unit == "LLRs" and len(numbers) == 2 < form.width and (decimal := row.lone_decimal()):
        numbers = [decimal]
    joined = "".join(numbers)
    if not joined.strip("01"):
        are_received = len(joined) == form.width and form.hard_llr is not None
        if form.unit == "bits" or are_received:
            return list(joined.encode().translate(_BITS))
        if len(joined) == form.width > 3 and len(numbers) == 1:
            raise row.error("these are bits, not LLRs. For bits, give --channel bsc:p=...")
    if "0x" not in joined and "0b" not in joined:
        values = list(map(float, numbers))
    elif form.unit == "LLRs" and form.word_bits is None:
        raise row.error("such words have no sign. Give their width with --twos-complement.")
    else:
        values = list(map(value_of, numbers))
    if fault := form.fault(np.array(values)):
        raise row.error(fault[1])
    return values
