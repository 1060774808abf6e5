"""Bit-true test vectors of a fixed-point pass, for a hardware testbench.

The inputs, and each bit's survivors, LLRs and metrics, are the kernel's own. The LLRs of the inner
stages follow from those by min-sum with saturation, and must lead to the kernel's at every bit.
"""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from polarlab import limits, textfiles
from polarlab._errors import InputError
from polarlab._trace.one_pass import Pass
from polarlab._trace.trace import Trace
from polarlab.kit._history.course import Paths
from polarlab.maths.polar import transform

FORMAT = 1
_MOST_WORDS = 1 << 27

Arrays = dict[str, NDArray[Any]]


@attrs.frozen(eq=False)
class Vectors:
    """Each array has a row for each segment of each frame. `frames` holds the frames' numbers.

    `widths` gives the bits in a word of each array that holds more than single bits.
    """

    frames: NDArray[np.int64]
    arrays: Arrays
    widths: dict[str, int]

    @classmethod
    def of(
        cls, trace: Callable[[int], Trace], numbers: Sequence[int], input_bits: int | None
    ) -> "Vectors":
        """The inputs are as wide as the other LLRs, unless `input_bits` says otherwise."""
        first = _passes_of(trace(numbers[0]))
        N, course = first[0].code.N, first[0].course
        words = len(numbers) * len(first) * N.bit_length() * N * course.list_size
        limits.require("The number of LLRs in the vectors", words, _MOST_WORDS)
        rows = [_of_pass(each) for number in numbers for each in _passes_of(trace(number))]
        llr_bits = int(course.llr_limit or 0).bit_length() + 1
        widths = {
            "inputs": input_bits or llr_bits,
            "llrs": llr_bits,
            "living": course.list_size.bit_length(),
            "parents": max((course.list_size - 1).bit_length(), 1),
            "metrics": int(course.metric_limit or 0).bit_length(),
        }
        arrays = {name: np.stack([row[name] for row in rows]) for name in rows[0]}
        return cls(np.repeat(numbers, len(first)), arrays, widths)

    def declaration(self, name: str) -> str:
        """The SystemVerilog array that `$readmemh` fills from this array's file."""
        kind = "logic signed" if name in ("inputs", "llrs") else "logic"
        shape = "".join(f"[{length}]" for length in self.arrays[name].shape)
        return f"{kind} [{self.widths.get(name, 1) - 1}:0] {name} {shape};"

    def write(self, folder: Path, about: dict[str, Any]) -> None:
        """An .npz file of all the arrays and of `about`, and a .hex file of each array."""
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"Cannot write to {folder}: {error.strerror}.") from None
        fields: dict[str, Any] = {"format": FORMAT, "frames": self.frames, **about, **self.arrays}
        with textfiles.writing(folder / "vectors.npz") as file:
            np.savez_compressed(file, **fields)
        for name, array in self.arrays.items():
            with textfiles.writing(folder / f"{name}.hex") as file:
                file.write(f"// polarlab vectors {FORMAT}: {self.declaration(name)}\n".encode())
                for row in array:
                    file.write(_hexadecimal(row.ravel(), self.widths.get(name, 1)))


def _passes_of(trace: Trace) -> tuple[Pass, ...]:
    """One for each segment."""
    passes, course = trace._passes, trace._shown.course
    is_whole = all(np.array_equal(each.call.llrs, np.rint(each.call.llrs)) for each in passes)
    is_single = len({each.segment for each in passes}) == len(passes)
    if not (course.llr_limit and course.is_min_sum and is_whole and is_single):
        raise InputError(
            "Vectors are for a single pass of saturating min-sum on whole numbers. Use fixed-sc or"
            " fixed-scl."
        )
    return passes


def _of_pass(shown: Pass) -> Arrays:
    lists, inputs = shown.lists, shown.call.llrs[shown.row].astype(np.int32)
    stages = _Stages(lists, shown.course.list_size, int(shown.course.llr_limit or 0))
    stages.visit(inputs[None], 0)
    shape = len(lists), shown.course.list_size
    parents, bits, metrics = (
        np.zeros(shape, np.int32),
        np.zeros(shape, np.uint8),
        np.zeros(shape, np.int32),
    )
    for i, paths in enumerate(lists):
        parents[i, : len(paths.bit)], bits[i, : len(paths.bit)] = paths.parent, paths.bit
        metrics[i, : len(paths.bit)] = paths.metric - paths.metric.min(initial=np.inf)
    arrays = {
        "inputs": inputs,
        "llrs": stages.llrs,
        "partial_sums": stages.sums,
        "living": np.array([len(paths.bit) for paths in lists], np.int32),
        "parents": parents,
        "bits": bits,
        "metrics": metrics,
        "sent": shown.u,
        "decided": transform(shown.codeword),
    }
    if not shown.course.metric_limit:
        del arrays["metrics"]  # SC has none
    return arrays


class _Stages:
    """`llrs[s, j, k]` and `sums[s, j, k]` belong to bit j's place in its node of 2^s bits.

    Its LLRs are for path k of the list before the node's first bit, and its partial sums for path
    k of the list after its last bit.
    """

    def __init__(self, lists: list[Paths], L: int, limit: int) -> None:
        self._lists, self._limit, N = lists, limit, len(lists)
        self.llrs = np.zeros((N.bit_length(), N, L), np.int32)
        self.sums = np.zeros((N.bit_length(), N, L), np.uint8)

    def visit(
        self, llrs: NDArray[np.int32], at: int
    ) -> tuple[NDArray[np.uint8], NDArray[np.int64]]:
        """Returns each surviving path's codeword of the node, and the row that it descends from."""
        size = llrs.shape[1]
        stage, node = size.bit_length() - 1, slice(at, at + size)
        self.llrs[stage, node, : len(llrs)] = llrs.T
        if size == 1:
            paths = self._lists[at]
            if not np.array_equal(llrs[paths.parent, 0], paths.llr):
                raise AssertionError(f"The stages do not lead to the kernel's LLRs of bit {at}.")
            codewords, parents = paths.bit[:, None], paths.parent
        else:
            a, b = np.hsplit(llrs, 2)
            left, first = self.visit(np.sign(a) * np.sign(b) * np.minimum(abs(a), abs(b)), at)
            sums = b[first] + np.where(left, -a[first], a[first])
            right, second = self.visit(sums.clip(-self._limit, self._limit), at + size // 2)
            codewords, parents = np.hstack([left[second] ^ right, right]), first[second]
        self.sums[stage, node, : len(codewords)] = codewords.T
        return codewords, parents


def _hexadecimal(words: NDArray[Any], width: int) -> bytes:
    """A word on each line, with negative numbers in two's complement."""
    shifts = 4 * np.arange(-(-width // 4))[::-1]
    nibbles = (words.astype(np.int64)[:, None] & (1 << width) - 1) >> shifts & 15
    digits = np.frombuffer(b"0123456789abcdef", np.uint8)[nibbles]
    return np.pad(digits, ((0, 0), (0, 1)), constant_values=ord("\n")).tobytes()
