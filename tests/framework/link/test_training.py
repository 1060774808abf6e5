"""Training batches are true frames of their channels, and never those of a run."""

import itertools

import numpy as np
import pytest

import polarlab
from polarlab.maths import polar

CODES = [
    "pw:N=64,K=20,E=48,matching=shorten,dynamic=random",
    "5g:N=64,K=20,crc=6,E=50,matching=puncture",
    "nr:link=uplink,A=401,E=1101",
]


@pytest.mark.parametrize("spec", CODES)
def test_a_batch_holds_its_messages_in_every_form(spec):
    code, batch = polarlab.code(spec), next(polarlab.batches(spec, "bsc:p=0,0.5", 7))
    assert np.array_equal(batch.codewords, code.mother_codewords(batch.messages))
    assert np.array_equal(
        polar.transform(batch.u.reshape(-1, code.N)).ravel(), batch.codewords.ravel()
    )
    clean = code.mother_llrs(np.where(code.encode(batch.messages), -np.inf, np.inf))
    assert batch.llrs.dtype == np.float32 and np.array_equal(batch.llrs[::2], clean[::2])


@pytest.mark.parametrize("size", [2, 100, 30_001])
def test_a_sweep_is_mixed_evenly_and_each_frame_has_its_channel_s_noise(size):
    stream = polarlab.batches("pw:N=32,K=16", "biawgn:ebn0=0,3,6", size)
    drawn = list(itertools.islice(stream, max(2, 3000 // size)))
    for batch in drawn:
        assert np.ptp([(batch.channel_values == value).sum() for value in (0, 3, 6)]) <= 1
    values = np.concatenate([batch.channel_values for batch in drawn])
    support = np.concatenate([batch.llrs * (1 - 2.0 * batch.codewords) for batch in drawn])
    for value in (0, 3, 6):  # the mean LLR is 4 R Eb/N0
        assert support[values == value].mean() == pytest.approx(2 * 10 ** (value / 10), rel=0.03)


def test_the_value_is_that_of_the_swept_parameter():
    batch = next(polarlab.batches("pw:N=8,K=4", "quantised:ebn0=1,bits=2,3", 2))
    assert batch.channel_values.tolist() == [2, 3]


def test_frames_follow_the_seed_and_repeat_none_of_a_run_or_their_own():
    setting = "pw:N=32,K=16", "biawgn:ebn0=2"

    def drawn(seed):
        stream = itertools.islice(polarlab.batches(*setting, 5000, seed), 6)
        return np.concatenate([batch.llrs for batch in stream])

    tested = [polarlab.frames(*setting, seed, range(10_000)).llrs for seed in (0, 1)]
    everything = np.concatenate([drawn(0), drawn(1), *tested])
    assert len({row.tobytes() for row in everything}) == len(everything)
    assert np.array_equal(drawn(0), everything[:30_000])


@pytest.mark.parametrize(
    ("channel", "size", "message"),
    [
        (None, 8, "A channel is needed"),
        ([], 8, "needs a channel"),
        ("biawgn", 8, "ebn0="),
        ("bsc:p=0.1", 0, "at least 1"),
        ("bsc:p=0.1", 10**12, "over the limit"),
    ],
)
def test_bad_input_is_refused_before_the_first_batch(channel, size, message):
    with pytest.raises(polarlab.InputError, match=message):
        polarlab.batches("pw:N=8,K=4", channel, size)
