"""The whole numbers of a format in which line breaks do not matter."""

import itertools
import re
from collections.abc import Collection, Iterator

import polarlab
from polarlab.textfiles import Row


class Sequence:
    """Hands out the numbers in turn, from the first row that starts with one."""

    def __init__(self, path: str, rows: list[Row], skipped: Collection[str] = ()) -> None:
        self._path, self._line = path, 1
        self._words = (word for word in self._all(rows) if word.lower() not in skipped)

    def _all(self, rows: list[Row]) -> Iterator[str]:
        for row in itertools.dropwhile(lambda row: bool(row.name), rows):
            if not row.is_comment:
                self._line = row.line
                yield from row.cells if row.is_numeric else re.findall(r"[^\s,;|]+", row.text)

    def take(self, count: int, low: int, high: int, what: str, padded: bool = False) -> list[int]:
        """The next numbers. If they are `padded`, zeros among them are passed over."""
        words = (word for word in self._words if not (padded and word == "0"))
        taken = []
        for word in itertools.islice(words, count):
            if not (re.fullmatch(r"[0-9]{1,9}", word) and low <= int(word) <= high):
                raise self.error(f"expected {what} from {low} to {high}, not {word[:40]}.")
            taken.append(int(word))
        if len(taken) < count:
            raise self.error(f"the file ends here; expected {what}.")
        return taken

    def finish(self, last: str, padded: bool = False) -> None:
        if any(not (padded and word == "0") for word in self._words):
            raise self.error(f"expected nothing after {last}.")

    def error(self, cause: str) -> polarlab.InputError:
        return polarlab.InputError(f"{self._path}, line {self._line}: {cause}")
