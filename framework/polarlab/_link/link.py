"""`polarlab.link`, through which every frame is sent, decoded and judged."""

import copy
import functools
import logging
import math
from collections.abc import Callable, Iterable
from types import ModuleType
from typing import TYPE_CHECKING, Self, cast

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from polarlab import capabilities
from polarlab._codes import rate_matching
from polarlab._codes.code import Code
from polarlab._errors import InputError, MalformedError
from polarlab._link import answers, contradictions
from polarlab._link.numbering import Numbers, block_seeds, checked_numbers, frames_named
from polarlab._link.traces import traces_for
from polarlab._parts import build
from polarlab._parts.blame import Blame
from polarlab._parts.interfaces import (
    Channel,
    ChannelLike,
    CodeLike,
    Decoded,
    Decoder,
    DecoderLike,
    Llrs,
    Metric,
)
from polarlab._parts.naming import name_of, spec_of
from polarlab._parts.prepared import Prepared
from polarlab._traffic import CERTAIN, Frames, Sent, Traffic, page_size, whole_seed

if TYPE_CHECKING:
    from polarlab._trace.trace import Trace, Tracer
    from polarlab._trace.watcher import Watcher


class Link:
    """A code, a channel and a decoder that are known to fit. `polarlab.link` makes one.

    It is checked when it is made, and each part is prepared on first use. `judge` adds the traces
    that `metrics` read. `name` stands for the code in messages. Threads may share `decode` if the
    decoder allows it, as the built-in `sc` and `scl` do. If something else is `sent`, an
    error is a frame that the decoder accepts.
    """

    def __init__(
        self,
        code: Code,
        channel: Channel | None,
        decoder: Decoder,
        seed: int = 0,
        metrics: Iterable[Metric] = (),
        name: str | None = None,
        sent: Sent | None = None,
    ) -> None:
        self.code, self.channel, self.decoder, self.seed = code, channel, decoder, whole_seed(seed)
        self._metrics, name = list(metrics), name or repr(code)
        self.sent = sent if sent and sent.identity != code.digest else None
        self._channel_spec = spec_of(channel, short=True)
        self._where = f"on {name}" if channel is None else f"on {name} with {self._channel_spec}"
        self._block = code if code.block is code else attrs.evolve(code.block, frame=code)
        with Blame("channel", channel, f"on {name}", may_refuse=True):
            capabilities.check(channel, code)
        with self.blame("decoder", decoder):
            capabilities.check(decoder, self._block, channel)
            self.caveat = capabilities.caveat(decoder, self._block, channel)
        self._traces = traces_for(self._metrics, decoder)
        for metric in self._metrics:
            with self.blame("metric", metric):
                capabilities.check(metric, code, channel, decoder)
        if self.sent:
            self._check_sent(self.sent)
        if self._traces.needed_by:
            _ = self._watcher  # only a trial shows whether the decoder is built on the kit

    def _check_sent(self, sent: Sent) -> None:
        if self.channel is None:
            raise InputError("sent has no effect on a link without a channel.")
        sent.check(self.code, self.channel)
        for metric in self._metrics:
            if not capabilities.is_blind(metric):
                raise InputError(
                    f"The metric {name_of(metric)} may compare with the sent message, and with"
                    f" sent={sent.spec} there is none. cost and stops need none."
                )
        if self.code.crc is None and not self._meets_contradictions:
            warning = "With no CRC, a decoder that always finds a codeword accepts every frame."
            self.caveat = " ".join(filter(None, [self.caveat, warning]))

    @functools.cached_property
    def _meets_contradictions(self) -> bool:
        """Whether what is sent can arrive as certain bits that fit no codeword."""
        if self.sent is None or self.channel is None:
            return False
        with self.blame("channel", self.channel):
            return contradictions.can_occur(self.code, self.channel, self.sent)

    @property
    def _declares_for_decoder(self) -> bool:
        """Whether the link must look for contradictions. No decoder knows of the filler bits."""
        return bool(self.code.filler) or not capabilities.declares_contradictions(self.decoder)

    @property
    def revised(self) -> list[str]:
        """How this link's outcomes differ from those that an earlier release counted."""
        with self.blame("decoder", self.decoder):
            changes = capabilities.revised(self.decoder, self._block, self.channel)
        if self._meets_contradictions and self._declares_for_decoder:
            changes.append("contradictions are declared")
        return changes

    def __repr__(self) -> str:
        return f"<Link of {spec_of(self.decoder, short=True)} {self._where}>"

    @functools.cached_property
    def settings(self) -> dict[str, object]:
        """What the decoder chose by itself."""
        with self.blame("decoder", self.decoder):
            return capabilities.settings(self.decoder, self._block, self.channel)

    def prepare(self) -> Self:
        """Prepare the decoder now, and not on first use."""
        _ = self._prepared, self._watcher
        return self

    def send(self, messages: ArrayLike, rng: np.random.Generator | int) -> Llrs:
        """The E LLRs that are received for each message, with noise from a generator or a seed."""
        if self.sent:
            raise InputError(f"This link sends {self.sent.spec}, not messages: see `frames`.")
        traffic, codewords = self._traffic, self.code.mother_codewords(messages)
        rows, rng = codewords.reshape(-1, codewords.shape[-1]), np.random.default_rng(rng)
        with Blame("channel", self.channel, "while sending", may_refuse=True):
            llrs = traffic.send(rows, rng)
        return np.array(llrs, np.float32).reshape(*codewords.shape[:-1], self.code.E)

    def frames(self, indices: ArrayLike) -> Frames:
        """The frames with these numbers in a run with this link's seed."""
        traffic = self._traffic
        with Blame("channel", self.channel, "while drawing frames", may_refuse=True):
            return traffic.frames(indices)

    def pages(self, first: int, count: int = 1) -> Frames:
        """`count` whole pages of frames, from the page numbered `first` on, with no copy made.

        A page is the `page_size` consecutive frames that come from one generator, so this is the
        fastest way to draw a run's frames. The arrays are kept for the next call: do not write to
        them.
        """
        traffic, size = self._traffic, self.page_size
        with self.blame("channel", self.channel, range(first * size, (first + count) * size)):
            return traffic.page(first, count)

    @property
    def page_size(self) -> int:
        """The number of frames in each of `pages`."""
        return page_size(self.code.E)

    def with_seed(self, seed: int) -> Self:
        """A link that draws another seed's frames, and shares the prepared decoder."""
        other = copy.copy(self.prepare())
        if seed != self.seed:
            other.seed = whole_seed(seed)
            vars(other).pop("_traffic", None)
        return other

    def blame(self, kind: str, part: object, numbers: Numbers | None = None) -> Blame:
        """A context in which an exception becomes a PluginError that names `part` and this link.

        With the `numbers` of the frames in hand, it names those. Without them the part is taken to
        be judging the link, so its InputError stays one.
        """
        if numbers is None:
            return Blame(kind, part, self._where, may_refuse=True)

        def when() -> str:
            return f"on {frames_named(numbers)} of {self._channel_spec} with seed {self.seed}"

        return Blame(kind, part, when)

    def decode(
        self, llrs: ArrayLike, *, seeds: Numbers | None = None, recovered: bool = False
    ) -> Decoded:
        """Decode the E received LLRs of one frame, or of one in each row. The answer has rows.

        LLRs that are `recovered` are the mother code's: N for each segment. A decoder that needs
        randomness takes each frame's from its number in `seeds`, which are 0, 1, ... by default.
        An answer that contradicts an infinite LLR is a declared failure.
        """
        rows, code = self._checked_rows(llrs, recovered), self.code
        numbers = checked_numbers(seeds, len(rows))
        if not recovered and (shortcut := self._from_received):
            with self._blame_for_shortcut:
                if (decoded := shortcut(rows)) is not None:
                    return decoded
        has_certain_bits = _has_certain_bits(rows)
        if not recovered and (code.sent is not None or code.padding):
            mother = np.ascontiguousarray(rate_matching.combine(code, rows))
        else:
            mother = rows.copy() if has_certain_bits else rows  # a decoder may write to its input
        self.prepare()
        with Blame("decoder", self.decoder, lambda: f"on {frames_named(numbers)}"):
            decoded = answers.joined(self._decide(mother, numbers), self.code)
            if _kernels().exceeds_one(decoded.messages):
                raise MalformedError(answers.NOT_BITS)
        if has_certain_bits:
            return contradictions.declared(decoded, code, rows, recovered=recovered)
        return decoded

    def errors(self, messages: ArrayLike, decoded: Decoded) -> NDArray[np.bool_]:
        """Which decisions are block errors: a wrong message, or a declared failure."""
        if not isinstance(decoded, Decoded):
            raise InputError(
                f"`errors` takes the Decoded that `decode` returns, not {type(decoded).__name__}."
            )
        if self.sent:
            return (
                np.ones(len(decoded.messages), bool) if decoded.failed is None else ~decoded.failed
            )
        sent = np.atleast_2d(messages)
        if sent.shape != decoded.messages.shape:
            raise InputError(f"The messages have shape {sent.shape}, not {decoded.messages.shape}.")
        wrong = (sent != decoded.messages).any(axis=1)
        return wrong if decoded.failed is None else wrong | decoded.failed

    def judge(
        self, frames: Frames, seeds: Numbers | None = None
    ) -> tuple[Decoded, NDArray[np.bool_]]:
        """Decode frames, and say which are errors. In a run, `seeds` are the frames' numbers.

        This is the simulation's own fast path, so it does not look for NaN.
        """
        code, count = self.code, len(frames.messages)
        messages = np.ascontiguousarray(frames.messages, np.uint8)
        llrs = np.ascontiguousarray(frames.llrs, np.float32)
        shapes = (count, code.K), (count, code.segments * code.N)
        if (messages.shape, llrs.shape) != shapes or not count:
            raise InputError(
                f"Each frame has {code.K} message bits and {shapes[1][1]} mother LLRs, but the"
                f" shapes are {messages.shape} and {llrs.shape}."
            )
        numbers, differs = checked_numbers(seeds, count), np.empty(count, np.uint8)
        self.prepare()
        with self.blame("decoder", self.decoder, numbers):
            if self._watcher:
                received, sent = llrs.reshape(-1, code.N), frames.codewords.reshape(-1, code.N)
                blocks = self._watcher(received, self._seeds(numbers), messages, sent)
            else:
                # A decoder that wrote to its input would otherwise mislead what follows.
                blocks = self._decide(llrs.copy() if self._metrics or self.sent else llrs, numbers)
            if observed := self._traces.observed:
                sent = frames.codewords.reshape(-1, code.N)
                traces = self._observe(llrs.reshape(-1, code.N).copy(), sent)
                traces = answers.checked_traces(traces, len(sent), observed)
                blocks = attrs.evolve(blocks, traces={**blocks.traces, **traces})
            decoded = answers.joined(blocks, code)
            _kernels().differences(messages, decoded.messages, differs)
            if differs.max() > 1:
                raise MalformedError(answers.NOT_BITS)
        if self.sent and self._declares_for_decoder:
            decoded = contradictions.declared(decoded, code, llrs, recovered=True)
        assert decoded.failed is not None
        return decoded, ~decoded.failed if self.sent else differs.view(bool) | decoded.failed

    def trace(self, frame: int) -> "Trace":
        """How the list evolved on the frame with this number, for a decoder built on the kit."""
        frames, tracer = self.frames([frame]), self._tracer
        if tracer.obstacle:
            raise InputError(
                f"There is no list to show, as {name_of(self.decoder)} {tracer.obstacle}."
            )
        sent = None if self.sent else frames.codewords.reshape(-1, self.code.N)
        with self.blame("decoder", self.decoder):
            llrs = frames.llrs.reshape(-1, self.code.N)
            trace = tracer(f"Frame {frame}", llrs, self._seeds([frame]), sent)
        if trace is None:
            raise InputError(f"There is no list to show, as frame {frame} is decoded with no pass.")
        return trace

    @functools.cached_property
    def _tracer(self) -> "Tracer":
        from polarlab._trace.trace import Tracer  # numba is slow to import

        self.prepare()
        with self.blame("decoder", self.decoder):
            return Tracer(self._decide_blocks, self.code.block, self._wanted_rows)

    @functools.cached_property
    def _watcher(self) -> "Watcher | None":
        if not self._traces.watched:
            return None
        from polarlab._trace.watcher import Watcher

        _, wants = self._prepared, (self._traces.watched, self._traces.needed_by)
        with self.blame("decoder", self.decoder):
            on_erasures = capabilities.is_erasure(self.channel)
            return Watcher(self._decide_blocks, self.code, self._wanted_rows, on_erasures, *wants)

    @property
    def _wanted_rows(self) -> int:
        return (capabilities.batch_size(self.decoder) or 1) * self.code.segments

    @functools.cached_property
    def _traffic(self) -> Traffic:
        if self.channel is None:
            raise InputError("This link has no channel, so it can only decode.")
        with Blame("channel", self.channel, f"on {self.code!r}", may_refuse=True):
            return Traffic(self.code, self.channel, self.seed, self.sent)

    @functools.cached_property
    def _prepared(self) -> Prepared:
        setting, (provided, observed, *_) = (self._block, self.channel), self._traces
        with Blame("decoder", self.decoder, f"on {self.code!r}", may_refuse=True):
            prepared = Prepared(self.decoder, *setting, provided)
            if not callable(function := prepared.function):
                raise MalformedError(f"returned {function!r} from `prepare`, not a function,")
            if observed:
                observer = cast(capabilities.Observes, self.decoder)
                self._observe = observer.observe(*setting, dict(observed))
        return prepared

    @functools.cached_property
    def _from_received(self) -> Callable[[Llrs], Decoded | None] | None:
        """The decoder's shortcut for received LLRs, if it has one and a frame is one block.

        Its answer is not checked, which for a single frame would take as long as SC does.
        """
        if self.code.block is not self.code or self.code.filler:
            return None
        if capabilities.is_erasure(self.channel):  # it would refuse the infinite LLRs
            return None
        function = self._prepared.function
        # Only its own class may offer it: a wrapper that passes attributes on would be bypassed.
        method = getattr(type(function), "from_received", None)
        return None if method is None else functools.partial(method, function)

    @functools.cached_property
    def _blame_for_shortcut(self) -> Blame:
        return Blame("decoder", self.decoder, "in `from_received`")

    def _checked_rows(self, llrs: ArrayLike, recovered: bool) -> Llrs:
        """A user's LLRs as rows of float32."""
        code, given = self.code, np.asarray(llrs)
        if given.ndim > 2 or given.dtype.kind not in "if" or not given.size:
            raise InputError("The LLRs must be real numbers, with one frame in each row.")
        width = code.segments * code.N if recovered else code.E
        if given.shape[-1:] != (width,):
            kind = "rate-recovered LLRs" if recovered else "LLRs"
            raise InputError(f"A frame has {width} {kind}, but the shape is {given.shape}.")
        if given.dtype != np.float32 or not given.flags.c_contiguous:
            with np.errstate(over="ignore"):
                given = given.astype(np.float32, order="C")
        return given.reshape(-1, width)

    def _decide(self, llrs: Llrs, numbers: Numbers) -> Decoded:
        """The checked answer for each block."""
        return self._decide_blocks(llrs.reshape(-1, self.code.N), self._seeds(numbers))

    def _decide_blocks(self, blocks: Llrs, seeds: NDArray[np.uint64] | None) -> Decoded:
        answer = self._prepared(blocks, seeds)
        return answers.checked(answer, self.code.block, len(blocks), self._traces.provided)

    def _seeds(self, numbers: Numbers) -> NDArray[np.uint64] | None:
        """One for each block, if the decoder takes them."""
        if not self._prepared.takes_seeds:
            return None
        stream = f"decoder|{self.seed}|{self.code.K}|{self.code.E}|{self._channel_spec}"
        return block_seeds(stream, numbers, self.code.segments)


@functools.cache
def _kernels() -> ModuleType:
    from polarlab._link import kernels  # numba is slow to import

    return kernels


def _has_certain_bits(rows: Llrs) -> bool:
    """Whether any LLR is infinite. A NaN is refused."""
    largest = _kernels().largest_size(rows)
    if math.isnan(largest):
        raise InputError(f"Frame {np.isnan(rows).any(axis=1).argmax()} holds a NaN.")
    return largest >= CERTAIN


def link(
    code: CodeLike,
    channel: ChannelLike | None,
    decoder: DecoderLike,
    *,
    seed: int = 0,
    sent: CodeLike | None = None,
) -> Link:
    """Check and prepare a code, a channel and a decoder, which are specs or objects.

    Without a channel (None), the link can only decode. `seed` chooses a run's frames, and
    `sent` is that of `run`.

    >>> rm = link("rm:r=1,m=3", "bsc:p=0", "sc")
    >>> rm.decode(rm.send([1, 0, 1, 1], rng=0)).messages.tolist()
    [[1, 0, 1, 1]]
    """
    code, decoder = build.code(code), build.decoder(decoder)
    channel = None if channel is None else build.channel(channel)
    made = Link(code, channel, decoder, seed, sent=None if sent is None else Sent.of(sent))
    if made.caveat:
        logging.getLogger("polarlab").warning(made.caveat)
    return made.prepare()


def decode(
    code: CodeLike, decoder: DecoderLike, llrs: ArrayLike, channel: ChannelLike | None = None
) -> Decoded:
    """`link(code, channel, decoder).decode(llrs)`. Keep the link if there is more to decode.

    >>> decode("rm:r=1,m=3", "sc", [-2, 3, -1, 2, -0.5, -4, 1, -2]).messages.tolist()
    [[1, 0, 1, 1]]
    """
    return link(code, channel, decoder).decode(llrs)
