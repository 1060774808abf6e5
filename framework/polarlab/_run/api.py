"""`polarlab.run`."""

import contextlib
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from polarlab._engine.agenda import Agenda
from polarlab._engine.coordinator import Coordinator
from polarlab._engine.experiment import Experiment
from polarlab._engine.interrupts import Interrupts
from polarlab._engine.plan import Plan
from polarlab._engine.pools import Pool, open_pool
from polarlab._engine.pools.inline import InlinePool
from polarlab._engine.storage import Storage
from polarlab._estimators.sampler import Sampler
from polarlab._parts.interfaces import Bound, ChannelLike, CodeLike, DecoderLike, Metric
from polarlab._report.results import Results
from polarlab._run import progress as displays
from polarlab._run.interrupted import Interrupted
from polarlab.capabilities import Chooses, Counts, IfCheaper, Surveys

if TYPE_CHECKING:
    from distributed import Client


def run(
    code: CodeLike | Sequence[CodeLike],
    channel: ChannelLike | Sequence[ChannelLike],
    decoder: DecoderLike | Sequence[DecoderLike],
    metric: str | Metric | Sequence[str | Metric] = (),
    *,
    errors: int | None = None,
    frames: int | None = None,
    seconds: float | None = None,
    target_bler: float | Iterable[float] | None = None,
    undetected: bool = False,
    sent: CodeLike | Sequence[CodeLike] | None = None,
    bound: str | Bound | Sequence[str | Bound] = (),
    sampler: str | Sampler | Surveys | Chooses | Counts | IfCheaper | None = None,
    precision: float | None = None,
    seed: int = 0,
    workers: int | None = None,
    cluster: "str | Client | None" = None,
    shard: str | tuple[int, int] | None = None,
    out: str | Path | None = None,
    label: str | None = None,
    skip_invalid: bool = False,
    progress: bool | None = None,
) -> Results:
    """Simulate every combination of the codes, channels and decoders; see docs/running.md.

    Each of them, and `metric` and `bound`, is a spec, a part, or a list of either. A point stops
    at the first of `errors`, `frames` and `seconds` that it reaches; with none of them, at 100
    errors or a million frames. The counts depend on `seed`, and not on `workers` (by default, all
    cores) or `cluster` (a Dask client or address). `out` is a folder that keeps the counts, and
    from which a later call resumes. `progress` is shown by default if standard error is a terminal.
    `skip_invalid` warns of combinations that cannot be built, and runs the rest.

    `precision` stops a point when its 95% interval lies within that share of its BLER. The
    `sampler` "rare" or "auto" reaches BLERs that counts cannot, by default to a precision of 0.2;
    see docs/rare.md.

    With `undetected`, only errors that the decoder does not declare count towards `errors`. `sent`
    is "nothing", "random", another code or a list of them; an error is then a frame that the
    decoder accepts, a false alarm. See docs/control.md.

    Raises InputError for bad input, PluginError if a part fails, and Interrupted on Ctrl-C.

    >>> run("rm:r=1,m=3", "bec:epsilon=1", "sc", frames=10, workers=1)[0].bler
    1.0
    """
    experiment = Experiment(
        code=code,
        channel=channel,
        decoder=decoder,
        metric=metric,
        bound=bound,
        sent=sent,
        undetected=undetected,
        sampler=sampler,
        precision=precision,
        errors=errors,
        frames=frames,
        seconds=seconds,
        target_bler=target_bler,
        seed=seed,
        workers=workers,
        cluster=cluster,
        shard=shard,
        out=out,
        label=label,
        skip_invalid=skip_invalid,
    )
    plan = Plan(experiment)
    return simulate(plan, progress, keep_workers=plan.is_builtin)


def simulate(
    plan: Plan, shows_progress: bool | None, keep_workers: bool = False, draws: bool = True
) -> Results:
    """Run a plan. The workers start first, so that they get ready while codes are built."""
    inline, is_complete = InlinePool(), False
    needs_workers = not all(map(plan.is_single_process, plan.decoders))
    pool = open_pool(plan.experiment, keep_workers) if needs_workers else inline
    try:
        agenda = Agenda(plan)
        is_complete = _coordinate(agenda, pool, inline, shows_progress, draws)
    finally:
        inline.close(is_complete)  # first, since it may have capped threads on top of `pool`
        pool.close(is_complete)
    if is_complete:
        with contextlib.suppress(KeyboardInterrupt):  # a search's bounds may take a while
            return Results(agenda.results(is_complete=True))
    raise Interrupted(Results(agenda.results(is_complete=False)))


def _coordinate(
    agenda: Agenda, pool: Pool, inline: Pool, shows_progress: bool | None, draws: bool
) -> bool:
    """Run the agenda, and say whether it got to its end.

    Decoders that ask for a single process come last, and run `inline`.
    """
    plan, interrupts = agenda.plan, Interrupts()
    storage = Storage(plan.experiment.out)
    try:
        with (
            interrupts,
            contextlib.closing(storage),
            displays.shown(agenda, shows_progress, draws) as progress,
        ):
            local = set(agenda.in_this_process)
            shared = [schedule for schedule in agenda.schedules if schedule not in local]
            for where, schedules in ((pool, shared), (inline, agenda.in_this_process)):
                Coordinator(where, storage, progress.update, interrupts).run(schedules)
    except KeyboardInterrupt:
        return False
    except Exception as error:
        # A signal may also reach the workers, or surface from compiled code as another error.
        if not interrupts.is_pending or isinstance(error, OSError):
            raise
        return False
    return True
