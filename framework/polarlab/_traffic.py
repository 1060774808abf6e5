"""The frames of a simulation: messages, codewords and LLRs, as a function of the frame number."""

import hashlib
from collections.abc import Callable
from typing import Any, ClassVar, NamedTuple, cast

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from polarlab import capabilities
from polarlab._codes import rate_matching
from polarlab._codes.code import Code
from polarlab._errors import InputError
from polarlab._parts import build
from polarlab._parts.crashes import labelled
from polarlab._parts.interfaces import Bits, Channel, ChannelLike, CodeLike, Transmit
from polarlab._parts.naming import spec_of
from polarlab._parts.specs import single
from polarlab.maths.gf2 import random_bits

#: Raised whenever the same seed would give other messages, or another generator to a channel.
REVISION = 1
_PAGE_BITS = 1 << 17
#: An LLR of this size counts as infinite.
CERTAIN = 2.0**96

Generators = list[np.random.Generator]


class Frames(NamedTuple):
    """One row for each frame. Codewords and LLRs are the mother code's, as a decoder sees them.

    Where something else is `sent`, there is no message, and messages and codewords are 0.
    """

    messages: NDArray[np.uint8]
    codewords: NDArray[np.uint8]
    llrs: NDArray[np.float32]


@attrs.frozen
class Sent:
    """What is sent in place of a code's own words: "nothing", "random" bits, or another `code`."""

    WORDS: ClassVar = ("nothing", "random")

    spec: str
    code: Code | None = None

    @classmethod
    def of(cls, given: CodeLike) -> "Sent":
        """From one of the words, or a code as a spec, a construction or a `Code`."""
        if isinstance(given, str) and given in cls.WORDS:
            return cls(given)
        try:
            construction = single("code", given)
            return cls(spec_of(construction), build.code(construction))
        except InputError as error:
            raise cls.refusal(error) from None

    @staticmethod
    def refusal(error: InputError) -> InputError:
        return InputError(f"sent takes nothing, random or a code. {error}")

    @property
    def identity(self) -> str:
        return self.spec if self.code is None else self.code.digest

    def check(self, code: Code, channel: Channel | None) -> None:
        if self.code is not None and self.code.E != code.E:
            raise InputError(
                f"The sent code {self.spec} fills {self.code.E} bits, but the decoder's code"
                f" reads {code.E}."
            )
        if self.spec == "nothing" and not capabilities.can_idle(channel):
            raise InputError(
                f"The channel '{spec_of(channel, short=True)}' has no output without an input, so"
                " it cannot carry nothing: it has no `prepare_idle`. Send random instead."
            )


def page_size(E: int) -> int:
    """The number of frames drawn together: a power of two, whose LLRs fit a core's cache."""
    return min(4096, max(8, _PAGE_BITS >> (E - 1).bit_length()))


def whole_seed(seed: int) -> int:
    if isinstance(seed, bool) or not isinstance(seed, int | np.integer):
        raise InputError(f"The seed must be a whole number, not {seed!r}.")
    return int(seed)


def transmitter(code: Code, channel: Channel, sent: Sent | None) -> Transmit:
    """The prepared channel, which carries no signal if nothing is sent."""
    return labelled("channel", channel, _prepared(code, channel, sent))


def _prepared(code: Code, channel: Channel, sent: Sent | None) -> Callable[..., Any]:
    if sent is not None and sent.spec == "nothing":
        prepare = cast(capabilities.Idle, channel).prepare_idle
    else:
        prepare = channel.prepare
    return labelled("channel", channel, prepare)(code)


class Traffic:
    """Draws frames a page at a time, each page from a generator of its own.

    A page's generator depends only on the seed, K, E, the channel's spec, what is `sent` and the
    page's number. So it does not matter who draws a frame, or when. The spec is the short one, so
    that adding a parameter with a default to a channel changes no noise, unless it is `shown`.
    """

    def __init__(self, code: Code, channel: Channel, seed: int, sent: Sent | None = None) -> None:
        self.code, self.page_size, self._sent = code, page_size(code.E), sent
        self._channel_spec = spec_of(channel, short=True)
        self._key = f"{whole_seed(seed)}|{code.K}|{code.E}|{self._channel_spec}|"
        self._key += f"sent {sent.identity}|" if sent else ""
        prepared = _prepared(code, channel, sent)
        self._transmit = labelled("channel", channel, prepared)
        # A channel whose class `takes_out` may write its LLRs where the decoder will read them.
        sends_mother = code.sent is None and not code.padding
        self._writes_mother = sends_mother and getattr(type(prepared), "takes_out", False)
        has_repeats = code.sent is not None and np.bincount(code.sent).max() > 1
        self._repeats_may_disagree = sent is not None and has_repeats
        self._generators: list[np.random.Generator] = []
        self._latest: tuple[range, Frames] | None = None

    def page(self, number: int, count: int = 1) -> Frames:
        """`count` pages from frame number * page_size on. They are kept: do not write to them."""
        numbers = range(number, number + count)
        if self._latest is None or self._latest[0] != numbers:
            self._latest = numbers, self._draw(numbers)
        return self._latest[1]

    def frames(self, indices: ArrayLike) -> Frames:
        """A copy of the frames with these numbers, in this order."""
        numbers, width = np.ravel(indices), self.code.segments * self.code.N
        if len(numbers) and (numbers.dtype.kind not in "iu" or numbers.min() < 0):
            raise InputError("Frame indices are whole numbers from 0 on.")
        result = Frames(
            np.empty((len(numbers), self.code.K), np.uint8),
            np.empty((len(numbers), width), np.uint8),
            np.empty((len(numbers), width), np.float32),
        )
        order = np.argsort(numbers)
        pages, offsets = np.divmod(numbers[order].astype(np.int64), self.page_size)
        distinct, starts = np.unique(pages, return_index=True)
        for page, start, stop in zip(distinct, starts, [*starts[1:], len(pages)], strict=False):
            drawn = self.page(int(page))
            for k in range(len(result)):
                result[k][order[start:stop]] = drawn[k][offsets[start:stop]]
        return result

    def send(self, codewords: Bits, rng: np.random.Generator) -> NDArray[np.floating]:
        """The (frames, E) LLRs that are received for mother codewords."""
        return self._received(rate_matching.select(self.code, codewords), rng)

    def _received(
        self, sent: Bits, rng: np.random.Generator, **options: Any
    ) -> NDArray[np.floating]:
        sent.flags.writeable = False
        llrs = np.asarray(self._transmit(sent, rng, **options))
        if llrs.shape != sent.shape:
            raise ValueError(
                f"The channel {self._channel_spec} returned shape {llrs.shape}, not {sent.shape}."
            )
        if llrs.dtype.kind == "c":
            raise ValueError(
                f"The channel {self._channel_spec} returned complex numbers, not real LLRs."
            )
        if self._repeats_may_disagree:
            self._require_repeats_to_agree(llrs)
        return llrs

    def _require_repeats_to_agree(self, received: NDArray[np.floating]) -> None:
        """Certain copies of a bit that disagree add up to an erasure, which any codeword fits."""
        if not (abs(received) >= CERTAIN).any():
            return
        zeros, ones = (self.code.mother_llrs(sign * received >= CERTAIN) for sign in (1, -1))
        if ((zeros > 0) & (ones > 0) & np.isfinite(ones)).any():
            raise InputError(
                f"This code repeats bits, and on {self._channel_spec} what is sent gives certain"
                " copies that disagree. No codeword fits such a frame, but a decoder sees only"
                " their sum, and would raise false alarms. Use a channel with finite LLRs, or a"
                " code without repetition."
            )

    def _draw(self, numbers: range) -> Frames:
        code, generators = self.code, self._seeded(numbers)
        if self._sent is None:
            messages = self._random_bits(generators, code.K)
            codewords, slices = code._encoded(messages)
            sent = rate_matching.select(code, codewords, slices)
        else:
            sent = self._other_bits(generators, self._sent)
            messages = np.zeros((len(sent), code.K), np.uint8)
            codewords = np.zeros((len(sent), code.segments * code.N), np.uint8)
        return Frames(messages, codewords, self._mother_llrs(sent, generators))

    def _mother_llrs(self, sent: Bits, generators: Generators) -> NDArray[np.float32]:
        """Rate matching is undone page by page, while the received LLRs are still in the cache."""
        code, size = self.code, self.page_size
        if len(generators) == 1:
            return np.ascontiguousarray(code.mother_llrs(self._received(sent, generators[0])))
        mother = np.empty((len(sent), code.segments * code.N), np.float32)
        for at, rng in zip(range(0, len(sent), size), generators, strict=True):
            page = mother[at : at + size]
            options = {"out": page} if self._writes_mother else {}
            received = self._received(sent[at : at + size], rng, **options)
            if not np.may_share_memory(received, page):
                rate_matching.combine_into(code, rate_matching.as_floats(received), page)
        return mother

    def _other_bits(self, generators: Generators, sent: Sent) -> Bits:
        if sent.code is not None:
            return sent.code.encode(self._random_bits(generators, sent.code.K))
        if sent.spec == "random":
            return self._random_bits(generators, self.code.E)
        return np.zeros((len(generators) * self.page_size, self.code.E), np.uint8)

    def _random_bits(self, generators: Generators, width: int) -> Bits:
        pages = [random_bits(rng, self.page_size, width) for rng in generators]
        return pages[0] if len(pages) == 1 else np.concatenate(pages)

    def _seeded(self, numbers: range) -> Generators:
        """Setting a generator's state is far cheaper than making one."""
        while len(self._generators) < len(numbers):
            self._generators.append(np.random.Generator(np.random.PCG64()))
        for number, rng in zip(numbers, self._generators, strict=False):
            digest = hashlib.sha256(f"{self._key}{number}".encode()).digest()
            state = {"state": int.from_bytes(digest[:16]), "inc": int.from_bytes(digest[16:]) | 1}
            rng.bit_generator.state = {
                "bit_generator": "PCG64",
                "state": state,
                "has_uint32": 0,
                "uinteger": 0,
            }
        return self._generators[: len(numbers)]


def frames(code: CodeLike, channel: ChannelLike, seed: int, indices: ArrayLike) -> Frames:
    """The frames numbered `indices` of the run with this code, channel and seed."""
    code, channel = build.code(code), build.channel(channel)
    capabilities.check(channel, code)
    return Traffic(code, channel, seed).frames(indices)
