"""From records to the lines of a figure, for any pair of axes."""

import itertools
import logging
from collections.abc import Callable, Sequence
from typing import Any

import attrs

from polarlab._errors import InputError
from polarlab._report import along, bounds, curves, quantities
from polarlab._report.curves import Curve
from polarlab._report.estimates import best_estimates
from polarlab._report.lines import Drawing, Layer, Line, bound_lines, curve_lines
from polarlab._report.quantities import REQUIRED, has, measure, quantity_label
from polarlab._report.required import required_drawing
from polarlab._results.grouping import curve_labels
from polarlab._results.record import Record
from polarlab._results.spec import KINDS
from polarlab.figures import Figure, axis_label

_log = logging.getLogger("polarlab")


def drawing(
    records: Sequence[Record],
    x: str | None,
    ys: Sequence[str],
    targets: Sequence[float],
    bound: Any,
) -> Drawing:
    """The quantities `ys` against `x`, by default the channel parameter that varies."""
    parts = bounds.parts_of(bound)
    if parts and not (ys[0] == REQUIRED or quantities.is_rate(records, ys[0])):
        raise InputError(f"A bound is on the BLER, so it has no place beside {ys[0]}.")
    if parts and x and not quantities.is_setting(x):
        raise InputError(f"A bound has no value of {x}.")
    records = best_estimates(records, "bler" if ys[0] == REQUIRED else ys[0])
    records = _having(records, x) if x else records
    if REQUIRED not in ys and any(has(record, y) for record in records for y in ys):
        _warn_of([record for record in records if not any(has(record, y) for y in ys)], ys[0])
    if REQUIRED in ys:
        records = curves.without_false_alarms(records)
    families = curves.titled_curves(records)
    if REQUIRED in ys:
        return required_drawing(_only_family(families)[1], x, targets, parts)
    if x is None:
        return _waterfalls(*_only_family(families), ys, parts)
    if len(families) == 1 and all(x == f"channel.{c.parameter}" for c in families[0][1]):
        return _waterfalls(*families[0], ys, parts)
    setting = x if quantities.is_setting(x) else _traced_by(records, families)
    pairs = zip(records, curve_labels(records), strict=True)
    title, found = along.sweeps_along([attrs.evolve(r, label=text) for r, text in pairs], setting)
    layers = _layers(ys, lambda record: measure(record, x).value)
    lines = curve_lines(found, layers) + bound_lines(parts, found, layers[:1])
    parameter = x.removeprefix("channel.") if x.startswith("channel.") else None
    return Drawing(lines, quantity_label(x), quantities.y_label(ys, records), title, parameter)


def figures_of(records: Sequence[Record], bound: Any = ()) -> list[Figure]:
    """A figure of the BLER for each channel parameter that is an x axis, if it can be drawn."""
    families = [one for one in curves.titled_curves(records) if len(one[1]) <= curves.MOST_CURVES]
    drawn = (_waterfalls(*family, ["bler"], bounds.parts_of(bound)) for family in families)
    return [Figure([x.series for x in d.lines], d.xlabel, d.ylabel, d.title, True) for d in drawn]


def _only_family(families: Sequence[tuple[str, list[Curve]]]) -> tuple[str, list[Curve]]:
    if not families:
        raise InputError("There is nothing to draw: no result has frames and a channel value.")
    return curves.largest(families)


def _having(records: Sequence[Record], name: str) -> list[Record]:
    _warn_of([record for record in records if not has(record, name)], name)
    return [record for record in records if has(record, name)]


def _warn_of(lacking: Sequence[Record], name: str) -> None:
    kind = next((kind for kind in KINDS if name.startswith(f"{kind}.")), "decoder")
    parts = dict.fromkeys(record.specs[kind].name for record in lacking)
    if parts:
        _log.warning(f"Points with no {name} are left out: those of {', '.join(parts)}.")


def _traced_by(
    records: Sequence[Record], families: Sequence[tuple[str, list[Curve]]]
) -> str | None:
    """What moves along a curve whose axes are both measured: the channel, if it varies."""
    swept = (curve.parameter for _, found in families for curve in found if len(curve.x) > 1)
    return next((f"channel.{name}" for name in swept), None) or along.busiest(records, None)


def _waterfalls(title: str, found: Sequence[Curve], ys: Sequence[str], parts: list[Any]) -> Drawing:
    parameter = found[0].parameter
    places = {id(r): x for curve in found for x, r in zip(curve.x, curve.records, strict=True)}
    lines = curve_lines(found, _layers(ys, lambda record: places[id(record)]))
    for part, style in zip(parts, itertools.cycle(bounds.STYLES), strict=False):
        lines += [Line(series, part) for series in bounds.bound_lines(part, found, style)]
    ylabel = quantities.y_label(ys, (record for curve in found for record in curve.records))
    return Drawing(lines, axis_label(parameter), ylabel, title, parameter)


def _layers(ys: Sequence[str], x_of: Callable[[Record], float]) -> list[Layer]:
    def layer(k: int, y: str) -> Layer:
        note = quantity_label(y) if k else ""
        return Layer(note, lambda r: (x_of(r), measure(r, y)), bounds.at_point)

    return list(itertools.starmap(layer, enumerate(ys)))
