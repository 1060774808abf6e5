"""`polarlab plot`."""

from pathlib import Path
from typing import Annotated

import typer

import polarlab
from polarlab import terminal
from polarlab._cli import choosing
from polarlab._report.selection import Selection

_Limits = tuple[float, float] | None


@choosing.selecting()
def plot(
    folders: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="DIR...", help="Folders that run --out wrote, or a figure as FILE.toml."
        ),
    ] = None,
    out: Annotated[
        list[str] | None,
        typer.Option(metavar="FILE", help="Write .png, .svg, .pdf or .tex (pgfplots). Repeatable."),
    ] = None,
    bound: choosing.Bounds = None,
    overlay: Annotated[
        list[str] | None,
        typer.Option(
            metavar="FILE",
            help="Add another program's curves. FILE:columns=ebn0,-,bler names its columns."
            " Repeatable.",
        ),
    ] = None,
    metric: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Draw bler (default), ber, ml-bound, ... Repeatable."),
    ] = None,
    *,
    selection: Selection,
    x: Annotated[
        str | None,
        typer.Option("--x", metavar="COLUMN", help="The x axis, such as decoder.L or code.K."),
    ] = None,
    y: Annotated[
        list[str] | None,
        typer.Option(
            "--y", metavar="COLUMN", help="Such as counters.attempts.mean, or required. Repeatable."
        ),
    ] = None,
    target_bler: Annotated[
        list[float] | None,
        typer.Option(metavar="BLER", help="What --y required must reach. Repeatable."),
    ] = None,
    xscale: Annotated[str | None, typer.Option(metavar="SCALE", help="linear or log.")] = None,
    yscale: Annotated[str | None, typer.Option(metavar="SCALE", help="linear or log.")] = None,
    title: Annotated[
        str | None, typer.Option(metavar="TEXT", help="Replace the title; '' removes it.")
    ] = None,
    xlabel: Annotated[str | None, typer.Option(metavar="TEXT", help="Rename the x axis.")] = None,
    ylabel: Annotated[str | None, typer.Option(metavar="TEXT", help="Rename the y axis.")] = None,
    legend: Annotated[
        list[str] | None,
        typer.Option(
            metavar="TEXT", help="Rename an entry, as 'L=8 => Ours', or each in turn. Repeatable."
        ),
    ] = None,
    tex: Annotated[
        bool, typer.Option("--tex", help="In all labels, $...$ is TeX mathematics.")
    ] = False,
    xlim: Annotated[_Limits, typer.Option(metavar="LEFT RIGHT", help="The x axis' ends.")] = None,
    ylim: Annotated[_Limits, typer.Option(metavar="BOTTOM TOP", help="The y axis' ends.")] = None,
    style: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME", help="ieee, ieee-wide, slides or a .mplstyle file. Repeatable."
        ),
    ] = None,
) -> None:
    """Draw stored results, in the terminal or to a file.

    Points have 95% intervals, and one with no errors is drawn as an upper limit. The axes
    take any numeric column of `show --csv`, and whatever else varies makes the curves.

    Example:

        polarlab run --code rm:r=2,m=5 --channel biawgn:ebn0=0:1:3 --decoder sc --out results
        polarlab plot results --bound na --out bler.pdf --style ieee
    """
    options = dict(locals())
    from polarlab._report.plot import Request
    from polarlab.figures._figure import FORMATS

    if not folders and not overlay:
        raise polarlab.InputError("Name a folder of results, or a file with --overlay.")
    for path in folders or ():
        if Path(path).suffix[1:].lower() in FORMATS and not Path(path).is_dir():
            raise polarlab.InputError(f"To write a figure, give --out {path}.")
    request = Request.of(options.pop("selection"), {"results": options.pop("folders")} | options)
    if style and not request.out:
        raise polarlab.InputError("--style has no effect in the terminal. Give --out FILE too.")
    figure = request.fulfil()
    if not request.out:
        terminal.print_figure(figure)
