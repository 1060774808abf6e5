"""The one description of a code, which constructions return and decoders consume."""

import functools
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from polarlab import limits
from polarlab._codes import matrices, rate_matching, validation
from polarlab._codes.layout import Layout
from polarlab._errors import InputError
from polarlab.maths import gf2

if TYPE_CHECKING:
    from polarlab._codes.encoder import Encoder

Bits = NDArray[np.uint8]


@attrs.frozen(eq=False, repr=False, slots=False)
class Code(Layout):
    """A polar code with dynamic frozen bits, and all that wraps it. Indices are 0-based.

    A message goes through these steps, in each of `segments` equal blocks:

    1. `crc` is appended, and `interleaver` permutes the result: word[k] = bits[interleaver[k]].
       Or `partitions` holds the rows at which u is cut, and each part ends with the `crc` of its
       own share of the message.
    2. The word fills u on `information`, in increasing order. With `convolution` it fills v
       instead, and u_i = sum of c_j v_(i-j). If `systematic`, it fills x on `pivots`. With
       `message_map`, information bit k is the sum of the word's bits that row k lists.
    3. Each frozen bit of u is the sum that `constraints` gives for it, or 0.
    4. The mother codeword is x = u F^(kron n), with no bit reversal.
    5. Sent bit k is x[sent[k]]. Positions in `shortened` are not sent, but known to be 0.

    `filler` zeros go before the message so that it splits evenly, and `padding` zeros follow the
    last block. `checks` holds the rows of the parity-check matrix that the code was given by, on
    the mother codeword and without the CRC.

    Methods take one frame, or a batch with one frame in each row.

    >>> Code(8, [3, 5, 6, 7]).encode([1, 0, 1, 1]).tolist()
    [1, 0, 1, 0, 0, 1, 0, 1]
    """

    _frame: "Code | None" = attrs.field(default=None, kw_only=True)

    def __attrs_post_init__(self) -> None:
        if self.crc is None:  # so that evolve(code, crc=None) gives the inner code of any code
            object.__setattr__(self, "partitions", self.partitions[:0])
        validation.validate(self)

    @property
    def frame(self) -> "Code":
        """The code of all that is sent together, whose rate and length set the channel's noise.

        It is this code itself, except in the one segment that a decoder is prepared for. It is no
        part of the digest, or of equality.
        """
        return self._frame or self

    @functools.cached_property
    def pivots(self) -> NDArray[np.int64] | None:
        """Where a systematic mother codeword holds the message and its CRC; otherwise None."""
        return matrices.pivots(self)

    @functools.cached_property
    def outer_check(self) -> tuple[Bits, Bits]:
        """(H, c), one row for each CRC bit: a block's mother codeword x passes if H x = c."""
        return matrices.outer_check(self)

    def encode(self, messages: ArrayLike) -> Bits:
        """K message bits to the E bits that are sent."""
        return rate_matching.select(self, *self._encoded(messages))

    def mother_codewords(self, messages: ArrayLike) -> Bits:
        """K message bits to N mother bits for each segment, side by side."""
        return self._encoded(messages)[0]

    def _encoded(self, messages: ArrayLike) -> tuple[Bits, NDArray[np.uint64]]:
        """The mother codewords, and their blocks as the encoder's slices."""
        bits = _bits(messages, self.K, "A message")
        words, slices = self._encoder.encode(rate_matching.split(self, bits.reshape(-1, self.K)))
        return words.reshape(*bits.shape[:-1], self.segments * self.N), slices

    def mother_llrs(self, llrs: ArrayLike) -> NDArray[np.float32]:
        """E received LLRs to N for each segment: punctured 0, shortened +inf, repeats summed."""
        received = rate_matching.as_floats(llrs)
        if received.shape[-1:] != (self.E,):
            raise InputError(f"A frame has {self.E} LLRs, but the shape is {received.shape}.")
        return rate_matching.combine(self, received)

    def message_of(self, codewords: ArrayLike) -> Bits:
        """The message that mother codewords carry."""
        return self.read(codewords)[0]

    def crc_ok(self, codewords: ArrayLike) -> NDArray[np.bool_]:
        """Whether mother codewords pass every CRC. With no CRC, all do."""
        return self.read(codewords)[1]

    def read(self, codewords: ArrayLike) -> tuple[Bits, NDArray[np.bool_]]:
        """`message_of` and `crc_ok` in one pass."""
        bits = _bits(codewords, self.segments * self.N, "A mother codeword")
        blocks, ok = self._encoder.read(bits.reshape(-1, self.N))
        if self.segments > 1:
            ok = np.asarray(ok.reshape(-1, self.segments).all(axis=1))
        elif bits.ndim == 2:
            return blocks, ok
        frames = bits.shape[:-1]
        return rate_matching.join(self, blocks).reshape(*frames, self.K), ok.reshape(frames)

    @property
    def generator(self) -> Bits:
        """The K x E matrix G with encode(m) = m G + encode(0). The last term is usually 0."""
        limits.require("K for a generator matrix", self.K, limits.DENSE_LENGTH)
        limits.require("E for a generator matrix", self.E, limits.DENSE_LENGTH)
        return self.encode(np.eye(self.K, dtype=np.uint8)) ^ self.encode(np.zeros(self.K, np.uint8))

    @property
    def parity_check(self) -> Bits:
        """A matrix H with E columns whose null space is the row space of `generator`.

        It has the rows of `checks`, if those describe all that is sent.
        """
        if self.checks is not None and self.crc is None and self is self.block:
            sent = np.arange(self.N) if self.sent is None else self.sent
            if np.array_equal(np.sort(np.append(sent, self.shortened)), np.arange(self.N)):
                return self.checks.dense(self.N)[:, sent]
        return gf2.null_space(self.generator)

    @functools.cached_property
    def _encoder(self) -> "Encoder":
        from polarlab._codes.encoder import Encoder  # numba is slow to import

        return Encoder(self.block)

    def __repr__(self) -> str:
        return f"<Code N={self.N} K={self.K} E={self.E} {self.digest[:8]}>"

    def __reduce__(self) -> tuple[Any, ...]:
        # Fields only: a worker rebuilds what is cached.
        fields = {field.alias: getattr(self, field.name) for field in attrs.fields(Code)}
        return functools.partial(Code, **fields), ()


def _bits(values: ArrayLike, length: int, what: str) -> Bits:
    array = np.asarray(values)
    if array.shape[-1:] != (length,):
        raise InputError(f"{what} has {length} bits, but the shape is {array.shape}.")
    if array.dtype == np.bool_:
        return array.view(np.uint8)
    if array.dtype == np.uint8:
        valid = np.maximum.reduce(array, None, initial=0) <= 1
    else:
        valid = ((array == 0) | (array == 1)).all()
    if not valid:
        raise InputError(f"{what} must hold only 0 and 1.")
    return array.astype(np.uint8, copy=False)
