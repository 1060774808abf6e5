"""Prints a design: the table of BLERs, the curves and floors, the D_m profiles, the verdict."""

from collections.abc import Iterator
from typing import Any

import attrs

import polarlab
import polarlab_analysis
from polarlab import capabilities, terminal
from polarlab.figures import Figure
from polarlab_design._curves import Curves
from polarlab_design._outcome import Design
from polarlab_design._wording import (
    name_of,
    print_paragraph,
    print_table,
    rate,
    rate_of,
    setting_of,
)


class Report:
    """The codes in order of their BLER, each with its lower bound on D_m on the final channel.

    Under slow fading there is no such bound.
    """

    def __init__(self, design: Design) -> None:
        self._design = design
        self._records = sorted((design.designed, *design.baselines), key=_rank)
        self._analyses: dict[str, polarlab_analysis.Analysis] = {}
        if not capabilities.has_outage(channel := polarlab.channel(design.designed.channel)):
            for record in self._records:
                self._analyses[record.code] = polarlab_analysis.analyze(record.built_code, channel)
        self._curves = Curves(design, [record.code for record in self._records])

    def objects(self) -> Iterator[dict[str, Any]]:
        for record in self._records:
            analysis = self._analyses.get(record.code)
            marks: dict[str, Any] = {"winner": record is self._design.winner}
            marks["lower"] = analysis.lower if analysis else None
            marks |= {"floor": self._floor(record), "curve": self._curves.points(record.code)}
            if record is self._design.designed:
                marks["ratio"] = attrs.asdict(self._design.ratio)
                marks["reached_goal"] = self._design.reached_goal
                marks["baseline"] = self._design.best_baseline.code
            yield record.to_dict() | marks

    def figure(self) -> Figure:
        """A poor baseline's profile is so high that it would flatten the others."""
        best = max(self._analyses[self._records[0].code].peak, 1)
        kept = {code: one for code, one in self._analyses.items() if one.peak <= 4 * best}
        figure = polarlab_analysis.profile_figure(list(kept.values()), ["lower"])
        named = zip(figure.series, kept, strict=True)
        series = [attrs.evolve(line, label=name_of(code)) for line, code in named]
        channel = polarlab.spec_of(polarlab.channel(self._records[0].channel), short=True)
        return attrs.evolve(figure, series=series, title=f"Lower bound on D_m, {channel}")

    def print(self) -> None:
        first = self._design.designed
        terminal.print_text(
            f"({first.E},{first.K}) codes with {setting_of(first)}, on fresh frames"
        )
        rows = [["code", "frames", "errors", "BLER", "95% interval", "floor", "D_m peak"]]
        for record in self._records:
            errors, floor = record.errors, self._floor(record)
            counts = f"{record.frames:,}", "-" if errors is None else f"{errors:,}"
            interval = f"{rate(record.estimate.low)} to {rate(record.estimate.high)}"
            analysis = self._analyses.get(record.code)
            peak = f"{analysis.peak:.2f}" if analysis else "-"
            bounds = "-" if floor is None else rate(floor, 1), peak
            rows.append([name_of(record.code), *counts, rate_of(record), interval, *bounds])
        print_table(rows)
        terminal.print_text()
        if self._analyses:
            terminal.print_figure(self.figure())
            terminal.print_text()
        self._curves.print()
        for paragraph in filter(None, [self.verdict(), self._curves.verdict(), *self.notes()]):
            print_paragraph(paragraph)

    def verdict(self) -> str:
        design, ratio = self._design, self._design.ratio
        name = name_of(design.best_baseline.code)
        figures = f"{ratio.value:.2g} times (95%: {ratio.low:.2g} to {ratio.high:.2g})"
        if not design.best_baseline.bler:
            said = f"The best baseline, {name}, had no errors."
        elif not design.designed.bler:
            said = (
                f"The designed code had no errors: its BLER is under {ratio.high:.2g} times that of"
                f" the best baseline, {name}."
            )
        else:
            said = f"The designed code's BLER is {figures} that of the best baseline, {name}."
        if ratio.low <= 1 <= ratio.high:
            said += " These frames do not settle which is better."
        if not design.reached_goal:
            said += " The budget ended before the search reached its goal."
        if design.winner is design.designed:
            return f"{said} The result is the designed code."
        return f"{said} The baseline wins, so it is the result."

    def notes(self) -> Iterator[str]:
        """What the BLERs leave unsaid."""
        design = self._design
        code, baselines = design.designed.built_code, design.baselines
        assert code is not None
        if code.E != code.N:
            kind = (
                "shortens" if len(code.shortened) else "repeats" if code.E > code.N else "punctures"
            )
            yield f"The designed code {kind} {abs(code.N - code.E)} of N={code.N} bits."
        checked = [r for r in baselines if r.built_code is not None and r.built_code.crc]
        if checked and code.crc is None:
            is_uplink = checked[0].code.startswith("nr:")
            whose = "the 5G uplink" if is_uplink else name_of(checked[0].code)
            yield (
                f"The CRC of {whose} also detects errors, and the designed code does not."
                " --crc keeps one."
            )
        for record in (design.designed, design.best_baseline):
            yield from (f"A doubt about {name_of(record.code)}: {doubt}" for doubt in record.doubts)

    def _floor(self, record: polarlab.Record) -> float | None:
        return self._design.floors.get(record.code, {}).get(record.channel)


def _rank(record: polarlab.Record) -> float:
    """A point with no errors goes by its upper limit."""
    return record.bler or record.estimate.high
