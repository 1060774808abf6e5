"""Ending a long list's pass early, where it rejoins the short list that gave it its ceiling.

Late in a frame, the short list's answer usually has no *contender*: no other path, kept or dropped,
has a metric up to the answer's final one. If by then the long list holds just one path, and that is
the start of the same answer, the two lists hold the same paths under the ceiling to the end. So
the short list's findings stand, and the rest of the long pass is not needed.

The lists are compared at *checkpoints*, which lie between the tree's nodes of 32 bits or more.
"""

import operator

import numpy as np
from numpy.typing import NDArray

from polarlab.compiled import inline
from polarlab.compiled.simd import Pointer, Rows, Vector, W, lesser, scalars, splat, where
from polarlab.kit._scl.groups import across
from polarlab.kit._scl.schedule import WORD_LEVEL
from polarlab.kit._scl.work import ALIVE, CEILING, EMPTY, Work, level_of, map_of, sums_of, words_in
from polarlab.kit._tree import AT, KIND, LEVEL, G

#: Later than every checkpoint.
NEVER = EMPTY


@inline
def is_checkpoint(step: Pointer) -> bool:
    return (step[KIND] == G) & (step[LEVEL] > WORD_LEVEL)


@inline
def _notes(work: Work, checkpoint: int) -> Rows:
    return work.notes + 3 * checkpoint


@inline
def take_notes(work: Work, checkpoint: int) -> None:
    """In the short list's pass, set aside its metrics, and the least that it has lately dropped."""
    notes = _notes(work, checkpoint)
    notes[0], notes[1], notes[2] = work.metrics[0], work.lowest_cut[0], work.lowest_screened[0]
    work.lowest_cut[0] = work.lowest_screened[0] = EMPTY


@inline
def uncontested_from(work: Work, checkpoints: int) -> Vector:
    """After that pass, the first checkpoint from which each frame's answer had no contender.

    Going back through the notes also makes the least dropped metrics those of the whole pass.
    """
    group = work.layout.group(work)
    answer = across(work.choices[0], group, lesser)
    first, is_alone = splat(NEVER, answer), answer < EMPTY
    for checkpoint in range(checkpoints - 1, -1, -1):
        notes = _notes(work, checkpoint)
        dropped = lesser(work.lowest_cut[0], work.lowest_screened[0])
        paths = where(notes[0] <= answer, 1, 0) + where(dropped <= answer, 1, 0)
        is_alone &= across(paths, group, operator.add) == 1
        first = where(is_alone, checkpoint, first)
        work.lowest_cut[0] = lesser(work.lowest_cut[0], notes[1])
        work.lowest_screened[0] = lesser(work.lowest_screened[0], notes[2])
    return first


@inline
def _word_of_node(codeword: NDArray[np.int32], level: int, node: int, w: int) -> int:
    """Word w of a node's codeword is the sum over the blocks whose numbers cover the node's."""
    words, total = words_in(level), 0
    for block in range(node, len(codeword) // words):
        total ^= codeword[block * words + w] if block & node == node else 0
    return total


@inline
def has_rejoined(work: Work, step: Pointer, answer: NDArray[np.int32]) -> bool:
    """In the long list's pass, whether the only path so far is the start of the `answer`."""
    if work.state[ALIVE] > 1 or scalars(work.metrics)[0] > work.state[CEILING]:
        return False
    decided, lane = step[AT] + (1 << step[LEVEL] >> 1), 0
    # The decided bits make one finished first half for each 1 in their number.
    for level in range(WORD_LEVEL, level_of(work.N)):
        if decided >> level & 1:
            own = scalars(sums_of(work, level, 0) + lane // W * words_in(level))
            for w in range(words_in(level)):
                if own[w * W + lane % W] != _word_of_node(answer, level, (decided >> level) - 1, w):
                    return False
            lane = scalars(map_of(work, level, 0))[lane]
    return True
