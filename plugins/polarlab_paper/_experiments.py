"""Every simulation behind the figures and the claims."""

import attrs

#: The specs of the codes, under the paper's names.
SHORT = {
    "proposed": "paper:name=proposed",
    "dRM": "drm:r=3,m=7",
    "5G": "5g:N=128,K=64,crc=11",
    "PAC": "pac:N=128,K=64",
}
LONG = {
    "Code-1": "paper:name=code-1",
    "Code-2": "paper:name=code-2",
    "Code-3": "paper:name=code-3",
    "5G": "5g:N=512,K=256,crc=11",
    "CRC-7": "5g:N=512,K=256,crc=7",
    "CRC-16": "5g:N=512,K=256,crc=16",
    "dRM": "drm:r=4,m=9",
    "RM": "rm:r=4,m=9",
    "PW": "pw:N=512,K=256",
}
#: The design point of the bounds on D_m, and the erasure probability of Figures 8 to 14.
NEAR_CAPACITY = "biawgn:ebn0=0.5"
EPSILON = 0.48


@attrs.frozen
class CurveExperiment:
    """An error-rate curve: `channel` takes each of `values`, from the noisiest on.

    The quick effort gives a point at most `quick` frames. `name` is the folder of its counts.
    Only the full effort runs a curve with a `sampler`: each point to its own of the `precisions`,
    or to so many `decodings`.
    """

    name: str
    code: str
    decoder: str
    channel: str
    values: tuple[float, ...]
    quick: int
    metric: tuple[str, ...] = ()
    sampler: str | None = None
    precisions: tuple[float, ...] = ()
    decodings: int | None = None


@attrs.frozen
class PointExperiment:
    """One point, with a fixed number of frames for each effort."""

    name: str
    code: str
    decoder: str
    channel: str
    quick: int
    full: int
    metric: tuple[str, ...] = ()


def _short(code: str, L: int, *deepest: float) -> CurveExperiment:
    """A (128,64) curve, in the paper's exact arithmetic."""
    values = (1, 1.5, 2, 2.5, 2.75, 3, *deepest)
    metric = ("ml-bound",) if code in ("proposed", "dRM") else ()
    name, decoder = f"128-{code}-L{L}".lower(), f"scl:L={L},arithmetic=exact"
    return CurveExperiment(name, SHORT[code], decoder, "biawgn:ebn0", values, 1 << 18, metric)


def _long(code: str, L: int, last: float, *deepest: float) -> CurveExperiment:
    """A (512,256) curve in steps of 0.25 dB up to `last`. Min-sum costs a third of exact."""
    values = (*(k / 4 for k in range(4, round(4 * last) + 1)), *deepest)
    quick = {8: 1 << 17, 32: 1 << 16, 128: 1 << 15, 1024: 1 << 13}[L]
    metric = ("ml-bound",) if code.startswith("Code") else ()
    name = f"512-{code}-L{L}".lower()
    return CurveExperiment(name, LONG[code], f"scl:L={L}", "biawgn:ebn0", values, quick, metric)


def _erased(code: str, last: float) -> CurveExperiment:
    """The ML curve of a (512,256) code on the BEC."""
    values = tuple(k / 100 for k in range(48, round(100 * last) - 1, -1))
    return CurveExperiment(
        f"512-{code}-bec".lower(), LONG[code], "sci", "bec:epsilon", values, 1 << 19
    )


#: By code and list size. A curve ends just past the depth of its figure, or at the figure's edge.
SHORT_CURVES = {
    curve: _short(*curve, *deepest)
    for curve, deepest in {
        ("proposed", 32): (3.25, 3.5, 3.75),
        ("proposed", 128): (3.25, 3.5),
        ("dRM", 32): (3.25, 3.5, 3.75, 3.9),
        ("dRM", 128): (3.25, 3.5, 3.75),
        ("5G", 32): (3.25, 3.5, 3.75, 4),
        ("5G", 128): (3.25, 3.5, 3.75, 4),
        ("PAC", 32): (3.25, 3.5),
        ("PAC", 128): (3.25, 3.5),
    }.items()
}
LONG_CURVES = {
    curve: _long(*curve, *ends)
    for curve, ends in {
        ("Code-1", 32): (3,),
        ("Code-1", 128): (2.75, 2.9, 3),
        ("Code-1", 1024): (2.5, 2.6, 2.7, 2.8),
        ("Code-2", 8): (3,),
        ("Code-2", 32): (3, 3.1),
        ("Code-2", 128): (2.75,),
        ("Code-2", 1024): (2.75,),
        ("Code-3", 8): (3,),
        ("Code-3", 32): (3,),
        ("Code-3", 128): (3,),
        ("5G", 8): (3,),
        ("5G", 32): (2.75, 3.1, 3.25),
        ("5G", 128): (3, 3.1, 3.25),
        ("5G", 1024): (3, 3.1),
        ("CRC-7", 8): (3,),
        ("CRC-7", 32): (3,),
        ("CRC-7", 128): (3,),
        ("CRC-16", 32): (3,),
        ("CRC-16", 128): (2.75, 2.9, 3),
        ("CRC-16", 1024): (2.5, 2.6, 2.7, 2.8),
    }.items()
}
ERASURE_CURVES = {
    code: _erased(code, last) for code, last in [("Code-1", 0.36), ("RM", 0.38), ("dRM", 0.40)]
}

ENTROPY = {
    code: PointExperiment(
        f"128-{code}-entropy".lower(),
        SHORT[code],
        "scl:L=16384,arithmetic=exact",
        NEAR_CAPACITY,
        quick=256,
        full=4096,
        metric=("entropy:alpha=0.94",),
    )
    for code in ("dRM", "proposed")
}


def _dimension(name: str, code: str, n: int, fixed: bool) -> PointExperiment:
    channel = f"bec:erasures={round(EPSILON * 2**n)}" if fixed else f"bec:epsilon={EPSILON}"
    quick, full = {9: (1 << 14, 1 << 16), 11: (1 << 12, 1 << 15), 13: (1 << 9, 1 << 13)}[n]
    metric = f"dimension:traces={15 if n == 9 else 0}"
    name = f"{2**n}-{name}-dimension".lower()
    if fixed:
        name += "-fixed"
    return PointExperiment(name, code, "sci", channel, quick, full, (metric,))


def drm(n: int) -> str:
    """The dRM code of rate 1/2 and length 2^n, for odd n."""
    return f"drm:r={n // 2},m={n}"


#: D_m of dRM codes by log2 N: with independent erasures, and with exactly round(0.48 N).
DIMENSION = {n: _dimension("dRM", drm(n), n, fixed=False) for n in (9, 11, 13)}
DIMENSION_FIXED = {n: _dimension("dRM", drm(n), n, fixed=True) for n in (9, 11, 13)}
DIMENSION_CODE_1 = _dimension("Code-1", LONG["Code-1"], 9, fixed=True)
DIMENSION_RM = attrs.evolve(_dimension("RM", "rm:r=6,m=13", 13, fixed=True), full=1 << 10)


def _variant(
    sweep: CurveExperiment, suffix: str, ebn0: float, full: int, **changes: str
) -> PointExperiment:
    """One point of a curve, with another code or decoder."""
    name, channel = f"{sweep.name}-{suffix}", f"biawgn:ebn0={ebn0}"
    sample = PointExperiment(name, sweep.code, sweep.decoder, channel, full >> 4, full)
    return attrs.evolve(sample, **changes)  # type: ignore[arg-type]


#: Four draws of the random frozen bits, on the same frames. The figures use the first.
SEEDS = {
    sweep: [
        _variant(sweep, f"seed{seed}", ebn0, frames, code=f"{sweep.code},seed={seed}")
        for seed in (1, 2, 3, 4)
    ]
    for sweep, ebn0, frames in [
        (SHORT_CURVES["proposed", 32], 2.5, 1 << 20),
        (LONG_CURVES["Code-2", 32], 1.75, 1 << 17),
    ]
}
#: Min-sum and exact arithmetic, on the same frames.
ARITHMETIC = {
    sweep: [
        _variant(sweep, kind, ebn0, frames, decoder=f"{sweep.decoder},arithmetic={kind}")
        for kind in ("min-sum", "exact")
    ]
    for sweep, ebn0, frames in [
        (LONG_CURVES["Code-1", 32], 2, 1 << 17),
        (LONG_CURVES["CRC-16", 32], 2, 1 << 17),
        (LONG_CURVES["Code-1", 128], 1.75, 1 << 16),
        (LONG_CURVES["Code-2", 32], 2, 1 << 18),
        (LONG_CURVES["5G", 32], 2, 1 << 18),
    ]
}
#: Code-3, and the same with u_1 frozen and u_449, which the design took from PW, given back.
FIRST_BIT = [
    PointExperiment(f"512-code-3-l4-{name}", code, "scl:L=4", "biawgn:ebn0=2.5", 1 << 17, 1 << 20)
    for name, code in [
        ("with-u1", LONG["Code-3"]),
        ("without-u1", LONG["Code-3"] + ",freeze=[0],unfreeze=[448],dynamic=random"),
    ]
]


#: The decodings of a point with L = 1024: enough for 8 repeats, as each takes a millisecond.
_LONGEST_LIST = {"Code-1": 170_000, "5G": 200_000}


def _exact(code: str, L: int, points: dict[float, float]) -> CurveExperiment:
    """A (512,256) curve in the paper's arithmetic, from the precision at each Eb/N0."""
    name, decoder = f"512-{code}-L{L}-deep".lower(), f"scl:L={L},arithmetic=exact"
    sweep = CurveExperiment(
        name, LONG[code], decoder, "biawgn:ebn0", tuple(points), 0, sampler="auto"
    )
    decodings = _LONGEST_LIST[code] if L == 1024 else None
    return attrs.evolve(sweep, precisions=tuple(points.values()), decodings=decodings)


#: The curves of the (512,256) claims, with a point near each BLER that decides one. A point is
#: only as precise as its claims need.
EXACT_CURVES = {
    curve: _exact(*curve, points)
    for curve, points in {
        ("Code-2", 8): {1.9: 0.07, 2.35: 0.1, 2.8: 0.1},
        ("Code-3", 8): {1.8: 0.1, 2.25: 0.1, 2.7: 0.15},
        ("5G", 8): {1.9: 0.07, 2.35: 0.1, 2.8: 0.1},
        ("Code-1", 32): {1.7: 0.1, 1.8: 0.07, 2.2: 0.1, 2.6: 0.08, 2.95: 0.15},
        ("Code-2", 32): {2.75: 0.1, 3: 0.15},
        ("Code-3", 32): {2.75: 0.15, 3: 0.15},
        ("5G", 32): {2.9: 0.25, 3.15: 0.15},
        ("CRC-16", 32): {1.8: 0.07, 2.2: 0.1, 2.6: 0.08, 2.95: 0.15},
        ("Code-1", 128): {1.55: 0.1, 1.95: 0.1, 2.3: 0.2, 2.6: 0.2, 2.8: 0.2, 2.95: 0.2},
        ("5G", 128): {1.45: 0.1, 1.85: 0.1, 2.2: 0.2, 2.5: 0.2, 2.75: 0.1, 3: 0.2},
        ("CRC-16", 128): {1.6: 0.15, 2: 0.15, 2.35: 0.2, 2.65: 0.2, 2.95: 0.2},
        ("Code-1", 1024): {2.53: 0.2, 2.65: 0.2},
        ("5G", 1024): {2.85: 0.2, 3: 0.2},
    }.items()
}
#: For each code with a claim about RCU: the claim's list size, the Eb/N0 at which it should reach
#: 1e-6, and the seed that has the lowest of the FLOORS there.
_NEAR_RCU = {"Code-1": (1024, 2.53, 7), "Code-2": (32, 2.88, 8)}


def _floor(code: str, ebn0: float, seed: int) -> CurveExperiment:
    """The light words give an ML floor, so the cheapest decoder will do."""
    name, spec = f"512-{code}-floor-seed{seed}".lower(), f"{LONG[code]},seed={seed}"
    return CurveExperiment(
        name, spec, "sc", "biawgn:ebn0", (ebn0,), 0, (), "rare", (0.15,), 100_000
    )


#: The ML floors of eight draws of the random frozen bits, and the whole BLER of the luckiest.
FLOORS = {
    code: [_floor(code, ebn0, seed) for seed in range(1, 9)]
    for code, (_, ebn0, _) in _NEAR_RCU.items()
}
LOWEST_FLOOR = {
    code: attrs.evolve(
        _exact(code, L, {ebn0: 0.2}),
        name=f"512-{code}-L{L}-deep-seed{seed}".lower(),
        code=f"{LONG[code]},seed={seed}",
    )
    for code, (L, ebn0, seed) in _NEAR_RCU.items()
}
