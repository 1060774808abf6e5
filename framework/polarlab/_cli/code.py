"""`polarlab code`."""

import itertools
import logging
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer
from numpy.typing import NDArray

from polarlab import terminal
from polarlab._cli import exports, streams
from polarlab._codes.code import Code
from polarlab._codes.file import code_to_dict
from polarlab._codes.partitions import row_counts
from polarlab._errors import InputError
from polarlab._parts import build
from polarlab._parts.naming import spec_of
from polarlab._parts.registry import registry
from polarlab._parts.specs import expand, single

_RUNS_SHOWN = 200
_CONSTRAINTS_SHOWN = 4
_TERMS_SHOWN = 8


def code(
    spec: Annotated[str, typer.Argument(metavar="SPEC", help="The code.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print the code's file.")] = False,
    export: Annotated[
        exports.Format | None, typer.Option(help="Print a matrix, or AFF3CT's frozen-bit file.")
    ] = None,
    out: streams.Target = None,
) -> None:
    """Show a code, print its file, or export it for other tools.

    A generator or parity-check matrix is text, or what the suffix of --out names: .csv, .npy or
    .mat. With neither --json nor --export, --out writes the code's file.

    Example:

        polarlab code 5g:N=32,K=10,crc=6
    """
    if export and as_json:
        raise InputError("Give --json or --export, not both.")
    if export or out:
        _write(single("code", spec), export, out)
        return
    for position, construction in enumerate(expand("code", spec)):
        built = build.code(construction)
        if as_json:
            terminal.print_json(code_to_dict(built))
        else:
            terminal.out().line(min(position, 1))
            _show([("Code", spec_of(construction)), *_description(built), *_facts(built)])


def _write(construction: Any, export: exports.Format | None, out: Path | None) -> None:
    built, suffix = build.code(construction), out.suffix.lower() if out else ""
    if export not in exports.MATRICES or suffix not in (".npy", ".mat"):
        streams.require_text(out)
    content = exports.export(built, export, suffix) if export else exports.code_file(built)
    with streams.writing(out, streams.files_of(construction)) as file:
        file.write(content)


def _show(lines: list[tuple[str, str]]) -> None:
    from rich.table import Table

    console = terminal.out()
    if terminal.is_plain(console):
        width = max(len(label) for label, _ in lines) + 2
        for label, text in lines:
            terminal.print_text(label.ljust(width) + text.replace("\n", "\n" + " " * width))
        return
    table = Table.grid(padding=(0, 2))
    table.add_column(style="bold")
    table.add_column(overflow="fold")
    for line in lines:
        table.add_row(*line)
    console.print(table)


def _description(code: Code) -> Iterator[tuple[str, str]]:
    yield "Size", f"N={code.N}, K={code.K}, E={code.E}, rate {code.rate:.4g}"
    if code.segments > 1:
        extra = f"filler bits: {code.filler}, padding bits: {code.padding}"
        yield "Segments", f"{code.segments} blocks as below ({extra})"
    yield "Information", f"{len(code.information)} rows, 0-based: {_runs(code.information)}"
    yield "Frozen", _frozen(code)
    if code.crc:
        text = f"{code.crc.length} bits, polynomial {code.crc.polynomial:#x}"
        text += f", {code.crc.leading_ones} leading ones" * bool(code.crc.leading_ones)
        text += f", mask {code.crc.mask:#x}" * bool(code.crc.mask)
        yield "CRC", text + ", interleaved with the message" * (code.interleaver is not None)
    if code.crc and len(code.partitions):
        yield "Partitions", _partitions(code, code.crc.length)
    if code.convolution:
        yield "Convolution", f"{code.convolution:o} (octal); the message fills its input"
    if code.message_map is not None:
        yield "Messages", "as the generator matrix maps them"
    if code.checks is not None:
        yield (
            "Checks",
            f"{len(code.checks):,} given rows, with {len(code.checks.sources):,} ones",
        )
    if code.pivots is not None:
        same = np.array_equal(code.pivots, code.information)
        yield "Systematic", "on the information set" if same else f"on pivots {_runs(code.pivots)}"
    if code.sent is not None:
        yield "Rate matching", _rate_matching(code, code.sent)


def _partitions(code: Code, crc_bits: int) -> str:
    edges = itertools.pairwise([0, *code.partitions.tolist(), code.N])
    return "\n".join(
        f"rows {start}-{end - 1}: {rows - crc_bits} payload bits, then its CRC"
        for (start, end), rows in zip(edges, row_counts(code), strict=True)
    )


def _frozen(code: Code) -> str:
    rows, dynamic = code.N - len(code.information), code.constraints.rows.tolist()
    if not dynamic:
        return f"{rows} rows, all 0" if rows else "none"
    lines = [f"{rows} rows, {len(dynamic)} of them dynamic"]
    for row in dynamic[:_CONSTRAINTS_SHOWN]:
        terms = [f"u{source}" for source in code.constraints[row]]
        more = ["..."] * (len(terms) > _TERMS_SHOWN)
        lines.append(f"u{row} = {' + '.join(terms[:_TERMS_SHOWN] + more)}")
    return "\n".join(lines + ["... (--json has all)"] * (len(dynamic) > _CONSTRAINTS_SHOWN))


def _rate_matching(code: Code, sent: NDArray[np.int64]) -> str:
    distinct, shortened = len(np.unique(sent)), len(code.shortened)
    counts = {
        "punctured": code.N - distinct - shortened,
        "shortened": shortened,
        "repeated": len(sent) - distinct,
    }
    words = [f"{count} {what}" for what, count in counts.items() if count]
    return ", ".join(words + ["interleaved"] * bool(((np.diff(sent) < 0) & (sent[1:] > 0)).any()))


def _runs(indices: NDArray[np.int64]) -> str:
    """Sorted indices, with neighbours as ranges.

    >>> _runs(np.array([3, 5, 6, 7]))
    '3 5-7'
    """
    runs = np.split(indices, np.flatnonzero(np.diff(indices) > 1) + 1)
    words = [f"{run[0]}-{run[-1]}" if len(run) > 1 else f"{run[0]}" for run in runs[:_RUNS_SHOWN]]
    return " ".join(words + ["... (--json has all)"] * (len(runs) > _RUNS_SHOWN))


def _facts(code: Code) -> Iterator[tuple[str, str]]:
    """The lines that plugins add. One that cannot be worked out for this code is left out."""
    for label, entry in registry().entries["fact"].items():
        try:
            text = entry.value(code)
        except InputError as error:
            logging.getLogger("polarlab").info(f"'{label}' is left out: {error}")
        except Exception as error:
            error.add_note(f"Raised by the fact '{label}' of {entry.plugin}.")
            raise
        else:
            if text is not None:
                yield label[:1].upper() + label[1:], str(text)
