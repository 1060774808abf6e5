import numpy as np
import pytest

import polarlab
import reference
from cases import all_messages, integer_llrs, noisy_llrs, random_code
from polarlab import kit
from polarlab.kit import plain
from polarlab.maths.polar import transform

TOY = polarlab.Code(8, [3, 5, 6, 7])
LENGTHS = [2 << n for n in range(10)]
MARGIN = 1e-4


@pytest.mark.parametrize("N", LENGTHS)
def test_equals_its_twin_on_integer_llrs_ties_included(N):
    rng = np.random.default_rng(N)
    for K in {1, N, *rng.integers(1, N + 1, 6).tolist()}:
        code = random_code(rng, N, K)
        llrs = integer_llrs(rng, code, max(3, 256 // N))
        paths, twins = kit.sc(code)(llrs), [plain.sc(code, frame) for frame in llrs]
        assert paths.codewords.tolist() == [twin.codeword.tolist() for twin in twins]
        assert paths.undecided.tolist() == [0 in t.bit_llrs[code.information] for t in twins]


@pytest.mark.parametrize("arithmetic", ["min-sum", "exact"])
def test_equals_its_twin_on_real_llrs(arithmetic):
    rng, compared = np.random.default_rng(5), 0
    for N in LENGTHS:
        code = polarlab.code(f"pw:N={N},K={N // 2},dynamic=random")
        llrs = noisy_llrs(rng, code, 6, sigma=0.8)
        for frame, codeword in zip(llrs, kit.sc(code, arithmetic)(llrs).codewords, strict=True):
            twin = plain.sc(code, frame, arithmetic)
            if abs(twin.bit_llrs[code.information]).min() > MARGIN:
                assert (codeword == twin.codeword).all()
                compared += 1
    assert compared > 55


@pytest.mark.parametrize("arithmetic", ["min-sum", "exact"])
def test_forced_and_flipped_bits_and_bit_llrs(arithmetic):
    rng = np.random.default_rng(6)
    code = polarlab.code("pac:N=32,K=20")
    llrs, decoder = noisy_llrs(rng, code, 70, sigma=0.6), kit.sc(code, arithmetic)
    forced = rng.choice([-1] * 18 + [0, 1], llrs.shape)
    paths = decoder(llrs, forced=forced, bit_llrs=True)
    for k, frame in enumerate(llrs):
        twin = plain.sc(code, frame, arithmetic, forced[k])
        np.testing.assert_allclose(paths.bit_llrs[k], twin.bit_llrs, atol=1e-4)
        assert (paths.codewords[k] == twin.codeword).all()
    u, flips = transform(decoder(llrs).codewords), np.arange(32) == code.information[4]
    as_forced = decoder(llrs, forced=np.where(flips, 1 - u.astype(int), -1)).codewords
    assert (decoder(llrs, flipped=flips).codewords == as_forced).all()
    assert (transform(as_forced)[:, flips] != u[:, flips]).all()


def test_published_vectors():
    vectors = reference.json_lines("sc_decoder_vectors.jsonl")
    assert len(vectors) == 30
    for vector in vectors:
        code = polarlab.Code(vector["N"], np.setdiff1d(np.arange(vector["N"]), vector["frozen"]))
        for spec, matches in (("sc:arithmetic=exact", True), ("sc", vector["min_sum_matches"])):
            decoded = polarlab.decoder(spec).prepare(code, None)([vector["llr"]])
            assert (decoded.messages[0].tolist() == reference.bits(vector["expected"])) == matches


@pytest.mark.parametrize("spec", ["sc", "scl:L=1", "scl:L=3", "scl:L=4"])
def test_llr_sign(spec):
    decoded = polarlab.decoder(spec).prepare(TOY, None)(np.repeat([[-10.0], [10.0]], 8, axis=1))
    assert decoded.messages.tolist() == [[0, 0, 0, 1], [0, 0, 0, 0]]


def _every_message_and_erasure_pattern():
    messages, erased = np.repeat(all_messages(4), 256, axis=0), np.tile(all_messages(8), (16, 1))
    return messages, np.where(erased, 0, np.where(TOY.encode(messages), -np.inf, np.inf))


@pytest.mark.parametrize(("spec", "stuck"), [("sc", 115), ("scl:L=1", 115), ("scl:L=16", 107)])
def test_erasure_patterns_that_fail(spec, stuck):
    messages, llrs = _every_message_and_erasure_pattern()
    decoded = polarlab.decoder(spec).prepare(TOY, polarlab.channel("bec:epsilon=0.5"))(llrs)
    assert decoded.failed.sum() == 16 * stuck
    assert (decoded.messages == messages)[~decoded.failed].all()


@pytest.mark.parametrize(
    ("spec", "bler"), [("sc:guess=true", 0.26538), ("scl:L=16,guess=true", 0.24976)]
)
def test_guessing(spec, bler):
    messages, llrs = _every_message_and_erasure_pattern()
    decoded = polarlab.decoder(spec).prepare(TOY, polarlab.channel("bec:epsilon=0.5"))(llrs)
    wrong = decoded.failed | (decoded.messages != messages).any(axis=1)
    assert wrong.mean() == pytest.approx(bler, abs=1e-5)


@pytest.mark.parametrize("spec", ["sc", "scl"])
def test_zeros_are_no_failure_off_the_erasure_channel(spec):
    decode = polarlab.decoder(spec).prepare(TOY, polarlab.channel("bsc:p=0.5"))
    assert not decode(np.zeros((1, 8))).failed.any()


@pytest.mark.parametrize("spec", ["sc:guess=true", "scl:guess=true"])
def test_guess_is_refused_where_it_does_nothing(spec):
    with pytest.raises(polarlab.InputError, match="only on an erasure channel"):
        polarlab.decoder(spec).check(TOY, polarlab.channel("bsc:p=0.1"))


MATCHED = [
    "pw:N=4,K=2,E=3,matching=shorten",
    "pw:N=16,K=1,E=13,matching=puncture",
    "5g:N=128,K=64,crc=6",
    "pac:N=256,K=100,E=203,matching=shorten",
    "pw:N=256,K=40,E=133,matching=puncture,dynamic=random",
    "nr:link=uplink,A=40,E=101",
]


@pytest.mark.parametrize("channel", ["biawgn:ebn0=1", "bsc:p=0.1"])
@pytest.mark.parametrize("spec", MATCHED)
def test_received_llrs_give_the_paths_of_the_mother_llrs(spec, channel):
    code, rng = polarlab.code(spec), np.random.default_rng(7)
    received = polarlab.link(code, channel, "sc").send(rng.integers(0, 2, (70, code.K)), rng)
    for decoder in (kit.sc(code), kit.sc(code, "exact")):
        direct, usual = decoder.from_received(received), decoder(code.mother_llrs(received))
        assert np.array_equal(direct.codewords, usual.codewords)
        assert np.array_equal(direct.undecided, usual.undecided)


def test_a_few_long_frames_decode_as_they_do_among_many():
    code, rng = polarlab.code("pac:N=512,K=300,E=411,matching=shorten"), np.random.default_rng(9)
    received = polarlab.link(code, "biawgn:ebn0=3", "sc").send(np.ones((40, code.K), int), rng)
    decoder = kit.sc(code)
    by_threes = [decoder.from_received(few).codewords for few in np.array_split(received, 14)]
    assert np.array_equal(np.concatenate(by_threes), decoder(code.mother_llrs(received)).codewords)


@pytest.mark.parametrize("odd", [np.nan, -np.nan, np.inf, -(2.0**96)])
@pytest.mark.parametrize("E", [3, 13])
def test_the_shortcut_declines_a_nan_or_an_infinity_wherever_it_is(E, odd):
    decoder = kit.sc(f"pw:N=16,K=2,E={E},matching=shorten")
    received = np.random.default_rng(8).normal(size=(35, E))
    assert decoder.from_received(received) is not None
    for place in np.ndindex(received.shape):
        spoiled = received.copy()
        spoiled[place] = odd
        assert decoder.from_received(spoiled) is None


def test_the_shortcut_declines_repeated_bits():
    assert kit.sc("pw:N=16,K=2,E=20,matching=repeat").from_received(np.ones((1, 20))) is None
