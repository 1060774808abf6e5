"""Checks on what decoders return, and the joining of segments into frames."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from polarlab._codes import rate_matching
from polarlab._codes.code import Code
from polarlab._errors import MalformedError
from polarlab._parts.interfaces import Answer, Decoded

NOT_BITS = "returned messages with values other than 0 and 1"


def checked(answer: Answer, block: Code, rows: int, wants: Iterable[str]) -> Decoded:
    """A decoder's answer for `rows` blocks, with uint8 messages and `failed` filled in.

    Messages that came as uint8 may still hold values above 1, which the comparison finds.
    """
    if type(answer).__module__.startswith("polarlab.kit."):
        raise MalformedError(
            f"returned the kit's {type(answer).__name__} in place of messages"
            " (`prepare` should return the kit decoder's `.decode`),"
        )
    given = answer if isinstance(answer, Decoded) else Decoded(answer)
    messages = _bits("messages", given.messages, (rows, block.K), np.uint8)
    if given.failed is None:
        failed = np.zeros(rows, bool)
    else:
        failed = _bits("`failed`", given.failed, (rows,), np.bool_)
    counters = {}
    for name, values in given.counters.items():
        counters[str(name)] = values = _array(f"the counter '{name}'", values, (rows,))
        if values.dtype.kind not in "biuf":
            raise MalformedError(f"returned the counter '{name}' as {values.dtype}, not numbers,")
        if values.dtype.kind == "f" and not np.isfinite(values).all():
            raise MalformedError(f"returned an infinity or a NaN in the counter '{name}'")
    soft = None if given.soft is None else _array("`soft`", given.soft, (rows, block.N))
    unproved = None
    if given.unproved is not None:
        unproved = _bits("`unproved`", given.unproved, (rows,), np.bool_)
    traces = checked_traces(given.traces, rows, wants)
    return Decoded(messages, failed, counters, traces, soft, unproved)


def checked_traces(traces: object, rows: int, wants: Iterable[str]) -> dict[str, NDArray[Any]]:
    """Traces that include the wanted ones, each with one row for each block."""
    if isinstance(traces, dict) and not traces and not wants:  # as usual, and told quickest
        return {}
    if not isinstance(traces, Mapping):
        raise MalformedError(f"returned traces as a {type(traces).__name__}, not a dict,")
    if lacking := [name for name in wants if name not in traces]:
        raise MalformedError(f"did not return the trace '{lacking[0]}'")
    return {
        name: _array(f"the trace '{name}'", values, (rows, *np.shape(values)[1:]))
        for name, values in traces.items()
    }


def joined(blocks: Decoded, code: Code) -> Decoded:
    """One row a frame. Counters and records add over segments; the rest lie side by side."""
    if code.segments == 1 and not code.filler:
        return blocks
    assert blocks.failed is not None
    frames = len(blocks.messages) // code.segments
    return Decoded(
        np.ascontiguousarray(rate_matching.join(code, blocks.messages)),
        blocks.failed.reshape(frames, -1).max(axis=1),
        {name: values.reshape(frames, -1).sum(axis=1) for name, values in blocks.counters.items()},
        {name: _joined_trace(trace, frames) for name, trace in blocks.traces.items()},
        None if blocks.soft is None else blocks.soft.reshape(frames, -1),
        None if blocks.unproved is None else blocks.unproved.reshape(frames, -1).max(axis=1),
    )


def _joined_trace(trace: NDArray[Any], frames: int) -> NDArray[Any]:
    side_by_side = trace.reshape(frames, -1, *trace.shape[2:])
    if trace.dtype.names is None or trace.ndim > 1:
        return side_by_side
    totals = np.empty(frames, trace.dtype)
    for field in trace.dtype.names:
        totals[field] = side_by_side[field].sum(axis=1)
    return totals


def _array(what: str, values: object, shape: tuple[int, ...]) -> NDArray[Any]:
    try:
        array = np.asarray(values)
    except ValueError:  # as for the pair (messages, failed)
        raise MalformedError(
            f"returned a ragged {type(values).__name__} for {what}, not an array of shape {shape}"
            " (a polarlab.Decoded holds messages with failures and counters),"
        ) from None
    if array.shape != shape:
        found = f"shape {array.shape}" if array.ndim else repr(values)[:40]
        raise MalformedError(f"returned {found} for {what}, not shape {shape},")
    return array


def _bits(what: str, values: object, shape: tuple[int, ...], dtype: type) -> NDArray[Any]:
    array = _array(what, values, shape)
    if array.dtype == dtype and array.flags.carray:
        return array
    if array.dtype.char not in "?B" and not ((array == 0) | (array == 1)).all():
        raise MalformedError(f"returned {what} with values other than 0 and 1")
    return np.array(array, dtype, order="C")
