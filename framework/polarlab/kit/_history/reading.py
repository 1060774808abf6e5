"""From the full history of one frame, in the kernel's lanes, to its lists and its loss."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from polarlab._codes.code import Code
from polarlab.compiled.simd import W
from polarlab.kit._history.course import (
    Bits,
    Cause,
    Loss,
    Paths,
    decisions,
    places_of,
    with_infinities,
)
from polarlab.kit._scl.schedule import unpack
from polarlab.kit._scl.work import EMPTY
from polarlab.kit._variants.history import (
    ADMITTED,
    LLR,
    METRIC,
    OFFERED,
    PARENT,
    UNCHECKED,
    WORD,
    History,
)
from polarlab.maths.polar import transform

Lanes = NDArray[np.int64]


class _Node(NamedTuple):
    """The bits from `at` to `last`, which one step decided, and the lanes of the list before."""

    at: int
    last: int
    before: Lanes


class Reader:
    """`unit` is what the frame's LLRs were divided by."""

    def __init__(self, history: History, code: Code, unit: float) -> None:
        self._history, self._records, self._code, self._unit = (
            history,
            history.records[0],
            code,
            unit,
        )
        self.lists: list[Paths] = []
        self._nodes: list[_Node] = []
        lanes = np.zeros(1, np.int64)
        for last in np.flatnonzero(history.marks[0]).tolist():
            if len(lanes):
                self._nodes.append(_Node(len(self.lists), last, lanes))
                lanes = self._read(self._nodes[-1])
        nothing = Paths(lanes[:0], np.zeros(0, np.uint8), np.zeros(0), np.zeros(0))
        self.lists += [nothing] * (code.N - len(self.lists))

    def _numbers(self, patterns: NDArray[np.int32]) -> NDArray[np.float64]:
        """Metrics, of which the negative ones are kept with their bits mirrored."""
        plain = np.where(patterns < 0, patterns ^ 0x7FFFFFFF, patterns)
        return with_infinities(plain.view(np.float32), self._unit)

    def _llrs(self, node: _Node) -> NDArray[np.float64]:
        if node.at < node.last:
            return np.full(len(node.before), np.nan)
        return with_infinities(
            self._records[node.last, LLR, node.before].view(np.float32), self._unit
        )

    def _survivors(self, node: _Node, field: int) -> tuple[Lanes, Lanes, Bits]:
        """The lanes with a metric in that field, their parents' places, and their bits of u."""
        history, record, size = self._history, self._records[node.last], node.last + 1 - node.at
        end = record.shape[1] // history.shared_by
        if history.shared_by == 1:
            end = (history.marks[0, node.last] - 1) * W
        lanes = np.flatnonzero(record[field, :end] < EMPTY)
        places = np.zeros(record.shape[1], np.int64)
        places[node.before] = np.arange(len(node.before))
        words = self._records[node.at : node.at + (size + 31) // 32, WORD, lanes].T
        u = transform(unpack(np.ascontiguousarray(words), size))
        return lanes, places[record[PARENT, lanes]], u

    def _read(self, node: _Node) -> Lanes:
        """Add the node's lists, and return the lanes of the last one."""
        lanes, places, u = self._survivors(node, METRIC)
        llrs = self._llrs(node)
        for i in range(node.at, node.last + 1):
            if i < node.last and self._code.frozen_mask[node.at : i + 1].all():
                parents, bits = (
                    np.arange(len(node.before)),
                    self._frozen_values(i, len(node.before)),
                )
            else:
                children, places = np.unique(
                    2 * places + 1 - u[:, i - node.at], return_inverse=True
                )
                parents, bits = children >> 1, (~children & 1).astype(np.uint8)
            unknown = np.full(len(parents), np.nan)
            self.lists.append(
                Paths(parents, bits, llrs[parents] if i == node.at else unknown, unknown)
            )
        lanes = lanes[np.argsort(places)]
        metrics = self._numbers(self._records[node.last, METRIC, lanes])
        self.lists[-1] = self.lists[-1]._replace(metric=metrics)
        return lanes

    def _frozen_values(self, i: int, paths: int) -> Bits:
        """Also for the paths that leave later in the node, and so are not in its record."""
        sources = self._code.constraints.sources_of(i)
        if not len(sources):
            return np.zeros(paths, np.uint8)
        first = int(min(sources))
        earlier = decisions(self.lists[first:])
        return np.bitwise_xor.reduce(earlier[:, np.subtract(sources, first)], axis=1)

    def loss(self, u: Bits, steering: tuple[Lanes, Lanes]) -> Loss | None:
        """`steering` holds the forced values and the shifts of the frame."""
        places = places_of(self.lists, u)
        if (at := len(places)) == len(u):
            return None
        node = next(node for node in self._nodes if node.last >= at)
        parent, (forced, shifts) = places[node.at - 1] if node.at else 0, steering
        lanes, parents, bits = self._survivors(node, UNCHECKED)
        was_kept = ((parents == parent) & (bits == u[node.at : node.last + 1]).all(axis=1)).any()
        is_steered = forced[at] == 1 - u[at] or shifts[node.at : node.last + 1].any()
        cause: Cause = "check" if was_kept else "steering" if is_steered else "full"
        if not self._code.frozen_mask[node.at : node.last].all():
            return Loss(at, cause)  # the forks of a whole node have no record
        record, child = self._records[node.last], 1 - int(u[at])
        offered = self._numbers(record[OFFERED : OFFERED + 2, node.before])
        is_frozen = self._code.frozen_mask[at]
        if not was_kept and (is_frozen or record[ADMITTED + child, node.before[parent]] == EMPTY):
            cause = "rule"
        is_kept = np.zeros(offered.shape, bool)
        is_kept[1 - bits[:, -1], parents] = True
        worst = offered[is_kept].max() if len(lanes) else np.nan
        if cause == "steering" and forced[at] < 0 and offered[child, parent] > worst:
            cause = "full"  # the shift passed over better candidates than this one
        return Loss(
            at, cause, self._llrs(node)[parent], offered[child, parent], offered.min(), worst
        )
