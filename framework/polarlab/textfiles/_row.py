"""One row of cells, with its place in a file."""

import math
import re

import attrs

from polarlab._errors import InputError
from polarlab.textfiles._cells import BLANKS, is_word, spelling, value_of

_EMPTY = {"", "-", "--", "\N{EN DASH}", "\N{EM DASH}", "nan", "na", "n/a", "#n/a", "null", "none"}
_DECIMAL_COMMA = re.compile(r"\s*[-+]?\d+,\d+([eE][-+]?\d+)?\s*")
_GROUPED = re.compile(r"\d{1,3}([.,'\N{RIGHT SINGLE QUOTATION MARK}_ ]\d{3})+")


@attrs.define
class Row:
    """The cells of one line, or of one row of an array, and the `name` before them.

    A title or a comment has a name and no cells. `continued` means that the syntax carries the
    row on in the next one. `wrapped` means only that its bracket is still open at the line's end:
    NumPy then goes on, and MATLAB starts a row. In a table, `section` is the last text above it.
    """

    source: str
    line: int
    cells: list[str]
    name: str = ""
    text: str = ""
    separator: str = BLANKS
    is_numeric: bool = False
    is_comment: bool = False
    bracketed: bool = False
    continued: bool = False
    wrapped: bool = False
    section: str = ""
    unit: str = "line"

    def error(self, cause: str) -> InputError:
        """An error that names the file and the line."""
        return InputError(f"{self.source}, {self.unit} {self.line}: {cause}")

    def numbers(self, has_remarks: bool = False) -> list[str]:
        """The spellings of all its numbers. Blank cells and the remarks after them are left out.

        Words after a blank may make the line a title, as in `16 bits`, unless it `has_remarks`.
        """
        if self.is_numeric:
            return self.cells
        cells = [cell for cell in self.cells if cell]
        has_remarks = has_remarks or self.separator != BLANKS
        while has_remarks and cells and is_word(cells[-1].partition(" ")[0]):
            cells.pop()
        for cell in cells:
            if not spelling(cell):
                raise self.no_number(cell)
        return cells

    def lone_decimal(self) -> str | None:
        """The one number that a line such as -2,5 is, if it is known not to hold two."""
        is_one = len(self.cells) == 2 and _DECIMAL_COMMA.fullmatch(self.text)
        return ".".join(self.cells) if is_one else None

    def counts_columns(self) -> bool:
        """Whether the cells are 0, 1, 2, ... or 1, 2, 3, ..., but for blank ones."""
        cells = list(filter(None, self.cells))
        start = int(cells[:1] == ["1"])
        return bool(cells) and all(cell == str(k) for k, cell in enumerate(cells, start))

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    def number(self, column: int) -> float:
        """The value of one cell, which may end in dB or %. A blank is NaN."""
        cell = self.cell(column)
        if cell.lower() in _EMPTY:
            return math.nan
        if not (number := spelling(cell.removesuffix("dB").removesuffix("%").strip())):
            raise self.no_number(cell)
        return value_of(number) / 100 if cell.endswith("%") else value_of(number)

    def count(self, column: int) -> float:
        """The whole value of one cell, whose digits may be grouped. A blank is NaN."""
        cell = self.cell(column)
        if re.fullmatch(r"\d{1,3}\.000", cell):
            raise self.error(f"the count {cell} is ambiguous; write only digits.")
        value = float(re.sub(r"\D", "", cell)) if _GROUPED.fullmatch(cell) else self.number(column)
        if value < 0 or value % 1 > 0 or value == math.inf:
            raise self.error(f"expected a count, not {cell[:40]!r}.")
        return value

    def no_number(self, cell: str) -> InputError:
        """The error for a cell that should hold a number."""
        cause = f"expected a number, not {cell[:40]!r}."
        if cell in ("...", "\N{HORIZONTAL ELLIPSIS}"):
            cause += " The array was printed with a part left out."
        elif is_word(cell):
            cause += " Put # before a title or a remark."
        return self.error(cause)


#: An empty row. In a stream, it says that all input that has come so far has been given.
PAUSE = Row("", 0, [])
