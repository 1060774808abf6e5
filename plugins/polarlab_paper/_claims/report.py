"""The findings as text, as Markdown and as JSON."""

import collections
import math
import textwrap
from collections.abc import Iterator, Sequence
from typing import Any

import attrs

from polarlab import Estimate
from polarlab_paper._claims import Findings
from polarlab_paper._claims.claim import Claim, is_outside
from polarlab_paper._claims.floors import Floors
from polarlab_paper._claims.measures import power
from polarlab_paper._claims.sensitivity import Shift

_SHIFTS = "What other random frozen bits, and exact arithmetic, change on the same frames"
_FLOORS = "ML floors by the seed of the frozen bits, where a claim about RCU needs a BLER of 1e-6"
_LEGEND = (
    "Brackets hold 95% intervals. * marks a narrow case: the interval, widened by what min-sum may"
    " lose, reaches past the claim's range."
)


def text(findings: Findings, width: int) -> str:
    """Two or more lines for each claim, so that any terminal is wide enough."""

    def entry(head: str, *parts: str) -> list[str]:
        margins = [f"  {head:<15}"] + [" " * 17] * len(parts)
        return [
            textwrap.fill(part, max(width, 40), initial_indent=first, subsequent_indent=" " * 17)
            for first, part in zip(margins, parts, strict=False)
        ]

    lines = []
    for topic, claims in findings.claims.items():
        lines.append(topic)
        for claim in claims:
            details = f"{_measured(claim)}; needs {_accepted(claim)}{_reason(claim, '; ')}"
            lines += entry(_verdict(claim), claim.text, details)
        lines.append("")
    if findings.floors:
        lines.append(_FLOORS)
        for ebn0, floors, best, bler in map(_floor_cells, findings.floors):
            lines += entry(f"{ebn0} dB", f"Floors / 1e-6: {floors}", best, f"BLER / 1e-6: {bler}")
        lines.append("")
    lines.append(_SHIFTS)
    for shift in findings.shifts:
        errors, only, times, loss = _shift_cells(shift)
        details = f"{errors} errors ({only} not shared); BLER times {times}; {loss} dB"
        lines += entry(shift.change.removeprefix("arithmetic="), shift.point, details)
    return "\n".join([*lines, "", textwrap.fill(_summary(findings), max(width, 40))])


def claim_tables(findings: Findings) -> str:
    """The verdicts alone, in Markdown."""
    lines = [_summary(findings), ""]
    for topic, claims in findings.claims.items():
        rows = [(c.text, _accepted(c), _measured(c), _strong(c) + _reason(c, ": ")) for c in claims]
        lines += _table(topic, ("Claim", "Read as", "Measured", "Verdict"), rows)
    return "\n".join(lines)


def markdown(findings: Findings) -> str:
    """The verdicts, and then the tables of what our own choices change."""
    lines = [claim_tables(findings)]
    if cells := [
        (x, all_, f"`{best}`", bler) for x, all_, best, bler in map(_floor_cells, findings.floors)
    ]:
        names = "Eb/N0", "Floors of seeds 1 to 8, / 1e-6", "With the lowest", "Its BLER / 1e-6"
        lines += _table(_FLOORS, names, cells)
    head = ("Point", "Change", "Errors", "Not shared", "BLER ratio", "Loss, dB")
    changes = [(f"`{s.point}`", f"`{s.change}`", *_shift_cells(s)) for s in findings.shifts]
    return "\n".join(lines + _table(_SHIFTS, head, changes))


def objects(findings: Findings) -> Iterator[dict[str, Any]]:
    """One for each claim, each code's floors and each shift. docs/paper.md lists the fields."""
    for topic, claims in findings.claims.items():
        for claim in claims:
            found = claim.measured
            yield {
                "kind": "claim",
                "topic": topic,
                "claim": claim.text,
                "accepted": claim.accepted,
                **(attrs.asdict(found) if found else dict.fromkeys(("value", "low", "high"))),
                "unit": claim.unit,
                "where": claim.where,
                "verdict": claim.verdict,
                "lowest_bler": claim.lowest_bler,
            }
    for floors in findings.floors:
        yield {"kind": "floors", **attrs.asdict(floors)}
    for shift in findings.shifts:
        yield {"kind": "shift", **attrs.asdict(shift)}


def _table(title: str, head: Sequence[str], rows: Sequence[Sequence[str]]) -> list[str]:
    lines = [f"| {' | '.join(row)} |" for row in (head, *rows)]
    return [f"### {title}", "", lines[0], "|---" * len(head) + "|", *lines[1:], ""]


def _summary(findings: Findings) -> str:
    count = collections.Counter(_verdict(c) for claims in findings.claims.values() for c in claims)
    left = count["not reached"]
    return (
        f"Of {count.total()} claims, {count['holds'] + count['holds*']} hold ({count['holds*']}"
        f" narrowly), {count['does not hold']} do not, and {left} {'is' if left == 1 else 'are'}"
        f" not reached. {_LEGEND}"
    )


def _verdict(claim: Claim) -> str:
    if claim.verdict == "holds" and claim.is_narrow:
        return "holds*"
    return claim.verdict


def _strong(claim: Claim) -> str:
    return f"**{claim.verdict}**" if claim.verdict == "does not hold" else _verdict(claim)


def _reason(claim: Claim, joint: str) -> str:
    if claim.verdict != "not reached":
        return ""
    if claim.lowest_bler == 1:
        return f"{joint}no point has enough errors"
    if claim.lowest_bler is None:
        assert claim.measured is not None
        is_arithmetic = is_outside((claim.measured.low, claim.measured.high), claim.accepted)
        return joint + ("min-sum may explain it" if is_arithmetic else "too close to call")
    return f"{joint}lowest BLER {power(claim.lowest_bler, 1)}"


def _accepted(claim: Claim) -> str:
    low, high = claim.accepted
    if math.isinf(low) or math.isinf(high):
        return f"<= {high:g}" if math.isinf(low) else f">= {low:g}"
    return f"{low:g}" if low == high else f"{low:g} to {high:g}"


def _measured(claim: Claim) -> str:
    if claim.measured is None:
        return "no value"
    digits = {"times": 2, "": 4}.get(claim.unit, 3)
    words = _estimate(claim.measured, digits), claim.unit, claim.where
    text = " ".join(filter(None, words))
    return f"{text}, in min-sum" if claim.min_sum else text


def _estimate(found: Estimate, digits: int) -> str:
    if math.isclose(found.low, found.high):
        return f"{round(found.value, digits):g}"
    return f"{found.value:.{digits}f} [{found.low:.{digits}f}, {found.high:.{digits}f}]"


def _floor_cells(one: Floors) -> tuple[str, str, str, str]:
    floors = ", ".join(f"{floor * 1e6:.2f}" for floor in one.floors)
    bler = Estimate(*(end * 1e6 for end in attrs.astuple(one.bler)))
    found = ". ".join([_estimate(bler, 2), *one.doubts])
    return f"{one.ebn0:g}", floors, f"{one.best_code}, {one.decoder}", found


def _shift_cells(shift: Shift) -> tuple[str, str, str, str]:
    return (
        f"{shift.our_errors} to {shift.errors}",
        f"{shift.only_ours} and {shift.only_changed}",
        _estimate(shift.ratio, 2),
        "unknown" if shift.decibels is None else f"{shift.decibels:+.3f}",
    )
