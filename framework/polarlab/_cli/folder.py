"""`polarlab list`, `relabel`, `export`, `remove` and `undo`: the care of a results folder."""

import logging
import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from polarlab import terminal
from polarlab._cli import choosing, logs
from polarlab._errors import InputError
from polarlab._report.selection import Selection

if TYPE_CHECKING:
    from polarlab._report.folder import Chosen

_Folder = Annotated[str, typer.Argument(metavar="DIR", help="A folder that run --out wrote.")]


@choosing.selecting()
def list_curves(
    folders: choosing.Folders,
    selection: Selection,
    json: Annotated[bool, typer.Option("--json", help="Print a line of JSON a curve.")] = False,
) -> None:
    """List stored curves, one to a line, oldest first.

    Example:

        polarlab run --code rm:r=2,m=5 --channel biawgn:ebn0=0:1:3 --decoder sc --out results
        polarlab list results
    """
    rows = _chosen(folders, selection).rows()
    if json:
        for row in rows:
            terminal.print_json({key: row[key] for key in row if key != "name"})
    else:
        _print(rows)


@choosing.selecting()
def relabel(
    folder: _Folder,
    text: Annotated[str, typer.Argument(metavar="TEXT", help="The new label; '' for none.")],
    selection: Selection,
) -> None:
    """Give stored curves a new label. `polarlab undo` takes it back.

    Example:

        polarlab run --code rm:r=2,m=5 --channel biawgn:ebn0=0:1:3 --decoder sc --out results
        polarlab relabel results Baseline --decoder sc
    """
    rows = _chosen([_folder(folder)], selection).relabel(text)
    _print([row | {"label": text} for row in rows])
    _say_how_to_undo("Relabelled", folder)


@choosing.selecting()
def export(
    folders: choosing.Folders,
    out: Annotated[
        str, typer.Option(metavar="FILE", help="A .jsonl file of results, or a .csv table.")
    ],
    selection: Selection,
) -> None:
    """Write some of the stored curves to one file.

    A .jsonl file is read as a folder is, and a run resumes from it in a folder. The copies of
    plugin files go into plugins/ beside it. A file with other results is never replaced.

    Example:

        polarlab run --code rm:r=2,m=5 --channel biawgn:ebn0=0:1:3 --decoder sc --out results
        polarlab export results --latest --out paper.jsonl
    """
    if Path(out).suffix not in (".jsonl", ".csv"):
        raise InputError(f"The name {out} must end in .jsonl or .csv.")
    chosen = _chosen(folders, selection)
    chosen.export(out)
    _print(chosen.rows())


@choosing.selecting()
def remove(
    folder: _Folder,
    selection: Selection,
    yes: Annotated[bool, typer.Option("--yes", help="Do not ask.")] = False,
) -> None:
    """Remove stored curves or points. `polarlab undo` brings them back.

    It lists what will go, and asks. A run may be writing to the folder: what that adds stays.

    Example:

        polarlab run --code rm:r=2,m=5 --channel biawgn:ebn0=0:1:3 --decoder sc --out results
        polarlab remove results --channel ebn0=0 --yes
    """
    chosen = _chosen([_folder(folder)], selection)
    if not (rows := chosen.rows()):
        logs.say(logging.INFO, "Nothing is of an older revision, so nothing is removed.")
        return
    _print(rows)
    if not (yes or sys.stdin.isatty()):
        raise InputError("Nothing is removed yet. To remove what is listed, add --yes.")
    if yes or typer.confirm("Remove these?", err=True):
        chosen.remove()
        _say_how_to_undo("Removed", folder)


def undo(folder: _Folder) -> None:
    """Take back a folder's last remove or relabel. Repeat it to go further back.

    Example:

        polarlab run --code rm:r=2,m=5 --channel biawgn:ebn0=0:1:3 --decoder sc --out results
        polarlab remove results --decoder sc --yes
        polarlab undo results
    """
    from polarlab._report.folder import undo

    note = undo(folder)
    if note.label is None:
        terminal.print_text("Restored:")
    else:
        terminal.print_text(f"No longer relabelled as '{note.label}':")
    for name in note.curves:
        terminal.print_text(f"  {name}")


COMMANDS: dict[str, Callable[..., Any]] = {
    "list": list_curves,
    "relabel": relabel,
    "export": export,
    "remove": remove,
    "undo": undo,
}


def _folder(path: str) -> str:
    if Path(path).is_file():
        raise InputError(f"{path} is a file. Name its folder, or `export` the curves to keep.")
    return path


def _chosen(folders: list[str], selection: Selection) -> "Chosen":
    from polarlab._report.folder import Chosen

    return Chosen(folders, selection)


def _print(rows: list[dict[str, Any]]) -> None:
    from polarlab._cli import results_view
    from polarlab._report.inventory import lines_of

    results_view.print_lines(list(lines_of(rows)))
    sys.stdout.flush()


def _say_how_to_undo(done: str, folder: str) -> None:
    logs.say(logging.INFO, f"{done}. To undo: {terminal.command_line('polarlab', 'undo', folder)}")
