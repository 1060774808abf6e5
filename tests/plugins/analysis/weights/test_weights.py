"""Minimum distances and counts against brute force, closed forms and published tables."""

import collections
import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import polarlab
import reference
from polarlab.maths import polar
from polarlab_analysis import polarlab_code_facts
from polarlab_analysis.weights import MinimumWeight, minimum_weight, weight_counts
from polarlab_analysis.weights._search import WordCounter
from polarlab_analysis.weights._witness import lightest_found

AMPLE = 10**10


def brute_force(code):
    words = code.encode(list(itertools.product([0, 1], repeat=code.K)))
    return dict(sorted(collections.Counter((words[1:] ^ words[0]).sum(axis=1).tolist()).items()))


def assert_every_method_agrees(code):
    truth = brute_force(code)
    distance = min(truth)
    assert minimum_weight(code) == MinimumWeight(distance, distance, truth[distance], True)
    assert weight_counts(code, code.E) == truth
    # So small a code never reaches the other methods by itself.
    search = WordCounter(code, AMPLE)
    assert search.lightest <= distance
    assert lightest_found(code, 1) in truth
    for limit in {search.lightest, distance, distance + 1, distance + 4, code.E}:
        found = search.up_to(limit)
        assert found.complete
        assert found.counts == {w: n for w, n in truth.items() if w <= limit}
        assert not any(limit < w < found.beyond for w in truth)


@st.composite
def small_codes(draw):
    N, rng = 2 ** draw(st.integers(1, 8)), np.random.default_rng(draw(st.integers(0, 10**6)))
    count = draw(st.integers(1, min(N, 12)))
    rows = np.argsort(polar.row_weights(N) * rng.uniform(1, draw(st.sampled_from([1, 3, 30])), N))
    rows = rows[N - count :]
    sums = dict(polarlab.random_constraints(N, rows, 1))
    share = draw(st.sampled_from([0, 0.1, 1]))
    crc = polarlab.Crc(0b1011, leading_ones=draw(st.integers(0, 3)))
    return polarlab.Code(
        N,
        rows,
        {row: sources for row, sources in sums.items() if rng.random() < share},
        crc=crc if count > 3 and draw(st.booleans()) else None,
        interleaver=rng.permutation(count) if draw(st.booleans()) else None,
        systematic=draw(st.booleans()),
        sent=rng.integers(N, size=rng.integers(1, 2 * N)) if draw(st.booleans()) else None,
    )


@settings(max_examples=300, deadline=None, derandomize=True)
@given(small_codes())
def test_random_codes_against_brute_force(code):
    assert_every_method_agrees(code)


@pytest.mark.parametrize(
    "spec",
    [
        "5g:N=64,K=12,crc=6,E=44,matching=shorten",
        "5g:N=64,K=12,crc=6,E=44,matching=puncture,dynamic=random",
        "pac:N=32,K=10,poly=133,crc=6",
        "nr:link=uplink,A=13,E=60",
        "nr:link=downlink,A=12,E=108,rnti=4660",
    ],
)
def test_named_codes_against_brute_force(spec):
    assert_every_method_agrees(polarlab.code(spec))


@pytest.mark.parametrize("spec", ["5g:N=64,K=44,crc=11", "drm:r=3,m=6,unfreeze=[3,5]"])
def test_the_walk_agrees_with_the_dual(spec):
    code = polarlab.code(spec)
    assert WordCounter(code, AMPLE).up_to(6).counts == weight_counts(code, 6, effort=0) != {}


@settings(max_examples=150, deadline=None, derandomize=True)
@given(st.integers(4, 7), st.integers(1, 3), st.floats(0, 1), st.integers(0, 10**6))
def test_counting_at_once_equals_walking_to_the_end(m, r, share, seed):
    rng, N = np.random.default_rng(seed), 2**m
    rows = np.flatnonzero((polar.row_weights(N) >= N >> r) & (rng.random(N) < 0.8 + share))
    sums = polarlab.random_constraints(N, rows, seed)
    kept = {row: sums[row][-rng.integers(1, 5) :] for row in sums if rng.random() < share**3}
    search = WordCounter(polarlab.Code(N, rows, kept), AMPLE)
    weight = search.lightest
    assert search.up_to(weight).counts.get(weight) == search.up_to(weight + 1).counts.get(weight)


@pytest.mark.parametrize(("r", "m"), [(0, 1), (1, 1), (2, 5), (5, 7), (6, 13), (8, 17)])
def test_reed_muller_formula(r, m):
    above, below = ([2 ** (top - i) - 1 for i in range(m - r)] for top in (m, m - r))
    count = 2**r * math.prod(above) // math.prod(below)
    assert minimum_weight(f"rm:r={r},m={m}") == MinimumWeight(
        2 ** (m - r), 2 ** (m - r), count, True
    )


def code_of(row):
    if row["convolution"]:
        return polarlab.code(f"pac:N={row['N']},K={row['K']},poly={int(row['convolution'], 2):o}")
    if not row["information_set"]:
        r, m = row["profile"].removeprefix("RM(").removesuffix(")").split(",")
        return polarlab.code(f"rm:r={r},m={m}")
    crc = polarlab.Crc(int(row["crc_polynomial"], 16)) if row["crc_polynomial"] else None
    return polarlab.Code(int(row["N"]), list(map(int, row["information_set"].split())), crc=crc)


def test_published_counts():
    rows = reference.table("weights.csv")
    within_reach = [row for row in rows if row["weight"] == row["d_min"] or int(row["N"]) <= 64]
    assert len(within_reach) == 14
    for row in within_reach:
        code, weight, count = code_of(row), int(row["weight"]), int(row["count"])
        assert int(row["K"]) == code.K
        assert minimum_weight(code).distance == int(row["d_min"])
        assert minimum_weight(code).exact
        assert weight_counts(code, weight)[weight] == count


@pytest.mark.slow
def test_a_published_count_of_74_million():
    (row,) = (
        r for r in reference.table("weights.csv") if (r["code"], r["weight"]) == ("RM(3,7)", "24")
    )
    assert weight_counts("rm:r=3,m=7", 24, effort=1000)[24] == int(row["count"])


@pytest.mark.parametrize("spec", ["drm:r=4,m=9", "5g:N=128,K=64,crc=11", "paper:name=proposed"])
def test_too_little_effort_gives_true_bounds(spec):
    truth = minimum_weight(spec)
    results = [minimum_weight(spec, effort) for effort in (0, 1e-5, 1e-4, 1e-3, 1e-2)]
    assert truth.exact and not results[0].exact
    for found in results:
        assert found.low <= truth.low <= found.high
        assert found.high > truth.low or 1 <= found.count <= truth.count
        assert found == truth or not found.exact


def test_a_walk_in_slices_counts_the_same(monkeypatch):
    code = polarlab.code("5g:N=64,K=24,crc=6,dynamic=random")
    whole = WordCounter(code, AMPLE).up_to(10)
    monkeypatch.setattr("polarlab_analysis.weights._tree._SLICE", 5000)
    assert whole.counts and WordCounter(code, AMPLE).up_to(10) == whole


def test_a_long_code_with_a_crc_gets_bounds():
    found = minimum_weight("rm:r=8,m=17,crc=6", effort=0)
    assert found.low == 512 <= found.high <= 7 * 512 and not found.exact


def test_bad_requests_are_refused():
    with pytest.raises(polarlab.InputError, match="not all counted"):
        weight_counts("rm:r=3,m=7", 24, effort=0.001)
    for up_to, effort in (-1, 1), (2.5, 1), (4, -1), (4, math.nan):
        with pytest.raises(polarlab.InputError, match="must be"):
            weight_counts("rm:r=1,m=3", up_to, effort)


@pytest.mark.parametrize(
    ("code", "distance", "count"),
    [
        ("rm:r=3,m=7", "16 (exact)", "94,488 codewords of weight 16 (exact)"),
        ("rm:r=4,m=9,crc=11", "32 (exact)", " of weight 32 (a bound)"),
        ("5g:N=1024,K=512,crc=24c,dynamic=random", "(bounds)", "the distance is unknown"),
        ("nr:link=downlink,A=12,E=108,rnti=1", "(exact)", "from each codeword (exact)"),
        (polarlab.Code(4, [3], segments=2), "4 (exact, for one segment)", "for one segment)"),
        (polarlab.Code(2, [0, 1], sent=[1]), "sent alike)", "1 codeword of weight 0 (exact)"),
    ],
)
def test_each_line_says_whether_it_is_exact(code, distance, count):
    first, second = (line(polarlab.code(code)) for line in polarlab_code_facts().values())
    assert first.endswith(distance) and second.endswith(count)
