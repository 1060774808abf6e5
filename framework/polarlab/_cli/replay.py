"""`polarlab replay`."""

import contextlib
import sys
from collections.abc import Hashable
from pathlib import Path
from typing import Annotated

import typer

from polarlab import terminal
from polarlab._cli import choosing, exports, streams
from polarlab._errors import InputError
from polarlab._parts.specs import expand
from polarlab._report.selection import Selection
from polarlab._results.record import Record

_LISTED = 8


@choosing.selecting(decoder="failed_by")
def replay(
    folders: choosing.Folders,
    selection: Selection,
    point: Annotated[
        str | None, typer.Option(metavar="ID", help="Only the point whose id starts with this.")
    ] = None,
    decoder: Annotated[
        list[str] | None,
        typer.Option(metavar="SPEC", help="Decode with this, not the stored one. Repeatable."),
    ] = None,
    limit: Annotated[
        int | None, typer.Option(metavar="N", help="Only the first N failed frames of a point.")
    ] = None,
    out: Annotated[
        str | None, typer.Option(metavar="FILE.npz", help="Save one point's frames.")
    ] = None,
    code_out: Annotated[
        str | None, typer.Option(metavar="FILE.json", help="Save the code, for file:path=.")
    ] = None,
    shows_all: Annotated[
        bool, typer.Option("--all", help="Print a command for every frame that is now right.")
    ] = False,
    json: Annotated[bool, typer.Option("--json", help="Print each replay as JSON.")] = False,
) -> None:
    """Decode the failed frames of a stored run again.

    It picks out the frames that the stored decoder lost and --decoder does not, and prints the
    command that shows each.

    Example:

        polarlab run --code rm:r=2,m=5 --channel biawgn:ebn0=2 --decoder sc --out failures
        polarlab replay failures --decoder scl:L=8 --out frames.npz
    """
    from polarlab._cli import replay_view
    from polarlab._engine.replay import replay as replay_record

    if out is not None and Path(out).suffix.lower() != ".npz":
        raise InputError(f"--out writes a NumPy archive, so the name {out} must end in .npz.")
    records = selection.load(folders)
    records = [record for record in records if record.id.startswith(point or "")]
    decoders = expand("decoder", decoder) if decoder else [None]
    if not records:
        raise InputError(f"No point's id starts with '{point}'. `show --json` lists the ids.")
    if out is not None:
        _require_one("--out", "point", records, len(records))
        if len(decoders) > 1:
            raise InputError(f"--out takes one decoder, not {len(decoders)}.")
    if code_out is not None:
        _require_one("--code-out", "code", records, len({r.built_code for r in records}))
        _save_code(records[0], Path(code_out), folders)
    specs: dict[Hashable, str | None] = {}  # a code may take long to build, so each is built once
    for record in records:
        if (key := (record.code, record.built_code)) not in specs:
            specs[key] = replay_view.spec_that_builds(record, code_out)
        for part in decoders:
            with contextlib.redirect_stdout(sys.stderr if json else sys.stdout):
                frames = replay_record(record, part, limit=limit)
            if out is not None:
                frames.save(out)
            if json:
                terminal.print_json(replay_view.summary(record, frames, specs[key]))
            else:
                terminal.print_text(replay_view.description(record, frames, specs[key], shows_all))


def _require_one(option: str, what: str, records: list[Record], count: int) -> None:
    from polarlab._report.table import name_of

    if count > 1:
        listed = "".join(f"\n  {record.id[:6]}  {name_of(record)}" for record in records[:_LISTED])
        if len(records) > _LISTED:
            listed += "\n  ..."
        raise InputError(
            f"{option} takes one {what}, but {count} match. Choose with --point, or with --code,"
            f" --channel and --failed-by:{listed}"
        )


def _save_code(record: Record, path: Path, folders: list[str]) -> None:
    from polarlab._store.files import files_in

    assert record.built_code is not None
    streams.require_text(path)
    with streams.writing(path, (f for folder in folders for f in files_in(Path(folder)))) as file:
        file.write(exports.code_file(record.built_code))
