"""The numbers that a file holds, before they have a meaning."""

from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

import polarlab
from polarlab import limits
from polarlab.textfiles import Row
from polarlab_constructions._readers.request import Kind


@attrs.frozen(eq=False)
class Array:
    """`values`, row after row, with the length of each row and, for text, the line of each value.

    `kind` and `order` are what the file's format states, and `words` the digits of values that are
    written in hexadecimal. A table has its header in `columns`, and in `faults` the first cell of
    each column that is no number. `titles` stand next to it, and `advice` ends its errors.
    `changed` is its error if a later line of a script changes it.
    """

    path: str
    name: str
    values: NDArray[Any]
    widths: NDArray[np.int64]
    lines: NDArray[np.integer[Any]] | None = None
    columns: tuple[str, ...] = ()
    bracketed: bool = False
    kind: Kind | None = None
    order: str | None = None
    words: tuple[str, ...] = ()
    faults: Mapping[int, polarlab.InputError] = attrs.Factory(dict)
    titles: Sequence[Row] = ()
    advice: str = ""
    changed: polarlab.InputError | None = None

    @classmethod
    def of(cls, path: str, name: str, array: NDArray[Any]) -> "Array":
        """From a stored array of up to two dimensions."""
        table = np.atleast_2d(array)
        return cls(path, name, table.ravel(), np.full(len(table), table.shape[1]))

    @property
    def size(self) -> int:
        """The number of values. A long hexadecimal word counts as several."""
        return max(len(self.values), len("".join(self.words)) // 2)

    @property
    def is_named(self) -> bool:
        """Whether the file names it. Otherwise it is called after its first line."""
        return self.lines is None or self.name != f"line {self.lines[0]}"

    @property
    def described(self) -> str:
        """Its name and its place, for a message."""
        has_place = self.is_named and self.lines is not None
        return f"'{self.name}' ({self.place(0)})" if has_place else f"'{self.name}'"

    @property
    def is_table(self) -> bool:
        """Whether it has several rows, all of the same several values."""
        return bool(len(self.widths) > 1 and 1 < self.widths.min() == self.widths.max())

    @property
    def is_binary(self) -> bool:
        return bool(((self.values == 0) | (self.values == 1)).all())

    @property
    def table(self) -> NDArray[Any]:
        """The values in two dimensions. Rows of unequal length are refused."""
        usual = np.bincount(self.widths).argmax()
        for row in np.flatnonzero(self.widths != usual)[:1]:
            cause = f"this row has {self.widths[row]} values; expected {usual}, as in the others."
            raise self.error(cause, self.widths[:row].sum())
        return self.values.reshape(len(self.widths), -1)

    def picked(self, positions: NDArray[np.int64]) -> "Array":
        """The values at `positions`, which are one row or several."""
        flat, (height, width) = positions.ravel(), np.atleast_2d(positions).shape
        return attrs.evolve(
            self,
            values=self.values[flat],
            widths=np.full(height, width),
            lines=None if self.lines is None else self.lines[flat],
            words=tuple(self.words[at] for at in flat) if self.words else (),
            columns=(),
        )

    def place(self, at: int) -> str:
        """Where value number `at` stands in the file."""
        return f"entry {at + 1}" if self.lines is None else f"line {self.lines[at]}"

    def error(self, cause: str, at: int = 0) -> polarlab.InputError:
        """An error that names the file and the place of one value."""
        return polarlab.InputError(f"{self.path}, {self.place(at)}: {cause}{self.advice}")

    def require(self, valid: NDArray[np.bool_], expected: str) -> None:
        """Refuse the first value that is not `valid`."""
        if not valid.all():
            at = int(valid.argmin())
            raise self.error(f"expected {expected}, not {float(self.values[at]):.15g}.", at)

    def indices(self, base: int | None = None, N: int | None = None) -> NDArray[np.int64]:
        """The values as written, if they are distinct indices of N rows counted from `base`."""
        self.require(self.values == np.floor(self.values), "an index, which is a whole number")
        low, high = base or 0, (N or limits.LENGTH) - (base == 0)
        self.require((low <= self.values) & (self.values <= high), f"an index from {low} to {high}")
        indices = self.values.astype(np.int64)
        distinct, first = np.unique(indices, return_index=True)
        if len(distinct) < len(indices):
            again = np.setdiff1d(np.arange(len(indices)), first)
            value = indices[again[0]]
            cause = f"{value} is repeated from {self.place(int((indices == value).argmax()))}"
            if len(again) > 1:
                cause += f" ({len(again)} repeats in all: {listed(np.unique(indices[again]))})"
            raise self.error(f"{cause}; expected each index once.", again[0])
        return indices


def listed(values: Any) -> str:
    """The first ten values, for a message."""
    return ", ".join(map(str, values[:10])) + (", ..." if len(values) > 10 else "")
