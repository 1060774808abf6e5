"""Following the sent path through the histories of many frames.

After each step, the sent path is the child of the sent path whose decisions are the sent bits. If
there is none, it has left at the first bit on which no survivor agrees with it.
"""

import math
from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import leading_zeros, trailing_zeros
from numpy.typing import NDArray

from polarlab.compiled import inline, kernel
from polarlab.compiled.simd import (
    Pointer,
    Vector,
    W,
    advance,
    as_floats,
    as_ints,
    bits_of,
    compress,
    count,
    greater,
    lane_numbers,
    lesser,
    load,
    pointer,
    smallest,
    splat,
    store,
    where,
)
from polarlab.kit._history.calls import Bits, Observations
from polarlab.kit._scl.pending import transformed
from polarlab.kit._scl.schedule import Words, pack
from polarlab.kit._scl.work import EMPTY, NO_CEILING
from polarlab.kit._variants.history import METRIC, PARENT, WORD, History
from polarlab.kit.lanes.exact import decay

_SUM_LANES = 16  # the same on every CPU, so that sums round alike
_LOST = -1


class _List(NamedTuple):
    """A frame's list in one record: the lanes from `first` up to `end`, counted from `record`."""

    record: Pointer
    field_length: int
    record_length: int
    first: int
    end: int


@inline
def _word_of_u(words: Pointer, stride: int, count: int, w: int) -> int:
    """Word w of u, from the `count` words of its codeword, which lie `stride` apart."""
    total = words[w * stride]
    for other in range(w + 1, count):
        if other & w == w:
            total ^= words[other * stride]
    return transformed(total) & 0xFFFFFFFF


@kernel
def _to_u(words: Words) -> None:
    for frame in range(len(words)):
        for w in range(words.shape[1]):
            words[frame, w] = _word_of_u(pointer(words[frame]), 1, words.shape[1], w)


@kernel
def _first_ones(words: Words, places: NDArray[np.int64]) -> None:
    for frame in range(len(words)):
        for w in range(words.shape[1]):
            word = _word_of_u(pointer(words[frame]), 1, words.shape[1], w)
            if word:
                places[frame] = 32 * w + leading_zeros(word) - 32
                break


def packed_u(codewords: Bits) -> Words:
    words = pack(codewords)
    _to_u(words)
    return words


def first_differences(decided: Bits, sent: Bits) -> NDArray[np.int64]:
    """For pairs of codewords, the first bit of u in which they differ, or N."""
    places = np.full(len(sent), sent.shape[1], np.int64)
    _first_ones(pack(decided ^ sent), places)
    return places


@inline
def _metrics(paths: _List, start: int) -> Vector:
    """Of the lanes from `start` on. Other frames' paths read as empty."""
    lanes = lane_numbers(W) + start
    metrics = load(paths.record, METRIC * paths.field_length + start, lanes)
    is_path = (lanes >= paths.first) & (lanes < paths.end)
    return where(is_path, metrics, EMPTY)


@inline
def _values(metrics: Vector) -> Vector:
    return as_floats(where(metrics < 0, metrics ^ 0x7FFFFFFF, metrics))


@inline
def _agreement(paths: _List, lane: int, u: Pointer, at: int, size: int) -> int:
    """For how many bits a path agrees with u, in the node that starts at bit `at`."""
    words = advance(
        paths.record, WORD * paths.field_length + lane - (size - 1) * paths.record_length
    )
    count = (size + 31) >> 5
    for w in range(count):
        sent = u[(at >> 5) + w] << (at & 31) & 0xFFFFFFFF
        difference = _word_of_u(words, paths.record_length, count, w) ^ sent
        if difference:
            return min(32 * w + leading_zeros(difference) - 32, size)
    return size


@inline
def _child(paths: _List, parent: int, u: Pointer, at: int, size: int) -> tuple[int, int]:
    """The lane of the sent path's child, or _LOST, and the most bits on which a child is right."""
    most, bit = 0, np.int32(u[at >> 5] << (at & 31)) >> 31
    for start in range(0, paths.end, W):
        parents = load(paths.record, PARENT * paths.field_length + start, lane_numbers(W))
        children = bits_of((parents == parent) & (_metrics(paths, start) < EMPTY))
        if size == 1:  # the commonest step, here with no branch on the bit
            words = load(paths.record, WORD * paths.field_length + start, lane_numbers(W))
            children &= bits_of((words ^ bit) >= 0)
            if children:
                return start + trailing_zeros(children), 1
        while children:
            lane, children = start + trailing_zeros(children), children & (children - 1)
            most = max(most, _agreement(paths, lane, u, at, size))
            if most == size:
                return lane, most
    return _LOST, most


@inline
def _rank(paths: _List, sent: int) -> int:
    own, ahead = paths.record[METRIC * paths.field_length + sent], 0
    for start in range(0, paths.end, W):
        metrics = _metrics(paths, start)
        ahead += count((metrics < own) | ((metrics == own) & (lane_numbers(W) + start < sent)))
    return ahead + 1


@inline
def _near_misses(paths: _List, sent: int, reach: float) -> int:
    """How many metrics are within `reach` of the sent path's, or of any if that is lost."""
    limit, near = as_floats(splat(NO_CEILING, lane_numbers(W))), 0
    if sent != _LOST:
        own = _values(splat(paths.record[METRIC * paths.field_length + sent], lane_numbers(W)))
        # Rounding splits metrics that are equal in truth, as many are on the BSC.
        limit = own + greater(abs(own) * 4e-6 + 1e-4, reach)
    for start in range(0, paths.end, W):
        near += count(_values(_metrics(paths, start)) <= limit)
    return max(near, 1)


@inline
def _entropy(paths: _List, spare: Pointer, sums: Pointer) -> float:
    """With weights w = exp(-excess), H = ln(sum w) + sum(w excess) / sum w."""
    least, alive = splat(EMPTY, lane_numbers(W)), 0
    for start in range(0, paths.end, W):
        metrics = _metrics(paths, start)
        store(spare, alive, compress(as_ints(_values(metrics)), metrics < EMPTY))
        least, alive = lesser(least, metrics), alive + count(metrics < EMPTY)
    lanes = lane_numbers(_SUM_LANES)
    best = _values(splat(smallest(least), lanes))
    weights = moments = splat(0.0, lanes)
    for at in range(0, alive, _SUM_LANES):
        excess = as_floats(load(spare, at, lanes)) - best
        counts = (lanes < alive - at) & (excess < 30)
        weights += where(counts, decay(excess), 0)
        moments += where(counts, decay(excess) * excess, 0)
    store(sums, 0, weights)
    store(sums, _SUM_LANES, moments)
    weight = moment = 0.0
    for lane in range(min(alive, _SUM_LANES)):
        weight, moment = weight + sums[lane], moment + sums[_SUM_LANES + lane]
    return (math.log(weight) + moment / weight) / math.log(2) if alive else 0.0


@inline
def _first_free(frozen: NDArray[np.bool_], bit: int, last: int) -> int:
    """A node that is taken whole parts its paths only at its information bits."""
    while bit < last and frozen[bit]:
        bit += 1
    return bit


@inline
def _first_list(history: History, frame: int) -> _List:
    """The frame's share of the lanes in the record of bit 0."""
    (_, N, fields, lanes), shared = history.records.shape, history.shared_by
    group, lane = frame // shared, frame % shared * (lanes // shared)
    first = lane & (W - 1)
    record = advance(pointer(history.records), group * N * fields * lanes + lane - first)
    return _List(record, lanes, fields * lanes, first, first + lanes // shared)


@inline
def _list_at(start: _List, i: int, vectors: int) -> _List:
    record, end = advance(start.record, i * start.record_length), min(start.end, vectors * W)
    return _List(record, start.field_length, start.record_length, start.first, end)


@kernel
def follow(
    history: History,
    u: Words,
    frozen: NDArray[np.bool_],
    reach: float,
    lost_at: NDArray[np.int64],
    seen: Observations,
) -> None:
    """Write `lost_at` for the frames whose sent path leaves, and those of `seen` that have columns.

    The bits of a node that is taken whole all get the values from the end of the node.
    """
    spare = np.empty(history.records.shape[3] + _SUM_LANES, np.int32)
    sums = np.empty(2 * _SUM_LANES, np.float32)
    for frame in range(len(u)):
        marks, bits = pointer(history.marks[frame // history.shared_by]), pointer(u[frame])
        start = _first_list(history, frame)
        sent, at, rank = start.first, 0, 1
        for i in range(len(frozen)):
            if not marks[i]:
                continue
            paths, ranked_to = _list_at(start, i, marks[i] - 1), at
            if sent != _LOST:
                sent, right = _child(paths, sent, bits, at, i + 1 - at)
                ranked_to = i + 1
                if sent == _LOST:
                    lost_at[frame] = ranked_to = _first_free(frozen, at + right, i)
            if seen.rank.size:
                rank = rank if sent == _LOST else _rank(paths, sent)
                _fill(seen.rank, frame, at, ranked_to, rank)
            if seen.near_misses.size:
                _fill(seen.near_misses, frame, at, i + 1, _near_misses(paths, sent, reach))
            if seen.entropy.size:
                _fill(
                    seen.entropy, frame, at, i + 1, _entropy(paths, pointer(spare), pointer(sums))
                )
            elif sent == _LOST and not seen.near_misses.size:
                break
            at = i + 1


@inline
def _fill(table: NDArray[np.number], frame: int, start: int, stop: int, value: float) -> None:
    for i in range(start, stop):
        table[frame, i] = value


def blank_observations(frames: int, N: int, rank: bool, near: bool, entropy: bool) -> Observations:
    """Those of a frame that has ended. An array that is not wanted has no columns."""
    return Observations(
        np.zeros((frames, N if rank else 0), np.int32),
        np.ones((frames, N if near else 0), np.int32),
        np.zeros((frames, N if entropy else 0), np.float32),
    )
