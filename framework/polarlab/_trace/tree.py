"""The list of a pass as a tree along the bits: the branches to show, and their drawing as text."""

import math
from collections.abc import Iterator
from typing import Literal

import attrs
import numpy as np

from polarlab._trace.one_pass import Pass

Role = Literal["sent", "chosen", "other"]

_FEW_ROWS = 8
_LABEL, _CELL, _ENDING = 6, 4, 10  # the columns of a row's name, of each bit, and of its end
_STROKES: dict[Role, str] = {"sent": "━", "chosen": "═", "other": "─"}
#: For a terminal that lacks the characters above.
ASCII = str.maketrans("━═─┬└│", "#=-+`|")


@attrs.define
class Branch:
    """A path at one bit. `is_lost` marks the sent path where it failed to enter the list."""

    i: int
    bit: int
    metric: float
    role: Role
    is_chosen: bool = False
    is_lost: bool = False
    children: list["Branch"] = attrs.field(factory=list)


@attrs.frozen
class Tree:
    """The branches at the first of `bits`. `is_whole` says that nothing at all is left out."""

    bits: range
    roots: list[Branch]
    has_all_paths: bool
    is_whole: bool = False


def bits_that_fit(width: int) -> int:
    return max((width - _LABEL - _ENDING) // _CELL, 4)


def tree_of(shown: Pass, most_bits: int, most_rows: int) -> Tree:
    """The whole tree if it is small, and else the main paths up to the bit that decided."""
    N = shown.code.N
    if most_bits >= N and _leaves(shown, range(N)) <= most_rows:
        return Tree(
            range(N), _grown(shown, range(N), _everyone(shown, range(N))), True, is_whole=True
        )
    focus = _focus(shown)
    start = max(min(focus + 4, N) - most_bits, 0)
    bits = range(start, min(start + most_bits, N))
    if _leaves(shown, bits) <= most_rows:
        return Tree(bits, _grown(shown, bits, _everyone(shown, bits)), True)
    bits = range(max(focus + 1 - most_bits, 0), focus + 1)
    return Tree(bits, _grown(shown, bits, _main_paths(shown, bits)), False)


def _focus(shown: Pass) -> int:
    """Where the sent path left, or else where the chosen one parted from it, or the last bit."""
    if shown.course.loss:
        return shown.course.loss.at
    pairs = enumerate(zip(shown.sent_places, shown.chosen_places, strict=False))
    last = max((i for i, paths in enumerate(shown.lists) if len(paths.bit)), default=0)
    return next((i for i, (sent, chosen) in pairs if sent != chosen), last)


def _leaves(shown: Pass, bits: range) -> int:
    lists = shown.lists[bits.start : bits.stop]
    return sum(len(paths.bit) for paths in lists) - sum(len({*p.parent}) for p in lists[1:])


def _everyone(shown: Pass, bits: range) -> dict[int, set[int]]:
    return {i: set(range(len(shown.lists[i].bit))) for i in bits}


def _main_paths(shown: Pass, bits: range) -> dict[int, set[int]]:
    """The best few at the last bit, the worst, the sent and the chosen, with their ancestors."""
    order = np.argsort(shown.lists[bits[-1]].metric, kind="stable").tolist()
    places, kept = {*order[: _FEW_ROWS - 1], *order[-1:]}, {}
    for i in reversed(bits):
        kept[i] = places | {*shown.sent_places[i : i + 1], *shown.chosen_places[i : i + 1]}
        places = {int(shown.lists[i].parent[place]) for place in kept[i]}
    return kept


def _grown(shown: Pass, bits: range, places: dict[int, set[int]]) -> list[Branch]:
    roots: list[Branch] = []
    before: dict[int, Branch] = {}
    loss = shown.course.loss
    for i in bits:
        paths, here = shown.lists[i], {}
        for place in sorted(places[i]):
            is_chosen = [place] == shown.chosen_places[i : i + 1]
            role: Role = "chosen" if is_chosen else "other"
            if [place] == shown.sent_places[i : i + 1]:
                role = "sent"
            here[place] = Branch(i, int(paths.bit[place]), paths.metric[place], role, is_chosen)
            (before[paths.parent[place]].children if before else roots).append(here[place])
        if loss and loss.at == i and shown.u is not None:
            lost = Branch(i, int(shown.u[i]), loss.metric, "sent", is_lost=True)
            (before[shown.sent_places[-1]].children if before else roots).append(lost)
        before = here
    return roots


def as_text(shown: Pass, tree: Tree) -> str:
    """A row for each branch's end, and under them the metrics after each bit."""
    bits = tree.bits
    kinds = ["F" if shown.code.frozen_mask[i] else "" for i in bits]
    lines = [_table_row("bit", _numbers(bits)), _table_row("frozen", kinds)]
    for root in tree.roots:
        lines += [" " * _LABEL + line for line in _rows(root, _STROKES[root.role], bits[-1])]
    for name, metrics in metric_rows(shown).items():
        lines.append(
            _table_row(name, [_short(metric) for metric in metrics[bits.start : bits.stop]])
        )
    legend = ["── others", "x dropped"]
    if shown.chosen_places:
        legend.insert(0, "══ chosen (*)")
    if shown.u is not None:
        legend.insert(0, "━━ sent")
    lines.append("   ".join([*legend, "Numbers are path metrics."]))
    return "\n".join(line.rstrip() for line in lines)


def metric_rows(shown: Pass) -> dict[str, list[float]]:
    """After each bit, the metrics of the best and the worst possible path, and of the sent one."""
    possible = [paths.metric[np.isfinite(paths.metric)] for paths in shown.lists]
    rows = {"best": [metrics.min() if len(metrics) else math.nan for metrics in possible]}
    if any(len(metrics) > 1 for metrics in possible):
        rows["worst"] = [metrics.max() if len(metrics) else math.nan for metrics in possible]
    if shown.u is not None:
        loss = shown.course.loss
        rows["sent"] = [*shown.metrics_along(shown.sent_places), *([loss.metric] if loss else [])]
    return rows


def _numbers(bits: range) -> list[str]:
    """Of long numbers, only every other one fits."""
    step = 1 if bits[-1] < 1000 else 2
    return [str(i) if (i - bits.start) % step == step - 1 else "" for i in bits]


def _table_row(name: str, cells: list[str]) -> str:
    line = name
    for k, cell in enumerate(cells, 1):
        line = line.rstrip() + cell.rjust(_LABEL + k * _CELL - len(line.rstrip()))
    return line


def _short(metric: float) -> str:
    """In three characters."""
    if math.isnan(metric):
        return ""
    fitting = (text for digits in (1, 0) if len(text := f"{metric:.{digits}f}") < _CELL)
    return next(fitting, "big" if metric > 0 else "low")


def _rows(branch: Branch, joint: str, last: int) -> Iterator[str]:
    """`joint` is the character that ties the branch to its parent."""
    head = joint + _STROKES[branch.role] * (_CELL - 2) + str(branch.bit)
    if not branch.children:
        yield head + _ending(branch, last)
    for k, child in enumerate(branch.children):
        has_more = k + 1 < len(branch.children)
        own_joint = "└" if k else "┬" if has_more else _STROKES[child.role]
        for n, line in enumerate(_rows(child, own_joint, last)):
            if n and has_more:
                line = "│" + line[1:]
            yield (" " * _CELL if k or n else head) + line


def _ending(branch: Branch, last: int) -> str:
    metric = (
        ""
        if math.isnan(branch.metric)
        else f" {branch.metric:.{3 if abs(branch.metric) < 100 else 4}g}"
    )
    if branch.is_lost:
        return f"{metric} lost"
    if branch.i < last:
        return f"{metric} x"
    return f"{metric} *" if branch.is_chosen else metric
