"""Reliability orders, and scores of reliability from which an order follows."""

from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from polarlab_constructions._readers import partial_order
from polarlab_constructions._readers.array import Array
from polarlab_constructions._readers.request import Reading, Request
from polarlab_constructions._readers.sets import natural

_SHORTEST_UNSORTED = 8  # below this length, the sorted order is the true one


def read_order(request: Request, array: Array) -> Reading:
    """A permutation of all indices. The worst is always the first index, and the best the last."""
    N = len(array.values)
    attrs.evolve(request, N=None).require_length(N, "an order")
    base = int(array.values.min() > 0) if request.base is None else request.base
    rows = array.indices(base, N) - base
    order = request.order or array.order or _direction(rows, 0, N - 1)
    if order is None:
        raise request.question(
            f"an order of {N} bit channels with neither the worst nor the best at an end",
            "order=ascending if the least reliable comes first, or order=descending",
        )
    ranks = np.argsort(rows if order == "ascending" else rows[::-1])
    if request.kind is None and _looks_like_ranks(rows, ranks, order):
        raise request.question(
            "a permutation that fits better as the rank of each bit channel than as an order",
            "kind=scores for ranks, or kind=order",
        )
    first = "least" if order == "ascending" else "most"
    how = f"a {base}-based order of {N} bit channels, {first} reliable first"
    return _ordered(request, ranks, how, {} if array.order else {"order": order})


def read_scores(request: Request, array: Array) -> Reading:
    """One number for each bit channel, such as a rank, a mean LLR or an error probability."""
    request.refuse("scores", "base")
    scores, N = array.values.astype(float), len(array.values)
    array.require(~np.isnan(scores), "a score")
    attrs.evolve(request, N=None).require_length(N, "scores")
    order = request.order or _direction(scores, scores.min(), scores.max())
    if order is None:
        raise request.question(
            "scores", "order=ascending if a higher score is more reliable, or order=descending"
        )
    ascending = order == "ascending"
    how = f"scores of {N} bit channels, the {'higher' if ascending else 'lower'} the more reliable"
    return _ordered(request, scores if ascending else -scores, how, {"order": order})


def _direction(values: NDArray[Any], least: float, most: float) -> str | None:
    ascending = values[0] == least or values[-1] == most
    descending = values[0] == most or values[-1] == least
    return None if ascending == descending else "ascending" if ascending else "descending"


def _looks_like_ranks(rows: NDArray[np.int64], ranks: NDArray[np.int64], order: str) -> bool:
    """The inverse of an order has the same ends, so only the partial order tells them apart."""
    scores = rows if order == "ascending" else -rows
    return partial_order.keeps_raises(scores) and _misfit(scores) < _misfit(ranks)


def _misfit(scores: NDArray[Any]) -> float:
    """How far scores are from the partial order, bit-reversed or not."""
    moves = partial_order.breach(scores, moves=True)
    return partial_order.breach(scores, moves=False) + min(moves, 1 - moves)


def _ordered(
    request: Request, scores: NDArray[Any], how: str, assumed: dict[str, object]
) -> Reading:
    scores, words = natural(request, scores)
    doubt = partial_order.doubt(scores)
    rows = np.argsort(scores, kind="stable")
    if request.N is not None and len(rows) > request.N:
        rows, words = rows[rows < request.N], f"{words}, cut to N={request.N}"
    request.require_length(len(rows), "an order")
    return Reading(rows, f"{how}, {words}", doubt, assumed, scores[rows])


def doubt_of_cut(reading: Reading, K: int) -> str | None:
    """Why the best K bits of an order are probably not those that were meant.

    A design at low noise, or at high, leaves bits that it cannot tell apart in any order. That
    does no harm while they all lie on one side of the cut.
    """
    rows, scores = np.asarray(reading.content), np.asarray(reading.scores)
    if len(rows) >= _SHORTEST_UNSORTED and (np.diff(rows) == 1).all():
        return "the indices merely stand in numerical order, as in the rank column of a table"
    best = np.isin(np.arange(len(rows)), rows[-K:])
    if reading.doubt and (partial_order.doubt(best) or partial_order.looks_reversed(best)):
        return reading.doubt
    if len(rows) > K and scores[-K] == scores[-K - 1]:
        tied = int((scores == scores[-K]).sum())
        return f"the best {K} end among {tied} bits of one score, of which the last are taken"
    return None
