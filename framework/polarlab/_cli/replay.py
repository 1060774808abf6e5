"""`polarlab replay`."""

import contextlib
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from polarlab import terminal
from polarlab._cli import choosing, exports, streams
from polarlab._errors import InputError
from polarlab._parts.specs import expand
from polarlab._report.selection import Selection
from polarlab._results.record import Record

if TYPE_CHECKING:
    from polarlab._engine.replay import Replay

_LISTED = 8


@choosing.selecting(decoder="failed_by")
def replay(
    folders: choosing.Folders,
    selection: Selection,
    point: Annotated[
        str | None, typer.Option(metavar="ID", help="Only the point whose id starts so.")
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
    json: Annotated[bool, typer.Option("--json", help="Print a line of JSON a replay.")] = False,
) -> None:
    """Draw stored failed frames again, and decode them.

    Example:

        polarlab run --code rm:r=2,m=5 --channel biawgn:ebn0=2 --decoder sc --out failures
        polarlab replay failures --decoder scl:L=8 --out frames.npz
    """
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
    for record in records:
        for part in decoders:
            with contextlib.redirect_stdout(sys.stderr if json else sys.stdout):
                frames = replay_record(record, part, limit=limit)
            if out is not None:
                frames.save(out)
            if json:
                terminal.print_json(_summary(record, frames))
            else:
                print(_description(record, frames))


def _require_one(option: str, what: str, records: list[Record], count: int) -> None:
    from polarlab._report.table import name_of

    if count > 1:
        listed = "".join(f"\n  {record.id[:6]}  {name_of(record)}" for record in records[:_LISTED])
        raise InputError(
            f"{option} takes one {what}, but {count} match. Choose with --point, or with --code,"
            f" --channel and --failed-by:{listed}" + "\n  ..." * (len(records) > _LISTED)
        )


def _save_code(record: Record, path: Path, folders: list[str]) -> None:
    from polarlab._results.reader import files_in

    assert record.built_code is not None
    streams.require_text(path)
    with streams.writing(path, (f for folder in folders for f in files_in(Path(folder)))) as file:
        file.write(exports.code_file(record.built_code))


def _summary(record: Record, frames: "Replay") -> dict[str, Any]:
    return {
        "id": record.id,
        "code": record.code,
        "channel": record.channel,
        "failed_by": record.decoder,
        "decoder": frames.decoder,
        "sent": record.sent,
        "frames": len(frames.indices),
        "errors": int(frames.errors.sum()),
        "seeds": frames.seeds,
        "indices": frames.indices,
        "still_wrong": frames.errors,
    }


def _description(record: Record, frames: "Replay") -> str:
    from polarlab._report.labels import short
    from polarlab._report.table import name_of

    heading = f"{name_of(record)} (id {record.id[:6]})"
    if not len(frames.indices):
        return f"{heading}\n  No frame {'was accepted' if record.sent else 'failed'}."
    wrong, seeds = frames.indices[frames.errors].tolist(), frames.seeds[frames.errors].tolist()
    first = [index for index, seed in zip(wrong, seeds, strict=True) if seed == seeds[0]][:_LISTED]
    noun, verb = ("false alarms", "accepts") if record.sent else ("failed frames", "fails on")
    outcome = f"{short(frames.specs['decoder'])} {verb} {len(wrong):,}"
    lines = [heading, f"  Of {len(frames.indices):,} {noun}, {outcome}."]
    if record.errors is None:
        return "\n".join([*lines, "  They are a sample of those that the weighted estimate met."])
    if len(frames.indices) < record.errors:
        lines[1] += f" The point has {record.errors:,} in all."
    if wrong:
        lines.append(f"  The first, with seed {seeds[0]}: {', '.join(map(str, first))}")
    return "\n".join(lines)
