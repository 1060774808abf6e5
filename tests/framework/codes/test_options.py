"""The options that every construction takes."""

import itertools
import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import polarlab
from polarlab.maths import gf2, polar

GIVEN_K = ["pw:N=64,K=16", "5g:N=64,K=16", "pac:N=64,K=16"]
FIXED_SET = ["rm:r=3,m=6", "drm:r=3,m=6", "paper:name=proposed"]


def spec(*items):
    return ",".join(filter(None, items))


def assert_decodable(code):
    """With no noise, what is sent settles every information bit in SC's order."""
    messages = np.random.default_rng(0).integers(0, 2, (20, code.K))
    llrs = code.mother_llrs(1 - 2.0 * code.encode(messages))
    mothers = code.mother_codewords(messages)
    assert ((llrs == 0) | ((llrs < 0) == mothers)).all()
    assert not polar.erasure_probabilities(llrs[0] == 0)[code.information].any()
    assert gf2.rank(code.generator) == code.K
    if code.systematic:
        assert np.array_equal(mothers[:, code.pivots[: code.K]], messages)
        assert (llrs[0, code.pivots] != 0).all()


@settings(max_examples=300)
@given(
    st.sampled_from(GIVEN_K + FIXED_SET),
    st.sampled_from(["puncture", "shorten", "repeat"]),
    st.integers(0, 30),
    st.sampled_from(["", "crc=6", "crc=0x13"]),
    st.sampled_from(["", "dynamic=none", "dynamic=random", "dynamic=133"]),
    st.sampled_from(["", "systematic=true"]),
)
def test_options_combine(base, matching, change, crc, dynamic, systematic):
    plain = polarlab.code(base)
    E = plain.N + 7 * change if matching == "repeat" else plain.N - change
    code = polarlab.code(spec(base, f"E={E},matching={matching}", crc, dynamic, systematic))
    assert (code.N, code.E, code.systematic) == (plain.N, E, bool(systematic))
    assert code.crc_bits == {"": 0, "crc=6": 6, "crc=0x13": 4}[crc]
    assert len(code.shortened) == (change if matching == "shorten" else 0)
    if base in GIVEN_K:
        assert code.K == plain.K
    else:
        assert set(code.information) <= set(plain.information)
    if dynamic == "dynamic=none":
        assert not code.constraints
    assert_decodable(code)


@pytest.mark.parametrize(
    "base",
    [
        *(f"{name}:N=32,K=8,channel=(bec:epsilon=0.3)" for name in ("bhattacharyya", "ga", "de")),
        "ebch:N=32,d=6",
        "file:path=code.json",
    ],
)
@pytest.mark.parametrize(
    "size", ["E=27,matching=puncture", "E=27,matching=shorten", "E=45,matching=repeat"]
)
def test_designed_codes_and_files_take_the_options_too(base, size, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    content = polarlab.code_to_dict(polarlab.code("pac:N=32,K=16"))
    (tmp_path / "code.json").write_text(json.dumps(content))
    for more in ("", "crc=0x13,systematic=true", "dynamic=random,systematic=true"):
        code = polarlab.code(spec(base, size, more))
        assert f"E={code.E}," in size and code.systematic == bool(more)
        assert_decodable(code)


@pytest.mark.parametrize("sizes", ["A=12,E=60", "A=64,E=150", "A=64,E=200"])
@pytest.mark.parametrize("more", ["", "systematic=true", "dynamic=random"])
def test_nr_takes_the_options_that_it_leaves_open(sizes, more):
    assert_decodable(polarlab.code(spec("nr:link=uplink", sizes, more)))


@pytest.mark.parametrize("name", ["pw", "5g", "pac"])
@pytest.mark.parametrize("matching", ["puncture", "shorten"])
def test_every_length_and_payload(name, matching):
    for K, E in itertools.combinations_with_replacement(range(1, 17), 2):
        code = polarlab.code(f"{name}:N=16,K={K},E={E},matching={matching}")
        assert (code.K, code.E) == (K, E)
        assert_decodable(code)


def test_shortening_sets_the_rate():
    code = polarlab.code("5g:N=256,K=100,E=200,matching=shorten")
    assert (code.E, code.rate) == (200, 0.5)
    assert polarlab.channel("biawgn:ebn0=0").variance(code) == 1
    frames = polarlab.frames(code, "bsc:p=0", 0, range(50))
    assert np.array_equal(code.message_of(frames.llrs < 0), frames.messages)


def test_a_crc_takes_more_rows_or_gives_up_payload():
    given_k, fixed = polarlab.code("5g:N=128,K=64,crc=11"), polarlab.code("rm:r=3,m=7,crc=11")
    assert (given_k.K, fixed.K) == (64, 53)
    assert np.array_equal(given_k.information, polarlab.code("5g:N=128,K=75").information)


def test_edits_keep_the_constructions_own_frozen_bits():
    edited = polarlab.code("drm:r=3,m=7,freeze=[29,39],unfreeze=[0,56]")
    assert edited == polarlab.code("paper:name=proposed")
    assert polarlab.code("rm:r=3,m=7,dynamic=random,seed=4") == polarlab.code("drm:r=3,m=7,seed=4")
    assert polarlab.code("drm:r=3,m=7,dynamic=none") == polarlab.code("rm:r=3,m=7")


@pytest.mark.parametrize("base", GIVEN_K + FIXED_SET)
def test_systematic_encoding_keeps_the_set_of_codewords(base):
    plain, systematic = polarlab.code(base), polarlab.code(spec(base, "systematic=true"))
    assert not gf2.product(systematic.generator, plain.parity_check.T).any()
    on_information = gf2.rank(plain.generator[:, plain.information]) == plain.K
    assert np.array_equal(systematic.pivots, plain.information) == on_information


def test_a_convolution_gives_the_codewords_of_pac():
    rm, pac = polarlab.code("rm:r=3,m=7,dynamic=133"), polarlab.code("pac:N=128,K=64")
    assert not gf2.product(rm.generator, pac.parity_check.T).any()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("pw:N=64,K=16,E=50", "go together"),
        ("pw:N=64,K=16,matching=shorten", "go together"),
        ("pw:N=64,K=16,E=70,matching=shorten", "at most N=64"),
        ("pw:N=64,K=16,E=60,matching=repeat", "at least N=64"),
        ("pw:N=64,K=16,E=15,matching=puncture", "needs 16 bit channels"),
        ("pw:N=64,K=60,crc=11", "needs 71 bit channels"),
        ("rm:r=1,m=3,crc=6", "no payload"),
        ("rm:r=1,m=3,crc=12", "crc must be one of"),
        ("rm:r=1,m=3,freeze=[4]", "frozen already"),
        ("rm:r=1,m=3,unfreeze=[3]", "is not frozen"),
        ("rm:r=1,m=3,unfreeze=[8]", "from 0 to 7"),
        ("rm:r=1,m=3,E=7,matching=puncture,unfreeze=[0]", "must keep frozen"),
        ("rm:r=1,m=3,seed=2", "no effect"),
        ("drm:r=1,m=3,seed=2,dynamic=none", "no effect"),
        ("rm:r=1,m=3,dynamic=19", "octal"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(polarlab.InputError, match=message):
        polarlab.code(text)
