"""SCL with an author's rules, which are called as the plain Python functions that they are."""

import math
from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from polarlab._codes.code import Code
from polarlab.kit._rules.rules import Rules
from polarlab.kit._scl.parity import early_checks
from polarlab.kit.lanes.llrs import CERTAIN
from polarlab.kit.plain import _textbook
from polarlab.kit.plain._textbook import Arithmetic, Bits, Floats, PathList
from polarlab.maths.polar import transform

_LONGEST_FROZEN_NODE = 32


@attrs.frozen
class _Path:
    u: tuple[int, ...]
    metric: float
    carried: Any
    is_sound: bool = True  # it has failed no check
    parent: int = 0  # its ancestor's place in the list when the node in hand began
    x: tuple[int, ...] = ()  # its codeword of that node
    llr: float = 0.0  # the last fork's LLR,
    bit: int = 0  # and what this path decided there


class _Pass:
    def __init__(self, code: Code, L: ArrayLike, arithmetic: Arithmetic, rules: Rules) -> None:
        self.code, self.arithmetic, self.rules = code, arithmetic, rules
        self.sizes = np.broadcast_to(L, code.N)
        self.checks = early_checks(code, rules.checks) if rules.prune else None
        self.forced, self.shifts = np.full(code.N, -1), np.zeros(code.N, int)
        self.paths = [_Path((), 0.0, rules.start)]
        self.result = PathList(code, np.zeros((0, code.N), np.uint8), np.zeros(0))

    def walk(self, llrs: Floats, at: int) -> None:
        """Decode the node whose first bit is `at`, given one row of LLRs for each path."""
        size = llrs.shape[1]
        self.paths = [attrs.evolve(path, parent=k) for k, path in enumerate(self.paths)]
        if not self.paths or self.taken_whole(llrs, at):
            return
        a, b = np.hsplit(llrs, 2)
        self.walk(self.update("f", at, a=a, b=b), at)
        left, first = self.paths, [path.parent for path in self.paths]
        bits = np.array([path.x for path in left], int).reshape(-1, size // 2)
        sums, limit = self.update("g", at, a=a[first], b=b[first], bit=bits), self.rules.llr_limit
        self.walk(sums.clip(-limit, limit) if limit else sums, at + size // 2)
        for k, path in enumerate(self.paths):
            x = *np.bitwise_xor(left[path.parent].x, path.x).tolist(), *path.x
            self.paths[k] = attrs.evolve(path, x=x, parent=first[path.parent])

    def update(self, seam: str, at: int, **rows: NDArray[Any]) -> Floats:
        a, b = rows["a"], rows["b"]
        if seam not in self.rules._given:
            return (
                _textbook.g(a, b, rows["bit"])
                if "bit" in rows
                else _textbook.f(a, b, self.arithmetic)
            )
        rows["position"] = np.indices(a.shape)[1]
        each = zip(*(row.ravel().tolist() for row in rows.values()), strict=True)
        level = a.shape[1].bit_length()
        node = {"level": level, "node": (self.code.N + at) >> level}
        values = [self.rules._call(seam, dict(zip(rows, row, strict=True)) | node) for row in each]
        return np.array(values, np.float64).reshape(a.shape)

    def taken_whole(self, llrs: Floats, at: int) -> bool:
        size, forks = llrs.shape[1], self.rules.forks
        frozen = self.code.frozen_mask[at : at + size]
        if size == 1 or (forks and size <= _LONGEST_FROZEN_NODE and frozen[:-1].all()):
            self.frozen_but_last(llrs, at)
        elif forks and not frozen[1:].any() and (count := forks(size, bool(frozen[0]))) is not None:
            self.fork_node(llrs, at, min(count, size - frozen[0]))
        else:
            return False
        for bit in range(at, at + size):
            self.check(bit)
        self.result.sizes[at + size - 1] = len(self.paths)
        return True

    def frozen_value(self, u: Sequence[int], i: int) -> int:
        return sum(u[source] for source in self.code.constraints.sources_of(i)) % 2

    def extended(self, path: _Path, llrs: Any, bits: Any, at: int, frozen: bool = False) -> float:
        metric = path.metric
        for i, (llr, bit) in enumerate(zip(map(float, llrs), map(int, bits), strict=True), at):
            seen = {"metric": metric, "llr": llr, "bit": bit, "i": i, "frozen": frozen}
            if self.rules.extend:
                metric = float(self.rules._call("extend", seen | {"carried": path.carried}))
            else:
                metric += float(_textbook.penalty(np.array(llr), bit, self.arithmetic))
        return metric

    def frozen_but_last(self, llrs: Floats, at: int) -> None:
        last = at + llrs.shape[1] - 1
        frozen, candidates = bool(self.code.frozen_mask[last]), []
        most = min(path.metric for path in self.paths) + (self.rules.metric_limit or math.inf)
        for path, row in zip(self.paths, llrs, strict=True):
            known = [self.frozen_value(path.u, i) for i in range(at, last)]
            llr = float(np.where(transform([*known, 0]), -row, row).sum())
            for bit in [self.frozen_value(path.u, last)] if frozen else [1, 0]:
                x, u = transform([*known, bit]).tolist(), (*path.u, *known, bit)
                metric = min(self.extended(path, row, x, at, frozen), most)
                candidates.append(attrs.evolve(path, u=u, x=(*x,), metric=metric, llr=llr, bit=bit))
        self.paths = (
            self.screened(candidates, last, frozen)[1]
            if frozen
            else self.selected(candidates, last, self.sizes[last])
        )
        self.settle(last)

    def fork_node(self, llrs: Floats, at: int, forks: int) -> None:
        """Hard decisions, and then a fork for each next weakest LLR: does its decision stand?"""
        parity, weakest = int(self.code.frozen_mask[at]), np.argsort(abs(llrs), 1, kind="stable")
        for k, (path, row) in enumerate(zip(self.paths, llrs, strict=True)):
            hard = (*(row <= 0).astype(int).tolist(),)
            path = attrs.evolve(path, x=hard, metric=self.extended(path, row, hard, at))
            if parity and sum(hard) % 2 != self.frozen_value(path.u, at):
                path = self.flipped(path, weakest[k, :1], abs(row[weakest[k, 0]]), at)
            self.paths[k] = path
        self.settle(at)
        for k in range(parity, parity + forks):
            candidates = []
            for path in self.paths:
                row, places = llrs[path.parent], weakest[path.parent, [k, 0][: 1 + parity]]
                cost = sum(abs(row[j]) * (1 if path.x[j] == (row[j] <= 0) else -1) for j in places)
                path = attrs.evolve(path, llr=-float(cost), bit=1)
                candidates += [path, self.flipped(path, places, cost, at + k)]
            self.paths = self.selected(
                candidates, at + k, self.sizes[at : at + llrs.shape[1]].max()
            )
            self.settle(at + k)
        self.paths = [attrs.evolve(p, u=(*p.u, *transform(p.x).tolist())) for p in self.paths]

    def flipped(self, path: _Path, places: NDArray[np.intp], cost: float, i: int) -> _Path:
        flips, stays = (self.extended(path, [-cost], [bit], i) for bit in (0, 1))
        x = tuple(bit ^ (j in places) for j, bit in enumerate(path.x))
        return attrs.evolve(path, x=x, bit=0, metric=flips - (stays - path.metric))

    def call(self, seam: str, path: _Path, **more: Any) -> Any:
        seen = {"metric": path.metric, "llr": path.llr, "bit": path.bit, "carried": path.carried}
        return self.rules._call(seam, seen | more)

    def screened(self, paths: list[_Path], i: int, frozen: bool) -> tuple[list[_Path], list[_Path]]:
        """The paths with what they now carry, and those of them that survive."""
        acting = [s for s in self.rules._given if not frozen or self.rules._acts_at_frozen(s)]
        seen = {"i": i, "frozen": frozen, "best": min((p.metric for p in paths), default=0)}
        if "carry" in acting:
            paths = [attrs.evolve(p, carried=self.call("carry", p, **seen)) for p in paths]
        stay = ["survives" not in acting or self.call("survives", p, **seen) for p in paths]
        self.dropped([path for path, stays in zip(paths, stay, strict=True) if not stays])
        return paths, [path for path, stays in zip(paths, stay, strict=True) if stays]

    def dropped(self, paths: list[_Path]) -> None:
        self.result.lowest_cut = min([self.result.lowest_cut, *(path.metric for path in paths)])

    def selected(self, candidates: list[_Path], i: int, size: int) -> list[_Path]:
        candidates, allowed = self.screened(candidates, i, False)
        self.result.sorts += int(len(allowed) > size)
        ranked = sorted((p for p in allowed if self.forced[i] != 1 - p.bit), key=lambda p: p.metric)
        shift = max(min(self.shifts[i], len(ranked) - size), 0)
        self.dropped(ranked[:shift] + ranked[shift + size :])
        kept = set(map(id, ranked[shift : shift + size]))
        if candidates:
            self.report(candidates, set(map(id, allowed)), kept, i)
        return [path for path in candidates if id(path) in kept]

    def report(self, candidates: list[_Path], allowed: set[int], kept: set[int], i: int) -> None:
        best = min(path.metric for path in candidates)
        cut = min((path.metric for path in candidates if id(path) not in kept), default=math.inf)
        for seam, combine in (("sums", np.sum), ("minima", np.min)):
            if seam in self.rules._given:
                seen = {"best": best, "cut": cut, "i": i}
                values = [
                    self.call(seam, p, kept=id(p) in kept, rejected=id(p) not in allowed, **seen)
                    for p in candidates
                ]
                self.result.reports.setdefault(seam, {})[i] = combine(values, axis=0)

    def settle(self, i: int) -> None:
        if not self.rules.settle:
            return
        best = min((path.metric for path in self.paths), default=0)
        for k, path in enumerate(self.paths):
            self.paths[k] = attrs.evolve(path, metric=self.call("settle", path, best=best, i=i))

    def check(self, bit: int) -> None:
        if self.checks is None or bit not in self.checks.last_bits:
            return
        k = self.checks.last_bits.index(bit)
        involved = self.code.information[self.checks.on_information[k] == 1]
        for j, path in enumerate(self.paths):
            if sum(path.u[i] for i in involved) % 2 != self.checks.sums[k]:
                self.paths[j] = attrs.evolve(path, is_sound=False)
        if self.rules.prune == "drop" or not any(path.is_sound for path in self.paths):
            self.paths = [path for path in self.paths if path.is_sound]


def variant(
    code: Code,
    llrs: ArrayLike,
    L: int | Sequence[int],
    arithmetic: Arithmetic,
    rules: Rules,
    *,
    forced: ArrayLike = -1,
    shifts: ArrayLike = 0,
) -> PathList:
    """The twin of `kit.scl` with rules, for one frame. `forced` and `shifts` have N entries.

    The list is empty if the frame ended early.
    """
    run = _Pass(code, L, arithmetic, rules)
    run.forced[:], run.shifts[:] = forced, shifts
    values = np.array(llrs, np.float64) if rules._sees_scale else _textbook.scaled(llrs, arithmetic)
    run.walk(np.clip(values, -CERTAIN, CERTAIN)[None], 0)
    u: Bits = np.array([path.u for path in run.paths], np.uint8).reshape(-1, code.N)
    metrics = np.array([path.metric for path in run.paths], np.float64)
    metrics[metrics > CERTAIN / 2] = np.inf
    sound = np.array([path.is_sound for path in run.paths], bool)
    return attrs.evolve(run.result, u=u, metrics=metrics, sound=sound)
