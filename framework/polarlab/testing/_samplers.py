"""The checks of a sampler: it repeats itself, and agrees with counts where those are cheap."""

from collections.abc import Mapping

import attrs

from polarlab import capabilities
from polarlab._codes.code import Code
from polarlab._estimators.importance.orders import PreparedSampler
from polarlab._estimators.importance.pieces import SeedPieces
from polarlab._estimators.importance.records import rates_of
from polarlab._estimators.job import Job
from polarlab._estimators.stopping import FRAME_LIMIT
from polarlab._link.link import link
from polarlab._parts import build
from polarlab._parts.specs import single
from polarlab._results.estimate import Estimate, counted
from polarlab.testing._trial import Trial, require

_CHANNELS = ("biawgn:ebn0=6", "bsc:p=0.01", "bec:epsilon=0.1")
_FRAMES, _REPEATS = 1 << 14, 16
_UNSTEADY = "the same rng gives another result. Draw from rng alone, and keep no state."


def check_sampler(trial: Trial, codes: Mapping[str, Code]) -> None:
    """Each code on one of the channels, in turn, under SC."""
    for k, (name, code) in enumerate(codes.items()):
        spec = _CHANNELS[k % len(_CHANNELS)]
        job = Job(code, build.channel(spec), build.decoder("sc"), 0, sampler=trial.part)
        label, setting = f"{name} with {spec}", (code, job.channel, job.decoder)
        if trial.accepted(label, setting, lambda: True):
            with trial.case(label):
                _check_job(job)


def _check_job(job: Job) -> None:
    if capabilities.counts(job.sampler) or capabilities.if_cheaper(job.sampler):
        return  # the engine does the work, or a sampler that has its own checks
    first, other = PreparedSampler(job), PreparedSampler(job)
    if capabilities.chooses(job.sampler):
        require(first.choice(FRAME_LIMIT) == other.choice(FRAME_LIMIT), _UNSTEADY)
        single("sampler", first.choice(FRAME_LIMIT))
        return
    pilot = first.pilot_run()
    require(pilot == other.pilot_run(), _UNSTEADY)
    found, plan = SeedPieces(pilot), pilot.survey.plan
    while found.replicates < _REPEATS:
        found.add(first.round(len(found.rounds), plan))
    last = len(found.rounds) - 1
    require(other.round(last, plan).rates == found.rounds[last].rates, _UNSTEADY)
    _agrees_with_counts(rates_of(list(found.rounds.values()))["bler"], job)


def _agrees_with_counts(estimate: Estimate, job: Job) -> None:
    """Within three times the 95% margins of the difference."""
    plain = link(job.code, job.channel, job.decoder)
    counts = counted(int(plain.judge(plain.frames(range(_FRAMES)))[1].sum()), _FRAMES)
    gap, low, high = attrs.astuple(estimate - counts)
    require(
        3 * (gap - high) <= gap <= 3 * (gap - low),
        f"it estimates a BLER of {estimate.value:.3g}, where counts give {counts.value:.3g}.",
    )
