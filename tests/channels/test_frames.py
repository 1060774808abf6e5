"""Frames are a function of the seed and their number: on every CPU, and for good."""

import hashlib
import json
import os
import platform
import subprocess
import sys

import numpy as np
import pytest

import polarlab
from polarlab._traffic import Traffic, page_size
from polarlab.compiled.simd import W

# If one of these must change, raise that channel's revision, or the traffic's: stored counts
# can then no longer be resumed or replayed.
PINNED = {
    "bec:epsilon=0.4": "6bd551be69821b44",
    "bec:erasures=40": "3b7d2dfd7b63b89f",
    "bsc:p=0.05": "35545170c7cea788",
    "biawgn:ebn0=2": "b360596cb3525040",
    "qpsk:ebn0=2": "eeb216575e30c451",
    "rayleigh:ebn0=2": "7da4ba9b90951a16",
    "quantised:ebn0=2": "c651cfdd6778cd04",
    "qam:M=16,ebn0=5": "e10a83c03ea66b6c",
    "qam:M=64,ebn0=9,fading=rayleigh": "e3edc3b4b1ade839",
}
# Name, features, lanes in a register, and what this CPU must have to run the result.
CPUS = [
    ("haswell", "+sse2,+sse4.2,+avx,+avx2,+fma,+bmi2", 8, "avx2"),
    ("x86-64", "+sse2", 4, "sse2"),
]


def digests():
    drawn = {spec: polarlab.frames("drm:r=3,m=7", spec, 0, range(2000)) for spec in PINNED}
    return {
        spec: hashlib.sha256(b"".join(array.tobytes() for array in frames)).hexdigest()[:16]
        for spec, frames in drawn.items()
    }


def test_pinned_frames():
    assert digests() == PINNED


@pytest.mark.skipif(platform.machine() not in ("x86_64", "AMD64"), reason="needs an x86 CPU")
@pytest.mark.parametrize(("name", "features", "lanes", "needed"), CPUS)
def test_narrower_vectors_give_the_same_frames(name, features, lanes, needed):
    from llvmlite import binding

    if not binding.get_host_cpu_features().get(needed):
        pytest.skip(f"this CPU has no {needed}")
    if lanes == W:
        pytest.skip(f"this CPU has {W} lanes, which the other tests cover")
    settings = os.environ | {"NUMBA_CPU_NAME": name, "NUMBA_CPU_FEATURES": features}
    output = subprocess.check_output([sys.executable, __file__], env=settings)
    assert json.loads(output) == [lanes, PINNED]


def test_a_frame_does_not_depend_on_which_others_are_drawn():
    edge = page_size(128)
    everything = polarlab.frames("rm:r=3,m=7", "biawgn:ebn0=1", 5, range(2 * edge + 1))
    chosen = [2 * edge, 3, edge, edge - 1, 3]
    some = polarlab.frames("rm:r=3,m=7", "biawgn:ebn0=1", 5, chosen)
    assert all(np.array_equal(a[chosen], b) for a, b in zip(everything, some, strict=True))
    assert len(np.unique(everything.messages, axis=0)) == 2 * edge + 1
    assert everything.messages.mean() == pytest.approx(0.5, abs=0.01)


@pytest.mark.parametrize("code", ["rm:r=3,m=7", "pw:N=128,K=40,E=100,matching=shorten"])
@pytest.mark.parametrize("channel", ["biawgn:ebn0=1", "bsc:p=0.1"])
def test_pages_drawn_together_are_those_drawn_singly(code, channel):
    traffic = Traffic(polarlab.code(code), polarlab.channel(channel), 5)
    together = traffic.page(1, 3)
    singly = traffic.frames(range(traffic.page_size, 4 * traffic.page_size))
    assert all(np.array_equal(a, b) for a, b in zip(together, singly, strict=True))


def test_codes_of_one_size_see_the_same_messages_and_noise():
    a, b = (
        polarlab.frames(f"{name}:r=3,m=7", "biawgn:sigma=1", 0, range(9)) for name in ("rm", "drm")
    )
    assert np.array_equal(a.messages, b.messages) and not np.array_equal(a.codewords, b.codewords)
    assert a.llrs + 4.0 * a.codewords == pytest.approx(b.llrs + 4.0 * b.codewords, abs=1e-5)


@pytest.mark.parametrize(("channel", "seed"), [("bsc:p=0.1", 1), ("bsc:p=0.11", 0)])
def test_another_seed_or_point_has_other_frames(channel, seed):
    first = polarlab.frames("rm:r=3,m=7", "bsc:p=0.1", 0, [0])
    assert not np.array_equal(first.messages, polarlab.frames("rm:r=3,m=7", channel, seed, [0])[0])


def test_no_frames_and_far_frames():
    assert polarlab.frames("rm:r=1,m=3", "bsc:p=0.1", 0, []).llrs.shape == (0, 8)
    assert polarlab.frames("rm:r=1,m=3", "bsc:p=0.1", 0, [10**15]).llrs.shape == (1, 8)


@pytest.mark.parametrize(("seed", "indices"), [(0, [-1]), (0, [0.5]), (1.0, [0]), (None, [0])])
def test_bad_frame_numbers_and_seeds_are_refused(seed, indices):
    with pytest.raises(polarlab.InputError, match="whole number"):
        polarlab.frames("rm:r=1,m=3", "bsc:p=0.1", seed, indices)


if __name__ == "__main__":
    print(json.dumps([W, digests()]))
