"""Sequential decoding by the Fano algorithm."""

from collections.abc import Callable
from typing import Any, ClassVar, Literal

import attrs
import numpy as np
from numpy.typing import NDArray

import polarlab
from polarlab import capabilities
from polarlab_decoders._shared import cutoff, linear, options


@attrs.frozen
class Fano:
    """Fano sequential decoding, as for PAC codes.

    It takes any dynamic frozen bits. Each bit adds 1 + log2 Pr(u_i | y, the bits before) - b_i to a
    path's metric. The search goes forward while the metric stays above a threshold, which moves in
    steps of `delta`. The bias b_i is the cutoff rate of bit channel i or, with bias=error, 1 +
    log2(1 - its error probability), both by the Gaussian approximation. They are computed for
    BIAWGN at `design` if that is given, and otherwise for the channel. With no channel, they are
    for the BIAWGN whose cutoff rate is the code's rate.

    A CRC's equations become dynamic frozen bits. The counter `visits` holds the forward moves: N if
    the search never turns back. After `cap` times N of them it reports a detected error, and its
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
        options.require_guess_on_erasures("fano", self.guess, channel)
        if self.design is None and capabilities.has_density(channel):
            channel.density(code.frame)  # a channel that cannot give it refuses before the run

    def settings(self, code: polarlab.Code, channel: polarlab.Channel | None) -> dict[str, float]:
        if self.design is not None or channel is not None:
            return {}
        return {"design": cutoff.ebn0(code.block.rate)}

    def revised(self, code: polarlab.Code, channel: polarlab.Channel | None) -> str | None:
        if self.design is None and not capabilities.has_density(channel):
            return "fano's bias is the channel's own"
        return None

    def biases(self, code: polarlab.Code, channel: Any) -> NDArray[np.float64]:
        """b_i for each of the N bits."""
        from polarlab.maths import bit_channels, distributions

        design = self.settings(code, channel).get("design", self.design)
        if design is None:
            llrs = distributions.distributions_of(channel, code)
            llrs.announce(channel)
            found = bit_channels.bit_channels(code, llrs, "ga")
        else:
            gaussian = polarlab.Density.gaussian(4 * code.rate * 10 ** (design / 10))
            found = bit_channels.bit_channels(code, gaussian, "ga")
        return 1 + np.log2(1 - found.error) if self.bias == "error" else found.cutoff_rate

    def prepare(
        self, code: polarlab.Code, channel: polarlab.Channel | None
    ) -> Callable[[NDArray[np.float32]], polarlab.Decoded]:
        from polarlab import kit
        from polarlab_decoders._kernels import fano_search

        self.check(code, channel)
        tree, offset = linear.without_crc(code)
        paths = kit.pool.create(tree, 1, self.arithmetic, bit_by_bit=True)
        signs = linear.signs_of(offset)
        search = self.biases(code, channel), self.delta, self.cap * code.N

        def decode(llrs: NDArray[np.float32]) -> polarlab.Decoded:
            words, visits, gave_up = fano_search.decode(llrs * signs, paths, *search)
            return kit.decide(code, words ^ offset, gave_up, counters={"visits": visits})

        return decode
