"""`ml` against brute force, on each of its routes, and what it says of frames without a proof."""

import json

import numpy as np
import pytest

import polarlab
from polarlab.kit import plain
from polarlab.maths.intervals import interval
from polarlab_decoders._kernels.likeliest import search

CODES = [
    "rm:r=0,m=1",
    "rm:r=2,m=2",
    "rm:r=2,m=4",
    "pac:N=32,K=12",
    "drm:r=1,m=8",
    "5g:N=32,K=9,crc=6,E=24,matching=puncture",
    "5g:N=32,K=9,E=21,matching=shorten,systematic=true",
    "5g:N=32,K=10,E=45,matching=repeat",
    "nr:link=downlink,A=12,E=60,rnti=17921",
    polarlab.Code(16, range(5, 16), crc=polarlab.Crc(0b1011, leading_ones=3, mask=5)),
]
#: A code and a channel on which lists of 8 leave many frames unproved.
HARD = "rm:r=3,m=7", "biawgn:ebn0=2"


def brute_force(lab, code, llrs):
    """The least message of those that contradict the fewest certain bits, and then cost least."""
    messages, words = lab.codebook(code)
    chosen = []
    for frame in llrs:
        certain = abs(frame) > 2**30
        contradictions = lab.costs(words, np.sign(frame) * certain)
        rest = lab.costs(words, np.where(certain, 0, frame))
        chosen.append(np.lexsort([rest, contradictions])[0])
    return messages[chosen]


def awkward_llrs(lab, code):
    """Real LLRs, ties of several kinds, ties broken under float32's reach, and contradictions."""
    real = lab.draw(code, "biawgn:sigma=1.2", 12).llrs
    signs = lab.draw(code, "bsc:p=0.2", 12).llrs
    rng = np.random.default_rng(0)
    nearly_tied = signs * (1 + 2.0**-23 * rng.integers(0, 3, signs.shape))
    contradictory = np.where(rng.random(real.shape) < 0.5, np.sign(real) * 1e12, real)
    kinds = real, signs, nearly_tied, contradictory, lab.whole_llrs(code, 12), np.zeros(code.N)
    return np.float32(np.vstack(kinds))


@pytest.mark.parametrize("spec", CODES, ids=str)
def test_every_route_gives_the_answer_of_brute_force(lab, spec, monkeypatch):
    code = polarlab.code(spec)
    llrs = awkward_llrs(lab, code)
    expected = brute_force(lab, code, llrs)
    assert (lab.decode("ml", code, llrs).messages == expected).all()
    assert (lab.decode("ml:L=1", code, llrs).messages == expected).all()  # mostly enumeration
    for suits_lists in (True, False):  # lists nearly alone, and ordered statistics first
        monkeypatch.setattr(search.Search, "_suits_lists", suits_lists)
        outcome = search.Search(code, 1 << code.K, may_enumerate=False)(llrs)
        assert outcome.proved.all()
        assert (code.message_of(outcome.codewords) == expected).all()


@pytest.mark.parametrize("seed", range(12))
def test_what_a_short_list_proves_is_ml_on_any_code(lab, seed):
    code = lab.random_code(16, seed, dynamic=seed % 2)
    llrs = awkward_llrs(lab, code)[:-1]
    outcome = search.Search(code, 1 + seed, may_enumerate=False)(llrs)
    is_ml = (code.message_of(outcome.codewords) == brute_force(lab, code, llrs)).all(axis=1)
    assert outcome.proved.any()
    assert is_ml[outcome.proved].all()


@pytest.mark.parametrize("spec", CODES, ids=str)
def test_elimination_gives_the_answer_of_brute_force(lab, spec):
    code, channel = polarlab.code(spec), "bec:epsilon=0.6"
    llrs = lab.draw(code, channel, 30).llrs
    llrs[-5:, : code.N // 2] *= -1  # some of these fit no codeword
    decoded = lab.decode("ml", code, llrs, channel)
    assert (decoded.messages == brute_force(lab, code, llrs)).all()
    words = lab.codebook(code)[1]
    fitting = np.array([(lab.costs(words, frame) == 0).sum() for frame in llrs])
    assert (decoded.failed == (fitting != 1)).all()
    assert (lab.decode("ml:guess=true", code, llrs, channel).failed == (fitting == 0)).all()


def test_on_erasures_a_long_message_is_the_least_that_fits(lab):
    code, channel = polarlab.code("rm:r=4,m=8"), "bec:epsilon=0.38"
    sent = lab.draw(code, channel, 20)
    decoded = lab.decode("ml", code, sent.llrs, channel)
    assert 0 < decoded.failed.sum() < 20
    assert (lab.costs(code.mother_codewords(decoded.messages), sent.llrs) == 0).all()
    for found, true in zip(decoded.messages, sent.messages, strict=True):
        assert found[::-1].tolist() <= true[::-1].tolist()


def test_small_llrs_count_beside_huge_ones(lab):
    code = polarlab.Code(4, [1, 3])  # x0 = x1 and x2 = x3
    for huge in (1e30, np.inf):
        decoded = lab.decode("ml", code, [[huge, -1, 1e-3, -2e-3], [huge, -1, -1e-3, 2e-3]])
        assert code.mother_codewords(decoded.messages).tolist() == [[0, 0, 1, 1], [0, 0, 0, 0]]


def test_the_list_sizes_are_those_of_textbook_scl(lab):
    code = polarlab.code("pac:N=32,K=16")
    llrs = lab.draw(code, "biawgn:ebn0=0", 12).llrs
    decoded = polarlab.decoder("ml").prepare(code, None, {"cost": None})(llrs)
    least = lab.costs(code.mother_codewords(decoded.messages), llrs) + 1e-9
    for frame, ml, sizes in zip(llrs, least, decoded.traces["cost"], strict=True):
        lists = {1 << k: plain.scl(code, frame, 1 << k) for k in range(8)}
        assert sizes["list_to_find"] == min(L for L in lists if lists[L].metrics.min() < ml)
        assert sizes["list_to_prove"] == min(L for L in lists if lists[L].lowest_cut > ml)


def test_the_interval_holds_both_outcomes_of_unproved_frames(lab, tmp_path):
    options = {"frames": 512, "workers": 1}
    short, full = polarlab.run(*HARD, ["ml:L=8", "ml"], out=tmp_path, **options)
    sent = lab.draw(polarlab.code(HARD[0]), HARD[1], 512)
    decoded = polarlab.decode(HARD[0], "ml:L=8", sent.llrs)
    wrong = (decoded.messages != sent.messages).any(axis=1)
    assert short.unproved == decoded.unproved.sum() > 100
    assert short.bler_low == interval((wrong & ~decoded.unproved).sum(), 512)[0] < full.bler_low
    assert short.bler_high == interval((wrong | decoded.unproved).sum(), 512)[1] > full.bler_high
    assert (bool(short.doubts), full.unproved, full.doubts) == (True, 0, ())
    loaded = polarlab.load(tmp_path).select(decoder="ml:L=8")
    assert loaded[0].estimate == short.estimate
    assert json.loads(json.dumps(loaded[0].to_dict()))["unproved"] == short.unproved
    assert "unproved" in str(loaded)


def test_unproved_frames_count_towards_the_limit_on_errors():
    (point,) = polarlab.run(HARD[0], "biawgn:ebn0=4", "ml:L=1", errors=50, workers=1)
    assert point.errors < 50 <= point.errors + point.unproved - point.unproved_errors


def test_a_search_does_not_chase_an_interval_that_unproved_frames_keep_open():
    points = polarlab.run(HARD[0], "biawgn", "ml:L=4", target_bler=0.05, workers=1)
    assert min(point.parameters["channel.ebn0"] for point in points) >= -1


def test_a_hopeless_code_is_told_so_before_its_first_frame(caplog):
    link = polarlab.link("5g:N=1024,K=512", "biawgn:ebn0=1", "ml")
    assert "cannot prove most frames" in caplog.text
    assert link.settings == {"L": 1024}
    assert link.judge(link.frames(range(2)))[0].unproved.all()
    assert polarlab.link(*HARD, "ml").caveat is None


def test_a_frame_is_unproved_if_any_segment_is():
    code = polarlab.code("nr:link=uplink,A=362,E=1100")
    link = polarlab.link(code, None, "ml:L=4")
    llrs = polarlab.frames(code, "biawgn:ebn0=12", 0, range(2)).llrs
    llrs[1, code.N :] = polarlab.frames(code, "biawgn:ebn0=0", 0, [1]).llrs[0, code.N :]
    assert link.decode(llrs, recovered=True).unproved.tolist() == [False, True]


def test_a_code_with_filler_bits_is_refused_as_the_answer_could_set_them():
    with pytest.raises(polarlab.InputError, match=r"filler zeros .* multiple of 2"):
        polarlab.link("nr:link=uplink,A=41,E=128,segments=2", "biawgn:ebn0=3", "ml")
