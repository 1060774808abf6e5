"""`polarlab.compare`."""

import itertools
from collections.abc import Iterable, Sequence
from typing import Any

import attrs

from polarlab._errors import InputError
from polarlab._report import bounds
from polarlab._report.comparison_tables import Rows, lines_of
from polarlab._report.curves import (
    Curve,
    positive_rates,
    require_few,
    targets_of,
    titled_curves,
    without_false_alarms,
)
from polarlab._report.paired import paired
from polarlab._report.selection import Selection, Selector, Sources, lists_selectors
from polarlab._results.estimate import Estimate
from polarlab._results.spec import last_key


@attrs.frozen
class Comparison:
    """Rows as `compare --json` prints them; docs/plots.md lists the fields. It prints as tables."""

    crossings: Rows = attrs.field(factory=list)
    gaps: Rows = attrs.field(factory=list)
    paired: Rows = attrs.field(factory=list)

    def __str__(self) -> str:
        return "\n".join(text for text, _ in lines_of((self.crossings, self.gaps, self.paired), 80))

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        """The tables, in a notebook."""
        printer.text(str(self))


@lists_selectors
def compare(
    results: Sources,
    target_bler: float | Iterable[float] | None = None,
    *,
    bound: Any = None,
    **selectors: Selector,
) -> Comparison:
    """Where the curves in records or folders cross each BLER, their gaps, and paired verdicts.

    The default target is the lowest power of ten among those that the most curves cross. `bound`
    takes specs of bounds. The other keywords choose curves, as in `Results.select`.
    """
    targets, parts = targets_of(target_bler), bounds.parts_of(bound)
    records = Selection.of(selectors).load(results)
    families = titled_curves(without_false_alarms(records))
    if not families:
        raise InputError("There is nothing to compare: no result has frames and a channel value.")
    comparison = Comparison()
    for _, found in families:
        require_few(found)
        for bler in targets or [_deepest_target(found)]:
            pairs = itertools.combinations(found, 2)
            comparison.crossings.extend(_crossing_row(curve, bler) for curve in found)
            comparison.gaps.extend(_gap_row(a, b, b.label, bler) for a, b in pairs)
            for part in parts:
                comparison.gaps.extend(_bound_rows(found, part, bler))
        comparison.paired.extend(
            {"kind": "paired", "parameter": found[0].parameter} | row for row in paired(found)
        )
    return comparison


def _deepest_target(found: Sequence[Curve]) -> float:
    spans = list(map(positive_rates, found))
    return max(
        (float(f"1e-{power}") for power in range(1, 16)),
        key=lambda bler: (
            crossed := sum(len(span) > 1 and min(span) <= bler <= max(span) for span in spans),
            -bler if crossed else bler,
        ),
    )


def _crossing_row(curve: Curve, bler: float) -> dict[str, Any]:
    first, crossing, rates = curve.records[0], curve.crossing(bler), positive_rates(curve)
    names = {"kind": "crossing", "curve": curve.label, "code": first.code, "decoder": first.decoder}
    return names | _fields(curve, bler, crossing) | {"lowest_bler": min(rates, default=None)}


def _bound_rows(found: Sequence[Curve], bound: Any, bler: float) -> Rows:
    lines = {bounds.setting_of(bound, c): bounds.BoundCurve.along(bound, c) for c in found}
    label = bounds.label_of(bound)
    return [_gap_row(curve, lines[bounds.setting_of(bound, curve)], label, bler) for curve in found]


def _gap_row(a: Curve, b: Any, label: str, bler: float) -> dict[str, Any]:
    kind = "gap" if isinstance(b, Curve) else "bound-gap"
    return {"kind": kind, "a": a.label, "b": label} | _fields(a, bler, a.gap(b, bler))


def _fields(curve: Curve, bler: float, estimate: Estimate | None) -> dict[str, Any]:
    numbers = attrs.asdict(estimate) if estimate else dict.fromkeys(("value", "low", "high"))
    unit = "dB" if last_key(curve.parameter) in ("ebn0", "esn0") else None
    return {"bler": bler, "parameter": curve.parameter, "unit": unit} | numbers
