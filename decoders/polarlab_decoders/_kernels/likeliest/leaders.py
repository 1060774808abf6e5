"""The likeliest codeword so far in each frame. Every route of `ml` is judged here, in float64."""

import numpy as np
from numpy.typing import NDArray

import polarlab
from polarlab.compiled import inline, kernel

#: An LLR beyond this counts as certain.
CERTAIN = 2.0**30

Bits = NDArray[np.uint8]
Floats = NDArray[np.float64]
Frames = NDArray[np.intp]
Llrs = NDArray[np.float32]


def made_finite(llrs: Llrs) -> Llrs:
    """Give each certain bit a power of two that outweighs all its frame's other bits together.

    The likeliest codeword is then one that contradicts the fewest certain bits.

    >>> made_finite(np.float32([[-np.inf, 3, -2]])).tolist()
    [[-8.0, 3.0, -2.0]]
    """
    llrs = np.ascontiguousarray(llrs, np.float32)
    if max(llrs.max(initial=0), -llrs.min(initial=0)) <= CERTAIN:
        return llrs
    sizes = np.abs(llrs)
    others = np.where(sizes > CERTAIN, 0, sizes).sum(axis=1, dtype=np.float64, keepdims=True)
    heavy = np.ldexp(np.float32(1), np.frexp(others)[1])
    return np.clip(llrs, -heavy, heavy)


class Leaders:
    """For each frame of a batch, the best codeword that has been offered, and its discrepancy.

    The discrepancy is the sum of |LLR| where the codeword disagrees with the LLR's sign. Of equal
    discrepancies the least message leads, with message bit k worth 2^k.
    """

    def __init__(self, code: polarlab.Code, llrs: Llrs) -> None:
        self._code, self.llrs = code, made_finite(llrs)
        self.codewords = np.zeros(llrs.shape, np.uint8)
        self.discrepancies = np.full(len(llrs), np.inf)

    def offer(self, frames: Frames, codewords: Bits) -> None:
        """Row k of `codewords` is for the frame `frames[k]`, and a frame may have several."""
        tied = np.zeros(len(frames), bool)
        _take_better(self.llrs, frames, codewords, self.codewords, self.discrepancies, tied)
        if tied.any():
            self._break_ties(frames[tied], codewords[tied])

    def _break_ties(self, frames: Frames, codewords: Bits) -> None:
        distinct = np.unique(frames)
        frames = np.concatenate([distinct, frames])
        codewords = np.concatenate([self.codewords[distinct], codewords])
        messages = np.packbits(self._code.message_of(codewords), axis=1, bitorder="little")
        order = np.lexsort([*messages.T, frames])
        self.codewords[distinct] = codewords[order[np.searchsorted(frames[order], distinct)]]


@inline
def _discrepancy(llrs: Llrs, codeword: Bits, terms: Floats) -> float:
    """The terms are added by halves, as one running sum could not be vectorised."""
    for j in range(len(terms)):
        disagrees = (llrs[j] < 0) != (codeword[j] != 0)
        terms[j] = abs(llrs[j]) * np.float32(disagrees)
    half = len(terms) // 2
    while half:
        second = terms[half:]
        for j in range(half):
            terms[j] += second[j]
        half //= 2
    return terms[0]


@kernel
def _take_better(
    llrs: Llrs,
    frames: Frames,
    offered: Bits,
    leaders: Bits,
    discrepancies: Floats,
    tied: NDArray[np.bool_],
) -> None:
    """Let better words lead, and mark the other words that are as good as the new leaders."""
    scores, terms = np.empty(len(frames)), np.empty(llrs.shape[1])
    for k in range(len(frames)):
        llr, word, leader = llrs[frames[k]], offered[k], leaders[frames[k]]
        scores[k] = _discrepancy(llr, word, terms)
        if scores[k] < discrepancies[frames[k]]:
            discrepancies[frames[k]] = scores[k]
            for j in range(len(word)):
                leader[j] = word[j]
    for k in range(len(frames)):
        word, leader, difference = offered[k], leaders[frames[k]], np.uint8(0)
        for j in range(len(word)):
            difference |= word[j] ^ leader[j]
        tied[k] = difference != 0 and scores[k] == discrepancies[frames[k]]
