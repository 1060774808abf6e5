"""Linear algebra over GF(2), on matrices of zeros and ones."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

__all__ = ["null_space", "product", "random_bits", "rank", "row_reduce"]


def row_reduce(
    matrix: ArrayLike, columns: ArrayLike | None = None
) -> tuple[NDArray[np.uint8], list[int]]:
    """The reduced row echelon form, and its pivot columns, one for each leading row.

    Pivots are sought among `columns`, in that order (by default all, from the left).

    >>> row_reduce([[1, 1, 0], [1, 0, 1], [0, 1, 1]])[1]
    [0, 1]
    """
    bits = np.asarray(matrix, np.uint8)
    rows, width = np.packbits(bits, axis=1), bits.shape[1]
    pivots: list[int] = []
    for column in range(width) if columns is None else np.asarray(columns).tolist():
        rank = len(pivots)
        if rank == len(rows):
            break
        ones = np.flatnonzero(rows[:, column >> 3] & (128 >> (column & 7)))
        if len(ones) == 0 or ones[-1] < rank:
            continue
        chosen = ones[np.searchsorted(ones, rank)]
        rows[ones[ones != chosen]] ^= rows[chosen]
        rows[[rank, chosen]] = rows[[chosen, rank]]
        pivots.append(column)
    return np.unpackbits(rows, axis=1, count=width), pivots


def rank(matrix: ArrayLike) -> int:
    """The rank."""
    return len(row_reduce(matrix)[1])


def null_space(matrix: ArrayLike) -> NDArray[np.uint8]:
    """A basis, in rows, of the vectors v with matrix . v = 0."""
    reduced, pivots = row_reduce(matrix)
    free = np.setdiff1d(np.arange(reduced.shape[1]), pivots)
    basis = np.zeros((len(free), reduced.shape[1]), np.uint8)
    basis[np.arange(len(free)), free] = 1
    basis[:, pivots] = reduced[: len(pivots), free].T
    return basis


def product(left: ArrayLike, right: ArrayLike) -> NDArray[np.uint8]:
    """The matrix product. It goes through float32, which counts exactly to 2^24, for speed."""
    counts = np.asarray(left, np.float32) @ np.asarray(right, np.float32)
    return (counts.astype(np.int32) & 1).astype(np.uint8)


def random_bits(rng: np.random.Generator, rows: int, columns: int) -> NDArray[np.uint8]:
    """A matrix of uniform bits, from the generator's raw words, which no numpy version changes."""
    words = np.asarray(rng.bit_generator.random_raw(-(-rows * columns // 64)), "<u8")
    return np.unpackbits(words.view(np.uint8), count=rows * columns).reshape(rows, columns)
