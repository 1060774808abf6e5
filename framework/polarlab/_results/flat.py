"""Records as flat rows, for data frames and CSV."""

import csv
import json
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, TextIO

from polarlab._results.record import Record

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n")


def flattened(content: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """The leaves of nested dicts, under dotted names.

    >>> list(flattened({"a": {"b": 1}, "c": [2]}))
    [('a.b', 1), ('c', [2])]
    """
    for key, value in content.items():
        if isinstance(value, dict):
            yield from flattened(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def row_of(record: Record) -> dict[str, Any]:
    """A record's JSON fields and its parts' parameters, under dotted names."""
    return dict(flattened(record.to_dict())) | record.parameters


def flat_rows(records: Iterable[Record]) -> list[dict[str, Any]]:
    """One dict for each record, with the parameters of its specs. What it lacks is None."""
    rows = [row_of(record) for record in records]
    blank = dict.fromkeys(key for row in rows for key in row)
    return [blank | row for row in rows]


def write_csv(records: Iterable[Record], stream: TextIO) -> None:
    """A header and one line for each record. Lists are JSON, and text is never a formula."""
    rows = flat_rows(records)
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerows(map(_cell, row) for row in rows[:1])
    writer.writerows(map(_cell, row.values()) for row in rows)


def _cell(value: Any) -> Any:
    if isinstance(value, str):
        is_formula = value.startswith(_FORMULA_STARTS) or value.lstrip().startswith(_FORMULA_STARTS)
        text = value.replace("\r", " ")
        return f"'{text}" if is_formula else text
    return json.dumps(value) if isinstance(value, list) else value
