from concurrent.futures import ThreadPoolExecutor

import attrs
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import polarlab
from cases import all_messages, integer_llrs, noisy_llrs, random_code
from polarlab import kit
from polarlab.kit import plain
from polarlab.kit._scl import rejoining
from polarlab.kit._scl.passes import blank_findings

MARGIN = 1e-3  # the epsilon of docs/conventions.md


def assert_equals_twin(code, llrs, L):
    decoder = kit.scl(code, L)
    best, final = decoder.best(llrs), decoder(llrs)
    for k, frame in enumerate(llrs):
        twin = plain.scl(code, frame, L)
        order = np.argsort(twin.metrics, kind="stable")
        assert (best.codewords[k] == twin.codewords[twin.best]).all()
        assert (best.failed[k], best.unique[k]) == (twin.failed, twin.unique)
        assert (final.codewords[k, : len(order)] == twin.codewords[order]).all()
        assert final.metrics[k, : len(order)].tolist() == twin.metrics[order].tolist()
        assert np.isinf(final.metrics[k, len(order) :]).all()


@pytest.mark.parametrize("N", [2 << n for n in range(10)])
def test_equals_its_twin_on_integer_llrs_ties_included(N):
    rng = np.random.default_rng(N)
    sizes = [1, N, *rng.integers(1, N + 1, 7).tolist()]
    for K, L in zip(sizes, rng.permutation([1, 2, 3, 4, 8, 16, 17, 32, 150]).tolist(), strict=True):
        code = random_code(rng, N, K)
        assert_equals_twin(code, integer_llrs(rng, code, max(2, 128 // N)), L)


@settings(max_examples=60)
@given(st.integers(1, 6), st.integers(1, 70), st.integers(0, 2**32))
def test_equals_its_twin_for_any_code_and_list(n, L, seed):
    rng = np.random.default_rng(seed)
    code = random_code(rng, 1 << n)
    assert_equals_twin(code, integer_llrs(rng, code, 3), L)


@settings(max_examples=40)
@given(st.lists(st.integers(1, 40), min_size=8, max_size=8), st.integers(0, 2**32))
def test_equals_its_twin_with_a_list_size_for_each_bit(sizes, seed):
    rng = np.random.default_rng(seed)
    code = random_code(rng, 32)
    assert_equals_twin(code, integer_llrs(rng, code, 4), np.repeat(sizes, 4).tolist())


@pytest.mark.parametrize("L", [5, 6, 7, 8, 32])
def test_equals_its_twin_on_the_bsc(L):
    code = polarlab.code("pw:N=64,K=30,crc=6,dynamic=random")
    assert_equals_twin(code, polarlab.frames(code, "bsc:p=0.07", 1, range(25)).llrs, L)


@pytest.mark.parametrize("arithmetic", ["min-sum", "exact"])
@pytest.mark.parametrize(
    ("spec", "ebn0", "L", "frames"),
    [
        ("5g:N=128,K=64,crc=11", 1, 8, 20),
        ("pac:N=128,K=64", 1, 32, 20),
        ("pw:N=512,K=256,dynamic=random", 1, 16, 6),
        ("5g:N=1024,K=900,crc=16", 3.5, 256, 3),
    ],
)
def test_equals_its_twin_on_real_llrs(arithmetic, spec, ebn0, L, frames):
    code = polarlab.code(spec)
    llrs = polarlab.frames(code, f"biawgn:ebn0={ebn0}", 2, range(frames)).llrs
    best, differing = kit.scl(code, L, arithmetic).best(llrs), 0
    for frame, codeword in zip(llrs, best.codewords, strict=True):
        twin = plain.scl(code, frame, L, arithmetic)
        if (codeword != twin.codewords[twin.best]).any():
            assert twin.margin < MARGIN
            differing += 1
    assert differing <= 1


@pytest.mark.parametrize("arithmetic", ["min-sum", "exact"])
@pytest.mark.parametrize(
    ("spec", "channel", "L", "frames"),
    [
        ("5g:N=128,K=64,crc=11", "biawgn:ebn0=1.5", 32, 3000),
        ("paper:name=proposed", "biawgn:ebn0=2", 8, 3000),
        ("paper:name=proposed", "bsc:p=0.06", 24, 2000),
        ("5g:N=256,K=100,E=200,matching=shorten,crc=6", "biawgn:ebn0=1", 128, 300),
        ("pac:N=64,K=24,crc=11", "bsc:p=0.11", 512, 400),
        ("paper:name=code-2", "biawgn:ebn0=1", 4096, 4),
    ],
)
def test_the_ceiling_changes_no_decision(arithmetic, spec, channel, L, frames):
    code = polarlab.code(spec)
    llrs = polarlab.frames(code, channel, 3, range(frames)).llrs
    decoder = kit.scl(code, L, arithmetic)
    final, best = decoder(llrs), decoder.best(llrs)
    eligible = code.crc_ok(final.codewords) & np.isfinite(final.metrics)
    assert (best.codewords == final.codewords[np.arange(frames), eligible.argmax(axis=1)]).all()
    assert (best.failed == ~eligible.any(axis=1)).all()
    assert (best.unique == final.unique).all()
    assert (best.rank == 1 + eligible.argmax(axis=1)).all()


@pytest.mark.parametrize("channel", ["biawgn:ebn0=1", "bsc:p=0.04"])
def test_a_pass_ends_early_only_on_the_short_lists_own_path(channel):
    """The longer list here often loses the shorter one's answer, and keeps one other path."""
    code, frames = polarlab.code("pw:N=256,K=178,E=228,matching=puncture"), np.arange(2000)
    llrs, passes = polarlab.frames(code, channel, 1, range(2000)).llrs, kit.scl(code, 17)._passes
    early, whole = blank_findings(2000, code.N), blank_findings(2000, code.N)
    passes.run(llrs, frames, 2, early)
    ceilings = early.best.copy()
    for findings in (early, whole):
        passes.run(llrs, frames, 17, findings, ceilings)
    assert (early.uncontested_from < rejoining.NEVER).sum() > 100
    assert (whole.best > ceilings).any()
    assert (early.best == whole.best).all()
    assert (early.words == whole.words)[whole.best <= ceilings].all()


@pytest.mark.parametrize("L", [8, 32, 128])
def test_a_first_list_that_has_shrunk_changes_no_decision(L):
    code = polarlab.code("5g:N=128,K=64,crc=11")
    clean, noisy = (polarlab.frames(code, f"biawgn:ebn0={x}", 3, range(300)).llrs for x in (6, 1))
    llrs, decoder = np.concatenate([clean, noisy[:150]]), kit.scl(code, L)
    expected = decoder.best(llrs)
    for _ in range(3):
        decoder.best(clean)
    assert decoder._ladder._size == 1
    best = decoder.best(llrs)
    assert (best.codewords == expected.codewords).all() and (best.failed == expected.failed).all()


def test_exact_metrics_do_not_depend_on_which_frames_share_a_vector():
    code = polarlab.code("pw:N=128,K=80")
    llrs, decoder = noisy_llrs(np.random.default_rng(4), code, 100, 0.5), kit.scl(code, 4, "exact")
    alone = np.concatenate([decoder(frame[None]).metrics for frame in llrs])
    assert (decoder(llrs).metrics == alone).all()


@pytest.mark.parametrize("arithmetic", ["min-sum", "exact"])
@pytest.mark.parametrize(
    "spec", ["rm:r=1,m=3", "drm:r=2,m=4", "pac:N=64,K=9", "5g:N=32,K=4,crc=6", "pw:N=32,K=16"]
)
def test_a_list_of_every_codeword_is_maximum_likelihood(spec, arithmetic):
    code = polarlab.code(spec)
    L = 1 << len(code.information)
    llrs = noisy_llrs(np.random.default_rng(7), code, min(200, (1 << 19) // L), sigma=1.3)
    messages = all_messages(code.K)
    likeliest = messages[((1 - 2.0 * code.encode(messages)) @ llrs.T).argmax(axis=0)]
    decoded = polarlab.decoder(f"scl:L={L},arithmetic={arithmetic}").prepare(code, None)(llrs)
    assert (decoded.messages == likeliest).all()
    assert not decoded.failed.any()


@pytest.mark.parametrize("L", [1, 2, 3, 8, 32, 100])
@pytest.mark.parametrize("spec", ["drm:r=2,m=5", "5g:N=64,K=26,crc=6"])
def test_follows_the_paper_on_the_erasure_channel(spec, L):
    code, channel = polarlab.code(spec), polarlab.channel("bec:epsilon=0.47")
    messages, _, llrs = polarlab.frames(code, channel, 4, range(25))
    decoded = polarlab.decoder(f"scl:L={L}").prepare(code, channel)(llrs)
    for frame, failed in zip(llrs, decoded.failed, strict=True):
        twin = plain.scl(code, frame, 256, history=True)
        longest = max(np.isfinite(metrics).sum() for _, metrics in twin.history)
        assert failed == (longest > L or np.isfinite(twin.eligible_metrics).sum() != 1)
    assert (decoded.messages == messages)[~decoded.failed].all()


def test_certain_llrs_that_fit_no_codeword_are_a_declared_failure():
    llrs = np.array([[-np.inf] + [np.inf] * 7])
    assert polarlab.decoder("scl:L=16").prepare(polarlab.code("rm:r=1,m=3"), None)(llrs).failed[0]


def test_headroom_follows_the_profile():
    code, channel = polarlab.Code(4, [1, 3]), polarlab.channel("bec:epsilon=0.5")
    # The clipped lower bound is 0, 0.5625, 0, 0.0625.
    assert polarlab.decoder("scl:L=11,headroom=3").list_sizes(code, channel) == [8, 11, 8, 9]
    assert polarlab.decoder("scl:L=[2,5]").list_sizes(code, None) == [2, 2, 5, 5]


@pytest.mark.parametrize(
    ("decoder", "code", "reason"),
    [
        ("scl:L=[1,2,3]", "rm:r=1,m=3", "do not split N=8"),
        ("scl:headroom=2", "rm:r=1,m=3", "needs a channel"),
        ("scl:L=65536", "rm:r=1,m=13", "N times L"),
        ("scl:L=1000000000", "rm:r=1,m=3", "from 1 to 65536"),
        ("ascl", "rm:r=1,m=3", "crc="),
    ],
)
def test_refusals(decoder, code, reason):
    with pytest.raises(polarlab.InputError, match=reason):
        polarlab.decoder(decoder).check(polarlab.code(code), None)


def test_adaptive_list_stops_at_the_first_size_that_passes():
    code = polarlab.code("5g:N=64,K=24,crc=6")
    llrs = integer_llrs(np.random.default_rng(9), code, 60)
    decoded = polarlab.decoder("ascl:L=12").prepare(code, None)(llrs)
    for k, frame in enumerate(llrs):
        for L in (1, 2, 4, 8, 12):
            if not (twin := plain.scl(code, frame, L)).failed:
                break
        assert (decoded.counters["list_size"][k], decoded.failed[k]) == (L, twin.failed)
        assert (decoded.messages[k] == code.message_of(twin.codewords[twin.best])).all()
    assert len(set(decoded.counters["list_size"])) > 3


def test_a_segmented_code_is_decoded_block_by_block():
    code = attrs.evolve(polarlab.code("5g:N=32,K=10,crc=6"), segments=2)
    llrs = noisy_llrs(np.random.default_rng(10), code.block, 5)
    assert (kit.scl(code, 4)(llrs).codewords == kit.scl(code.block, 4)(llrs).codewords).all()


@pytest.mark.parametrize("spec", ["sc", "scl:L=32"])
def test_threads_may_share_a_prepared_decoder(spec):
    code = polarlab.code("5g:N=128,K=64,crc=11")
    batches = polarlab.frames(code, "biawgn:ebn0=1", 0, range(16384)).llrs.reshape(16, -1, 128)
    decode = polarlab.decoder(spec).prepare(code, None)
    with ThreadPoolExecutor(4) as pool:
        together = [decoded.messages for decoded in pool.map(decode, batches)]
    assert np.array_equal(together, [decode(batch).messages for batch in batches])
