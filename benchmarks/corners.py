"""Times every part of the registry, so that a slow corner shows.

    python benchmarks/corners.py targets
    python benchmarks/corners.py sweep [--only REGEX]

`targets` compares a few pairs of runs that differ in one part. `sweep` times every
construction, code option, channel, decoder and metric at a small and a large size, through
`polarlab.run`, a link's `send` and `decode`, and `polarlab.decode`, which prepares the decoder at
each call. Each time is divided by what the row's work explains, and the worst rows come last.

A row's work is counted in decodings of its baseline, which is the nearest plain case. Where the
row cannot use the shortcuts of that, it is counted in passes that take none. The counts are
rough, so only a gap of 2 or more means something. Times are CPU times on one thread.
"""

import argparse
import functools
import logging
import math
import re
import time
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

import attrs
import numpy as np

import polarlab
from polarlab import kit
from polarlab._codes.options import CodeOptions
from polarlab._parts.registry import registry
from polarlab.compiled import kernel
from polarlab.compiled.simd import W

SC, SCL = "sc", "scl:L=8"
SECONDS, TURNS = 0.1, 3

built = functools.cache(polarlab.code)


class Size(NamedTuple):
    """SC loses a few frames in a hundred on each of these channels."""

    N: int
    K: int
    ebn0: float
    epsilon: float
    p: float

    @property
    def code(self) -> str:
        return f"pw:N={self.N},K={self.K},crc=16"

    @property
    def channel(self) -> str:
        return f"biawgn:ebn0={self.ebn0}"


SIZES = [Size(64, 37, 6.0, 0.05, 0.003), Size(2048, 1243, 2.6, 0.27, 0.033)]


class Case(NamedTuple):
    code: str
    channel: str
    decoder: str
    metric: tuple[str, ...] = ()


class Timing(NamedTuple):
    """Seconds for a frame, by interface; those of decoding alone; and the counters' means."""

    seconds: dict[str, float]
    decoding: float
    counters: dict[str, float]


Work = Callable[[polarlab.Code, Mapping[str, float]], float]
#: From a baseline, the seconds that one unit of work takes for a frame.
Unit = Callable[[Case], float]


def one_decoding(baseline: Case) -> float:
    return timing(baseline).decoding


def full_pass(baseline: Case) -> float:
    """A pass with the whole list. The ceiling spares SCL most of those, unless no frame decodes."""
    return one_decoding(baseline._replace(channel="biawgn:ebn0=-3"))


def exact_full_pass(baseline: Case) -> float:
    return full_pass(baseline._replace(decoder=f"{SCL},arithmetic=exact"))


@kernel
def _walk(frames: np.ndarray, frozen: np.ndarray) -> int:
    """Textbook SC on one frame at a time. The node of size s has its LLRs at s to 2 s - 1."""
    N, ones = len(frozen), 0
    llrs, x = np.empty(2 * N, np.float32), np.empty(N, np.uint8)
    for frame in frames:
        llrs[N:] = frame
        for i in range(N):
            size = i & -i or N
            for j in range(size if i else 0):
                llrs[size + j] = kit.g(llrs[2 * size + j], llrs[3 * size + j], x[i - size + j])
            while size := size // 2:
                for j in range(size):
                    llrs[size + j] = kit.f_min_sum(llrs[2 * size + j], llrs[3 * size + j])
            x[i], size = not frozen[i] and llrs[1] <= 0, 1
            while i & size:
                for j in range(i + 1 - size, i + 1):
                    x[j - size] ^= x[j]
                size *= 2
        ones += x.sum()
    return ones


@functools.cache
def one_walk(baseline: Case) -> float:
    """A search must decide each bit before it goes on, so it can neither skip subtrees as `sc`
    does nor put frames side by side."""
    code = built(baseline.code)
    llrs = polarlab.frames(code, baseline.channel, 0, range(2**18 // code.N)).llrs
    _walk(llrs[:1], code.frozen_mask)
    return least_time(lambda: _walk(llrs, code.frozen_mask)) / len(llrs)


class Row(NamedTuple):
    """`work` replaces the baseline's own decoding, unless it comes `on_top` of it."""

    case: Case
    baseline: Case
    work: Work = lambda code, counters: 1
    unit: Unit = one_decoding
    on_top: bool = False


def scalar(operations: float, code: polarlab.Code) -> float:
    """SC makes N log2 N updates, and W of them at once. A search takes its steps one by one."""
    return W * operations / (code.N * math.log2(code.N))


EXACT = 4  # an exact f takes about as long as four of min-sum
#: Each decoder's baseline and work. One that is not listed is held against one decoding by SC.
DECODERS: dict[str, tuple[str, Work] | tuple[str, Work, Unit]] = {
    "ae": (SC, lambda code, counters: 8 * 2),  # each of 8 copies is permuted and scored too
    "bp": (SC, lambda code, counters: 4 * EXACT * counters["iterations"]),
    "bp-list": (SC, lambda code, counters: 4 * EXACT * counters["iterations"]),
    "scan": (SC, lambda code, counters: 2 * EXACT * 4),
    "dsc-flip": (SC, lambda code, counters: 1 + 2 * counters["attempts"]),
    "fano": (SC, lambda code, counters: counters["visits"] / code.N, one_walk),
    "stack": (SC, lambda code, counters: counters["visits"] / len(code.information), one_walk),
    "sci": (SC, lambda code, counters: 2),
    "orbgrand": (SC, lambda code, counters: W + scalar(4 * counters["queries"], code)),
    "osd": (
        SC,
        lambda code, counters: W + scalar((code.K**2 + counters["patterns"]) * code.N / 64, code),
    ),
    "fast-scl": (SCL, lambda code, counters: 1),
    "fixed-scl": (SCL, lambda code, counters: 1),
    "ml": (SCL, lambda code, counters: 1),
    "scl": (SCL, lambda code, counters: 1),
    # It sums over all candidates, bit by bit, so no ceiling may drop any.
    "soscl": (SCL, lambda code, counters: 2, exact_full_pass),
    "perturbed": (SCL, lambda code, counters: 1 + counters["attempts"]),
    "scl-flip": (SCL, lambda code, counters: 1 + counters["attempts"]),
}
#: The decoder that a metric is timed with, where that is not SCL.
METRIC_DECODERS = {
    "calibration": ["soscl"],
    "dimension": ["sci"],
    "entropy": ["scl:L=8,arithmetic=exact"],
}
#: These make a second pass, to follow the sent path. The entropy is that of the whole list.
FOLLOWING = {"entropy": full_pass, "lost": one_decoding, "rank": one_decoding}


def names(kind: str) -> list[str]:
    return sorted(registry().entries[kind])


def constructions(size: Size) -> dict[str, str]:
    """The values of each construction that does not take just N and K. Some have no large code."""
    N, K, m = size.N, size.K, size.N.bit_length() - 1
    designed = f"N={N},K={K},channel=({size.channel})"
    return dict.fromkeys(["bhattacharyya", "de", "ga", "mc"], designed) | {
        "5g": f"N={min(N, 1024)},K={K * min(N, 1024) // N}",
        "best": "N=64,K=32,L=32,bler=1e-6" if N == 64 else "N=512,K=256,L=32",
        "drm": f"r={m // 2},m={m}",
        "ebch": f"N={N},d=8",
        "file": f"path='{Path(__file__).parents[1] / 'tests/interface/formats/pac.json'}'",
        "nr": f"link=uplink,A={K},E={N + N // 5}",
        "paper": "name=proposed",
        "rm": f"r={m // 2},m={m}",
        "uncoded": f"K={N}",
    }


def code_options(size: Size) -> dict[str, list[str]]:
    """The settings to time for each option. One that is missing here stops the benchmark."""
    N = size.N
    return {
        "matching": [
            f"E={N - N // 7},matching=puncture",
            f"E={N - N // 7},matching=shorten",
            f"E={N + N // 7},matching=repeat",
        ],
        "crc": ["crc=16"],
        "freeze": [f"freeze=[{N - 3}]"],
        "unfreeze": [f"unfreeze=[{N // 8}]"],
        "dynamic": ["dynamic=random", "dynamic=133"],
        "systematic": ["systematic=true"],
        "partitions": [f"crc=6,partitions=[{N // 2}]"],
        # These only spell out another option.
        **{name: [] for name in ("E", "seed", "crc_width", "rate")},
    }


def channels(size: Size) -> dict[str, list[str]]:
    """The settings of each channel that does not take just Eb/N0."""
    faded = f"ebn0={size.ebn0 + 4}"
    return {
        "bec": [f"epsilon={size.epsilon}", f"erasures={round(size.epsilon * size.N)}"],
        "bsc": [f"p={size.p}"],
        "qam": [faded, f"M=256,ebn0={size.ebn0 + 10}", f"fading=rayleigh,ebn0={size.ebn0 + 7}"],
        "rayleigh": [faded, f"{faded},blocks=4", f"{faded},rician=3"],
    }


def code_rows(size: Size) -> Iterator[Row]:
    """Each code is held against the PW code of its size. Dynamic frozen bits double the work."""
    plain = f"N={size.N},K={size.K}"
    specs = [f"{name}:{constructions(size).get(name, plain)}" for name in names("code")]
    for option in attrs.fields_dict(CodeOptions):
        specs += [f"pw:{plain},{setting}" for setting in code_options(size)[option]]
    for spec in specs:
        code = built(spec)
        baseline = f"pw:N={code.N},K={len(code.information)}"
        work = 2 if len(code.constraints.rows) else 1
        for decoder in (SC, SCL):
            case = Case(spec, size.channel, decoder)
            yield Row(case, case._replace(code=baseline), lambda code, _, work=work: work)


def rows(size: Size) -> Iterator[Row]:
    yield from code_rows(size)
    plain, erasures = Case(size.code, size.channel, SC), f"bec:epsilon={size.epsilon}"
    for name in names("channel"):
        for setting in channels(size).get(name, [f"ebn0={size.ebn0}"]):
            yield Row(plain._replace(channel=f"{name}:{setting}"), plain)
    # A search can take seconds on a frame that SC loses, so it gets a higher SNR.
    special = dict.fromkeys(["fano", "ml", "stack"], f"biawgn:ebn0={size.ebn0 + 1.5}")
    special["sci"] = erasures
    for name in names("decoder"):
        baseline, *work = DECODERS.get(name, (SC,))
        case = plain._replace(decoder=name, channel=special.get(name, size.channel))
        if name == "ae":  # it needs a code with many automorphisms
            case = case._replace(code=f"rm:{constructions(size)['rm']}")
        yield Row(case, case._replace(decoder=baseline), *work)
    for name in names("metric"):
        for decoder in METRIC_DECODERS.get(name, [SC, SCL]):
            channel = erasures if decoder == "sci" else size.channel
            baseline = Case(size.code, channel, decoder)
            unit, on_top = FOLLOWING.get(name, one_decoding), name in FOLLOWING
            yield Row(baseline._replace(metric=(name,)), baseline, unit=unit, on_top=on_top)


def least_time(action: Callable[[], object]) -> float:
    """Of a few turns, or of one if that is long."""
    times: list[float] = []
    while len(times) < TURNS and sum(times) < 10 * SECONDS:
        start = time.process_time()
        action()
        times.append(time.process_time() - start)
    return min(times)


def run_time(case: Case, frames: int) -> float:
    """For one frame of a run. The code is built beforehand, as that is done once for a curve."""
    parts = built(case.code), case.channel, case.decoder, case.metric
    run = functools.partial(polarlab.run, *parts, errors=10**9, workers=1, progress=False)
    run(frames=frames)  # some kernels are compiled only at the first error
    return least_time(lambda: run(frames=frames)) / frames


@functools.cache
def timing(case: Case) -> Timing:
    code = built(case.code)
    link, count = polarlab.link(code, case.channel, case.decoder), 1
    while True:  # a batch of up to a million bits, but fewer for a slow decoder
        messages = np.random.default_rng(0).integers(0, 2, (count, code.K), np.uint8)
        llrs = link.send(messages, 0)
        counters = link.decode(llrs).counters
        decoding = least_time(functools.partial(link.decode, llrs))
        if decoding > SECONDS / 2 or count * code.E >= 2**20:
            break
        count *= 4
    linked = least_time(lambda: link.decode(link.send(messages, 0)))
    seconds = {"run": run_time(case, count * max(round(SECONDS / linked), 1))}
    if not case.metric:
        once = least_time(lambda: polarlab.decode(code, case.decoder, llrs, case.channel))
        seconds |= {"link": linked / count, "decode": once / count}
    return Timing(seconds, decoding / count, {k: v.mean() for k, v in counters.items()})


def gaps(row: Row) -> dict[str, float]:
    """By interface, the row's time over its baseline's with the further decodings added."""
    own, baseline = timing(row.case), timing(row.baseline)
    code = built(row.case.code)
    further = row.work(code, own.counters) * row.unit(row.baseline)
    if not row.on_top:
        further -= baseline.decoding
    return {
        name: seconds / code.segments / (baseline.seconds[name] + further)
        for name, seconds in own.seconds.items()
    }


def sweep(only: str) -> None:
    print(f"{'run, µs':>10} {'run':>6} {'link':>6} {'decode':>6}")
    lines = []
    for row in (row for size in SIZES for row in rows(size)):
        name = " ".join([*row.case[:3], *row.case.metric])
        if not re.search(only, name):
            continue
        try:
            found = gaps(row)
        except polarlab.InputError:
            print(f"{'refused':>31}  {name}", flush=True)
            continue
        cells = " ".join(f"{gap:6.2f}" for gap in found.values())
        line = f"{timing(row.case).seconds['run'] * 1e6:10.2f} {cells:20}  {name}"
        lines.append((max(found.values()), line))
        print(line, flush=True)
    print("\nOver twice what the work explains:")
    print("\n".join(line for gap, line in sorted(lines) if gap > 2))


#: Each `nr` code with the 5G code of the same N, K and CRC. The last one repeats bits.
NR_PAIRS = {
    "link=uplink,A=501,E=1024": "N=1024,K=501,crc=11",
    "link=uplink,A=100,E=240": "N=256,K=100,crc=11",
    "link=downlink,A=140,E=432": "N=512,K=140,crc=24c",
    "link=downlink,A=140,E=864": "N=512,K=140,crc=24c",
}


def targets() -> None:
    """The two sides of a pair take turns, and the ratio is the median of its turns."""
    for recipe in ("threshold", "offset", "clipped", "forgetful"):
        polarlab.load_plugin(Path(__file__).with_name("recipes") / f"{recipe}.py")
    sc = Case("5g:N=1024,K=512", "biawgn:ebn0=2.5", SC)
    pairs = [(sc._replace(channel="qam:M=256,ebn0=12"), sc)]
    for nr, plain in NR_PAIRS.items():
        pairs.append((sc._replace(code=f"nr:{nr}"), sc._replace(code=f"5g:{plain}")))
    # Each margin leaves about 3 paths alive, on average over the bits.
    for ebn0, margin in ((1, 3.3), (2, 9.6), (3, 18.2)):
        on = functools.partial(Case, "5g:N=512,K=256,crc=11", f"biawgn:ebn0={ebn0}")
        pairs += [(on(f"scl:{each}"), on(SCL)) for each in ("L=5", "L=6", "L=8,prune=drop")]
        idle, pruning = (on(f"threshold-scl:L=32,margin={each}") for each in (1000, margin))
        variants = idle, on("offset-scl:L=32"), on("clipped-scl:L=32"), on("forgetful-scl:L=32")
        pairs += [(pruning, idle), *((variant, on("scl:L=32")) for variant in variants)]
    for case, baseline in pairs:
        frames = 65536 if case.decoder == SC else 8192  # or a run's fixed cost would hide the gap
        turns = np.array([[run_time(each, frames) for each in (case, baseline)] for _ in range(3)])
        ratio, against = np.median(turns[:, 0] / turns[:, 1]), set(baseline) - set(case)
        print(f"{ratio:5.2f}  {' '.join(case[:3])}, against {' '.join(against)}", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=["targets", "sweep"])
    parser.add_argument("--only", default="", help="Sweep only the rows that match this regex.")
    options = parser.parse_args()
    logging.getLogger("polarlab").setLevel(logging.ERROR)
    if options.what == "targets":
        targets()
    else:
        sweep(options.only)
