"""The figures of docs/ml.md: `python benchmarks/ml.py speed`, `sizes` or `published`.

`published` reads ../shared/reference/other, and takes the names of curves to run only those.
"""

import csv
import re
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import polarlab
import polarlab_analysis
from polarlab.maths.intervals import interval

REFERENCE = Path(__file__).resolve().parents[2] / "shared" / "reference" / "other"
TIMED = [
    ("rm:r=2,m=6", 2, 16384),
    ("rm:r=3,m=7", 2, 16384),
    ("pac:N=128,K=64", 2.5, 16384),
    ("ebch:N=64,K=36,E=63,matching=puncture", 2, 16384),
    ("ebch:N=128,K=64", 3, 8192),
    ("rm:r=4,m=8", 3, 16384),
]
SIZED = [
    ("rm:r=3,m=7", 2, 10000),
    ("drm:r=3,m=7", 2, 10000),
    ("paper:name=proposed", 2, 10000),
    ("paper:name=code-1", 2, 500),
    ("paper:name=code-2", 2, 500),
    ("paper:name=code-3", 2, 500),
]
CODES = {
    "RM_3_7__ML.txt": "rm:r=3,m=7",
    "RM_4_8__ML.txt": "rm:r=4,m=8",
    "RM_6_9__ML.txt": "rm:r=6,m=9",
    "PolarCode_n_7__SNR_3__mu_128__rate_0.5__ML.txt": f"file:path={REFERENCE}/rptu_128_64.json",
    "ccsds_N128_K64_ML.txt": f"file:path={REFERENCE}/ldpc_ccsds_128_64_H.txt,kind=parity-check",
}
LOWEST_BLER, ERRORS, CPU_SECONDS = 1e-4, 100, 8


def speed() -> None:
    """CPU time of the decoders alone, in turns, on batches of 1,024 frames."""
    print("| Code | Eb/N0 | ml, µs | scl:L=32, µs | Ratio | Frames | Unproved |")
    for code, ebn0, frames in TIMED:
        links = [polarlab.link(code, f"biawgn:ebn0={ebn0}", name) for name in ("ml", "scl:L=32")]
        seconds, unproved = np.zeros(2), 0
        for link in links:  # long lists take their memory on first use
            link.judge(link.frames(range(frames, frames + 4096)))
        for first in range(0, frames, 1024):
            batch = links[0].frames(range(first, first + 1024))
            for k, link in enumerate(links):
                start = time.process_time()
                decoded, _ = link.judge(batch)
                seconds[k] += time.process_time() - start
                unproved += 0 if decoded.unproved is None else decoded.unproved.sum()
        ml, scl = seconds / frames * 1e6
        cells = code, ebn0, f"{ml:.3g}", f"{scl:.3g}", f"{ml / scl:.1f}", frames, unproved
        print("|", " | ".join(map(str, cells)), "|", flush=True)


def sizes() -> None:
    """The lists that frames need, beside Theorem 1's bound and the lower bound on D_m."""
    print("| Code | Eb/N0 | Peak of lower, upper | To find | To prove | Frames | Unproved |")
    for code, ebn0, frames in SIZED:
        channel = f"biawgn:ebn0={ebn0}"
        theory = polarlab_analysis.analyze(code, channel)
        (point,) = polarlab.run(code, channel, "ml:L=65536", "cost", frames=frames, workers=1)
        needed = [point.metrics["cost"][name] for name in ("list_to_find", "list_to_prove")]
        cells = [code, ebn0, f"{theory.peak:.1f}, {max(theory.upper):.1f}"]
        cells += [f"{size['median']}, {size['p99']}" for size in needed]
        print("|", " | ".join(map(str, [*cells, frames, point.unproved])), "|", flush=True)


def code_of(curve: str) -> str | polarlab.Code:
    if bch := re.match(r"BCH_N(\d+)_K(\d+)", curve):
        return f"ebch:N={int(bch[1]) + 1},K={bch[2]},E={bch[1]},matching=puncture"
    if curve.startswith("Golay"):
        from polarlab.maths import linear

        row = np.array([1, 0, 1, 0, 1, 1, 1, 0, 0, 0, 1, 1] + [0] * 11)  # its generator polynomial
        cyclic = np.array([np.roll(row, k) for k in range(12)])
        return linear.code_from_generator(np.c_[cyclic, cyclic.sum(axis=1) % 2])
    return CODES[curve]


def counted(code: str | polarlab.Code, channel: str) -> tuple[polarlab.Record, float]:
    """A point, and its CPU time for a frame. Its frames grow until a limit is reached."""
    start, frames = time.process_time(), 16
    with tempfile.TemporaryDirectory() as folder:
        while True:
            (point,) = polarlab.run(
                code, channel, "ml", errors=ERRORS, frames=frames, out=folder, workers=1
            )
            spent = time.process_time() - start
            if point.frames < frames or spent > CPU_SECONDS / 4:
                return point, spent / point.frames
            frames *= 4


def published(*wanted: str) -> None:
    """A point counts if its unproved frames are under a tenth of its errors."""
    with (REFERENCE / "ml_curves.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if float(row["bler"]) >= LOWEST_BLER]
    for curve in dict.fromkeys(row["curve"] for row in rows):
        if wanted and not any(name in curve for name in wanted):
            continue
        marks = []
        for row in (row for row in rows if row["curve"] == curve):
            point, each = counted(code_of(curve), f"biawgn:ebn0={row['ebn0']}")
            low, high = interval(int(row["errors"]), int(row["frames"]))
            verdict = "agrees" if point.bler_low <= high and low <= point.bler_high else "DIFFERS"
            if 10 * point.unproved >= point.errors:
                verdict = "does not count"
            marks.append(verdict)
            counts = f"{point.errors}/{point.frames}, {point.unproved} unproved, {each:.2g} s each"
            print(f"  {row['ebn0']} dB: {point.bler:.3g} ({counts}), {row['bler']}: {verdict}")
        print(f"{curve}: {marks.count('agrees')} of {len(marks)} agree", flush=True)


if __name__ == "__main__":
    {"speed": speed, "sizes": sizes, "published": published}[sys.argv[1]](*sys.argv[2:])
