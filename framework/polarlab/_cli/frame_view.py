"""`polarlab run --frame`: what was sent, received and decided, and how the list evolved."""

import contextlib
import logging
import math
import sys
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from polarlab import terminal
from polarlab._engine.agenda import Agenda
from polarlab._engine.plan import Plan
from polarlab._engine.replay import Replay, examine
from polarlab._errors import InputError
from polarlab._estimators.stopping import FRAME_LIMIT
from polarlab._link.link import Link
from polarlab._report.table import name_of
from polarlab._trace import tree
from polarlab._trace.trace import Trace
from polarlab.maths.polar import transform

_BITS_IN_LINE, _LLRS_IN_LINE = 64, 8


def show(plan: Plan, index: int, shown_pass: int | None, as_json: bool, plot: str | None) -> None:
    """The frame of each point. A decoder whose list cannot be shown gets the rest."""
    if not 0 <= index < FRAME_LIMIT:
        raise InputError(f"--frame must be from 0 to 2^62 - 1, not {index}.")
    points = list(Agenda(plan).points())
    if plot is not None and len(points) > 1:
        raise InputError(f"With --frame, --plot draws one point, but there are {len(points)}.")
    for number, point in enumerate(points):
        with contextlib.redirect_stdout(sys.stderr if as_json else sys.stdout):
            link = point.job.link(point.description.code)
            frame = examine(point.job, point.description.code, [(point.job.seed, index)])
            trace = _trace(link, index, is_needed=plot is not None or shown_pass is not None)
        if trace and shown_pass is not None:
            trace = trace.of_pass(shown_pass)
        if as_json:
            terminal.print_json(_as_dict(frame) | _traced(frame, link.code.N, trace))
        else:
            if number:
                terminal.print_text()
            terminal.print_text("\n".join(_lines_of(frame, trace)))
        if trace and plot is not None:
            trace.save(plot)


def _trace(link: Link, index: int, is_needed: bool) -> Trace | None:
    link.prepare()
    try:
        return link.trace(index)
    except InputError as obstacle:
        if is_needed:
            raise
        logging.getLogger("polarlab").info(str(obstacle))
        return None


def _traced(frame: Replay, N: int, trace: Trace | None) -> dict[str, Any]:
    segment = trace.segment if trace else 0
    u = None if frame.sent else _text(transform(frame.codewords[0].reshape(-1, N)[segment]))
    if trace is None:
        return {"u": u, "segment": 0, "lost_at": None, "paths": None, "pass": None, "passes": []}
    paths = [[{k: _number(v) for k, v in path.items()} for path in each] for each in trace.paths]
    return {
        "u": u,
        "segment": segment,
        "lost_at": trace.lost_at,
        "paths": paths,
        "pass": trace.pass_number,
        "passes": trace.passes,
    }


def _number(value: float) -> float | str:
    """JSON has no infinities."""
    return str(value) if math.isinf(value) else value


def _as_dict(frame: Replay) -> dict[str, Any]:
    """The first frame, for JSON. Bits are strings, and so are infinite LLRs."""
    return {
        "code": frame.code,
        "channel": frame.channel,
        "decoder": frame.decoder,
        "sent": frame.sent,
        "seed": int(frame.seeds[0]),
        "frame": int(frame.indices[0]),
        "message": None if frame.sent else _text(frame.messages[0]),
        "codeword": None if frame.sent else _text(frame.codewords[0]),
        "llrs": [_number(llr) for llr in frame.llrs[0].tolist()],
        "decision": _text(frame.decisions[0]),
        "failed": bool(frame.failed[0]),
        "error": bool(frame.errors[0]),
        "counters": {name: values[0].item() + 0 for name, values in frame.counters.items()},
    }


def _lines_of(frame: Replay, trace: Trace | None) -> Iterator[str]:
    """The first frame, with a mark under each wrong bit. The list comes last."""
    yield f"Frame {frame.indices[0]} with seed {frame.seeds[0]} of {name_of(frame)}"
    yield from _unsent_lines(frame) if frame.sent else _sent_lines(frame)
    if trace:
        yield ""
        yield _drawable(trace.text(terminal.out().width))


def _drawable(text: str) -> str:
    try:
        text.encode(sys.stdout.encoding or "utf-8")
    except UnicodeEncodeError:
        return text.translate(tree.ASCII)
    return text


def _unsent_lines(frame: Replay) -> Iterator[str]:
    yield "LLRs"
    yield from _llr_lines(frame.llrs[0], np.zeros(frame.llrs.shape[1], bool))
    yield "Message"
    for start in range(0, frame.decisions.shape[1], _BITS_IN_LINE):
        yield f"decided  {_text(frame.decisions[0, start : start + _BITS_IN_LINE])}"
    yield from (f"{name}: {values[0]}" for name, values in frame.counters.items())
    yield "Accepted: a false alarm." if frame.errors[0] else "Rejected, rightly."


def _llr_lines(llrs: NDArray[Any], marked: NDArray[np.bool_]) -> Iterator[str]:
    for start in range(0, len(llrs), _LLRS_IN_LINE):
        rows = slice(start, start + _LLRS_IN_LINE)
        cells = (f"{x:7.3g}{' *'[int(w)]}" for x, w in zip(llrs[rows], marked[rows], strict=True))
        yield f"{start:>7}  {''.join(cells)}".rstrip()


def _sent_lines(frame: Replay) -> Iterator[str]:
    yield "Codeword"
    codeword, llrs = frame.codewords[0], frame.llrs[0]
    for start in range(0, len(codeword), _BITS_IN_LINE):
        yield f"{start:>7}  {_text(codeword[start : start + _BITS_IN_LINE])}"
    yield "LLRs (* has the wrong sign)"
    yield from _llr_lines(llrs, np.where(codeword, llrs > 0, llrs < 0))
    yield "Message"
    wrong = frame.messages[0] != frame.decisions[0]
    for start in range(0, len(wrong), _BITS_IN_LINE):
        rows = slice(start, start + _BITS_IN_LINE)
        yield f"   sent  {_text(frame.messages[0, rows])}"
        yield f"decided  {_text(frame.decisions[0, rows])}"
        if wrong[rows].any():
            yield f"         {_text(wrong[rows], ' ^')}".rstrip()
    yield from (f"{name}: {values[0]}" for name, values in frame.counters.items())
    kind = "A detected block error" if frame.failed[0] else "An undetected block error"
    count = f"{wrong.sum()} of {len(wrong)} bits are wrong"
    yield f"{kind}: {count}." if frame.errors[0] else "Decoded correctly."


def _text(bits: NDArray[Any], symbols: str = "01") -> str:
    return "".join(symbols[bit] for bit in bits.tolist())
