"""How the reports write rates, names and tables."""

import textwrap
from collections.abc import Sequence

import polarlab
from polarlab import terminal
from polarlab_design._outcome import DESIGNED


def rate(bler: float | None, digits: int = 2) -> str:
    """As `polarlab run` prints it.

    >>> rate(0.00248), rate(0)
    ('2.48e-3', '0')
    """
    return f"{bler:.{digits}e}".replace("e-0", "e-").removesuffix("e+00") if bler else "0"


def rate_of(record: polarlab.Record, digits: int = 2) -> str:
    """A BLER from importance sampling is marked with ~, and a doubtful one with ?."""
    before, after = "~" if record.is_weighted else "", "?" if record.doubts else ""
    return f"{before}{rate(record.bler, digits)}{after}"


def name_of(code: str) -> str:
    """The short form of a record's code."""
    if code == DESIGNED:
        return DESIGNED
    (construction,) = polarlab.expand("code", code)
    return polarlab.spec_of(construction, short=True)


def setting_of(record: polarlab.Record) -> str:
    parts = polarlab.decoder(record.decoder), polarlab.channel(record.channel)
    return " on ".join(polarlab.spec_of(part, short=True) for part in parts)


def print_paragraph(text: str) -> None:
    terminal.print_text(textwrap.fill(text, min(terminal.out().width, 100), break_long_words=False))


def print_table(rows: Sequence[Sequence[str]]) -> None:
    """The first column is set left, and the others right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for name, *cells in rows:
        padded = map(str.rjust, cells, [width + 1 for width in widths[1:]])
        terminal.print_text(" ".join([" ", name.ljust(widths[0]), *padded]))
