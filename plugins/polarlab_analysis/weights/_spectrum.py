"""The low end of a code's weight spectrum, by whichever method reaches it.

A code with few codewords, or whose dual has few, gets its whole spectrum (`_exhaustive`). Any other
is searched within a budget (`_search`), which gives exact counts if it ends and otherwise a lower
bound on the distance. If the search met no codeword, `_witness` supplies an upper bound. A CRC
prunes the search only at the last bits, so a long one is what usually exhausts the budget.
"""

import functools
import itertools
from typing import Any

import attrs

import polarlab
from polarlab_analysis.weights._exhaustive import all_weights
from polarlab_analysis.weights._search import WordCounter
from polarlab_analysis.weights._witness import lightest_found

MOST_EFFORT = 10**6
_BUDGET = 1_000_000_000  # LLR updates for an effort of 1
_ROUNDS = 40


@attrs.frozen
class MinimumWeight:
    """The minimum distance is from `low` to `high`, and at least `count` words have weight `high`.

    If `exact`, then low = high and `count` is all of them.
    """

    low: int
    high: int
    count: int
    exact: bool

    @property
    def distance(self) -> int | None:
        """The minimum distance, if the bounds meet."""
        return self.low if self.low == self.high else None


def minimum_weight(code: Any, effort: float = 1) -> MinimumWeight:
    """The minimum distance of a code or spec, and the number of codewords of that weight.

    Weights are those of the bits sent, with dynamic frozen bits, CRC and rate matching. With an
    affine CRC they are distances from any one codeword. A code in segments is represented by
    `code.block`. An `effort` of 1 is a fixed amount of work, about a second's.

    >>> minimum_weight("rm:r=3,m=7")
    MinimumWeight(low=16, high=16, count=94488, exact=True)
    """
    return _minimum_weight(polarlab.code(code).block, _checked(effort))


def weight_counts(code: Any, up_to: int, effort: float = 1) -> dict[int, int]:
    """The exact number of codewords of each weight that occurs, up to `up_to`, the zero word apart.

    Raises InputError if that takes more than `effort`. Otherwise as `minimum_weight`.

    >>> weight_counts("rm:r=1,m=3", up_to=8)
    {4: 14, 8: 1}
    """
    if isinstance(up_to, bool) or not hasattr(up_to, "__index__") or up_to < 0:
        raise polarlab.InputError(f"up_to must be a whole number of at least 0, not {up_to}.")
    block = polarlab.code(code).block
    counts = _weight_counts(block, int(min(up_to, block.E)), _checked(effort))
    if counts is None:
        raise polarlab.InputError(
            f"The codewords up to weight {up_to} were not all counted with effort={effort:g}."
            " Raise effort, or lower up_to."
        )
    return dict(counts)


def _checked(effort: float) -> float:
    if not 0 <= effort <= MOST_EFFORT:
        raise polarlab.InputError(f"effort must be from 0 to {MOST_EFFORT}, not {effort}.")
    return effort


@functools.lru_cache(maxsize=64)
def _minimum_weight(code: polarlab.Code, effort: float) -> MinimumWeight:
    counter = WordCounter(code, int(effort * _BUDGET))
    weight = counter.lightest
    found = counter.by_formula(weight)
    if not found.complete and (counts := all_weights(code)) is not None:
        weight, count = next((w, n) for w, n in enumerate(counts) if n)
        return MinimumWeight(weight, weight, count, exact=True)
    while (found := counter.up_to(weight)).complete and not found.counts:
        weight = found.beyond
    if found.counts:
        return MinimumWeight(weight, weight, found.counts[weight], found.complete)
    return MinimumWeight(weight, lightest_found(code, int(effort * _ROUNDS)), 1, exact=False)


@functools.lru_cache(maxsize=64)
def _weight_counts(code: polarlab.Code, up_to: int, effort: float) -> dict[int, int] | None:
    if (counts := all_weights(code)) is not None:
        return {w: n for w, n in enumerate(itertools.islice(counts, up_to + 1)) if n}
    found = WordCounter(code, int(effort * _BUDGET)).up_to(up_to)
    return found.counts if found.complete else None
