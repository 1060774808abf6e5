"""Our error rates against published ones. Run with `pytest -m slow`."""

import pytest
from scipy import stats

import polarlab
import reference

pytestmark = pytest.mark.slow

LOWEST_BLER = 3e-4
PAC = "pac:N=128,K=64,poly=133"

LITERATURE = {
    **{f"aff3ct_pac_L{L}": (PAC, f"scl:L={L}") for L in (1, 2, 4, 8, 32, 128)},
    **{f"barryu9_pac_L{L}": (PAC, f"scl:L={L}") for L in (32, 256)},
    "sionna_rm_L8": ("rm:r=3,m=7", "scl:L=8,arithmetic=exact"),
}
AFF3CT = {
    "Polar_N1024_K512_SC_5G_intra_p32": ("5g:N=1024,K=512,systematic=true", "sc"),
    "Polar_N4096_K2048_SC_BEC_FB_NOISE_0_5_intra_p32": (
        "bhattacharyya:N=4096,K=2048,channel=(bec:epsilon=0.5)",
        "sc",
    ),
    "Polar_N4096_K1434_SC_FAST_FB_NOISE_0_5": (
        "bhattacharyya:N=4096,K=1434,channel=(bec:epsilon=0.5)",
        "sc:guess=true",
    ),
}


def assert_agreement(rows, code, decoder):
    """At each point, the two sides' intervals meet. They are 99% ones, as there are many points."""
    rows = [row for row in rows if int(row["frame_errors"]) > LOWEST_BLER * int(row["frames"])]
    assert len(rows) >= 5
    for row in rows:
        epsilon = row.get("erasure_probability")
        channel = f"bec:epsilon={epsilon}" if epsilon else f"biawgn:ebn0={row['ebn0_db']}"
        [ours] = polarlab.run(code, channel, decoder, errors=300, workers=1)
        a, b = (
            stats.binomtest(int(errors), int(frames)).proportion_ci(0.99)
            for errors, frames in ((ours.errors, ours.frames), (row["frame_errors"], row["frames"]))
        )
        assert a.low <= b.high and b.low <= a.high, (channel, ours.bler, b)


@pytest.mark.parametrize("curve", LITERATURE)
def test_literature(curve):
    rows = [row for row in reference.table("curves/literature.csv") if row["curve"] == curve]
    assert_agreement(rows, *LITERATURE[curve])


@pytest.mark.parametrize("curve", AFF3CT)
def test_aff3ct(curve):
    rows = [row for row in reference.table("curves/aff3ct.csv") if row["curve"] == curve]
    assert_agreement(rows, *AFF3CT[curve])


LEARNED = {
    "ecct_64_32": "ga:N=64,K=32,channel=(biawgn:esn0=2)",
    "ecct_64_48": "5g:N=64,K=48",
    "rptu_128_64": "ga:N=128,K=64,channel=(biawgn:esn0=3)",
    "ecct_128_86": "ga:N=128,K=86,channel=(biawgn:esn0=3)",
    "ecct_128_96": "5g:N=128,K=96",
}


@pytest.mark.parametrize("name", LEARNED)
def test_the_baselines_of_learned_decoders_use_the_papers_codes(name):
    path = reference.path(f"other/{name}.json")
    published = polarlab.code(f'file:path="{path}"')
    assert polarlab.code(LEARNED[name]) == published


def test_ml_on_the_polar_code_of_the_kaiserslautern_database():
    rows = [row for row in reference.table("other/ml_curves.csv") if row["family"] == "POLAR"]
    renamed = [row | {"frame_errors": row["errors"], "ebn0_db": row["ebn0"]} for row in rows]
    assert_agreement(renamed, LEARNED["rptu_128_64"], "ml")
