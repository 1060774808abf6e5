import numpy as np
import pytest

from polarlab import Code

N = 128
_SCRAMBLED = np.random.default_rng(0).permutation(N)
SENT = {
    "one bit": [5],
    "a run": np.arange(21, N),
    "runs among single bits": np.r_[40:90, 3, 1, 100:117, 20:35, 127],
    "scrambled": _SCRAMBLED[:101],
    "repeated in runs": np.arange(3 * N + 50) % N,
    "repeated singly before a run": np.r_[0:N, 9, 4, 0:N, 4],
    "repeated and scrambled": np.tile(_SCRAMBLED, 3),
}


@pytest.mark.parametrize("frames", [1, 4, 11])
@pytest.mark.parametrize("name", SENT)
def test_both_directions_equal_a_loop_over_the_sent_bits(name, frames):
    code, rng = Code(N, np.arange(60, N), sent=SENT[name]), np.random.default_rng(1)
    messages = rng.integers(0, 2, (frames, code.K))
    assert np.array_equal(code.encode(messages), code.mother_codewords(messages)[:, code.sent])
    llrs = rng.normal(size=(frames, code.E)).astype(np.float32)
    is_special = rng.random(llrs.shape) < 0.2
    llrs[is_special] = rng.choice([np.inf, -np.inf, -0.0], is_special.sum())
    expected = np.zeros((frames, N), np.float32)
    with np.errstate(invalid="ignore"):
        for place, llr in zip(code.sent, llrs.T, strict=True):
            before = expected[:, place]
            expected[:, place] = np.where(before == -llr, 0, before + llr)
    assert code.mother_llrs(llrs).tobytes() == expected.tobytes()


@pytest.mark.parametrize("name", SENT)
def test_each_segment_is_recovered_as_a_block_whatever_the_padding(name):
    code = Code(N, np.arange(60, N), sent=SENT[name], segments=3, padding=2)
    llrs = np.random.default_rng(2).normal(size=(7, code.E)).astype(np.float32)
    blocks = code.block.mother_llrs(llrs[:, :-2].reshape(21, -1))
    assert np.array_equal(code.mother_llrs(llrs), blocks.reshape(7, -1))
