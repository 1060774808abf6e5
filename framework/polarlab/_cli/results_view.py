"""Prints records on standard output."""

import io
import json
import sys
from collections.abc import Iterable, Sequence
from typing import Any

from rich.text import Text

from polarlab import terminal
from polarlab._report import table
from polarlab._results.flat import write_csv
from polarlab._results.record import Record

_STYLED_LINES = 1000  # rich is slow on more


def print_json(records: Sequence[Record]) -> None:
    print_objects(record.to_dict() for record in records)


def print_objects(rows: Iterable[dict[str, Any]]) -> None:
    for row in rows:
        try:
            print(json.dumps(row, allow_nan=False))
        except ValueError:  # a bound that is NaN, or an open end of an interval
            terminal.print_json(row)


def print_csv(records: Sequence[Record]) -> None:
    write_csv(records, text := io.StringIO())
    sys.stdout.write(terminal.printable(text.getvalue()))


def print_table(records: Sequence[Record]) -> None:
    print_lines(list(table.lines_of(records, terminal.out().width)))


def print_lines(lines: Sequence[table.Line]) -> None:
    console = terminal.out()
    if terminal.is_plain(console) or len(lines) > _STYLED_LINES:
        for text, _ in lines:
            terminal.print_text(text)
    else:
        console.print(Text("\n").join(Text(*line) for line in lines))


def print_plots(records: Sequence[Record], bounds: Sequence[Any]) -> None:
    """A plot for each channel parameter that was swept. A single value makes no curve."""
    if len({record.channel for record in records if record.frames}) < 2:
        return
    from polarlab._report.drawing import figures_of

    for figure in figures_of(records, bounds):
        terminal.print_text()
        terminal.print_figure(figure)
