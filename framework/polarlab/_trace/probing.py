"""Finding out how a decoder uses the kit, from a few frames that are made up for the purpose."""

import attrs
import numpy as np
from numpy.typing import NDArray

from polarlab._codes.code import Code
from polarlab._parts.interfaces import Bits, Llrs
from polarlab._trace.passes import Decide, recorded, signed
from polarlab.kit._history.calls import Call

#: Below this correlation, the LLRs of a pass are not those of its frame in the same order.
_RELATED = 0.3


@attrs.frozen(eq=False)
class Habits:
    """`obstacle` ends a sentence on why the sent path cannot be followed, if it cannot."""

    calls: list[Call]
    obstacle: str | None
    offsets: dict[object, Bits] = attrs.field(factory=dict)


def _calls_for(decide: Decide, frame: Llrs) -> list[Call]:
    return recorded(decide, frame[None], np.zeros(1, np.uint64))[1]


def uses_kit(decide: Decide, code: Code) -> bool:
    """Tried on a codeword with one weak error, on which no other kind of decoder spends long."""
    rng = np.random.default_rng(0)
    signs = 1 - 2 * code.mother_codewords(np.zeros(code.K, np.uint8)).astype(np.float32)
    sizes = rng.uniform(6, 10, code.N).astype(np.float32)
    sizes[code.information[-1]] = -0.5
    return bool(_calls_for(decide, signs * sizes))


def habits_of(decide: Decide, code: Code) -> Habits:
    """Tried on pure noise, on which a decoder that retries makes all its kinds of pass."""
    if not uses_kit(decide, code):
        return Habits([], "makes no pass of kit.sc or kit.scl")
    count = min(max(256 // code.N, 2), 8)
    frames = np.random.default_rng(0).normal(0, 4, (count, code.N)).astype(np.float32)
    tried = [(frame, call) for frame in frames for call in _calls_for(decide, frame)]
    calls = [call for _, call in tried]
    if any(call.code.N != code.N for call in calls):
        return Habits(calls, "decodes a frame in parts")
    offsets, weakest = _offsets(tried), dict[int, float]()
    for frame, call in tried:
        for row in signed(call.llrs, offsets.get(call.decoder)):
            if np.array_equal(np.sort(row), np.sort(frame)) and not np.array_equal(row, frame):
                return Habits(calls, "permutes the LLRs")
            key = hash(frame.tobytes())
            weakest[key] = min(weakest.get(key, 1), _correlation(row, frame))
    if weakest and np.median(list(weakest.values())) < _RELATED:
        return Habits(calls, "permutes the LLRs")
    return Habits(calls, None, offsets)


def _correlation(row: NDArray[np.number], frame: Llrs) -> float:
    """A decoder may take a few bits as known, or erase all, so their sizes are limited."""
    limited = np.clip(row, *np.multiply([-3, 3], np.median(abs(row.astype(float)))))
    if not (limited.any() and np.isfinite(limited).all()):
        return 1.0
    return float(limited @ frame / np.linalg.norm(limited) / np.linalg.norm(frame))


def _offsets(tried: list[tuple[Llrs, Call]]) -> dict[object, Bits]:
    """A decoder that flips the same signs in every frame decodes a coset of the code."""
    flips: dict[object, list[NDArray[np.bool_] | None]] = {}
    for frame, call in tried:
        for row in call.llrs:
            has_same_sizes = np.array_equal(abs(row), abs(frame))
            flips.setdefault(call.decoder, []).append(row != frame if has_same_sizes else None)
    return {
        decoder: first.astype(np.uint8)
        for decoder, (first, *others) in flips.items()
        if first is not None and first.any() and all(np.array_equal(first, o) for o in others)  # type: ignore[arg-type]
    }
