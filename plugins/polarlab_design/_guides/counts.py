"""How many light words any code has, for the floors in the report."""

import numpy as np

import polarlab
from polarlab.low_weight import low_weight_words
from polarlab.maths import bit_channels
from polarlab_design._guides.census import Census
from polarlab_design._guides.floor import Floor, Values

_PATHS = 8192


def word_counts(code: polarlab.Code, floor: Floor) -> Values:
    """By weight, over all segments. The `floor` tells which weights matter.

    A search finds the lightest words even if they are few, and a census counts those that are
    many. Too few of its paths would pass a CRC.
    """
    weights, tight = low_weight_words(code).weights, max(floor.tight, 2)
    counts = np.bincount(weights, minlength=tight).astype(float)
    if code.crc is None:
        odds = floor.odds ** bit_channels.copies_sent(code)
        # The heavy words that start early can crowd out the light ones that start late.
        for first in (0, code.N // 2, 3 * code.N // 4):
            many = _counted(code, first, odds)[:tight]
            counts[: len(many)] = np.maximum(counts[: len(many)], many)
    return counts * code.segments


def _counted(code: polarlab.Code, first: int, odds: Values) -> Values:
    """The words whose first 1 in u is at that row or later."""
    if not len(late := code.information[code.information >= first]):
        return np.zeros(0)
    sums = {row: np.intersect1d(code.constraints.sources_of(row), late) for row in code.constraints}
    census = Census(polarlab.Code(code.N, late, sums), {}, _PATHS, np.random.default_rng(0))
    words, each = census.words(odds)
    sent = words if code.sent is None else words[:, code.sent]
    return np.bincount(sent.sum(axis=1, dtype=np.int64), each * words.any(axis=1)).astype(float)
