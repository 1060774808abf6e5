"""A pool of SC paths, for numba code that searches the decoding tree in an order of its own.

A path is a number. The pool does the LLR recursion, the partial sums, the dynamic frozen bits and
the CRC, and paths share their memory, so a branch takes a few nanoseconds. `kit.plain.pool` has the
same functions in plain Python. This is SC:

>>> import numpy as np, polarlab
>>> paths = create(polarlab.Code(4, [1, 3]), width=1)
>>> path = start(paths, np.float32([-3, 1, 2, 4]))
>>> while advance(paths, path) < 4:
...     extend(paths, path, llr(paths, path) <= 0)
>>> read_codeword(paths, path, codeword := np.empty(4, np.uint8))
>>> codeword.tolist(), metric(paths, path)
([1, 1, 0, 0], 1.0)
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

from polarlab.compiled import inline
from polarlab.compiled._pipelines import jit_on
from polarlab.compiled.simd import greater, lesser, scalars
from polarlab.kit._pool import memory, queue, steps
from polarlab.kit._pool.bias import expected_metrics
from polarlab.kit._pool.memory import (
    AT,
    DECIDING,
    FINISHED,
    FRESH,
    STATE,
    STATUS,
    SUMS,
    Pool,
    create,
    entries,
)
from polarlab.kit.lanes.llrs import CERTAIN

__all__ = [
    "Pool",
    "advance",
    "branch",
    "cost",
    "create",
    "depth",
    "expected_metrics",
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

Function = TypeVar("Function", bound=Callable[..., Any])


def _compiled(function: Function) -> Function:
    """For Python and numba code alike. Counting references to the pool's arrays would be slow."""
    with jit_on():
        return cast(Function, numba.njit(function, forceinline=True, _nrt=False))


@_compiled
def start(pool: Pool, llrs: NDArray[np.float32]) -> int:
    """Forget all paths, and return the empty path of the frame with these N LLRs."""
    if len(llrs) != pool.N:
        raise ValueError("A pool starts from the N LLRs of one frame.")
    memory.clear(pool)
    queue.clear(pool)
    root, level = memory.new_state(pool, 0), memory.top_level(pool, 0)
    vectors = memory.llrs_of(pool, root, level)
    for j in range(len(llrs)):
        scalars(vectors)[j] = llrs[j]
    steps.fill_vector(scalars(vectors), pool.N)
    for v in range(memory.vectors_in(level)):
        vectors[v] = lesser(greater(vectors[v], -CERTAIN), CERTAIN)
    for k in range(pool.sum_words):
        entries(pool, root)[SUMS + k] = 0
    steps.descend(pool, 0, vectors, vectors[0], level)
    return memory.new_path(pool, root, FRESH, 0.0)


@_compiled
def advance(pool: Pool, path: int) -> int:
    """Take a path through the frozen bits to its next decision. Returns that bit, or else N."""
    row = memory.path_of(pool, path)
    state, status, total = row[STATE], row[STATUS], memory.metric_in(row)
    while status >= 0 or not memory.plan_at(pool, entries(pool, state)[AT])[memory.STOPS]:
        state, added = steps.step(pool, state, status)
        status, total = FRESH, total + added
    i = entries(pool, state)[AT]
    row[STATE], row[STATUS] = state, DECIDING if i < pool.N else FINISHED
    row[memory.METRIC] = np.float64(total).view(np.int64)
    return i


@_compiled
def branch(pool: Pool, path: int, bit: int) -> int:
    """A new path that goes on with `bit` from an advanced one, which stays as it is.

    Its metric is known at once. All other work waits until it is advanced.
    """
    state = _deciding(pool, path)
    child = memory.new_path(pool, state, DECIDING, metric(pool, path))
    entries(pool, state)[memory.USERS] += 1
    extend(pool, child, bit)
    return child


@_compiled
def extend(pool: Pool, path: int, bit: int) -> None:
    """Let an advanced path itself go on with `bit`. That saves a `branch` and a `release`."""
    state, decision, row = _deciding(pool, path), int(bit != 0), memory.path_of(pool, path)
    added = steps.penalty(pool, _llr_of(pool, state) * steps.sign_of(decision))
    row[STATUS] = decision
    row[memory.METRIC] = np.float64(memory.metric_in(row) + added).view(np.int64)


@_compiled
def release(pool: Pool, path: int) -> None:
    """Give a path's memory back. The paths that branched from it stay valid."""
    memory.free_path(pool, path)


@_compiled
def push(pool: Pool, path: int, score: float) -> None:
    """Put a path into the pool's priority queue, which `start` empties."""
    memory.path_of(pool, path)
    queue.push(pool, path, score)


@_compiled
def pop(pool: Pool) -> int:
    """Take the path of least score from the queue, the latest of equals. If it is empty, -1."""
    return queue.pop(pool)


@_compiled
def depth(pool: Pool, path: int) -> int:
    """The number of bits of u that a path has decided."""
    row = memory.path_of(pool, path)
    return entries(pool, row[STATE])[AT] + (row[STATUS] >= 0)


@_compiled
def metric(pool: Pool, path: int) -> float:
    """The sum of the penalties of a path's bits, as in SCL."""
    return memory.metric_in(memory.path_of(pool, path))


@_compiled
def llr(pool: Pool, path: int) -> float:
    """The LLR of the bit that an advanced path is to decide."""
    return _llr_of(pool, _deciding(pool, path))


@_compiled
def frozen_value(pool: Pool, path: int) -> int:
    """The value that the next bit must have, or -1 if it is free. See `bit_by_bit`."""
    state = _deciding(pool, path)
    i = entries(pool, state)[AT]
    return steps.frozen_bit(pool, state, i) if memory.plan_at(pool, i)[memory.IS_FROZEN] else -1


@_compiled
def read_codeword(pool: Pool, path: int, out: NDArray[np.uint8]) -> None:
    """Write the mother codeword of a path that was advanced to the end into the N bits `out`."""
    if len(out) != pool.N:
        raise ValueError("A mother codeword has N bits.")
    signs = scalars(memory.word_of(pool, _finished(pool, path), memory.top_level(pool, 0)))
    for j in range(len(out)):
        out[j] = signs[j] < 0


@_compiled
def passes_crc(pool: Pool, path: int) -> bool:
    """Whether a path that was advanced to the end passes every CRC. With no CRC, all do."""
    sums, wrong = entries(pool, _finished(pool, path) + SUMS), 0
    mask, wanted = memory.column_of(pool, pool.N), memory.column_of(pool, pool.N + 1)
    for k in range(pool.sum_words):
        wrong |= (sums[k] & mask[k]) ^ wanted[k]
    return wrong == 0


@_compiled
def cost(pool: Pool) -> tuple[int, int]:
    """The f updates and the g updates since `start`. A frozen node that is taken whole has none."""
    return pool.table[memory.F_UPDATES], pool.table[memory.G_UPDATES]


@inline
def _llr_of(pool: Pool, state: int) -> float:
    return scalars(memory.llrs_of(pool, state, 0))[0]


@inline
def _deciding(pool: Pool, path: int) -> int:
    """The state of a path that stands before a decision."""
    row = memory.path_of(pool, path)
    if row[STATUS] != DECIDING:
        raise ValueError("This path has no bit to decide: advance it first, and stop at N.")
    return row[STATE]


@inline
def _finished(pool: Pool, path: int) -> int:
    """The state of a path that has reached the end."""
    row = memory.path_of(pool, path)
    if row[STATUS] != FINISHED:
        raise ValueError("This path is not finished: advance has yet to return N for it.")
    return row[STATE]
