"""Styles, mathematics in labels, and a legend that covers no data."""

import re
import shutil
import subprocess

import matplotlib.figure
import matplotlib.style
import numpy as np
import pytest
from matplotlib.text import Text

import polarlab
from polarlab.figures import Figure, Series
from polarlab.figures._matplotlib import layout
from polarlab.figures._text import with_mathematics


def fan(seed=0, curves=5, **options):
    rng, x = np.random.default_rng(seed), np.arange(1, 6)
    ys = (10 ** -np.cumsum(rng.uniform(0, 1, 5))[:: rng.choice([1, -1])] for _ in range(curves))
    series = [Series(f"Decoder {k}", x, y, y / 2, y, "marked") for k, y in enumerate(ys)]
    return Figure(series, "x", "y", log_y=True, **{"style": "ieee"} | options)


def laid_out(figure):
    with matplotlib.style.context(["default", figure._page.settings]):
        page = layout(figure)
        page.draw_without_rendering()
    return page


def covers_data(axes):
    box = axes.get_legend().get_window_extent()
    paths = [line.get_path() for line in axes.lines if line.get_linestyle() != "None"]
    paths += [path for bars in axes.collections for path in bars.get_paths()]
    return any(axes.transData.transform_path(path).intersects_bbox(box, False) for path in paths)


@pytest.mark.parametrize("seed", range(3))
def test_ieee_is_a_column_of_8_point_text_with_its_legend_clear_of_the_data(seed):
    page = laid_out(fan(seed))
    (axes,) = page.axes
    assert page.get_figwidth() == 3.5
    assert {text.get_fontsize() for text in page.findobj(Text) if text.get_text()} == {8}
    assert axes.bbox.count_contains(axes.get_legend().get_window_extent().corners()) == 4
    assert not covers_data(axes)


def test_a_legend_with_no_room_goes_under_the_plot(caplog):
    band = Series("band", [0, 1], [1, 1], [0, 0], [2, 2], "band")
    page = laid_out(Figure([band], "x", "y", ylim=(0, 2), style="ieee"))
    assert page.legends and page.axes[0].get_legend() is None
    assert "would cover data" in caplog.text


def test_fonts_are_embedded_and_not_type_3(tmp_path):
    fan(curves=1).save(tmp_path / "a.pdf")
    content = (tmp_path / "a.pdf").read_bytes()
    assert b"/FontFile2" in content and b"/Type3" not in content


def test_a_users_style_file_changes_a_built_in_one(tmp_path, caplog):
    (path := tmp_path / "mine.mplstyle").write_text(
        "# ours\nfont.size: 9  # points\naxes.prop_cycle: cycler(color=['red', '00ff00'])\n"
        'grid.color: "#112233"\nno.such: 1\n',
        "utf-16",
    )
    figure = fan(curves=2, style=["ieee", path])
    page = laid_out(figure)
    assert (page.get_figwidth(), page.axes[0].xaxis.label.get_fontsize()) == (3.5, 9)
    assert [line.get_color() for line in page.axes[0].get_legend().get_lines()] == [
        "#FF0000",
        "#00FF00",
    ]
    figure.save(tmp_path / "a.tex")
    assert r"\fontsize{9}" in (tmp_path / "a.tex").read_text()
    assert "line 5" in caplog.text and "ignores grid.color" in caplog.text
    path.write_text("font.size: big")
    with pytest.raises(polarlab.InputError, match=r"mine\.mplstyle: .*font\.size"):
        fan(style=path)
    with pytest.raises(polarlab.InputError, match="Did you mean 'ieee'"):
        fan(style="iee")


def test_to_matplotlib_draws_on_the_users_axes():
    left, right = matplotlib.figure.Figure((9, 4)).subplots(1, 2)
    figure = fan(curves=2, style=None)
    assert figure.to_matplotlib(right) is right and not left.lines
    lines, labels = right.get_legend_handles_labels()
    assert labels == ["Decoder 0", "Decoder 1"] and right.get_yscale() == "log"
    assert lines[1].get_ydata().tolist() == figure.series[1].y.tolist()
    assert not covers_data(right)


def test_mathematics_is_asked_for_and_leaves_the_rest_literal(record, tmp_path):
    options = {"legend": [r"5% a_b $L_{\max}$ \$"], "xlabel": "$x$"}
    polarlab.plot([record(1)], tmp_path / "a.tex", tex=True, **options)
    assert r"{5\% a\_b $L_{\max}$ \$}" in (tmp_path / "a.tex").read_text()
    polarlab.plot([record(1)], tmp_path / "a.tex", **options)
    assert r"xlabel={\$x\$}" in (tmp_path / "a.tex").read_text()
    with pytest.raises(polarlab.InputError, match="opens no mathematics"):
        with_mathematics("$x")
    with pytest.raises(polarlab.InputError, match=r"cannot typeset.*nosuch"):
        Figure([], with_mathematics(r"$\nosuch$"), "").save(tmp_path / "a.png")


def test_legends_leave_out_defaults_nested_ones_too(record):
    def labels(*decoders):
        records = [record(1, decoder=polarlab.spec_of(polarlab.decoder(d))) for d in decoders]
        return [curve.label for curve in polarlab.curves(records)]

    assert labels("bp", "scl") == ["bp", "scl:L=8"]
    assert labels("sc", "ae:M=2,decoder=(scl:L=4)") == ["sc", "ae:M=2,decoder=(scl:L=4)"]
    assert labels("ae:decoder=(scl)", "ae:decoder=(scl:arithmetic=exact)") == [
        f"decoder=(scl:L=8,arithmetic={name})" for name in ("min-sum", "exact")
    ]


def test_pgfplots_in_the_ieee_style_fits_a_column(tmp_path):
    if (
        not shutil.which("pdflatex")
        or subprocess.run(["kpsewhich", "pgfplots.sty"], capture_output=True).returncode
    ):
        pytest.skip("pdflatex with pgfplots is not installed")
    marked = Series(
        "w", [1, 2, 4], [0.1, 1e-5, 1e-12], style="marked", weighted=[1, 2], doubtful=[2]
    )
    Figure([marked], "x", "y", log_y=True, log_x=True, style="ieee").save(tmp_path / "a.tex")
    (tmp_path / "paper.tex").write_text(
        r"\documentclass{article}\usepackage{pgfplots}\begin{document}"
        r"\setbox0\hbox{\input{a}}\typeout{width \the\wd0}\end{document}"
    )
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "paper.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, errors="replace")
    assert done.returncode == 0, done.stdout[-2000:]
    assert 235 < float(re.search(r"width ([\d.]+)pt", done.stdout)[1]) <= 252
