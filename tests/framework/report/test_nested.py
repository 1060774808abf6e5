"""A parameter of a wrapped channel serves wherever a plain one does."""

import attrs
import pytest

import polarlab

SOURCE = """
import attrs, polarlab

@attrs.frozen
class Scaled:
    channel: polarlab.Channel = polarlab.parameter()
    gain: float = polarlab.parameter(1.0)

    def prepare(self, code):
        inner = self.channel.prepare(code)
        return lambda bits, rng: inner(bits, rng) * self.gain

@polarlab.hookimpl
def polarlab_channels():
    return {"scaled": Scaled}
"""
CODE = "rm:r=1,m=4"


@pytest.fixture(autouse=True)
def scaled(tmp_path):
    (path := tmp_path / "scaled.py").write_text(SOURCE)
    polarlab.load_plugin(path)


def run(channel, **options):
    return polarlab.run(code=CODE, channel=channel, decoder="sc", workers=1, **options)


def test_a_wrapped_sweep_is_one_curve_on_the_plain_channel_s_axis():
    results = run(["scaled:channel=(biawgn:ebn0=3,1,2),gain=2,4", "biawgn:ebn0=1,2,3"], frames=500)
    found = polarlab.curves(results)
    assert [(curve.parameter, curve.x) for curve in found] == [
        *[("channel.ebn0", (1, 2, 3))] * 2,
        ("ebn0", (1, 2, 3)),
    ]
    figure = polarlab.plot(results)
    assert (figure.xlabel, len(figure.series)) == ("Eb/N0 (dB)", 3)
    assert str(results).count("with sc") == 3
    assert len(polarlab.compare(results, 0.05).gaps) == 3
    wrapped = results.select(channel="scaled")
    along = polarlab.plot(wrapped, x="channel.channel.ebn0").series
    assert [(one.label, one.x.tolist()) for one in along] == [
        ("gain=2", [1, 2, 3]),
        ("gain=4", [1, 2, 3]),
    ]
    across = polarlab.plot(wrapped, x="channel.gain", channel="ebn0=1,2").series
    assert [one.label for one in across] == ["channel.ebn0=1", "channel.ebn0=2"]


def test_a_wrapped_sweep_runs_from_noisy_to_clean():
    results = run("scaled:channel=(scaled:channel=(bsc:p=0,0.3,1e-9))")
    assert [record.status for record in results] == ["skipped", "done", "done"]


def test_the_search_moves_the_wrapped_channel():
    """Min-sum SC ignores the scale of its LLRs, so the crossing is the plain channel's."""
    (wrapped,), (plain,) = (
        run(channel, target_bler=0.05, errors=400)[0].crossings
        for channel in ("scaled:channel=(biawgn),gain=2", "biawgn")
    )
    assert wrapped["parameter"] == "channel.ebn0"
    assert wrapped["low"] < plain["high"] and plain["low"] < wrapped["high"]


@pytest.mark.parametrize(
    ("cleaner", "name"),
    [({"gain": "higher"}, "gain"), ({"b.p": "lower"}, "b.p"), ({}, None), (None, None)],
)
def test_a_wrapper_may_say_what_its_quality_is(cleaner, name):
    @attrs.frozen(slots=False)
    class Mixed:
        a: polarlab.Channel
        b: polarlab.Channel
        gain: float = 1.0

    if cleaner is not None:
        Mixed.cleaner = cleaner
    channel = Mixed(polarlab.channel("bsc:p=0.1"), polarlab.channel("bsc:p=0.2"))
    quality = polarlab.Quality.of(channel, polarlab.code(CODE))
    assert (quality and quality.name) == name


def test_a_nested_decoder_s_parameter_is_an_axis(record):
    records = [record(1, decoder=f"ae:M={M},decoder=(scl:L={L})") for M in (2, 4) for L in (1, 8)]
    figure = polarlab.plot(records, x="decoder.decoder.L")
    assert [(one.label, one.x.tolist()) for one in figure.series] == [
        ("M=2", [1, 8]),
        ("M=4", [1, 8]),
    ]
