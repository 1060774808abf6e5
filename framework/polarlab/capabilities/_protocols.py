"""One protocol for each thing that a part may offer."""

from collections.abc import Callable, Collection, Iterable, Mapping
from pathlib import Path
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from polarlab._codes.code import Code
from polarlab._parts.interfaces import Bits, Channel, Decoder, Llrs, Transmit
from polarlab.maths._density import Density
from polarlab.maths._symbols import Symbols
from polarlab.sampling import Draw, Survey

#: Names of traces, or a dict from each name to an argument for the decoder.
TraceNames = Collection[str]
#: A prepared observer: LLRs and sent codewords of mother blocks to traces.
Observe = Callable[[Llrs, Bits], Mapping[str, ArrayLike]]


class Reads(Protocol):
    """Any part: the files that it reads beside its `Path` parameters."""

    @property
    def reads(self) -> Iterable[str | Path]: ...


class OnRows(Protocol):
    """A construction: its own constraints, on an edited information set."""

    def on_rows(self, N: int, information: NDArray[np.int64], /) -> Code: ...


class OrderFor(Protocol):
    """A construction with fields N and K: all rows, least reliable first, for the final code."""

    def order_for(self, code: Code, /) -> NDArray[np.int64]: ...


class ChannelCheck(Protocol):
    """A channel: raises InputError for a code that it cannot carry."""

    def check(self, code: Code, /) -> None: ...


class Erasure(Protocol):
    """A channel: true if each output is either certain or erased."""

    @property
    def erasure(self) -> bool: ...


class HasDensity(Protocol):
    """A channel: the distribution of its true LLRs, which is otherwise measured."""

    def density(self, code: Code, /) -> Density: ...


class HasSymbols(Protocol):
    """A channel that sends several bits in a symbol: the joint distribution of their LLRs."""

    def symbols(self, code: Code, /) -> Symbols: ...


class Memoryless(Protocol):
    """A channel: false if the noise has memory. Its density then describes a single position."""

    @property
    def memoryless(self) -> bool: ...


class Cleaner(Protocol):
    """A channel: the parameters that set its quality, each with "higher" or "lower"."""

    @property
    def cleaner(self) -> Mapping[str, str]: ...


class Quantiles(Protocol):
    """A memoryless, symmetric channel: its LLRs as a function of standard normals, for `rare`.

    For an array of z, the function gives the LLR of a sent 0 at the quantile Phi(z), also far out
    in both tails. So it never falls as z grows.
    """

    def quantiles(self, code: Code, /) -> Callable[[Llrs], NDArray[np.floating]]: ...


class Resolution(Protocol):
    """A channel: the BLER under which the limits of its noise generator could matter."""

    def resolution(self, code: Code, /) -> float: ...


class Outage(Protocol):
    """A channel that fades in blocks: the chance that a frame's gains carry fewer than K bits."""

    def outage(self, code: Code, /) -> float: ...


class Idle(Protocol):
    """A channel: as `prepare`, but no signal arrives, and the receiver does not know it."""

    def prepare_idle(self, code: Code, /) -> Transmit: ...


class DecoderCheck(Protocol):
    """A decoder: raises InputError, before the first frame, if it cannot work."""

    def check(self, code: Code, channel: Channel | None, /) -> None: ...


class Caveat(Protocol):
    """A decoder or a sampler: a warning that is shown once, or None."""

    def caveat(self, code: Code, channel: Channel | None, /) -> str | None: ...


class Settings(Protocol):
    """A decoder: what it chose by itself, which is reported."""

    def settings(self, code: Code, channel: Channel | None, /) -> Mapping[str, object]: ...


class Revised(Protocol):
    """A decoder: a few words on how its answers have changed in this setting, or None if not.

    They join the point's identity, so only the counts of such settings start afresh.
    """

    def revised(self, code: Code, channel: Channel | None, /) -> str | None: ...


class DeclaresContradictions(Protocol):
    """A decoder: True if it never accepts a codeword that an infinite LLR rules out."""

    @property
    def declares_contradictions(self) -> bool: ...


class BatchSize(Protocol):
    """A decoder: the number B of frames that it wants at a time, or None for any number.

    A run then always decodes the frames kB to (k + 1)B - 1 together.
    """

    @property
    def batch_size(self) -> int | None: ...


class SingleProcess(Protocol):
    """A decoder: true if it is to run in the calling process alone, as a model on a GPU is."""

    @property
    def single_process(self) -> bool: ...


class Provides(Protocol):
    """A decoder: the traces that it puts in `Decoded.traces` when they are wanted."""

    @property
    def provides(self) -> TraceNames: ...


class Observes(Protocol):
    """A decoder: the traces that need the sent path, and so come with no decision."""

    @property
    def observes(self) -> TraceNames: ...

    def observe(
        self, code: Code, channel: Channel | None, wants: Mapping[str, Any], /
    ) -> Observe: ...


class MetricCheck(Protocol):
    """A metric: raises InputError if it cannot count there."""

    def check(self, code: Code, channel: Channel, decoder: Decoder, /) -> None: ...


class Needs(Protocol):
    """A metric: the traces that it reads. A decoder that lacks one is refused."""

    @property
    def needs(self) -> TraceNames: ...


class Wants(Protocol):
    """A metric: the traces that it reads if the decoder gives them."""

    @property
    def wants(self) -> TraceNames: ...


class Blind(Protocol):
    """A metric: true if it never looks at what was sent, and so holds with any `sent`."""

    @property
    def blind(self) -> bool: ...


class ReportsRates(Protocol):
    """A metric: its report under importance sampling, from the `Estimate` of each rate by name."""

    def report_rates(self, rates: Mapping[str, Any], /) -> object: ...


class BlockErrors(Protocol):
    """A metric: its `value` is the share of frames with one kind of block error.

    It is then drawn on the BLER's axis. The core looks for the kinds "undetected" and "ml".
    """

    @property
    def block_errors(self) -> str: ...


class Draws(Protocol):
    """A metric: the `polarlab.figures.Figure` of one point's report, which `plot` shows.

    `channel` is None if its plugin is not loaded.
    """

    @staticmethod
    def draw(report: Any, code: Code, channel: Channel | None, /) -> Any: ...


class SamplerCheck(Protocol):
    """A sampler: raises InputError, before the first frame, if it cannot work."""

    def check(self, code: Code, channel: Channel, decoder: Decoder, /) -> None: ...


class Counts(Protocol):
    """A sampler: true if it leaves the point to the engine's own counting."""

    @property
    def counts(self) -> bool: ...


class Surveys(Protocol):
    """A sampler: a pilot run on a `Link`, whose plan `prepare` then gets as well."""

    def survey(self, link: Any, rng: np.random.Generator, /) -> Survey: ...

    def prepare(self, link: Any, plan: Mapping[str, Any], /) -> Draw: ...


class Chooses(Protocol):
    """A sampler: the spec of the one to run in its place, with at most `frames` decodings."""

    def choose(self, link: Any, rng: np.random.Generator, frames: int, /) -> str: ...


class IfCheaper(Protocol):
    """A sampler: another one, which the engine uses wherever it is cheaper than counting."""

    @property
    def if_cheaper(self) -> object: ...


class BoundCheck(Protocol):
    """A bound: raises InputError where it does not hold."""

    def check(self, code: Code, channel: Channel, /) -> None: ...


class Label(Protocol):
    """A bound or a metric: its name in tables and legends."""

    @property
    def label(self) -> str: ...


class NeedsCode(Protocol):
    """A bound: true if it depends on more of the code than K and E."""

    @property
    def needs_code(self) -> bool: ...


#: The capabilities of each kind of part.
BY_KIND: Mapping[str, tuple[type, ...]] = {
    "code": (Reads, OnRows, OrderFor),
    "channel": (
        Reads,
        ChannelCheck,
        Erasure,
        HasDensity,
        HasSymbols,
        Memoryless,
        Cleaner,
        Quantiles,
        Resolution,
        Outage,
        Idle,
    ),
    "decoder": (
        Reads,
        DecoderCheck,
        Caveat,
        Settings,
        BatchSize,
        SingleProcess,
        Revised,
        DeclaresContradictions,
        Provides,
        Observes,
    ),
    "metric": (Reads, MetricCheck, Needs, Wants, Blind, ReportsRates, Label, BlockErrors, Draws),
    "sampler": (Reads, SamplerCheck, Caveat, Counts, Surveys, Chooses, IfCheaper),
    "bound": (Reads, BoundCheck, Label, NeedsCode),
}
