"""The course of one pass: its list after each bit, and what became of the sent path."""

from typing import Literal, NamedTuple

import attrs
import numpy as np
from numpy.typing import NDArray

from polarlab.kit.lanes.llrs import CERTAIN

Bits = NDArray[np.uint8]
#: Why a path left: the list was full, `survives` rejected it, the call's steering ruled it out, or
#: it failed a parity check.
Cause = Literal["full", "rule", "steering", "check"]


class Paths(NamedTuple):
    """The list after one bit, in the order of the tree, with a 1 before a 0.

    `parent` is a path's place in the list before the bit, `bit` is its decision, and `llr` is the
    LLR that the bit had on it. Within a node that is forked whole, LLRs and metrics are NaN.
    """

    parent: NDArray[np.int64]
    bit: NDArray[np.uint8]
    llr: NDArray[np.float64]
    metric: NDArray[np.float64]


@attrs.frozen
class Loss:
    """How the sent path left at the bit `at`.

    `metric` is the one that it would have had, `best` the least among the candidates, and `worst`
    the greatest among those that were kept. Each is NaN if there is none.
    """

    at: int
    cause: Cause
    llr: float = np.nan
    metric: float = np.nan
    best: float = np.nan
    worst: float = np.nan


@attrs.frozen(eq=False)
class Course:
    """`lists` has N entries, which are empty from where a frame ended early.

    `steered` lists the bits that the call steered. The limits are those of `kit.Rules`, and
    `is_min_sum` says that no rule has changed min-sum's updates or metrics in any other way.
    """

    name: str
    list_size: int
    lists: list[Paths]
    loss: Loss | None
    steered: list[int]
    is_min_sum: bool
    llr_limit: float | None = None
    metric_limit: float | None = None


def places_of(lists: list[Paths], u: Bits) -> list[int]:
    """The place of the path u in each list, for as long as it is in them."""
    places, place = [], 0
    for paths, bit in zip(lists, u.tolist(), strict=True):
        children = np.flatnonzero((paths.parent == place) & (paths.bit == bit))
        if not len(children):
            break
        places.append(place := int(children[0]))
    return places


def decisions(lists: list[Paths]) -> Bits:
    """The bits of each path of the last list."""
    places = np.arange(len(lists[-1].bit) if lists else 1)
    u = np.zeros((len(places), len(lists)), np.uint8)
    for i in reversed(range(len(lists))):
        u[:, i], places = lists[i].bit[places], lists[i].parent[places]
    return u


def with_infinities(values: NDArray[np.number], unit: float) -> NDArray[np.float64]:
    """A kernel's LLRs or metrics, in the units of the LLRs that it was given."""
    numbers = values.astype(np.float64)
    return np.where(abs(numbers) > CERTAIN / 2, np.copysign(np.inf, numbers), numbers * unit)
