"""`polarlab compare`."""

from typing import Annotated

import typer

import polarlab
from polarlab import terminal
from polarlab._cli import choosing
from polarlab._report.selection import Selection


@choosing.selecting()
def compare(
    folders: choosing.Folders,
    selection: Selection,
    target_bler: Annotated[
        list[float] | None,
        typer.Option(
            metavar="BLER",
            help="Where gaps are taken. Repeatable. Default: the lowest power of ten that most"
            " curves cross.",
        ),
    ] = None,
    bound: choosing.Bounds = None,
    against: Annotated[
        str | None,
        typer.Option(metavar="CURVE", help="Rank the curves against this one, such as scl:L=8."),
    ] = None,
    points: Annotated[
        bool, typer.Option("--points", help="Give the paired verdict at each channel value too.")
    ] = False,
    json: Annotated[bool, typer.Option("--json", help="Print one JSON object a line.")] = False,
) -> None:
    """Measure the gaps between stored curves, and test which is better.

    Gaps, also those to bounds, have 95% intervals. For curves that ran on the same frames, it
    counts those that only one of them lost, and gives the exact p-value of that split.

    Example:

        polarlab run --code rm:r=2,m=5 --channel biawgn:ebn0=1:1:4 --decoder scl:L=1,8 --out lists
        polarlab compare lists --target-bler 1e-2 --bound na
    """
    from polarlab._cli import results_view

    comparison = polarlab.compare(
        selection.load(folders), target_bler, bound=bound, against=against
    )
    found = comparison.crossings, comparison.gaps, comparison.paired
    if json:
        results_view.print_objects(row for rows in found for row in rows)
    else:
        results_view.print_lines(list(comparison._lines(terminal.out().width, points)))
