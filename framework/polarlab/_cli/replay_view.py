"""What `polarlab replay` prints of one point and one decoder."""

from typing import TYPE_CHECKING, Any

from polarlab import terminal
from polarlab._errors import InputError
from polarlab._parts import build, grammar
from polarlab._parts.registry import registry
from polarlab._report.labels import short, without_defaults
from polarlab._report.table import name_of
from polarlab._results.record import Record

if TYPE_CHECKING:
    from polarlab._engine.replay import Replay

#: How many frames are named, and how many get a command, unless all are asked for.
_LISTED, _COMMANDS = 8, 3


def summary(record: Record, frames: "Replay", code: str | None) -> dict[str, Any]:
    """The JSON object. `code` is a spec that builds the record's code, if there is one."""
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
        "commands": _commands(record, frames, code),
    }


def description(record: Record, frames: "Replay", code: str | None, shows_all: bool) -> str:
    """The text. `code` is a spec that builds the record's code, if there is one."""
    heading = f"{name_of(record)} (id {record.id[:6]})"
    if not len(frames.indices):
        return f"{heading}\n  No frame {'was accepted' if record.sent else 'failed'}."
    wrong, seeds = frames.indices[frames.errors].tolist(), frames.seeds[frames.errors].tolist()
    first = [index for index, seed in zip(wrong, seeds, strict=True) if seed == seeds[0]][:_LISTED]
    noun, verb = ("false alarms", "accepts") if record.sent else ("failed frames", "fails on")
    outcome = f"{short(frames.specs['decoder'])} {verb} {len(wrong):,}"
    lines = [heading, f"  Of {len(frames.indices):,} {noun}, {outcome}."]
    if record.errors is None:
        return "\n".join([*lines, "  They are a sample of those that importance sampling met."])
    if len(frames.indices) < record.errors:
        lines[1] += f" The point has {record.errors:,} in all."
    if wrong:
        numbers = ", ".join(map(str, first))
        lines.append(f"  The first of those, with seed {seeds[0]}: {numbers}")
    if len(wrong) < len(frames.indices):
        lines += _difference(record, frames, code, shows_all)
    return "\n".join(lines)


def spec_that_builds(record: Record, saved_to: str | None) -> str | None:
    """The record's own spec of its code if that still builds it, or else that of a saved copy."""
    try:
        if build.code(record.code) == record.built_code:
            return record.code
    except InputError:
        pass  # its file has moved, or it was made in Python
    return None if saved_to is None else f"file:path={grammar.quote(saved_to)}"


def _difference(record: Record, frames: "Replay", code: str | None, shows_all: bool) -> list[str]:
    """The frames that the stored decoder lost and the other did not."""
    stored, count = record.specs["decoder"], int((~frames.errors).sum())
    verb = "accepted" if record.sent else "lost"
    name = f"the stored {short(stored)}" if frames.decoder == record.decoder else short(stored)
    frames_of = f"the other {count:,}" if frames.errors.any() else "them"
    finding = f"  Only {name} {verb} {frames_of}."
    if code is None:
        return [f"{finding} No spec builds this code now: add --code-out code.json to see them."]
    commands = _commands(record, frames, code)
    shown = commands if shows_all else commands[:_COMMANDS]
    lines = [f"{finding} To see each:", *(f"    {command}" for command in shown)]
    if len(shown) < count:
        lines.append(f"    ... and {count - len(shown):,} more, which --all prints.")
    if stored.part_class() is None:
        lines.append(
            f"  Add --plugin with the file of {stored.name}, here or to each of these commands."
        )
    return lines


def _commands(record: Record, frames: "Replay", code: str | None) -> list[str]:
    """For each frame that is right now, the command that shows the stored decoder on it.

    Importance sampling's frames have none, as no frame number draws them.
    """
    if code is None or record.errors is None:
        return []
    decoder = without_defaults([record.specs["decoder"]])[0]
    point = ["--code", code, "--channel", record.channel, "--decoder", str(decoder)]
    if record.sent:
        point += ["--sent", record.sent]
    for path in registry().files:
        point += ["--plugin", path]
    return [
        terminal.command_line("polarlab", "run", *point, "--seed", seed, "--frame", index)
        for seed, index in zip(
            frames.seeds[~frames.errors], frames.indices[~frames.errors], strict=True
        )
    ]
