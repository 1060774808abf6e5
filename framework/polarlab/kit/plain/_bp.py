"""Belief propagation as the papers state it, with every message of the graph in an array."""

import functools
from collections.abc import Sequence
from typing import Literal

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from polarlab._codes.code import Code
from polarlab.kit.plain._textbook import Arithmetic, Bits, Floats, f
from polarlab.maths.polar import transform

Positions = NDArray[np.int64]


@attrs.frozen(eq=False)
class Belief:
    """One frame's row of `kit.Beliefs`."""

    codeword: Bits
    soft_x: Floats
    iterations: int
    converged: bool
    extrinsic_u: Floats | None = None


class _PolarGraph:
    """Column 0 is the channel's, and column k + 1 follows stage stages[k]. Column n is u's."""

    def __init__(self, N: int, stages: Sequence[int], arithmetic: Arithmetic) -> None:
        self.stages, self.arithmetic = stages, arithmetic
        self.to_u, self.to_x = np.zeros((2, len(stages) + 1, N))
        self.weights = np.ones((2, len(stages), N))

    def _pairs(self, k: int, node: Positions) -> tuple[Positions, Positions]:
        upper = node[node >> self.stages[k] & 1 == 0]
        return upper, upper + (1 << self.stages[k])

    def _check(self, a: Floats, b: Floats, direction: int, k: int, at: Positions) -> Floats:
        return self.weights[direction, self.stages[k], at] * f(a, b, self.arithmetic)

    def upper_to_u(self, k: int, node: Positions) -> None:
        (i, j), L, R = self._pairs(k, node), self.to_u[k], self.to_x[k + 1]
        self.to_u[k + 1, i] = self._check(L[i], L[j] + R[j], 0, k, i)

    def lower_to_u(self, k: int, node: Positions) -> None:
        (i, j), L, R = self._pairs(k, node), self.to_u[k], self.to_x[k + 1]
        self.to_u[k + 1, j] = L[j] + self._check(L[i], R[i], 0, k, j)

    def both_to_x(self, k: int, node: Positions) -> None:
        (i, j), L, R = self._pairs(k, node), self.to_u[k], self.to_x[k + 1]
        self.to_x[k, i] = self._check(R[i], R[j] + L[j], 1, k, i)
        self.to_x[k, j] = R[j] + self._check(R[i], L[i], 1, k, j)

    def sweep_to_x(self, positions: Positions) -> None:
        for k in reversed(range(len(self.stages))):
            self.both_to_x(k, positions)

    def bp(self, positions: Positions) -> None:
        for k in range(len(self.stages)):
            self.upper_to_u(k, positions)
            self.lower_to_u(k, positions)
        self.sweep_to_x(positions)

    def scan(self, node: Positions, k: int = 0) -> None:
        if k < len(self.stages):
            upper, lower = self._pairs(k, node)
            self.upper_to_u(k, node)
            self.scan(upper, k + 1)
            self.lower_to_u(k, node)
            self.scan(lower, k + 1)
            self.both_to_x(k, node)


def bp(
    code: Code,
    llrs: ArrayLike,
    iterations: int = 50,
    arithmetic: Arithmetic = "exact",
    *,
    weights: ArrayLike = 1,
    stages: Sequence[int] | None = None,
    schedule: Literal["bp", "scan"] = "bp",
    early_stop: bool = True,
    priors: ArrayLike = 0,
) -> Belief:
    """`kit.bp` for one frame."""
    n, positions = code.N.bit_length() - 1, np.arange(code.N)
    graph = _PolarGraph(code.N, range(n - 1, -1, -1) if stages is None else stages, arithmetic)
    graph.to_x[n, code.frozen_mask] = np.inf
    graph.sweep_to_x(positions)  # what the frozen bits imply by themselves
    graph.to_u[0], graph.to_x[n] = llrs, np.where(code.frozen_mask, np.inf, priors)

    for done, graph.weights in enumerate(np.broadcast_to(weights, (iterations, 2, n, code.N)), 1):
        getattr(graph, schedule)(positions)
        on_u, on_x = graph.to_u[n] + graph.to_x[n], graph.to_u[0] + graph.to_x[0]
        from_u, from_x = transform(on_u <= 0), (on_x <= 0).astype(np.uint8)
        agree = np.array_equal(from_u, from_x) and on_u.all() and on_x.all()
        converged = bool(agree and code.crc_ok(from_u))
        if (converged and early_stop) or done == iterations:
            break
    return Belief(from_x if code.systematic else from_u, on_x, done, converged, graph.to_u[n])


def tanner_bp(
    code: Code,
    llrs: ArrayLike,
    iterations: int = 50,
    arithmetic: Arithmetic = "exact",
    *,
    weights: ArrayLike = 1,
    early_stop: bool = True,
) -> Belief:
    """`kit.tanner_bp` for one frame."""
    assert code.checks is not None
    channel, sources = np.array(llrs, np.float64), code.checks.sources
    checks = np.split(np.arange(len(sources)), code.checks.starts[1:-1])
    edges_at = [np.flatnonzero(sources == position) for position in range(code.N)]
    to_positions, to_checks = np.zeros((2, len(sources)))
    check_node = functools.partial(f, arithmetic=arithmetic)

    for done, factors in enumerate(np.broadcast_to(weights, (iterations, len(sources))), 1):
        for edge, position in enumerate(sources):
            others = edges_at[position][edges_at[position] != edge]
            to_checks[edge] = channel[position] + to_positions[others].sum()
        for edges in checks:
            # Row k holds what edge k is told by each edge, with certainty in place of its own.
            told = np.where(np.eye(len(edges), dtype=bool), np.inf, to_checks[edges])
            to_positions[edges] = factors[edges] * functools.reduce(check_node, told.T)
        on_x = channel + np.bincount(sources, to_positions, code.N)
        x = (on_x <= 0).astype(np.uint8)
        satisfied = not any(x[sources[edges]].sum() % 2 for edges in checks)
        converged = bool(satisfied and on_x.all() and code.crc_ok(x))
        if (converged and early_stop) or done == iterations:
            break
    return Belief(x, on_x, done, converged)
