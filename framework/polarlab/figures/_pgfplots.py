r"""Writes a figure as pgfplots source, which both compiles alone and can be `\input`."""

import logging

import attrs
import numpy as np

from polarlab.figures._axes import Axis
from polarlab.figures._content import Content
from polarlab.figures._latex import latex
from polarlab.figures._looks import CREATOR, DASHES, Look, looks, remarks
from polarlab.figures._pages import Page
from polarlab.figures._pgfplots_frame import Measures, axis_options, legend_options
from polarlab.figures._placing import ARROW
from polarlab.figures._series import Series, Values, heights, intervals, places, upper_limits

_OPENING = rf"""% {CREATOR}
% Compile this file alone, or \input it in a document that loads pgfplots.
\expandafter\ifx\csname @nodocument\endcsname\relax
  \def\polarlabbegin{{}}\def\polarlabend{{}}%
\else
  \def\polarlabbegin{{\documentclass{{article}}\usepackage{{pgfplots}}%
    \pgfplotsset{{compat=1.16}}FONTS\begin{{document}}\setbox0\hbox\bgroup}}%
  \def\polarlabend{{\egroup\hoffset-1in \voffset-1in % the page is cut to the figure
    \ifdefined\pdfpagewidth\else\let\pdfpagewidth\pagewidth\let\pdfpageheight\pageheight\fi
    \pdfpagewidth\wd0 \pdfpageheight\dimexpr\ht0+\dp0\relax\shipout\box0 \end{{document}}}}%
\fi
\polarlabbegin
\begin{{tikzpicture}}
\pgfplotsset{{compat=1.16}}"""
_MARKS = {
    "circle": ("o", "*", 0),
    "square": ("square", "square*", 0),
    "triangle": ("triangle", "triangle*", 0),
    "diamond": ("diamond", "diamond*", 0),
    "nabla": ("triangle", "triangle*", 180),
    "pentagon": ("pentagon", "pentagon*", 0),
    "cross": ("x", "otimes", 0),
    "plus": ("+", "oplus", 0),
    "star": ("star", "10-pointed star", 0),
}
#: The settings of a style that pgfplots is given.
_FOLLOWED = {"figure.figsize", "font.size", "lines.linewidth", "lines.markersize", "axes.grid"}
_FOLLOWED |= {"axes.prop_cycle"}
#: TeX's memory holds only so many points, so a longer line keeps each stretch's extremes.
_STRETCHES = 400
#: TeX's lengths overflow, so nothing lies more than this many plots outside the plot.
_OUTSIDE = 15


def source(figure: Content) -> str:
    """The content of the .tex file."""
    page, measures = figure._page, Measures.of(figure)
    if ignored := sorted(page.custom - _FOLLOWED):
        logging.getLogger("polarlab").warning(f"A pgfplots file ignores {', '.join(ignored)}.")
    across = figure._axes()[0]
    up, legend = legend_options(figure, measures)
    series = [_thinned(one) for one in figure.series]
    chosen = looks(series, across, page.palette)
    lines = [_OPENING.replace("FONTS", _fonts(page))]
    colours = dict.fromkeys(look.colour for look in chosen)
    lines += [rf"\definecolor{{c{colour}}}{{HTML}}{{{colour}}}" for colour in colours]
    options = axis_options(figure, across, up, measures) + legend
    lines += [r"\begin{axis}[", *(f"  {option}," for option in options), "]"]
    pairs = list(zip(series, chosen, strict=True))
    for one, look in pairs:
        if one.label:
            is_band, stroke = one.style == "band", _stroke(one, look, measures)
            lines += [
                rf"\addlegendimage{{{_shading(look) + ', area legend' if is_band else stroke}}}"
            ]
            lines += [rf"\addlegendentry{{{latex(one.label, measures.line)}}}"]
    for note in remarks(series):
        lines += [r"\addlegendimage{empty legend}", rf"\addlegendentry{{{note}}}"]
    for one, look in sorted(pairs, key=lambda pair: pair[0].style not in ("band", "faint")):
        lines += _plots(one, look, across, up, measures)
    if not any(line.startswith(r"\addplot") for line in lines):  # pgfplots would drop the limits
        lines += _plot("draw=none", np.array([across.start]), np.array([up.start]), across, up)
    return "\n".join([*lines, r"\end{axis}", r"\end{tikzpicture}%", r"\polarlabend", ""])


def _fonts(page: Page) -> str:
    """For the file alone. In a document, the figure has the document's fonts."""
    if page.has_caption:
        return r"\usepackage{times}"
    if page.is_plain:
        return r"\RequirePackage{fix-cm}"
    return r"\RequirePackage{fix-cm}\def\familydefault{cmss}"


def _stroke(series: Series, look: Look, measures: Measures) -> str:
    """The options of a series' line and markers."""
    options = [f"c{look.colour}", f"line width={measures.weight:g}pt"]
    options += {"points": ["only marks"], "faint": ["very thin, opacity=0.6"]}.get(series.style, [])
    if dashes := DASHES.get(series._stroke):
        steps = (
            f"{('on', 'off')[k % 2]} {n * measures.weight:.2g}pt" for k, n in enumerate(dashes)
        )
        options.append(f"dash pattern={' '.join(steps)}")
    if look.shape:
        hollow, filled, angle = _MARKS[look.shape]
        radius = measures.marker * (0.5 if look.shape in ("circle", "square") else 0.65)
        options.append(f"mark={filled if look.filled else hollow}, mark size={radius:.2g}pt")
        options.append(f"mark options={{solid, rotate={angle}}}")
    return ", ".join(options)


def _shading(look: Look) -> str:
    return f"draw=none, fill=c{look.colour}, fill opacity=0.2"


def _plots(series: Series, look: Look, across: Axis, up: Axis, measures: Measures) -> list[str]:
    """The commands that draw one series."""
    stroke, y, lines = _stroke(series, look, measures), heights(series, up.log), []
    thin = f"c{look.colour}, line width={0.6 * measures.weight:.2g}pt"
    x, low, high = intervals(series, up.log)
    if series.has_markers:
        bars = np.array([low, high, low * np.nan]).T.ravel()
        lines += _plot(
            f"{thin}, mark=-, mark options={{scale={measures.marker / 5:.2g}}}",
            x.repeat(3),
            bars,
            across,
            up,
        )
    else:
        outline = np.append(x, x[::-1]), np.append(low, high[::-1])
        lines += _plot(_shading(look), *outline, across, up)
    if series.has_markers and not series.weighted:
        lines += _plot(stroke, series.x, y, across, up)
    elif series.style != "band":
        lines += _plot(f"{stroke}, mark=none", series.x, y, across, up)
        marked = list(look.marked)
        lines += _plot(f"{stroke}, only marks", series.x[marked], y[marked], across, up)
    x, high = upper_limits(series, up.log)
    lines += _plot(f"{stroke}, only marks", x, high, across, up)
    if series.weighted:
        hollow = stroke.replace("mark options={", "mark options={fill=white, ")
        lines += _plot(
            f"{hollow}, only marks", *places(series, series.weighted, up.log), across, up
        )
    for place in zip(
        *map(_near, places(series, series.doubtful, up.log), (across, up)), strict=True
    ):
        at = "(axis cs:{:.8g},{:.6g})".format(*place)
        lines.append(rf"\node[c{look.colour}, above right, inner sep=2pt] at {at} {{?}};")
    for tip in zip(_near(x, across), _near(high, up), strict=True):
        start = "([yshift=-2pt]axis cs:{:.8g},{:.6g})".format(*tip)
        lines.append(rf"\draw[{thin}, ->] {start} -- ++(0pt,{2 - ARROW * measures.marker:g}pt);")
    return lines


def _plot(options: str, x: Values, y: Values, across: Axis, up: Axis) -> list[str]:
    if not np.isfinite(x + y).any():
        return []
    points = [f"({a:.8g},{b:.6g})" for a, b in zip(_near(x, across), _near(y, up), strict=True)]
    rows = ("  " + " ".join(points[start : start + 4]) for start in range(0, len(points), 4))
    return [rf"\addplot[{options}, forget plot] coordinates {{", *rows, "};"]


def _near(values: Values, axis: Axis) -> Values:
    low, high = sorted((axis.start, axis.stop))
    if axis.log:
        factor = 10 ** min(_OUTSIDE * np.log10(high / low), 100)
        return np.clip(values, low / factor, high * factor)
    return np.clip(values, low - _OUTSIDE * (high - low), high + _OUTSIDE * (high - low))


def _thinned(series: Series) -> Series:
    if series.has_markers or len(series.x) <= 3 * _STRETCHES:
        return series
    kept = {0, len(series.x) - 1}
    for stretch in np.array_split(np.arange(len(series.x)), _STRETCHES):
        for values in (v for v in (series.y, series.low, series.high) if v is not None):
            kept |= {stretch[values[stretch].argmin()], stretch[values[stretch].argmax()]}
    fields = {name: getattr(series, name) for name in ("x", "y", "low", "high")}
    return attrs.evolve(series, **{k: v[sorted(kept)] for k, v in fields.items() if v is not None})
