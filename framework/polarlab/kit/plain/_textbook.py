"""SC and SCL decoding as the paper states them."""

from collections.abc import Callable, Sequence
from typing import Literal

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from polarlab._codes.code import Code
from polarlab.maths.polar import transform

Arithmetic = Literal["min-sum", "exact"]
Floats = NDArray[np.float64]
Bits = NDArray[np.uint8]


def f(a: Floats, b: Floats, arithmetic: Arithmetic) -> Floats:
    """The check node."""
    least, most = np.minimum(abs(a), abs(b)), np.maximum(abs(a), abs(b))
    sign = np.sign(a) * np.sign(b)
    if arithmetic == "min-sum":
        return sign * least
    with np.errstate(invalid="ignore", divide="ignore"):
        correction = np.log1p(np.exp(-most - least)) - np.log1p(np.exp(least - most))
        small = 2 * np.arctanh(np.tanh(a / 2) * np.tanh(b / 2))
    return np.where(least < 1, small, sign * (least + np.nan_to_num(correction)))


def g(a: Floats, b: Floats, bits: Bits) -> Floats:
    """The variable node. Infinities that disagree give 0."""
    signed = np.where(bits, -a, a)
    with np.errstate(invalid="ignore"):
        return np.where(signed == -b, 0, signed + b)


def penalty(llrs: Floats, bits: ArrayLike, arithmetic: Arithmetic) -> Floats:
    """What each decision adds to its path's metric: exactly, -ln Pr(bit | y, the bits before)."""
    against = np.where(bits, llrs, -llrs)
    return np.maximum(against, 0) if arithmetic == "min-sum" else np.logaddexp(0, against)


def scaled(llrs: ArrayLike, arithmetic: Arithmetic) -> Floats:
    """Min-sum ignores scale, so LLRs of one magnitude become 1, and their sums stay exact."""
    values = np.array(llrs, np.float64)
    magnitudes = np.unique(abs(values[np.isfinite(values) & (values != 0)]))
    return values / magnitudes[0] if arithmetic == "min-sum" and len(magnitudes) == 1 else values


Leaf = Callable[[int, Floats], tuple[Bits, NDArray[np.intp]]]


def _walk(
    llrs: Floats, at: int, leaf: Leaf, arithmetic: Arithmetic
) -> tuple[Bits, NDArray[np.intp]]:
    """Decode the node whose first bit is `at`, given one row of LLRs for each path.

    Returns each surviving path's codeword of the node, and the row that it descends from.
    """
    if llrs.shape[1] == 1:
        bits, parents = leaf(at, llrs[:, 0])
        return bits[:, None], parents
    a, b = np.hsplit(llrs, 2)
    left, first = _walk(f(a, b, arithmetic), at, leaf, arithmetic)
    right, second = _walk(g(a[first], b[first], left), at + a.shape[1], leaf, arithmetic)
    return np.hstack([left[second] ^ right, right]), first[second]


def _frozen_values(code: Code, u: Bits, i: int) -> Bits:
    return np.bitwise_xor.reduce(u[:, code.constraints.sources_of(i)], axis=1)


@attrs.frozen(eq=False)
class Path:
    """SC's decisions, and the LLR that each bit had."""

    u: Bits
    codeword: Bits
    bit_llrs: Floats


def sc(
    code: Code, llrs: ArrayLike, arithmetic: Arithmetic = "min-sum", forced: ArrayLike | None = None
) -> Path:
    """Decide each information bit by its LLR, 1 on a tie, unless `forced` holds 0 or 1 for it."""
    given = np.full(code.N, -1) if forced is None else np.asarray(forced)
    u, bit_llrs = np.zeros((1, code.N), np.uint8), np.zeros(code.N)

    def leaf(i: int, llr: Floats) -> tuple[Bits, NDArray[np.intp]]:
        bit_llrs[i] = llr[0]
        u[:, i] = _frozen_values(code, u, i) if code.frozen_mask[i] else llr <= 0
        if given[i] >= 0:
            u[:, i] = given[i]
        return u[:, i], np.zeros(1, np.intp)

    codewords, _ = _walk(scaled(llrs, arithmetic)[None], 0, leaf, arithmetic)
    return Path(u[0], codewords[0], bit_llrs)


@attrs.define(eq=False)
class PathList:
    """The list of SCL decoding. Paths stand in descending order of u, read as a binary number.

    `history[i]` holds the paths and their metrics after bit i, if it was asked for. `lowest_cut`
    is the least metric of any path that was dropped, and `margin` the least distance between a
    path that was kept and one that was dropped.

    A variant also gives `reports`, as `reports["sums"][i]`; `sizes[i]`, the list's size after the
    step that ends with bit i; `sorts`, the forks with more candidates than room; and `sound`,
    whether each path passed the checks part-way.
    """

    code: Code
    u: Bits
    metrics: Floats
    lowest_cut: float = np.inf
    margin: float = np.inf
    history: list[tuple[Bits, Floats]] = attrs.field(factory=list)
    reports: dict[str, dict[int, Floats]] = attrs.field(factory=dict)
    sizes: dict[int, int] = attrs.field(factory=dict)
    sound: NDArray[np.bool_] | bool = True
    sorts: int = 0

    @property
    def codewords(self) -> Bits:
        return transform(self.u)

    @property
    def eligible_metrics(self) -> Floats:
        """The metrics, but infinite where the CRC fails."""
        checks, constants = self.code.outer_check
        passes = (self.codewords @ checks.T & 1 == constants).all(axis=1)
        return np.where(passes & self.sound, self.metrics, np.inf)

    @property
    def failed(self) -> bool:
        """Whether no possible path passes the CRC."""
        return bool(np.isinf(self.eligible_metrics).all())

    @property
    def best(self) -> int:
        """The first path of least metric that passes the CRC or, if none does, of them all."""
        return int(np.argmin(self.metrics if self.failed else self.eligible_metrics))

    @property
    def unique(self) -> bool:
        """The paper's rule for the BEC: no path as good as the answer was dropped or remains."""
        least = self.eligible_metrics.min(initial=np.inf)
        return bool(least < self.lowest_cut and (self.eligible_metrics == least).sum() == 1)


def scl(
    code: Code,
    llrs: ArrayLike,
    L: int | Sequence[int],
    arithmetic: Arithmetic = "min-sum",
    *,
    history: bool = False,
) -> PathList:
    """Extend each path by both values of an information bit, and keep the L of least metric.

    Of equal metrics the earlier path wins: the one with a 1 where the two first differ. `L` may
    hold one size for each bit.
    """
    sizes = np.broadcast_to(L, code.N)
    paths = PathList(code, np.zeros((1, code.N), np.uint8), np.zeros(1))

    def leaf(i: int, llr: Floats) -> tuple[Bits, NDArray[np.intp]]:
        parents = np.arange(len(llr))
        if code.frozen_mask[i]:
            bits = _frozen_values(code, paths.u, i)
        else:
            parents, bits = np.repeat(parents, 2), np.tile(np.array([1, 0], np.uint8), len(llr))
        metrics = paths.metrics[parents] + penalty(llr[parents], bits, arithmetic)
        kept = parents if code.frozen_mask[i] else _survivors(paths, metrics, sizes[i])
        paths.u, paths.metrics = paths.u[parents[kept]], metrics[kept]
        paths.u[:, i] = bits[kept]
        if history:
            paths.history.append((paths.u[:, : i + 1], paths.metrics))
        return bits[kept], parents[kept]

    _walk(scaled(llrs, arithmetic)[None], 0, leaf, arithmetic)
    return paths


def _survivors(paths: PathList, metrics: Floats, size: int) -> NDArray[np.intp]:
    order = np.argsort(metrics, kind="stable")
    if len(order) > size and np.isfinite(dropped := metrics[order[size]]):
        paths.lowest_cut = min(paths.lowest_cut, dropped)
        paths.margin = min(paths.margin, dropped - metrics[order[size - 1]])
    return np.sort(order[:size])
