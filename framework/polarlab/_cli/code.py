"""`polarlab code`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from polarlab import terminal
from polarlab._cli import code_view, exports, streams
from polarlab._codes.code import Code
from polarlab._codes.file import code_to_dict
from polarlab._errors import InputError
from polarlab._parts import build
from polarlab._parts.naming import spec_of
from polarlab._parts.specs import expand, single

if TYPE_CHECKING:
    from polarlab.figures import Figure


def code(
    spec: Annotated[list[str], typer.Argument(metavar="SPEC...", help="A code, or several.")],
    channel: Annotated[
        str | None,
        typer.Option(metavar="SPEC", help="Draw the code's bit channels on this channel."),
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write that figure: png, svg, pdf or tex.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the code's file.")] = False,
    export: Annotated[
        exports.Format | None, typer.Option(help="Print a matrix, or AFF3CT's frozen-bit file.")
    ] = None,
    out: streams.Target = None,
) -> None:
    """Show a code, draw its bit channels, or export it for other tools.

    Two codes of one length are also compared. A generator or parity-check matrix is text, or what
    the suffix of --out names: .csv, .npy or .mat. With neither --json nor --export, --out writes
    the code's file.

    Example:

        polarlab code 5g:N=128,K=64 pw:N=128,K=64 --channel biawgn:ebn0=2
    """
    if export and as_json:
        raise InputError("Give --json or --export, not both.")
    if channel and (export or out or as_json):
        raise InputError("--channel draws a picture, so it goes with no --json, --export or --out.")
    if plot and not channel:
        raise InputError("--plot draws the bit channels, so it needs --channel.")
    if export or out:
        _write(single("code", spec[0] if len(spec) == 1 else spec), export, out)
    elif as_json:
        for construction in expand("code", spec):
            terminal.print_json(code_to_dict(build.code(construction)))
    else:
        _show(expand("code", spec), channel, plot)


def _show(constructions: list[Any], channel: str | None, plot: Path | None) -> None:
    codes = [build.code(construction) for construction in constructions]
    figures = _figures(constructions, codes, channel) if channel else []
    if plot and len(figures) > 1:
        raise InputError("--plot writes one figure: give one code, or two of the same N.")
    if plot:
        figures[0].save(plot)
    for position, (construction, built) in enumerate(zip(constructions, codes, strict=True)):
        terminal.out().line(min(position, 1))
        code_view.show_code(spec_of(construction), built)
    if _is_pair(codes):
        terminal.out().line()
        code_view.show_differences(*codes)
    for figure in figures:
        terminal.out().line()
        terminal.print_figure(figure)


def _is_pair(codes: list[Code]) -> bool:
    return len(codes) == 2 and codes[0].N == codes[1].N


def _figures(constructions: list[Any], codes: list[Code], channel: str) -> list["Figure"]:
    from polarlab._report.polarization import classes_of, classes_of_pair, polarization_figure

    names = [spec_of(construction, short=True) for construction in constructions]
    part = build.channel(channel)
    if _is_pair(codes):
        name = f"{names[0]}, against {names[1]},"
        return [polarization_figure(name, codes[0], part, classes_of_pair(*codes))]
    return [
        polarization_figure(name, one, part, classes_of(one))
        for name, one in zip(names, codes, strict=True)
    ]


def _write(construction: Any, export: exports.Format | None, out: Path | None) -> None:
    built, suffix = build.code(construction), out.suffix.lower() if out else ""
    if export not in exports.MATRICES or suffix not in (".npy", ".mat"):
        streams.require_text(out)
    content = exports.export(built, export, suffix) if export else exports.code_file(built)
    with streams.writing(out, streams.files_of(construction)) as file:
        file.write(content)
