"""The exact LLRs of QAM's bits, from the outputs of its axes. demapping_plan.py has the formula.

The outputs of a few frames are sorted by their cells, so that all lanes of a vector need the same
few terms. Each LLR is then read from its output's slot, straight into its deinterleaved place.
"""

import threading
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from polarlab.compiled import inline, kernel
from polarlab.compiled.simd import (
    Pointer,
    Rows,
    Vector,
    W,
    advance,
    lane_numbers,
    lesser,
    load,
    pointer,
    rows,
    store,
    to_floats,
    to_ints,
    where,
)
from polarlab.kit.lanes.llrs import aligned
from polarlab_channels._kernels.demapping_plan import MARGIN, Plan, plan_for
from polarlab_channels._kernels.elementary import decay, logarithm

Floats = NDArray[np.float32]
Integers = NDArray[np.int32]

#: A vector takes four registers, which hide the latency of the long formulas.
_LANES = 4 * W
#: Enough outputs to fill the vectors of each cell, and few enough to stay in the cache.
_SORTED_AT_ONCE = 1 << 14


class _Sorted(NamedTuple):
    """Outputs in the order of their cells. Each cell starts on a whole vector."""

    cells: Integers  # of the outputs as they came
    slots: Integers  # where each of those went
    starts: Integers  # the first slot of each cell, and the end
    values: Floats  # two rows: the outputs and their gains. Row k later holds the LLRs of bit k
    room: Floats  # for the distances and the terms of one vector


class Demapper:
    """The bits fill the symbols in `order`. `gain` is that of `plan_for`."""

    def __init__(self, symbol_bits: int, order: NDArray[np.int64], gain: float) -> None:
        self._plan = plan_for(symbol_bits // 2, gain)
        self._in_frame = 2 * -(-len(order) // symbol_bits)
        self._together = max(_SORTED_AT_ONCE // self._in_frame, 1)
        cells = len(self._plan.summands)
        # An odd number of vectors keeps the rows of values out of each other's cache sets.
        slots = (self._together * self._in_frame // _LANES + cells | 1) * _LANES
        self._memory = _Sorted(
            np.empty(slots, np.int32),
            np.empty(slots, np.int32),
            np.zeros(cells + 1, np.int32),
            aligned(max(symbol_bits // 2, 2) * slots, np.float32).reshape(-1, slots),
            aligned((symbol_bits + self._plan.amplitudes.shape[1]) * _LANES, np.float32),
        )
        symbols, bits = np.divmod(np.argsort(order), symbol_bits)
        self._sources = np.array([2 * symbols + bits % 2, bits // 2 * slots], np.int32)
        self._lock = threading.Lock()  # kernels release the GIL

    def __call__(self, received: Floats, llrs: Floats) -> None:
        """Fill the (frames, E) `llrs`. The rows of `received` are the outputs and their gains, for
        both axes of each symbol in turn, and they go on for a register after the last frame."""
        with self._lock:
            for first in range(0, len(llrs), self._together):
                own = llrs[first : first + self._together]
                outputs, gains = received[:, first * self._in_frame :]
                _sort(outputs, gains, len(own) * self._in_frame, self._memory)
                _find_llrs(self._memory, self._plan)
                _deinterleave(self._memory, self._sources, self._in_frame, own)


@inline
def _cells_of(outputs: Vector, gains: Vector, cells: int) -> Vector:
    place = outputs / gains + cells // 2
    whole = to_ints(where((place > 0) & (place < cells - 1), place, 0.0))
    is_inside = abs(place - to_floats(whole) - 0.5) < 0.5 - MARGIN
    return where(is_inside, whole + 1, 0)


@inline
def _count(memory: _Sorted, count: int) -> None:
    """Find the `starts`, and put in `slots` each output's place within its cell."""
    cells, slots, starts = pointer(memory.cells), pointer(memory.slots), pointer(memory.starts)
    sizes = advance(starts, 1)
    for cell in range(len(memory.starts) - 1):
        sizes[cell] = 0
    for i in range(count):
        cell = cells[i]
        slots[i], sizes[cell] = sizes[cell], sizes[cell] + 1
    for cell in range(len(memory.starts) - 1):
        starts[cell + 1] = starts[cell] + (sizes[cell] + _LANES - 1 & -_LANES)


@kernel
def _sort(outputs: Floats, gains: Floats, count: int, memory: _Sorted) -> None:
    """A counting sort. With a single cell, every output keeps its place."""
    cells, slots, starts = pointer(memory.cells), pointer(memory.slots), pointer(memory.starts)
    sorted_outputs, sorted_gains = pointer(memory.values[0]), pointer(memory.values[1])
    like, cell_count = lane_numbers(W), len(memory.starts) - 1
    if cell_count == 1:
        for i in range(count):
            sorted_outputs[i], sorted_gains[i] = outputs[i], gains[i]
        starts[1] = count
        return
    for at in range(0, count, W):
        store(cells, at, _cells_of(load(outputs, at, like), load(gains, at, like), cell_count))
    _count(memory, count)
    for i in range(count):
        slot = slots[i] = slots[i] + starts[cells[i]]
        sorted_outputs[slot], sorted_gains[slot] = outputs[i], gains[i]


@inline
def _distance(output: Vector, gain: Vector, amplitude: int) -> Vector:
    offset = output - gain * amplitude
    return offset * offset


@inline
def _nearest(output: Vector, gain: Vector, candidates: Pointer) -> Vector:
    nearest = _distance(output, gain, candidates[1])
    for i in range(2, candidates[0] + 1):
        nearest = lesser(nearest, _distance(output, gain, candidates[i]))
    return nearest


@inline
def _sum(terms: Rows, summands: Pointer) -> Vector:
    total = terms[summands[1]]
    for i in range(2, summands[0] + 1):
        total += terms[summands[i]]
    return total


@inline
def _exponents(
    output: Vector, gain: Vector, plan: Plan, cell: int, nearest: Rows, terms: Rows
) -> None:
    """Each half's least squared distance, and the exponent of each term."""
    for half in range(plan.candidates.shape[1]):
        nearest[half] = _nearest(output, gain, pointer(plan.candidates[cell, half]))
    amplitudes, halves = pointer(plan.amplitudes[cell]), pointer(plan.halves[cell])
    for t in range(1, amplitudes[0] + 1):
        terms[t] = (nearest[halves[t]] - _distance(output, gain, amplitudes[t])) * 0.5


@inline
def _exponents_of_pairs(
    output: Vector, gain: Vector, plan: Plan, nearest: Rows, terms: Rows
) -> None:
    """`_exponents` for halves of one or two amplitudes. A half's term is that of the farther."""
    for half in range(plan.candidates.shape[1]):
        pair = pointer(plan.candidates[0, half])
        first, last = _distance(output, gain, pair[1]), _distance(output, gain, pair[pair[0]])
        nearest[half] = lesser(first, last)
        terms[half + 1] = abs(first - last) * -0.5


@inline
def _llr(nearest: Rows, terms: Rows, plan: Plan, cell: int, bit: int) -> Vector:
    zero = _sum(terms, pointer(plan.summands[cell, 2 * bit]))
    one = _sum(terms, pointer(plan.summands[cell, 2 * bit + 1]))
    return (nearest[2 * bit + 1] - nearest[2 * bit]) * 0.5 + logarithm(zero / one)


@kernel
def _find_llrs(memory: _Sorted, plan: Plan) -> None:
    (cells, halves, _), values, like = plan.summands.shape, memory.values, lane_numbers(_LANES)
    nearest = rows(memory.room, like)
    terms = nearest + halves
    terms[0] = 1.0
    for cell in range(cells):
        for at in range(memory.starts[cell], memory.starts[cell + 1], _LANES):
            output, gain = load(values[0], at, like), load(values[1], at, like)
            if cells == 1:
                _exponents_of_pairs(output, gain, plan, nearest, terms)
            else:
                _exponents(output, gain, plan, cell, nearest, terms)
            for t in range(1, plan.amplitudes[cell, 0] + 1):
                terms[t] = decay(terms[t])
            for bit in range(halves // 2):
                store(values[bit], at, _llr(nearest, terms, plan, cell, bit))


@kernel
def _deinterleave(memory: _Sorted, sources: Integers, in_frame: int, llrs: Floats) -> None:
    """`sources` has each sent bit's output within its frame, and the start of its row of values."""
    values, outputs, row_starts = pointer(memory.values), pointer(sources[0]), pointer(sources[1])
    for frame in range(len(llrs)):
        slots, target = advance(pointer(memory.slots), frame * in_frame), pointer(llrs[frame])
        if len(memory.starts) == 2:  # a single cell, in which no output has moved
            for i in range(llrs.shape[1]):
                target[i] = values[row_starts[i] + frame * in_frame + outputs[i]]
        else:
            for i in range(llrs.shape[1]):
                target[i] = values[row_starts[i] + slots[outputs[i]]]
