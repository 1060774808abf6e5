"""The channel that curves need for a target BLER, drawn against anything else."""

import logging
import math
from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

from polarlab._errors import InputError
from polarlab._report import along, bounds, curves, quantities
from polarlab._report.curves import Curve
from polarlab._report.lines import Drawing, Layer, bound_lines, curve_lines
from polarlab._report.quantities import REQUIRED, measure, quantity_label
from polarlab._results.estimate import Estimate
from polarlab._results.grouping import label_of
from polarlab._results.record import Record
from polarlab.figures import Typeset, axis_label
from polarlab.figures._axes import tick_mathematics

_log = logging.getLogger("polarlab")
_ABSENT = Estimate(math.nan, math.nan, math.nan)


def required_drawing(
    waterfalls: Sequence[Curve], x: str | None, targets: Sequence[float], parts: list[Any]
) -> Drawing:
    """Each point is the crossing of a whole curve, for which its first record stands."""
    parameter = waterfalls[0].parameter
    firsts = [attrs.evolve(c.records[0], label=label_of(c.records)) for c in waterfalls]
    by_first = dict(zip(map(id, firsts), waterfalls, strict=True))
    if x == f"channel.{parameter}":
        raise InputError(f"{REQUIRED} is a value of {parameter}, so choose another --x.")
    setting = x if x and quantities.is_setting(x) else along.busiest(firsts, parameter)
    if (across := x or setting) is None:
        raise InputError(f"{REQUIRED} needs a number that varies as --x, such as code.K.")
    searched = {key: curve.parameter for key, curve in by_first.items()}
    title, found = along.sweeps_along(firsts, setting, searched)

    def layer(target: float) -> Layer:
        def basis(record: Record) -> Sequence[Record]:
            crossing = (curve := by_first[id(record)]).crossing(target)
            return curves.around(curve, crossing.value) if crossing else []

        return Layer(
            f"BLER {_short(target)}" if len(targets) > 1 else "",
            lambda record: _crossing_point(by_first[id(record)], across, target),
            lambda bound, record: bounds.at_target(bound, by_first[id(record)], target),
            basis,
        )

    layers = list(map(layer, targets))
    if not (lines := curve_lines(found, layers)):
        raise InputError(
            f"No curve crosses BLER {' or '.join(map(_short, targets))}. `run --target-bler` finds"
            " the points on either side."
        )
    lines += bound_lines(parts, found, layers)
    return Drawing(lines, quantity_label(across), _required_label(parameter, targets), title, None)


def _crossing_point(curve: Curve, x: str, target: float) -> tuple[float, Estimate]:
    """A measured x is interpolated to the crossing."""
    values = [measure(record, x).value for record in curve.records]
    if (crossing := curve.crossing(target)) is None:
        _log.warning(f"{curve.label} does not cross BLER {_short(target)}, so it gives no point.")
        return values[0], _ABSENT
    if math.isinf(crossing.high - crossing.low):
        _log.warning(f"{curve.label} has too few errors for an interval at BLER {_short(target)}.")
    return float(np.interp(crossing.value, curve.x, values)), crossing


def _short(bler: float) -> str:
    return np.format_float_scientific(bler, trim="-", exp_digits=1)


def _required_label(parameter: str, targets: Sequence[float]) -> str:
    axis, bler = axis_label(parameter), _short(targets[0])
    form = "{} at BLER {}" if len(targets) == 1 else "{} at each BLER"
    if not isinstance(axis, Typeset):
        return form.format(axis, bler)
    return Typeset(form.format(axis, bler), form.format(axis.tex, f"${tick_mathematics(bler)}$"))
