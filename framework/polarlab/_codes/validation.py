"""What makes a `Code` valid."""

import numpy as np
from numpy.typing import NDArray

from polarlab import limits
from polarlab._codes import partitions
from polarlab._codes.layout import Layout
from polarlab._codes.sparse import SparseRows
from polarlab._errors import InputError


def validate(code: Layout) -> None:
    """Raise an InputError that names the first fault of `code`."""
    require_length(code.N)
    require_set(code.information, code.N, "The information set")
    _require_partitions(code)
    _require_sizes(code)
    _require_causal_constraints(code)
    _require_message_map(code)
    _require_rate_matching(code)
    _require_rows(code.checks, code.N, "A parity check")


def require_length(N: int) -> None:
    """Refuse a mother length that is not a power of two within the limit."""
    if not isinstance(N, int | np.integer) or N < 2 or N & (N - 1):
        raise InputError(
            f"N must be a power of two, at least 2, not {N}. To send another number of bits, use E."
        )
    limits.require("N", N, limits.LENGTH)


def require_set(indices: NDArray[np.int64], size: int, what: str) -> None:
    """Refuse repeated indices, and those outside 0..size-1."""
    _require_range(indices, size, what)
    repeated = np.flatnonzero(np.bincount(indices) > 1)
    if len(repeated):
        raise InputError(f"{what} holds index {repeated[0]} more than once.")


def _require_range(indices: NDArray[np.int64], size: int, what: str) -> None:
    outside = indices[(indices < 0) | (indices >= size)]
    if len(outside):
        raise InputError(f"{what} holds index {outside[0]}; indices run from 0 to {size - 1}.")


def _require_rows(rows: SparseRows | None, width: int, what: str) -> None:
    if rows is None:
        return
    _require_range(rows.sources, width, what)
    repeated = (np.diff(rows.sources) == 0) & (np.diff(rows.row_of_sources) == 0)
    if repeated.any():
        raise InputError(f"{what} holds index {rows.sources[repeated.argmax()]} twice in one row.")


def _require_partitions(code: Layout) -> None:
    cuts = code.partitions
    if code.crc is None or len(cuts) == 0:
        return
    if cuts[0] < 1 or cuts[-1] >= code.N or not np.diff(cuts).all():
        raise InputError(
            f"partitions lists the indices at which a new part begins: each once, from 1 to"
            f" {code.N - 1}, so without 0 and N."
        )
    if code.interleaver is not None:
        raise InputError("A code has either partitions or an interleaver.")
    limits.require("N times the number of CRC bits", code.N * code.crc_bits, limits.DENSE_LENGTH**2)
    counts, r, parts = partitions.row_counts(code), code.crc.length, len(cuts) + 1
    if counts.min() > r:
        return
    k, edges = int(np.argmax(counts <= r)), [0, *cuts.tolist(), code.N]
    advice = "Take fewer parts or a shorter CRC."
    if len(code.information) // parts > r:
        even = code.information[np.arange(1, parts) * len(code.information) // parts]
        advice = f"partitions=[{','.join(map(str, even))}] shares the information bits evenly."
    raise InputError(
        f"The partition of bits {edges[k]} to {edges[k + 1] - 1} has {counts[k]} information bits,"
        f" which leaves no payload beside a CRC of {r} bits. {advice}"
    )


def _require_sizes(code: Layout) -> None:
    if code.segments < 1 or not 0 <= code.filler < code.segments or code.padding < 0:
        raise InputError("A code has segments >= 1, 0 <= filler < segments and padding >= 0.")
    if code.K < 1:
        rows, crc = len(code.information), f" and a CRC of {code.crc_bits} bits" if code.crc else ""
        raise InputError(f"With {rows} information bits{crc}, no payload is left.")
    limits.require("E", code.E, limits.SENT_BITS)
    limits.require("N times the number of segments", code.N * code.segments, limits.SENT_BITS)


def _require_causal_constraints(code: Layout) -> None:
    rows, sources = code.constraints.rows, code.constraints.sources
    _require_range(rows, code.N, "The set of constrained bits")
    _require_range(sources, code.N, "A constraint")
    if not code.frozen_mask[rows].all():
        raise InputError(
            f"Bit {rows[~code.frozen_mask[rows]][0]} has a constraint but is not frozen."
        )
    targets = np.repeat(rows, np.diff(code.constraints.starts))
    repeated = np.append(False, (np.diff(sources) == 0) & (np.diff(targets) == 0))[: len(sources)]
    for wrong, reason in (
        (code.frozen_mask[sources] | (sources >= targets), ", which is no earlier information bit"),
        (repeated, " twice"),
    ):
        if wrong.any():
            k = wrong.argmax()
            raise InputError(f"The constraint on bit {targets[k]} cites bit {sources[k]}{reason}.")


def _require_message_map(code: Layout) -> None:
    if code.interleaver is not None:
        rows = len(code.information)
        require_set(code.interleaver, rows, "The interleaver")
        if len(code.interleaver) != rows:
            raise InputError(f"The interleaver must have {rows} entries: the message and its CRC.")
    if code.convolution is not None and code.convolution < 1:
        raise InputError("The convolution polynomial must be positive.")
    if code.convolution is not None and code.systematic:
        raise InputError("A code is either systematic or has a convolution as its message map.")
    if code.message_map is not None:
        rows = len(code.information)
        if code.systematic or code.convolution is not None:
            raise InputError("A code with a message map is not systematic, and has no convolution.")
        if len(code.message_map) != rows:
            raise InputError(f"The message map must have {rows} rows: the message and its CRC.")
        limits.require("N of a code with a message map", code.N, limits.DENSE_LENGTH)
        _require_rows(code.message_map, rows, "The message map")
    if code.systematic and code.constraints:
        limits.require("N of a systematic code with constraints", code.N, limits.DENSE_LENGTH)


def _require_rate_matching(code: Layout) -> None:
    if code.sent is not None:
        _require_range(code.sent, code.N, "The map of sent bits")
        if len(code.sent) == 0:
            raise InputError("A code must send at least one bit.")
    require_set(code.shortened, code.N, "The shortened set")
    if len(code.shortened) == 0:
        return
    if code.sent is None or np.isin(code.shortened, code.sent).any():
        raise InputError("A shortened position cannot be sent as well.")
    # x_j is the sum of the u_i whose index holds all the ones of j.
    can_be_one = ~code.frozen_mask
    can_be_one[code.constraints.rows] = True
    for level in range(int(code.N).bit_length() - 1):
        pairs = can_be_one.reshape(-1, 2, 1 << level)
        pairs[:, 0] |= pairs[:, 1]
    if can_be_one[code.shortened].any():
        position = code.shortened[can_be_one[code.shortened]][0]
        raise InputError(f"Shortened position {position} depends on a bit that is not frozen to 0.")
