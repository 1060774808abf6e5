"""`polarlab run`."""

import contextlib
import logging
import sys
from typing import TYPE_CHECKING, Annotated, Any

import typer

from polarlab._cli import logs
from polarlab._errors import InputError

if TYPE_CHECKING:
    from polarlab._engine.plan import Plan
    from polarlab._report.results import Results

_Specs = list[str] | None
_OPTIONS_OF_A_FRAME = {"code", "channel", "decoder", "sent", "seed"}


def _option(metavar: str, help: str) -> Any:
    return typer.Option(metavar=metavar, help=help)


def run(
    experiment: Annotated[
        str | None,
        typer.Argument(metavar="[FILE.toml]", help="A file of settings. Options override it."),
    ] = None,
    code: Annotated[_Specs, _option("SPEC", "A code, such as 5g:N=128,K=64. Repeatable.")] = None,
    channel: Annotated[
        _Specs, _option("SPEC", "A channel, such as biawgn:ebn0=1,2. Repeatable.")
    ] = None,
    decoder: Annotated[
        _Specs, _option("SPEC", "A decoder, such as scl:L=8,32. Repeatable.")
    ] = None,
    metric: Annotated[_Specs, _option("SPEC", "Also count this, such as ber. Repeatable.")] = None,
    bound: Annotated[_Specs, _option("SPEC", "Add a bound, such as rcu. Repeatable.")] = None,
    sent: Annotated[
        _Specs,
        _option(
            "WHAT",
            "Send `nothing`, `random` bits or another code, and count false alarms. Repeatable.",
        ),
    ] = None,
    sampler: Annotated[str | None, _option("SPEC", "plain, rare or auto. [default: plain]")] = None,
    precision: Annotated[
        float | None, _option("P", "Stop a point at this relative precision, such as 0.1.")
    ] = None,
    errors: Annotated[str | None, _option("E", "Stop a point at E block errors.")] = None,
    undetected: Annotated[
        bool, typer.Option("--undetected", help="Let --errors count undetected errors alone.")
    ] = False,
    frames: Annotated[str | None, _option("F", "Stop a point at F frames, such as 1e6.")] = None,
    seconds: Annotated[float | None, _option("S", "Stop a point after S seconds.")] = None,
    target_bler: Annotated[
        list[float] | None, _option("BLER", "Find the SNR that this BLER needs. Repeatable.")
    ] = None,
    seed: Annotated[int | None, _option("N", "Chooses the frames. [default: 0]")] = None,
    workers: Annotated[
        int | None, _option("W", "Run in W processes. [default: one per core]")
    ] = None,
    cluster: Annotated[str | None, _option("ADDRESS", "Run on this Dask scheduler.")] = None,
    shard: Annotated[str | None, _option("I/N", "Run the I-th of N parts of --frames.")] = None,
    out: Annotated[
        str | None, _option("DIR", "Store the counts in DIR, and resume from it.")
    ] = None,
    label: Annotated[str | None, _option("TEXT", "A name for these results.")] = None,
    skip_invalid: Annotated[
        bool, typer.Option("--skip-invalid", help="List what cannot be built, and run the rest.")
    ] = False,
    frame: Annotated[int | None, _option("I", "Show how frame I is decoded.")] = None,
    shown_pass: Annotated[
        int | None, typer.Option("--pass", metavar="K", help="With --frame, show pass K in full.")
    ] = None,
    json: Annotated[
        bool, typer.Option("--json", help="Print each point as a line of JSON.")
    ] = False,
    plot: Annotated[str | None, _option("FILE", "Write the figure: png, svg, pdf, tex.")] = None,
    no_plot: Annotated[
        bool, typer.Option("--no-plot", help="Draw no plot in the terminal.")
    ] = False,
    quiet: Annotated[bool, typer.Option("--quiet", help="Show no progress.")] = False,
) -> None:
    """Simulate codes, channels and decoders.

    Every combination is a point, which stops as soon as it reaches one of your limits. If you give
    none, it stops at 100 errors or 1,000,000 frames, and after a point with no errors the
    less noisy ones are skipped. The same seed gives the same counts for any number of workers.

    --sampler auto reaches error rates that counting cannot, by importance sampling. A point
    then stops when its 95% interval lies within 20% of its BLER, or within --precision.

    Example:

        polarlab run --code 5g:N=128,K=64,crc=11 --channel biawgn:ebn0=1:0.5:3 --decoder scl:L=8
    """
    from polarlab._cli.experiment_file import read_experiment
    from polarlab._engine.experiment import Experiment
    from polarlab._engine.plan import Plan
    from polarlab.figures._figure import file_format

    options: dict[str, Any] = {"code": code, "channel": channel, "decoder": decoder}
    options |= {"metric": metric, "bound": bound, "errors": errors, "frames": frames}
    options |= {"seconds": seconds, "target_bler": target_bler, "seed": seed, "workers": workers}
    options |= {"cluster": cluster, "shard": shard, "out": out, "label": label}
    options |= {"sampler": sampler, "precision": precision, "skip_invalid": skip_invalid or None}
    options |= {"sent": sent, "undetected": undetected or None}
    given = {key: value for key, value in options.items() if value is not None}
    settings = {} if experiment is None else read_experiment(experiment)
    if given.keys() & {"workers", "cluster"}:  # either replaces the file's choice of both
        settings = {k: v for k, v in settings.items() if k not in ("workers", "cluster")}
    if plot is not None:
        file_format(plot)
    if frame is None:
        if shown_pass is not None:
            raise InputError("--pass chooses among the passes over one frame: give --frame too.")
        plan = Plan(Experiment(**settings | given))
        results = _simulate(plan, json, not no_plot, quiet)
        if plot is not None:
            _save_figure(results, plan, plot)
    else:
        from polarlab._cli import frame_view

        _refuse_beside_frame(given)
        settings = {k: v for k, v in settings.items() if k in _OPTIONS_OF_A_FRAME}
        frame_view.show(Plan(Experiment(**settings | given)), frame, shown_pass, json, plot)


def _simulate(plan: "Plan", as_json: bool, draws: bool, quiet: bool) -> "Results":
    from polarlab._cli import results_view
    from polarlab._engine.pools import SchedulerLostError
    from polarlab._run.api import simulate
    from polarlab._run.interrupted import Interrupted
    from polarlab._store.writer import StoreError

    show = results_view.print_json if as_json else results_view.print_table
    try:
        with contextlib.redirect_stdout(sys.stderr if as_json else sys.stdout):
            results = simulate(plan, shows_progress=not quiet, draws=draws)
    except (StoreError, SchedulerLostError) as error:
        logs.say(logging.ERROR, str(error))
        raise typer.Exit(1) from None
    except Interrupted as interrupted:
        show(interrupted.results)
        sys.stdout.flush()
        if plan.experiment.out:
            logs.say(logging.INFO, "Interrupted. The same command resumes.")
        else:
            logs.say(logging.INFO, "Interrupted. Only a run with --out DIR can be resumed.")
        raise
    show(results)
    if draws and not as_json:
        results_view.print_plots(results, plan.bounds)
    sys.stdout.flush()
    if plan.has_default_limits:
        _mention_the_cap(plan, results)
    return results


def _save_figure(results: "Results", plan: "Plan", path: str) -> None:
    from polarlab._report.plot import plot

    plot(results, path, bound=plan.bounds)


def _mention_the_cap(plan: "Plan", results: "Results") -> None:
    short = [record for record in results if (record.errors or 0) < (plan.rule.errors or 0)]
    if any(record.frames >= plan.rule.frames for record in short):
        logs.say(
            logging.INFO,
            f"Points stop at {plan.rule.stop:,} frames by default. --errors 100 goes further"
            + ("." if plan.experiment.sent else ", and --sampler auto much further."),
        )


def _refuse_beside_frame(given: dict[str, Any]) -> None:
    for key, value in given.items():
        if key not in _OPTIONS_OF_A_FRAME and (key, value) != ("workers", 1):
            option = key.replace("_", "-")
            raise InputError(f"--{option} has no effect with --frame, which runs one frame here.")
