"""Every vector width gives the same bits. Run as a script, this prints what is compared."""

import hashlib
import json
import os
import platform
import subprocess
import sys

import numpy as np
import pytest

import polarlab
from polarlab import kit
from polarlab.compiled.simd import W

CPUS = {8: ("haswell", "+avx,+avx2,+fma,+bmi,+bmi2,+popcnt"), 4: ("x86-64", "")}
CASES = [
    ("5g:N=128,K=64,crc=11", "biawgn:ebn0=1"),
    ("paper:name=proposed", "bsc:p=0.08"),
    ("pac:N=256,K=100,E=200,matching=shorten", "bec:epsilon=0.45"),
    ("pw:N=4,K=3", "bsc:p=0.2"),
    ("pw:N=2,K=1", "biawgn:ebn0=0"),
]


def digests(list_arithmetic):
    found = {}
    for spec, channel in CASES:
        code = polarlab.code(spec)
        llrs = polarlab.frames(code, channel, 0, range(70)).llrs
        outputs = {
            "llrs": [llrs],
            "sc": [kit.sc(code, "exact")(llrs, bit_llrs=True).bit_llrs + 0],
            "fixed-sc": [
                polarlab.link(code, None, "fixed-sc").decode(llrs, recovered=True).messages
            ],
        }
        for L in (1, 2, 4, 6, 8, 16, 32, 200):
            decoder = kit.scl(code, L, list_arithmetic)
            best, final = decoder.best(llrs), decoder(llrs)
            listed = final.codewords[np.isfinite(final.metrics)]
            outputs[f"L={L}"] = [best.codewords, best.failed, final.metrics, listed]
        for name, arrays in outputs.items():
            content = b"".join(array.tobytes() for array in arrays)
            found[f"{spec} {channel} {name}"] = hashlib.sha256(content).hexdigest()
    return found


@pytest.mark.skipif(platform.machine() not in ("x86_64", "AMD64"), reason="needs an x86 CPU")
@pytest.mark.parametrize("arithmetic", ["min-sum", pytest.param("exact", marks=pytest.mark.slow)])
@pytest.mark.parametrize("width", [8, pytest.param(4, marks=pytest.mark.slow)])
def test_a_narrower_cpu_gives_the_same_results(width, arithmetic):
    if width >= W:
        pytest.skip(f"this CPU has {W} lanes, which the other tests cover")
    name, features = CPUS[width]
    settings = {"NUMBA_CPU_NAME": name, "NUMBA_CPU_FEATURES": features}
    command = [sys.executable, __file__, arithmetic]
    done = subprocess.run(command, env=os.environ | settings, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout) == [width, digests(arithmetic)]


if __name__ == "__main__":
    print(json.dumps([W, digests(sys.argv[1])]))
