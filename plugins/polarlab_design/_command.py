"""`polarlab design`."""

import contextlib
import itertools
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

import polarlab
from polarlab import terminal
from polarlab_design import _design
from polarlab_design._code_file import usage


def _option(metavar: str, help: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=help)


def design(
    *,
    N: Annotated[int | None, _option("N", "The length, a power of two up to 4096.", "--N")] = None,
    K: Annotated[str, _option("K", "Payload bits; or a range, as 32:208, for an order.", "--K")],
    channel: Annotated[str, _option("SPEC", "A point; or with --target-bler, a kind, as biawgn.")],
    decoder: Annotated[str, _option("SPEC", "Such as scl:L=32.")],
    out: Annotated[Path | None, _option("FILE", "The code file. [default: a new one here]")] = None,
    E: Annotated[int | None, _option("E", "Bits sent, of any number; N may follow.", "--E")] = None,
    crc: Annotated[str | None, _option("CRC", "A CRC to keep, as 11 or 0xe21.", "--crc")] = None,
    target_bler: Annotated[float | None, _option("BLER", "Reach it with the most noise.")] = None,
    seconds: Annotated[float | None, _option("S", "The budget in seconds. [default: 60]")] = None,
    frames: Annotated[float | None, _option("F", "The budget in frames, such as 1e7.")] = None,
    seed: Annotated[int, _option("N", "Chooses the frames and the proposals.")] = 0,
    workers: Annotated[int | None, _option("W", "Cores to use. [default: all]")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print a line of JSON a code.")] = False,
    quiet: Annotated[bool, typer.Option("--quiet", help="Show no progress.")] = False,
) -> None:
    r"""Search for the best code for a decoder.

    The code found is then compared with known ones on fresh frames, and the winner is written.
    A range of K gives one nested order, which file:path=...,K= cuts to any payload.
    With --frames and no --seconds, the seed fixes the result. Ctrl-C writes the best code so far.

    Example:

        polarlab design --N 64 --K 32 --channel biawgn:ebn0=3 --decoder scl:L=8 \
            --frames 5e4 --out mine.json
    """
    from polarlab_design._nested.report import OrderReport
    from polarlab_design._report import Report

    out = out or _unused_path(E or N, K)
    given: dict[str, Any] = {"target_bler": target_bler, "seconds": seconds, "frames": frames}
    given |= {"crc": crc, "seed": seed, "workers": workers, "out": out, "progress": not quiet}
    report: Report | OrderReport
    # What a plugin prints must not get into the JSON.
    with contextlib.redirect_stdout(sys.stderr if as_json else sys.stdout):
        if isinstance(payloads := _payloads(K), int):
            report, hint = (
                Report(_design.design(N, payloads, channel, decoder, E=E, **given)),
                usage(out),
            )
        elif N is None or E is not None:
            raise polarlab.InputError(
                "A range of K takes --N and no --E. To rate-match a cut of the order, give"
                " file:path= the options E= and matching=."
            )
        else:
            found = _design.design_order(N, payloads, channel, decoder, **given)
            report, hint = OrderReport(found, given["target_bler"]), usage(out, payloads[0])
    if as_json:
        for fields in report.objects():
            terminal.print_json(fields)
    else:
        report.print()
        terminal.print_text(hint)


def _unused_path(length: int | None, payloads: str) -> Path:
    """A name such as design-256-128.json, with a number added if that file exists."""
    stem = f"design-{length}-{payloads.replace(':', 'to')}"
    numbered = (f"{stem}-{number}" for number in itertools.count(2))
    paths = (Path(f"{name}.json") for name in itertools.chain([stem], numbered))
    return next(path for path in paths if not path.exists())


def _payloads(text: str) -> int | range:
    try:
        ends = [int(end) for end in text.split(":")]
    except ValueError:
        ends = []
    if len(ends) == 1:
        return ends[0]
    if len(ends) != 2 or ends[0] >= ends[1]:
        raise polarlab.InputError(
            f"K must be a whole number, or a rising range such as 32:208, not '{text}'."
        )
    return range(ends[0], ends[1] + 1)
