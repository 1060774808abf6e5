"""Which frame each recorded pass belongs to, and which pass gave a frame's answer."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from polarlab._codes.code import Code
from polarlab._parts.interfaces import Bits, Decoded, Llrs
from polarlab.kit._history.calls import Call, Rows, recording

Seeds = NDArray[np.uint64] | None
#: A prepared decoder, with its answers checked: from the LLRs of blocks, and their seeds.
Decide = Callable[[Llrs, Seeds], Decoded]
#: For a `kit.sc` or `kit.scl`, the word by which its codewords differ from those of the frames.
Offsets = Mapping[object, Bits]


class Passes(NamedTuple):
    """Row `rows[k]` of a call was a pass over the frame `frames[k]`."""

    call: Call
    rows: Rows
    frames: Rows


def recorded(decide: Decide, llrs: Llrs, seeds: Seeds) -> tuple[Decoded, list[Call]]:
    with recording(llrs) as calls:
        return decide(llrs.copy(), seeds), calls


def signed(llrs: NDArray[Any], offset: Bits | None) -> NDArray[Any]:
    return llrs if offset is None else np.where(offset, -llrs, llrs)


def of_batch(
    calls: list[Call], llrs: Llrs, offsets: Offsets, *, may_permute: bool
) -> list[Passes] | None:
    """None if some pass cannot be told by its LLRs, as when a few frames were perturbed."""
    found, everyone = [], np.arange(len(llrs))
    keys, order = _keys(llrs), None
    for call in calls:
        given = signed(call.llrs, offsets.get(call.decoder))
        if len(llrs) == 1:
            found.append(Passes(call, np.arange(len(given)), np.zeros(len(given), np.int64)))
        elif given is llrs:
            found.append(Passes(call, everyone, everyone))
        else:
            order = np.argsort(keys) if order is None else order
            if given.shape[1:] == llrs.shape[1:] and (pairs := _equal(given, keys, order)):
                found.append(Passes(call, *pairs))
            elif len(given) == len(llrs) and (may_permute or _keeps_signs(given, llrs)):
                found.append(Passes(call, everyone, everyone))
            else:
                return None
    return found


def one_by_one(decide: Decide, llrs: Llrs, seeds: Seeds, frames: Rows) -> list[Passes]:
    """Decode these frames again, each alone, so that every pass is sure to be its own."""
    found = []
    for frame in frames.tolist():
        _, calls = recorded(decide, llrs[[frame]], None if seeds is None else seeds[[frame]])
        for call in calls:
            found.append(Passes(call, np.arange(len(call.llrs)), np.full(len(call.llrs), frame)))
    return found


def _keys(llrs: NDArray[Any]) -> NDArray[np.void]:
    rows = np.ascontiguousarray(llrs, np.float32)
    return rows.view(np.dtype((np.void, 4 * rows.shape[1])))[:, 0]


def _equal(given: NDArray[Any], keys: NDArray[np.void], order: Rows) -> tuple[Rows, Rows] | None:
    """Each row with each frame that has the same LLRs, if every row has one."""
    first, end = (np.searchsorted(keys, _keys(given), side, order) for side in ("left", "right"))
    if (first == end).any():
        return None
    rows = np.repeat(np.arange(len(given)), end - first)
    return rows, order[first[rows] + np.arange(len(rows)) - np.searchsorted(rows, rows)]


def _keeps_signs(given: NDArray[Any], llrs: Llrs) -> bool:
    """As when all frames were scaled or quantised."""
    return given.shape == llrs.shape and not (((given < 0) != (llrs < 0)) & (given != 0)).any()


def restricted(passes: list[Passes], is_wanted: NDArray[np.bool_]) -> list[Passes]:
    chosen = [(p, is_wanted[p.frames]) for p in passes]
    return [Passes(p.call, p.rows[mask], p.frames[mask]) for p, mask in chosen if mask.any()]


def answering(
    passes: list[Passes], code: Code, llrs: Llrs, decoded: Decoded, offsets: Offsets
) -> list[Passes]:
    """Of each frame's passes, the one that gave its answer.

    That is a pass which decided on the decoder's message and, if the decoder accepted that, on its
    CRC too. Several may have. A growing list answers with its last pass, but retries that fail
    leave the first guess standing. So the choice is the last such pass with no steering and the
    LLRs of the frame's first pass, or else the first such. If none decided so, the decoder chose
    by itself, and its last pass is taken.
    """
    if not passes or np.bincount(np.concatenate([p.frames for p in passes])).max() == 1:
        return passes
    frames = np.concatenate([p.frames for p in passes])
    matches, is_accepted, is_plain = [], [], []
    firsts, has_first = np.empty_like(llrs), np.zeros(len(llrs), bool)
    for call, rows, own in passes:
        offset = offsets.get(call.decoder)
        messages, crc_ok = code.read(call.codewords[rows] ^ (0 if offset is None else offset))
        matches.append((messages == decoded.messages[own]).all(axis=1))
        is_accepted.append(matches[-1] & crc_ok & ~np.asarray(decoded.failed)[own])
        new, given = np.flatnonzero(~has_first[own])[::-1], signed(call.llrs[rows], offset)
        firsts[own[new]], has_first[own] = given[new], True
        is_plain.append(~call.steered[rows] & (given == firsts[own]).all(axis=1))
    match, plain, when = np.concatenate(matches), np.concatenate(is_plain), np.arange(len(frames))
    by_time = np.where(match & ~plain, -when, when)
    order = np.lexsort((by_time, match & plain, np.concatenate(is_accepted), match, frames))
    is_chosen = np.zeros(len(frames), bool)
    is_chosen[order[np.append(np.diff(frames[order]) != 0, True)]] = True
    masks = np.split(is_chosen, np.cumsum([len(p.rows) for p in passes])[:-1])
    pairs = zip(passes, masks, strict=True)
    return [Passes(p.call, p.rows[mask], p.frames[mask]) for p, mask in pairs if mask.any()]
