"""The reference implementation of `kit.pool`: a path is its bits, and every LLR is computed afresh.

A search that is written for `kit.pool` runs on this module unchanged, as plain Python.
"""

import attrs
import numpy as np
from numpy.typing import ArrayLike

from polarlab._codes.code import Code
from polarlab._parts import build
from polarlab.kit.plain._textbook import Arithmetic, Bits, Floats, f, g, penalty
from polarlab.maths.polar import transform

__all__ = [
    "Pool",
    "advance",
    "branch",
    "create",
    "depth",
    "extend",
    "frozen_value",
    "llr",
    "metric",
    "passes_crc",
    "pop",
    "push",
    "read_codeword",
    "release",
    "start",
]


@attrs.define(eq=False)
class Pool:
    """`paths` holds the bits of u and the metric of each path."""

    code: Code
    arithmetic: Arithmetic
    bit_by_bit: bool
    llrs: Floats = attrs.field(factory=lambda: np.zeros(0))
    paths: dict[int, tuple[Bits, float]] = attrs.field(factory=dict)
    queue: list[tuple[float, int]] = attrs.field(factory=list)
    next_number: int = 0


def create(
    code: Code | str, width: int, arithmetic: Arithmetic = "min-sum", *, bit_by_bit: bool = False
) -> Pool:
    """A pool for one block of `code`. It holds any number of paths, whatever the `width`."""
    return Pool(build.code(code).block, arithmetic, bit_by_bit)


def start(pool: Pool, llrs: ArrayLike) -> int:
    """Forget all paths, and return the empty path of this frame."""
    pool.llrs, pool.next_number = np.asarray(llrs, np.float64), 1
    pool.paths, pool.queue = {0: (np.zeros(0, np.uint8), 0.0)}, []
    return 0


def advance(pool: Pool, path: int) -> int:
    """Take a path through the frozen bits to its next decision. Returns that bit, or N."""
    while depth(pool, path) < pool.code.N and not pool.bit_by_bit:
        if (bit := frozen_value(pool, path)) < 0:
            break
        extend(pool, path, bit)
    return depth(pool, path)


def branch(pool: Pool, path: int, bit: int) -> int:
    """A new path that goes on with `bit` from an advanced one."""
    pool.paths[pool.next_number] = _extended(pool, path, bit)
    pool.next_number += 1
    return pool.next_number - 1


def extend(pool: Pool, path: int, bit: int) -> None:
    """Let an advanced path itself go on with `bit`."""
    pool.paths[path] = _extended(pool, path, bit)


def release(pool: Pool, path: int) -> None:
    """Forget a path."""
    del pool.paths[path]


def push(pool: Pool, path: int, score: float) -> None:
    """Put a path into the queue, whose best is last."""
    pool.queue.append((score, path))
    pool.queue.sort(key=lambda entry: -entry[0])


def pop(pool: Pool) -> int:
    """Take the path of least score from the queue, the latest of equals. If it is empty, -1."""
    return pool.queue.pop()[1] if pool.queue else -1


def depth(pool: Pool, path: int) -> int:
    """The number of bits of u that a path has decided."""
    return len(pool.paths[path][0])


def metric(pool: Pool, path: int) -> float:
    """The sum of the penalties of a path's bits."""
    return pool.paths[path][1]


def llr(pool: Pool, path: int) -> float:
    """The LLR of the bit that an advanced path is to decide."""
    node, u = pool.llrs, pool.paths[path][0]
    while len(node) > 1:
        a, b = np.split(node, 2)
        if len(u) < len(a):
            node = f(a, b, pool.arithmetic)
        else:
            node, u = g(a, b, transform(u[: len(a)])), u[len(a) :]
    return float(node[0])


def frozen_value(pool: Pool, path: int) -> int:
    """The value that the next bit must have, or -1 if it is free."""
    u = pool.paths[path][0]
    if not pool.code.frozen_mask[len(u)]:
        return -1
    return int(u[pool.code.constraints.sources_of(len(u))].sum() % 2)


def read_codeword(pool: Pool, path: int, out: Bits) -> None:
    """Write the mother codeword of a path that was advanced to the end into `out`."""
    out[:] = transform(pool.paths[path][0])


def passes_crc(pool: Pool, path: int) -> bool:
    """Whether a path that was advanced to the end passes every CRC."""
    return bool(pool.code.crc_ok(transform(pool.paths[path][0])))


def _extended(pool: Pool, path: int, bit: int) -> tuple[Bits, float]:
    u, before = pool.paths[path]
    added = penalty(np.array(llr(pool, path)), bit, pool.arithmetic)
    return np.append(u, np.uint8(bit)), before + float(added)
