"""`polarlab.compare`."""

import logging
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import attrs

from polarlab._errors import InputError
from polarlab._parts.interfaces import Bound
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
from polarlab._report.paired import paired, pairs_of
from polarlab._report.patterns import fits_parts
from polarlab._report.selection import Selection, Selector, Sources, lists_selectors
from polarlab._report.table import Line
from polarlab._results.estimate import Estimate
from polarlab._results.spec import last_key


@attrs.frozen
class Comparison:
    """Rows as `compare --json` prints them; docs/plots.md lists the fields. It prints as tables.

    `against` is the name of the reference curve, if there is one.
    """

    crossings: Rows = attrs.field(factory=list)
    gaps: Rows = attrs.field(factory=list)
    paired: Rows = attrs.field(factory=list)
    against: str | None = None

    def __str__(self) -> str:
        return "\n".join(text for text, _ in self._lines(80))

    def _lines(self, width: int, points: bool = False) -> Iterator[Line]:
        return lines_of((self.crossings, self.gaps, self.paired), width, points, self.against)

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        """The tables, in a notebook."""
        printer.text(str(self))


@lists_selectors
def compare(
    results: Sources,
    target_bler: float | Iterable[float] | None = None,
    *,
    bound: str | Bound | Iterable[str | Bound] | None = None,
    against: str | None = None,
    **selectors: Selector,
) -> Comparison:
    """Where the curves in records or folders cross each BLER, their gaps, and paired verdicts.

    The default target is the lowest power of ten among those that the most curves cross. `bound`
    takes specs of bounds. `against` names one curve, by its name or by parts of its specs: the
    others are then ranked, and compared with that one alone. The other keywords choose curves, as
    in `Results.select`.
    """
    targets, parts = targets_of(target_bler), bounds.parts_of(bound)
    records = Selection.of(selectors).load(results)
    families = [found for _, found in titled_curves(without_false_alarms(records))]
    if not families:
        raise InputError("There is nothing to compare: no result has frames and a channel value.")
    reference = None
    if against is not None:
        reference, family = _reference(families, against)
        families = [family]
    comparison = Comparison(against=reference.label if reference else None)
    for found in families:
        require_few(found)
        for bler in targets or [_deepest_target(found)]:
            listed = _ranked(found, bler) if reference else found
            pairs = pairs_of(listed, reference)
            comparison.crossings.extend(_crossing_row(curve, bler) for curve in listed)
            comparison.gaps.extend(_gap_row(a, b, b.label, bler) for a, b in pairs)
            for part in parts:
                comparison.gaps.extend(_bound_rows([reference] if reference else found, part, bler))
        heading = {"kind": "paired", "parameter": found[0].parameter}
        comparison.paired.extend(heading | row for row in paired(found, reference))
    return comparison


def _reference(families: Sequence[list[Curve]], name: str) -> tuple[Curve, list[Curve]]:
    """The one curve that `name` means, and the curves along its axis."""
    every = [(curve, family) for family in families for curve in family]
    named = [(curve, family) for curve, family in every if curve.label == name]
    named = named or [(c, family) for c, family in every if fits_parts(c.records[0], name)]
    if len(named) != 1:
        raise InputError(
            f"--against '{name}' names {len(named) or 'none'} of the curves, and must name one of:"
            f" {'; '.join(curve.label for curve, _ in named or every)}."
        )
    if others := [family[0].parameter for family in families if family is not named[0][1]]:
        logging.getLogger("polarlab").info(
            f"The curves along {' and '.join(others)} are left out, as the reference is not."
        )
    return named[0]


def _ranked(found: Sequence[Curve], bler: float) -> list[Curve]:
    """From best to worst, and then the curves that do not cross `bler`."""
    crossed = [curve for curve in found if curve.crossing(bler)]

    def gap_to_first(curve: Curve) -> float:
        gap = curve.gap(crossed[0], bler)
        return gap.value if gap else 0.0

    return sorted(crossed, key=gap_to_first) + [c for c in found if not c.crossing(bler)]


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
