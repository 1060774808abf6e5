"""A block's codewords, CRC included, as a linear code plus an offset."""

import functools

import numpy as np
from numpy.typing import NDArray

import polarlab
from polarlab.maths import gf2
from polarlab.maths.linear import crc_as_frozen_bits

Bits = NDArray[np.uint8]


def generator_and_offset(code: polarlab.Code) -> tuple[Bits, Bits]:
    """(G, c) such that the mother codeword of the message m is m G + c."""
    offset = code.mother_codewords(np.zeros(code.K, np.uint8))
    return code.mother_codewords(np.eye(code.K, dtype=np.uint8)) ^ offset, offset


def signs_of(bits: Bits) -> NDArray[np.float32]:
    """+1 for 0 and -1 for 1. LLRs times the signs of c are the LLRs of x + c."""
    return 1 - 2 * bits.astype(np.float32)


def packed_columns(matrix: Bits) -> NDArray[np.int64]:
    """Column j of a matrix as the words [:, j], with row r in bit r % 64 of word r // 64."""
    words = max(1, -(-len(matrix) // 64))
    padded = np.zeros((matrix.shape[1], 64 * words), np.uint8)
    padded[:, : len(matrix)] = matrix.T
    return np.packbits(padded, axis=1, bitorder="little").view("<i8").T.astype(np.int64, order="C")


def packed_checks(code: polarlab.Code) -> NDArray[np.int64]:
    """The packed columns of [H | c], where H x = c holds for the mother codewords alone."""
    generator, offset = generator_and_offset(code)
    checks = gf2.null_space(generator)
    return packed_columns(np.hstack([checks, gf2.product(checks, offset[:, None])]))


@functools.lru_cache(maxsize=8)
def without_crc(code: polarlab.Code) -> tuple[polarlab.Code, Bits]:
    """A code with no CRC, and an offset that takes its mother codewords to those of `code`.

    Each CRC equation freezes the last bit of u that it involves.

    >>> without_crc(polarlab.code("rm:r=1,m=3,crc=0x3,crc_width=1"))[0].constraints
    {7: (3, 5, 6)}
    """
    offset = code.mother_codewords(np.zeros(code.K, np.uint8))
    offset.flags.writeable = False
    return code if code.crc is None else crc_as_frozen_bits(code), offset
