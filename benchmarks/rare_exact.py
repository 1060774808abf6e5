"""`rare` against exact answers from 1e-8 to 1e-15: how often its 95% intervals hold the truth.

    python benchmarks/rare_exact.py DIR [--seeds 20] [--seconds S] [--only WORD]

The results are kept in DIR, so the same command resumes; --seconds ends it early.
"""

import argparse
import math
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import attrs
import numpy as np
from scipy import special, stats

import polarlab
from polarlab.maths import bit_channels
from polarlab_analysis.weights import weight_counts


@attrs.frozen
class BoundedDistance:
    """Corrects up to t errors in hard decisions, and declares a failure beyond."""

    t: int = 3
    version = 1

    def prepare(self, code: polarlab.Code, channel: Any) -> Callable[..., polarlab.Decoded]:
        from polarlab import kit

        nearest = kit.scl(code, 2**code.K)

        def decode(llrs: np.ndarray) -> polarlab.Decoded:
            words = nearest.best(np.where(llrs < 0, np.float32(-1), np.float32(1))).codewords
            return kit.decide(code, words, (words != (llrs < 0)).sum(axis=1) > self.t)

        return decode


@attrs.frozen
class Overflowing:
    """SC that gives up on a frame with an LLR whose magnitude reaches `limit`."""

    limit: float = 52
    version = 1

    def prepare(self, code: polarlab.Code, channel: Any) -> Callable[..., polarlab.Decoded]:
        from polarlab import kit

        sc = kit.sc(code)
        return lambda llrs: kit.decide(
            code, sc(llrs).codewords, (abs(llrs) >= self.limit).any(axis=1)
        )


@attrs.frozen
class OverflowingSum:
    """SC that gives up on a frame in which a sum of its second stage of g reaches `limit`."""

    limit: float = 244
    version = 1

    def prepare(self, code: polarlab.Code, channel: Any) -> Callable[..., polarlab.Decoded]:
        from polarlab import kit

        sc = kit.sc(code)

        def decode(llrs: np.ndarray) -> polarlab.Decoded:
            words = sc(llrs).codewords
            sums = np.where(words, -llrs, llrs).reshape(len(llrs), 4, -1).sum(axis=1)
            return kit.decide(code, words, (sums >= self.limit).any(axis=1))

        return decode


class Case(NamedTuple):
    """`truth` gives two numbers, between which the BLER is known to lie."""

    name: str
    code: str
    channel: str
    decoder: Any
    truth: Callable[[polarlab.Code, Any], tuple[float, float]]


def by_evolution(code: polarlab.Code, channel: Any) -> tuple[float, float]:
    """Exact SC errs at least as often as its worst bit, and at most as all of them together."""
    found = bit_channels.bit_channels(code, channel.density(code))
    errors = found.error[code.information]
    return errors.max(), errors.sum()


def erasing_sc(code: polarlab.Code, channel: Any) -> tuple[float, float]:
    from polarlab.maths.polar import erasure_probabilities

    erased = erasure_probabilities([channel.epsilon] * code.N)[code.information]
    return erased.max(), erased.sum()


def erasing_ml(code: polarlab.Code, channel: Any) -> tuple[float, float]:
    """Bonferroni's bounds: two words together cover at least 3/2 of the least distance."""
    counts = weight_counts(code, up_to=code.N)
    union = sum(count * channel.epsilon**weight for weight, count in counts.items() if weight)
    d = min(weight for weight in counts if weight)
    return counts[d] * channel.epsilon**d - counts[d] ** 2 / 2 * channel.epsilon ** (1.5 * d), union


def union_regime(code: polarlab.Code, channel: Any) -> tuple[float, float]:
    """The same bounds for ML in Gaussian noise, where two words' tests correlate by at most 1/2."""
    counts, sigma = weight_counts(code, up_to=code.N), math.sqrt(channel.variance(code))
    union = sum(n * special.ndtr(-math.sqrt(w) / sigma) for w, n in counts.items() if w)
    z = math.sqrt(d := min(w for w in counts if w)) / sigma
    both = special.ndtr(-z) - 2 * special.owens_t(z, 3**-0.5)
    return counts[d] * special.ndtr(-z) - counts[d] ** 2 / 2 * both, union


def exactly(value: float) -> tuple[float, float]:
    return value, value


def repeated_gaussian(code: polarlab.Code, channel: Any) -> tuple[float, float]:
    return exactly(special.ndtr(-math.sqrt(2 * 10 ** (channel.ebn0 / 10))))


def repeated_rayleigh(code: polarlab.Code, channel: Any) -> tuple[float, float]:
    """Maximum-ratio combining of E branches."""
    snr = 10 ** (channel.ebn0 / 10) / code.E
    return exactly(stats.binom.sf(code.E - 1, 2 * code.E - 1, (1 - math.sqrt(snr / (1 + snr))) / 2))


def repeated_discrete(code: polarlab.Code, channel: Any) -> tuple[float, float]:
    """The law of the sum of all LLRs, by convolution. A tie is wrong for one message in two."""
    density, sums, chances = channel.density(code), np.zeros(1), np.ones(1)
    for _ in range(code.E):
        sums, groups = np.unique(np.add.outer(sums, density.llrs).round(7), return_inverse=True)
        chances = np.bincount(groups.ravel(), np.outer(chances, density.probabilities).ravel())
    return exactly(chances[sums < -1e-4].sum() + chances[abs(sums) <= 1e-4].sum() / 2)


def beyond_three(code: polarlab.Code, channel: Any) -> tuple[float, float]:
    p = getattr(channel, "p", None) or special.ndtr(-(channel.variance(code) ** -0.5))
    return exactly(stats.binom.sf(3, code.E, p))


def overflowed(code: polarlab.Code, channel: Any) -> tuple[float, float]:
    mean = 2 / channel.variance(code)
    one = special.ndtr((mean - Overflowing().limit) / math.sqrt(2 * mean))
    planted = -math.expm1(code.E * math.log1p(-one))
    return planted, planted + 10 * by_evolution(code, channel)[1]


def sum_overflowed(code: polarlab.Code, channel: Any) -> tuple[float, float]:
    mean = 4 * 2 / channel.variance(code)
    one = special.ndtr((mean - OverflowingSum().limit) / math.sqrt(2 * mean))
    planted = -math.expm1(code.E // 4 * math.log1p(-one))
    return planted, planted + 10 * by_evolution(code, channel)[1]


EXACT = "sc:arithmetic=exact"
CASES = [
    Case("SC by density evolution", "rm:r=2,m=6", "biawgn:ebn0=8", EXACT, by_evolution),
    Case("SC by density evolution", "rm:r=2,m=5", "qpsk:ebn0=9.5", EXACT, by_evolution),
    Case("SC by density evolution", "rm:r=2,m=5", "rayleigh:ebn0=21", EXACT, by_evolution),
    Case("SC on the BEC", "rm:r=2,m=6", "bec:epsilon=0.06", "sc", erasing_sc),
    Case("ML on the BEC", "rm:r=2,m=5", "bec:epsilon=0.015", "sci", erasing_ml),
    Case("Repetition", "rm:r=0,m=3", "biawgn:ebn0=14.9", "sc", repeated_gaussian),
    Case("Repetition", "rm:r=0,m=3", "rayleigh:ebn0=20", "sc", repeated_rayleigh),
    Case("Repetition", "rm:r=0,m=3", "quantised:ebn0=14,bits=3", "sc", repeated_discrete),
    Case("Repetition", "rm:r=0,m=4", "bsc:p=0.01", "sc", repeated_discrete),
    Case("Bounded distance", "rm:r=0,m=4", "bsc:p=0.0002", BoundedDistance(), beyond_three),
    Case("Bounded distance", "rm:r=0,m=4", "biawgn:esn0=7", BoundedDistance(), beyond_three),
    Case("The union regime", "rm:r=1,m=3", "biawgn:ebn0=11.5", "scl:L=16", union_regime),
    Case("A planted overflow", "rm:r=1,m=5", "biawgn:esn0=5.5", Overflowing(), overflowed),
    Case("An overflow in a sum", "rm:r=3,m=5", "biawgn:esn0=9.5", OverflowingSum(), sum_overflowed),
]


def measured(case: Case, folder: Path, seeds: int, deadline: float) -> list[polarlab.Record]:
    point, settings = case[1:4], {"sampler": "rare", "workers": 1, "progress": False}
    return [
        polarlab.run(*point, seed=seed, out=folder / str(seed), **settings)[0]
        for seed in range(seeds)
        if time.monotonic() < deadline
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--seconds", type=float, default=math.inf)
    parser.add_argument("--only", default="")
    given = parser.parse_args()
    deadline = time.monotonic() + given.seconds
    print("| Case | Code, channel | Truth | Held | Mean / truth | Worst miss | Doubts | Frames |")
    print("|---|---|--:|--:|--:|--:|--:|--:|")
    for k, case in enumerate(CASES):
        if given.only not in f"{case.name} {case.channel}":
            continue
        records = measured(case, given.folder / str(k), given.seeds, deadline)
        if len(records) < given.seeds:
            raise SystemExit("Out of time. The same command goes on.")
        low, high = case.truth(polarlab.code(case.code), polarlab.channel(case.channel))
        truth, values = math.sqrt(low * high), np.array([record.bler for record in records])
        held = sum(r.bler_low <= truth <= r.bler_high for r in records)
        trusted = values[[not record.doubts for record in records]] / truth
        print(
            f"| {case.name} | `{case.code}`, `{case.channel}` | {truth:.2e}"
            + (f" ±{high / truth - 1:.0%}" if high > 1.005 * truth else "")
            + f" | {held}/{len(records)} | {values.mean() / truth:.2f}"
            f" | {np.exp(abs(np.log(trusted)).max(initial=0)):.2f} | {len(values) - len(trusted)}"
            f" | {np.mean([record.frames for record in records]) / 1e6:.1f}M |",
            flush=True,
        )


if __name__ == "__main__":
    main()
