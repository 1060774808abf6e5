"""Race the AFF3CT team's entry to the ISTC 2025 challenge at its 24 points. Use an idle machine.

    python benchmarks/istc25.py [--peer RUN_TEST] [--one-frame]
    python benchmarks/istc25.py --blers

RUN_TEST is that entry's program, with its decoding timer changed to nanoseconds: as published, it
truncates each frame to whole microseconds. Both sides are decoders alone, on one thread, from the
received LLRs to the message. They take turns, and each figure is the median over the turns.
"""

import argparse
import math
import re
import statistics
import subprocess
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np

import polarlab
from speed import cpu_name, show

#: Each target BLER, with the frames that check it.
TARGETS = {1e-3: 500_000, 1e-5: 10_000_000}
BATCH = 2048


class Size(NamedTuple):
    """The entry's longest list, the Eb/N0 in dB at which it claims each target, and our CRC."""

    E: int
    K: int
    L: int
    ebn0s: tuple[float, float]
    crc: int  # with its leading term

    @property
    def code(self) -> str:
        """The 5G order as far as it reaches, and the last bits shortened."""
        N = 1 << (self.E - 1).bit_length()
        crc = f"crc={self.crc:#x},crc_width={self.crc.bit_length() - 1}"
        matching = f",E={self.E},matching=shorten" if self.E < N else ""
        return f"{'5g' if N <= 1024 else 'pw'}:N={N},K={self.K},{crc}{matching}"


# The sizes, lists, Eb/N0 and CRC lengths are those of aff3ct/istc25_contest at 89b0e53. At 1e-5,
# nearly every error is a wrong SC decision that passes the CRC. So each polynomial is the one of
# its length that passed the fewest in a sample of such decisions, but for the standard's CRC-16.
SIZES = [
    Size(256, 64, 64, (2.15, 3.35), 0x949),
    Size(512, 128, 64, (1.6, 2.6), 0x1C65),
    Size(1024, 256, 64, (1.25, 2.25), 0x18AD),
    Size(2048, 512, 32, (1.1, 1.85), 0x138B),
    Size(128, 64, 32, (3.15, 4.6), 0xE5),
    Size(256, 128, 64, (2.55, 3.45), 0x1B3D),
    Size(512, 256, 64, (2.15, 3.1), 0x13FF),
    Size(1024, 512, 64, (1.9, 2.7), 0x11021),
    Size(80, 64, 32, (5.05, 6.45), 0x1F3),
    Size(160, 128, 32, (4.4, 5.35), 0x6A1),
    Size(320, 256, 32, (4.1, 5.0), 0x5CD),
    Size(640, 512, 32, (3.75, 4.55), 0x1063),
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


def link_at(size: Size, ebn0: float) -> polarlab.Link:
    link = polarlab.link(size.code, f"biawgn:ebn0={ebn0}", f"ascl:L={size.L}")
    our_time(link, BATCH, BATCH, seed=0)  # compiles
    return link


def race(size: Size, ebn0: float, options: argparse.Namespace) -> tuple[float, float, float]:
    """Our time, theirs, and our speed over theirs. Without the peer, the last two are NaN."""
    link, batch = link_at(size, ebn0), 1 if options.one_frame else BATCH
    frames = BATCH if options.one_frame else BATCH * max(2, 4096 // size.E)
    turns = []
    for seed in range(1, options.repeats + 1):
        ours = our_time(link, frames, batch, seed)
        theirs = their_time(options.peer, size, ebn0, frames) if options.peer else math.nan
        turns.append((ours, theirs, theirs / ours))
    ours, theirs, ratio = map(statistics.median, zip(*turns, strict=True))
    return ours, theirs, ratio


def show_times(sizes: list[Size], options: argparse.Namespace) -> None:
    print(f"{cpu_name()}; microseconds a frame at the Eb/N0 for a BLER of 1e-3; and of 1e-5\n")
    show(["(E, K)", "Ours", "Theirs", "Our speed over theirs"])
    show(["---", "--:", "--:", "--:"])
    ratios: list[float] = []
    for size in sizes:
        columns = list(zip(*(race(size, ebn0, options) for ebn0 in size.ebn0s), strict=True))
        show([f"({size.E},{size.K})", *("; ".join(f"{x:.3g}" for x in pair) for pair in columns)])
        ratios.extend(columns[-1])
    if options.peer:
        print(f"\nLeast {min(ratios):.3g}, geometric mean {statistics.geometric_mean(ratios):.3g}")


def show_blers(sizes: list[Size]) -> None:
    print("Our BLER, and the upper end of its 95% interval, at the Eb/N0 for each target\n")
    show(["Code", *(f"{target:.0e}" for target in TARGETS)])
    show(["---", "--:", "--:"])
    for size in sizes:
        cells = []
        for ebn0, frames in zip(size.ebn0s, TARGETS.values(), strict=True):
            work = size.code, f"biawgn:ebn0={ebn0}", f"ascl:L={size.L}"
            [record] = polarlab.run(*work, frames=frames, seed=2025, workers=1, progress=False)
            cells.append(f"{record.bler:.2e} ({record.bler_high:.2e})")
        show([f"`{size.code}`", *cells])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--peer", type=Path, help="the entry's program, timing in nanoseconds")
    parser.add_argument("--one-frame", action="store_true", help="give us one frame at a time")
    parser.add_argument("--blers", action="store_true", help="count our errors instead")
    parser.add_argument("--repeats", type=int, default=5, help="the number of turns")
    parser.add_argument("--only", type=int, nargs="+", metavar="E", help="only these lengths")
    options = parser.parse_args()
    sizes = [size for size in SIZES if not options.only or size.E in options.only]
    if options.blers:
        show_blers(sizes)
    else:
        show_times(sizes, options)


if __name__ == "__main__":
    main()
