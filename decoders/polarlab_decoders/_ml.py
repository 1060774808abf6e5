"""Maximum-likelihood decoding of any code, with a proof for each frame.

The ML codeword x has the least discrepancy: the sum of |llr_j| over the positions where x_j
disagrees with the sign of llr_j. In min-sum SCL that is the final path metric, and a metric never
falls. So a list that pruned no path as good as its answer has found the ML codeword.
`kit.scl_shortlist` gives that proof, and `_kernels/likeliest` the search around it.
"""

from collections.abc import Callable, Container
from typing import ClassVar

import attrs
import numpy as np
from numpy.typing import NDArray

import polarlab
from polarlab import limits
from polarlab_decoders._shared import cost, options

#: By default N times the longest list is this. A frame that needs it takes about a second.
LIST_CELLS = 1 << 26
#: The largest K at which all codewords can be tried.
ENUMERATED_BITS = 24
#: A code is first tried on so many frames, with lists that are so many times shorter.
_TRIAL_FRAMES, _TRIAL_SHORTENING = 8, 64
_TRIAL_SEED = -1

Decode = Callable[[NDArray[np.float32]], polarlab.Decoded]


@attrs.frozen
class Ml:
    """Maximum likelihood for any code, with its CRC as part of it.

    A list grows until it proves that no codeword is likelier than its answer. Enumeration and
    ordered statistics take over where they are cheaper, and an erasure channel is decoded by
    elimination. All give the same answer: likelihoods are compared in float64, and of equally
    likely messages it takes the least, with message bit k worth 2^k. An LLR beyond 2^30 counts as
    certain; if no codeword fits all certain bits, the fewest are contradicted.

    A frame that is not proved within `L` paths gets the best codeword found, and is marked
    `unproved`. With K up to 24 every frame is proved. The metric `cost` reports the shortest lists
    that find each frame's ML codeword, and that prove it.

    >>> decode = Ml().prepare(polarlab.Code(4, [3]), None)
    >>> decode(np.array([[1, 1, 1, -4]], np.float32)).messages.tolist()
    [[1]]
    """

    guess: bool = options.guess_field()
    L: int | None = polarlab.parameter(
        None,
        "The longest list. By default 2^26 / N, or less where that is hopeless.",
        low=1,
        added=True,
    )

    provides: ClassVar = ("cost",)
    revision: ClassVar = 1

    def check(self, code: polarlab.Code, channel: polarlab.Channel | None) -> None:
        options.refuse_idle_guess(self.guess, channel)
        if code.frame.filler:
            raise polarlab.InputError(
                "A decoder does not know the filler zeros that even out this code's segments, so"
                " its answer would not be the ML one. Use scl, or a payload that is a multiple of"
                f" {code.frame.segments}."
            )
        if self.L is not None:
            limits.require("N times L", code.N * self.L, limits.LIST_CELLS)
            if polarlab.is_erasure(channel):
                raise polarlab.InputError(
                    "L has no effect on an erasure channel: ml needs no list."
                )

    def caveat(self, code: polarlab.Code, channel: polarlab.Channel | None) -> str | None:
        if not self._is_hopeless(code, channel):
            return None
        return (
            f"ml cannot prove most frames of this ({code.E},{code.K}) code on"
            f" {polarlab.spec_of(channel, short=True)} with a list of {_trial_size(code):,}, so it"
            " stops there and counts them as unproved. Give ml a longer L, or bound the ML error"
            " rate from both sides with scl and the metric ml-bound."
        )

    def settings(self, code: polarlab.Code, channel: polarlab.Channel | None) -> dict[str, int]:
        return {"L": _trial_size(code)} if self._is_hopeless(code, channel) else {}

    def prepare(
        self, code: polarlab.Code, channel: polarlab.Channel | None, wants: Container[str] = ()
    ) -> Decode:
        self.check(code, channel)
        if polarlab.is_erasure(channel):
            return self._by_elimination(code, wants)
        longest = self.settings(code, channel).get("L", self.L or LIST_CELLS // code.N)
        return _by_search(code, longest, wants)

    def _is_hopeless(self, code: polarlab.Code, channel: polarlab.Channel | None) -> bool:
        """Whether most trial frames stay unproved.

        The hardest frames in a hundred need hundreds of times the median list, so the longest list
        would then spend seconds on a frame, and still leave more of them unproved than wrong.
        """
        if self.L or channel is None or polarlab.is_erasure(channel) or _can_enumerate(code):
            return False
        llrs = polarlab.frames(code.frame, channel, _TRIAL_SEED, range(_TRIAL_FRAMES)).llrs
        unproved = _by_search(code, _trial_size(code), ())(llrs.reshape(-1, code.N)).unproved
        return bool(np.mean(np.asarray(unproved)) > 0.5)

    def _by_elimination(self, code: polarlab.Code, wants: Container[str]) -> Decode:
        from polarlab_decoders._kernels.likeliest.erasures import Elimination

        solve, search = Elimination(code), _by_search(code, LIST_CELLS // code.N, ())

        def decode(llrs: NDArray[np.float32]) -> polarlab.Decoded:
            messages, solved = solve(llrs)
            if solved.contradicted.any() and _can_enumerate(code):
                messages[solved.contradicted] = search(llrs[solved.contradicted]).messages
            failed = solved.contradicted if self.guess else solved.contradicted | solved.guessed
            work = {"inactivations": solved.inactivations.astype(np.int64)}
            return polarlab.Decoded(
                messages, failed, traces=cost.trace(work) if "cost" in wants else {}
            )

        return decode


def _by_search(code: polarlab.Code, longest: int, wants: Container[str]) -> Decode:
    from polarlab_decoders._kernels.likeliest.search import Search

    search = Search(code, longest, may_enumerate=_can_enumerate(code))

    def decode(llrs: NDArray[np.float32]) -> polarlab.Decoded:
        outcome = search(llrs)
        return polarlab.Decoded(
            code.message_of(outcome.codewords),
            np.zeros(len(llrs), bool),
            traces=cost.trace(search.list_sizes(llrs, outcome)) if "cost" in wants else {},
            unproved=~outcome.proved,
        )

    return decode


def _can_enumerate(code: polarlab.Code) -> bool:
    return code.K <= ENUMERATED_BITS and code.N <= limits.DENSE_LENGTH


def _trial_size(code: polarlab.Code) -> int:
    return LIST_CELLS // _TRIAL_SHORTENING // code.N
