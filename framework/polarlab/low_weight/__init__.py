"""The search for a code's low-weight codewords.

Two methods make up for each other. Information-set decoding finds words that are few, even behind a
CRC. List decoding finds them by the thousand, but only if the frozen bits that rule out other words
come early. `low_weight_words` uses both. Exact counts come from `polarlab_analysis.weights`.
"""

from polarlab.low_weight._information_sets import lowest_weight_found
from polarlab.low_weight._list import ListedWords, words_by_list
from polarlab.low_weight._words import LowWeightWords, low_weight_words

__all__ = [
    "ListedWords",
    "LowWeightWords",
    "low_weight_words",
    "lowest_weight_found",
    "words_by_list",
]
