"""Sequential decoding by the Fano algorithm."""

import math
from collections.abc import Callable
from typing import Any, ClassVar, Literal

import attrs
import numpy as np
from numpy.typing import NDArray

import polarlab
from polarlab import capabilities, limits
from polarlab_decoders._shared import linear, options


@attrs.frozen
class Fano:
    """Fano sequential decoding, for PAC codes and any other dynamic frozen bits.

    Each bit adds 1 + log2 Pr(u_i | y, the bits before) - b_i to a path's metric. The search goes
    forward while the metric stays above a threshold, which moves in steps of `delta`. The bias
    b_i is the cutoff rate of bit channel i or, with bias=error, 1 + log2(1 - its error
    probability), both by the Gaussian approximation. They are computed for BIAWGN at `design` if
    that is given, and otherwise for the channel. If it has no density, they are for the BIAWGN
    whose cutoff rate is the code's rate.

    A CRC's equations become dynamic frozen bits. The counter `visits` holds the forward moves:
    N if the search never turns back. After `cap` times N of them it declares failure, and its
    best guess is SC's from where it stood. `arithmetic` applies to the check nodes; the metric is
    always exact.

    >>> code = polarlab.code("pac:N=8,K=4")
    >>> decoded = Fano().prepare(code, None)(np.full((1, 8), 9, np.float32))
    >>> decoded.messages.tolist(), decoded.counters["visits"].tolist()
    ([[0, 0, 0, 0]], [8])
    """

    delta: float = polarlab.parameter(2.0, "Threshold step, in bits.", low=0.01, high=1000)
    cap: int = polarlab.parameter(10_000, "The most visits per bit.", low=1, high=10**9)
    bias: Literal["cutoff", "error"] = polarlab.parameter("cutoff", "What each bit's bias is.")
    design: float | None = polarlab.parameter(
        None, "Eb/N0 in dB for the bias, in place of the channel.", low=-100, high=100
    )
    arithmetic: options.Arithmetic = polarlab.parameter("min-sum", "The check node.")
    guess: bool = options.guess_field()

    revision: ClassVar = 1

    def check(self, code: polarlab.Code, channel: polarlab.Channel | None) -> None:
        options.refuse_idle_guess(self.guess, channel)
        if code.crc:
            limits.require("N for fano with a CRC", code.N, limits.DENSE_LENGTH)
        if options.needs_unique_answer(self.guess, channel):
            raise polarlab.InputError(
                "fano stops at the first codeword that fits, so on an erasure channel it cannot"
                " tell whether that is the only one. Use sci, or fano:guess=true."
            )
        if self.design is None and capabilities.has_density(channel):
            channel.density(code.frame)  # a channel that cannot give it refuses before the run

    def settings(self, code: polarlab.Code, channel: Any) -> dict[str, float]:
        if self.design is not None or capabilities.has_density(channel):
            return {}
        return {"design": round(_cutoff_ebn0(code.block.rate), 3)}

    def biases(self, code: polarlab.Code, channel: Any) -> NDArray[np.float64]:
        """b_i for each of the N bits."""
        from polarlab.maths import bit_channels, gaussian_approximation

        design = self.settings(code, channel).get("design", self.design)
        if design is None:
            density = channel.density(code.frame)
        else:
            density = polarlab.Density.gaussian(4 * code.rate * 10 ** (design / 10))
        log_means = gaussian_approximation.log_means(density, bit_channels.copies_sent(code))
        if self.bias == "error":
            return 1 + np.log2(1 - gaussian_approximation.error_probabilities(log_means))
        return 1 - np.log2(1 + np.exp(-np.exp(log_means) / 4))

    def prepare(
        self, code: polarlab.Code, channel: polarlab.Channel | None
    ) -> Callable[[NDArray[np.float32]], polarlab.Decoded]:
        from polarlab import kit
        from polarlab_decoders._kernels import fano_search

        self.check(code, channel)
        tree, offset = linear.without_crc(code)
        rules, signs = kit.frozen_rules(tree), linear.signs_of(offset)
        search = self.biases(code, channel), self.delta, self.cap * code.N

        def decode(llrs: NDArray[np.float32]) -> polarlab.Decoded:
            words, visits, gave_up = fano_search.decode(
                llrs * signs, rules, *search, self.arithmetic == "exact"
            )
            return kit.decide(code, words ^ offset, gave_up, counters={"visits": visits})

        return decode


def _cutoff_ebn0(rate: float) -> float:
    """The Eb/N0 in dB at which BIAWGN has this cutoff rate. Rate 1 would need an infinite one."""
    bhattacharyya = 2 ** (1 - min(rate, 0.99)) - 1
    return 10 * math.log10(-math.log(bhattacharyya) / rate)
