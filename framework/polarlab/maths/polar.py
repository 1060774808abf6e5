"""The polar transform x = u F^(kron n), F = [[1, 0], [1, 1]], in natural order."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray

__all__ = [
    "bit_reversal",
    "checks_on_codeword",
    "erasure_probabilities",
    "polarize",
    "row_weights",
    "transform",
]

Floats = NDArray[np.float64]
Update = Callable[[Floats, Floats], Floats]

#: For the first three levels of the transform: a shift, and the bytes of a word that it changes.
_WITHIN_WORDS = (8, 0x00FF00FF00FF00FF), (16, 0x0000FFFF0000FFFF), (32, 0x00000000FFFFFFFF)


def transform(u: ArrayLike) -> NDArray[np.uint8]:
    """Transform along the last axis. The transform is its own inverse.

    >>> transform([0, 0, 0, 1, 0, 0, 1, 1]).tolist()
    [1, 0, 1, 0, 0, 1, 0, 1]
    """
    x = np.array(u, np.uint8, order="C")
    words = x
    if x.shape[-1] >= 8:  # numpy is slow on short rows, so take the first levels within words
        words = x.reshape(-1).view("<u8").reshape(-1, x.shape[-1] // 8)
        for shift, first_halves in _WITHIN_WORDS:
            words ^= words >> shift & first_halves
    for level in range(words.shape[-1].bit_length() - 1):
        pairs = words.reshape(-1, 2, 1 << level)
        pairs[:, 0] ^= pairs[:, 1]
    return x


def checks_on_codeword(checks_on_u: ArrayLike) -> NDArray[np.uint8]:
    """Rewrite each row h, a linear form in u, as the same form in x: h . u = h' . x."""
    return transform(np.asarray(checks_on_u)[..., ::-1])[..., ::-1].copy()


def row_weights(N: int) -> NDArray[np.int64]:
    """The Hamming weight of each row of the transform.

    >>> row_weights(8).tolist()
    [1, 2, 2, 4, 2, 4, 4, 8]
    """
    return np.int64(1) << np.bitwise_count(np.arange(N)).astype(np.int64)


def bit_reversal(N: int) -> NDArray[np.int64]:
    """The permutation that reverses the binary digits of an index. It is its own inverse.

    >>> bit_reversal(8).tolist()
    [0, 4, 2, 6, 1, 5, 3, 7]
    """
    return np.arange(N).reshape((2,) * (int(N).bit_length() - 1)).T.ravel()


def polarize(positions: ArrayLike, check: Update, variable: Update) -> Floats:
    """One number for each bit channel, from one for each codeword position.

    `check` and `variable` give the numbers of the worse and of the better channel of a polar step,
    from those of its two inputs.

    >>> polarize([1] * 4, np.minimum, np.add).tolist()
    [1.0, 2.0, 2.0, 4.0]
    """
    values = np.array(positions, np.float64)
    for level in reversed(range(len(values).bit_length() - 1)):
        pairs = values.reshape(-1, 2, 1 << level)
        a, b = pairs[:, 0].ravel(), pairs[:, 1].ravel()
        is_new = np.append(True, (a[1:] != a[:-1]) | (b[1:] != b[:-1]))  # most pairs repeat
        a, b, runs = a[is_new], b[is_new], (is_new.cumsum() - 1).reshape(len(pairs), -1)
        pairs[:, 0], pairs[:, 1] = check(a, b)[runs], variable(a, b)[runs]
    return values


def erasure_probabilities(channel: ArrayLike) -> Floats:
    """The erasure probability of each bit channel, from that of each codeword position.

    >>> (erasure_probabilities([0.25] * 4) * 256).tolist()
    [175.0, 49.0, 31.0, 1.0]
    """
    return polarize(channel, lambda a, b: a + b * (1 - a), np.multiply)
