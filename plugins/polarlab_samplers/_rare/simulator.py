"""Turns noise that the sampler has chosen into LLRs, decodes them, and says what came of it."""

from collections.abc import Iterator
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

import polarlab
from polarlab import capabilities, sampling
from polarlab_samplers._kernels import moves
from polarlab_samplers._rare.outliers import Outliers

Noise = NDArray[np.float32]
Floats = NDArray[Any]
Flags = NDArray[np.bool_]
Bits = NDArray[np.uint8]

_BITS_IN_BATCH = 1 << 18
_BITS_TO_TEST_QUANTILES = 1 << 17
_ROUNDING = 2.0**-20  # the error of each LLR, relative to the frame's largest


class NoisyFrames(NamedTuple):
    """Frames with their noise, one in each row.

    A bit whose `noise` is z gets the LLR at the quantile Phi(z) of the channel's distribution, so
    negative noise leads towards error. `bits` are those sent, and `seeds` are the decoder's.

    The last two fields are empty unless the frames have planted outliers. The noise of frame k,
    summed over support number `supports[k]`, is then replaced by `outliers[k]` standard deviations.
    """

    noise: Noise
    messages: Bits
    bits: Bits
    seeds: NDArray[np.int64]
    supports: NDArray[np.int64]
    outliers: Noise

    def take(self, rows: NDArray[Any]) -> "NoisyFrames":
        arrays: tuple[Any, ...] = self
        return NoisyFrames._make(array[rows] if len(array) else array for array in arrays)

    @classmethod
    def joined(cls, batches: list[Self]) -> Self:
        return cls._make(map(np.concatenate, zip(*batches, strict=True)))


class Simulator:
    """A link whose noise comes from the caller. The decoder stays prepared for the real channel."""

    def __init__(self, link: polarlab.Link) -> None:
        self.link, self.code, self.length = link, link.code, link.code.E
        assert capabilities.has_quantiles(link.channel)
        self.llrs_of = link.channel.quantiles(link.code)
        self.outliers = Outliers(link.code)
        #: Whether a soft output has had wrong bits in a frame that did not fail. Only failed frames
        #: are weighted, so the codeword BER would then come out too low.
        self.has_unseen_bit_errors = False
        #: Whether the decoder has left a frame unproved, which a weighted interval does not cover.
        self.has_met_unproved = False
        self._batch_size = min(max(_BITS_IN_BATCH // self.length, 64), 2048)
        self._zeros = np.zeros((0, self.length), np.uint8)
        # This channel's LLRs are normal with mean 1/2 and variance 1, and far quicker than numpy's.
        self._gaussian = polarlab.channel("biawgn:sigma=2").prepare(link.code)

    def require_true_quantiles(self, rng: np.random.Generator) -> None:
        """Refuse `quantiles` that do not fit the channel's own frames, as a subclass's may not."""
        count = -(-_BITS_TO_TEST_QUANTILES // self.length)
        messages = self.with_messages(self.normals(count, rng), rng).messages
        llrs, bits = self.link.send(messages, rng), self.code.encode(messages)
        if fault := sampling.misfit(self.llrs_of, llrs, bits):
            raise polarlab.InputError(f"The channel's `quantiles` {fault}.")

    def normals(self, count: int, rng: np.random.Generator, shift: float = 0) -> Noise:
        """Noise of mean -shift. The generator's tails need not be exact: outliers are planted."""
        if len(self._zeros) < count:
            self._zeros = np.zeros((count, self.length), np.uint8)
        noise: Noise = self._gaussian(self._zeros[:count], rng)
        noise -= np.float32(0.5 + shift)
        return noise

    def with_messages(self, noise: Noise, rng: np.random.Generator) -> NoisyFrames:
        """Frames with this noise, random messages and no outliers."""
        count, bit_count = len(noise), len(noise) * self.code.K
        raw = np.asarray(rng.bit_generator.random_raw(count + -(-bit_count // 64)), "<u8")
        seeds = (raw[:count] >> np.uint64(2)).astype(np.int64)
        messages = np.unpackbits(raw[count:].view(np.uint8), count=bit_count).reshape(count, -1)
        no_supports, no_outliers = np.zeros(0, np.int64), np.zeros(0, np.float32)
        bits = self.code.encode(messages)
        return NoisyFrames(noise, messages, bits, seeds, no_supports, no_outliers)

    def batch_sizes(self, count: int) -> Iterator[int]:
        return (min(self._batch_size, count - done) for done in range(0, count, self._batch_size))

    def planted_noise(self, frames: NoisyFrames) -> Noise:
        """The noise that the decoder meets: that of the frames, with their outliers in place."""
        if not len(frames.outliers):
            return frames.noise
        return self.outliers.planted(frames.noise, frames.supports, frames.outliers)

    def llrs(self, frames: NoisyFrames) -> Noise:
        llrs = np.array(self.llrs_of(self.planted_noise(frames)), np.float32, order="C")
        moves.flip_signs(llrs, frames.bits)
        return llrs

    def fails(self, frames: NoisyFrames) -> Flags:
        mother_llrs = self.code.mother_llrs(self.llrs(frames))
        received = polarlab.Frames(frames.messages, frames.bits[:0], mother_llrs)
        decoded, is_error = self.link.judge(received, frames.seeds)
        if decoded.soft is not None:
            has_wrong_bits = (decoded.sent_bits(self.code) != frames.bits).any(axis=1)
            self.has_unseen_bit_errors |= bool((has_wrong_bits & ~is_error).any())
        if decoded.unproved is not None:
            self.has_met_unproved |= bool(decoded.unproved.any())
        return is_error

    def outcomes(self, failed: NoisyFrames, nearest_words: Bits | None) -> dict[str, Floats]:
        """What each of these failed frames adds to each rate.

        A frame is an ML error if the decoder's answer is at least as likely as what was sent, or if
        its low-weight word in `nearest_words` is likelier. On an erasure channel a tie is enough.
        """
        llrs = self.llrs(failed)
        decoded = self.link.decode(llrs.copy(), seeds=failed.seeds)
        wrong = (decoded.messages != failed.messages).mean(axis=1)
        declared = np.asarray(decoded.failed, bool)
        moves.flip_signs(llrs, failed.bits)
        differs = self.code.encode(decoded.messages) != failed.bits
        is_ml = (wrong > 0) & _is_likelier(differs, llrs, or_tied=True)
        if nearest_words is not None:
            is_ml |= _is_likelier(nearest_words > 0, llrs, polarlab.is_erasure(self.link.channel))
        rates = {"ml": is_ml, "ber": wrong, "declared": declared, "undetected": ~declared}
        rates["codeword_ber"] = (decoded.sent_bits(self.code) != failed.bits).mean(axis=1)
        return {"bler": np.ones(len(llrs))} | {k: v.astype(float) for k, v in rates.items()}

    def examples(self, frames: NoisyFrames) -> sampling.Examples:
        return sampling.Examples(frames.messages, self.llrs(frames), frames.seeds)


def _is_likelier(differs: Flags, llrs: Noise, or_tied: bool) -> Flags:
    """Whether the word that `differs` from the sent one is likelier. Positive LLRs are right."""
    with np.errstate(invalid="ignore"):  # NaN, where neither word is possible, does not count
        margin = np.where(differs, llrs, 0).sum(axis=1, dtype=float)
    largest = np.abs(llrs).max(axis=1, where=np.isfinite(llrs), initial=0)
    slack = _ROUNDING * largest * differs.sum(axis=1)
    return margin <= slack if or_tied else margin < -slack
