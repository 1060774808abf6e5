"""The kernel of rate recovery, which adds each received LLR to its position of the mother code.

Most codes send long runs of neighbouring positions, which are moved as vectors. Where the order
is scrambled, four frames share each look at the map.
"""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from polarlab._codes.layout import Layout
from polarlab.compiled import inline, kernel
from polarlab.compiled.simd import Pointer, advance, pointer

_SHORTEST_RUN = 16
_FRAMES_TOGETHER = 4

Indices = NDArray[np.int64]
Llrs = NDArray[np.float32]
#: A position's new LLR, from the one that it had and one that was received.
Merge = Callable[[Any, Any], Any]


class Moves(NamedTuple):
    """Which received LLRs go to which positions. The runs go first."""

    runs: Indices  # rows of (first LLR, first position, length)
    singles: Indices  # rows of (LLR, position)


def _moves(places: Indices, positions: Indices, shortest_run: float) -> Moves:
    follows = (np.diff(places) == 1) & (np.diff(positions) == 1)
    starts = np.flatnonzero(np.append(True, ~follows))[: len(places)]
    lengths = np.diff(starts, append=len(places))
    is_run = lengths >= shortest_run
    runs = np.column_stack([places[starts], positions[starts], lengths])
    return Moves(runs[is_run], np.column_stack([places, positions])[~is_run.repeat(lengths)])


@functools.lru_cache(maxsize=16)
def plan(code: Layout) -> tuple[Llrs, Moves, Moves]:
    """What `recover` needs to know of a code that has a map of sent positions."""
    assert code.sent is not None
    positions, firsts = np.unique(code.sent, return_index=True)
    unsent = np.zeros(code.N if len(positions) < code.N else 0, np.float32)
    unsent[code.shortened] = np.inf
    later = np.setdiff1d(np.arange(len(code.sent)), firsts)
    repeats = _moves(later, code.sent[later], _SHORTEST_RUN)
    if len(repeats.singles) and len(np.unique(code.sent[later])) < len(later):
        # Rounding depends on the order of a sum, so no run may overtake a single LLR.
        repeats = _moves(later, code.sent[later], np.inf)
    return unsent, _moves(firsts, positions, _SHORTEST_RUN), repeats


@inline
def _replaced(before: Any, llr: Any) -> Any:
    return llr + np.float32(0)  # which turns -0 into 0


@inline
def _summed(before: Any, llr: Any) -> Any:
    """Opposite infinities cancel."""
    return np.float32(0) if before == -llr else before + llr


@inline
def _move_run(source: Pointer, target: Pointer, length: int, merge: Merge) -> None:
    for i in range(length):
        target[i] = merge(target[i], source[i])


@inline
def _move_singles(llrs: Llrs, mother: Llrs, count: int, singles: Indices, merge: Merge) -> None:
    E, N = llrs.shape[1], mother.shape[1]
    for k in range(len(singles)):
        source = advance(pointer(llrs), singles[k, 0])
        target = advance(pointer(mother), singles[k, 1])
        for frame in range(count):
            target[frame * N] = merge(target[frame * N], source[frame * E])


@inline
def _move(llrs: Llrs, mother: Llrs, moves: Moves, merge: Merge) -> None:
    for frame in range(len(llrs)):
        for k in range(len(moves.runs)):
            source = advance(pointer(llrs[frame]), moves.runs[k, 0])
            target = advance(pointer(mother[frame]), moves.runs[k, 1])
            _move_run(source, target, moves.runs[k, 2], merge)
    if len(llrs) == _FRAMES_TOGETHER:  # as a constant, the count is unrolled
        _move_singles(llrs, mother, _FRAMES_TOGETHER, moves.singles, merge)
    else:
        _move_singles(llrs, mother, len(llrs), moves.singles, merge)


@kernel
def recover(llrs: Llrs, unsent: Llrs, firsts: Moves, repeats: Moves, mother: Llrs) -> None:
    """Fill each row of `mother` with `unsent`, which is empty if all positions are sent. Then
    each position takes the first LLR that was received for it, and adds the repeats."""
    for first in range(0, len(llrs), _FRAMES_TOGETHER):
        sources = llrs[first : first + _FRAMES_TOGETHER]
        targets = mother[first : first + _FRAMES_TOGETHER]
        for frame in range(len(targets)):
            _move_run(pointer(unsent), pointer(targets[frame]), len(unsent), _replaced)
        _move(sources, targets, firsts, _replaced)
        _move(sources, targets, repeats, _summed)
