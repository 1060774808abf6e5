"""The notice of a list decoder on a code that is far beyond its list."""

import numpy as np
import pytest

import polarlab
from polarlab.maths import linear

#: A (3,6)-regular LDPC code of length 120, after Gallager.
BAND = np.kron(np.eye(20, dtype=int), np.ones(6, int))
CHECKS = np.vstack([np.random.default_rng(seed).permutation(BAND.T).T for seed in range(3)])
LDPC = linear.code_from_parity_check(CHECKS, keep_checks=True)


@pytest.mark.parametrize("decoder", ["scl:L=32", "ascl:L=32", "soscl", "fixed-scl"])
def test_the_notice_names_a_decoder_that_suits(decoder):
    caveat = polarlab.decoder(decoder).caveat
    assert " bp " in caveat(LDPC, None)
    assert " osd:" in caveat(linear.code_from_parity_check(CHECKS), None)
    assert " ae " in caveat(polarlab.code("rm:r=5,m=11"), None)


@pytest.mark.parametrize(
    "spec",
    [
        "rm:r=4,m=8",
        "pac:N=128,K=64",
        "paper:name=code-1",
        "pw:N=16384,K=8192",
        "nr:link=downlink,A=32,E=864",
        "uncoded:K=100",
    ],
)
def test_codes_made_for_lists_get_none(spec):
    assert polarlab.decoder("scl:L=2").caveat(polarlab.code(spec), None) is None
