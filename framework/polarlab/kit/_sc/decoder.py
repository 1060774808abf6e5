"""`kit.sc`: batched SC decoding."""

import functools
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from polarlab._codes.code import Code
from polarlab._codes.encoder import flags_of, from_slices, to_slices
from polarlab._errors import InputError
from polarlab._parts import build
from polarlab._parts.interfaces import Decoded
from polarlab.compiled.simd import W
from polarlab.kit import _cost
from polarlab.kit._history import calls
from polarlab.kit._history.sc_call import ScCall
from polarlab.kit._sc import words
from polarlab.kit._sc.runner import Runner
from polarlab.kit.lanes.llrs import batch_and_units

# Two registers of frames hide each other's latency, until their LLRs outgrow the caches.
_TOO_LONG_FOR_TWO = 1 << 15
# From this length on, a few frames gain enough from one register to repay compiling for it.
_WORTH_A_KERNEL = 512


@attrs.frozen(eq=False)
class ScPaths:
    """SC's decisions for a batch."""

    _code: Code
    _frames: int
    _slices: NDArray[np.uint64]
    _ties: NDArray[np.uint64]
    _bit_llrs: NDArray[np.float32] | None
    #: What min-sum divided each frame by, and so its bit LLRs: 1, unless it had one magnitude.
    units: NDArray[np.float32]

    @property
    def bit_llrs(self) -> NDArray[np.float32]:
        """The (frames, N) LLRs of the bits of u, each given the decisions before it."""
        if self._bit_llrs is None:
            raise InputError("Bit LLRs are kept only if the call says bit_llrs=True.")
        return self._bit_llrs

    @property
    def codewords(self) -> NDArray[np.uint8]:
        """(frames, N) mother codewords."""
        return from_slices(self._slices, self._code._encoder.everywhere, self._frames)

    @property
    def undecided(self) -> NDArray[np.bool_]:
        """For each frame, whether some information bit had the LLR 0."""
        return flags_of(self._ties, self._frames)

    @property
    def cost(self) -> _cost.Cost:
        """For each frame, the work of textbook SC: see `BestPaths.cost`."""
        return _cost.of_pass(_cost.sc_charges(self._code.N), np.ones(self._code.N), self._frames)

    def decide(self, failed: NDArray[np.bool_] | None = None) -> Decoded:
        """`kit.decide` for these codewords, without unpacking them."""
        messages, crc_fails = self._code._encoder.read_slices(self._slices, self._frames)
        return Decoded(messages, crc_fails if failed is None else failed | crc_fails)


class ScDecoder:
    """SC decoding of one code's mother block. On an LLR of 0 it decides 1, as the paper does.

    With `llr_limit` it is min-sum on integer LLRs, all of which saturate at that size. A limit
    that fits 8 or 16 bits puts four times or twice as many frames in a register.

    >>> ScDecoder(Code(4, [1, 3]))([[-3, 1, 2, 4]]).codewords.tolist()
    [[1, 1, 0, 0]]
    """

    def __init__(
        self, code: Code | str, arithmetic: str = "min-sum", *, llr_limit: int | None = None
    ) -> None:
        self._code = code = build.code(code).block
        if llr_limit is not None and arithmetic != "min-sum":
            raise InputError(f"llr_limit needs min-sum arithmetic, not {arithmetic}.")
        self._limit, self._to_unit = llr_limit, arithmetic == "min-sum"
        self._runner = functools.partial(Runner, code, arithmetic, llr_limit)
        self._registers = 1 if code.N >= _TOO_LONG_FOR_TWO and llr_limit is None else 2
        self._for_mother = self._runner(self._registers, received=False)
        self._for_received: dict[int, Runner] = {}
        is_repeated = code.sent is not None and np.bincount(code.sent).max() > 1
        self._takes_received = llr_limit is None and not is_repeated

    def __call__(
        self,
        llrs: ArrayLike,
        *,
        forced: ArrayLike | None = None,
        flipped: ArrayLike | None = None,
        bit_llrs: bool = False,
    ) -> ScPaths:
        """Decode (frames, N) LLRs.

        `forced` gives (frames, N) values of u, with -1 where SC is to decide. `flipped` is true
        where the decision is to be inverted. Either one, or `bit_llrs`, makes it go bit by bit,
        which is slower. Min-sum scales a frame of one LLR magnitude to 1, bit LLRs included.
        """
        batch, units = self._read(llrs)
        steering = None
        if bit_llrs or forced is not None or flipped is not None:
            steering = _steering(batch.shape, forced, flipped)
        results = self._for_mother(batch, steering)
        assert results is not None
        slices, ties, seen = results
        by_frame = None
        if bit_llrs:
            by_frame = seen.transpose(0, 2, 1).reshape(-1, self._code.N)[: len(batch)]
        paths = ScPaths(self._code, len(batch), slices, ties, by_frame, units)
        if recording := calls.ongoing.get():
            steering = _unsteered(len(batch)) if steering is None else steering
            recording.calls.append(ScCall(self, recording.kept(llrs), steering, paths))
        return paths

    def from_received(self, llrs: ArrayLike) -> ScPaths | None:
        """Decode (frames, E) LLRs as they were received, with no pass to undo rate matching.

        The paths are those of `code.mother_llrs(llrs)`. The result is None where this shortcut
        does not apply: to a NaN or an infinity, repeated bits, `llr_limit`, or a traced decoder.

        >>> shortened = Code(4, [1], sent=[0, 1], shortened=[2, 3])
        >>> ScDecoder(shortened).from_received([[-3, 1]]).codewords.tolist()
        [[1, 1, 0, 0]]
        """
        if not self._takes_received or calls.ongoing.get() is not None:
            return None
        code = self._code
        batch, units = batch_and_units(llrs, code.E, to_unit=self._to_unit)
        registers = 1 if len(batch) <= W and code.N >= _WORTH_A_KERNEL else self._registers
        if registers not in self._for_received:
            self._for_received[registers] = self._runner(registers, received=True)
        results = self._for_received[registers](batch)
        return results and ScPaths(code, len(batch), results[0], results[1], None, units)

    def _read(self, llrs: ArrayLike) -> tuple[NDArray[Any], NDArray[np.float32]]:
        if self._limit is None:
            return batch_and_units(llrs, self._code.N, to_unit=self._to_unit)
        batch = words.as_words(llrs, self._code.N, self._limit)
        return batch, np.ones(len(batch), np.float32)


def _unsteered(frames: int) -> NDArray[np.uint64]:
    return np.empty((-(-frames // 64), 2, 0), np.uint64)


def _steering(shape: tuple[int, ...], forced: Any, flipped: Any) -> NDArray[np.uint64]:
    """For each bit, slices that say whether to keep SC's decision, and whether to toggle it."""
    keep, toggle = np.ones(shape, bool), np.zeros(shape, bool)
    try:
        if forced is not None:
            values = np.broadcast_to(forced, shape)
            keep, toggle = values < 0, values > 0
        if flipped is not None:
            toggle = toggle ^ np.broadcast_to(np.asarray(flipped, bool), shape)
    except ValueError:
        raise InputError(f"forced and flipped must have the LLRs' shape, {shape}.") from None
    return np.stack([to_slices(keep.view(np.uint8)), to_slices(toggle.view(np.uint8))], axis=1)
