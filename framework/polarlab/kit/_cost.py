"""The work of the textbook algorithms, whatever the kernels skip."""

import functools

import numpy as np
from numpy.typing import ArrayLike, NDArray

from polarlab._codes.code import Code
from polarlab.kit import _tree
from polarlab.kit._scl.schedule import AMOUNT, MOST, Forks

Cost = dict[str, NDArray[np.int64]]
#: (3, N): the f updates and g updates of one path, and the time steps, that are due at each bit.
Charges = NDArray[np.int64]
_FORKING = _tree.FORK, _tree.FREE_NODE, _tree.PARITY_NODE


def _charges(steps: NDArray[np.int32], N: int, leaf_times: NDArray[np.int64]) -> Charges:
    kinds, half = steps[:, _tree.KIND], 1 << steps[:, _tree.LEVEL].astype(np.int64) >> 1
    bits = steps[:, _tree.AT] + half * (kinds == _tree.G)
    each = half * (kinds == _tree.F), half * (kinds == _tree.G), (kinds <= _tree.G) + leaf_times
    return np.array([np.bincount(bits, weights, N) for weights in each], np.int64)


@functools.lru_cache(maxsize=8)
def sc_charges(N: int) -> Charges:
    """N/2 log2 N updates of each kind, in 2 N - 2 time steps."""
    steps = _tree.flatten(np.ones(N, bool), top_level=0, shortcuts=())
    return _charges(steps, N, np.zeros(len(steps), np.int64))


@functools.lru_cache(maxsize=8)
def list_charges(code: Code, forks: Forks | None) -> Charges:
    """SCL takes one more time step for each fork. With `forks`, nodes are taken whole: each takes
    a step for its metrics, unless all its bits are free, and a parity node one for its parity."""
    counts = dict(forks or ())
    steps = _tree.flatten(
        code.frozen_mask,
        top_level=0 if forks is None else code.N.bit_length(),
        shortcuts=(),
        forked_whole=lambda *node: node in counts,
    )

    def leaf_time(kind: int, level: int) -> int:
        if kind in (_tree.FREE_NODE, _tree.PARITY_NODE):
            parity = kind == _tree.PARITY_NODE
            return counts[level, parity] + 2 * parity
        return (kind == _tree.FORK) + (kind in (_tree.FORK, _tree.FROZEN) and level > 0)

    times = [leaf_time(*step) for step in steps[:, [_tree.KIND, _tree.LEVEL]].tolist()]
    return _charges(steps, code.N, np.array(times))


def of_pass(charges: Charges, sizes: NDArray[np.number], frames: int, sorts: ArrayLike = 0) -> Cost:
    """`sizes` holds the number of paths that reach each bit: for each frame, or for all alike."""
    paths = sizes.astype(np.int64)
    reached = paths > 0
    totals = {
        "passes": 1,
        "f_updates": paths @ charges[0],
        "g_updates": paths @ charges[1],
        "time_steps": reached @ charges[2],
        "bits": reached.sum(axis=-1),
        "living_paths": paths.sum(axis=-1),
        "sorts": sorts,
    }
    return {name: np.full(frames, total, np.int64) for name, total in totals.items()}


def most_without_sort(steps: NDArray[np.int64], N: int, L: int) -> NDArray[np.int64]:
    """For each bit, the most paths that can reach its step if all their candidates are to fit.

    The paths of a node that is forked whole double at each of its forks.
    """
    most = np.full(N, L, np.int64)
    for step in steps[np.isin(steps[:, _tree.KIND], _FORKING)].tolist():
        kind, at, room = step[_tree.KIND], step[_tree.AT], min(step[MOST], L)
        if kind == _tree.FORK:
            most[at + (1 << step[_tree.LEVEL]) - 1] = room // 2
        else:
            most[at : at + step[AMOUNT]] = [room >> k + 1 for k in range(step[AMOUNT])]
    return most


@functools.lru_cache(maxsize=8)
def full_lists(code: Code, L: int, sizes: tuple[int, ...] | None) -> NDArray[np.int64]:
    """The number of paths that reach each bit if only the cuts, to L or `sizes`, drop any."""
    paths, size = np.ones(code.N + 1, np.int64), 1
    for i, end in zip(code.information, [*code.information[1:], code.N], strict=True):
        size = paths[i + 1 : end + 1] = min(2 * size, sizes[i] if sizes else L)
    return paths[:-1]


def noted_lists(noted: NDArray[np.int32]) -> NDArray[np.int32]:
    """The same from (frames, N) sizes after each bit, with -1 where the size did not change."""
    before = np.c_[np.ones(len(noted), np.int32), noted[:, :-1]]
    latest = np.maximum.accumulate(np.where(before < 0, 0, np.arange(noted.shape[1])), axis=1)
    return np.take_along_axis(before, latest, axis=1)
