"""Input with no negative value: bits, probabilities and unsigned words are not taken for LLRs."""

import itertools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from polarlab import capabilities
from polarlab._cli.frame_format import FrameFormat
from polarlab._codes.code import Code
from polarlab._errors import InputError

#: The most values that are held back while a negative one may still come.
_PATIENCE = 1 << 20
Batches = Iterator[NDArray[Any]]


def hard_llr(channel: object, code: Code) -> float | None:
    """The LLR of a received 0, if the channel is a BSC: one whose LLRs differ only in sign."""
    if not capabilities.has_density(channel) or capabilities.is_erasure(channel):
        return None
    try:
        magnitudes = np.unique(np.abs(channel.density(code).llrs))
    except InputError:  # the link reports what is wrong with the channel
        return None
    return float(magnitudes[0]) if len(magnitudes) == 1 else None


def llrs(batches: Batches, form: FrameFormat) -> Batches:
    """The batches as LLRs. Those that may be something else wait until a later one settles it."""
    held: list[NDArray[Any]] = []
    seen, count, doubt = np.empty(0), 0, None
    for batch in batches:
        held.append(batch)
        if batch.min() < 0 or (batch.max() > 1 and (batch != np.floor(batch)).any()):
            yield from itertools.chain(held, batches)
            return
        seen, count = np.union1d(seen, batch), count + batch.size
        if form.hard_llr is not None and seen[0] == 0 and np.isin(seen, (0, 1)).all():
            yield from _of_bits(itertools.chain(held, batches), form.hard_llr)
            return
        if (doubt := _doubt(form, seen)) is None:
            yield from held
            held, count = [], 0
        elif count > _PATIENCE:
            break
    if form.hard_llr is not None and seen.tolist() == [1]:
        yield from _of_bits(itertools.chain(held, batches), form.hard_llr)
    elif doubt:
        raise InputError(f"{doubt} If they are LLRs as they stand, give --signed.")


def _of_bits(batches: Batches, llr: float) -> Batches:
    for batch in batches:
        if not np.isin(batch, (0, 1)).all():
            raise InputError("The input starts with bits, and goes on with other values.")
        yield np.where(batch == 1, -llr, llr)


def _doubt(form: FrameFormat, seen: NDArray[Any]) -> str | None:
    """What input with these distinct values, none negative, may be besides the all-zero word."""
    positive, most = seen[seen > 0], seen[-1]
    if most == 0 or math.isinf(most):
        return None
    if positive.tolist() == [1]:
        return "The input holds only 0 and 1. If they are received bits, give --channel bsc:p=..."
    if len(positive) == 1 and most != 255:  # a word with no noise
        return None
    if most <= 1:
        return "No value is negative or over 1. Turn probabilities into ln P(0)/P(1)."
    bits = max(int(most).bit_length(), 2)
    if form.word_bits:
        return f"No word of {form.word_bits} bits is negative. They may be only {bits} bits wide."
    return (
        "No value is negative. If they are two's-complement words, give their width: the largest,"
        f" {int(most)}, needs --twos-complement {bits} or more."
    )
