"""The paired verdict: of the frames that two curves both ran, those that only one of them lost."""

import bisect
import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from polarlab._report.curves import Curve
from polarlab._results.record import Failures

_LEVEL = 0.05
_COUNTS = ("frames", "only_a", "only_b", "both")


class _Lost(NamedTuple):
    """One seed's failures. `mask` has a bit for each frame that any curve lost there."""

    failures: Failures
    mask: int


#: A curve's failures by seed, under what else fixes the messages and the noise: K, E, the channel.
_Losses = dict[tuple[int, int, str], dict[int, _Lost]]


def paired(curves: Sequence[Curve], reference: Curve | None = None) -> Iterator[dict[str, Any]]:
    """For each pair that shares frames, the counts and the verdict: in all, and in `points`."""
    losses = dict(zip(map(id, curves), _losses(curves), strict=True))
    for a, b in pairs_of(curves, reference):
        of_a, of_b = losses[id(a)], losses[id(b)]
        points: list[dict[str, Any]] = [
            {"channel": traffic[-1]} | _judged(counts, a, b)
            for traffic in of_a
            if traffic in of_b and (counts := _counts(of_a[traffic], of_b[traffic]))["frames"]
        ]
        if points:
            total = {key: sum(point[key] for point in points) for key in _COUNTS}
            yield {"a": a.label, "b": b.label} | _judged(total, a, b) | {"points": points}


def pairs_of(curves: Sequence[Curve], reference: Curve | None) -> Iterable[tuple[Curve, Curve]]:
    """Every two curves, or each other curve with the reference."""
    if reference is None:
        return itertools.combinations(curves, 2)
    return [(curve, reference) for curve in curves if curve is not reference]


def p_value(only_a: int, only_b: int) -> float:
    """McNemar's exact two-sided test: the chance of so uneven a split if each side is as likely.

    >>> p_value(0, 6)
    0.03125
    """
    from scipy.special import betainc

    fewer, more = sorted((only_a, only_b))
    return 1.0 if fewer == more else min(2 * float(betainc(more, fewer + 1, 0.5)), 1.0)


def _losses(curves: Sequence[Curve]) -> list[_Losses]:
    """Masks are made once, as the pairs are many more than the curves."""
    losses: list[_Losses] = [{} for _ in curves]
    sharing: dict[tuple[Any, int], list[tuple[dict[int, _Lost], Failures]]] = {}
    for curve, own in zip(curves, losses, strict=True):
        for record in curve.records:
            by_seed = own.setdefault(traffic := (record.K, record.E, record.channel), {})
            for seed, failures in record.failures.items():
                sharing.setdefault((traffic, seed), []).append((by_seed, failures))
    for (_, seed), members in sharing.items():
        lists = [np.array(failures.indices, np.int64) for _, failures in members]
        everyone = np.unique(np.concatenate(lists))
        for (by_seed, failures), indices in zip(members, lists, strict=True):
            is_lost = np.zeros(len(everyone), bool)
            is_lost[np.searchsorted(everyone, indices)] = True
            by_seed[seed] = _Lost(failures, int.from_bytes(np.packbits(is_lost).tobytes()))
    return losses


def _judged(counts: dict[str, int], a: Curve, b: Curve) -> dict[str, Any]:
    p = p_value(counts["only_a"], counts["only_b"])
    better = a.label if counts["only_a"] < counts["only_b"] else b.label
    return counts | {"p_value": p, "better": better if p < _LEVEL else None}


def _counts(a: dict[int, _Lost], b: dict[int, _Lost]) -> dict[str, int]:
    counts = dict.fromkeys(_COUNTS, 0)
    for seed in a.keys() & b.keys():
        shared = _overlap(a[seed].failures, b[seed].failures)
        both = (a[seed].mask & b[seed].mask).bit_count()
        counts["frames"] += sum(stop - start for start, stop in shared)
        counts["only_a"] += _within(a[seed].failures, shared) - both
        counts["only_b"] += _within(b[seed].failures, shared) - both
        counts["both"] += both
    return counts


def _overlap(a: Failures, b: Failures) -> list[tuple[int, int]]:
    """The ranges of frames whose outcome is known on both sides."""
    meetings = ((max(s, t), min(e, f)) for s, e in a.ranges for t, f in b.ranges)
    return [(start, stop) for start, stop in meetings if start < stop]


def _within(failures: Failures, ranges: list[tuple[int, int]]) -> int:
    lost = failures.indices
    return sum(bisect.bisect_left(lost, end) - bisect.bisect_left(lost, at) for at, end in ranges)
