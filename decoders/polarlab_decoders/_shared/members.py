"""One member of an automorphism ensemble: a decoder, run on a permuted frame.

A permutation keeps the frozen bits but not the CRC. So a member decodes the code without its CRC,
which is checked afterwards in the original order.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

import polarlab
from polarlab import capabilities
from polarlab.maths.bit_channels import density_of
from polarlab_decoders._scl import Scl
from polarlab_decoders._shared import options

Llrs = NDArray[np.float32]
Order = NDArray[np.int64]
Seeds = NDArray[np.uint64]
Answer = tuple[NDArray[np.uint8], NDArray[np.bool_]]
#: From llrs[:, order], `order` and seeds to codewords in that order, and whether each one failed.
Member = Callable[[Llrs, Order, Seeds], Answer]

#: The most bits of whole lists that are held at once.
_LIST_BITS = 1 << 22


def inner_code(code: polarlab.Code) -> polarlab.Code:
    """The code that has the symmetry: the frozen bits alone."""
    return polarlab.Code(code.N, code.information)


class _AsMembersSeeIt:
    """A channel whose density is its average one under `code`, whichever code asks.

    The inner code can have another rate, at which the same Eb/N0 would mean other noise. And a
    member's positions are permuted, so it cannot tell which of them are the better ones.
    """

    symbols = None

    def __init__(self, channel: Any, code: polarlab.Code) -> None:
        self._channel, self._code = channel, code

    def __getattr__(self, name: str) -> Any:
        return getattr(self._channel, name)

    def check(self, code: polarlab.Code) -> None:
        """The outer code has been checked, and no other is sent."""

    def density(self, code: polarlab.Code) -> polarlab.Density:
        return density_of(self._channel, self._code)


def inner_channel(code: polarlab.Code, channel: Any) -> Any:
    """The channel that a member is prepared for."""
    is_same = code.crc is None and code.frame.E == code.N and capabilities.has_density(channel)
    return channel if channel is None or is_same else _AsMembersSeeIt(channel, code)


def prepare(decoder: Any, code: polarlab.Code, channel: Any) -> Member:
    """`scl` offers the CRC its whole list, unless it must declare lists of more than one path."""
    is_list = isinstance(decoder, Scl) and not options.needs_unique_answer(decoder.guess, channel)
    return (_from_list if is_list and code.crc else _from_answer)(decoder, code, channel)


def _crc_ok(code: polarlab.Code, words: NDArray[np.uint8], order: Order) -> NDArray[np.bool_]:
    return code.crc_ok(words.take(np.argsort(order), axis=-1))


def _from_answer(decoder: Any, code: polarlab.Code, channel: Any) -> Member:
    from polarlab import kit

    inner = inner_code(code)
    decode = kit.nested(decoder, inner, inner_channel(code, channel))

    def member(llrs: Llrs, order: Order, seeds: Seeds) -> Answer:
        decoded = decode(llrs, seeds)
        words = inner.mother_codewords(decoded.messages)
        failed = ~_crc_ok(code, words, order) if code.crc else np.zeros(len(llrs), bool)
        return words, failed | np.asarray(decoded.failed)

    return member


def _from_list(decoder: Scl, code: polarlab.Code, channel: Any) -> Member:
    from polarlab import kit

    arithmetic = options.arithmetic_for(decoder.arithmetic, channel)
    sizes = decoder.list_sizes(code, channel)
    decode = kit.scl(inner_code(code), sizes, arithmetic)
    step = max(1, _LIST_BITS // (max(sizes) * code.N))

    def member(llrs: Llrs, order: Order, seeds: Seeds) -> Answer:
        words, failed = np.empty(llrs.shape, np.uint8), np.empty(len(llrs), bool)
        for start in range(0, len(llrs), step):
            frames = slice(start, start + step)
            final = decode(llrs[frames])
            passes = _crc_ok(code, final.codewords, order) & np.isfinite(final.metrics)
            words[frames] = final.codewords[np.arange(len(passes)), passes.argmax(axis=1)]
            failed[frames] = ~passes.any(axis=1)
        return words, failed

    return member
