"""Finding out how a decoder uses the kit, from a few frames that are made up for the purpose."""

import gc

import attrs
import numpy as np
from numpy.typing import NDArray

from polarlab import kit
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


def _calls_for(decide: Decide, frame: Llrs, copies: int = 1) -> list[Call]:
    return recorded(decide, np.tile(frame, (copies, 1)), np.zeros(copies, np.uint64))[1]


def _holds_kit(decide: Decide) -> bool:
    """Whether a `kit.sc` or `kit.scl` lies within its closures and attributes."""
    pending, seen = [decide], set()
    while pending:
        if isinstance(value := pending.pop(), kit.sc | kit.scl):
            return True
        is_module = isinstance(value, dict) and "__builtins__" in value
        if not (is_module or isinstance(value, type) or id(value) in seen):
            seen.add(id(value))
            pending += gc.get_referents(value)
    return False


def _easy_frame(code: Code) -> Llrs:
    """A codeword with one weak error."""
    signs = 1 - 2 * code.mother_codewords(np.zeros(code.K, np.uint8)).astype(np.float32)
    sizes = np.random.default_rng(0).uniform(6, 10, code.N).astype(np.float32)
    sizes[code.information[-1]] = -0.5
    return signs * sizes


def habits_of(decide: Decide, code: Code, rows: int) -> Habits:
    """Tried on pure noise, on which a decoder that retries makes all its kinds of pass.

    A search could take hours on noise, so a decoder with no sign of the kit is spared it. It gets
    only one call, with the number of `rows` that it wants, as a network may take no other.
    """
    calls = _calls_for(decide, _easy_frame(code), rows)
    count = min(max(256 // code.N, 2), 8) if calls or _holds_kit(decide) else 0
    frames = np.random.default_rng(0).normal(0, 4, (count, code.N)).astype(np.float32)
    tried = [(frame, _calls_for(decide, frame)) for frame in frames]
    calls += [call for _, own in tried for call in own]
    if not calls:
        return Habits(calls, "makes no pass of kit.sc or kit.scl")
    if any(call.code.N != code.N for call in calls):
        return Habits(calls, "decodes a frame in parts")
    offsets = _offsets([(frame, call) for frame, own in tried for call in own])
    weakest = []
    for frame, own in tried:
        seen = [row for call in own for row in signed(call.llrs, offsets.get(call.decoder))]
        if any(_is_permuted(row, frame) for row in seen):
            return Habits(calls, "permutes the LLRs")
        weakest.append(min((_correlation(row, frame) for row in seen), default=1))
    return Habits(calls, "permutes the LLRs" if np.median(weakest) < _RELATED else None, offsets)


def _is_permuted(row: NDArray[np.number], frame: Llrs) -> bool:
    return np.array_equal(np.sort(row), np.sort(frame)) and not np.array_equal(row, frame)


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
