"""The arrays that the SCI kernel works on, and what it gives back."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

import polarlab
from polarlab import limits
from polarlab.compiled.simd import W
from polarlab.kit.lanes.llrs import aligned
from polarlab_decoders._kernels.inactivation import batch
from polarlab_decoders._kernels.inactivation.patterns import CHUNK, Words
from polarlab_decoders._kernels.inactivation.sums import TABLE_ROWS, sums_of
from polarlab_decoders._kernels.inactivation.sweep import Checks, Forms


class Solved(NamedTuple):
    """One row for each frame. `dimensions` has no columns unless it was asked for."""

    codewords: NDArray[np.uint8]
    inactivations: Words
    consolidations: Words
    guessed: NDArray[np.bool_]
    contradicted: NDArray[np.bool_]
    dimensions: Words


class Solver:
    """SCI for one code. It keeps its working memory, so each thread needs one of its own."""

    def __init__(
        self, code: polarlab.Code, threshold: float, max_dimension: int | None, consolidate: bool
    ) -> None:
        # A short code is padded to one chunk, with frozen bits that give known zeros in x.
        self.length, N, rows = code.N, max(int(code.N), CHUNK), len(code.information)
        frozen = np.pad(code.frozen_mask, (0, N - code.N), constant_values=True)
        least = max(np.float32(threshold), np.finfo(np.float32).smallest_subnormal)
        cap = rows if max_dimension is None else int(min(max_dimension, rows))
        self.settings = batch.Settings(_pattern(~frozen), _pattern(frozen), least, cap, consolidate)
        self.checks = Checks(frozen, sums_of(code, N), code.outer_check[1].astype(np.int32))
        self.forms = Forms(
            _vectors(2 * N), _vectors(N), _vectors(N + code.crc_bits), _vectors(TABLE_ROWS)
        )
        chunks = len(self.settings.frozen)
        self.group = batch.Group(
            N=N,
            ones=_vectors(chunks),
            erased=_vectors(chunks),
            undecided=_vectors(chunks),
            variables=np.zeros(W, np.int32),
            equations=np.zeros(W, np.int32),
            # Lists are written a whole vector at a time.
            variable_at=np.zeros((W, rows + W), np.int32),
            equation_at=np.zeros((W, N - code.K + W), np.int32),
        )

    def __call__(self, llrs: NDArray[np.float32], traced: bool = False) -> Solved:
        frames, N = len(llrs), self.length
        if np.shape(llrs) != (frames, N):
            raise polarlab.InputError(f"sci takes (frames, {N}) LLRs, not {np.shape(llrs)}.")
        if N < CHUNK:
            llrs = np.pad(llrs, ((0, 0), (0, CHUNK - N)), constant_values=np.inf)
        received = np.ascontiguousarray(llrs, np.float32).view()
        received.flags.writeable = False  # one signature, so one compilation
        packed = np.empty((frames, len(self.settings.frozen)), np.int32)
        tallies, steps = np.zeros((frames, 4), np.int32), np.zeros((frames, N * traced), np.int32)
        too_large = batch.decode(
            self.settings, self.checks, self.group, self.forms, received, packed, tallies, steps
        )
        limits.require("For sci, a frame's variables times equations", too_large, batch.SYSTEM_BITS)
        return Solved(
            np.unpackbits(packed.view(np.uint8), axis=1, count=N, bitorder="little"),
            tallies[:, batch.INACTIVATIONS],
            tallies[:, batch.CONSOLIDATIONS],
            tallies[:, batch.GUESSED] != 0,
            tallies[:, batch.CONTRADICTED] != 0,
            np.cumsum(steps, axis=1, out=steps),
        )


def _pattern(mask: NDArray[np.bool_]) -> Words:
    return np.packbits(mask, bitorder="little").view(np.int32)


def _vectors(count: int) -> Words:
    """(count, W) zeros that start on a cache line."""
    return aligned(count * W, np.int32).reshape(count, W)
