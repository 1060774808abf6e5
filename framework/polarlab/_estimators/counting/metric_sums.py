"""Asks a metric for its counts in a way that makes them independent of batching.

Whole numbers add in any order. A sum of floats depends on which frames a metric is given together,
so those are always the same: a *group*, the frames that share a block and a page. Groups' sums
are then added exactly. A range that starts inside a group counts as the difference between two
beginnings of that group, so the ranges that make up a group add to exactly its own sum.
"""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from polarlab._errors import MalformedError
from polarlab._estimators.counting import spans
from polarlab._estimators.run_frames import decoded_rows
from polarlab._parts.crashes import labelled
from polarlab._parts.interfaces import Batch, Metric
from polarlab._results import sums

Counts = dict[str, NDArray[Any]]


def group_size(frame: int, page_size: int) -> int:
    """The size of the group that holds `frame`. It starts at a multiple of that."""
    return min(spans.block_size(frame), page_size)


def rows_of(batch: Batch, start: int, stop: int) -> Batch:
    """The part of a batch from frame number `start` up to `stop`."""
    if stop - start == len(batch.messages):
        return batch
    rows = slice(start - batch.first_frame, stop - batch.first_frame)
    arrays = batch.messages[rows], batch.codewords[rows], batch.llrs[rows]
    return Batch(batch.code, *arrays, decoded_rows(batch.decoded, rows), start)


def counter_sum(values: NDArray[Any]) -> tuple[int | Fraction, int | Fraction]:
    """The exact sum and the maximum of a decoder's counter."""
    if values.dtype.kind == "f":
        return sums.of_floats(values.astype(np.float64)), Fraction(float(values.max()))
    most = int(values.max())
    if max(most, -int(values.min())) * len(values) >> 63:
        return sum(values.tolist()), most
    return int(values.sum(dtype=np.int64)), most


def counts_of(metric: Metric, batch: Batch) -> Counts:
    """A metric's checked answer."""
    counts = metric.count(batch)
    if not isinstance(counts, Mapping) or not all(isinstance(key, str) for key in counts):
        raise MalformedError("did not return a dict from names to counts")
    arrays = {key: np.asarray(values) for key, values in counts.items()}
    for key, values in arrays.items():
        is_wide = values.dtype == object and all(type(v) is int for v in values.flat)
        if values.dtype.kind not in "biuf" and not is_wide:
            raise MalformedError(f"returned '{key}' as {values.dtype}, not real numbers,")
    return arrays


class MetricSums:
    """One metric's sums over a span. Floats wait until its end, as exact addition is slow."""

    def __init__(self, metric: Metric, page_size: int) -> None:
        self.metric, self._page_size, self.has_floats = metric, page_size, False
        self._counts_of = labelled("metric", metric, counts_of)
        self._total: sums.Sums = {}
        self._floats: dict[tuple[str, tuple[int, ...]], list[NDArray[np.float64]]] = {}

    def add(self, batch: Batch, start: int, stop: int) -> None:
        """Count frames of one group. With floats, the batch must hold its earlier ones too."""
        lead = start % group_size(start, self._page_size) if self.has_floats else 0
        first = max(start - lead, batch.first_frame)
        if first < start:
            earlier = self._counts_of(self.metric, rows_of(batch, first, start))
            self._take({k: _undone(v) for k, v in earlier.items() if not _is_maximum(k)})
        self._take(self._counts_of(self.metric, rows_of(batch, first, stop)))

    def pop(self) -> sums.Sums:
        """The sums since the last call."""
        total = self._total
        for (key, _), rows in self._floats.items():
            stacked = np.stack(rows)
            stacked = stacked.max(axis=0, keepdims=True) if _is_maximum(key) else stacked
            total = sums.add(total, {key: sums.of_floats(stacked)})
        self._total, self._floats = {}, {}
        return total

    def _take(self, counts: Counts) -> None:
        whole = {}
        for key, values in counts.items():
            if values.dtype.kind == "f":
                self._floats.setdefault((key, values.shape), []).append(values.astype(np.float64))
                self.has_floats = True
            else:
                whole[key] = sums.of_integers(values)
        self._total = sums.add(self._total, whole)


def _is_maximum(key: str) -> bool:
    return key.endswith(" (maximum)")


def _undone(values: NDArray[Any]) -> NDArray[Any]:
    """What takes a count back. An infinity or a NaN stays in any sum."""
    if values.dtype.kind == "f":
        return np.where(np.isfinite(values), -values, 0)
    return np.asarray(0 - np.asarray(sums.of_integers(values)))
