"""ORBGRAND against its twin, brute force, and its authors' results."""

import itertools

import numpy as np
import pytest

import polarlab
import reference
from polarlab.maths import gf2
from polarlab.maths.intervals import interval
from polarlab_decoders._kernels import noise_guessing
from polarlab_decoders._orbgrand import Orbgrand, SentCode

SMALL = [
    "rm:r=2,m=4",
    "pw:N=16,K=5,crc=0xb,dynamic=random",
    "pw:N=16,K=6,E=13,matching=shorten,dynamic=random",
    "pw:N=16,K=6,E=12,matching=puncture",
    "pac:N=8,K=3,E=13,matching=repeat",
    "pw:N=16,K=8,crc=0x3,crc_width=1,partitions=2",
]


def llrs_of(code, channel, frames):
    return polarlab.frames(code, channel, 1, range(frames)).llrs.reshape(-1, code.N)


@pytest.mark.parametrize("c", [0, 1, 4, 49])
def test_the_twin_lists_every_set_once_in_order(c):
    sets = [s for size in range(8) for s in itertools.combinations(range(1, 8), size)]
    in_order = sorted(sets, key=lambda s: (sum(s) + c * len(s), len(s), s))
    assert list(noise_guessing.patterns(7, c)) == in_order


@pytest.mark.parametrize("fitted", [False, True])
@pytest.mark.parametrize(
    ("spec", "channel", "cap"),
    [
        *((spec, "biawgn:ebn0=0", 10**6) for spec in SMALL),
        ("rm:r=1,m=3", "bsc:p=0.3", 10**6),
        ("rm:r=1,m=4", "bec:epsilon=0.5", 10**6),
        ("rm:r=2,m=4", "biawgn:ebn0=0", 1),
        ("rm:r=2,m=4", "biawgn:ebn0=0", 9),
        ("5g:N=128,K=116,crc=11", "biawgn:ebn0=5", 300),
        ("nr:link=downlink,A=12,E=108,rnti=7", "biawgn:ebn0=13", 200),  # 96 affine checks
    ],
)
def test_the_kernel_equals_its_twin(spec, channel, cap, fitted):
    code = polarlab.code(spec)
    sent = SentCode.of(code)
    llrs = llrs_of(code, channel, 30).take(sent.positions, axis=1)
    words, queries, failed = noise_guessing.decode(llrs, sent.checks, fitted, cap)
    twin = [noise_guessing.plain(frame, sent.checks, fitted, cap) for frame in llrs]
    assert [(w.tolist(), q, f) for w, q, f in twin] == list(
        zip(words.tolist(), queries, failed, strict=True)
    )
    assert queries.max() > 1 or failed.any()


@pytest.mark.parametrize("spec", SMALL)
def test_the_answer_is_the_codeword_of_least_logistic_weight(spec):
    code = polarlab.code(spec)
    llrs, sent = llrs_of(code, "biawgn:ebn0=0", 50), SentCode.of(code).positions
    decoded = Orbgrand().prepare(code, None)(llrs)
    every = code.mother_codewords(list(itertools.product([0, 1], repeat=code.K)))[:, sent]
    answers = code.mother_codewords(decoded.messages)[:, sent]
    for frame, answer in zip(llrs[:, sent], answers, strict=True):
        ranks, hard = np.argsort(np.argsort(abs(frame))) + 1, frame < 0
        assert (answer != hard) @ ranks == ((every != hard) @ ranks).min()
    assert not decoded.failed.any()


def test_the_line_has_the_intercept_of_the_magnitudes():
    # They are rank + 5. Flipping rank 7 weighs 12, and comes before ranks 1 and 2, which weigh 13.
    llrs = np.arange(6, 22, dtype=np.float32)[None]
    llrs[0, 6] *= -1
    code = polarlab.code("rm:r=1,m=4")
    decoded = Orbgrand("1-line").prepare(code, None)(llrs)
    assert decoded.counters["queries"].tolist() == [8] and not decoded.messages.any()


@pytest.mark.parametrize("spec", [*SMALL, "pw:N=128,K=16,E=100,matching=puncture"])
def test_on_erasures_it_fails_just_where_no_answer_is_unique(spec):
    code, channel = polarlab.code(spec), polarlab.channel("bec:epsilon=0.5")
    llrs = llrs_of(code, channel if code.N < 128 else "bec:epsilon=0.75", 60)
    sent, generator = SentCode.of(code), code.mother_codewords(np.eye(code.K, dtype=np.uint8))
    expected = [gf2.rank(generator[:, frame != 0]) < code.K for frame in llrs]
    found = noise_guessing.is_ambiguous(llrs.take(sent.positions, axis=1), sent.checks)
    assert found.tolist() == expected and 0 < sum(expected) < 60
    if code.N < 128:
        assert Orbgrand().prepare(code, channel)(llrs).failed.tolist() == expected


def test_segments_are_decoded_one_by_one():
    [record] = polarlab.run(
        "nr:link=uplink,A=1013,E=1100", "biawgn:ebn0=7.5", Orbgrand(cap=10**6), frames=20, workers=1
    )
    assert record.errors == 0 and record.counters["queries"]["mean"] > 2


@pytest.mark.slow
@pytest.mark.parametrize("model", ["basic", "1-line"])
@pytest.mark.parametrize("ebn0", [4, 4.5, 5, 5.5, 6, 6.5, 7])
def test_the_authors_curves(model, ebn0):
    """The exact intervals overlap, and their mean queries lie within the spread of such a mean."""
    rows = {
        row["quantity"]: row
        for row in reference.table("published/decoders.csv")
        if (row["decoder"], row["settings"].split()[0]) == ("ORBGRAND", model)
        and float(row["ebn0"]) == ebn0
    }
    errors, _, _, frames, _ = rows["bler"]["source"].partition("(")[2].split()
    errors, frames = int(errors), int(frames)
    code, channel = polarlab.code(rows["bler"]["code"]), f"biawgn:ebn0={ebn0}"
    decode, wrong, queries = Orbgrand(model).prepare(code, None), 0, []
    for start in range(0, max(frames, 200_000), 10_000):
        batch = polarlab.frames(code, channel, 1, range(start, start + 10_000))
        decoded = decode(batch.llrs)
        wrong += int((decoded.messages != batch.messages).any(axis=1).sum())
        queries.append(decoded.counters["queries"])
    queries, (low, high) = np.concatenate(queries), interval(errors, frames)
    published = float(rows["mean_queries"]["value"])
    print(f"{model} {ebn0}: {wrong / len(queries):.3g} {errors / frames:.3g}", end=" ")
    print(f"{queries.mean():.4g} {published} ({wrong} errors in {len(queries)})")
    ours = interval(wrong, len(queries))
    assert ours[0] <= high and ours[1] >= low
    assert (
        abs(queries.mean() - published) < 3 * queries.std() * (1 / frames + 1 / len(queries)) ** 0.5
    )
