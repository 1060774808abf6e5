"""Predicts how many wrong paths compete with the sent one in a frame, bit by bit.

Let r_m be the odds against the sent u_m, given the frame and the sent bits before it. Averaged over
random dynamic frozen bits, the total probability of the wrong paths, relative to the sent path's,
is

    Z_m = (1 + r_m) Z_(m-1) + r_m    at an information bit,
    Z_m = (1 + r_m) Z_(m-1) / 2      at a frozen bit.

The mean of log2(1 + r_m) is the entropy H_m, so log2(1 + Z_m) is one frame's version of the lower
bound on D_m. But one very likely path takes only one place in a list. To count paths and not
probability, the odds are tempered to d = r^p, with p at most 1/2:

    R_m = (1 + d^2) R_(m-1) + d                at an information bit,
    R_m = (1 + (d + d^2) / 2) R_(m-1) / 2      at a frozen bit.

Of the forms tried, the peak of this R_m told best on which frames SCL fails. The odds do not depend
on the code, so one SC pass serves every information set.

Source of D_m and its bound: M. C. Coskun and H. D. Pfister, "An information-theoretic perspective
on successive cancellation list decoding and polar code design", IEEE Trans. Inf. Theory, 2022.
"""

import numpy as np
from numpy.typing import NDArray

from polarlab.compiled import inline, kernel
from polarlab.compiled.simd import (
    Rows,
    Vector,
    greater,
    lane_numbers,
    lesser,
    pointer,
    rows,
    splat,
    square_root,
    store,
)
from polarlab.kit.lanes.llrs import load_lanes
from polarlab_design._shape import Masks

Floats = NDArray[np.float32]

LANES = 64
# A product of two values within these limits is a normal float32.
_LEAST, _MOST = 1e-18, 1e18
_LEAST_ROOT = _LEAST ** (1 / 16)


class TemperedOdds:
    """The odds r_m^p, for p = `exponent_16ths` / 16, of (frames, N) LLRs for the all-zero word.

    `checking` is False for the bits of u that shortening forces to 0. Such a bit is 0 on every
    path, so freezing it rules out none.

    >>> tempered = TemperedOdds(np.zeros((1, 4), np.float32), 8, checking=np.ones(4, bool))
    >>> int(tempered.competing_paths(np.array([[True, False, False, True]]))[0, 0])
    3
    """

    def __init__(self, llrs: Floats, exponent_16ths: int, checking: Masks) -> None:
        self._frames, N = llrs.shape
        self._blocks = np.empty((-(-self._frames // LANES), N, LANES), np.float32)
        odds = np.negative(llrs, order="C")
        with np.errstate(over="ignore", under="ignore"):
            _temper_blocks(np.exp(odds, out=odds), exponent_16ths, checking, self._blocks)

    def competing_paths(self, frozen: Masks) -> Floats:
        """For each frozen mask and each frame, the peak of R_m over the information bits."""
        peaks = np.empty((len(frozen), len(self._blocks) * LANES), np.float32)
        _peaks_of_blocks(self._blocks, np.array(frozen, order="C"), peaks)
        return peaks[:, : self._frames]


@inline
def _limited(value: Vector) -> Vector:
    return lesser(greater(value, _LEAST), _MOST)


@inline
def _polarize(odds: Rows, N: int) -> None:
    """Turn the odds against each sent bit into the odds against each bit of u."""
    half = N >> 1
    while half:
        for start in range(0, N, 2 * half):
            for i in range(start, start + half):
                a, b = _limited(odds[i]), _limited(odds[i + half])
                odds[i], odds[i + half] = (a + b) / (a * b + 1), a * b
        half >>= 1


@inline
def _raised(odds: Vector, exponent_16ths: int) -> Vector:
    """The odds to the power exponent_16ths / 16, which needs only square roots and products."""
    root = square_root(square_root(square_root(square_root(_limited(odds)))))
    power, least = root, _LEAST_ROOT
    for _ in range(exponent_16ths - 1):
        power, least = power * root, least * _LEAST_ROOT
    return greater(power - least, 0.0) * (1 / (1 - least))  # so that a certain bit gets exactly 0


@inline
def temper(odds: Rows, exponent_16ths: int, checking: Masks) -> None:
    _polarize(odds, len(checking))
    for m in range(len(checking)):
        odds[m] = _raised(odds[m], exponent_16ths) if checking[m] else splat(1.0, odds[m])


@kernel
def _temper_blocks(odds: Floats, exponent_16ths: int, checking: Masks, blocks: Floats) -> None:
    frames, N = odds.shape
    starts = np.empty(LANES, np.int64)
    for block in range(len(blocks)):
        for lane in range(LANES):
            starts[lane] = min(block * LANES + lane, frames - 1) * N
        tempered = rows(blocks[block], lane_numbers(LANES))
        load_lanes(pointer(odds), pointer(starts), LANES, N, tempered)
        temper(tempered, exponent_16ths, checking)


@inline
def peak_competing_paths(tempered: Rows, frozen: Masks) -> Vector:
    paths = peak = splat(_LEAST, tempered[0])
    for m in range(len(frozen)):
        odds = tempered[m]
        square = odds * odds
        if frozen[m]:
            paths = greater(paths * ((odds + square) * 0.25 + 0.5), _LEAST)
        else:
            paths = paths * (square + 1) + odds
            peak = greater(peak, paths)
    return _limited(peak)


@kernel
def _peaks_of_blocks(blocks: Floats, frozen: Masks, peaks: Floats) -> None:
    for block in range(len(blocks)):
        tempered = rows(blocks[block], lane_numbers(LANES))
        for k in range(len(frozen)):
            store(peaks[k], block * LANES, peak_competing_paths(tempered, frozen[k]))
