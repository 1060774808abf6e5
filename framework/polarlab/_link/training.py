"""`polarlab.batches`: frames to train a decoder on, which no run ever tests it on."""

import functools
import hashlib
import itertools
import math
import numbers
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from polarlab import capabilities, limits
from polarlab._codes.code import Code
from polarlab._errors import InputError
from polarlab._parts import build
from polarlab._parts.blame import Blame
from polarlab._parts.interfaces import Bits, Channel, ChannelLike, CodeLike, Llrs
from polarlab._parts.naming import spec_of, values_of
from polarlab._parts.quality import Quality
from polarlab._parts.specs import expand
from polarlab._traffic import Traffic, page_size, whole_seed
from polarlab.maths.gf2 import random_bits

_MOST_LLRS = 1 << 30
_PAGES = 6


@attrs.define(eq=False, slots=False)
class TrainingBatch:
    """One row for each frame. Codewords and LLRs are the mother code's, as a decoder sees them.

    `channel_values` holds the value of the swept parameter, such as Eb/N0, that each frame met.
    The arrays are the caller's to keep or to change.
    """

    code: Code
    messages: Bits
    codewords: Bits
    llrs: Llrs
    channel_values: NDArray[np.float64]

    @functools.cached_property
    def u(self) -> Bits:
        """The N bits before the polar transform, frozen ones included, for each segment."""
        from polarlab._codes import encoder, kernels  # numba is slow to import

        blocks = self.codewords.reshape(-1, self.code.N)
        kernels.transform(slices := encoder.to_slices(blocks))
        u = encoder.from_slices(slices, self.code._encoder.everywhere, len(blocks))
        return u.reshape(self.codewords.shape)


def batches(
    code: CodeLike, channel: ChannelLike | Iterable[ChannelLike], size: int, seed: int = 0
) -> Iterator[TrainingBatch]:
    """Training batches of `size` frames each, without end.

    `channel` may be a sweep or a list, whose channels take the frames in turn, so that each batch
    mixes them evenly. The frames come from a generator that no run uses, whatever the seeds are.

    >>> batch = next(batches("rm:r=1,m=3", "biawgn:ebn0=1,3", 4))
    >>> batch.llrs.shape, batch.channel_values.tolist()
    ((4, 8), [1.0, 3.0, 1.0, 3.0])
    """
    built, channels = build.code(code), [build.channel(one) for one in expand("channel", channel)]
    if not channels:
        raise InputError("batches needs a channel, such as biawgn:ebn0=1:1:4.")
    if isinstance(size, bool) or not isinstance(size, numbers.Integral) or size < 1:
        raise InputError(f"size must be a whole number of at least 1, not {size!r}.")
    limits.require("The number of LLRs in a batch", size * built.segments * built.N, _MOST_LLRS)
    return _Source(built, channels, whole_seed(seed)).batches(int(size))


class _Source:
    def __init__(self, code: Code, channels: Sequence[Channel], seed: int) -> None:
        self._code, self._channels, self._traffic = code, channels, []
        for channel in channels:
            with Blame("channel", channel, f"on {code!r}", may_refuse=True):
                capabilities.check(channel, code)
                self._traffic.append(Traffic(code, channel, seed))
        self._values = np.array(_swept_values(channels, code), np.float64)
        # The key of a run's generator starts with a number, so it is never this one.
        specs = " ".join(spec_of(channel, short=True) for channel in channels)
        key = hashlib.sha256(f"training|{seed}|{code.K}|{code.E}|{specs}".encode()).digest()
        self._rng = np.random.default_rng(int.from_bytes(key))
        self._drawn = 0

    def batches(self, size: int) -> Iterator[TrainingBatch]:
        """Small batches are drawn several at a time, as each call to a channel has a fixed cost."""
        together = size * math.ceil(_PAGES * page_size(self._code.E) / size)
        while True:
            by_batch = (array.reshape(-1, size, *array.shape[1:]) for array in self._draw(together))
            yield from map(TrainingBatch, itertools.repeat(self._code), *by_batch)

    def _draw(self, count: int) -> tuple[Bits, Bits, Llrs, NDArray[np.float64]]:
        code, turns = self._code, len(self._channels)
        width = code.segments * code.N
        messages = random_bits(self._rng, count, code.K)
        codewords = code.mother_codewords(messages)
        received, values = np.empty((count, code.E), np.float32), np.empty(count)
        stride = turns * page_size(code.E)  # a page at a time for each, which stays in the cache
        for offset in range(min(turns, count)):
            turn = (self._drawn + offset) % turns
            values[offset::turns] = self._values[turn]
            with Blame("channel", self._channels[turn], "while drawing training frames"):
                for start in range(offset, count, stride):
                    rows = slice(start, start + stride, turns)
                    words = np.ascontiguousarray(_whole_rows(codewords)[rows]).view(np.uint8)
                    llrs = self._traffic[turn].send(words.reshape(-1, width), self._rng)
                    _whole_rows(received)[rows] = _whole_rows(np.ascontiguousarray(llrs, "f4"))
        self._drawn += count
        return messages, codewords, code.mother_llrs(received), values


def _whole_rows(array: NDArray[Any]) -> NDArray[np.void]:
    """A view with one element for each row. NumPy copies short rows twice as fast that way."""
    return array.view(f"V{array[0].nbytes}")[:, 0]


def _swept_values(channels: Sequence[Channel], code: Code) -> list[float]:
    """Each channel's value of the parameter that sets its quality, or NaN if it names none."""
    qualities = [Quality.of(channel, code) for channel in channels]
    values = [None if quality is None else quality.value for quality in qualities]
    if len(set(values)) == 1:  # another number may be what is swept
        given = [values_of(channel) for channel in channels]
        for key in given[0]:
            column = [each.get(key) for each in given]
            if all(isinstance(value, numbers.Real) for value in column) and len(set(column)) > 1:
                values = column
                break
    return [math.nan if value is None else value for value in values]
