"""Polarization-adjusted convolutional codes."""

import attrs
import numpy as np
from numpy.typing import NDArray

import polarlab
from polarlab.maths import polar, polynomials
from polarlab_constructions._pw import polarization_weights
from polarlab_constructions._shared.sized import Sized


@attrs.frozen
class Pac(Sized):
    """Arikan's polarization-adjusted convolutional (PAC) code.

    Its information set is the Reed-Muller profile, with ties settled by polarization weight. The
    message fills v on the K indices, and u_i = sum of c_j v_(i-j). The binary digits of `poly` are
    c_0 c_1 ...: 133 is 1011011.

    >>> Pac(N=8, K=4, poly=7).build().constraints
    {4: (3,)}
    """

    poly: int | tuple[int, ...] = polarlab.parameter(
        133, "The convolution, in octal digits or as [1,0,1,1,0,1,1].", low=0
    )

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        if self.poly == 0 or (isinstance(self.poly, int) and set(str(self.poly)) & set("89")):
            raise polarlab.InputError(f"poly is an octal number of at least 1, not {self.poly}.")

    def on_rows(self, N: int, information: NDArray[np.int64]) -> polarlab.Code:
        written = self.poly if isinstance(self.poly, tuple | list) else str(self.poly)
        polynomial = polynomials.octal_convolution("poly", written)
        constraints = polarlab.convolutional_constraints(N, information, polynomial)
        return polarlab.Code(N, information, constraints, convolution=polynomial)

    def build(self) -> polarlab.Code:
        order = np.lexsort((polarization_weights(self.N), polar.row_weights(self.N)))
        return self.on_rows(self.N, self.best_rows(order))
