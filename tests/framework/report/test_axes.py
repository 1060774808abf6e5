"""Any column against any other, the required channel, and figure files."""

import math

import numpy as np
import pytest

import polarlab
from polarlab import Estimate


def drawn(records, **options):
    series = polarlab.plot(records, **options).series
    return {one.label: (one.x.tolist(), one.y.tolist()) for one in series}


@pytest.fixture
def lists(record):
    def point(name, L, ebn0):
        counters = {"tries": {"mean": L + ebn0, "max": 99}}
        return record(ebn0, 640 // L // ebn0, decoder=f"{name}:L={L}", counters=counters)

    return [point(name, L, x) for name in "ab" for L in (8, 2, 4) for x in (1, 2)]


@pytest.fixture
def sizes(record):
    """The BLER is exactly 10^(K/16 - ebn0), times 10 for the decoder b."""

    def point(K, name, x):
        errors = 10 ** (12 + K // 16 - x + (name == "b"))
        return record(x, errors, 10**12, code=f"5g:N=128,K={K}", K=K, decoder=name)

    return [point(K, name, x) for K in (16, 32, 48) for name in "ab" for x in range(4, 10)]


def test_whatever_else_varies_makes_the_curves(lists):
    assert drawn(lists, x="decoder.L") == {
        f"ebn0={x}, {name}": ([2, 4, 8], [0.32 / x, 0.16 / x, 0.08 / x])
        for name in "ab"
        for x in (1, 2)
    }


def test_a_log_axis_has_ticks_at_the_list_sizes(lists):
    figure = polarlab.plot(lists, x="decoder.L", xscale="log")
    across = figure._axes()[0]
    assert [text for _, text in across.ticks(8)] == ["2", "4", "8"]
    assert across.fraction([4]) == pytest.approx(0.5)


def test_any_column_goes_on_either_axis(lists):
    assert drawn(lists, y="counters.tries.mean")["a:L=4"] == ([1, 2], [5, 6])
    assert drawn(lists, x="counters.tries.mean")["a:L=4"] == ([5, 6], [0.16, 0.08])
    at_one_snr = drawn(lists, x="counters.tries.mean", channel="ebn0=1")
    assert at_one_snr["a"] == ([3, 5, 9], [0.32, 0.16, 0.08])


def test_every_numeric_column_of_the_rows_can_be_drawn(record):
    metrics = {"ber": {"value": 0.5, "low": 0.4, "high": 0.6}, "cost": {"f": {"p99": 7}}}
    results = polarlab.Results([record(1, metrics=metrics, decoder="a:T=3", seconds=2.0)])
    numeric = {k: v for k, v in results.rows()[0].items() if type(v) in (int, float)}
    assert len(numeric) > 15
    for name, value in numeric.items():
        assert list(drawn(results, x=name, y=name).values()) == [([value], [value])], name
    assert polarlab.plot(results, y="metrics.ber.value").series[0].low == [0.4]


def test_points_without_the_column_are_named(lists, record, caplog):
    assert len(drawn([*lists, record(1, decoder="sc")], x="decoder.L")) == 4
    assert "no decoder.L are left out: those of sc" in caplog.text


def test_required_is_the_crossing_with_its_interval(sizes):
    options = {"x": "code.K", "y": "required", "target_bler": [1e-3, 10**-4.5]}
    figure = polarlab.plot(sizes, **options, legend="b => B")
    assert [one.label.split(", ")[0] for one in figure.series] == ["a", "a", "B", "B"]
    expected = np.add.outer([0, 1.5, 1, 2.5], [4, 5, 6])
    assert np.array([one.y for one in figure.series]) == pytest.approx(expected)
    crossing = polarlab.curves(sizes, code="K=32", decoder="a")[0].crossing(10**-4.5)
    assert (figure.series[1].low[1], figure.series[1].high[1]) == (crossing.low, crossing.high)
    assert not figure.log_y and figure.title == "5g:N=128, biawgn"


def test_a_size_that_does_not_cross_is_named_and_not_guessed(sizes, caplog):
    y = drawn(sizes, y="required", target_bler=1e-7, decoder="a")["a"][1]
    assert y[:2] == pytest.approx([8, 9]) and math.isnan(y[2])
    assert "K=48 does not cross BLER 1e-7" in caplog.text


def test_a_bound_is_drawn_once_at_the_required_channel(sizes):
    lines = drawn(sizes, x="K", y="required", target_bler=1e-3, bound="na")
    assert len(lines) == 3
    bound = polarlab.expand("bound", "na")[0]
    for K, x in zip(*lines["normal approximation"], strict=True):
        parts = polarlab.code(f"5g:N=128,K={K:.0f}"), polarlab.channel(f"biawgn:ebn0={x}")
        assert bound.bler(*parts) == pytest.approx(1e-3, rel=1e-3)


def test_only_what_goes_in_step_with_a_size_stays_in_its_curve(record):
    def curves(*shapes):
        records = [record(1, code=f"5g:N={N},K={K}", N=N, E=N, K=K) for N, K in shapes]
        return [x for x, _ in drawn(records, x="code.K").values()]

    assert curves((64, 32), (128, 64), (256, 128)) == [[32, 64, 128]]
    assert curves((64, 16), (64, 32), (256, 64), (256, 128)) == [[16, 32], [64, 128]]


@pytest.mark.parametrize(
    "codes",
    [
        ["nr:link=uplink,A=20,E=108", "nr:link=downlink,A=40,E=108"],
        ["nr:link=downlink,A=20,E=108", "nr:link=downlink,A=40,E=108,rnti=5"],
        ["5g:N=128,K=20,crc=6", "5g:N=128,K=40,crc=11"],
        ["5g:N=64,K=20", "5g:N=128,K=40,crc=11"],
        ["pac:N=128,K=20,poly=133", "pac:N=128,K=40,poly=171"],
        ["ga:N=128,K=20,channel=(bsc:p=0.1)", "ga:N=128,K=40,channel=(biawgn:ebn0=2)"],
    ],
)
def test_codes_of_different_kinds_never_share_a_line(record, codes):
    records = [record(1, code=code, K=K) for code, K in zip(codes, (20, 40), strict=True)]
    assert [x for x, _ in drawn(records, x="code.K").values()] == [[20], [40]]


def test_each_kind_of_code_has_its_own_sizes_in_step(record):
    shapes = [("uplink", 20, 40), ("uplink", 40, 80), ("downlink", 20, 80), ("downlink", 30, 120)]
    records = [record(1, code=f"nr:link={link},A={A},E={E}", K=A, E=E) for link, A, E in shapes]
    lines = {label: x for label, (x, _) in drawn(records, x="code.K").items()}
    assert lines == {"link=uplink": [20, 40], "link=downlink": [20, 30]}


@pytest.mark.parametrize(("crc", "expected"), [(6, [[20, 40]]), (11, [[20], [40]])])
def test_files_of_several_sizes_share_a_line_if_they_share_a_crc(record, crc, expected):
    codes = map(polarlab.code, ["5g:N=128,K=20,crc=6", f"5g:N=128,K=40,crc={crc}"])
    records = [record(1, code=f"file:path={c.K}.json", K=c.K, built_code=c) for c in codes]
    assert [x for x, _ in drawn(records, x="code.K").values()] == expected


@pytest.mark.parametrize("axis", ["code.N", "code.K"])
def test_each_rate_is_a_line(record, axis):
    shapes = [(N, round(rate * N)) for N in (64, 128, 256) for rate in (1 / 4, 1 / 3, 1 / 2)]
    records = [record(1, code=f"5g:N={N},K={K}", N=N, E=N, K=K) for N, K in shapes]
    lines = {label: len(x) for label, (x, _) in drawn(records, x=axis).items()}
    if axis == "code.N":
        assert lines == {"rate=0.25": 3, "rate=0.333": 3, "rate=0.5": 3}
    else:  # as few lines join the codes of one length
        assert lines == {"N=64": 3, "N=128": 3, "N=256": 3}


def test_compare_ranks_the_curves_against_one(sizes):
    found = polarlab.compare(sizes, 1e-4, against="K=32, a")
    assert found.against == "K=32, a"
    assert [round(row["value"], 6) for row in found.crossings] == [5, 6, 6, 7, 7, 8]
    assert [round(row["value"], 6) for row in found.gaps] == [-1, 0, 1, 1, 2]
    assert {row["b"] for row in found.gaps} == {"K=32, a"}
    assert str(found).count("K=48, b") == 1 and "reference" in str(found)
    with pytest.raises(polarlab.InputError, match="names 3 of the curves"):
        polarlab.compare(sizes, against="a")


@pytest.mark.parametrize("deepest", [2, 5, 9])
def test_a_figure_shrinks_to_fit_a_small_terminal(record, deepest):
    points = [(x, 10 ** (9 - x), f"mine:L={L}") for x in range(1, deepest + 1) for L in range(7)]
    figure = polarlab.plot([record(x, n, 10**9, decoder=name) for x, n, name in points])
    assert 16 < len(figure.terminal(80, height=23).splitlines()) <= 23
    assert figure.terminal(80, height=99) == figure.terminal(80)


@pytest.mark.parametrize("curves", [12, 40])
def test_a_long_legend_leaves_the_plot_on_the_screen(record, curves):
    names = [f"mine:L={L}" for L in range(curves - 1)] + ["a-decoder-whose-name-needs-half-a-line"]
    figure = polarlab.plot(
        [record(x, 10 ** (4 - x), 10**5, decoder=name) for x in (1, 2) for name in names]
    )
    text = figure.terminal(80, height=20)
    screen = text.splitlines()[-20:]
    assert "BLER" in screen and all(name in text for name in names)
    assert (screen == text.splitlines()) == (curves == 12)


def test_compare_takes_several_targets(sizes):
    found = polarlab.compare(sizes, [1e-3, 1e-4], code="K=32")
    assert [(row["bler"], round(row["value"], 6)) for row in found.crossings] == [
        *((1e-3, 5), (1e-3, 6), (1e-4, 6), (1e-4, 7))
    ]
    assert [round(row["value"], 6) for row in found.gaps] == [-1, -1]
    assert str(found).count("Gaps in dB") == 2 and "#3" not in str(found)


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"x": "decoder.M"}, "Choose from: .*counters.tries.mean.*decoder.L"),
        ({"x": "L"}, "Did you mean decoder.L"),
        ({"y": "required"}, "needs --target-bler"),
        ({"target_bler": 0.1}, "no effect"),
        ({"x": "channel.ebn0", "y": "required", "target_bler": 0.1}, "another --x"),
        ({"y": "required", "target_bler": 1e-9}, "No curve crosses"),
        ({"y": "frames", "metric": "ber"}, "only --y"),
        ({"y": "frames", "bound": "na"}, "on the BLER"),
        ({"x": "decoder.L", "overlay": "a.csv"}, "along a channel"),
        ({"x": "declared", "xscale": "log"}, "no place for 0"),
        ({"yscale": "lin"}, "Did you mean 'linear'"),
    ],
)
def test_bad_axes_are_refused(lists, options, reason):
    with pytest.raises(polarlab.InputError, match=reason):
        polarlab.plot(lists, **options)


def test_counted_and_weighted_points_make_one_marked_curve(record, caplog):
    def weighted(x, bler, **more):
        rates = {"bler": Estimate(bler, 0.8 * bler, 1.2 * bler)}
        return record(x, None, rates=rates, sampler="rare", **more)

    records = [record(1, 500), weighted(1, 0.4), record(2, 1), weighted(2, 2e-3)]
    records.append(weighted(3, 1e-6, doubts=("One weight dominates.",)))
    figure = polarlab.plot(records)
    (series,) = figure.series
    assert (series.y.tolist(), series.weighted, series.doubtful) == (
        [0.5, 2e-3, 1e-6],
        (1, 2),
        (2,),
    )
    assert "o~" in str(figure) and "o?" in str(figure) and "? doubtful" in str(figure)
    polarlab.compare(records, 1e-2)
    assert not caplog.text
    polarlab.compare(records, 1e-4)
    assert "One weight dominates." in caplog.text


FIGURE = r"""
tex = true
ylim = [1e-3, 1]
[[curve]]
bound = "na"
name = "NA"
[[curve]]
decoder = "b:L=4"
name = '$\alpha$'
colour = "red"
marker = "star"
line = "points"
[[curve]]
decoder = "c"
[[curve]]
decoder = "a:L=2,8"
"""


def test_a_figure_file_selects_orders_names_and_styles(lists, tmp_path, caplog):
    (path := tmp_path / "figure.toml").write_text(FIGURE)
    figure = polarlab.plot([path, *lists], tmp_path / "a.tex", ylim=(1e-4, 1))
    assert [one.label for one in figure.series] == ["NA", r"\alpha", "a:L=8", "a:L=2"]
    assert figure.ylim == (1e-4, 1) and "[[curve]] 3 of" in caplog.text
    source = (tmp_path / "a.tex").read_text()
    assert r"\addlegendentry{$\alpha$}" in source
    assert "cFF0000, line width=0.7pt, only marks, mark=star" in source


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("format = 2", "reads only 1"),
        ("xlim = 3", "two numbers"),
        ('tittle = "a"', "Did you mean 'title'"),
        (r'title = "$\beta$"', "single quotes"),
        ('[curve]\ndecoder = "a"', "under a line"),
        ('[[curve]]\nname = "a"', "needs one of"),
        ('[[curve]]\ndecoder = "a"\nname = "A"', "one name for 3 curves"),
        ('[[curve]]\ndecoder = "a"\ncolour = "rot"', "no colour"),
    ],
)
def test_bad_figure_files_are_refused(lists, tmp_path, text, reason):
    (path := tmp_path / "figure.toml").write_text(text)
    with pytest.raises(polarlab.InputError, match=reason):
        polarlab.plot([path, *lists])
