"""The chance that the gains of a frame carry less information than its payload.

One block needs only the distribution of its gain. For more, the distributions of the blocks'
informations are convolved on a grid. With two blocks, that is within 0.2% of a direct integral.
"""

import functools
import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy import fft, interpolate, optimize, special

import polarlab
from polarlab_channels._shared.amplitudes import axis_llrs
from polarlab_channels._shared.fading import Fading

Floats = NDArray[np.float64]

_CELLS = 1 << 14  # from no information to the payload
_CELLS_OF_A_BLOCK = 64


def outage(code: polarlab.Code, fading: Fading, symbol_bits: int, snr: float) -> float:
    """P(the blocks' mutual informations add to less than K bits).

    `snr` is the mean power of one real axis over its noise variance. Each block's information is
    rounded to a grid that holds K and its own full length, as the slope at high SNR depends on
    whether some blocks can just carry the payload alone.
    """
    if code.K >= code.E:
        return 1.0
    snr_for = _snr_for_information(max(1, symbol_bits // 2))
    bits = np.diff(np.minimum(fading.edges * symbol_bits, code.E))
    if len(bits) == 1:
        return float(fading.below(snr_for(np.array([code.rate])) / snr)[0])
    lengths, counts = np.unique(bits, return_counts=True)

    def on_grid(per_bit: int) -> float:
        needed = code.K * per_bit
        shares = [(np.arange(min(cells + 1, needed)) + 0.5) / cells for cells in lengths * per_bit]
        laws = [np.diff(fading.below(snr_for(share) / snr), prepend=0).clip(0) for share in shares]
        return _sum_below(laws, counts.tolist(), needed)

    per_bit = math.ceil(max(_CELLS / code.K, _CELLS_OF_A_BLOCK / bits.max()))
    coarse, fine = on_grid(per_bit), on_grid(2 * per_bit)
    # A grid misses half a cell under K. Richardson's extrapolation takes that error out.
    return min(fine * (fine / coarse), 1.0) if coarse else fine


def _sum_below(laws: list[Floats], counts: list[int], limit: int) -> float:
    """P(a sum of `counts[k]` draws from each of `laws` < limit), by FFT under a tilt."""
    if not all(law.any() for law in laws):
        return 0.0
    with np.errstate(divide="ignore"):
        logs = [np.log(law) for law in laws]

    def tilted(tilt: float) -> list[Floats]:
        return [log - tilt / limit * np.arange(len(log)) for log in logs]

    def chernoff(tilt: float) -> float:
        return tilt + float(np.dot(counts, [special.logsumexp(log) for log in tilted(tilt)]))

    tilt = optimize.minimize_scalar(chernoff, bounds=(0, limit), options={"xatol": 0.01}).x
    # The tilted sum has a mean of at most `limit`, so nothing wraps around from 16 times that.
    longest = sum(count * len(law) for law, count in zip(laws, counts, strict=True))
    size = fft.next_fast_len(max(limit, min(16 * limit, longest)), real=True)
    spectra = (fft.rfft(special.softmax(log), size) for log in tilted(tilt))
    total = fft.irfft(math.prod(s**count for s, count in zip(spectra, counts, strict=True)), size)
    share = (total[:limit] * np.exp(tilt * (np.arange(limit) / limit - 1))).sum()
    return float(np.clip(share * math.exp(chernoff(tilt)), 0, 1))


@functools.cache
def _snr_for_information(axis_bits: int) -> Callable[[Floats], Floats]:
    """The SNR at which a bit of a Gray-mapped axis carries a given share of a bit, on average."""
    log_snrs = np.arange(-22, 10, 0.2)
    entropies = np.array([_entropy(axis_bits, math.exp(log_snr)) for log_snr in log_snrs])
    kept = entropies > 1e-11
    odds = -special.logit(entropies[kept])
    spline = interpolate.CubicSpline(odds, log_snrs[kept])

    def snr_for(shares: Floats) -> Floats:
        wanted = special.logit(np.minimum(shares, 1)).clip(odds[0], odds[-1])
        return np.where(shares < 1, np.exp(spline(wanted)), np.inf)

    return snr_for


def _entropy(axis_bits: int, snr: float) -> float:
    """H(bit | output) in bits, averaged over the bits of a label."""
    llrs, probabilities = axis_llrs(axis_bits, np.array([snr]), np.linspace(-10, 10, 161))
    return float(probabilities @ np.logaddexp(0, -llrs[0]).mean(axis=1)) / math.log(2)
