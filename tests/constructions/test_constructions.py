"""The constructions against the reference data and their definitions."""

import hashlib
import itertools

import numpy as np
import pytest

import polarlab
import reference
from polarlab.maths import gf2, polar
from polarlab_analysis import analyze
from polarlab_constructions._five_g import reliability_order

SPECS = {
    "rm_3_7": "rm:r=3,m=7",
    "proposed_128": "paper:name=proposed",
    "rm_4_9": "rm:r=4,m=9",
    "pw_512": "pw:N=512,K=256",
    "code_1": "paper:name=code-1",
    "code_2": "paper:name=code-2",
    "code_3": "paper:name=code-3",
}
# Stored results name their code by its digest, so these may never change.
DIGESTS = {
    "rm:r=3,m=7": "dc623ab6475762d0",
    "drm:r=3,m=7": "f073c3a236adb479",
    "drm:r=4,m=9,seed=7": "5a4c9de29e514a36",
    "paper:name=proposed": "8bac40380fd5a104",
    "paper:name=code-1": "95ed1074331c4bdd",
    "paper:name=code-2": "3baf9963d9e2b9da",
    "paper:name=code-3": "319be21478142abb",
    "pw:N=4096,K=2000": "e1506b36c14c987f",
    "pac:N=128,K=64": "acc61e4376beff28",
    "5g:N=128,K=64,crc=11": "39454ed3ee563c32",
    "5g:N=256,K=100,E=200,matching=shorten,dynamic=random,systematic=true": "c5c1a391594cfe2f",
    "nr:link=downlink,A=40,E=108,rnti=17": "5a79e7d874ceb7a7",
    "nr:link=uplink,A=12,E=240": "143b23af0883aae5",
}


@pytest.mark.parametrize("name", SPECS)
def test_information_sets(name):
    code, expected = polarlab.code(SPECS[name]), reference.values("codes")[name]
    assert (expected["N"], expected["K"]) == (code.N, code.K)
    assert code.information.tolist() == expected["information_set"]["value"]


@pytest.mark.parametrize(("name", "spec"), [*SPECS.items(), ("rm_5_7", "rm:r=5,m=7")])
def test_the_first_information_bit_and_the_last_frozen_one(name, spec):
    code, lemma = polarlab.code(spec), reference.values("codes")[name]["lemma_1"]
    assert code.information[0] + 1 == lemma["zeta_1based"]
    assert np.flatnonzero(code.frozen_mask)[-1] + 1 == lemma["gamma_1based"]


@pytest.mark.parametrize("spec", DIGESTS)
def test_pinned_digests(spec):
    assert polarlab.code(spec).digest[:16] == DIGESTS[spec]


@pytest.mark.parametrize("N", [2, 32, 1024])
def test_5g_takes_the_standards_order(N):
    order = [i for i in map(int, reference.path("nr/reliability.txt").read_text().split()) if i < N]
    for K in range(1, N + 1):
        assert polarlab.code(f"5g:N={N},K={K}").information.tolist() == sorted(order[-K:])


@pytest.mark.parametrize(("r", "m"), [(0, 1), (1, 1), (1, 4), (2, 5), (3, 6)])
def test_rm_holds_the_polynomials_of_degree_r(r, m):
    code, variables = (
        polarlab.code(f"rm:r={r},m={m}"),
        np.arange(1 << m) >> np.arange(m)[:, None] & 1,
    )
    subsets = [s for degree in range(r + 1) for s in itertools.combinations(range(m), degree)]
    monomials = [variables[list(subset)].prod(axis=0) for subset in subsets]
    assert code.K == len(monomials) == gf2.rank([*monomials, *code.generator])


@pytest.mark.parametrize("beta", [1, 1.1, 1.5, 2])
def test_pw_with_any_beta(beta):
    order = sorted(range(64), key=lambda i: sum(beta**j for j in range(6) if i >> j & 1))
    for K in range(1, 65):
        assert polarlab.code(f"pw:N=64,K={K},beta={beta}").information.tolist() == sorted(
            order[-K:]
        )


def test_pac_is_a_convolution_before_the_transform():
    code = polarlab.code("pac:N=128,K=64,poly=133")
    assert np.array_equal(code.information, polarlab.code("rm:r=3,m=7").information)
    toeplitz = sum(c * np.eye(128, k=j, dtype=int) for j, c in enumerate([1, 0, 1, 1, 0, 1, 1]))
    assert np.array_equal(code.generator, polar.transform(toeplitz[code.information]))


def test_random_frozen_bits_follow_their_stated_rule():
    code = polarlab.code("drm:r=2,m=6,seed=9")
    for row in np.flatnonzero(code.frozen_mask).tolist():
        stream = int.from_bytes(hashlib.shake_256(f"9:{row}".encode()).digest(8))
        sources = [j for j in code.information.tolist() if j < row and stream >> 63 - j & 1]
        assert list(code.constraints.get(row, ())) == sources


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("rm:r=4,m=3", "from 0 to m=3"),
        ("rm:r=1,m=64", "m must be from 1 to 20"),
        ("drm:r=1,m=20", "over the limit"),
        ("pw:N=100,K=50", "power of two"),
        ("pw:N=64,K=65", "from 1 to N=64"),
        ("5g:N=2048,K=50", "from 2 to 1024"),
        ("pac:N=64,K=32,poly=139", "octal"),
        ("paper:name=code1", "Did you mean 'code-1'"),
    ],
)
def test_refusals(spec, message):
    with pytest.raises(polarlab.InputError, match=message):
        polarlab.code(spec)


def test_the_5g_order_is_that_of_a_good_polar_code():
    """With no copy of the standard: adding a 1 never hurts, and it is near polarization weight."""
    order = reliability_order(1024)
    rows, place = np.arange(1024), np.argsort(order)
    assert sorted(order) == rows.tolist()
    assert all((place[rows | 1 << bit] >= place).all() for bit in range(10))
    weights = [sum(2 ** (bit / 4) for bit in range(10) if row >> bit & 1) for row in rows]
    assert np.corrcoef(place, np.argsort(np.argsort(weights)))[0, 1] > 0.995


@pytest.mark.parametrize(
    ("name", "size", "base", "swaps"),
    [("proposed", (128, 64), "rm:r=3,m=7", 2), ("code-3", (512, 256), "pw:N=512,K=256", 7)],
)
def test_the_papers_codes_move_the_peak_as_it_says(name, size, base, swaps):
    """The first lowers RM's peak of D_m, and the second raises the polar code's."""
    code, start = polarlab.code(f"paper:name={name}"), polarlab.code(base)
    assert (
        size == (code.N, code.K) and np.setdiff1d(code.information, start.information).size == swaps
    )
    new, old = (analyze(one, "biawgn:ebn0=0.5", "ga").peak for one in (code, start))
    assert (new < old) == (name == "proposed")
