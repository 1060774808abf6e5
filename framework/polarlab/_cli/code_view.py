"""A code in lines of text, for `polarlab code`."""

import itertools
import logging
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from polarlab import terminal
from polarlab._codes.code import Code
from polarlab._codes.partitions import row_counts
from polarlab._errors import InputError
from polarlab._parts.registry import registry
from polarlab.maths.crc import Crc

_RUNS_SHOWN = 200
_CONSTRAINTS_SHOWN = 4
_TERMS_SHOWN = 8
_MORE = "... (--json has all)"


def show_code(spec: str, code: Code) -> None:
    """Print what the code is made of, and the facts that plugins add."""
    _show([("Code", spec), *_description(code), *_facts(code)])


def show_differences(first: Code, second: Code) -> None:
    """Print where two codes of one length differ in their information and frozen bits."""
    still_frozen = np.flatnonzero(first.frozen_mask & second.frozen_mask)
    dynamic = np.intersect1d(still_frozen, [*first.constraints, *second.constraints]).tolist()
    unlike = [i for i in dynamic if first.constraints.get(i) != second.constraints.get(i)]
    differences = {
        "Information only in the first": np.setdiff1d(first.information, second.information),
        "Information only in the second": np.setdiff1d(second.information, first.information),
        "Frozen in both, by different rules": np.array(unlike, np.int64),
    }
    _show([(label, _runs(bits) if len(bits) else "none") for label, bits in differences.items()])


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
    yield "Information", f"{len(code.information)} bits, 0-based: {_runs(code.information)}"
    yield "Frozen", _frozen(code)
    if code.crc:
        yield "CRC", _crc(code.crc, is_interleaved=code.interleaver is not None)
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


def _crc(crc: Crc, is_interleaved: bool) -> str:
    facts = [f"{crc.length} bits", f"polynomial {crc.polynomial:#x}"]
    if crc.leading_ones:
        facts.append(f"{crc.leading_ones} leading ones")
    if crc.mask:
        facts.append(f"mask {crc.mask:#x}")
    if is_interleaved:
        facts.append("interleaved with the message")
    return ", ".join(facts)


def _partitions(code: Code, crc_bits: int) -> str:
    edges = itertools.pairwise([0, *code.partitions.tolist(), code.N])
    return "\n".join(
        f"bits {start}-{end - 1}: {rows - crc_bits} payload bits, then its CRC"
        for (start, end), rows in zip(edges, row_counts(code), strict=True)
    )


def _frozen(code: Code) -> str:
    rows, dynamic = code.N - len(code.information), code.constraints.rows.tolist()
    if not dynamic:
        return f"{rows} bits, all 0" if rows else "none"
    lines = [f"{rows} bits, {len(dynamic)} of them dynamic"]
    for row in dynamic[:_CONSTRAINTS_SHOWN]:
        terms = [f"u{source}" for source in code.constraints[row]]
        if len(terms) > _TERMS_SHOWN:
            terms[_TERMS_SHOWN:] = ["..."]
        lines.append(f"u{row} = {' + '.join(terms)}")
    if len(dynamic) > _CONSTRAINTS_SHOWN:
        lines.append(_MORE)
    return "\n".join(lines)


def _rate_matching(code: Code, sent: NDArray[np.int64]) -> str:
    distinct, shortened = len(np.unique(sent)), len(code.shortened)
    counts = {
        "punctured": code.N - distinct - shortened,
        "shortened": shortened,
        "repeated": len(sent) - distinct,
    }
    words = [f"{count} {what}" for what, count in counts.items() if count]
    if ((np.diff(sent) < 0) & (sent[1:] > 0)).any():
        words.append("interleaved")
    return ", ".join(words)


def _runs(indices: NDArray[np.int64]) -> str:
    """Sorted indices, with neighbours as ranges.

    >>> _runs(np.array([3, 5, 6, 7]))
    '3 5-7'
    """
    runs = np.split(indices, np.flatnonzero(np.diff(indices) > 1) + 1)
    words = [f"{run[0]}-{run[-1]}" if len(run) > 1 else f"{run[0]}" for run in runs[:_RUNS_SHOWN]]
    if len(runs) > _RUNS_SHOWN:
        words.append(_MORE)
    return " ".join(words)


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
