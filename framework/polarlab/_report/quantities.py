"""What can go on an axis: the BLER, a metric that reports a value, or any numeric column."""

import math
import numbers
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from polarlab._errors import InputError, unknown
from polarlab._results import metrics
from polarlab._results.estimate import Estimate
from polarlab._results.flat import row_of
from polarlab._results.record import Record
from polarlab._results.spec import KINDS, last_key
from polarlab.figures import Typeset, axis_label

#: The channel parameter at which a curve crosses a target BLER.
REQUIRED = "required"
SIZES = ("N", "K", "E")

_LABELS = {
    "bler": "BLER",
    "N": Typeset("Mother length N", "Mother length $N$"),
    "K": Typeset("Payload K (bits)", "Payload $K$ (bits)"),
    "E": Typeset("Bits sent E", "Bits sent $E$"),
    "decoder.L": Typeset("List size L", "List size $L$"),
}
_STATISTICS = {"mean": "Mean", "median": "Median", "p99": "99th percentile of", "max": "Most"}


def columns(record: Record) -> dict[str, float]:
    """The numbers in a record's row of `Results.rows`."""
    row = row_of(record)
    numeric = (key for key, value in row.items() if isinstance(value, numbers.Real))
    return {key: float(row[key]) for key in numeric if not isinstance(row[key], bool)}


def resolved(records: Sequence[Record], name: str, axis: str) -> str:
    """The one spelling of a quantity: a metric goes by its name, and a size by its letter."""
    metric = name.removeprefix("metrics.").removesuffix(".value")
    reports = (_report_of(record, metric) for record in records)
    if any(_value_of(report) is not None for report in reports):
        return metric
    if name.removeprefix("code.") in SIZES:
        return name.removeprefix("code.")
    if name == REQUIRED and axis == "x":
        raise InputError(f"{REQUIRED} goes on the y axis.")
    if name != REQUIRED and not any(name in columns(record) for record in records):
        known = dict.fromkeys(key for record in records for key in columns(record))
        if endings := [key for key in known if key.endswith(f".{name}")]:
            raise InputError(f"There is no column '{name}'. Did you mean {' or '.join(endings)}?")
        choices = [*known, REQUIRED] if axis == "y" else known
        raise unknown(f"column for {axis}", name, choices)
    return name


def is_setting(name: str) -> bool:
    """Whether the user chose this quantity, and no run measured it."""
    return name in SIZES or name.partition(".")[0] in KINDS


def is_rate(records: Sequence[Record], name: str) -> bool:
    return name == "bler" or any(_report_of(record, name) is not None for record in records)


def quantity_label(name: str) -> str:
    """What an axis or a legend calls it.

    >>> quantity_label("counters.attempts.mean"), quantity_label("decoder.T")
    ('Mean attempts', 'T')
    """
    family, _, rest = name.partition(".")
    if family == "decoder" and last_key(rest) == "L":
        return _LABELS["decoder.L"]
    if family == "channel":
        return axis_label(rest)
    if not rest:
        return _LABELS.get(name) or metrics.label_of(name)
    counted, _, statistic = rest.rpartition(".")
    if statistic not in _STATISTICS:
        return rest
    if family == "metrics" and "." in counted:  # what follows the metric's name says enough
        counted = counted.partition(".")[2]
    return f"{_STATISTICS[statistic]} {counted}"


def y_label(names: Sequence[str], records: Iterable[Record] = ()) -> str:
    """The first quantity, and those after it that are not a share of frames as the BLER is."""
    first, *others = names
    records = list(records)
    others = [name for name in others if not metrics.is_block_rate(name)]
    kinds = {bool(record.sent) for record in records}
    rate = "False alarm rate" if kinds == {True} else "BLER, false alarm rate"
    texts = [
        rate if name == "bler" and True in kinds else _metric_label(records, name)
        for name in (first, *others)
    ]
    return ", ".join(texts) if others else texts[0]


def _metric_label(records: Sequence[Record], name: str) -> str:
    """A report may have a `label` of its own. Reports with different ones measure other things."""
    reports = (_report_of(record, name) for record in records)
    default = quantity_label(name)
    labels = {str(r.get("label", default)) for r in reports if isinstance(r, Mapping)}
    if len(labels) > 1:
        raise InputError(
            f"The metric '{name}' is {' at some points and '.join(sorted(labels))} at others."
            " Choose points of one kind, or give the metric's parameters."
        )
    return labels.pop() if labels else default


def _report_of(record: Record, name: str) -> Any:
    """A metric's report, or None. `name:key=value` also finds one that has those fields."""
    if name in record.metrics or ":" not in name:
        return record.metrics.get(name)
    metric, _, parameters = name.partition(":")
    report = record.metrics.get(metric)
    fields = {f"{k}={v}" for k, v in report.items()} if isinstance(report, Mapping) else set()
    return report if fields.issuperset(parameters.split(",")) else None


def has(record: Record, name: str) -> bool:
    return name == "bler" or _report_of(record, name) is not None or name in columns(record)


def measure(record: Record, name: str) -> Estimate:
    """A quantity's estimate, with NaN for what the record does not hold.

    A metric can be drawn if it reports a number, or `value` with perhaps `low` and `high`.
    """
    if name == "bler":
        return record.estimate
    if (report := _report_of(record, name)) is None:
        return Estimate(columns(record).get(name, math.nan), math.nan, math.nan)
    if (value := _value_of(report)) is None:
        if isinstance(report, Mapping) and "value" in report:
            return Estimate(math.nan, math.nan, math.nan)
        fields = [key for key in columns(record) if key.startswith(f"metrics.{name}.")]
        advice = f" Choose a number of it, as in --y {fields[0]}." if fields else ""
        raise InputError(
            f"The metric '{name}' reports no single value, so it cannot be drawn.{advice}"
        )
    ends = report if isinstance(report, Mapping) else {}
    return Estimate(value, ends.get("low", math.nan), ends.get("high", math.nan))


def _value_of(report: object) -> float | None:
    value = report.get("value") if isinstance(report, Mapping) else report
    return float(value) if isinstance(value, numbers.Real) else None


def require_counted(records: Sequence[Record], metric: str) -> None:
    """Refuse a metric that none of `records` holds, or that is not the same thing in all."""
    if not any(has(record, metric) for record in records):
        counted = {name for record in records for name in record.metrics}
        raise unknown("metric in these results", metric, ["bler", *sorted(counted)])
    _metric_label(records, metric)
