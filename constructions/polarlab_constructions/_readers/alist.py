"""MacKay's alist format for sparse matrices."""

import itertools

import attrs
import numpy as np

from polarlab import limits
from polarlab.textfiles import Row
from polarlab_constructions._readers.array import Array
from polarlab_constructions._readers.sequence import Sequence


def is_alist(path: str, rows: list[Row]) -> bool:
    """Whether the first four lines are the sizes, the largest weights, and the lists of weights."""
    lines = itertools.groupby((row for row in rows if row.cells), lambda row: row.line)
    first = [[cell for row in line for cell in row.cells] for _, line in itertools.islice(lines, 4)]
    lengths = [str(len(cells)) for cells in first]
    has_the_form = lengths[:2] == ["2", "2"] and first[0] == lengths[2:] != ["2", "2"]
    return has_the_form or path.lower().endswith(".alist")


def array(path: str, rows: list[Row]) -> Array:
    """The matrix. Its columns and its rows are both listed, and the two lists must agree."""
    numbers = Sequence(path, rows)
    (width,) = numbers.take(1, 1, limits.DENSE_LENGTH, "a size")
    (height,) = numbers.take(1, 1, limits.FILE_BYTES // width, "a size")
    numbers.take(2, 0, max(width, height), "the largest weight")
    column_weights = numbers.take(width, 0, height, "a column's weight")
    row_weights = numbers.take(height, 0, width, "a row's weight")

    def ones(weight: int, size: int) -> list[int]:
        positions = numbers.take(weight, 1, size, "an index", padded=True)
        if len(set(positions)) < weight:
            raise numbers.error("expected each index once.")
        return sorted(position - 1 for position in positions)

    matrix = np.zeros((height, width), np.uint8)
    for column, weight in enumerate(column_weights):
        matrix[ones(weight, height), column] = 1
    for row, weight in enumerate(row_weights):
        if ones(weight, width) != np.flatnonzero(matrix[row]).tolist():
            raise numbers.error(f"row {row + 1} disagrees with the lists of the columns.")
    numbers.finish("the last row", padded=True)
    return attrs.evolve(Array.of(path, "alist", matrix), kind="parity-check")
