"""Extended BCH codes, as polar codes with dynamic frozen bits."""

import attrs
import numpy as np
from numpy.typing import NDArray

import polarlab
from polarlab.maths import linear

LONGEST = 4096


@attrs.frozen
class ExtendedBch:
    """An extended BCH code.

    The code is narrow-sense and primitive, of dimension K or of designed distance d. Position j is
    the element a_j of GF(N) whose coefficients are the binary digits of j, and x is a codeword if
    the sum of x_j a_j^i is 0 for i = 0..d-2. In this order the code lies inside a Reed-Muller code,
    which keeps the list that SCL needs small. The field is built on the smallest primitive
    polynomial.

    >>> ExtendedBch(N=16, d=6).build().information.tolist()
    [3, 5, 7, 11, 13, 14, 15]
    """

    N: int = polarlab.parameter(help="Length, a power of two.", low=4, high=LONGEST)
    K: int | None = polarlab.parameter(None, "Dimension.", low=1)
    d: int | None = polarlab.parameter(None, "Designed distance, in place of K.", low=2)

    def __attrs_post_init__(self) -> None:
        polarlab.require_length(self.N)
        if (self.K is None) == (self.d is None):
            raise polarlab.InputError("Give either K or d.")
        if self.d is not None and self.d > self.N:
            raise polarlab.InputError(f"d must be from 2 to N={self.N}, not {self.d}.")

    def build(self) -> polarlab.Code:
        d = self.d or self._distance()
        exponents = [i for i in _coset_sizes(self.N) if i <= d - 2]
        return linear.code_from_parity_check(_checks(self.N, exponents))

    def _distance(self) -> int:
        """The largest designed distance that leaves K dimensions."""
        distances, K = {}, self.N - 1
        for leader, size in _coset_sizes(self.N).items():
            distances[K] = leader + 1
            K -= size
        distances[K] = self.N
        if self.K not in distances:
            nearest = sorted(distances, key=lambda K: abs(K - (self.K or 0)))[:4]
            listed = ", ".join(f"K={K} (d={distances[K]})" for K in sorted(nearest))
            raise polarlab.InputError(
                f"No extended BCH code of length {self.N} has {self.K} dimensions."
                f" Nearest: {listed}. With a CRC or E, give d in place of K."
            )
        return distances[self.K]


def _coset_sizes(N: int) -> dict[int, int]:
    """For the least member of each cyclotomic coset modulo N - 1, but 0, the coset's size."""
    cosets = ({(i << k) % (N - 1) for k in range(N.bit_length())} for i in range(1, N - 1))
    return {min(coset): len(coset) for coset in cosets}


def _powers(N: int) -> NDArray[np.int64]:
    """1, a, ..., a^(N-2), for a root a of the smallest primitive polynomial of GF(N)."""

    def cycle(polynomial: int) -> list[int]:
        powers, element = [1], 2
        while element != 1:
            powers.append(element)
            element <<= 1
            element ^= polynomial if element & N else 0
        return powers

    cycles = map(cycle, range(N + 1, 2 * N, 2))
    return np.array(next(powers for powers in cycles if len(powers) == N - 1))


def _checks(N: int, exponents: list[int]) -> NDArray[np.uint8]:
    """The overall parity, and the log2(N) binary rows of a_j^i for each exponent i."""
    powers, digits = _powers(N), np.arange(N.bit_length() - 1)[:, None]
    rows = [np.ones((1, N), np.uint8)]
    for i in exponents:
        values = np.zeros(N, np.int64)
        values[powers] = powers[np.arange(N - 1) * i % (N - 1)]
        rows.append((values >> digits & 1).astype(np.uint8))
    return np.vstack(rows)
