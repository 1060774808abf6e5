"""Encoding of one block and its inverse, on 64 frames at a time."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike, NDArray

from polarlab._codes import kernels, matrices, partitions
from polarlab._codes.constraints import Constraints, delays, index_array
from polarlab._codes.kernels import FRAMES_IN_WORD, Bits, Indices, Slices
from polarlab._codes.layout import Layout


def to_slices(bits: Bits) -> Slices:
    """(frames, n) bits to (groups, n) words, each of which holds one bit of 64 frames."""
    if len(bits) == 1:  # the kernel would take as long as for 64
        return (bits != 0).astype(np.uint64, order="C")
    planes = np.empty((-(-len(bits) // FRAMES_IN_WORD), bits.shape[1], 8), np.uint8)
    kernels.slice_frames(bits if bits.flags.carray else bits.copy(), planes)
    return planes.view(np.uint64).reshape(planes.shape[:2])


def from_slices(slices: Slices, rows: Indices, frames: int) -> Bits:
    """Undo `to_slices`, for the positions in `rows`."""
    bits = np.empty((frames, len(rows)), np.uint8)
    kernels.unslice_frames(slices, rows, bits)
    return bits


def flags_of(words: Slices, frames: int) -> NDArray[np.bool_]:
    """One slice from each group, as one boolean for each frame."""
    return np.unpackbits(words.view(np.uint8), count=frames, bitorder="little").view(bool)


def _arrays(sums: Constraints) -> kernels.Sums:
    return sums.rows, sums.starts, sums.sources


def _add(slices: Slices, sums: Constraints) -> None:
    if sums:
        kernels.add_sums(slices, *_arrays(sums))


def _mapped(slices: Slices, sums: Constraints) -> Slices:
    """New slices, whose position i is the sum for N + i."""
    both = np.hstack([slices, np.zeros_like(slices)])
    _add(both, sums)
    return both[:, slices.shape[1] :].copy()


def _backwards(sums: Constraints) -> tuple[Indices, ...]:
    """The arguments of `add_sums` that do the same sums in the opposite order."""
    arrays = sums.rows, len(sums.sources) - sums.starts, sums.sources
    return tuple(index_array(array[::-1], "Positions") for array in arrays)


class Encoder:
    """Steps 1 to 4 of `Code`, forwards and backwards, for a code of one segment."""

    def __init__(self, code: Layout) -> None:
        self.code = code
        self.everywhere = index_array(np.arange(code.N), "Positions")
        pivots = matrices.pivots(code)
        holders = code.information if pivots is None else pivots
        holders = holders[partitions.places(code)]
        self.message_at = index_array(holders[: code.K], "Positions")
        self.crc_at = holders[code.K :]
        matrix, constants = partitions.crc_map(code)
        self.crc = Constraints(
            {int(at): self.message_at[matrix[:, j] == 1] for j, at in enumerate(self.crc_at)}
        )
        self.inverted_at = self.crc_at[constants == 1]
        self.memory = Constraints(self._convolution_sums())
        self.memory_backwards = _backwards(self.memory)
        self.from_word = self.to_word = Constraints({})
        if code.message_map is not None:
            self.from_word = self._dense_map(code.message_map.dense(len(holders)), code.information)
            self.to_word = self._dense_map(matrices.inverse_message_map(code), code.information)
        elif pivots is not None and code.constraints:
            self.from_word = self._dense_map(matrices.systematic_form(code)[1].T, pivots)
        sums = _arrays(self.memory), _arrays(self.crc)
        self._is_mapped = bool(self.to_word)
        self._reading = (
            code.systematic or self._is_mapped,
            *sums,
            self.message_at,
            self.crc_at,
            constants,
        )

    def _convolution_sums(self) -> Mapping[int, ArrayLike]:
        """u_i + v_i for each information bit, as a sum of earlier bits of v."""
        if self.code.convolution is None:
            return {}
        taps, frozen = delays(self.code.convolution), self.code.frozen_mask
        return {
            i: [i - j for j in taps if j <= i and not frozen[i - j]]
            for i in self.code.information.tolist()
        }

    def _dense_map(self, matrix: Bits, sources: Indices) -> Constraints:
        """Each information bit, placed N further on, as the sum of the sources in its row."""
        rows = zip(self.code.information.tolist(), matrix, strict=True)
        return Constraints({self.code.N + i: sources[row == 1] for i, row in rows})

    def encode(self, messages: Bits) -> tuple[Bits, Slices]:
        """(frames, K) messages to (frames, N) mother codewords, and the same as slices."""
        sliced = to_slices(messages)
        word = np.zeros((len(sliced), self.code.N), np.uint64)
        word[:, self.message_at] = sliced
        _add(word, self.crc)
        if len(self.inverted_at):
            word[:, self.inverted_at] = ~word[:, self.inverted_at]
        if self.from_word:
            u = _mapped(word, self.from_word)
        else:
            u = self._systematic_u(word) if self.code.systematic else self._convolved(word)
        _add(u, self.code.constraints)
        kernels.transform(u)
        return from_slices(u, self.everywhere, len(messages)), u

    def _convolved(self, v: Slices) -> Slices:
        # From the last bit back, so that every sum still reads v. `read` goes the other way.
        if self.memory:
            kernels.add_sums(v, *self.memory_backwards)
        return v

    def _systematic_u(self, word: Slices) -> Slices:
        # The transform on the information set is I + a nilpotent matrix, so correcting u by what
        # x still lacks ends within log2(N) + 1 rounds, and within two for the usual sets.
        u, lacking = np.zeros_like(word), word
        while lacking.any():
            u ^= lacking
            lacking = u.copy()
            kernels.transform(lacking)
            lacking ^= word
            lacking[:, self.code.frozen_mask] = 0
        return u

    def read(self, codewords: Bits) -> tuple[Bits, NDArray[np.bool_]]:
        """The message in each mother codeword, and whether its CRC holds."""
        messages, fails = self.read_slices(to_slices(codewords), len(codewords))
        return messages, ~fails

    def read_slices(self, word: Slices, frames: int) -> tuple[Bits, NDArray[np.bool_]]:
        """The messages in codewords that are already sliced, and whether their CRCs fail."""
        messages, fails = np.empty((frames, self.code.K), np.uint8), np.empty(frames, bool)
        if self._is_mapped:
            kernels.transform(word := word.copy())
            word = _mapped(word, self.to_word)
        kernels.read(word, *self._reading, messages, fails)
        return messages, fails
