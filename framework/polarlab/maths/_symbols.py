"""The joint distribution of the LLRs that one modulation symbol gives."""

import functools

import attrs
import numpy as np
from numpy.typing import NDArray

from polarlab._errors import InputError
from polarlab.maths._density import Density


@attrs.frozen(eq=False)
class Symbols:
    """A channel that sends several bits in each symbol, so that their LLRs are dependent.

    Symbols are independent of one another. Each has a random state, such as its fading gain.
    Given the state, its axes are independent and alike, and each axis carries a few bits.

    `llrs[state, output, bit]` is the true LLR of one bit of an axis, negated if that bit is a 1.
    `probabilities[state, output]` is the chance of that state and that output together, when the
    bits are uniform. The outputs are the nodes of a quadrature rule, unless `continuous` is false.
    `positions[symbol, axis, bit]` is the index of the sent bit that goes there, or -1 for none.

    >>> bsc = Symbols(np.log([[[9], [1 / 9]]]), np.array([[0.9, 0.1]]), np.array([[[0]], [[1]]]))
    >>> round(bsc.densities[0].entropy, 3), bsc.are_bits_independent
    (0.469, True)
    """

    llrs: NDArray[np.float64]
    probabilities: NDArray[np.float64]
    positions: NDArray[np.int64]
    continuous: bool = True

    def __attrs_post_init__(self) -> None:
        fits = self.llrs.ndim == 3 and self.llrs.shape[:2] == self.probabilities.shape
        if not fits or self.positions.shape[2:] != self.llrs.shape[2:]:
            raise InputError(
                "Symbols needs llrs[state, output, bit], probabilities[state, output] and"
                " positions[symbol, axis, bit]."
            )

    @functools.cached_property
    def densities(self) -> tuple[Density, ...]:
        """The marginal distribution of each bit of an axis."""
        return tuple(
            Density(llrs.ravel(), self.probabilities.ravel(), self.continuous)
            for llrs in np.moveaxis(self.llrs, -1, 0)
        )

    @property
    def are_bits_independent(self) -> bool:
        """True if each axis has one bit, and the axes share no random state."""
        states, _, bits = self.llrs.shape
        return bits == 1 and (states == 1 or self.positions.shape[1] == 1)

    def bit_of_position(self, E: int) -> NDArray[np.int64]:
        """For each of the E sent bits, which bit of its axis it is."""
        is_used = self.positions >= 0
        if not np.array_equal(np.sort(self.positions[is_used]), np.arange(E)):
            raise InputError(f"The positions of Symbols must name each of the {E} sent bits once.")
        return np.nonzero(is_used)[2][np.argsort(self.positions[is_used])]
