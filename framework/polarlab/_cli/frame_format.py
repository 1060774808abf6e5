"""What the user says of the frames that `encode` and `decode` read and write."""

import re
from typing import Any, Literal

import attrs
import numpy as np
from numpy.typing import NDArray

from polarlab._codes.code import Code
from polarlab._errors import InputError
from polarlab.maths import polar

_TYPE = re.compile(r"(u?int8|(?:u?int|float)(?:16|32)|(?:int|float)64)(le|be)?")


@attrs.frozen
class FrameFormat:
    """`dtype` is that of a binary dump, and `word_bits` the width of two's-complement words.

    On a BSC, `hard_llr` is the LLR of a received 0. `is_signed` says that the values are LLRs,
    whatever they look like.
    """

    code: Code
    unit: Literal["bits", "LLRs"]
    recovered: bool = False
    dtype: np.dtype[Any] | None = None
    word_bits: int | None = None
    radix: int = 10
    hard_llr: float | None = None
    is_signed: bool = False

    def __attrs_post_init__(self) -> None:
        kind = "" if self.dtype is None else self.dtype.kind
        if self.word_bits is None and (kind == "u" or self.radix != 10):
            raise InputError("Such words have no sign. Give their width with --twos-complement.")
        if self.dtype is None:
            return
        if self.radix != 10:
            raise InputError("--radix is for text, and --binary for a dump. Give one of them.")
        if self.word_bits and (kind == "f" or self.word_bits > 8 * self.dtype.itemsize):
            raise InputError(
                f"{self.dtype.name} does not hold whole words of {self.word_bits} bits."
            )

    @property
    def width(self) -> int:
        if self.unit == "bits":
            return self.code.K
        return self._mother_bits if self.recovered else self.code.E

    @property
    def _mother_bits(self) -> int:
        return self.code.N * self.code.segments

    @property
    def expected(self) -> str:
        """What a frame holds, for a message."""
        if self.recovered and self.code.segments > 1:
            return f"{self.width} LLRs, N={self.code.N} for each segment"
        letter = "K" if self.unit == "bits" else "N" if self.recovered else "E"
        return f"{letter}={self.width} {self.unit}"

    def advice(self, count: int) -> str:
        """What a frame, or a whole stream, of `count` values may be instead."""
        code = self.code
        if self.unit == "bits":
            has_crc = code.crc_bits and count == code.K + code.crc_bits
            return " The CRC is added here, so leave it out." if has_crc else ""
        if self.recovered:
            return " That is E, so leave out --rate-recovered." if count == code.E else ""
        if count % self._mother_bits or self._mother_bits == code.E:
            return ""
        return f" If they are the mother code's, with N={code.N}, give --rate-recovered."

    def fault(self, values: NDArray[Any]) -> tuple[int, str] | None:
        """The flat position of the first value that is not allowed, and why."""
        if self.unit == "bits":
            wrong, cause = (values != 0) & (values != 1), "bits are 0 and 1, not {:g}."
        elif self.word_bits is None:
            wrong, cause = (
                np.isnan(values),
                "an LLR is NaN. An erasure is 0; inf and -inf are allowed.",
            )
        else:
            size = 2.0**self.word_bits
            wrong = (values != np.floor(values)) | (values < -size / 2) | (values >= size)
            cause = f"{{:.15g}} is no word of {self.word_bits} bits."
        if not wrong.any():
            return None
        return int(wrong.argmax()), cause.format(values.flat[wrong.argmax()])

    def signed(self, values: NDArray[Any]) -> NDArray[Any]:
        """The values that words stand for. Those that already have a sign keep it."""
        if self.word_bits is None:
            return values
        size = 2.0**self.word_bits
        return np.where(values >= size / 2, values - size, values)


def dump_type(name: str | None) -> np.dtype[Any] | None:
    """The type that `--binary` names.

    >>> dump_type("int16be").str
    '>i2'
    """
    if name is None:
        return None
    if not (found := _TYPE.fullmatch(name)):
        raise InputError(
            f"--binary takes int8, int16, int32, int64, uint8, uint16, uint32, float16, float32 or"
            f" float64, with 'be' added for big-endian, not {name[:40]!r}."
        )
    return np.dtype(found[1]).newbyteorder(">" if found[2] == "be" else "<")


def reversed_order(code: Code, recovered: bool = False) -> NDArray[np.int64]:
    """For each place of a word whose mother code is bit-reversed, its place in polarlab's word."""
    reversal = polar.bit_reversal(code.N)
    sent = np.arange(code.N) if code.sent is None or recovered else code.sent
    if (np.diff(sent) <= 0).any():
        raise InputError(
            "This code interleaves or repeats the bits that it sends, so --bit-reversed has no"
            " meaning for them. It has one with decode --rate-recovered."
        )
    blocks = np.argsort(reversal[sent]) + len(sent) * np.arange(code.segments)[:, None]
    return np.append(blocks, np.arange(blocks.size, blocks.size if recovered else code.E))
