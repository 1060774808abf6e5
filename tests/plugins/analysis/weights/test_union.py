"""The truncated union bound against closed forms."""

import math
import types

import pytest
from scipy import stats

import polarlab
from polarlab_analysis._bounds.union import Union

RM = polarlab.code("rm:r=3,m=7")
TOY = polarlab.Code(8, [3, 5, 6, 7])


def bler(code, channel, **options):
    return Union(**options).bler(code, polarlab.channel(channel))


@pytest.mark.parametrize("ebn0", [3, 5, 8, 12, 16])
def test_gaussian(ebn0):
    tail = stats.norm.sf(math.sqrt(16 * 10 ** (ebn0 / 10)))
    assert bler(RM, f"biawgn:ebn0={ebn0}") == pytest.approx(94488 * tail, rel=1e-3, abs=0)


@pytest.mark.parametrize("N", [1, 2, 4096])
@pytest.mark.parametrize("ebn0", [-5, 0, 12])
def test_repetition_is_uncoded_bpsk(N, ebn0):
    code = polarlab.Code(2, [1], sent=[1] * N)
    tail = stats.norm.sf(math.sqrt(2 * 10 ** (ebn0 / 10)))
    assert bler(code, f"biawgn:ebn0={ebn0}") == pytest.approx(tail, rel=1e-3, abs=0)


@pytest.mark.parametrize("p", [0, 1e-9, 1e-3, 0.05])
def test_bsc_counts_half_of_a_tie(p):
    pairwise = stats.binom.sf(8, 16, p) + stats.binom.pmf(8, 16, p) / 2
    assert bler(RM, f"bsc:p={p}") == pytest.approx(94488 * pairwise, rel=1e-9, abs=0)


def test_erasures():
    assert bler(TOY, "bec:epsilon=0.1") == pytest.approx(14e-4)
    assert bler(TOY, "bec:epsilon=0.1", up_to=8) == pytest.approx(14e-4 + 1e-8, rel=1e-9)
    assert bler(TOY, "bec:erasures=4") == pytest.approx(14 / 70)
    assert bler(TOY, "bec:erasures=3") == bler(TOY, "bec:epsilon=0") == 0
    assert bler(TOY, "bec:epsilon=1") == bler(TOY, "bsc:p=0.5") == 1
    assert bler(polarlab.Code(8, [7], segments=2), "bec:epsilon=0.5") == pytest.approx(2 / 256)


def test_it_is_registered_as_an_approximation_for_a_given_code():
    (bound,) = polarlab.expand("bound", "union")
    assert "approx" in bound.label and bound.needs_code


def test_refusals():
    with pytest.raises(polarlab.InputError, match="did not count them all"):
        bler(polarlab.code("drm:r=4,m=9"), "bsc:p=0.01", effort=0)
    with pytest.raises(polarlab.InputError, match="under this code's minimum distance"):
        bler(TOY, "bsc:p=0.01", up_to=3)
    with pytest.raises(polarlab.InputError, match="memoryless"):
        Union().check(TOY, types.SimpleNamespace(density=None, memoryless=False))
