"""Prints what an order needs of the channel, beside the standard's order."""

from collections.abc import Iterator
from typing import Any

import attrs

import polarlab
from polarlab import terminal
from polarlab.figures import Figure, Series
from polarlab_design._nested.outcome import OrderDesign
from polarlab_design._wording import print_paragraph, print_table


@attrs.frozen
class OrderReport:
    _design: OrderDesign
    _target: float

    def objects(self) -> Iterator[dict[str, Any]]:
        design = self._design
        for K, (ours, theirs) in design.required.items():
            found = {"required": ours, "baseline_required": theirs, "gain": design.gains.get(K)}
            fields = {name: value and attrs.asdict(value) for name, value in found.items()}
            names = {"baseline": design.baseline, "parameter": design.parameter}
            yield {"K": K} | names | fields | {"reached_goal": design.reached_goal}

    def print(self) -> None:
        design = self._design
        terminal.print_text(
            f"The {design.parameter} for a BLER of {self._target:g}, on fresh frames"
        )
        rows = [["K", "designed", design.baseline, "gain", "95% interval"]]
        for K, needs in design.required.items():
            gain = design.gains.get(K)
            cells = [self._number(gain.value, "+"), self._interval(gain)] if gain else ["-", "-"]
            values = (self._number(one.value) if one else "-" for one in needs)
            rows.append([str(K), *values, *cells])
        print_table(rows)
        terminal.print_text()
        if len(design.gains) > 1:
            y, low, high = zip(*map(attrs.astuple, design.gains.values()), strict=True)
            series = Series("", list(design.gains), y, low, high, "marked")
            title = f"Gain over {design.baseline}"
            terminal.print_figure(Figure([series], "K", design.parameter, title))
            terminal.print_text()
        print_paragraph(self.verdict())

    def verdict(self) -> str:
        design, mean = self._design, self._design.mean_gain
        said = "The budget was too small to compare the orders."
        if mean:
            worst = min(design.gains, key=lambda K: design.gains[K].value)
            said = (
                f"At these payloads the order gains {self._number(mean.value)} in"
                f" {design.parameter} on average (95%: {self._interval(mean)}). It gains least at"
                f" K={worst}: {self._number(design.gains[worst].value, '+')}."
            )
            if mean.high < 0:
                said += f" So {design.baseline} is the better order."
        if not design.reached_goal:
            said += " The budget ended before the search reached its goal."
        return said

    def _interval(self, gain: polarlab.Estimate) -> str:
        return f"{self._number(gain.low, '+')} to {self._number(gain.high, '+')}"

    def _number(self, value: float, sign: str = "") -> str:
        """Decibels get three decimals. Probabilities span decades, so they get three digits."""
        needs = (one.value for pair in self._design.required.values() for one in pair if one)
        return format(value, sign + ("#.3g" if all(0 < need < 1 for need in needs) else ".3f"))
