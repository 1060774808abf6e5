"""Constructions, channels and decoders, run together."""

import pytest

import combinations
import polarlab

CODES = ["rm:r=2,m=6", "drm:r=2,m=6", "pw:N=64,K=22", "5g:N=64,K=22"]
CHANNELS = {
    "bec": ("bec:epsilon=0.55", "bec:epsilon=0.05"),
    "bsc": ("bsc:p=0.15", "bsc:p=0"),
    "biawgn": ("biawgn:ebn0=0", "biawgn:ebn0=14"),
}


@pytest.mark.parametrize("channel", CHANNELS)
@pytest.mark.parametrize("code", CODES)
def test_the_parts_of_the_paper_rank_as_they_should(code, channel):
    decoders = ["sc", "scl:L=8", "sci"]
    noisy, clean = (
        polarlab.run(code, point, decoders, frames=1000, workers=1) for point in CHANNELS[channel]
    )
    assert [record.errors for record in clean] == [0, 0, 0]
    sc, scl, sci = (record.errors for record in noisy)
    assert 0 < scl <= sc + 10 < 1000
    assert 0 < sci <= scl if channel == "bec" else sci > scl


@pytest.mark.parametrize("decoder", combinations.names("decoder"))
def test_every_combination_decodes_or_is_refused_as_the_docs_say(decoder):
    found = combinations.outcomes(decoder)
    assert {pair: errors for pair, errors in found.items() if errors in range(1, 99)} == {}
    assert 0 in found.values()
    rows = combinations.table_rows(decoder, found)
    assert rows == combinations.documented_rows(decoder), "Run tests/combinations.py."
