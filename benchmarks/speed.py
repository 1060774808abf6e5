"""Print the table of docs/speed.md. Run it on an idle machine.

    python benchmarks/speed.py [--aff3ct BINARY] [--avx2]

Rows whose other side is not given are left out. The sides of a row take turns, each ratio is the
median over the turns, and both sides' BLER is shown, so that a fast wrong answer stands out.
"""

import argparse
import platform
import re
import statistics
import subprocess
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import contenders
import erasure
from contenders import Timing, Work

Side = Callable[[int, int], Timing]  # from a number of frames and a seed

SHORT, LONG = "5g:N=128,K=64,crc=11", "5g:N=512,K=256,crc=11"
HIGH_RATE, PLAIN = "5g:N=1024,K=768,crc=11", "5g:N=1024,K=512"
#: Ours, and AFF3CT's decoder if that is another.
AGAINST_AFF3CT = {
    "fast SCL": [
        *[(Work(SHORT, 2.5, f"scl:L={L}"), None) for L in (8, 32)],
        *[(Work(LONG, ebn0, f"scl:L={L}"), None) for L in (8, 32, 1024) for ebn0 in (2, 0.5)],
        (Work(HIGH_RATE, 3, "scl:L=8"), None),
    ],
    "adaptive SCL": [
        *[(Work(LONG, ebn0, "scl:L=32"), "ascl:L=32") for ebn0 in (2, 3.5)],
        *[(Work(LONG, ebn0, "ascl:L=32"), None) for ebn0 in (2, 3.5)],
        (Work(HIGH_RATE, 4.2, "ascl:L=32"), None),
    ],
    "8-bit fast SCL": [(Work(LONG, 2, f"fixed-scl:L={L}"), None) for L in (8, 32)],
    "SC": [(Work(PLAIN, 2.5, "sc"), None)],
    "SC, decoders alone": [(Work(PLAIN, 2.5, "sc"), None)],
    "8-bit SC, decoders alone": [(Work(PLAIN, 2.5, "fixed-sc"), None)],
}


class Row(NamedTuple):
    work: Work
    against: str
    ours: Side
    theirs: Side


def against_aff3ct(binary: Path, only_avx2: bool) -> Iterator[Row]:
    for against, cases in AGAINST_AFF3CT.items():
        alone = against.endswith("alone")
        ours: Any = contenders.decoder_alone if alone else contenders.whole_chain
        ours = partial(contenders.with_avx2, ours) if only_avx2 else ours
        for work, decoder in cases:
            theirs = partial(
                contenders.aff3ct, binary, alone, work._replace(decoder=decoder or work.decoder)
            )
            yield Row(work, f"AFF3CT {against}", partial(ours, work), theirs)


def against_ourselves() -> Iterator[Row]:
    for code, ebn0 in ((SHORT, 2.5), (LONG, 2)):
        exact, min_sum = Work(code, ebn0, "scl:L=32,arithmetic=exact"), Work(code, ebn0, "scl:L=32")
        yield Row(
            exact, "our min-sum", *(partial(contenders.whole_chain, w) for w in (exact, min_sum))
        )
    for work in (Work(LONG, 2, "scl:L=32"), Work(PLAIN, 2.5, "sc")):
        one = partial(contenders.whole_chain, work)
        yield Row(work, "two workers against one", partial(one, workers=2), one)


def rate(timing: Timing) -> float:
    return timing.frames / timing.seconds


def calibrate(side: Side, seconds: float) -> Timing:
    """A run that is long enough to tell the side's rate. The first one compiles."""
    timing = side(16, 0)
    timing = side(16, 0)
    while timing.seconds < seconds / 8:
        timing = side(timing.frames * 4, 0)
    return timing


def race(sides: list[Side], seconds: float, repeats: int) -> list[list[Timing]]:
    """For each side, its timing in each turn."""
    frames = [max(16, round(rate(calibrate(side, seconds)) * seconds)) for side in sides]
    turns = [
        [side(count, seed) for side, count in zip(sides, frames, strict=True)]
        for seed in range(1, repeats + 1)
    ]
    return [list(timings) for timings in zip(*turns, strict=True)]


def ratio(ours: list[Timing], theirs: list[Timing]) -> str:
    median = statistics.median(rate(a) / rate(b) for a, b in zip(ours, theirs, strict=True))
    return f"{float(f'{median:.3g}'):,g}"


def figures(timings: list[Timing]) -> tuple[str, str]:
    errors, frames = sum(t.errors for t in timings), sum(t.frames for t in timings)
    median = float(f"{statistics.median(map(rate, timings)):.3g}")
    return f"{median:,.0f}", f"{errors / frames:.1e}" if errors >= 10 else f"{errors} in {frames:,}"


def measure(row: Row, seconds: float, repeats: int) -> list[str]:
    ours, theirs = race([row.ours, row.theirs], seconds, repeats)
    rates, blers = zip(figures(ours), figures(theirs), strict=True)
    code, ebn0, decoder = row.work
    return [f"`{code}`, {ebn0} dB, `{decoder}`", row.against, *rates, ratio(ours, theirs), *blers]


def erasure_row(repeats: int) -> list[str] | None:
    ours, theirs = erasure.sci_against_m4ri(repeats=repeats)
    if theirs is None:
        return None
    rates = [f"{float(f'{side.rate:.3g}'):,.0f}" for side in (ours, theirs)]
    work = f"`{erasure.CODE}`, `{erasure.CHANNEL}`, `sci`"
    blers = [f"{side.bler:.1e}" for side in (ours, theirs)]
    return [work, "M4RI, decoding", *rates, f"{ours.rate / theirs.rate:.3g}", *blers]


def cpu_name() -> str:
    from polarlab.compiled.simd import W

    facts = Path("/proc/cpuinfo")
    name = re.search(r"model name\s*: (.*)", facts.read_text()) if facts.exists() else None
    return f"{name[1] if name else platform.processor()}, {W} lanes"


def show(cells: list[str]) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--aff3ct", type=Path, help="a build of AFF3CT v3.0.2, in all precisions")
    parser.add_argument("--avx2", action="store_true", help="meet it with AVX2 alone")
    parser.add_argument("--seconds", type=float, default=0.5, help="the length of a turn")
    parser.add_argument("--repeats", type=int, default=5, help="the number of turns")
    parser.add_argument("--only", default="", help="only rows whose other side has this text")
    options = parser.parse_args()
    rows = against_aff3ct(options.aff3ct, options.avx2) if options.aff3ct else []
    print(f"{cpu_name()}; frames a second, medians of {options.repeats} turns\n")
    titles = ["Work", "Against", "Ours", "Theirs", "Ratio", "Our BLER", "Their BLER"]
    show(titles)
    show(["---"] * 2 + ["--:"] * (len(titles) - 2))
    for row in [*rows, *against_ourselves()]:
        try:
            if options.only in row.against:
                show(measure(row, options.seconds, options.repeats))
        except subprocess.CalledProcessError:  # its AVX-512 build has no 8-bit SC
            print(f"{row.against} does not run in this build.")
    if options.only in "M4RI" and (cells := erasure_row(options.repeats)):
        show(cells)


if __name__ == "__main__":
    main()
