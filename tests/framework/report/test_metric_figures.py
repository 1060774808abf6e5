"""A metric names and draws itself."""

import pytest

import polarlab

SOURCE = """
import attrs, polarlab
from polarlab.figures import Figure, Series

@attrs.frozen
class Profile:
    label = "Share of something"

    def count(self, batch): ...
    def report(self, counts, frames): ...

    @staticmethod
    def draw(report, code, channel):
        bound = Series("limit", [0, code.N], [channel.ebn0] * 2, style="dashed", group="bounds")
        return Figure([Series("found", [0, code.N], report["ends"]), bound], "Bit", "Share")

@polarlab.hookimpl
def polarlab_metrics():
    return {"profile": Profile}
"""


@pytest.fixture
def records(record, tmp_path):
    (path := tmp_path / "profile.py").write_text(SOURCE)
    polarlab.load_plugin(path)
    metrics = {"profile": {"value": 0.5, "ends": [0, 1]}}
    return [record(x, decoder=name, metrics=metrics) for x in (1, 2) for name in "ab"]


def names(figure):
    return [series.label for series in figure.series]


def test_each_point_is_drawn_and_a_shared_bound_once(records):
    figure = polarlab.plot(records, metric="profile", channel="ebn0=2")
    assert names(figure) == ["a, found", "b, found", "limit"]
    assert (figure.xlabel, figure.ylabel, figure.log_y) == ("Bit", "Share", False)
    assert (figure.series[2].x.tolist(), figure.series[2].y.tolist()) == ([0, 128], [2, 2])
    assert names(polarlab.plot(records[:1], metric="profile")) == ["found", "limit"]
    assert len(polarlab.plot(records, metric="profile").series) == 4 + 2


def test_its_value_is_drawn_under_its_label(records):
    assert polarlab.plot(records, y="profile").ylabel == "Share of something"
    with pytest.raises(polarlab.InputError, match="figure of its own"):
        polarlab.plot(records, metric=["bler", "profile"])
