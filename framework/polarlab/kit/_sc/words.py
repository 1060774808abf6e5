"""Min-sum on whole numbers, in the narrowest lanes that hold them."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from polarlab._errors import InputError

_TYPES = (np.int8, np.int16, np.int32)


def word_for(limit: int) -> type[np.signedinteger]:
    if not isinstance(limit, int | np.integer) or not 0 < limit < 2**31:
        raise InputError(f"llr_limit must be a whole number from 1 to 2^31 - 1, not {limit!r}.")
    return next(word for word in _TYPES if limit <= np.iinfo(word).max)


def as_words(llrs: ArrayLike, N: int, limit: int) -> NDArray[np.signedinteger]:
    """Read-only, of shape (frames, N)."""
    batch, word = np.ascontiguousarray(llrs).view(), word_for(limit)
    if batch.shape[1:] != (N,) or batch.dtype.kind != "i":
        raise InputError(
            f"With llr_limit, LLRs must be integers of shape (frames, {N}), not {batch.dtype} of"
            f" shape {batch.shape}."
        )
    if batch.dtype != word:
        batch = batch.astype(np.int64).clip(-limit, limit).astype(word)
    batch.flags.writeable = False
    return batch
