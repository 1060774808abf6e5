"""The metric `cost`: the distribution of a decoder's work."""

from collections.abc import Mapping
from typing import Any, ClassVar

import attrs
import numpy as np
from numpy.typing import NDArray

import polarlab
from polarlab_metrics._shared import wide_histograms

_PERCENTS = {"median": 50, "p99": 99, "max": 100}


@attrs.frozen
class Cost:
    """Statistics of each count of a decoder's work.

    It reports the mean, the median, the 99th percentile and the maximum of every counter, and of
    every field of the trace `cost`. A percentile is the least value that so many frames do not
    exceed. Above 4,095, or for floats, it can be up to 0.8% too high, and is then shown with a ~.
    Means and maxima are always exact.

    >>> counts = Cost().count_columns({"passes": np.array([1, 1, 1, 17])})
    >>> Cost().report(counts, frames=4)["summary"]
    {'passes: mean / median / 99% / max': '5 / 1 / 17 / 17'}
    """

    wants: ClassVar = ("cost",)
    blind: ClassVar = True
    revision: ClassVar = 2

    def count(self, batch: polarlab.Batch) -> dict[str, Any]:
        trace = batch.decoded.traces.get("cost")
        fields = {} if trace is None else _fields(np.asarray(trace))
        return self.count_columns({**fields, **batch.decoded.counters})

    def count_columns(self, columns: Mapping[str, NDArray[Any]]) -> dict[str, Any]:
        """The counts of named columns, which have one number for each frame."""
        counts: dict[str, Any] = {}
        for name, values in columns.items():
            counts |= wide_histograms.count(name, np.asarray(values))
        return counts

    def report(self, counts: Mapping[str, Any], frames: int) -> dict[str, Any]:
        figures = {name: _figures(table) for name, table in wide_histograms.join(counts).items()}
        summary = {f"{name}: mean / median / 99% / max": _cell(f) for name, f in figures.items()}
        return figures | {"summary": summary or "none: the decoder counts nothing"}


def _fields(trace: NDArray[Any]) -> dict[str, NDArray[Any]]:
    names = trace.dtype.names
    if not names or any(trace.dtype[name].kind not in "biu" for name in names):
        raise polarlab.InputError(
            "The trace 'cost' must be a structured array with named integer fields, such as"
            f" [('passes', 'i8')], not {trace.dtype}."
        )
    return {name: trace[name] for name in names}


def _figures(table: wide_histograms.Histogram) -> dict[str, Any]:
    figures: dict[str, Any] = {"mean": table.mean}
    for name, percent in _PERCENTS.items():
        low, figures[name] = table.percentile(percent)
        if percent < 100:
            figures[f"{name}_low"] = low
    return figures


def _cell(figures: Mapping[str, Any]) -> str:
    mean = figures["mean"]
    words = [f"{mean:.4g}" if abs(mean) < 1000 else f"{mean:,.0f}"]
    for name in _PERCENTS:
        is_rounded = figures.get(f"{name}_low", figures[name]) != figures[name]
        word = f"{figures[name]:.4g}" if isinstance(figures[name], float) else f"{figures[name]:,}"
        words.append(f"~{word}" if is_rounded else word)
    return " / ".join(words)
