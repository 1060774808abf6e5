"""Race the AFF3CT team's entry to the ISTC 2025 challenge at its 24 points. Use an idle machine.

    python benchmarks/istc25.py [--peer RUN_TEST] [--one-frame]
    python benchmarks/istc25.py --blers

RUN_TEST is that entry's program, with its decoding timer changed to nanoseconds: as published, it
truncates each frame to whole microseconds. Both sides are decoders alone, on one thread, from the
received LLRs to the message. They take turns, and each figure is the median over the turns.
"""

import argparse
import re
import statistics
import subprocess
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
from speed import cpu_name, show

import polarlab

TARGETS = (1e-3, 1e-5)
BATCH = 2048


class Size(NamedTuple):
    """The entry's longest list, and the Eb/N0 in dB at which it claims each target BLER."""

    E: int
    K: int
    L: int
    ebn0s: tuple[float, float]
    code: str


# The sizes, lists and Eb/N0 are those of aff3ct/istc25_contest at 89b0e53. The codes are ours.
SIZES = [
    Size(256, 64, 64, (2.15, 3.35), "5g:N=256,K=64,crc=11"),
    Size(512, 128, 64, (1.6, 2.6), "5g:N=512,K=128,crc=0xf13,crc_width=12"),
    Size(1024, 256, 64, (1.25, 2.25), "5g:N=1024,K=256,crc=0xf13,crc_width=12"),
    Size(2048, 512, 32, (1.1, 1.85), "pw:N=2048,K=512,crc=0xf13,crc_width=12"),
    Size(128, 64, 32, (3.15, 4.6), "5g:N=128,K=64,crc=0x65,crc_width=7"),
    Size(256, 128, 64, (2.55, 3.45), "5g:N=256,K=128,crc=0xf13,crc_width=12"),
    Size(512, 256, 64, (2.15, 3.1), "5g:N=512,K=256,crc=0xf13,crc_width=12"),
    Size(1024, 512, 64, (1.9, 2.7), "5g:N=1024,K=512,crc=16"),
    Size(80, 64, 32, (5.05, 6.45), "5g:N=128,K=64,crc=0x9b,crc_width=8,E=80,matching=shorten"),
    Size(160, 128, 32, (4.4, 5.35), "5g:N=256,K=128,crc=0x3d9,crc_width=10,E=160,matching=shorten"),
    Size(320, 256, 32, (4.1, 5.0), "5g:N=512,K=256,crc=0x3d9,crc_width=10,E=320,matching=shorten"),
    Size(640, 512, 32, (3.75, 4.55), "5g:N=1024,K=512,crc=0xf13,crc_width=12,E=640,matching=shorten"),
]


def their_time(program: Path, size: Size, ebn0: float, frames: int) -> float:
    """Microseconds for a frame, by the program's own timer."""
    esn0 = 10 ** (ebn0 / 10) * size.K / size.E
    with tempfile.TemporaryDirectory() as folder:
        point = Path(folder, "point.txt")
        point.write_text(f"{size.K} {size.E} {esn0} {frames} 1\n")
        done = subprocess.run([program, "-f", point], capture_output=True, text=True, check=True)
    total = re.search(r"Decoding Time \(ns\): (\d+)/", done.stdout)
    if total is None:
        raise SystemExit(f"{program} does not print 'Decoding Time (ns)'.")
    return int(total[1]) / frames / 1e3


def our_time(link: polarlab.Link, frames: int, batch: int, seed: int) -> float:
    """Microseconds for a frame through `link.decode`. Each batch is fresh from the channel."""
    rng, seconds = np.random.default_rng(seed), 0.0
    for _ in range(frames // BATCH):
        received = link.send(rng.integers(0, 2, (BATCH, link.code.K), np.uint8), rng)
        start = time.perf_counter()
        for first in range(0, BATCH, batch):
            link.decode(received[first : first + batch])
        seconds += time.perf_counter() - start
    return seconds / frames * 1e6
