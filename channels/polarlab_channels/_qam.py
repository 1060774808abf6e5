"""Gray-mapped QPSK and square QAM."""

import hashlib
import math
from collections.abc import Callable
from typing import ClassVar, Literal

import attrs
import numpy as np
from numpy.typing import NDArray

import polarlab
from polarlab.maths.distributions import Symbols
from polarlab_channels._shared import laws
from polarlab_channels._shared.fading import Fading, blocks_field, rician_field
from polarlab_channels._shared.snr import GaussianNoise

_DEFAULT_SEED = 1


@attrs.frozen
class Qpsk(GaussianNoise):
    """Gray-mapped QPSK in Gaussian noise.

    Each bit has an axis to itself, so this is `biawgn` at the same Eb/N0, or at 3 dB less Es/N0,
    and an interleaver would change nothing.

    >>> round(Qpsk(ebn0=0.187).density(polarlab.Code(2, [1])).entropy, 3)
    0.5
    """

    revision: ClassVar = 1

    def _mean_llr(self, code: polarlab.Code) -> float:
        return 1 / self._variance(code, symbol_bits=2)

    def density(self, code: polarlab.Code) -> polarlab.Density:
        return polarlab.Density.gaussian(self._mean_llr(code))

    def quantiles(self, code: polarlab.Code) -> laws.Quantiles:
        return laws.gaussian(self._mean_llr(code))

    def _prepare(self, code: polarlab.Code, signal: float) -> Callable[..., NDArray[np.float32]]:
        from polarlab_channels._kernels import noise

        mean = self._mean_llr(code)
        return lambda bits, rng: noise.gaussian_llrs(bits, rng, signal * mean, math.sqrt(2 * mean))


@attrs.frozen
class Qam(GaussianNoise):
    """Gray-mapped square QAM with a bit interleaver and exact LLRs.

    Each run of log2(M) interleaved bits is one symbol, labelled as in 3GPP TS 38.211 clause 5.1.
    Random bits fill the last symbol. Es/N0 = log2(M) (K / E) Eb/N0. The bits of a symbol are
    neither alike nor independent, so this channel states `symbols` in place of one density.

    >>> Qam(ebn0=4, interleaver="none").order(6).tolist()
    [0, 1, 2, 3, 4, 5]
    """

    M: Literal[4, 16, 64, 256] = polarlab.parameter(16, "Points in the constellation.", shown=True)
    fading: Literal["none", "rayleigh"] = polarlab.parameter(
        "none", "With rayleigh, each symbol, or each block, has a new and known gain."
    )
    interleaver: Literal["random", "none"] = polarlab.parameter(
        "random", "The order of the bits, which is the same in every frame."
    )
    seed: int = polarlab.parameter(_DEFAULT_SEED, "Picks the random interleaver.", low=0)
    blocks: int | None = blocks_field()
    rician: float = rician_field()

    revision: ClassVar = 1

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        if self.interleaver == "none" and self.seed != _DEFAULT_SEED:
            raise polarlab.InputError("seed has no effect with interleaver=none.")
        if self.fading == "none" and (self.blocks or self.rician):
            name = "blocks" if self.blocks else "rician"
            raise polarlab.InputError(f"{name} has no effect without fading=rayleigh.")

    @property
    def memoryless(self) -> bool:
        """From one symbol to the next."""
        return self.blocks is None

    @property
    def _symbol_bits(self) -> int:
        return int(math.log2(self.M))

    def check(self, code: polarlab.Code) -> None:
        super().check(code)
        self._fading(code)

    def _fading(self, code: polarlab.Code) -> Fading:
        return Fading(-(-code.frame.E // self._symbol_bits), self.blocks, self.rician)

    def outage(self, code: polarlab.Code) -> float:
        """For a receiver that takes the bits' LLRs as independent, as every decoder here does."""
        from polarlab_channels._shared.outage import outage

        snr = 0.5 / self._variance(code, self._symbol_bits)
        return outage(code.frame, self._fading(code), self._symbol_bits, snr)

    def symbols(self, code: polarlab.Code) -> Symbols:
        """The joint distribution of the LLRs of a symbol, and the sent bits that each one holds."""
        from polarlab_channels._shared import amplitudes

        snr = 0.5 / self._variance(code, self._symbol_bits)
        rician = self.rician if self.fading == "rayleigh" else None
        llrs, probabilities = amplitudes.joint_llrs(self._symbol_bits // 2, snr, rician)
        E = code.frame.E
        labels = np.pad(self.order(E), (0, -E % self._symbol_bits), constant_values=-1)
        # The even bits of a label are one axis, and the odd bits the other.
        positions = labels.reshape(-1, self._symbol_bits // 2, 2).swapaxes(1, 2)
        return Symbols(llrs, probabilities, positions)

    def order(self, E: int) -> NDArray[np.int64]:
        """The sent bits in the order in which they fill the symbols.

        The random order sorts the big-endian 64-bit words of SHAKE-256("seed:E"), so it depends
        on no library.
        """
        if self.interleaver == "none":
            return np.arange(E)
        keys = hashlib.shake_256(f"{self.seed}:{E}".encode()).digest(8 * E)
        return np.argsort(np.frombuffer(keys, ">u8"), kind="stable")

    def _prepare(self, code: polarlab.Code, signal: float) -> Callable[..., NDArray[np.float32]]:
        from polarlab_channels._kernels.modem import Modem

        sigma = math.sqrt(self._variance(code, self._symbol_bits))
        fading = self._fading(code) if self.fading == "rayleigh" else None
        return Modem(self._symbol_bits, self.order(code.E), sigma, fading, signal)
