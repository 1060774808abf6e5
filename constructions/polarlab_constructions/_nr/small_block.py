"""The (32, K) block code of TS 38.212 for uplink payloads of 3 to 11 bits (clause 5.3.3.3)."""

import attrs
import numpy as np

import polarlab
from polarlab.maths import gf2, linear
from polarlab_constructions._nr.tables import SMALL_BLOCK_BASIS

PAYLOADS = range(3, len(SMALL_BLOCK_BASIS) + 1)

_LENGTH = 32


def small_block_code(A: int, E: int) -> polarlab.Code:
    """A message is the sum of its basis sequences, repeated or cut to E bits (clause 5.4.3).

    >>> small_block_code(3, 6).encode([0, 1, 0]).tolist()
    [1, 1, 0, 0, 1, 1]
    """
    basis = np.array([list(map(int, sequence)) for sequence in SMALL_BLOCK_BASIS], np.uint8)
    if (rank := gf2.rank(basis[:A, :E])) < A:
        least = next(n for n in range(A, _LENGTH + 1) if gf2.rank(basis[:A, :n]) == A)
        raise polarlab.InputError(
            f"For A={A}, E must be at least {least}, not {E}: the first {E} bits of the (32,{A})"
            f" block code have rank {rank}, so different messages would be sent alike."
        )
    # Sequences 1 to 5 give each column the digits of a different number. With the columns in that
    # order, sequences 0 to 5 are RM(1, 5) in its natural order, which keeps SCL's list short.
    position = (1 << np.arange(5)) @ basis[1:6]
    mother = linear.code_from_generator(basis[:A, np.argsort(position)], keep_messages=True)
    return attrs.evolve(mother, sent=np.resize(position, E))
