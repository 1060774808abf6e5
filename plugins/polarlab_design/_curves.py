"""The codes' whole curves and their floors, which show where the winner stops winning.

A floor is a truncated union bound.
"""

import itertools
from collections.abc import Iterator, Sequence
from typing import Any

import polarlab
from polarlab import terminal
from polarlab.figures import Figure, Series, axis_label
from polarlab_design._outcome import Design
from polarlab_design._wording import name_of, print_table, rate, rate_of

_FIELDS = ("bler", "bler_low", "bler_high", "sampler")


class Curves:
    """The `codes` are named as in their records. The channels run from the noisiest on."""

    def __init__(self, design: Design, codes: Sequence[str]) -> None:
        self._design, self._codes = design, codes
        self._records = {(record.code, record.channel): record for record in design.curves}
        specs = {design.designed.channel} | {record.channel for record in design.curves}
        specs = specs.union(*design.floors.values())
        quality = polarlab.Quality.of(polarlab.channel(design.designed.channel), design.code)
        self._parameter, self._values = (
            quality.name if quality else "",
            {design.designed.channel: 0.0},
        )
        if quality:
            values = {spec: quality.value_of(polarlab.channel(spec)) or 0.0 for spec in specs}
            self._values = dict(sorted(values.items(), key=lambda item: quality.place(item[1])))

    def points(self, code: str) -> list[dict[str, Any]]:
        """For JSON. What the budget did not reach is None."""
        return [
            {"channel": channel, "floor": self._floor(code, channel)}
            | {field: getattr(self._records.get((code, channel)), field, None) for field in _FIELDS}
            for channel in self._values
        ]

    def print(self) -> None:
        if len(self._values) < 2:
            return
        terminal.print_figure(self.figure())
        terminal.print_text()
        rows = [[self._parameter, *map(str, self._values.values())]]
        for code in self._codes:
            records = (self._records.get((code, channel)) for channel in self._values)
            rows.append([name_of(code), *map(_cell, records)])
            if code in self._design.floors:
                rows.append(["  floor", *(rate(self._floor(code, c), 0) for c in self._values)])
        print_table(rows)
        terminal.print_text()

    def figure(self) -> Figure:
        """Floors are drawn for the designed code and the best baseline."""
        series, design = [], self._design
        for code in self._codes:
            records = [self._records.get((code, channel)) for channel in self._values]
            seen = [record for record in records if record and record.bler]
            x, y = [self._values[r.channel] for r in seen], [r.estimate.value for r in seen]
            weighted = [k for k, record in enumerate(seen) if record.is_weighted]
            if seen:
                series.append(
                    Series(name_of(code), x, y, None, None, "marked", code, weighted=weighted)
                )
            if code in design.floors and code in (design.designed.code, design.best_baseline.code):
                floors = [design.floors[code][channel] for channel in self._values]
                x = list(self._values.values())
                series.append(
                    Series(f"floor of {name_of(code)}", x, floors, style="dotted", group=code)
                )
        return Figure(series, axis_label(self._parameter), "BLER", "Curves and floors", log_y=True)

    def verdict(self) -> str:
        """The nearest point to each side of the goal at which a baseline does better."""
        channels = list(self._values)
        goal = channels.index(self._design.winner.channel)
        noisier, less_noisy = channels[:goal][::-1], channels[goal + 1 :]
        warnings = itertools.chain(self._defeats(less_noisy), self._lower_floors(less_noisy[-1:]))
        return f"{next(self._defeats(noisier), '')} {next(warnings, '')}".strip()

    def _defeats(self, channels: list[str]) -> Iterator[str]:
        for channel, code in itertools.product(channels, self._codes):
            own, other = (self._records.get((c, channel)) for c in (self._design.winner.code, code))
            if own and other and other.estimate.high < own.estimate.low:
                yield f"At {self._where(channel)}, {name_of(code)} does better."

    def _lower_floors(self, channels: list[str]) -> Iterator[str]:
        for channel, code in itertools.product(channels, self._codes):
            own, other = (self._floor(c, channel) for c in (self._design.winner.code, code))
            if own is not None and other is not None and other < own:
                yield (
                    f"At {self._where(channel)}, {name_of(code)} has the lower floor, so it may win"
                    " with little enough noise."
                )

    def _where(self, channel: str) -> str:
        return f"{self._parameter}={self._values[channel]}"

    def _floor(self, code: str, channel: str) -> float | None:
        return self._design.floors.get(code, {}).get(channel)


def _cell(record: polarlab.Record | None) -> str:
    if record is None:
        return "-"
    return rate_of(record, 1) if record.bler else f"<{rate(record.estimate.high, 0)}"
