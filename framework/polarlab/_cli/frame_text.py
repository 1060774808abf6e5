"""Frames of bits or LLRs from the rows of a text."""

import logging
import re
from collections.abc import Iterable, Iterator

import numpy as np

from polarlab._cli.frame_format import FrameFormat
from polarlab._errors import InputError
from polarlab.textfiles import Row
from polarlab.textfiles._cells import value_of

Frame = list[float]
_MOST_TITLES = 10_000
#: A line of words with more numbers than this is a spoilt frame, and no title.
_NUMBERS_IN_TITLE = 4
_BITS = bytes.maketrans(b"01", b"\0\1")
_ADDRESS = re.compile(r"\s*@([\da-fA-F]{1,16})\b(.*)")
_log = logging.getLogger("polarlab")


class FrameParser:
    """A frame is a row. It may run over lines as an array's syntax allows, or down one column.

    After AFF3CT's header, which is the number of frames and their size, lines do not matter.
    """

    def __init__(self, name: str, form: FrameFormat) -> None:
        self._name, self._form, self._width = name, form, form.width
        self._frame: Frame = []
        self._values_read = self._titles = 0
        self._last = self._first_title = Row(name, 0, [])
        self._held: list[Row] | None = []  # the first rows, while they may be a header
        self._stated_frames: int | None = None
        self._has_index = False  # whether each line starts with its number, as pandas writes
        self._is_flat: bool | None = None  # whether line breaks do not matter
        self._first_of_wrapped: tuple[Row, int] | None = None  # and its length

    def feed(self, rows: Iterable[Row]) -> Iterator[Frame]:
        for row in rows:
            if row.is_comment or (not row.is_numeric and self._is_address(row)):
                continue
            if row.name and self._is_title(row):
                self._skip(row)
            elif row.cells and self._held is None:
                yield from self._add(row)
            elif row.cells:
                yield from self._after_header(row)

    def finish(self) -> Iterator[Frame]:
        if self._held:
            for row in self._held:
                yield from self._add(row)
        frames = self._values_read // self._width
        if self._frame:
            raise self._wrong_count(len(self._frame))
        if self._stated_frames not in (None, frames):
            cause = f"the header states {self._stated_frames} frames, but {frames} follow."
            raise self._last.error(cause)
        if not frames and self._titles:
            raise self._first_title.error(f"expected {self._form.expected}, not text.")
        if not frames:
            _log.warning(f"There are no frames in {self._name}.")

    def _wrong_count(self, count: int, is_exact: bool = True) -> InputError:
        row, found = self._last, f"{count}" if is_exact else f"{count} or more"
        if self._first_of_wrapped:
            row, first = self._first_of_wrapped
            found = f"{first}, nor {found} with the lines that follow it"
        advice = (
            self._form.advice(self._values_read if self._is_flat else count) if is_exact else ""
        )
        return row.error(f"expected {self._form.expected}, not {found}.{advice}")

    def _is_address(self, row: Row) -> bool:
        """Verilog's $readmemh takes lines such as @1f, which place the words that follow."""
        address = _ADDRESS.fullmatch(row.text)
        if address is None:
            return False
        if int(address[1], 16) != self._values_read or address[2].strip():
            raise row.error(f"expected the address @{self._values_read:x} on a line of its own.")
        return True

    def _is_title(self, row: Row) -> bool:
        """Whether a row with a name is text or a setting, as `N = 8`, and no named frame."""
        if row.bracketed or row.continued or row.text.rstrip().endswith(("=", "[", "{", "(")):
            return False
        joined = "".join(row.cells)
        return self._width != (len(row.cells) if joined.strip("01") else len(joined))

    def _skip(self, row: Row) -> None:
        numbers = re.findall(r"(?<![^\s,;])[-+.]?\d[-+.\de]*(?![^\s,;])", row.text)
        count = len("".join(numbers)) if self._form.unit == "bits" else len(numbers)
        is_spoilt = len(numbers) > _NUMBERS_IN_TITLE or (count > 1 and count >= self._width - 1)
        if is_spoilt and self._form.unit == "bits":
            is_spoilt = not "".join(numbers).strip("01")
        if is_spoilt or self._held != [] or self._titles >= _MOST_TITLES:
            raise row.error(f"expected {self._form.expected}, not {row.text.strip()[:40]!r}.")
        if not self._titles:
            self._first_title = row
        self._titles += 1
        # A header whose first cell is blank stands above an index.
        self._has_index = row.text[:1] in ",;\t" and row.text.count(row.text[0]) == self._width

    def _after_header(self, row: Row) -> Iterator[Frame]:
        """Hold back the first rows until it is known whether they are a header."""
        held = self._held or []
        is_full = len(list(filter(None, row.cells))) == self._width > 3
        if not held and is_full and row.counts_columns() and not row.bracketed:
            self._held, self._has_index = [row], not row.cells[0]
            return
        sizes = [number for each in held for number in each.cells]
        if len(sizes) + len(row.cells) <= 2 < self._width and self._may_be_sizes(row):
            self._held = [*held, row]
            return
        self._held = None
        if len(sizes) > 2:
            self._require_header(held.pop(), row)
        elif len(sizes) == 2 and self._are_sizes(sizes, row):
            self._last = held[-1]
            if int(sizes[1]) != self._width:
                raise self._wrong_count(int(sizes[1]))
            self._stated_frames, self._is_flat, held = int(sizes[0]), True, []
        if self._titles:
            _log.info(f"{self._name}: the text above line {row.line} is skipped as a title.")
        for each in [*held, row]:
            yield from self._add(each)

    def _require_header(self, numbering: Row, following: Row) -> None:
        """Among whole LLRs, the line 0, 1, 2, ... could be a frame."""
        if self._form.unit == "LLRs" and not self._has_index and "." not in following.text:
            raise numbering.error(
                "this may be a header or a frame. Put # before a header, or [ ] around a frame."
            )

    def _may_be_sizes(self, row: Row) -> bool:
        digits = "".join(row.cells)
        is_frame = len(digits) == self._width and not digits.strip("01")
        return digits.isdigit() and len(digits) < 16 and not (is_frame or row.bracketed)

    def _are_sizes(self, sizes: list[str], following: Row) -> bool:
        if self._form.unit == "LLRs":  # a column of LLRs may start with any two numbers
            return len(following.cells) > 1 and not self._is_one_decimal(following)
        return sizes[1] == str(self._width) or bool(sizes[1].strip("01"))

    def _is_one_decimal(self, row: Row) -> bool:
        return self._width > 2 and self._stated_frames is None and bool(row.lone_decimal())

    def _add(self, row: Row) -> Iterator[Frame]:
        self._last, values = row, self._values(row)
        if self._is_flat is None:
            self._is_flat = len(values) == 1 < self._width and not row.continued
        if self._is_flat and self._stated_frames is None and len(values) > 1:
            raise row.error(
                f"{len(values)} {self._form.unit} follow a line with one. Expected"
                f" {self._form.expected} on every line, or one on every line."
            )
        self._frame += values
        self._values_read += len(values)
        if not self._is_flat:
            self._require_fit(row)
        whole = len(self._frame) - len(self._frame) % self._width
        for start in range(0, whole, self._width):
            yield self._frame[start : start + self._width]
        if whole:
            self._frame, self._first_of_wrapped = self._frame[whole:], None

    def _require_fit(self, row: Row) -> None:
        """Lines that only a bracket holds together must be exactly one frame, as NumPy prints."""
        count = len(self._frame)
        if count < self._width and row.wrapped:
            self._first_of_wrapped = self._first_of_wrapped or (row, count)
        elif self._first_of_wrapped and row.wrapped:
            raise self._wrong_count(count, is_exact=False)
        elif count > self._width or (count < self._width and not row.continued):
            raise self._wrong_count(count, is_exact=not row.continued)

    def _values(self, row: Row) -> Frame:
        numbers = row.numbers()[1:] if self._has_index else row.numbers()
        if self._form.unit == "LLRs" and self._is_one_decimal(row):
            numbers = [".".join(numbers)]
        joined = "".join(numbers)
        if not joined.strip("01"):
            are_received = len(joined) == self._width and self._form.hard_llr is not None
            if self._form.unit == "bits" or are_received:
                return list(joined.encode().translate(_BITS))
            if len(joined) == self._width > 3 and len(numbers) == 1:
                raise row.error("these are bits, not LLRs. For bits, give --channel bsc:p=...")
        if "0x" not in joined and "0b" not in joined:
            values = list(map(float, numbers))
        elif self._form.unit == "LLRs" and self._form.word_bits is None:
            raise row.error("such words have no sign. Give their width with --twos-complement.")
        else:
            values = list(map(value_of, numbers))
        if fault := self._form.fault(np.array(values)):
            raise row.error(fault[1])
        return values
