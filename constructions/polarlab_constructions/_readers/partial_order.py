"""How well scores, one for each bit channel, keep the polar partial order.

On every channel a bit is at least as reliable as before if a 0 of its index is raised to 1, or if
a 1 moves to a higher place. A misread file breaks many of these steps, a designed code few. Bit
reversal keeps the raises and turns the moves round.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

# The shares of broken steps above which a file was probably misread. Codes designed for list
# decoding, as the paper's, break up to 5% of the raises and 40% of the moves. Sets that are off
# by one break 8% of the raises or more, and bit-reversed ones most of the moves.
SUSPECT_RAISES = 0.075
SUSPECT_MOVES = 0.5


def breach(scores: NDArray[Any], moves: bool) -> float:
    """Of the steps of one kind that change the score, the share that lower it.

    An information mask counts as scores of 0 and 1. Bits that shortening may have frozen are left
    out.

    >>> breach(np.array([0, 1, 2, 3]), moves=False), breach(np.array([3, 2, 1, 0]), moves=False)
    (0.0, 1.0)
    """
    values, N = scores.astype(float), len(scores)
    if scores.dtype == np.bool_:
        values[_shortened(scores)] = np.nan
    lower = higher = 0
    for place in range(N.bit_length() - 1 - moves):
        groups = values.reshape(-1, 4 if moves else 2, 1 << place)
        before, after = groups[:, int(moves)], groups[:, moves + 1]
        lower, higher = lower + int((after < before).sum()), higher + int((after > before).sum())
    return lower / (lower + higher) if lower else 0.0


def _shortened(information: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """In a mask frozen at both ends, the bits from which no raises lead to an information bit."""
    if information[:2].any() or information[-2:].any():
        return np.zeros_like(information)
    leads = information.copy()
    for place in range(len(leads).bit_length() - 1):
        pairs = leads.reshape(-1, 2, 1 << place)
        pairs[:, 0] |= pairs[:, 1]
    return ~leads


def looks_reversed(scores: NDArray[Any]) -> bool:
    """Whether the scores break most moves, which bit reversal would mend, and nothing else."""
    return breach(scores, moves=True) > SUSPECT_MOVES and keeps_raises(scores)


def keeps_raises(scores: NDArray[Any]) -> bool:
    """Whether the scores are plausible, bit-reversed or not."""
    return breach(scores, moves=False) <= SUSPECT_RAISES


def doubt(scores: NDArray[Any]) -> str | None:
    """Why the scores were probably misread, if they were."""
    if keeps_raises(scores):
        return None
    share = breach(scores, moves=False)
    return f"the indices go against the polar partial order in {share:.0%} of comparisons"
