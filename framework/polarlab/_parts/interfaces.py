"""What each kind of part must have, and what passes between them. See also `capabilities`."""

from collections.abc import Callable, Mapping
from typing import Any, Protocol

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from polarlab._codes import rate_matching
from polarlab._codes.code import Code

Bits = NDArray[np.uint8]
Llrs = NDArray[np.float32]


@attrs.frozen(eq=False)
class Decoded:
    """A decoder's answer for a batch. Every array has one row for each frame.

    `messages` holds the best guess even where `failed` marks a detected error. Each counter is one
    number a frame, reported with its mean and maximum. `soft` holds the mother codeword's LLRs,
    whose signs need not form a codeword. `unproved` marks frames in which a search gave up before
    it knew that its guess was the answer that the decoder stands for. A run's interval then holds
    whether they are errors or not.
    """

    messages: NDArray[Any]
    failed: NDArray[np.bool_] | None = None
    counters: Mapping[str, NDArray[Any]] = attrs.field(factory=dict)
    traces: Mapping[str, NDArray[Any]] = attrs.field(factory=dict)
    soft: NDArray[Any] | None = None
    unproved: NDArray[np.bool_] | None = None

    def sent_bits(self, code: Code) -> Bits:
        """The decisions on the E sent bits: the signs of `soft`, or else the messages encoded."""
        if self.soft is None:
            return code.encode(self.messages)
        return rate_matching.select(code, (self.soft < 0).view(np.uint8))


@attrs.frozen(eq=False)
class Batch:
    """Consecutive frames, from `first_frame` on, with their decisions.

    `codewords` and `llrs` are those of the mother code, with segments side by side. Here
    `decoded.messages` is uint8 and `decoded.failed` is never None.
    """

    code: Code
    messages: Bits
    codewords: Bits
    llrs: Llrs
    decoded: Decoded
    first_frame: int


#: A prepared channel: (frames, E) bits to (frames, E) LLRs, with noise from the generator alone.
Transmit = Callable[[Bits, np.random.Generator], NDArray[np.floating]]
#: (frames, K) messages, alone or with more.
Answer = Decoded | NDArray[np.integer] | NDArray[np.bool_]
#: A prepared decoder, which takes (frames, N) LLRs of one mother block.
Decide = Callable[[Llrs], Answer]


class SeededDecide(Protocol):
    """A prepared decoder that needs randomness, and gets one seed for each frame."""

    def __call__(self, llrs: Llrs, /, *, seeds: NDArray[np.uint64]) -> Answer: ...


class Construction(Protocol):
    """Makes a code."""

    def build(self) -> Code: ...


class Channel(Protocol):
    """Turns bits into LLRs."""

    def prepare(self, code: Code, /) -> Transmit: ...


class Decoder(Protocol):
    """Turns LLRs into messages. If `prepare` names `wants`, it is told which traces to make."""

    def prepare(self, code: Code, channel: Channel | None, /) -> Decide | SeededDecide: ...


#: Wherever a function asks for a part, it takes the part itself or its spec.
CodeLike = str | Code | Construction
ChannelLike = str | Channel
DecoderLike = str | Decoder


class Metric(Protocol):
    """Counts something in each batch, and reports on the sums."""

    def count(self, batch: Batch, /) -> Mapping[str, ArrayLike]: ...

    def report(self, counts: Mapping[str, Any], frames: int, /) -> object: ...


class Bound(Protocol):
    """A bound on, or an approximation of, the BLER of codes of one size."""

    def bler(self, code: Code, channel: Channel, /) -> float: ...
