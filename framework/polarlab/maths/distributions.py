"""The distribution of the LLR at each sent position, for any channel.

A channel may state it, by `density` or by `symbols`. Otherwise it is measured from the channel's
own output. Constructions, the analysis, decoders and the designer ask only for this.
"""

import functools
import logging
from collections.abc import Sequence
from typing import Literal, Self

import attrs
import numpy as np
from numpy.typing import NDArray

from polarlab import capabilities
from polarlab._codes.code import Code
from polarlab._errors import InputError
from polarlab._parts.interfaces import Bits, Channel, Llrs, Transmit
from polarlab._parts.naming import name_of, spec_of
from polarlab.maths._copies import copies_sent
from polarlab.maths._density import Density
from polarlab.maths._symbols import Symbols

__all__ = ["Distributions", "Symbols", "adapted_llrs", "distributions_of"]

Floats = NDArray[np.float64]

_SEED = 1
_PROBE_FRAMES = 4


@attrs.frozen(eq=False)
class Distributions:
    """Sent bit k of a frame has the LLR distribution `densities[kinds[k]]`, given that it is 0.

    `dependence` is "symbols" if the bits of one of the channel's `symbols` are dependent, and
    "memory" for any other dependence between positions.

    If the densities were `measured`, they are those of the channel made symmetric and of its LLRs
    made true. `symmetric` and `matched` say whether the channel was so already.
    """

    densities: tuple[Density, ...]
    kinds: NDArray[np.int64]
    dependence: Literal["none", "symbols", "memory"] = "none"
    symbols: Symbols | None = None
    measured: bool = False
    symmetric: bool = True
    matched: bool = True

    @classmethod
    def alike(cls, density: Density, code: Code) -> Self:
        """Every position of `code` has this density."""
        return cls((density,), np.zeros(code.E, np.int64))

    @functools.cached_property
    def average(self) -> Density:
        """The distribution at a position that is drawn at random."""
        return _mixture(self.densities, np.bincount(self.kinds, minlength=len(self.densities)))

    def on_mother(self, code: Code) -> tuple[tuple[Density, ...], Floats]:
        """Densities, and copies[kind, j]: how often position j of a block is sent with each.

        A shortened position has infinitely many copies. Where a position's kind differs between
        segments, it gets the mixture of those kinds.

        >>> code = Code(4, [1], sent=[0, 1, 1], shortened=[3])
        >>> Distributions.alike(Density.gaussian(2), code).on_mother(code)[1].tolist()
        [[1.0, 2.0, 0.0, inf]]
        """
        length = code.N if code.sent is None else len(code.sent)
        segments = len(self.kinds) // length
        by_segment = self.kinds[: segments * length].reshape(segments, length)
        mixes, kinds = np.unique(np.sort(by_segment, axis=0), axis=1, return_inverse=True)
        densities = tuple(
            _mixture(self.densities, np.bincount(mix, minlength=len(self.densities)))
            for mix in mixes.T
        )
        copies = [copies_sent(code, kinds.ravel() == kind) for kind in range(len(densities))]
        return densities, np.array(copies)

    def settled(self) -> Self:
        """These distributions, less the last bits of their numbers, in which machines differ."""
        return attrs.evolve(self, densities=tuple(one.settled() for one in self.densities))

    def remarks(self, channel: Channel, *, taken_as_independent: bool = True) -> list[str]:
        """What a user should know about a result that rests on these distributions."""
        name, remarks = name_of(channel), []
        if self.measured:
            remarks.append(
                f"The channel {name} states no LLR distribution, so it was measured from the"
                " channel's output."
            )
        if not self.matched:
            remarks.append(
                f"The LLRs of {name} are not the true ones. The result is for a receiver that"
                " corrects them; the construction mc takes them as they are."
            )
        if self.dependence != "none" and taken_as_independent:
            bits = "one symbol" if self.dependence == "symbols" else "a frame"
            remarks.append(
                f"On {name}, the LLRs of {bits} are dependent. They are taken as independent here."
            )
        return remarks

    def announce(self, channel: Channel, *, taken_as_independent: bool = True) -> None:
        """Log the `remarks` as notes."""
        for remark in self.remarks(channel, taken_as_independent=taken_as_independent):
            logging.getLogger("polarlab").info(remark)


def distributions_of(channel: Channel, code: Code) -> Distributions:
    """The distributions of the LLRs of `channel` when it carries the frames of `code`.

    >>> import polarlab
    >>> qam = polarlab.channel("qam:M=16,ebn0=4,interleaver=none")
    >>> found = distributions_of(qam, polarlab.code("rm:r=1,m=3"))
    >>> found.kinds.tolist(), found.densities[0].entropy < found.densities[1].entropy
    ([0, 0, 1, 1, 0, 0, 1, 1], True)
    """
    frame = code.frame
    capabilities.check(channel, frame)
    found = _stated(channel, frame) or _measured(channel, frame)
    if capabilities.is_memoryless(channel):
        return found
    return attrs.evolve(found, dependence="memory")


def _stated(channel: Channel, code: Code) -> Distributions | None:
    if capabilities.has_symbols(channel):
        symbols = channel.symbols(code)
        found = Distributions(symbols.densities, symbols.bit_of_position(code.E))
        if not symbols.are_bits_independent:
            found = attrs.evolve(found, dependence="symbols", symbols=symbols)
    elif capabilities.has_density(channel):
        density = channel.density(code)
        if not isinstance(density, Density):
            raise TypeError(f"density() of {spec_of(channel)} returned {density!r}, not a Density.")
        found = Distributions.alike(density, code)
    else:
        return None
    for density in found.densities:
        density.require_symmetry()
    return found


@attrs.frozen
class _PreparedChannel:
    """Equal to another if its first frames are, so that a channel whose file changed is new."""

    spec: str
    code: Code
    first_frames: bytes
    transmit: Transmit = attrs.field(eq=False)


def adapted_llrs(transmit: Transmit, bits: Bits, rng: np.random.Generator) -> Llrs:
    """A prepared channel's LLRs for (frames, E) bits, negated where the bit is 1."""
    llrs = np.asarray(transmit(bits.copy(), rng))
    if llrs.shape != bits.shape or np.iscomplexobj(llrs) or np.isnan(llrs).any():
        raise InputError(
            "A channel must give one real LLR for each bit, and no NaN. For bits of the shape"
            f" {bits.shape}, this one gave {llrs.dtype} of the shape {llrs.shape}."
        )
    with np.errstate(over="ignore"):
        return llrs.astype(np.float32, copy=False) * (1 - 2 * bits.view(np.int8))


def _sample(transmit: Transmit, frames: int, E: int) -> tuple[NDArray[np.bool_], Llrs]:
    """Random bits, the same in every call, and their adapted LLRs."""
    rng = np.random.default_rng(_SEED)
    bits = rng.integers(0, 2, (frames, E), np.uint8)
    return bits.view(bool), adapted_llrs(transmit, bits, rng)


def _measured(channel: Channel, code: Code) -> Distributions:
    transmit = channel.prepare(code)
    _, first_frames = _sample(transmit, _PROBE_FRAMES, code.E)
    return _measured_once(
        _PreparedChannel(spec_of(channel), code, first_frames.tobytes(), transmit)
    )


@functools.lru_cache(maxsize=16)
def _measured_once(prepared: _PreparedChannel) -> Distributions:
    from polarlab.maths._measurement import frames_needed, measure  # scipy is slow to import

    E = prepared.code.E
    found = measure(*_sample(prepared.transmit, frames_needed(E), E))
    return Distributions(
        found.densities,
        found.kinds,
        dependence="memory" if found.has_memory else "none",
        measured=True,
        symmetric=found.symmetric,
        matched=found.matched,
    )


def _mixture(densities: Sequence[Density], counts: NDArray[np.int64]) -> Density:
    """The densities, mixed in proportion to their counts."""
    used = np.flatnonzero(counts).tolist()
    if len(used) == 1:
        return densities[used[0]]
    return Density(
        np.concatenate([densities[k].llrs for k in used]),
        np.concatenate([densities[k].probabilities * counts[k] for k in used]) / counts.sum(),
        continuous=all(densities[k].continuous for k in used),
    )
