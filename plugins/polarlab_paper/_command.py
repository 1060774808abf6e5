"""`polarlab paper`: its options, and which of them go together."""

import logging
from pathlib import Path
from typing import Annotated, Literal

import typer

import polarlab

_FIGURES = [str(number) for number in range(1, 15)]


def paper(
    names: Annotated[
        list[str] | None,
        typer.Argument(metavar="[FIGURE...]", help="Numbers from 1 to 14, claims, or all."),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Keep pictures, claims and counts here, and resume."),
    ] = None,
    effort: Annotated[
        Literal["quick", "full"] | None,
        typer.Option(help="quick (default) takes minutes. full resumes the shipped counts."),
    ] = None,
    stored: Annotated[
        bool, typer.Option("--stored", help="Use the shipped counts, and simulate nothing.")
    ] = False,
    fresh: Annotated[
        bool, typer.Option("--fresh", help="Run the full effort without the shipped counts.")
    ] = False,
    kind: Annotated[
        Literal["png", "svg", "pdf", "tex"] | None,
        typer.Option("--format", help="Of the pictures in DIR; png if left out."),
    ] = None,
    workers: Annotated[
        int | None, typer.Option(min=1, help="Processes; all cores if left out.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the claims as JSON.")] = False,
) -> None:
    """Reproduce and check the paper of Coskun and Pfister.

    With no arguments, it lists the figures. Without --out, they are drawn in the terminal, and
    `claims` alone uses the shipped counts.

    Example:

        polarlab paper 3 8
        polarlab paper claims
    """
    from polarlab_paper import _reproduction

    if not names:
        if any((out, effort, stored, fresh, kind, workers, as_json)):
            raise polarlab.InputError("Name what to compute: figures from 1 to 14, claims, or all.")
        _reproduction.list_figures()
        return
    figures, claims = _chosen(names)
    _refuse_idle(
        ("--effort", effort and stored, "with --stored"),
        ("--workers", workers and stored, "with --stored"),
        ("--fresh", fresh and effort != "full", "without --effort full"),
        ("--format", kind and not (out and figures), "without a figure and --out"),
        ("--json", as_json and not claims, "without claims"),
    )
    if as_json and figures and not out:
        raise polarlab.InputError("With --json, figures need --out DIR to go to.")
    if effort == "full" and not out:
        raise polarlab.InputError(
            "--effort full can take hours, so it needs --out DIR to resume from."
        )
    if not any((figures, out, effort, workers, stored)):
        logging.getLogger("polarlab").info(
            "These are the shipped counts. --out DIR simulates anew."
        )
        stored = True
    depth = "stored" if stored else effort or "quick"
    shipped = stored or (effort == "full" and not fresh)
    _reproduction.Request(
        figures, claims, depth, shipped, out, kind or "png", workers, as_json
    ).run()


def _chosen(names: list[str]) -> tuple[list[int], bool]:
    """The figures' numbers, and whether the claims are wanted."""
    for name in names:
        if name not in (*_FIGURES, "claims", "all"):
            raise polarlab.InputError(f"'{name}' is not a figure from 1 to 14, claims, or all.")
    figures = _FIGURES if "all" in names else [name for name in names if name != "claims"]
    return [int(name) for name in dict.fromkeys(figures)], "all" in names or "claims" in names


def _refuse_idle(*cases: tuple[str, object, str]) -> None:
    for option, is_idle, when in cases:
        if is_idle:
            raise polarlab.InputError(f"{option} has no effect {when}.")
