"""From a sampler's rounds to the record of its point."""

from collections.abc import Mapping, Sequence
from typing import Any

from polarlab import capabilities
from polarlab._estimators.importance.pieces import PilotRun, Round, SeedPieces
from polarlab._estimators.importance.statistics import FEWEST_FOR_A_SPREAD, doubts_about, mean_of
from polarlab._estimators.protocol import Metrics, Pieces
from polarlab._estimators.stopping import NEAR_FACTOR, StoppingRule
from polarlab._parts.blame import Blame
from polarlab._results import sums
from polarlab._results.description import Description
from polarlab._results.estimate import Estimate
from polarlab._results.record import Record

#: An interval is not accepted as precise until it rests on so many replicates.
FEWEST_REPLICATES = 16


def record_of(
    description: Description, pieces: Pieces, metrics: Metrics, rule: StoppingRule | None
) -> Record:
    work = [(seed, piece) for seed in sorted(pieces) for piece in SeedPieces.of(pieces[seed]).work]
    rounds = [piece for _, piece in work if isinstance(piece, Round)]
    surveys = [piece.survey for _, piece in work if isinstance(piece, PilotRun)]
    replicates = [value for one in rounds for value in one.rates["bler"]]
    if rounds:
        rates = rates_of(rounds)
    else:
        guess = min(surveys[0].guess, 1.0) if surveys else 0.0
        rates = {"bler": Estimate(guess, 0.0, 1.0)}
    doubts = [doubt for survey in surveys for doubt in survey.doubts]
    doubts += doubts_about(replicates, [one.check for one in rounds if one.check])
    is_capped = rule and rule.precision and not is_settled(rule, rates["bler"], len(replicates))
    return description.record(
        seeds=tuple(sorted({seed for seed, _ in work} or pieces)),
        frames=sum(piece.frames for _, piece in work),
        errors=None,
        declared=None,
        seconds=round(sum(piece.seconds for _, piece in work), 6),
        status="capped" if is_capped else "done",
        repeats=len(replicates),
        rates=rates,
        doubts=tuple(dict.fromkeys(doubts)),
        examples=tuple(
            (seed, one.examples) for seed, one in work if isinstance(one, Round) and one.examples
        ),
        metrics=_reports(metrics, rates, description) if rounds else {},
    )


def rates_of(rounds: Sequence[Round]) -> dict[str, Estimate]:
    """The mean of each rate that every round has."""
    names = [name for name in rounds[0].rates if all(name in one.rates for one in rounds)]
    values = {name: [value for one in rounds for value in one.rates[name]] for name in names}
    grains = dict.fromkeys(names, sum(one.grain for one in rounds) / len(rounds))
    for name in ("ber", "codeword_ber"):  # a failed frame has only some bits wrong
        if total := sum(values.get(name, ())):
            grains[name] *= total / max(sum(values["bler"]), total)
    return {name: mean_of(values[name], grains[name]) for name in names}


def is_settled(rule: StoppingRule, bler: Estimate, replicates: int) -> bool:
    """Whether an estimate is as precise as was asked, or lies far from every target.

    An estimate of 0 can reach no precision, so replicates that all find no failure settle it too.
    """
    are_far = [
        bler.low > NEAR_FACTOR * target or NEAR_FACTOR * bler.high < target
        for target in rule.targets
    ]
    if are_far and all(are_far) and replicates >= FEWEST_FOR_A_SPREAD:
        return True
    if not rule.precision or replicates < FEWEST_REPLICATES:
        return False
    return bler.value == 0 or rule.is_precise(bler)


def _reports(metrics: Metrics, rates: Mapping[str, Estimate], point: Description) -> dict[str, Any]:
    reports = {}
    for name, metric in metrics.items():
        if capabilities.reports_rates(metric):
            with Blame("metric", metric, f"on the rates of {point.sampler}"):
                reports[name.name] = sums.plain(metric.report_rates(rates))
    return reports
