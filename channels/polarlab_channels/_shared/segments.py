"""A channel as one segment of a frame meets it."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

import polarlab


def first_segment(
    transmit: Callable[..., NDArray[np.float32]], code: polarlab.Code
) -> Callable[..., NDArray[np.float32]]:
    """From a function that sends the bits of `code.frame`, one that sends those of `code`.

    Fading blocks, an interleaver and a number of erasures belong to the whole frame. So a decoder
    that simulates its own segment gets the first `code.E` outputs of a whole frame.
    """
    if code.frame is code:
        return transmit
    repeated = np.arange(code.frame.E) % code.E
    return lambda bits, rng: transmit(bits.take(repeated, axis=1), rng)[:, : code.E]
