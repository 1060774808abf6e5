"""The matrices of a code: its outer check, its systematic form and its inverse message map."""

import functools

import numpy as np
from numpy.typing import NDArray

from polarlab import limits
from polarlab._codes import partitions
from polarlab._codes.constraints import delays
from polarlab._codes.layout import Layout
from polarlab._codes.sparse import SparseRows
from polarlab._errors import InputError
from polarlab.maths import gf2, polar

Bits = NDArray[np.uint8]


def outer_check(code: Layout) -> tuple[Bits, Bits]:
    """The CRCs as equations H x = c on a mother codeword."""
    checks = np.zeros((code.crc_bits, code.N), np.uint8)
    if code.crc is None:
        return checks, np.zeros(0, np.uint8)
    matrix, constant = partitions.crc_map(code)
    on_word = np.hstack([matrix.T, np.eye(code.crc_bits, dtype=np.uint8)])
    on_word = on_word[:, np.argsort(partitions.places(code))]
    if (holders := pivots(code)) is not None:
        checks[:, holders] = on_word
        return checks, constant
    if code.message_map is not None:
        on_word = gf2.product(on_word, inverse_message_map(code))
    checks[:, code.information] = on_word
    if code.convolution is not None:
        _substitute_convolution(code, checks, delays(code.convolution))
    return polar.checks_on_codeword(checks), constant


def _substitute_convolution(code: Layout, checks: Bits, taps: list[int]) -> None:
    """Turn forms in v into forms in u, by v_i = u_i + the sum of c_j v_(i-j)."""
    for i in code.information[::-1].tolist():
        for j in taps:
            if j <= i and not code.frozen_mask[i - j]:
                checks[:, i - j] ^= checks[:, i]


@functools.lru_cache(maxsize=4)
def inverse_message_map(code: Layout) -> Bits:
    """Row j marks the information bits of u whose sum is bit j of the word."""
    assert code.message_map is not None
    size = len(code.information)
    augmented = np.hstack([code.message_map.dense(size), np.eye(size, dtype=np.uint8)])
    reduced, found = gf2.row_reduce(augmented, np.arange(size))
    if len(found) < size:
        raise InputError("The message map gives two messages the same codeword.")
    return reduced[:, size:]


def pivots(code: Layout) -> NDArray[np.int64] | None:
    """Where a systematic codeword holds the message and its CRC."""
    if not code.systematic:
        return None
    return systematic_form(code)[0] if code.constraints else code.information


@functools.lru_cache(maxsize=4)
def systematic_form(code: Layout) -> tuple[NDArray[np.int64], Bits]:
    """The pivots, and the matrix that takes the codeword's bits on them to u's information bits.

    Pivots are taken from the information set while that is possible, and then from the other
    positions, those that are sent first.
    """
    rows = len(code.information)
    unsent = np.zeros(code.N, bool) if code.sent is None else ~np.isin(np.arange(code.N), code.sent)
    preference = np.lexsort((-np.arange(code.N), unsent, code.frozen_mask))
    augmented = np.hstack([_basis(code), np.eye(rows, dtype=np.uint8)])
    reduced, found = gf2.row_reduce(augmented, preference)
    return np.sort(found), reduced[np.argsort(found), code.N :]


def _basis(code: Layout) -> Bits:
    """The mother codeword of each information bit of u."""
    rows = len(code.information)
    u = np.zeros((rows, code.N), np.uint8)
    u[np.arange(rows), code.information] = 1
    targets = np.repeat(code.constraints.rows, np.diff(code.constraints.starts))
    u[np.searchsorted(code.information, code.constraints.sources), targets] = 1
    return polar.transform(u)


def require_checks(code: Layout, checks: SparseRows) -> None:
    """Refuse checks that define another code than the frozen bits do."""
    limits.require("N of a code with checks", code.N, limits.DENSE_LENGTH)
    limits.require("N times the number of checks", code.N * len(checks), limits.FILE_BYTES)
    matrix = checks.dense(code.N)
    matrix[:, code.shortened] = 0
    are_all = gf2.rank(matrix) == code.N - len(code.shortened) - len(code.information)
    if not are_all or gf2.product(matrix, _basis(code).T).any():
        raise InputError("The checks and the frozen bits do not define the same code.")
