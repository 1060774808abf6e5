"""Grouping records into curves, naming them, and choosing among them."""

import itertools
import math
import types

import pytest

import polarlab
from polarlab._report import table
from polarlab._report.drawing import figures_of


def legend(figure):
    return [series.label for series in figure.series]


@pytest.mark.parametrize(
    ("codes", "decoders", "title", "labels"),
    [
        (["a:r=3"], ["d:L=8,x=1", "d:L=32,x=1"], "a:r=3, biawgn, d:x=1", ["L=8", "L=32"]),
        (["a:r=3", "b:N=128,K=64,crc=11"], ["d"], "biawgn, d", ["a:r=3", "b:crc=11"]),
        (["b:r=3", "b:r=3,crc=11"], ["d"], "b:r=3, biawgn, d", ["b", "b:crc=11"]),
        (["a:s=[1,2]", "a:s=[1,3]"], ["d"], "a, biawgn, d", ["s=[1,2]", "s=[1,3]"]),
        (
            ["a"],
            ["sc:arithmetic=min-sum", "scl:L=8,arithmetic=min-sum"],
            "a, biawgn",
            ["sc", "scl:L=8"],
        ),
        (
            ["a"],
            ["scl:L=8,arithmetic=exact"],
            "a, biawgn, scl:L=8,arithmetic=exact",
            ["scl:L=8,arithmetic=exact"],
        ),
    ],
)
def test_legend_names_only_what_differs(record, codes, decoders, title, labels):
    points = itertools.product(codes, decoders, [3, 1, 2])
    figure = polarlab.plot([record(x, code=code, decoder=decoder) for code, decoder, x in points])
    assert (figure.title, legend(figure)) == (f"(128,64) {title}", labels)
    assert all(series.x.tolist() == [1, 2, 3] for series in figure.series)


def test_a_label_replaces_the_name(record):
    records = [record(1, decoder="a", label="new"), record(1, decoder="b")]
    assert legend(polarlab.plot(records)) == ["new", "b"]


def test_a_label_that_all_curves_share_goes_in_the_title(record):
    figure = polarlab.plot([record(1, decoder=name, label="Monday") for name in "ab"])
    assert figure.title.startswith("Monday: (128,64)") and legend(figure) == ["a", "b"]


def test_the_axis_is_the_number_that_varies(record):
    records = [record(f"fading:taps={t},snr={x}") for t in (1, 2) for x in (0, 5, 10)]
    figure = polarlab.plot(records)
    assert (figure.xlabel, legend(figure)) == ("snr", ["taps=1", "taps=2"])


def test_channels_share_a_figure_only_if_they_share_a_parameter(record, caplog):
    records = [record("bec:epsilon=0.4"), record(1), record("fading:ebn0=1")]
    assert [legend(figure) for figure in figures_of(records)] == [["mine"], ["biawgn", "fading"]]
    assert polarlab.plot(records).xlabel == "Eb/N0 (dB)"
    assert "--channel epsilon" in caplog.text


def test_skipped_points_and_channels_without_a_number_are_left_out(record):
    records = [record(1), record(2, 0, 0, status="skipped"), record("fixed")]
    assert [curve.x for curve in polarlab.curves(records)] == [(1,)]
    assert figures_of(records[1:]) == []


def test_an_edited_decoder_or_code_is_another_curve(record):
    toy = polarlab.Code(8, [7])
    records = [
        record(1),
        record(2, identity={"decoder": {"name": "mine", "revision": "2"}}),
        record(3, built_code=toy),
        record(1, 5),
    ]
    revised = ["mine, revision 2", f"mine, revision {toy.digest[:7]}"]
    assert legend(polarlab.plot(records)) == ["mine (1)", "mine (2)", *revised]


def test_a_point_with_no_errors_keeps_its_upper_limit(record):
    (series,) = polarlab.plot([record(1, 0, 1000)]).series
    assert (series.y[0], series.high[0]) == (0, pytest.approx(0.003682, abs=1e-6))


def test_a_bound_is_drawn_once_for_each_size(record):
    codes = [{"code": "rm:r=3,m=7"}, {"code": "pw:N=128,K=64"}, {"code": "pw:N=128,K=32", "K": 32}]
    records = [record(f"bec:epsilon={x}", **code) for code in codes for x in (0.4, 0.5)]
    half, quarter = polarlab.plot(records, bound=["singleton"]).series[3:]
    assert (half.label, quarter.label) == ("Singleton bound, (128,64)", "Singleton bound, (128,32)")
    assert half.y[-1] == pytest.approx(0.4648, abs=1e-4)  # more than 64 heads in 128 tosses


def test_a_bound_that_needs_the_code_is_taken_for_each_code(record):
    class FirstRow:
        label, needs_code = "first row", True

        def bler(self, code, channel):
            return 10**-channel.ebn0 / code.information[0]

    codes = ["rm:r=3,m=7", "pw:N=128,K=64"]
    rows = [polarlab.code(code).information[0] for code in codes]
    records = [record(x, 100, 10**x * 100, code=code) for code in codes for x in (1, 2, 3)]
    lines = polarlab.plot(records, bound=[FirstRow()]).series[2:]
    assert [line.label for line in lines] == [f"first row, {code}" for code in codes]
    assert [line.y[0] for line in lines] == pytest.approx([0.1 / row for row in rows])
    gaps = polarlab.compare(records, 1e-3, bound=FirstRow()).gaps[1:]
    assert [gap["value"] for gap in gaps] == pytest.approx(list(map(math.log10, rows)), abs=1e-4)


def test_a_bound_that_the_records_hold_is_not_computed_again(record):
    records = [record(x, bounds={"rcu": 0.1**x}, code="gone") for x in (1, 2)]
    assert polarlab.plot(records, bound=["rcu"]).series[1].y == pytest.approx([0.1, 0.01])


@pytest.mark.parametrize(
    ("choice", "points"),
    [
        ({"decoder": "scl"}, 6),
        ({"decoder": ["sc", "L=32"]}, 6),
        ({"decoder": "scl:L=8,32", "channel": "ebn0=1.0:0.5:1.5"}, 4),
        ({"channel": "ebn0", "code": "rm:m=7"}, 9),
    ],
)
def test_choosing_by_parts_of_specs(record, choice, points):
    records = [record(x, decoder=d) for d in ("sc", "scl:L=8", "scl:L=32") for x in (1, 1.5, 2)]
    assert sum(len(curve.x) for curve in polarlab.curves(records, **choice)) == points


def test_a_choice_that_matches_nothing_is_refused(record):
    with pytest.raises(polarlab.InputError, match=r"No decoder matches 'L=4'.*mine"):
        polarlab.curves([record(1)], decoder=["mine", "L=4"])


def test_metrics_are_drawn_in_their_curves_colour(record):
    metrics = {"ml-bound": {"value": 0.01, "low": 0.005, "high": 0.02}, "entropy": {"mean": [1]}}
    records = [record(1, decoder="a", metrics=metrics), record(1, decoder="b")]
    figure = polarlab.plot(records, metric=["bler", "ml-bound"])
    assert legend(figure) == ["a", "a, ML lower bound", "b"]
    assert [series.group for series in figure.series] == [0, 0, 1]
    assert figure.series[1].high.tolist() == [0.02]
    for metric, reason in (("ber", "Unknown metric"), ("entropy", "no single value")):
        with pytest.raises(polarlab.InputError, match=reason):
            polarlab.plot(records, metric=metric)


def test_the_ml_bound_is_a_curve_over_the_frames_that_counted_it(record):
    counted = {"metrics": {"ml-bound": {"errors": 50}}, "metric_frames": {"ml-bound": 500}}
    records = [record(0), record(1, **counted), record(2, 100, 50_000, metrics=counted["metrics"])]
    bound = polarlab.curves(records)[0].ml_bound()
    assert (bound.x, bound.crossing(1e-2).value) == ((1, 2), pytest.approx(1.5))


@pytest.mark.parametrize("report", [polarlab.plot, polarlab.compare])
def test_too_many_curves_are_refused(record, report):
    records = [record(1, decoder=f"mine:L={L}") for L in range(101)]
    assert figures_of(records) == []
    with pytest.raises(polarlab.InputError, match="101 curves, over the limit of 100"):
        report(records)


@pytest.mark.parametrize(("further", "ylabel"), [("ber", "BLER, BER"), ("ml-bound", "BLER")])
def test_the_y_axis_names_each_kind_of_rate(record, further, ylabel):
    records = [record(1, metrics={further: {"value": 0.01}})]
    assert polarlab.plot(records, metric=["bler", further]).ylabel == ylabel


def test_a_metric_that_no_curve_would_show_is_refused(tmp_path):
    (path := tmp_path / "other.csv").write_text("ebn0,bler,ber\n1,0.1,0.01\n")
    with pytest.raises(polarlab.InputError, match="ber would not be drawn"):
        polarlab.plot(overlay=path, metric=["bler", "ber"])


def test_a_notebook_shows_a_comparison_as_its_tables(record):
    comparison, shown = polarlab.compare([record(1), record(2)], 0.01), []
    comparison._repr_pretty_(types.SimpleNamespace(text=shown.append), False)
    assert shown == [str(comparison)]


def test_a_curve_follows_the_code_s_content_and_not_its_name(record):
    toy, edited = polarlab.Code(8, [3, 5, 6, 7]), polarlab.Code(8, [4, 5, 6, 7])
    points = [(1, "a.json", toy), (2, "./b.json", toy), (3, "a.json", edited)]
    records = [record(x, code=f"file:path={path}", built_code=code) for x, path, code in points]
    assert [curve.x for curve in polarlab.curves(records)] == [(1, 2), (3,)]


def test_headings_state_a_default_only_where_a_curve_departs_from_it(record):
    codes = ["pw:N=128,K=64,beta=1.189207115002721"]
    codes += ["de:N=128,K=64,channel=(qam:ebn0=5,M=16,fading=none,interleaver=random,seed=1)"]
    records = [record(1, code=code, decoder="scl:L=8,arithmetic=min-sum") for code in codes]
    text = table.as_text(records)
    assert "pw:N=128,K=64 (N=128, K=64) with scl:L=8\n" in text
    assert "channel=(qam:ebn0=5,M=16) (N" in text
    assert codes[0] in table.as_text([*records, record(1, code="pw:N=128,K=64,beta=1.2")])
