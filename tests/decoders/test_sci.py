"""SCI against its plain twin, rank computations, the probes and the reference cases."""

import itertools
import os
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import polarlab
import reference
from polarlab.maths import gf2, polar
from polarlab_decoders._kernels.inactivation.plain import PlainSci

BEC = polarlab.channel("bec:epsilon=0.5")
TOY = polarlab.Code(8, [3, 5, 6, 7])
WRAPPED = [
    "5g:N=128,K=64,crc=11",
    "drm:r=3,m=7,crc=11,systematic=true",
    "5g:N=64,K=20,crc=6,systematic=true",
    "pac:N=128,K=60,poly=133,crc=6",
    "5g:N=256,K=100,E=200,matching=shorten,dynamic=random",
    "5g:N=256,K=90,E=200,matching=puncture,crc=11",
    "5g:N=64,K=32,E=100,matching=repeat",
    "nr:link=downlink,A=32,E=108,rnti=4660",
    "nr:link=uplink,A=16,E=50",
]


def decode(code, llrs, spec="sci", channel=BEC):
    return polarlab.decoder(spec).prepare(code, channel, wants={"dimension": None})(llrs)


def random_code(rng, N, K, dynamic):
    rows = np.argsort(polar.row_weights(N) * rng.uniform(1, 6, N))[N - K :]
    return polarlab.Code(N, rows, polarlab.random_constraints(N, rows, 1) if dynamic else {})


def assert_equals_twin(code, llrs, cap=None, consolidate=True):
    spec = f"sci:consolidate={str(consolidate).lower()}" + f",max_dimension={cap}" * (
        cap is not None
    )
    fast, guessing = decode(code, llrs, spec), decode(code, llrs, spec + ",guess=true")
    for k, frame in enumerate(llrs):
        plain = PlainSci(code, [int(v < 0) if v else None for v in frame], cap, consolidate)
        assert fast.messages[k].tolist() == code.message_of(plain.codeword).tolist()
        assert fast.traces["dimension"][k].tolist() == plain.dimensions
        assert fast.counters["inactivations"][k] == plain.inactivations
        assert fast.counters["consolidations"][k] == plain.consolidations
        assert fast.failed[k] == (plain.guessed or plain.contradicted)
        assert guessing.failed[k] == plain.contradicted
        assert plain.contradicted or code.crc_ok(plain.codeword)


def noisy(rng, code, frames, flips):
    """Frames around the code's erasure threshold. Every other one has `flips` wrong outputs."""
    llrs = 1 - 2 * code.mother_codewords(rng.integers(2, size=(frames, code.K))).astype(np.float32)
    llrs[::2, rng.integers(code.N, size=flips)] *= -1
    rates = (1 - code.K / code.N) * rng.uniform(0.6, 1.2, (frames, 1)) + 0.01
    return np.where(rng.random(llrs.shape) < rates, np.float32(0), llrs)


@pytest.mark.parametrize("N", [2**n for n in range(1, 11)])
def test_fast_equals_plain_at_every_size(N):
    rng = np.random.default_rng(N)
    for K in range(1, N + 1) if N <= 32 else [1, 2, N // 4, N // 2, N - N // 4, N - 1, N]:
        for dynamic in (False, True):
            code = random_code(rng, N, K, dynamic)
            assert_equals_twin(code, noisy(rng, code, 19 if N <= 128 else 4, flips=1))


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.integers(1, 8), st.floats(0, 1), st.integers(0, 40), st.booleans(), st.integers(0, 999))
def test_options_equal_plain(n, rate, cap, consolidate, seed):
    rng = np.random.default_rng(seed)
    code = random_code(rng, 2**n, max(1, round(rate * 2**n)), seed % 2)
    assert_equals_twin(code, noisy(rng, code, 6, flips=2), cap, consolidate)
    assert_equals_twin(code, noisy(rng, code, 3, flips=2), None, consolidate)


@pytest.mark.parametrize("spec", [*WRAPPED, "drm:r=4,m=9", "rm:r=3,m=8"])
def test_equals_a_rank_computation(spec):
    code = polarlab.code(spec)
    channel = f"bec:erasures={code.E - code.K - 2}"
    sent = polarlab.frames(code, channel, 0, range(60))
    generator = code.mother_codewords(np.eye(code.K, dtype=int)) ^ code.mother_codewords(
        [0] * code.K
    )
    unique = np.array([gf2.rank(generator[:, frame != 0]) == code.K for frame in sent.llrs])
    decoded = decode(code, sent.llrs)
    assert 0 < unique.sum() < 60
    assert (decoded.failed == ~unique).all()
    assert (decoded.messages[unique] == sent.messages[unique]).all()
    # Even the best guess is a codeword that fits what was received.
    assert ((code.mother_codewords(decoded.messages) == sent.codewords) | (sent.llrs == 0)).all()
    assert_equals_twin(code, noisy(np.random.default_rng(0), code, 6, flips=1))


def test_dimension_is_a_difference_of_ranks():
    code = polarlab.code("drm:r=2,m=6")
    llrs = polarlab.frames(code, "bec:epsilon=0.65", 0, range(10)).llrs
    rules = np.eye(64, dtype=np.uint8)
    for row, sources in code.constraints.items():
        rules[row, list(sources)] = 1
    outputs = polar.transform(np.eye(64)).T
    for frame, trace in zip(llrs, decode(code, llrs).traces["dimension"], strict=True):
        for m in range(1, 65):
            known = np.vstack([outputs[frame != 0], rules[:m][code.frozen_mask[:m]]])
            assert trace[m - 1] == gf2.rank(gf2.null_space(known)[:, :m])


def test_a_dimension_of_thousands():
    code = polarlab.code("rm:r=6,m=12")
    sent = polarlab.frames(code, "bec:epsilon=0.9", 0, range(2))
    decoded = decode(code, sent.llrs)
    assert (decoded.traces["dimension"][:, -1] == code.K - (sent.llrs != 0).sum(axis=1)).all()
    assert ((code.encode(decoded.messages) == sent.codewords) | (sent.llrs == 0)).all()


def test_too_large_a_system_is_refused():
    code, llrs = polarlab.Code(2**17, range(2**16)), np.float32([np.arange(2**17) >= 2**16])
    with pytest.raises(polarlab.InputError, match="variables times equations"):
        decode(code, llrs)


def toy_frames():
    """Every message under every erasure pattern."""
    messages = np.repeat(list(itertools.product([0, 1], repeat=4)), 256, axis=0)
    kept = np.tile(list(itertools.product([0, 1], repeat=8)), (16, 1))
    return messages, np.where(kept, np.where(TOY.encode(messages), -np.inf, np.inf), 0).astype("f4")


@pytest.mark.parametrize(
    ("spec", "stuck", "bler"), [("sci:", 107, 0.24976), ("sci:max_dimension=0,", 115, 0.26538)]
)
def test_probes_on_erasures_and_guessing(spec, stuck, bler):
    messages, llrs = toy_frames()
    assert decode(TOY, llrs, spec + "guess=false").failed.sum() == 16 * stuck
    guessed = decode(TOY, llrs, spec + "guess=true")
    wrong = guessed.failed | (guessed.messages != messages).any(axis=1)
    assert wrong.mean() == pytest.approx(bler, abs=5e-6)


def test_the_guess_is_the_last_message_that_fits():
    messages, llrs = toy_frames()
    words = TOY.encode(messages[::256])
    fits = ((words == (llrs < 0)[:, None]) | (llrs == 0)[:, None]).all(axis=2)
    last = 15 - fits[:, ::-1].argmax(axis=1)
    assert (decode(TOY, llrs).messages == messages[::256][last]).all()


def test_tiny_reference_cases():
    codes = [entry for entry in reference.values("tiny").values() if "erasure" in entry]
    assert len(codes) == 5
    for entry in codes:
        sums = {int(row): sources for row, sources in entry["dynamic"].items()}
        code = polarlab.Code(entry["N"], entry["information_set"], sums)
        for case in entry["erasure"]:
            llrs = np.float32([[{"0": np.inf, "1": -np.inf, "?": 0}[y] for y in case["received"]]])
            decoded = decode(code, llrs)
            assert decoded.traces["dimension"][0].tolist() == case["dimension"]["value"]
            assert decoded.failed[0] != case["ml_succeeds"]
            if case["ml_succeeds"]:
                u = polar.transform(code.encode(decoded.messages[0]))
                assert u.tolist() == reference.bits(case["sent_u"])
            for cap, L in enumerate([1, 2, 4]):
                capped = decode(code, llrs, f"sci:max_dimension={cap}")
                assert capped.failed[0] != case["scl_succeeds_L_1_2_3_4"][L - 1]


def test_putting_off_consolidation_changes_only_the_work():
    code = polarlab.code("drm:r=3,m=7,crc=6")
    llrs = polarlab.frames(code, "bec:epsilon=0.5", 0, range(300)).llrs
    early, late = decode(code, llrs), decode(code, llrs, "sci:consolidate=false")
    assert (early.messages == late.messages).all() and (early.failed == late.failed).all()
    assert (late.traces["dimension"][:, -1] == early.counters["inactivations"]).all()
    assert early.counters["consolidations"].any() and not late.counters["consolidations"].any()


def test_batching_changes_nothing_and_no_trace_comes_unasked():
    code = polarlab.code("drm:r=4,m=9")
    llrs = noisy(np.random.default_rng(1), code, 50, flips=1)
    run = polarlab.decoder("sci").prepare(code, BEC)
    whole, parts = run(llrs), [run(part) for part in np.split(llrs, [1, 3, 20, 20])]
    assert (np.vstack([part.messages for part in parts]) == whole.messages).all()
    assert (np.hstack([part.failed for part in parts]) == whole.failed).all()
    assert whole.traces == {}


@pytest.mark.slow
@pytest.mark.parametrize("features", ["+avx2,+avx", ""])
def test_narrower_vectors(features):
    cpu = {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": features}
    command = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", __file__]
    result = subprocess.run(command, env=os.environ | cpu, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout


@pytest.mark.parametrize("cap", [0, 2, 5])
def test_a_cap_fails_where_a_list_of_that_size_does(cap):
    code = polarlab.code("drm:r=3,m=7")
    llrs = polarlab.frames(code, "bec:epsilon=0.4", 0, range(300)).llrs
    listed = polarlab.decoder(f"scl:L={2**cap}").prepare(code, BEC)(llrs)
    assert 0 < listed.failed.sum() < 300
    assert (decode(code, llrs, f"sci:max_dimension={cap}").failed == listed.failed).all()
