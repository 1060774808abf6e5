import numpy as np
import pytest

import polarlab
from polarlab import kit

SIZES = [2, 4, 8, 12]
CODES = [
    "5g:N=128,K=64,crc=6",
    "pac:N=128,K=50,crc=6,E=100,matching=shorten",
    "pw:N=128,K=40,crc=6,E=100,matching=puncture,partitions=[96]",
    "nr:link=downlink,A=30,E=108",
]


@pytest.mark.parametrize("channel", ["biawgn:ebn0=1", "bsc:p=0.1", "bec:epsilon=0.42"])
@pytest.mark.parametrize("spec", CODES)
def test_equals_one_list_after_another(spec, channel):
    code, unique = polarlab.code(spec), channel.startswith("bec")
    llrs = polarlab.frames(code, channel, 0, range(100)).llrs
    found = kit.adaptive_scl(code, SIZES, unique=unique)(llrs, cost=True)
    pending, updates = np.ones(len(llrs), bool), np.zeros(len(llrs))
    for L in SIZES:
        best = kit.scl(code, L).best(llrs, cost=True)
        expected = kit.decide(code, best.codewords, ~best.unique if unique else best.failed)
        updates += pending * best.cost["f_updates"]
        stops = pending & (~expected.failed | (SIZES[-1] == L))
        assert np.array_equal(found.counters["list_size"] == L, stops)
        assert np.array_equal(found.messages[stops], expected.messages[stops])
        assert np.array_equal(found.failed[stops], expected.failed[stops])
        pending &= ~stops
    assert np.array_equal(found.counters["f_updates"], updates)
    assert len(set(found.counters["list_size"])) > 1


@pytest.mark.parametrize("decoder", ["sc", "ascl:L=1", "ascl:L=8"])
@pytest.mark.parametrize("spec", CODES)
def test_a_link_decodes_received_llrs_as_it_does_recovered_ones(spec, decoder):
    link, rng = polarlab.link(spec, "biawgn:ebn0=1", decoder), np.random.default_rng(1)
    received = link.send(rng.integers(0, 2, (100, link.code.K)), rng)
    direct = link.decode(received)
    usual = link.decode(link.code.mother_llrs(received), recovered=True)
    assert np.array_equal(direct.messages, usual.messages)
    assert np.array_equal(direct.failed, usual.failed)
    assert np.array_equal([*direct.counters.values()], [*usual.counters.values()])
    singly = [link.decode(frame).messages[0] for frame in received]
    assert np.array_equal(singly, usual.messages)
    received[77, 5] = np.nan
    with pytest.raises(polarlab.InputError, match="Frame 77 holds a NaN"):
        link.decode(received)
