"""`polarlab show`."""

from typing import Annotated

import typer

from polarlab._cli import choosing
from polarlab._errors import InputError
from polarlab._report.selection import Selection


@choosing.selecting()
def show(
    folders: choosing.Folders,
    selection: Selection,
    json: Annotated[
        bool, typer.Option("--json", help="Print each point as a line of JSON.")
    ] = False,
    csv: Annotated[bool, typer.Option("--csv", help="Print CSV.")] = False,
) -> None:
    """Print stored results, merged.

    Different seeds add, and overlapping frames of one seed count once.

    Example:

        polarlab run --code rm:r=2,m=5 --channel biawgn:ebn0=0:1:3 --decoder sc --out results
        polarlab show results --csv
    """
    from polarlab._cli import results_view

    if json and csv:
        raise InputError("Choose one of --json and --csv.")
    records = selection.load(folders)
    if csv:
        results_view.print_csv(records)
    elif json:
        results_view.print_json(records)
    else:
        results_view.print_table(records)
