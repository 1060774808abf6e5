"""Flooding BP on the Tanner graph of a parity-check matrix.

A check tells each of its positions the sum, in GF(2), of what the others told it. The sign is the
product of their signs. For the size, each incoming LLR m becomes the probability that its sign is
wrong, p = 1 / (1 + exp(|m|)). The sum of two bits is wrong with probability p + q - 2 p q, and
ln((1 - p) / p) turns the result into an LLR. This is the tanh rule, with no loss of precision in
float32 where tanh is close to 1. Min-sum takes the least |m| instead. Either way, sums over the
edges before and after each edge leave it out without a division.
"""

import functools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from polarlab.compiled import inline, kernel, simd
from polarlab.compiled.simd import SIGN, Rows, Vector, W, as_floats, as_ints, fma
from polarlab.kit._bp import lanes
from polarlab.kit._bp.lanes import Floats, Integers, Lanes, Results, Settings, Variant
from polarlab.kit.lanes import exact
from polarlab.kit.lanes.llrs import CERTAIN, aligned

#: The least probability of a wrong sign. Exact messages level off at 60, where p is 1e-26.
_SURE = 1e-30


class Graph(NamedTuple):
    """Check k is on the positions sources[starts[k]:starts[k + 1]], one for each of its edges."""

    starts: Integers
    sources: Integers


class Memory(NamedTuple):
    positions: Floats  # 3 N vectors: the channel's LLRs, the a posteriori ones, and the next such
    messages: Floats  # a vector for each edge, from its check to its position
    one_check: Floats  # 3 vectors for each edge of the check at hand
    x: Integers  # (N,): the decisions
    lanes: Lanes


def memory_for(graph: Graph, N: int) -> Memory:
    counts = 3 * N, len(graph.sources), 3 * int(np.diff(graph.starts).max(initial=0))
    positions, messages, one_check = (aligned(count * W, np.float32) for count in counts)
    return Memory(positions, messages, one_check, np.zeros(N, np.int64), lanes.idle_lanes())


@inline
def _doubt(llr: Vector, is_exact: bool) -> Vector:
    """What a check combines: the probability of a wrong sign or, for min-sum, |llr|."""
    if not is_exact:
        return abs(llr)
    root = exact.decay(llr * 0.5)  # squared, it levels off twice as late
    odds = root * root
    return odds / (1 + odds)


@inline
def _combined(p: Vector, q: Vector, is_exact: bool) -> Vector:
    return fma(p, fma(q, -2, 1), q) if is_exact else simd.lesser(p, q)


@inline
def _size(p: Vector, is_exact: bool) -> Vector:
    """Undo `_doubt`: with (1 - p) / p = 2^k r and r near 1, the LLR is k ln 2 + ln r."""
    if not is_exact:
        return p
    right = simd.greater(1 - p, p)
    k = (as_ints(right) - as_ints(p) + (1 << 22)) >> 23
    wrong = as_floats(as_ints(p) + (k << 23))
    z = (right - wrong) / (right + wrong)
    t = z * z  # ln r = 2 atanh(z), with |z| <= 1/5
    series = fma(t, fma(t, fma(t, 2 / 7, 2 / 5), 2 / 3), 2)
    return fma(simd.to_floats(k), math.log(2), z * series)


@inline
def _iterate(
    graph: Graph,
    fresh: int,
    totals: Rows,
    sums: Rows,
    settings: Settings,
    memory: Memory,
    variant: Variant,
) -> None:
    """Update every check from the `totals`, and add its new messages to the `sums`."""
    like = simd.lane_numbers(W)
    messages, held = simd.rows(memory.messages, like), simd.rows(memory.one_check, like)
    is_fresh, sources = simd.mask_of(fresh, like), simd.pointer(graph.sources)
    weights, is_exact = lanes.weights_of(settings, memory.lanes), variant.exact
    neutral = simd.splat(np.float32(_SURE if is_exact else CERTAIN), like)
    for check in range(len(graph.starts) - 1):
        first = graph.starts[check]
        degree = graph.starts[check + 1] - first
        incoming, doubts, before = held, held + degree, held + 2 * degree
        signs, running = like ^ like, neutral
        for j in range(degree):
            llr = totals[sources[first + j]] - simd.where(is_fresh, 0, messages[first + j])
            doubt = _doubt(llr, is_exact)
            incoming[j], doubts[j], before[j] = llr, doubt, running
            signs, running = signs ^ as_ints(llr), _combined(running, doubt, is_exact)
        running = neutral
        for j in range(degree - 1, -1, -1):
            size = _size(_combined(before[j], running, is_exact), is_exact)
            sign = (signs ^ as_ints(incoming[j])) & SIGN
            weight = lanes.weight(weights, first + j, variant)
            message = as_floats(as_ints(size) | sign) * weight
            messages[first + j] = message
            sums[sources[first + j]] += message
            running = _combined(running, doubts[j], is_exact)


@inline
def _unsatisfied(graph: Graph, x: Integers, lanes_in_doubt: int) -> int:
    """The lanes in which a check fails, as far as is needed to cover `lanes_in_doubt`."""
    failing, bits, sources = 0, simd.pointer(x), simd.pointer(graph.sources)
    for check in range(len(graph.starts) - 1):
        parity = 0
        for edge in range(graph.starts[check], graph.starts[check + 1]):
            parity ^= bits[sources[edge]]
        failing |= parity
        if not lanes_in_doubt & ~failing:
            break
    return failing


@functools.cache
def decoder(variant: Variant) -> Callable[..., None]:
    """The kernel for one variant."""

    def decode(
        llrs: Floats, graph: Graph, settings: Settings, memory: Memory, results: Results
    ) -> None:
        like, N, x = simd.lane_numbers(W), llrs.shape[1], memory.x
        channel = simd.rows(memory.positions, like)
        totals, sums = channel + N, channel + 2 * N
        waiting = busy = 0
        while busy or waiting < len(llrs):
            fresh, waiting = lanes.refill(llrs, waiting, busy, memory.lanes, simd.scalars(channel))
            busy |= fresh
            for j in range(N):
                totals[j] = simd.where(simd.mask_of(fresh, like), channel[j], sums[j])
                sums[j] = channel[j]

            _iterate(graph, fresh, totals, sums, settings, memory, variant)
            tied = 0
            for j in range(N):
                x[j] = simd.bits_of(sums[j] <= 0)
                tied |= simd.bits_of(sums[j] == 0)

            consistent = ~(tied | _unsatisfied(graph, x, busy & ~tied))
            busy ^= lanes.retire(
                busy, consistent, tied, x, simd.scalars(sums), settings, memory.lanes, results
            )

    return kernel(decode)
