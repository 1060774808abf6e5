"""Records as a user gets them: a list that prints as a table."""

import importlib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from polarlab._report.selection import Selection, Selector, lists_selectors
from polarlab._results.record import Record


class Results(list[Record]):
    """A list of records. It prints as a table, in a notebook too."""

    @lists_selectors
    def select(self, **selectors: Selector) -> "Results":
        """The records that fit every selector. Each takes a text, or several of which any may fit.

        `code`, `channel`, `decoder` and `sampler` take parts of specs: "scl", "L=8,32",
        "ebn0=1:0.5:3". The sampler of counted points is "plain". `label` and `revision` are as
        `polarlab list` prints them. `sent` is "own", "nothing", "random" or a part of another
        code's spec. `latest` keeps the newest revision of each edited plugin, and `old` the
        others. A text that fits no record raises InputError.
        """
        return Results(Selection.of(selectors).among(self))

    def rows(self) -> list[dict[str, Any]]:
        """Flat dicts with equal keys, such as `bler`, `channel.ebn0` and `metrics.ber`."""
        from polarlab._results.flat import flat_rows

        return flat_rows(self)

    def to_pandas(self) -> Any:
        """`rows` as a pandas frame."""
        return importlib.import_module("pandas").DataFrame(self.rows())

    def to_polars(self) -> Any:
        """`rows` as a polars frame."""
        polars = importlib.import_module("polars")
        return polars.DataFrame(self.rows(), infer_schema_length=None, strict=False)

    def __getitem__(self, index: Any) -> Any:
        found = super().__getitem__(index)
        return Results(found) if isinstance(index, slice) else found

    def __add__(self, other: Any) -> Any:
        return Results([*self, *other])

    def __str__(self) -> str:
        from polarlab._report.table import as_text

        return as_text(self)

    def _repr_html_(self) -> str:
        from polarlab._report.table import as_html

        return as_html(self)


def load(*folders: str | Path | Iterable[str | Path]) -> Results:
    """The merged results in folders that `out` wrote, or in single files from them.

    Different seeds add, and overlapping frames of one seed count once.
    """
    from polarlab._store.merge import merged

    return Results(merged(*folders))
