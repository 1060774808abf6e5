"""What the list kernel needs to know of a code, worked out once.

Bits are packed from the top of a 32-bit word down, and a node that is taken whole fills at most
one word. Each path carries the *pending* codewords of the frozen nodes ahead of it. A decision
of 1 adds that bit's column to them, so a dynamic frozen node only has to read its slot. A parity
check has a slot of one bit.
"""

import functools
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from polarlab._codes.code import Code
from polarlab.kit import _tree
from polarlab.kit._scl.parity import Checks
from polarlab.kit._tree import (
    AT,
    CHECK,
    FORK,
    FREE_NODE,
    FROZEN,
    KIND,
    LEVEL,
    PARITY_NODE,
    TRY_HARD,
)
from polarlab.maths.polar import transform

WORD_LEVEL = 5

# The columns of a step, after those of the tree.
SLOT = 4  # the bit of the pending words at which the node's codeword starts, or -1 if it is 0
COLUMN = 5  # the row of `columns` for the node's first free bit
LIVE, FRESH, END = 6, 7, 8  # pending words LIVE..END-1 matter; from FRESH on they are new
FEWEST, MOST = 9, 10  # the least and greatest list size within the node
AMOUNT = 11  # the forks of a node that is forked whole; or the sum that a check must have
STEP_WIDTH = 12

Words = NDArray[np.int32]
#: For the nodes that are forked whole: their level and whether they have a parity, and their forks.
Forks = tuple[tuple[tuple[int, bool], int], ...]


class Schedule(NamedTuple):
    steps: NDArray[np.int64]
    columns: Words  # (information bits, pending words)
    checks: Words  # the CRC's equations: a mask over the codeword, then the constant


def pack(bits: NDArray[np.uint8]) -> Words:
    """Rows of bits as rows of words."""
    if spare := -bits.shape[1] % 32:
        bits = np.pad(bits, ((0, 0), (0, spare)))
    return np.ascontiguousarray(np.packbits(bits, axis=1)).view(">i4").astype(np.int32)


def unpack(words: Words, length: int) -> NDArray[np.uint8]:
    """Undo `pack` along the last axis."""
    return np.unpackbits(words.astype(">i4").view(np.uint8), axis=-1, count=length)


@functools.lru_cache(maxsize=16)
def schedule(
    code: Code,
    *,
    shortcuts: bool,
    bit_by_bit: bool = False,
    tentative: bool = False,
    sizes: tuple[int, ...] | None = None,
    forks: Forks = (),
    early: Checks | None = None,
) -> Schedule:
    """`sizes` holds a list size for each bit, which then caps the kernel's own.

    The checks `early` are tested as soon as they can be.
    """
    tree = _tree.flatten(
        code.frozen_mask,
        top_level=0 if bit_by_bit else WORD_LEVEL,
        shortcuts=[TRY_HARD] if shortcuts else [],
        forked_whole=lambda *node: node in dict(forks),
        checked=early.last_bits if early else (),
        tentative=tentative,
    )
    steps = np.pad(tree, ((0, 0), (0, STEP_WIDTH - tree.shape[1])))
    first_free = np.searchsorted(code.information, steps[:, AT])
    free_end = np.searchsorted(code.information, steps[:, AT] + (1 << steps[:, LEVEL]))
    steps[:, COLUMN] = first_free
    columns = _assign_slots(code, steps, early)
    _mark_amounts(steps, dict(forks), early)
    _mark_live_words(steps, columns, first_free, free_end)
    _mark_sizes(code, steps, sizes)
    checks, constants = early.final if early else code.outer_check
    equations = np.hstack([pack(checks), constants[:, None].astype(np.int32)])
    return Schedule(steps.astype(np.int64), columns, equations)


def _assign_slots(code: Code, steps: Words, early: Checks | None) -> Words:
    """Give each step that needs one its slot, and return what each free bit adds to the slots."""
    kinds, starts = steps[:, KIND], steps[:, AT]
    sizes = np.where(np.isin(kinds, (FROZEN, FORK)), 1 << steps[:, LEVEL], kinds == PARITY_NODE)
    rows = code.constraints.rows
    constrained = np.searchsorted(rows, starts + sizes) > np.searchsorted(rows, starts)
    sizes = np.where(kinds == CHECK, 1, sizes * constrained)
    steps[:, SLOT], used = -1, 0
    for k in np.flatnonzero(sizes).tolist():
        used += -used % 32 if used % 32 + sizes[k] > 32 else 0
        steps[k, SLOT], used = used, used + int(sizes[k])
    columns = np.zeros((len(code.information), -(-used // 32)), np.uint32)
    rank = np.cumsum(~code.frozen_mask) - 1
    for k in np.flatnonzero(sizes).tolist():
        at, slot, known = steps[k, [AT, SLOT, COLUMN]].tolist()
        if early and kinds[k] == CHECK:
            words = early.on_information[np.count_nonzero(kinds[:k] == CHECK), :, None]
        else:
            u = np.zeros((known, sizes[k]), np.uint8)
            for i in range(sizes[k]):
                u[rank[code.constraints.sources_of(at + i)], i] = 1
            words = transform(u)
        columns[: len(words), slot >> 5] |= pack(words).view(np.uint32)[:, 0] >> slot % 32
    return columns.view(np.int32)


def _mark_amounts(
    steps: Words, forks: Mapping[tuple[int, bool], int], early: Checks | None
) -> None:
    for (level, parity), count in forks.items():
        kind = PARITY_NODE if parity else FREE_NODE
        steps[(steps[:, KIND] == kind) & (steps[:, LEVEL] == level), AMOUNT] = count
    if early:
        steps[steps[:, KIND] == CHECK, AMOUNT] = early.sums


def _mark_live_words(steps: Words, columns: Words, first_free: NDArray, free_end: NDArray) -> None:
    words = columns.shape[1]
    next_slot = np.where(steps[:, SLOT] < 0, 32 * words, steps[:, SLOT])
    # Slots lie in step order, so no step that follows reads one before the next step's.
    later_slot = np.append(np.minimum.accumulate(next_slot[::-1])[::-1][1:], 32 * words)
    touched = np.max((columns != 0) * np.arange(1, words + 1, dtype=np.int32), axis=1, initial=0)
    touched_before = np.append(0, np.maximum.accumulate(touched))
    steps[:, LIVE] = later_slot >> 5
    steps[:, FRESH] = touched_before[first_free]
    steps[:, END] = touched_before[free_end]


def _mark_sizes(code: Code, steps: Words, sizes: tuple[int, ...] | None) -> None:
    steps[:, FEWEST] = steps[:, MOST] = np.iinfo(np.int32).max
    if sizes is None:
        return
    for step in steps:
        if step[KIND] in (FORK, TRY_HARD, FREE_NODE, PARITY_NODE):
            end = step[AT] + (1 << step[LEVEL])
            within = sizes[end - 1 if step[KIND] == FORK else step[AT] : end]
            step[FEWEST], step[MOST] = min(within), max(within)
