"""Draws a figure with characters. Each series has its own marker, so colour is never needed."""

import itertools
import string
import sys
import textwrap
from collections.abc import Iterable

import numpy as np

from polarlab.figures._axes import Axis
from polarlab.figures._canvas import OVERLAP, Canvas, Cell
from polarlab.figures._content import Content
from polarlab.figures._looks import colour_numbers
from polarlab.figures._series import Series, heights, intervals, places, upper_limits
from polarlab.figures._text import printable

_MARKERS = "ox#@+%&$" + string.ascii_uppercase
#: Of the 256 ANSI colours, those that read on both dark and light backgrounds.
_COLOURS = (33, 202, 35, 170, 178, 38, 161, 99, 106, 137)
_GREY = 244
#: For each style, its pattern of dots and its sample in the legend.
_LINES = {
    "line": ("1", "⠒⠒"),
    "marked": ("1", "⠒⠒"),
    "points": ("0", "  "),
    "dashed": ("111000", "⠒ "),
    "dotted": ("100", "⠂⠐"),
    "dashdot": ("11100100", "⠒⠐"),
    "faint": ("10", "⠂⠂"),
    "band": ("0", "░░"),
}
_ASCII = str.maketrans("│┤─┬└↓░", "|+-++v:") | dict.fromkeys(range(0x2800, 0x2900), ord("."))
_NARROWEST, _WIDEST = 30, 110
_FEWEST_ROWS = 7
#: A legend's sample of a line, with a space on each side.
_SAMPLE_WIDTH = 7


def fitted(figure: Content, width: int, colour: bool, height: int) -> str:
    """The figure in at most `height` lines, if need be with its legend packed out of columns.

    A legend that still leaves no room goes above the plot, so that the plot stays on the screen.
    """
    usual = draw(figure, width, colour)
    if usual.count("\n") < height:
        return usual
    legends = [_legend(figure, width, colour, packed) for packed in (False, True)]
    for above, below in [*(([], legend) for legend in legends), (legends[0], [])]:
        for rows in range(min(_usual_rows(figure), height - len(below)), _FEWEST_ROWS - 1, -1):
            plot, key = _plot(figure, width, colour, rows)
            if len(plot) + len(below) + len(key) <= height:
                return _joined([*above, *plot, *below, *key])
    return usual


def draw(figure: Content, width: int, colour: bool, rows: int | None = None) -> str:
    """The title, the plot, and the legend under it. The plot takes about `rows` lines."""
    plot, key = _plot(figure, width, colour, rows or _usual_rows(figure))
    return _joined([*plot, *_legend(figure, width, colour), *key])


def _plot(figure: Content, width: int, colour: bool, rows: int) -> tuple[list[str], list[str]]:
    """The lines of the plot with its title and axes, and those of its key."""
    width = _usable(width)
    across, up = figure._axes()
    ticks = up.ticks(min(10 if up.log else 6, rows // 2 + 1))
    gutter = max(len(text) for _, text in ticks) + 1
    canvas = Canvas(width - gutter - 1, _height(rows, up, [value for value, _ in ticks]))
    looks = _looks(figure)
    for series, marker, number in sorted(looks, key=lambda look: look[0].style != "faint"):
        _draw_series(canvas, across, up, series, marker, number)
    for turn, (series, marker, number) in enumerate(looks):
        if marker and not series.has_markers:
            _tag_line(canvas, across, up, series, (marker, number), (turn + 0.5) / len(looks))
    beside = {canvas.row(up.fraction(value)[0]): text for value, text in ticks}
    lines = [line.center(width) for line in textwrap.wrap(printable(figure.title), width)]
    lines += textwrap.wrap(printable(figure.ylabel), width)
    for row, cells in enumerate(canvas.cells()):
        edge = f"{beside[row]} ┤" if row in beside else "│"
        lines.append(edge.rjust(gutter + 1) + _paint(cells, colour))
    lines += [" " * gutter + line for line in _ruler(canvas, across)]
    lines += [line.center(width) for line in textwrap.wrap(printable(figure.xlabel), width)]
    return lines, _key(canvas, width)


def _usable(width: int) -> int:
    return min(max(width, _NARROWEST), _WIDEST)


def _looks(figure: Content) -> list[tuple[Series, str, int | None]]:
    """Each series with its marker and the number of its colour."""
    series = figure.series
    return list(zip(series, _markers(series), colour_numbers(series), strict=True))


def _joined(lines: list[str]) -> str:
    return _encodable("\n".join(line.rstrip() for line in lines))


def _usual_rows(figure: Content) -> int:
    return 19 if sum(bool(one.label) for one in figure.series) <= 6 else 31


def _height(rows: int, axis: Axis, ticks: list[float]) -> int:
    """A number of rows near `rows` that spaces the ticks evenly."""
    if len(ticks) < 2:
        return rows
    steps = 1 / abs(np.diff(axis.fraction(ticks))[0])
    return round(max(round((rows - 1) / steps), 1) * steps) + 1


def _markers(series: Iterable[Series]) -> list[str]:
    supply = itertools.cycle(_MARKERS)
    return [
        next(supply)
        if one.has_markers or (one.label and one.style not in ("band", "faint"))
        else ""
        for one in series
    ]


def _draw_series(
    canvas: Canvas, across: Axis, up: Axis, series: Series, marker: str, colour: int | None
) -> None:
    x, y = across.fraction(series.x), up.fraction(heights(series, up.log))
    canvas.line(x, y, _LINES[series._stroke][0], colour)
    at, lows, highs = intervals(series, up.log)
    at, lows, highs = across.fraction(at), up.fraction(lows), up.fraction(highs)
    if series.has_markers:
        for place, low, high in zip(at, lows, highs, strict=True):
            canvas.bar(place, low, high, colour)
        for place, height in zip(x[np.isfinite(y)], y[np.isfinite(y)], strict=True):
            canvas.mark(place, height, marker, colour)
    elif len(at):
        order = np.argsort(at)
        for place in np.linspace(0, 1, canvas.columns):
            if canvas.column(at.min()) <= canvas.column(place) <= canvas.column(at.max()):
                low, high = (np.interp(place, at[order], end[order]) for end in (lows, highs))
                canvas.shade(place, low, high, colour)
    at, highs = upper_limits(series, up.log)
    for place, high in zip(across.fraction(at), up.fraction(highs), strict=True):
        canvas.mark(place, high, marker or "-", colour)
        canvas.arrow_under(place, high, colour)
    for sign, indices in (("~", series.weighted), ("?", series.doubtful)):
        at, highs = places(series, indices, up.log)
        for place, high in zip(across.fraction(at), up.fraction(highs), strict=True):
            canvas.beside(place, high, sign, colour)


def _tag_line(
    canvas: Canvas, across: Axis, up: Axis, series: Series, tag: Cell, offset: float
) -> None:
    """Put a line's marker on it in a few free places, from `offset` of the way to the second."""
    order = np.argsort(across.fraction(series.x))[: np.isfinite(series.x).sum()]
    x, y = across.fraction(series.x)[order], up.fraction(heights(series, up.log))[order]
    if not len(x):
        return
    spots = np.unique(np.linspace(max(x[0], 0), min(x[-1], 1), canvas.columns))
    levels = np.interp(spots, x, y)
    visible = np.flatnonzero((levels >= 0) & (levels <= 1))
    for stretch in np.array_split(visible, 3):
        candidates = np.roll(stretch, -int(offset * len(stretch)))
        free = [k for k in candidates if canvas.is_free(spots[k], levels[k])]
        for k in (free or list(candidates))[:1]:
            canvas.mark(spots[k], levels[k], *tag)


def _ruler(canvas: Canvas, axis: Axis) -> list[str]:
    """The x axis, and the numbers under it."""
    rule, numbers = ["└", *"─" * canvas.columns], ""
    ticks = axis.ticks(max(canvas.columns // 8, 3))
    for column, text in sorted((canvas.column(axis.fraction(v)[0]) + 1, t) for v, t in ticks):
        rule[column] = "┬"
        start = min(max(column - len(text) // 2, 0), len(rule) - len(text))
        if start > len(numbers) or not numbers:
            numbers = numbers.ljust(start) + text
    return ["".join(rule), numbers]


def _legend(figure: Content, width: int, colour: bool, packed: bool = False) -> list[str]:
    """Entries in as many columns as fit or, if `packed`, as many on each line as fit.

    An entry that is too long for a line wraps.
    """
    entries, width = [], _usable(width)
    for series, marker, number in _looks(figure):
        if series.label:
            stroke = _LINES[series._stroke][1]
            sample = stroke + (marker or stroke[0]) + stroke[::-1]
            entries.append((_paint([(sample, number)], colour), printable(series.label)))
    longest = max((len(label) for _, label in entries), default=0) + 2
    lines: list[str] = []
    room = 0
    for sample, label in entries:
        padded = len(label) + 2 if packed else longest
        first, *rest = textwrap.wrap(label, width - _SAMPLE_WIDTH) or [""]
        if _SAMPLE_WIDTH + padded > room:
            lines.append("")
            room = width
        lines[-1] += f" {sample} {first:{padded}}"
        lines += [" " * _SAMPLE_WIDTH + part for part in rest]
        room -= _SAMPLE_WIDTH + padded
    return lines


def _key(canvas: Canvas, width: int) -> list[str]:
    """What the signs in this plot mean."""
    used = {character for row in canvas.cells() for character, _ in row}
    meanings = {"│": "interval", "↓": "upper limit", OVERLAP: "overlap"}
    meanings |= {"~": "importance sampling", "?": "doubtful"}
    notes = [f"{sign} {meaning}" for sign, meaning in meanings.items() if sign in used]
    return textwrap.wrap("   ".join(notes), width, initial_indent="   ")


def _paint(cells: list[Cell], colour: bool) -> str:
    painted = ""
    for number, run in itertools.groupby(cells, key=lambda cell: cell[1]):
        text = "".join(character for character, _ in run)
        code = _GREY if number is None else _COLOURS[number % len(_COLOURS)]
        painted += f"\x1b[38;5;{code}m{text}\x1b[0m" if colour and text.strip() else text
    return painted


def _encodable(text: str) -> str:
    """`text`, or its nearest in ASCII where standard output has no braille."""
    try:
        text.encode(getattr(sys.stdout, "encoding", None) or "utf-8")
    except UnicodeEncodeError:
        return text.translate(_ASCII).encode("ascii", "replace").decode()
    return text
