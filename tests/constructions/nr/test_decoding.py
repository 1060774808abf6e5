"""Decoders that know nothing of 5G decode every mode of it."""

import runpy
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import polarlab
import reference
from polarlab.maths import gf2

MODES = {
    "parity checks": "link=uplink,A=12,E=60",
    "a parity check of least weight": "link=uplink,A=16,E=240",
    "puncturing": "link=uplink,A=64,E=200",
    "shortening": "link=uplink,A=64,E=150",
    "repetition": "link=uplink,A=40,E=280",
    "two segments": "link=uplink,A=360,E=1088",
    "two segments, odd A and E": "link=uplink,A=361,E=1201",
    "control": "link=downlink,A=40,E=216,rnti=17921",
    "shortened control": "link=downlink,A=30,E=108,rnti=65535",
    "padded control": "link=downlink,A=5,E=108,rnti=1",
    "broadcast": "link=downlink,A=32,E=864",
}


@pytest.fixture(params=["sc", "scl:L=8", "sci", "sc-flip"])
def decoder(request):
    if request.param != "sc-flip":
        return request.param
    source = Path(__file__).parents[3] / "plugins/example/polarlab_example/sc_flip.py"
    return runpy.run_path(source)["ScFlip"]()


@pytest.mark.parametrize("mode", MODES)
def test_every_mode_decodes(mode, decoder):
    """The channel spoils a bit or two in each hundred, which every one of these codes mends."""
    channel = "bec:epsilon=0.02" if decoder == "sci" else "biawgn:esn0=4"
    [record] = polarlab.run(f"nr:{MODES[mode]}", channel, decoder, frames=200, workers=1)
    assert (record.frames, record.errors) == (200, 0)


@pytest.mark.parametrize("mode", MODES)
def test_sci_fails_only_where_the_bits_received_leave_the_message_open(mode):
    code, rng = polarlab.code(f"nr:{MODES[mode]}").block, np.random.default_rng(0)
    messages, generator = rng.integers(0, 2, (12, code.K)), code.generator
    counts = np.linspace(code.K - 1, min(3 * code.K, code.E), 12).round()
    received = rng.permuted(np.arange(code.E) < counts[:, None], axis=1)
    llrs = np.where(received, np.where(code.encode(messages), -np.inf, np.inf), 0)
    decode = polarlab.decoder("sci").prepare(code, polarlab.channel("bec:epsilon=0.5"))
    decoded = decode(code.mother_llrs(llrs))
    settled = np.array([gf2.rank(generator[:, known]) == code.K for known in received])
    assert 0 < settled.sum() < 12 and np.array_equal(decoded.failed, ~settled)
    assert np.array_equal(decoded.messages[settled], messages[settled])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("curve", "decoder"),
    [("sionna_5g_sc", "sc:arithmetic=exact"), ("sionna_5g_L8", "scl:L=8,arithmetic=exact")],
)
def test_against_sionna(curve, decoder):
    rows = [row for row in reference.table("curves/literature.csv") if row["curve"] == curve]
    assert len(rows) == 10
    for row in rows:
        errors, frames = int(row["frame_errors"]), int(row["frames"])
        code, channel = "nr:link=uplink,A=64,E=128", f"qpsk:ebn0={row['ebn0_db']}"
        [ours] = polarlab.run(code, channel, decoder, frames=frames, workers=1)
        theirs = stats.binomtest(errors, frames).proportion_ci()
        assert ours.bler_low <= theirs.high and theirs.low <= ours.bler_high, channel
