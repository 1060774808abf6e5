"""The history of a pass: the list after each step, which the kernel writes down when asked to.

It is all that a trace needs of the kernel, which so never learns what was sent. The frames that
share a vector are a *group*. For each group and bit there is a record of a few *fields*, each with
a lane for every path. A node that is taken whole has its record at its last bit.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from polarlab.compiled import inline
from polarlab.compiled.simd import Pointer, Rows, as_ints
from polarlab.kit._scl.work import Work, level_of, llrs_of, map_of, sums_of, words_in
from polarlab.kit._tree import AT, CHECK, KIND, LEVEL
from polarlab.kit._variants.aids import FIELDS

# The fields that tell which paths lived, in the lanes that they have after the step.
METRIC = 0
PARENT = 1  # the lane before the step; in the packed layout, within its register
WORD = 2  # word w of the node's codeword, which stands in the record of the node's bit w
BRIEF = 3
# The fields that tell why the others left. All but the first have the lanes before the step.
UNCHECKED = 3  # the metric before any parity check
LLR = 4  # of a bit that is decoded alone
OFFERED = 5  # two fields: the candidates with a 1 and with a 0, or a frozen bit's only one in both
ADMITTED = 7  # the same after the rule `survives`
FULL = 9


class History(NamedTuple):
    """`marks` is 0 at a bit with no record, and else 1 plus the number of vectors in its list."""

    records: NDArray[np.int32]  # (groups, N, fields, lanes)
    marks: NDArray[np.int32]  # (groups, N)
    shared_by: int  # the frames of a group, each with an equal share of the lanes

    @property
    def fields(self) -> int:
        return self.records.shape[2]


NO_HISTORY = History(np.zeros((0, 0, 0, 0), np.int32), np.zeros((0, 0), np.int32), 1)


@inline
def _record(work: Work, i: int) -> int:
    frames_together = level_of(work.layout.LANES) - level_of(work.layout.group(work))
    return (work.aids.cursors[0] >> frames_together) * work.N + i


@inline
def _field(work: Work, i: int, field: int) -> Rows:
    number = _record(work, i) * work.aids.cursors[FIELDS] + field
    return work.aids.history + number * work.capacity


@inline
def note_list(work: Work, step: Pointer) -> None:
    """After a step at a leaf. If it only tried a shortcut, the next steps write over this."""
    if not work.aids.cursors[FIELDS]:
        return
    level, vectors = step[LEVEL], work.layout.vectors(work)
    side, last, words = step[AT] >> level & 1, step[AT] + (1 << level) - 1, words_in(level)
    work.aids.marks[_record(work, last)] = 1 + vectors
    for v in range(vectors):
        _field(work, last, METRIC)[v] = work.metrics[v]
        _field(work, last, PARENT)[v] = map_of(work, level, side)[v]
        for w in range(words):
            _field(work, step[AT] + w, WORD)[v] = sums_of(work, level, side)[v * words + w]
        if work.aids.cursors[FIELDS] == FULL and step[KIND] != CHECK:
            _field(work, last, UNCHECKED)[v] = work.metrics[v]


@inline
def note_candidates(work: Work, i: int, field: int) -> None:
    if work.aids.cursors[FIELDS] != FULL:
        return
    for v in range(work.layout.vectors(work)):
        _field(work, i, LLR)[v] = as_ints(llrs_of(work, 0)[v])
        _field(work, i, field)[v] = work.candidates[2 * v]
        _field(work, i, field + 1)[v] = work.candidates[2 * v + 1]


@inline
def note_frozen(work: Work, step: Pointer) -> None:
    if work.aids.cursors[FIELDS] != FULL:
        return
    last = step[AT] + (1 << step[LEVEL]) - 1
    for v in range(work.layout.vectors(work)):
        _field(work, last, LLR)[v] = as_ints(llrs_of(work, 0)[v])
        _field(work, last, OFFERED)[v] = _field(work, last, OFFERED + 1)[v] = work.metrics[v]
