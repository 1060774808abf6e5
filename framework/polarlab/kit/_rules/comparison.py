"""Comparing compiled rules with the author's Python functions on sample values.

Symbols cannot notice everything that Python does with a number: `x is True`, for one, asks nothing
of x. So each compiled rule is run beside its function before it decodes a frame. A difference is
put down to float32 only if moving the arguments by a rounding error moves Python's result as far.
"""

import contextlib
import functools
import math
import warnings
from collections.abc import Callable
from types import ModuleType
from typing import Any

import numpy as np
from numpy.typing import NDArray

from polarlab._errors import InputError
from polarlab.compiled import kernel
from polarlab.compiled.simd import W, lane_numbers, pointer
from polarlab.kit._rules import vectors
from polarlab.kit._rules.rules import OFFERED, SEVERAL, Rules
from polarlab.kit._rules.source import MASKS, SAME_IN_ALL_LANES, Source
from polarlab.kit._rules.tracing import first_line_of

#: A value for every argument that any rule may name.
Sample = dict[str, Any]
Floats = NDArray[np.float64]

_FEWEST_SAMPLES, _MOST_SAMPLES = 256, 2048  # between these, there is one for each bit
_PATH_LENGTH = 4  # `carried` starts anew after so many samples
_MODERATE, _LARGE = 6, 300  # the sizes of LLRs and metrics
_TOLERANCE, _ROUNDING, _NUDGES = 1e-3, 1e-5, 64
_COLUMNS = sorted({name for names in OFFERED.values() for name in names} - {"carried"})


def require_agreement(rules: Rules, compiled: ModuleType, source: Source, N: int) -> None:
    """Raise an InputError, with the author's line, if a compiled rule computes another thing."""
    if not rules._given:
        return
    with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        samples = _samples(rules, source, N)
        results = evaluated(compiled, tuple(rules._given), source.data(), samples)
        for seam, given in zip(rules._given, results, strict=True):
            _compare(rules, seam, samples, given)


def evaluated(
    compiled: ModuleType, seams: tuple[str, ...], data: NDArray[np.float32], samples: list[Sample]
) -> Floats:
    """What the compiled rules give: (rules, samples, the most numbers that one of them returns)."""
    rows = np.array([_row(sample) for sample in samples], np.float32)
    width = max(1, compiled.CARRIES, compiled.SUMS, compiled.MINIMA)
    results = np.zeros((len(seams), len(rows), width), np.float32)
    _sampler(compiled, seams)(data, rows, results)
    return results.astype(np.float64)


def _compare(rules: Rules, seam: str, samples: list[Sample], given: Floats) -> None:
    wanted = [_in_python(rules, seam, sample) for sample in samples]
    valid = [k for k, numbers in enumerate(wanted) if numbers is not None]
    if not valid:
        return
    expected = np.array([wanted[k] for k in valid], np.float32).astype(np.float64)
    found = given[valid, : expected.shape[1]]
    if seam == "survives":
        found = np.where(found != 0, 1.0, 0.0)
    for k in np.flatnonzero(~_within(found, expected, expected).all(axis=1)):
        sample = samples[valid[k]]
        nearby = np.array([expected[k], *_nudged_results(rules, seam, sample)])
        if not _within(found[k], nearby.min(axis=0), nearby.max(axis=0)).all():
            arguments = ", ".join(f"{name}={sample[name]}" for name in rules._names(seam))
            raise InputError(
                f"The rule {seam} does not compile to what it says: for {arguments or 'any path'}"
                f" it gives {_text(found[k])}, and in Python {_text(expected[k])}. Compiled rules"
                " work in float32, keep no state, and cannot test a number with `is`."
                + first_line_of(rules._given[seam])
            )


def _text(numbers: Floats) -> str:
    return ", ".join(f"{number:.7g}" for number in numbers)


def _within(found: Floats, low: Floats, high: Floats) -> NDArray[np.bool_]:
    """A NaN from Python says nothing of what the result should be."""
    slack = _TOLERANCE * np.nan_to_num(1 + np.minimum(abs(low), abs(high)), posinf=0)
    return np.isnan(low) | ((low - slack <= found) & (found <= high + slack))


def _in_python(rules: Rules, seam: str, sample: Sample) -> list[float] | None:
    """None if the sample lies outside the function's domain, as for the logarithm of an LLR."""
    try:
        result = rules._call(seam, sample)
        if seam == "survives":
            return [float(bool(result))]
        return list(map(float, result if isinstance(result, tuple) else [result]))
    except (ArithmeticError, LookupError, TypeError, ValueError):
        return None


def _nudged_results(rules: Rules, seam: str, sample: Sample) -> list[list[float]]:
    rng = np.random.default_rng(0)
    results = [_in_python(rules, seam, _nudged(sample, rng)) for _ in range(_NUDGES)]
    return [numbers for numbers in results if numbers is not None]


def _nudged(sample: Sample, rng: np.random.Generator) -> Sample:
    """Each float is moved a little. Zeros and ties are no effect of rounding, and so remain."""
    factors: dict[float, float] = {}

    def moved(value: Any) -> Any:
        if isinstance(value, tuple):
            return tuple(map(moved, value))
        if isinstance(value, float):
            return value * factors.setdefault(abs(value), 1 + rng.uniform(-_ROUNDING, _ROUNDING))
        return value

    return {name: moved(value) for name, value in sample.items()}


def _samples(rules: Rules, source: Source, N: int) -> list[Sample]:
    """The same in every process, so that a rule is either always refused or never."""
    rng, count = np.random.default_rng(0), min(max(N, _FEWEST_SAMPLES), _MOST_SAMPLES)
    a, b, llr, best, behind, cut = _numbers(rng, source, (6, count))
    bit, kept, rejected, frozen = rng.integers(2, size=(4, count))
    level = rng.integers(1, max(N.bit_length(), 2), count)
    columns = {
        "a": a,
        "b": b,
        "llr": llr,
        "best": abs(best),
        "metric": abs(best) + abs(behind),
        "cut": abs(best) + abs(cut),
        "bit": bit,
        "kept": kept == 1,
        "rejected": (kept == 0) & (rejected == 1),
        "frozen": frozen == 1,
        "i": np.arange(count) * N // count,
        "level": level,
        "node": (N + rng.integers(N, size=count)) >> level,
        "position": rng.integers(1 << level - 1),
    }
    rows = zip(*(column.tolist() for column in columns.values()), strict=True)
    samples = [dict(zip(columns, row, strict=True)) for row in rows]
    for k, sample in enumerate(samples):
        if k % _PATH_LENGTH:
            sample["carried"] = _carried_on(rules, samples[k - 1])
        else:
            # Every other path starts further on, where a count may pass the rule's limit.
            sample["carried"] = _raised(rules.start, int(sample["best"]) * (k // _PATH_LENGTH % 2))
    return samples


def _numbers(rng: np.random.Generator, source: Source, shape: tuple[int, int]) -> NDArray[Any]:
    """Small whole numbers, which tie; moderate and large ones; and those near the constants."""
    largest = _MODERATE if source.is_exponential else _LARGE
    most = _MODERATE if source.is_exponential else 1 << 16
    constants = sorted({0.0, *(abs(c) for c in source.constants if abs(c) <= most)})
    kinds = [
        rng.integers(-2, 3, shape),
        rng.uniform(-_MODERATE, _MODERATE, shape),
        rng.integers(-4 * largest, 4 * largest, shape) / 4,
        np.ceil(rng.choice(constants, shape)) * rng.choice([-1, 1], shape)
        + rng.integers(-1, 2, shape),
    ]
    return np.choose(rng.integers(len(kinds), size=shape[1]), kinds).astype(np.float32)


def _raised(start: Any, amount: int) -> Any:
    return tuple(n + amount for n in start) if isinstance(start, tuple) else start + amount


def _carried_on(rules: Rules, before: Sample) -> Any:
    """What a path carries after the sample `before`, as far as float32 holds it."""
    if rules.carry:
        with contextlib.suppress(ArithmeticError, LookupError, TypeError, ValueError):
            carried = rules._call("carry", before)
            numbers = carried if isinstance(carried, tuple) else (carried,)
            if all(math.isfinite(number) and abs(number) < 1 << 24 for number in numbers):
                held = [float(np.float32(n)) if isinstance(n, float) else n for n in numbers]
                return tuple(held) if isinstance(rules.start, tuple) else held[0]
    return rules.start


def _row(sample: Sample) -> list[float]:
    """The last 0 is the number that prune="stop" carries."""
    carried = sample["carried"] if isinstance(sample["carried"], tuple) else (sample["carried"],)
    return [*(sample.get(name, 0) for name in _COLUMNS), *carried, 0]


@functools.cache
def _sampler(compiled: ModuleType, seams: tuple[str, ...]) -> Callable[..., None]:
    """A kernel that calls each rule on each row, with the types that the list kernel passes."""
    carried = "".join(
        f"as_ints(splat(row[{len(_COLUMNS) + k}], lanes)), " for k in range(compiled.CARRIES)
    )
    lines = [
        "def sample_rules(data, rows, results):",
        "    for k in range(len(rows)):",
        "        row, lanes = pointer(rows[k]), lane_numbers(W)",
        f"        carried = ({carried})",
    ]
    for number, seam in enumerate(seams):
        call = f"compiled.rule_{seam}(pointer(data), {', '.join(map(_argument, OFFERED[seam]))})"
        lines += [
            f"        for j, {seam} in enumerate({call if seam in SEVERAL else f'({call},)'}):",
            f"            results[{number}, k, j] = first_lane({seam})",
        ]
    space: dict[str, Any] = vars(vectors) | {
        "W": W,
        "lane_numbers": lane_numbers,
        "pointer": pointer,
    }
    space |= {"__name__": compiled.__name__, "compiled": compiled}
    exec("\n".join(lines), space)
    return kernel(space["sample_rules"])


def _argument(name: str) -> str:
    if name == "carried":
        return name
    cell = f"row[{_COLUMNS.index(name)}]"
    if name in SAME_IN_ALL_LANES:
        return f"{cell} != 0" if name == "frozen" else f"int({cell})"
    return f"splat({cell}, lanes) != 0" if name in MASKS else f"splat({cell}, lanes)"
