"""`polarlab analyze` and `polarlab bound`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Literal

import attrs
import typer

import polarlab
from polarlab import limits, terminal
from polarlab_analysis._bounds import curves
from polarlab_analysis._bounds.figure import bound_figure
from polarlab_analysis._list_size import analysis, ranges
from polarlab_analysis._list_size.figure import CURVES, profile_figure
from polarlab_analysis._list_size.report import Report

_Channels = Annotated[
    list[str], typer.Option(metavar="SPEC", help="The channel. It may sweep. Repeatable.")
]
_Plot = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Write the figure: .png, .svg, .pdf or .tex.")
]
_Json = Annotated[bool, typer.Option("--json", help="Print one JSON object a line.")]


def _print_rows(rows: Sequence[Sequence[str]]) -> None:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        terminal.print_text("  ".join(map(str.ljust, row, widths)).rstrip())


def analyze(
    code: Annotated[
        list[str], typer.Option(metavar="SPEC", help="The code. It may sweep. Repeatable.")
    ],
    channel: _Channels,
    method: Annotated[
        Literal["de", "ga"], typer.Option(help="Density evolution, or the Gaussian approximation.")
    ] = "de",
    at: Annotated[
        int | None, typer.Option(metavar="M", help="The stage to report on; the peak if left out.")
    ] = None,
    alpha: Annotated[float, typer.Option(help="The threshold of S_alpha in Theorem 1.")] = 1.0,
    level: Annotated[
        float, typer.Option(help="The probability of Markov bands and concentration bounds.")
    ] = 0.9,
    curve: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help=f"What to draw: {', '.join(CURVES)}. Repeatable."),
    ] = None,
    plot: _Plot = None,
    as_json: _Json = False,
) -> None:
    """Predict the list size that a code needs.

    It bounds D_m, the uncertainty in bits that a list decoder carries after m bits. Nothing is
    simulated. Several codes or channels go on one plot.

    Example:

        polarlab analyze --code drm:r=3,m=7 --code paper:name=proposed --channel biawgn:ebn0=0.5
    """
    ranges.require_alpha(alpha)
    ranges.require_level(level)
    if curve and as_json and not plot:
        raise polarlab.InputError("--curve has no effect with --json and no --plot.")
    codes, channels = polarlab.expand("code", code), polarlab.expand("channel", channel)
    limits.require("The number of points", len(codes) * len(channels), limits.POINTS)
    analyses = [analysis.analyze(one, point, method) for one in codes for point in channels]
    reports = [Report(one, one.peak_at if at is None else at, alpha, level) for one in analyses]
    if plot or not as_json:
        figure = profile_figure(analyses, curve or (), alpha=alpha, level=level)
    if plot:
        figure.save(plot)
    for report in reports:
        if as_json:
            terminal.print_json(report.fields())
        else:
            _print_rows(list(report.lines()))
            terminal.print_text("")
    if not as_json:
        terminal.print_figure(figure)


def bound(
    names: Annotated[
        list[str],
        typer.Argument(
            metavar="NAME...", help="na, rcu, meta-converse, singleton, berlekamp, outage, union."
        ),
    ],
    channel: _Channels,
    N: Annotated[int | None, typer.Option("--N", help="Bits sent; any number.")] = None,
    K: Annotated[int | None, typer.Option("--K", help="Payload bits.")] = None,
    code: Annotated[
        str | None, typer.Option(metavar="SPEC", help="A code, in place of --N and --K.")
    ] = None,
    plot: _Plot = None,
    as_json: _Json = False,
) -> None:
    """Compute bounds on the BLER of codes of one size.

    Example:

        polarlab bound na meta-converse --N 128 --K 64 --channel biawgn:ebn0=1:0.5:3
    """
    channels = polarlab.expand("channel", channel)
    points = curves.bound(names, channel=channels, N=N, K=K, code=code)
    columns = [points[k : k + len(channels)] for k in range(0, len(points), len(channels))]
    figure = bound_figure(columns, channels)
    if plot:
        if figure is None:
            raise polarlab.InputError("--plot needs a sweep of one parameter of one channel.")
        figure.save(plot)
    if as_json:
        for point in points:
            terminal.print_json(attrs.asdict(point))
        return
    first = points[0]
    size = f"N={first.N}, K={first.K}"
    terminal.print_text(size if first.E == first.N else f"{size}, E={first.E}")
    rows = [
        [polarlab.spec_of(part, short=True), *(f"{point.bler:.3e}" for point in row)]
        for part, *row in zip(channels, *columns, strict=True)
    ]
    _print_rows([["channel", *(column[0].label for column in columns)], *rows])
    if figure is not None:
        terminal.print_text("")
        terminal.print_figure(figure)
