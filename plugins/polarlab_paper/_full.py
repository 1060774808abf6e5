"""The full effort: first the points that the claims rest on, cheapest first, then the rest.

A point stops at 30 errors, or at up to 1,000 where they are cheap, and after 2^28 frames at most. A
curve ends under 1e-5 for (128,64) and 1e-6 for (512,256), or at its figure's edge.

The (512,256) curves of the claims are then run again in exact arithmetic with the sampler `auto`,
near each BLER that decides a claim. Such a point goes to a precision between 7% and 25%, as its
claim needs, or with L = 1024 to a cap on its decodings. These points take about 35 minutes.
"""

import itertools
from collections.abc import Collection, Iterator

from polarlab_paper._experiments import (
    ERASURE_CURVES,
    EXACT_CURVES,
    FLOORS,
    LONG_CURVES,
    LOWEST_FLOOR,
    SHORT_CURVES,
    CurveExperiment,
    PointExperiment,
)
from polarlab_paper._lab import CLAIM_ERRORS, Lab

#: A sweep, the errors for each of its points, and the BLER after which it stops.
Step = tuple[CurveExperiment, int, float]


def _long(errors: int, bler: float, *curves: tuple[str, int]) -> Iterator[Step]:
    return ((LONG_CURVES[curve], errors, bler) for curve in curves)


def steps() -> Iterator[Step]:
    """Cheap points get many errors, as the claims turn on a twentieth of a decibel."""
    for (code, _), sweep in SHORT_CURVES.items():
        yield sweep, 1000, 1e-2
        yield sweep, 200, 1e-3
        yield sweep, 100, 1e-4
        if code != "PAC":
            yield sweep, 50, 1e-5
    for code, sweep in ERASURE_CURVES.items():
        yield sweep, 300, 1e-4
        yield sweep, CLAIM_ERRORS, 1e-5 if code == "dRM" else 5e-6
    longest = [curve for curve in LONG_CURVES if curve[1] == 1024]
    others = [curve for curve in LONG_CURVES if curve not in longest]
    yield from _long(300, 1e-2, *others)
    yield from _long(100, 1e-4, ("Code-2", 8), ("Code-3", 8), ("5G", 8))
    yield from _long(CLAIM_ERRORS, 1e-4, *others)
    yield from _long(60, 1e-5, ("Code-3", 32))
    yield from _long(CLAIM_ERRORS, 1e-5, ("Code-2", 32), ("5G", 32), ("5G", 128))
    yield from _long(CLAIM_ERRORS, 3e-4, *longest)
    yield from _long(CLAIM_ERRORS, 1e-6, ("Code-2", 32), ("5G", 32))
    for curve in (("proposed", 32), ("5G", 32), ("proposed", 128), ("dRM", 128), ("5G", 128)):
        yield SHORT_CURVES[curve], 300, 1e-4
    for code in ("Code-1", "RM"):
        yield ERASURE_CURVES[code], 100, 1e-5
    yield from _long(CLAIM_ERRORS, 1e-5, ("Code-1", 32), ("CRC-16", 32))
    for bler in (1e-4, 1e-5, 1e-6):
        for L in (128, 1024):
            yield from _long(CLAIM_ERRORS, bler, ("5G", L), ("CRC-16", L), ("Code-1", L))
    for sweep in (*SHORT_CURVES.values(), *ERASURE_CURVES.values(), *LONG_CURVES.values()):
        yield sweep, CLAIM_ERRORS, 1e-6


def deepen(lab: Lab, wanted: Collection[CurveExperiment | PointExperiment]) -> None:
    """Take the wanted experiments to the paper's depth."""
    for sample in wanted:
        if isinstance(sample, PointExperiment):
            lab.deepen(sample)
    for sweep, errors, bler in steps():
        if sweep in wanted:
            lab.deepen(sweep, errors, bler)
    for sweep in itertools.chain(*FLOORS.values(), EXACT_CURVES.values(), LOWEST_FLOOR.values()):
        if sweep in wanted:
            lab.deepen(sweep)
