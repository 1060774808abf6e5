"""Polarization weight, or beta-expansion."""

import attrs
import numpy as np
from numpy.typing import NDArray

import polarlab
from polarlab_constructions._shared.sized import Sized

FOURTH_ROOT_OF_TWO = 1.189207115002721


def polarization_weights(N: int, beta: float = FOURTH_ROOT_OF_TWO) -> NDArray[np.float64]:
    """For each row, the sum of beta^j over the ones j of its index."""
    weights, power = np.zeros(1), 1.0
    while len(weights) < N:  # only IEEE sums and products, which every machine rounds alike
        weights, power = np.concatenate([weights, weights + power]), power * beta
    return weights


@attrs.frozen
class Pw(Sized):
    """The K bit channels of greatest polarization weight.

    The weight of an index is the sum of beta^j over its binary ones j. Ties go to the later index.

    >>> Pw(N=8, K=4).build().information.tolist()
    [3, 5, 6, 7]
    """

    beta: float = polarlab.parameter(FOURTH_ROOT_OF_TWO, "Base of the weights.", low=1, high=1000)

    def build(self) -> polarlab.Code:
        order = np.argsort(polarization_weights(self.N, self.beta), kind="stable")
        return polarlab.Code(self.N, self.best_rows(order))
