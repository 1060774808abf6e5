"""The SC kernel together with its memory."""

import functools
import threading
from typing import Any

import numpy as np
from numpy.typing import NDArray

from polarlab._codes.code import Code
from polarlab.compiled.simd import W
from polarlab.kit import _tree
from polarlab.kit._sc import extremes, kernel, words
from polarlab.kit._sc.steps import Slices
from polarlab.kit._scalar import frozen_rules
from polarlab.kit.lanes import arithmetic_named
from polarlab.kit.lanes.llrs import CERTAIN, aligned

_UNSTEERED = np.empty((1, 2, 0), np.uint64)


@functools.lru_cache(maxsize=8)
def _every_bit(code: Code) -> NDArray[np.int32]:
    return _tree.flatten(code.frozen_mask, top_level=0, shortcuts=())


@functools.lru_cache(maxsize=8)
def _whole_nodes(code: Code, arithmetic: str) -> NDArray[np.int32]:
    shortcuts = [_tree.TRY_HARD]
    # Rounded exact check nodes can misjudge which of two nearly equal LLRs is the weaker.
    if arithmetic == "min-sum":
        shortcuts.append(_tree.TRY_PARITY)
    steps = _tree.flatten(code.frozen_mask, top_level=code.N.bit_length(), shortcuts=shortcuts)
    # SC never reads the LLRs of a frozen node.
    kinds = steps[:, _tree.KIND]
    needed = np.append((kinds[:-1] > _tree.G) | (kinds[1:] != _tree.FROZEN), True)
    steps[:, _tree.JUMP] = np.append(0, np.cumsum(needed))[steps[:, _tree.JUMP]]
    return steps[needed]


class Runner:
    """Decodes as many frames at a time as fit so many `registers`.

    It takes the mother code's LLRs or else the `received` ones, of which none may be repeated.
    """

    def __init__(
        self, code: Code, arithmetic: str, limit: int | None, registers: int, *, received: bool
    ) -> None:
        number = np.float32 if limit is None else words.word_for(limit)
        self._code, self._lanes = code, min(registers * 4 * W // np.dtype(number).itemsize, 64)
        updates = arithmetic_named(arithmetic)
        if arithmetic == "min-sum" and (limit is not None or W < 16):
            updates = extremes
        self._kernel = kernel.decoder(updates, self._lanes)
        tree, positions = aligned(2 * code.N * self._lanes, number), np.arange(code.N)
        if received and code.sent is not None:
            positions = code.sent
            tree.reshape(-1, self._lanes)[code.N + code.shortened] = CERTAIN
        self._input = positions * self._lanes, received, limit and int(limit)
        self._steps, rules = _whole_nodes(code, arithmetic), frozen_rules(code)
        buffers = tree, np.zeros((2, code.N), np.int64), np.zeros(self._lanes, np.int64)
        self._memory = rules.starts, rules.sources, buffers
        self._no_bit_llrs = np.empty((0, 0, self._lanes), number)
        self._lock = threading.Lock()  # the kernel releases the GIL

    def __call__(
        self, batch: NDArray[Any], steering: Slices | None = None
    ) -> tuple[Slices, Slices, NDArray[Any]] | None:
        """The codewords, the ties and, if it is steered, the (vectors, N, lanes) bit LLRs.

        The result is None if a received LLR is not finite.
        """
        N, groups = self._code.N, -(-len(batch) // 64)
        if steering is None:
            steps, steering, bit_llrs = self._steps, _UNSTEERED, self._no_bit_llrs
        else:
            shape = -(-len(batch) // self._lanes), N, self._lanes
            steps, bit_llrs = _every_bit(self._code), np.empty(shape, batch.dtype)
        results = np.zeros((groups, N), np.uint64), np.zeros(groups, np.uint64), bit_llrs
        with self._lock:
            is_done = self._kernel(batch, *self._input, steps, *self._memory, steering, results)
        return results if is_done else None
