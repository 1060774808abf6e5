"""The terminal, matplotlib and pgfplots back ends."""

import io
import itertools
import math
import re
import shutil
import string
import subprocess
import typing

import attrs
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import polarlab
from polarlab.figures import Figure, Series, Typeset
from polarlab.figures._looks import looks
from polarlab.figures._matplotlib import layout
from polarlab.figures._series import Style

STYLES = typing.get_args(Style)
AWKWARD = ["_hidden $x_{1$ 5% & #1", string.punctuation, "ε ≤ Δ₂ é ß", "[1]" + "a=1," * 40]


def waterfall(label="SC", style="marked"):
    """It ends in a point with no errors."""
    return Series(label, [1, 2, 3], [1e-1, 1e-3, 0], [5e-2, 2e-4, 0], [0.2, 5e-3, 1e-4], style)


def crowded():
    series = [waterfall(label) for label in AWKWARD]
    series += [waterfall(f"Code-{k}, L=1024", style) for k, style in enumerate(STYLES)]
    series += [Series("steep", np.linspace(1, 3, 1500), np.logspace(-1, -250, 1500))]
    xlabel = Typeset("Eb/N0", "$E_b/N_0$")
    return Figure(series, xlabel, "a_b", "100% $", log_y=True, xlim=(3.2, 0.8), ylim=(1e-5, 1))


def find(sign, lines):
    """The rows and columns of a sign in the plot."""
    plot = [line for line in lines if re.match(r".{0,8}[│┤]", line) and "interval" not in line]
    return [(row, line.index(sign)) for row, line in enumerate(plot) if sign in line]


def test_terminal_puts_points_at_their_ticks():
    lines = Figure([waterfall()], "x", "y", log_y=True).terminal().splitlines()
    numbers = next(below for line, below in itertools.pairwise(lines) if "└" in line)
    rows = [find(f"{tick} ┤", lines)[0][0] for tick in ("1e-1", "1e-3", "1e-4")]
    columns = [f"{numbers} ".index(f" {x} ") + 1 for x in "123"]
    assert find("o", lines) == list(zip(rows, columns, strict=True))
    assert find("↓", lines) == [(rows[2] + 1, columns[2])]
    assert lines[rows[1]][columns[1]] == lines[rows[1] + 2][columns[1]] == "│"


def test_a_plunging_bound_does_not_flatten_the_points():
    bound = Series("bound", [1, 3], [1e-2, 1e-30], style="dashed")
    assert Figure([waterfall(), bound], "x", "y", log_y=True)._axes()[1].start == 1e-6
    assert Figure([bound], "x", "y", log_y=True)._axes()[1].start == 1e-30


def test_stretch_makes_a_saved_plot_taller(tmp_path):
    plain, tall = (Figure([waterfall()], "x", "y", stretch=stretch) for stretch in (1, 1.5))
    grown = layout(tall).get_size_inches() - layout(plain).get_size_inches()
    assert grown.tolist() == pytest.approx([0, 2.1])
    tall.save(tmp_path / "tall.tex")
    assert "height=298.8pt" in (tmp_path / "tall.tex").read_text()


def test_terminal_reverses_an_axis():
    figure = Figure([waterfall()], "x", "y", log_y=True, xlim=(4, 0))
    columns = [column for _, column in find("o", figure.terminal().splitlines())]
    assert len(columns) == 3
    assert columns == sorted(columns, reverse=True)


def test_plain_text_tells_15_lines_apart():
    figure = Figure([Series(f"n{k}", [0, 1], [k, k]) for k in range(15)], "m", "D")
    text = figure.terminal()
    markers = re.findall(r"⠒(\S)⠒⠒ n\d", text)
    assert len(set(markers)) == 15
    assert all(find(marker, text.splitlines()) for marker in markers)
    coloured = figure.terminal(colour=True)
    assert coloured != text
    assert re.sub(r"\x1b\[[\d;]*m", "", coloured) == text


@pytest.mark.parametrize("width", [30, 60, 80, 200])
def test_terminal_keeps_to_its_width(width):
    assert max(map(len, crowded().terminal(width).splitlines())) <= width


def test_terminal_falls_back_to_ascii(monkeypatch):
    monkeypatch.setattr("sys.stdout", io.TextIOWrapper(io.BytesIO(), "cp1252"))
    assert crowded().terminal().isascii()


NUMBERS = st.floats(-1e9, 1e9).map(lambda v: round(v, 9)) | st.sampled_from(
    [0, 1e-310, math.nan, math.inf]
)


@pytest.mark.filterwarnings("error")
@given(st.lists(st.tuples(*[NUMBERS] * 4), max_size=5), st.sampled_from(STYLES), st.booleans())
@settings(derandomize=True, deadline=None, max_examples=150)
def test_terminal_draws_any_numbers(points, style, log):
    series = Series("a\x1b[2J", *np.reshape(points, (-1, 4)).T, style=style)
    text = Figure([series], "x", "y", log_y=log).terminal()
    assert max(map(len, text.splitlines())) <= 80
    assert "\x1b" not in text


@pytest.mark.parametrize(
    ("make", "reason"),
    [
        (lambda: Series("a", [1, 2], [1]), "one length"),
        (lambda: Series("a", [1], [1], low=[1]), "both low and high"),
        (lambda: Series("a", [1], [1], style="dashes"), "Did you mean 'dashed'"),
        (lambda: Figure([], "", "", log_y=True, ylim=(0, 1)), "above 0"),
        (lambda: Figure([], "", "", xlim=(1, 1)), "two different"),
        (lambda: Figure([], "", "", stretch=0), "from 0.5 to 3"),
        (lambda: Figure([], "", "").save("a.gif"), "must end in"),
    ],
)
def test_bad_figures_are_refused(make, reason):
    with pytest.raises(polarlab.InputError, match=reason):
        make()


def test_no_two_series_differ_by_colour_alone():
    series = [waterfall(str(k), style) for k in range(5) for style in ("marked", "line", "dotted")]
    chosen = looks(series, Figure(series, "", "")._axes()[0])
    assert len({(look.shape, look.filled) for look in chosen}) == 15


def test_legend_is_whole_and_overlaps_nothing():
    page = layout(crowded())
    page.draw_without_rendering()
    box = page.legends[0].get_window_extent()
    assert len(page.legends[0].get_texts()) == 15
    assert box.y1 <= page.axes[0].get_tightbbox().y0
    assert page.bbox.contains(box.x0, box.y0)
    assert page.bbox.contains(box.x1, box.y1)


@pytest.mark.parametrize(
    ("kind", "start"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")]
)
def test_files_take_awkward_labels_and_carry_a_version(tmp_path, caplog, kind, start):
    crowded().save(path := tmp_path / "new" / f"a.{kind}")
    assert path.read_bytes().startswith(start)
    assert b"figure format 1" in path.read_bytes()
    assert not caplog.text


def test_pgfplots_holds_the_numbers_and_escapes_labels(tmp_path):
    Figure([waterfall("a_b 5% & #1")], "x", "y", log_y=True).save(tmp_path / "a.tex")
    source = " ".join((tmp_path / "a.tex").read_text().split())
    assert r"\addlegendentry{a\_b 5\% \& \#1}" in source
    assert "(1,0.1) (2,0.001) (3,nan)" in source
    assert "(2,0.0002) (2,0.005)" in source
    assert "axis cs:3,0.0001" in source


def has_pgfplots():
    finder = shutil.which("pdflatex") and shutil.which("kpsewhich")
    return finder and not subprocess.run([finder, "pgfplots.sty"], capture_output=True).returncode


@pytest.mark.parametrize("main", ["a.tex", "paper.tex"])
def test_pgfplots_compiles_alone_and_in_a_paper(tmp_path, main):
    if not has_pgfplots():
        pytest.skip("pdflatex with pgfplots is not installed")
    letters = "".join(map(chr, [*range(0xA1, 0x180), *range(0x391, 0x3CA), 0x4E2D]))
    attrs.evolve(crowded(), title=letters).save(tmp_path / "a.tex")
    Figure([], "x", "y", log_y=True).save(tmp_path / "empty.tex")
    (tmp_path / "paper.tex").write_text(
        r"\documentclass{article}\usepackage{pgfplots}\begin{document}"
        r"\input{empty}\par\input{a}\typeout{goes on}\end{document}"
    )
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", main]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, errors="replace")
    assert done.returncode == 0, done.stdout[-2000:]
    assert ("goes on" in done.stdout) == (main == "paper.tex")
    assert (tmp_path / main).with_suffix(".pdf").exists()


def test_values_that_differ_only_by_rounding_are_drawn_as_equal():
    def drawn(other):
        return Figure([Series("a", [other, 1], [other, 1], style="points")], "x", "y").terminal(80)

    assert drawn(1 - 2**-53) == drawn(1)
