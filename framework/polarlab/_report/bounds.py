"""Bounds on the BLER, followed along a simulated curve's channel parameter."""

import math
from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

from polarlab import capabilities
from polarlab._codes.code import Code
from polarlab._errors import InputError
from polarlab._parts import build
from polarlab._parts.fields import Parameter
from polarlab._parts.naming import spec_of
from polarlab._parts.nested import parameter_at, with_value
from polarlab._parts.specs import expand, single
from polarlab._report import labels
from polarlab._report.sweep import Sweep
from polarlab._results.estimate import Estimate
from polarlab._results.record import Record
from polarlab._results.spec import Spec
from polarlab.figures import Series
from polarlab.figures._series import Style

#: A bound that is computed for a figure is drawn through this many places.
_PLACES = 9
STYLES: tuple[Style, ...] = ("dashed", "line", "dashdot", "dotted")


def parts_of(bounds: Any) -> list[Any]:
    return expand("bound", bounds or ())


def label_of(bound: Any) -> str:
    return capabilities.label(bound) or spec_of(bound, short=True)


@attrs.frozen
class BoundCurve:
    """A bound as a function of one parameter of `channel`. It is of interest around `span`."""

    bound: Any
    code: Code
    channel: Any
    parameter: Parameter
    span: tuple[float, float]
    _known: dict[float, float] = attrs.field(factory=dict, init=False)

    @classmethod
    def along(cls, bound: Any, curve: Sweep) -> "BoundCurve":
        """Raises InputError if the bound does not hold for the curve's code and channel."""
        code, channel = _checked_parts(bound := single("bound", bound), curve.records[0])
        parameter = parameter_at(channel, curve.parameter)
        assert parameter is not None
        return cls(bound, code, channel, parameter, (curve.x[0], curve.x[-1]))

    def bler(self, x: float) -> float:
        """The bound at x. Between two values of a whole parameter, its log is interpolated."""
        if float in self.parameter.types:
            return self._at(float(x))
        whole, part = int(x // 1), x % 1
        return self._at(whole) ** (1 - part) * (self._at(whole + 1) ** part if part else 1)

    def crossing(self, bler: float) -> Estimate | None:
        """Where the bound is `bler`, or None if that is nowhere in the parameter's range."""
        from scipy.optimize import brentq

        def excess(x: float) -> float:
            return math.log(max(self.bler(x), 1e-300) / bler)

        low, high = self.span
        for _ in range(12):
            if excess(low) * excess(high) <= 0:
                x = float(brentq(excess, low, high, xtol=1e-5 * (self.span[1] - self.span[0])))
                return Estimate(x, x, x)
            low, high = self._widened(low, high, abs(excess(low)) - abs(excess(high)))
        return None

    def _widened(self, low: float, high: float, lean: float) -> tuple[float, float]:
        """Twice the range, towards the end that is nearer the target, within what is allowed."""
        least, most, width = self.parameter.low, self.parameter.high, high - low
        if lean <= 0:
            low = low - width if least is None else max(low - width, (low + least) / 2)
        if lean >= 0:
            high = high + width if most is None else min(high + width, (high + most) / 2)
        return low, high

    def _at(self, value: float) -> float:
        if value not in self._known:
            channel = with_value(self.channel, self.parameter.name, value)
            self._known[value] = float(self.bound.bler(self.code, channel))
        return self._known[value]


def setting_of(bound: Any, curve: Sweep) -> tuple[Any, int, int, Spec]:
    """Equal for curves that share a bound: their size and channel, and their code if it matters."""
    first = curve.records[0]
    code = (first.built_code or first.code) if capabilities.needs_code(bound) else None
    return code, first.E, first.K, first.specs["channel"].without(curve.parameter)


def bound_series(bound: Any, alike: Sequence[Sweep]) -> Series:
    """A bound across curves that share it, from their records if all of them hold it."""
    bound = single("bound", bound)
    key = spec_of(bound, short=True)
    points = [point for curve in alike for point in zip(curve.x, curve.records, strict=True)]
    values = {x: record.bounds[key] for x, record in points if key in record.bounds}
    places = sorted({x for x, _ in points})
    if len(values) < len(places):
        line = BoundCurve.along(bound, alike[0])
        values = {x: line.bler(x) for x in np.unique(np.linspace(places[0], places[-1], _PLACES))}
    places = sorted(values)
    return Series(
        label_of(bound), places, [values[x] for x in places], style="dashed", group="bounds"
    )


def bound_lines(bound: Any, found: Sequence[Sweep], style: Style) -> list[Series]:
    """A bound once for each setting: in its first curve's colour, or black if there is one."""
    sharing: dict[tuple[Any, ...], list[Sweep]] = {}
    for curve in found:
        sharing.setdefault(setting_of(bound, curve), []).append(curve)
    names = _setting_names(list(sharing), [alike[0] for alike in sharing.values()])
    lines = []
    for alike, name in zip(sharing.values(), names, strict=True):
        line = bound_series(bound, alike)
        group = found.index(alike[0]) if len(sharing) > 1 else "bounds"
        label = labels.join([line.label, name])
        lines.append(attrs.evolve(line, label=label, style=style, group=group))
    return lines


def at_point(bound: Any, record: Record) -> float:
    """The bound for a record's code and channel."""
    return float(bound.bler(*_checked_parts(bound, record)))


def at_target(bound: Any, curve: Sweep, bler: float) -> float:
    """The value of the curve's parameter at which the bound is `bler`, or NaN."""
    crossing = BoundCurve.along(bound, curve).crossing(bler)
    return crossing.value if crossing else math.nan


def _checked_parts(bound: Any, record: Record) -> tuple[Code, Any]:
    if record.sent:
        raise InputError("A bound is on the BLER, not on false alarms. Choose with --sent own.")
    code, channel = record.built_code or build.code(record.code), build.channel(record.channel)
    capabilities.check(bound, code, channel)
    return code, channel


def _setting_names(settings: list[tuple[Any, ...]], firsts: list[Sweep]) -> list[str]:
    _, channels = labels.contrast([setting[-1] for setting in settings])
    if settings[0][0] is not None:
        _, codes = labels.contrast([curve.records[0].specs["code"] for curve in firsts])
    else:
        sizes = [f"({E},{K})" for _, E, K, _ in settings]
        codes = sizes if len(set(sizes)) > 1 else [""] * len(sizes)
    return [labels.join(pair) for pair in zip(codes, channels, strict=True)]
