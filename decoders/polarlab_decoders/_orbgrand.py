"""Guessing the noise in the order of the bits' reliability ranks.

Sets of bits are flipped in increasing order of the sum of rank + c. The `1-line` model takes
c = max(round(r / b - 1), 0), where r is the frame's least |LLR| and b the slope from it to the
middle one. Of sets with one sum, the smaller come first. Both rules are those of the authors'
software (github.com/kenrduffy/GRAND-MATLAB). The following ones are polarlab's own:

- Sets with one sum and one size come in lexicographic order. None is skipped for its parity.
- Of equal |LLR|s, the earlier position has the lower rank. An LLR of 0 is decided as 1.
- If b is 0, as on the BSC, `1-line` tries all sets of one size before any larger one.
- Punctured bits are eliminated from the checks, repeats are summed, and a bit with an infinite LLR
  is never flipped. None of these takes a rank of its own.
- The best guess of an abandoned frame is its hard decision on an information set.
"""

from collections.abc import Callable
from typing import ClassVar, Literal

import attrs
import numpy as np
from numpy.typing import NDArray

import polarlab
from polarlab import limits
from polarlab.maths import gf2
from polarlab_decoders._shared import linear, options

#: The largest N.
LENGTH = 1 << 12
MOST_QUERIES = 10**15
#: The most parity bits without a cap. A frame that is lost then takes a few seconds.
PARITY_BITS = 32


@attrs.frozen
class Orbgrand:
    """ORBGRAND, which guesses the noise, for any code.

    The method is that of Duffy, An and Medard (2022), and a CRC counts as part of the code. The
    decoder ranks the bits from the least reliable on, as 1, 2, ..., and flips sets of them in the
    hard decision until a codeword results. Sets come in the order of the sum of rank + c over their
    bits. The `basic` model has c = 0, and `1-line` fits c to each frame. The counter `queries`
    holds the words tried, the hard decision included. It never gives up, unless there is a `cap`: a
    frame that needs more queries is then a detected error. The work grows as 2^(E - K), so it suits
    codes with few parity bits, and one with more than 32 needs a cap.

    >>> decode = Orbgrand().prepare(polarlab.Code(4, [1, 2, 3]), None)
    >>> decode(np.array([[3, 1, 4, -2]], np.float32)).counters["queries"].tolist()
    [2]
    """

    model: Literal["basic", "1-line"] = polarlab.parameter(
        "basic", "Reliability against rank: a line through 0, or with a fitted intercept."
    )
    cap: int | Literal["none"] = polarlab.parameter(
        "none", "The most queries for a frame.", low=1, high=MOST_QUERIES, formerly=10**6
    )
    guess: bool = options.guess_field()

    revision: ClassVar = 1

    def check(self, code: polarlab.Code, channel: polarlab.Channel | None) -> None:
        options.refuse_idle_guess(self.guess, channel)
        limits.require("N for orbgrand", code.N, LENGTH)
        parity_bits = len(_sent_positions(code)) - code.block.K
        if self.cap == "none" and parity_bits > PARITY_BITS:
            raise polarlab.InputError(
                f"This code has {parity_bits} parity bits, so orbgrand would need about"
                f" 2^{parity_bits} queries for a frame that is hard to decode. Use osd or scl, or"
                " let it give up with cap=1e6, which raises its BLER."
            )

    def prepare(
        self, code: polarlab.Code, channel: polarlab.Channel | None
    ) -> Callable[[NDArray[np.float32]], polarlab.Decoded]:
        from polarlab_decoders._kernels import noise_guessing

        self.check(code, channel)
        sent = SentCode.of(code)
        cap = MOST_QUERIES if self.cap == "none" else self.cap
        ties_fail = options.needs_unique_answer(self.guess, channel)

        def decode(llrs: NDArray[np.float32]) -> polarlab.Decoded:
            seen = llrs.take(sent.positions, axis=1)
            words, queries, failed = noise_guessing.decode(
                seen, sent.checks, self.model == "1-line", cap
            )
            if ties_fail:
                failed |= noise_guessing.is_ambiguous(seen, sent.checks) | (
                    len(sent.pivots) < code.K
                )
            return polarlab.Decoded(sent.messages(words), failed, {"queries": queries})

        return decode


def _sent_positions(code: polarlab.Code) -> NDArray[np.int64]:
    return np.arange(code.N) if code.sent is None else np.unique(code.sent)


@attrs.frozen(eq=False)
class SentCode:
    """A block's code on the mother positions that are sent, so no punctured bit is guessed.

    Row j of `checks` is position j's column of H, packed. The last row is a codeword's syndrome.
    """

    positions: NDArray[np.int64]
    checks: NDArray[np.int64]
    offset: NDArray[np.uint8]
    pivots: list[int]
    inverse: NDArray[np.float32]

    @classmethod
    def of(cls, code: polarlab.Code) -> "SentCode":
        positions = _sent_positions(code)
        generator, offset = (array[..., positions] for array in linear.generator_and_offset(code))
        augmented = np.hstack([generator, np.eye(code.K, dtype=np.uint8)])
        reduced, pivots = gf2.row_reduce(augmented, np.arange(len(positions)))
        checks = gf2.null_space(generator)
        packed = linear.packed_columns(np.hstack([checks, gf2.product(checks, offset[:, None])]))
        inverse = reduced[: len(pivots), len(positions) :].astype(np.float32)
        return cls(positions, packed.T.copy(), offset, pivots, inverse)

    def messages(self, words: NDArray[np.uint8]) -> NDArray[np.uint8]:
        """The messages whose codewords agree with `words` on an information set."""
        return gf2.product((words ^ self.offset).take(self.pivots, axis=1), self.inverse)
