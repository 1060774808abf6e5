"""A binary matrix, held as the positions of the ones in each row."""

import itertools
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from polarlab._codes.constraints import index_array


class SparseRows:
    """Row k has its ones at `sources[starts[k]:starts[k + 1]]`, in increasing order.

    >>> rows = SparseRows([[2, 0], [1]])
    >>> len(rows), rows.starts.tolist(), rows.dense(3).tolist()
    (2, [0, 2, 3], [[1, 0, 1], [0, 1, 0]])
    """

    def __init__(self, rows: Iterable[Sequence[int] | NDArray[np.int64]]) -> None:
        listed = list(rows)
        self.starts = index_array(np.cumsum([0, *map(len, listed)]), "Offsets")
        sources = index_array(list(itertools.chain.from_iterable(listed)), "A row of a matrix")
        self.sources = index_array(sources[np.lexsort((sources, self.row_of_sources))], "Positions")

    @classmethod
    def of(cls, matrix: ArrayLike) -> "SparseRows":
        """From a matrix of zeros and ones."""
        bits, rows = np.asarray(matrix), cls([])
        rows.starts = index_array(np.append(0, np.count_nonzero(bits, axis=1).cumsum()), "Offsets")
        rows.sources = index_array(np.nonzero(bits)[1], "Positions")
        return rows

    @property
    def row_of_sources(self) -> NDArray[np.int64]:
        """The row of each entry of `sources`."""
        return np.repeat(np.arange(len(self)), np.diff(self.starts))

    def dense(self, width: int) -> NDArray[np.uint8]:
        """The matrix, with `width` columns."""
        matrix = np.zeros((len(self), width), np.uint8)
        matrix[self.row_of_sources, self.sources] = 1
        return matrix

    def tolist(self) -> list[list[int]]:
        sources = self.sources.tolist()
        return [sources[start:end] for start, end in itertools.pairwise(self.starts.tolist())]

    def __len__(self) -> int:
        return len(self.starts) - 1

    def __repr__(self) -> str:
        return f"<{len(self)} rows with {len(self.sources)} ones>"
