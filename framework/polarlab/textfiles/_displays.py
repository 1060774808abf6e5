"""Arrays as MATLAB displays them: a few columns at a time, under a common factor."""

import decimal
import re
from collections.abc import Iterable, Iterator

import attrs

from polarlab.textfiles._row import Row

_COLUMNS = re.compile(r"\s*Columns? (\d+)(?: through \d+| and \d+)?:?\s*")
_FACTOR = re.compile(r"\s*(1\.0+e[-+]\d{1,3})\s+\*\s*")


class Display:
    """Puts such an array's rows together again. Other rows pass as they are."""

    def __init__(self) -> None:
        self._factor: decimal.Decimal | None = None
        self._sections: list[list[Row]] = []

    def feed(self, rows: Iterable[Row]) -> Iterator[Row]:
        for row in rows:
            if row.name and (columns := _COLUMNS.fullmatch(row.text)):
                if columns[1] == "1":
                    yield from self.side_by_side()
                self._sections.append([])
            elif not row.is_numeric and (factor := _FACTOR.fullmatch(row.text)):
                self._factor = decimal.Decimal(factor[1])
            elif row.name:
                yield from self.side_by_side()
                self._factor = None
                yield row
            elif self._sections:
                self._sections[-1].append(self._scaled(row))
            else:
                yield self._scaled(row)

    def _scaled(self, row: Row) -> Row:
        if self._factor is None:
            return row
        try:
            cells = [str(decimal.Decimal(number) * self._factor) for number in row.numbers()]
        except decimal.DecimalException:
            raise row.error("expected decimal numbers below the common factor.") from None
        return attrs.evolve(row, cells=cells, text=" ".join(cells))

    def side_by_side(self) -> Iterator[Row]:
        """The rows of the sections that have been held back."""
        sections, self._sections = list(filter(None, self._sections)), []
        if len({len(section) for section in sections}) > 1:
            raise sections[-1][-1].error("the sections of columns above differ in height.")
        for parts in zip(*sections, strict=True):
            for k, row in enumerate(parts, 1):
                yield attrs.evolve(row, continued=k < len(parts), bracketed=True)
