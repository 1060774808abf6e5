"""The figures of a pass: its paths' metrics against the bit."""

import io
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from polarlab._trace.one_pass import Pass
from polarlab._trace.tree import Branch, Tree, metric_rows
from polarlab.figures import Figure, Series

_SENT, _CHOSEN, _OTHERS, _BEST, _WORST = "#009E73", "#D55E00", "#333333", "#0072B2", "#CC79A7"
_XLABEL, _YLABEL = "Bit of u, from 0", "Path metric"


def overview(shown: Pass, title: str) -> Figure:
    """The metrics of the best, the worst and the sent path over all the bits."""
    colours = {"best": _BEST, "worst": _WORST, "sent": _SENT}
    series = [
        Series(f"{name} path", *_known(metrics), colour=colours[name])
        for name, metrics in metric_rows(shown).items()
    ]
    return Figure([*series, *_loss(shown)], _XLABEL, _YLABEL, title)


def of_tree(shown: Pass, tree: Tree, title: str) -> Figure:
    """Each branch runs at the height of its metric, so branches with equal metrics coincide."""
    edges = np.array([point for root in tree.roots for point in _edges(root, None)]).reshape(-1, 2)
    ends = np.array([end for root in tree.roots for end in _ends(root, tree.bits[-1])]).reshape(
        -1, 2
    )
    series = [Series("the list", edges[:, 0], edges[:, 1], style="faint", colour=_OTHERS)]
    if len(ends):
        series.append(
            Series(
                "dropped", ends[:, 0], ends[:, 1], style="points", colour=_OTHERS, marker="cross"
            )
        )
    if sent := metric_rows(shown).get("sent"):
        series.append(Series("sent path", *_known(sent, tree.bits), colour=_SENT))
    if shown.chosen_places:
        chosen = _known(shown.metrics_along(shown.chosen_places).tolist(), tree.bits)
        series.append(Series("chosen path", *chosen, style="dashed", colour=_CHOSEN))
    return Figure([*series, *_loss(shown)], _XLABEL, _YLABEL, title)


def _known(metrics: list[float], bits: range | None = None) -> tuple[list[int], list[float]]:
    """A line passes over the bits within a whole node, which have no metric."""
    within = [
        i for i, metric in enumerate(metrics) if not math.isnan(metric) and i in (bits or [i])
    ]
    return within, [metrics[i] for i in within]


def _loss(shown: Pass) -> list[Series]:
    if not (loss := shown.course.loss):
        return []
    metrics = [0.0, *_known(metric_rows(shown)["sent"])[1]]
    label = f"lost at bit {loss.at}"
    return [Series(label, [loss.at], metrics[-1:], style="points", colour="black", marker="star")]


def _edges(branch: Branch, start: tuple[int, float] | None) -> Iterator[tuple[float, float]]:
    """The points of one line, with a gap after each edge."""
    if not math.isnan(branch.metric):
        if start:
            yield from (start, (branch.i, branch.metric), (math.nan, math.nan))
        start = branch.i, branch.metric
    for child in branch.children:
        yield from _edges(child, start)


def _ends(branch: Branch, last: int) -> Iterator[tuple[float, float]]:
    if not (branch.children or branch.is_lost or branch.i == last):
        yield branch.i, branch.metric
    for child in branch.children:
        yield from _ends(child, last)


def stacked(figures: list[Figure], kind: str) -> bytes:
    """A png, svg or pdf file with the figures one above the other."""
    import matplotlib.figure
    import matplotlib.style

    content = io.BytesIO()
    style: Any = ["default", figures[0]._page.settings]
    with matplotlib.style.context(style):
        width, height = matplotlib.rcParams["figure.figsize"]
        page = matplotlib.figure.Figure((width, height * len(figures)), layout="constrained")
        for figure, axes in zip(figures, page.subplots(len(figures)), strict=True):
            figure.to_matplotlib(axes)
        page.savefig(content, format=kind)
    return content.getvalue()
