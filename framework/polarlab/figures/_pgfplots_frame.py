"""The size, the axes and the legend of a pgfplots figure."""

import math

import attrs

from polarlab.figures._axes import Axis, tick_mathematics
from polarlab.figures._content import Content
from polarlab.figures._latex import latex
from polarlab.figures._looks import remarks
from polarlab.figures._placing import Size, legend_place
from polarlab.figures._text import wrapped

_SAMPLE = 22  # points that a line and its marker take in a legend
_LEADING = 1.2  # the height of a line of text, in em


@attrs.frozen
class Measures:
    """In points: the plot without its labels, the type, lines and markers. `line` is in letters.

    With no `font`, the document's is used.
    """

    plot: Size
    font: float | None
    weight: float
    marker: float
    line: int

    @classmethod
    def of(cls, figure: Content) -> "Measures":
        page, settings = figure._page, figure._page.settings
        if page.is_plain and not page.custom:
            return cls((284.5, 199.2 * figure.stretch), None, 0.7, 4, 56)
        (width, height), font = settings["figure.figsize"], settings["font.size"]
        line = page.characters(0.75)
        titles = latex(figure.title, line).count(r"\\{}") + 1.6 if figure.title else 0
        plot = 72 * width - 5.7 * font, 72 * height * figure.stretch - (3.9 + 1.2 * titles) * font
        return cls(plot, font, settings["lines.linewidth"], settings["lines.markersize"], line)


def axis_options(figure: Content, across: Axis, up: Axis, measures: Measures) -> list[str]:
    options = ["width={:.1f}pt, height={:.1f}pt".format(*measures.plot)]
    options += ["scale only axis, unbounded coords=jump"]
    if font := measures.font:
        options += [rf"font=\fontsize{{{font:g}}}{{{_LEADING * font:g}}}\selectfont"]
    for name, axis in (("x", across), ("y", up)):
        low, high = sorted((axis.start, axis.stop))
        options += [f"{name}min={low:.10g}, {name}max={high:.10g}"]
        if axis.start > axis.stop:
            options.append(f"{name} dir=reverse")
        if axis.log:
            options.append(f"{name}mode=log")
        if name == "x" or not axis.log:
            values, texts = zip(*axis.ticks(8), strict=True)
            labels = ",".join(f"${tick_mathematics(text)}$" for text in texts)
            options += [f"{name}tick={{{','.join(f'{value:.10g}' for value in values)}}}"]
            options += [f"{name}ticklabels={{{labels}}}"]
        elif (decades := math.log10(high / low)) >= 1:
            options += [f"ytick distance={10 ** math.ceil(decades / 10):g}"]
    texts_by_key = {"title": figure.title, "xlabel": figure.xlabel, "ylabel": figure.ylabel}
    grid = "both" if figure._page.settings["axes.grid"] else "none"
    return [
        *options,
        *(f"{key}={{{latex(text, measures.line)}}}" for key, text in texts_by_key.items() if text),
        "title style={align=center}, label style={align=center}, scaled ticks=false",
        f"grid={grid}, major grid style={{black!18}}, minor grid style={{black!6}}",
    ]


def legend_options(figure: Content, measures: Measures) -> tuple[Axis, list[str]]:
    """The y axis, which may grow to make room for the legend, and the legend's options."""
    labels = [one.label for one in figure.series if one.label] + remarks(figure.series)
    font = measures.font or 10
    options = [
        "legend cell align=left",
        "legend style={cells={align=left}, /tikz/every even column/.style={column sep=1em}}",
    ]
    if labels and not figure._page.is_plain:
        sizes = {n: _legend_size(labels, n, font, measures.line) for n in (1, 2, 3, 4)}
        if place := legend_place(figure, measures.plot, sizes, measures.marker):
            return place.up, [
                *options,
                f"legend columns={place.columns}",
                f"legend style={{at={{({place.x:.3f},{place.y:.3f})}}, anchor=center}}",
                "legend style={draw=black!40, inner sep=0.2em, nodes={inner sep=0.12em}}",
            ]
    columns = min(max(measures.line // (max(map(len, labels), default=0) + 5), 1), 4)
    small = "" if measures.font else r", font=\small"
    under = f"at={{(0.5,0)}}, anchor=north, yshift=-{3.4 * font:g}pt, draw=none{small}"
    return figure._axes()[1], [*options, f"legend columns={columns}", f"legend style={{{under}}}"]


def _legend_size(labels: list[str], columns: int, font: float, line: int) -> Size:
    """No less than TeX gives it in Computer Modern, the widest of the usual fonts."""

    def em(letter: str) -> float:
        return (
            0.36
            if letter in " ,.:;()filjt-"
            else 0.56
            if letter.islower() or letter.isdigit()
            else 0.8
        )

    texts = [wrapped(label, line) for label in labels]
    widths = [max(sum(map(em, part)) for part in text) for text in texts]
    rows = [max(map(len, texts[k : k + columns])) for k in range(0, len(texts), columns)]
    used = range(min(columns, len(labels)))
    width = sum(_SAMPLE + (max(widths[k::columns]) + 1.3) * font for k in used)
    return width, (_LEADING * sum(rows) + 0.15 * len(rows) + 0.5) * font
