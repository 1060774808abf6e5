"""Published curves: at each point, the two exact 95% intervals must overlap."""

import re

import pytest

import polarlab
import reference
from polarlab.maths.intervals import interval

pytestmark = pytest.mark.slow

# AFF3CT designs the code anew at each point. Its quantiser has 6 bits, one of them a fraction.
LONG = "ga:N=2048,K=1723,channel=(biawgn:ebn0={ebn0}),systematic=true"
SHORT = "ga:N=128,K=96,channel=(biawgn:ebn0={ebn0})"
HALF = "ga:N=4096,K=2048,channel=(biawgn:ebn0={ebn0})"
PREFIX = "Polar_N2048_K1723_"
CURVES = [
    *[
        (f"{PREFIX}SCAN_GA_naive_i{i}_p32", LONG, f"scan:iterations={i},scale=1", [3, 3.5, 4])
        for i in (1, 2, 3, 4)
    ],
    ("Polar_N128_K96_SC_NO_SYS_p08", SHORT, "fixed-sc", [2, 3, 4, 5]),
    ("Polar_N128_K96_SC_NO_SYS_p16", SHORT, "fixed-sc:internal_bits=16", [2, 3, 4, 5]),
    (f"{PREFIX}SC_GA_intra_p08", LONG, "fixed-sc", [3, 3.5, 4]),
    ("Polar_N4096_K2048_SC_GA_seq_p08", HALF, "fixed-sc", [1.5, 2]),
    (f"{PREFIX}ASCL_FA_L32_CRC32_SPC4_p08", f"{LONG},crc=0x104c11db7", "fixed-scl:L=32", [3, 3.25]),
    (
        f"{PREFIX}ASCL_FA_L32_CRC32_SPC4_p16",
        f"{LONG},crc=0x104c11db7",
        "fixed-scl:L=32,internal_bits=16,metric_bits=16",
        [3, 3.25],
    ),
    # Its step is 1 in natural logarithms.
    (
        "aff3ct_pac_fano",
        "pac:N=128,K=64",
        "fano:bias=error,design=2.35,delta=1.4427,cap=100000",
        [1, 1.5, 1.75, 2, 2.25],
    ),
    ("sionna_rm_osd4", "rm:r=3,m=7", "osd:order=4", [0, 1, 1.5]),
    ("sionna_5g_osd4", "nr:link=uplink,A=64,E=128", "osd:order=4", [0, 1]),
]


@pytest.mark.parametrize(
    ("curve", "code", "decoder", "ebn0"),
    [
        pytest.param(curve, code, decoder, ebn0, id=f"{curve}-{ebn0}")
        for curve, code, decoder, points in CURVES
        for ebn0 in points
    ],
)
def test_curve(curve, code, decoder, ebn0):
    rows = reference.table("curves/aff3ct.csv") + reference.table("curves/literature.csv")
    (row,) = (r for r in rows if r["curve"] == curve and float(r["ebn0_db"]) == ebn0)
    errors, frames = int(row["frame_errors"]), int(row["frames"])
    # As many frames as the reference, or those that give about 300 errors.
    budget = min(frames, 300 * frames // errors)
    channel = f"biawgn:ebn0={ebn0}"
    (ours,) = polarlab.run(code.format(ebn0=ebn0), channel, decoder, frames=budget, workers=1)
    low, high = interval(errors, frames)
    print(f"{curve} at {ebn0} dB: {ours.bler:.3g} against {errors / frames:.3g}")
    assert ours.bler_low <= high
    assert ours.bler_high >= low


@pytest.mark.parametrize("attempts", [8, 16, 32])
@pytest.mark.parametrize("ebn0", [3.5, 3.75, 4, 4.25, 4.5])
def test_sc_flip(attempts, ebn0):
    (row,) = (
        row
        for row in reference.table("published/decoders.csv")
        if row["settings"].startswith(f"{attempts} extra") and float(row["ebn0"]) == ebn0
    )
    errors, frames = map(int, re.search(r"\((\d+) errors in (\d+)", row["source"]).groups())
    code = f"file:path={reference.path('published/codes/aff3ct_1024_869.json')}"
    decoder = f"dsc-flip:attempts={attempts},metric=plain"
    (ours,) = polarlab.run(code, f"biawgn:ebn0={ebn0}", decoder, frames=frames, workers=1)
    low, high = interval(errors, frames)
    print(f"{attempts} attempts at {ebn0} dB: {ours.bler:.3g} against {errors / frames:.3g}")
    assert ours.bler_low <= high
    assert ours.bler_high >= low
