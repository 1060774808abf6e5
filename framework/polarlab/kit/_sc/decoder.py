"""`kit.sc`: batched SC decoding."""

import functools
import threading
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
from polarlab.kit import _cost, _tree
from polarlab.kit._history import calls
from polarlab.kit._history.sc_call import ScCall
from polarlab.kit._sc import extremes, kernel, words
from polarlab.kit._scalar import frozen_rules
from polarlab.kit.lanes import arithmetic_named
from polarlab.kit.lanes.llrs import aligned, batch_and_units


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


@functools.lru_cache(maxsize=8)
def _every_bit(code: Code) -> NDArray[np.int32]:
    return _tree.flatten(code.frozen_mask, top_level=0, shortcuts=())


@functools.lru_cache(maxsize=8)
def _whole_nodes(code: Code, arithmetic: str) -> NDArray[np.int32]:
    # Rounded exact check nodes can misjudge which of two nearly equal LLRs is the weaker.
    shortcuts = [_tree.TRY_HARD] + [_tree.TRY_PARITY] * (arithmetic == "min-sum")
    steps = _tree.flatten(code.frozen_mask, top_level=code.N.bit_length(), shortcuts=shortcuts)
    # SC never reads the LLRs of a frozen node.
    kinds = steps[:, _tree.KIND]
    needed = np.append((kinds[:-1] > _tree.G) | (kinds[1:] != _tree.FROZEN), True)
    steps[:, _tree.JUMP] = np.append(0, np.cumsum(needed))[steps[:, _tree.JUMP]]
    return steps[needed]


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
        number = np.float32 if llr_limit is None else words.word_for(llr_limit)
        self._limit, self._lanes = llr_limit and int(llr_limit), kernel.lanes_for(number)
        updates = arithmetic_named(arithmetic)
        if arithmetic == "min-sum" and (llr_limit is not None or W < 16):
            updates = extremes
        self._kernel = kernel.decoder(updates, self._lanes)
        self._to_unit = arithmetic == "min-sum"
        self._steps = _whole_nodes(self._code, arithmetic)
        self._rules = frozen_rules(self._code)
        self._mother_inlet = kernel.inlet(
            code.N, np.arange(code.N), code.shortened[:0], self._lanes
        )
        self._lock = threading.Lock()  # the kernel releases the GIL
        self._buffers = (
            aligned(2 * code.N * self._lanes, number),
            np.zeros((2, code.N), np.int64),
            np.zeros(self._lanes, np.int64),
        )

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
        paths = self._decode(batch, units, self._mother_inlet, steering, bit_llrs=bit_llrs)
        assert paths is not None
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
        if self._received_inlet is None or calls.ongoing.get() is not None:
            return None
        batch, units = batch_and_units(llrs, self._code.E, to_unit=self._to_unit)
        return self._decode(batch, units, self._received_inlet, None, only_finite=True)

    @functools.cached_property
    def _received_inlet(self) -> kernel.Inlet | None:
        code = self._code
        sent = np.arange(code.N) if code.sent is None else code.sent
        if self._limit is not None or np.bincount(sent).max() > 1:
            return None
        return kernel.inlet(code.N, sent, code.shortened, self._lanes)

    def _read(self, llrs: ArrayLike) -> tuple[NDArray[Any], NDArray[np.float32]]:
        if self._limit is None:
            return batch_and_units(llrs, self._code.N, to_unit=self._to_unit)
        batch = words.as_words(llrs, self._code.N, self._limit)
        return batch, np.ones(len(batch), np.float32)

    def _decode(
        self,
        batch: NDArray[Any],
        units: NDArray[np.float32],
        inlet: kernel.Inlet,
        steering: NDArray[np.uint64] | None,
        *,
        bit_llrs: bool = False,
        only_finite: bool = False,
    ) -> ScPaths | None:
        N, frames, steered = self._code.N, len(batch), steering is not None
        groups = -(-frames // 64)
        results = (
            np.zeros((groups, N), np.uint64),
            np.zeros(groups, np.uint64),
            np.empty((-(-frames // self._lanes), N * steered, self._lanes), batch.dtype),
        )
        steps, rules = _every_bit(self._code) if steered else self._steps, self._rules
        plan = inlet, only_finite, self._limit, steps, rules.starts, rules.sources
        steering = steering if steered else _unsteered(frames)
        with self._lock:
            if not self._kernel(batch, *plan, self._buffers, steering, results):
                return None
        by_frame = results[2].transpose(0, 2, 1).reshape(-1, N)[:frames] if bit_llrs else None
        return ScPaths(self._code, frames, results[0], results[1], by_frame, units)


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
