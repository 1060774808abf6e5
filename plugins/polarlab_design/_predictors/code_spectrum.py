"""The low end of the weight spectrum of any code, for the union bounds in the report."""

import numpy as np

import polarlab
from polarlab.low_weight import low_weight_words
from polarlab.maths import bit_channels
from polarlab_design._predictors.position_weights import Values
from polarlab_design._predictors.sampled_list import SampledList
from polarlab_design._predictors.union_bound import UnionBound

_PATHS = 8192


def spectrum_of(code: polarlab.Code, bound: UnionBound) -> Values:
    """The number of codewords of each Hamming weight that matters to `bound`, over all segments.

    A search finds low-weight words even if they are few, and a sampled list counts those that are
    many. The list is not used with a CRC, which too few of its paths would pass.
    """
    weights, tight_below = low_weight_words(code).weights, max(bound.tight_below, 2)
    counts = np.bincount(weights, minlength=tight_below).astype(float)
    if code.crc is None:
        odds = bound.bhattacharyya ** bit_channels.copies_sent(code)
        # Words that start early can fill the list, and hide lower weights that start late.
        for first in (0, code.N // 2, 3 * code.N // 4):
            many = _counted(code, first, odds)[:tight_below]
            counts[: len(many)] = np.maximum(counts[: len(many)], many)
    return counts * code.segments


def _counted(code: polarlab.Code, first: int, odds: Values) -> Values:
    """By weight, about how many words have their first 1 in u at index `first` or later."""
    if not len(late := code.information[code.information >= first]):
        return np.zeros(0)
    sums = {
        index: np.intersect1d(code.constraints.sources_of(index), late)
        for index in code.constraints
    }
    sampled = SampledList(polarlab.Code(code.N, late, sums), {}, _PATHS, np.random.default_rng(0))
    words, each = sampled.words(odds)
    sent = words if code.sent is None else words[:, code.sent]
    return np.bincount(sent.sum(axis=1, dtype=np.int64), each * words.any(axis=1)).astype(float)
