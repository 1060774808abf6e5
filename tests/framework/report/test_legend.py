"""The names of curves: labels, and entries that the user renames."""

import attrs
import pytest

import polarlab
from polarlab._parts.registry import Entry, registry


def legend(records, **options):
    return [series.label for series in polarlab.plot(records, **options).series]


@pytest.fixture
def records(record):
    decoders = ("sc", "scl:L=8", "scl:L=32")
    return [record(x, decoder=d, metrics={"ber": 0.01}) for d in decoders for x in (1, 2)]


@pytest.mark.parametrize(
    "labels", [(None, None, "new"), ("new", None, None), ("old", "old", "new")]
)
def test_a_label_does_not_split_a_curve(record, labels):
    records = [record(x, 100, 10**x * 200, label=label) for x, label in enumerate(labels)]
    (curve,) = polarlab.curves(records)
    assert (curve.label, curve.x) == ("new", (0, 1, 2))
    assert polarlab.compare(records).gaps == []
    table = str(polarlab.Results(records))
    assert table.startswith("new: ") and table.count("BLER") == 1


def test_runs_of_the_same_points_that_were_not_merged_part_by_label(record):
    records = [record(int(x), label=label) for label, x in ("a1", "a2", "b1", "b2", "b3")]
    assert [(c.label, c.x) for c in polarlab.curves(records)] == [("a", (1, 2)), ("b", (1, 2, 3))]


@pytest.mark.parametrize("names", [["L=8 => Eight", "sc=>SC"], {"scl:L=8": "Eight", "sc": "SC"}])
def test_a_named_entry_follows_its_curve_in_any_order(records, names, caplog):
    caplog.set_level("INFO", "polarlab")
    assert legend(records, legend=names) == ["SC", "Eight", "scl:L=32"]
    assert legend(records[::-1], legend=names) == ["scl:L=32", "Eight", "SC"]
    assert "scl:L=8 => Eight" in caplog.text


def test_further_metrics_take_their_curve_s_name(records):
    found = legend(records, legend="rm, L=32 => Long", metric=["bler", "ber"])
    assert found[2:] == ["scl:L=8", "scl:L=8, BER", "Long", "Long, BER"]


def test_a_legend_by_position_says_which_entry_went_where(records, caplog):
    caplog.set_level("INFO", "polarlab")
    assert legend(records, legend=["a", "L=1", "x => y"]) == ["a", "L=1", "x => y"]
    assert "scl:L=8 => L=1" in caplog.text and "'x' names no curve" in caplog.text


@pytest.mark.parametrize(
    ("names", "reason"),
    [
        (["scl => a"], "names 2 of the curves"),
        (["L=4 => a"], "names none of the curves.*sc; scl:L=8; scl:L=32"),
        (["L=8 => a", "scl:L=8 => b"], "twice"),
        (["L=8 => a", "b", "c"], "or none"),
    ],
)
def test_an_unclear_legend_is_refused(records, names, reason):
    with pytest.raises(polarlab.InputError, match=reason):
        legend(records, legend=names)


def test_an_added_parameter_is_swept_and_chosen_at_its_default_too(record, monkeypatch):
    fading = attrs.make_class("Fading", {"blocks": polarlab.parameter(1, added=True)})
    monkeypatch.setitem(registry().entries["channel"], "fading", Entry(fading, "mine", False))
    records = [record(f"fading:ebn0=3{more}") for more in ("", ",blocks=2", ",blocks=4")]
    assert [(c.parameter, c.x) for c in polarlab.curves(records)] == [("blocks", (1, 2, 4))]
    assert polarlab.curves(records, channel="blocks=1")[0].records == (records[0],)
