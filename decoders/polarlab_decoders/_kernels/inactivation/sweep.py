"""One SC pass over affine forms, with W frames in the lanes.

Once the erasures are fixed SC is linear, so each coefficient of a form goes through it by itself.
A pass carries one word of 31 coefficients, whose sign bit marks an erasure. More variables take
more passes.
"""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from polarlab.compiled import inline, kernel
from polarlab.compiled.simd import SIGN, Rows, Vector, W, lane_numbers, rows, where
from polarlab_decoders._kernels.inactivation.patterns import CHUNK, Words
from polarlab_decoders._kernels.inactivation.sums import LEAF, Sums, add_run, finish_sum

COEFFICIENTS = 31


class Checks(NamedTuple):
    """The equations that the code imposes: its frozen bits, and its CRC."""

    frozen: NDArray[np.bool_]
    sums: Sums
    crc_constants: Words


class Forms(NamedTuple):
    """One word of every form, in one row for each position and one column for each frame."""

    beliefs: Words  # those of a node of size s, in rows s to 2s - 1
    x: Words
    #: Before a pass, the values of erased information bits, and 0 elsewhere. After it, the values
    #: of all information bits, and at frozen bits and from N on, the forms that must be 0.
    u: Words
    tables: Words


@inline
def _f(a: Vector, b: Vector) -> Vector:
    return (a ^ b) | (a & SIGN)


@inline
def _g(a: Vector, b: Vector, left: Vector) -> Vector:
    return where(b < 0, a ^ left, b)


@inline
def receive(ones: Words, erased: Words, word: int | np.int64, forms: Forms) -> None:
    """Clear u and set the root's beliefs. An output is a constant, which only word 0 holds."""
    lanes, N = lane_numbers(W), len(forms.x)
    root, constant = rows(forms.beliefs, lanes) + N, 0 if word else 1
    for i in range(len(forms.u)):
        rows(forms.u, lanes)[i] = 0
    for chunk in range(len(ones)):
        bits, flags = rows(ones, lanes)[chunk], rows(erased, lanes)[chunk]
        for k in range(CHUNK):
            root[CHUNK * chunk + k] = (bits >> k & constant) | flags >> k << COEFFICIENTS


@inline
def _descend(beliefs: Rows, x: Rows, i: int, N: int) -> None:
    """Find the beliefs of the leaf that starts at bit i."""
    size = i & -i if i else N
    if i:
        node, parent, left = beliefs + size, beliefs + 2 * size, x + (i - size)
        for k in range(size):
            node[k] = _g(parent[k], parent[size + k], left[k])
    while size > LEAF:
        size >>= 1
        node, parent = beliefs + size, beliefs + 2 * size
        for k in range(size):
            node[k] = _f(parent[k], parent[size + k])


@inline
def _ascend(x: Rows, done: int) -> None:
    """Encode the nodes above the leaves that end with the first `done` bits."""
    for level in range(trailing_zeros(LEAF), trailing_zeros(done)):
        size = 1 << level
        left = x + (done - 2 * size)
        for k in range(size):
            left[k] = left[k] ^ left[size + k]


@inline
def _decide(checks: Checks, u: Rows, i: int, belief: Vector) -> Vector:
    if checks.frozen[np.uint64(i)]:
        value = finish_sum(checks.sums, i, u)
        u[i] = value ^ belief
        return value
    u[i] = where(belief < 0, u[i], belief)
    return u[i]


# The nodes within a leaf are spelled out, so that they stay in registers.


@inline
def _two(checks: Checks, u: Rows, i: int, a: Vector, b: Vector) -> tuple[Vector, ...]:
    left = _decide(checks, u, i, _f(a, b))
    right = _decide(checks, u, i + 1, _g(a, b, left))
    return left ^ right, right


@inline
def _four(checks: Checks, u: Rows, i: int, y: tuple[Vector, ...]) -> tuple[Vector, ...]:
    v = _two(checks, u, i, _f(y[0], y[2]), _f(y[1], y[3]))
    w = _two(checks, u, i + 2, _g(y[0], y[2], v[0]), _g(y[1], y[3], v[1]))
    return v[0] ^ w[0], v[1] ^ w[1], w[0], w[1]


@inline
def _leaf(checks: Checks, u: Rows, i: int, y: Rows, x: Rows) -> None:
    v = _four(checks, u, i, (_f(y[0], y[4]), _f(y[1], y[5]), _f(y[2], y[6]), _f(y[3], y[7])))
    z = _g(y[0], y[4], v[0]), _g(y[1], y[5], v[1]), _g(y[2], y[6], v[2]), _g(y[3], y[7], v[3])
    w = _four(checks, u, i + 4, z)
    for k in range(4):
        x[k], x[4 + k] = v[k] ^ w[k], w[k]


@kernel
def sweep(checks: Checks, forms: Forms, first: int | np.int64) -> None:
    """Run SC from the root's beliefs. `first` is the first bit of u that may be other than 0."""
    lanes, N, run = lane_numbers(W), len(forms.x), 0
    beliefs, x, u = rows(forms.beliefs, lanes), rows(forms.x, lanes), rows(forms.u, lanes)
    for i in range(0, N, LEAF):
        _descend(beliefs, x, i, N)
        _leaf(checks, u, i, beliefs + LEAF, x + i)
        _ascend(x, i + LEAF)
        if checks.sums.run_ends[run] == i + LEAF:
            if i + LEAF > first:
                add_run(checks.sums, run, u, rows(forms.tables, lanes))
            run += 1
    for i in range(N, N + len(checks.crc_constants)):
        u[i] = finish_sum(checks.sums, i, u)
