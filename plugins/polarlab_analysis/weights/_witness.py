"""An upper bound on the minimum distance: the weight of a codeword that is actually found."""

import numpy as np
from numpy.typing import NDArray

import polarlab
from polarlab.low_weight import lowest_weight_found
from polarlab.maths import gf2, polar
from polarlab_analysis.weights._exhaustive import differences

_CELLS = 1 << 21  # of the part of the generator matrix that is used
_ROWS = 512


def lightest_found(code: polarlab.Code, rounds: int) -> int:
    """The lowest weight that information-set decoding finds. A long code gets fewer `rounds`."""
    generator = differences(code, _messages(code))
    if gf2.rank(generator) < len(generator):  # two messages are sent alike
        return 0
    return lowest_weight_found(code, generator, rounds * 2**18 // max(generator.size, 2**17))


def _messages(code: polarlab.Code) -> NDArray[np.uint8]:
    """A basis of all messages. For a long code, only of some on light rows whose CRC is 0."""
    count = min(_ROWS, max(_CELLS // max(code.E, code.N), 1))
    if count + code.crc_bits >= code.K:
        return np.eye(code.K, dtype=np.uint8)
    parts = np.split(code.information, np.searchsorted(code.information, code.partitions))
    rows = np.concatenate([part[: len(part) - code.crc_bits // len(parts)] for part in parts])
    bits = np.argsort(polar.row_weights(code.N)[rows], kind="stable")[: count + code.crc_bits]
    checks = _crcs_of(code.crc, parts)[bits].T if code.crc else np.zeros((0, count))
    messages = np.zeros((count, code.K), np.uint8)
    messages[:, bits] = gf2.null_space(checks)[:count]
    return messages


def _crcs_of(crc: polarlab.Crc, parts: list[NDArray[np.int64]]) -> NDArray[np.uint8]:
    """What each message bit adds to the CRCs of all partitions."""
    from scipy.linalg import block_diag  # slow to import

    return block_diag(*(crc.affine_map(len(part) - crc.length)[0] for part in parts))
