"""Measure the LLR distributions of a channel that does not state them.

Random bits go through the channel, and each LLR is negated where a 1 was sent. That makes any
channel symmetric (the "i.i.d. channel adapter" of Hou, Siegel, Milstein and Pfister, 2003).
Positions that look alike are pooled. Each pool then gives the distribution of a = |LLR|, and a
symmetric channel errs with probability 1 / (1 + e^a) at that magnitude. If the sample refutes that,
as it does for a mismatched receiver, each magnitude is replaced by the one that its errors show.

Every test here asks for about six standard errors, so that chance does not decide it.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import fft, special

from polarlab.maths._density import Density

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]

_VALUES = 1 << 22
_FEWEST_FRAMES = 16
_SIGMAS = 6
_MOST_SPLITS = 4  # so there are at most 16 pools

#: A magnitude's cell is the top of its float32 pattern: the exponent and six bits of the mantissa.
_CELL_SHIFT = 17
_CELLS = 1 << 14
_CELLS_OF_A_BAND = 8
_ERRORS_OF_A_BAND = 20


class Measurement(NamedTuple):
    """See `Distributions` for the meaning of each field."""

    densities: tuple[Density, ...]
    kinds: Indices
    matched: bool
    symmetric: bool
    has_memory: bool


def frames_needed(E: int) -> int:
    """Enough frames of E bits for about four million LLRs."""
    return max(_VALUES // E, _FEWEST_FRAMES)


def measure(bits: NDArray[np.bool_], llrs: NDArray[np.float32]) -> Measurement:
    """The distributions of E positions, from (frames, E) sent bits and their adapted LLRs."""
    E = bits.shape[1]
    # The signed cells count upwards from the most wrong LLR to the most right one.
    cells = (np.abs(llrs).view(np.int32) >> _CELL_SHIFT).astype(np.int64)
    signed = np.where(llrs < 0, _CELLS - 1 - cells, _CELLS + cells)
    ranks = _ranks(signed)
    pools = _pools(ranks.mean(axis=0), ranks.var(axis=0, ddof=1), len(ranks), np.arange(E))
    kinds = np.empty(E, np.int64)
    for kind, pool in enumerate(pools):
        kinds[pool] = kind
    densities, matched = zip(
        *(_density(signed[:, pool].ravel(), llrs[:, pool].ravel()) for pool in pools), strict=True
    )
    symmetric = _are_alike(signed[bits], signed[~bits])
    # Gains and bursts correlate the ranks. Coloured noise does so once the bits' signs are back.
    centred = ranks - ranks.mean(axis=0)
    has_memory = _are_correlated(centred) or _are_correlated(np.where(bits, -centred, centred))
    return Measurement(densities, kinds, all(matched), symmetric, has_memory)


def _histogram(signed: Indices) -> Indices:
    return np.bincount(signed.ravel(), minlength=2 * _CELLS)


def _ranks(signed: Indices) -> Floats:
    """Each LLR's place among all, from 0 to 1. Unlike the LLR, it has no heavy tail."""
    counts = _histogram(signed)
    return ((np.cumsum(counts) - counts / 2) / signed.size)[signed]


def _pools(
    means: Floats, variances: Floats, frames: int, positions: Indices, splits: int = _MOST_SPLITS
) -> list[Indices]:
    """Split the positions at their mean rank, while they differ by more than chance explains."""
    own, freedom = means[positions], len(positions) - 1
    scatter = float(((own - own.mean()) ** 2).sum())
    # The second term allows for rare outputs, of which a position sees one or none.
    by_chance = variances[positions].mean() / frames + 1 / frames**2
    chi_squared_limit = freedom + _SIGMAS * math.sqrt(2 * freedom) + _SIGMAS**2
    if splits == 0 or scatter <= by_chance * chi_squared_limit:
        return [positions]
    halves = positions[own < own.mean()], positions[own >= own.mean()]
    return [pool for half in halves for pool in _pools(means, variances, frames, half, splits - 1)]


def _density(signed: Indices, llrs: NDArray[np.float32]) -> tuple[Density, bool]:
    """The density of one pool, and whether its LLRs are true ones."""
    counts = _histogram(signed)
    wrong = counts[_CELLS - 1 :: -1]
    seen = wrong + counts[_CELLS:]
    sums = np.bincount(signed, np.abs(llrs), 2 * _CELLS)
    magnitudes = (sums[_CELLS - 1 :: -1] + sums[_CELLS:]) / np.maximum(seen, 1)
    is_continuous = bool(np.unique(llrs[:10_000], return_counts=True)[1].max() < 100)

    # An LLR of 0 has no sign, so cell 0 says nothing of errors.
    expected = seen * special.expit(-magnitudes) * (magnitudes > 0)
    by_band = [values.reshape(-1, _CELLS_OF_A_BAND).sum(axis=1) for values in (wrong, expected)]
    slack = _SIGMAS * np.sqrt(by_band[1]) + np.minimum(_SIGMAS, 1e9 * by_band[1])
    is_matched = bool((np.abs(by_band[0] - by_band[1]) <= slack).all())
    if not is_matched:
        magnitudes = _calibrated(magnitudes, seen, wrong)
    magnitudes, shares = magnitudes[seen > 0], seen[seen > 0] / seen.sum()
    both_signs = np.concatenate([-magnitudes, magnitudes])
    probabilities = np.tile(shares, 2) * special.expit(both_signs)
    is_possible = probabilities > 0
    density = Density(both_signs[is_possible], probabilities[is_possible], is_continuous)
    return density, is_matched


def _calibrated(magnitudes: Floats, seen: Indices, wrong: Indices) -> Floats:
    """Each cell's magnitude by its errors: ln(right / wrong), over a band with enough of them."""
    calibrated = magnitudes.copy()
    is_certain = np.isinf(magnitudes) & (wrong == 0)
    remaining = np.flatnonzero((magnitudes > 0) & ~is_certain)[::-1]
    while len(remaining):
        enough = int(np.searchsorted(np.cumsum(wrong[remaining]), _ERRORS_OF_A_BAND)) + 1
        band, remaining = np.split(remaining, [max(enough, _CELLS_OF_A_BAND)])
        errors = wrong[band].sum()
        calibrated[band] = abs(math.log((seen[band].sum() - errors + 0.5) / (errors + 0.5)))
    return calibrated


def _are_alike(first: Indices, second: Indices) -> bool:
    """The Kolmogorov-Smirnov test of two samples of cells."""
    difference = np.cumsum(_histogram(first) / first.size - _histogram(second) / second.size)
    limit = _SIGMAS / 2 * math.sqrt(1 / first.size + 1 / second.size)
    return bool(np.abs(difference).max() <= limit)


def _are_correlated(ranks: Floats) -> bool:
    """Whether the ranks within a frame are correlated at any one lag, or at all lags together."""
    centred = (ranks - ranks.mean(axis=0)).astype(np.float32)
    products = _summed_by_lag(centred)
    variances = len(ranks) * np.abs(_summed_by_lag(centred.var(axis=0, keepdims=True)))
    a_few_coincidences = _SIGMAS * float(np.abs(centred).max()) ** 2
    at_one_lag = np.abs(products) > _SIGMAS * np.sqrt(variances) + a_few_coincidences
    at_all_lags = abs(products.sum()) > _SIGMAS * math.sqrt(variances.sum()) + a_few_coincidences
    return bool(at_one_lag.any() or at_all_lags)


def _summed_by_lag(rows: NDArray[np.float32]) -> Floats:
    """For each lag from 1 on, the sum of row[j] row[j + lag] over all rows and all j."""
    length = rows.shape[1]
    size = fft.next_fast_len(2 * length, real=True)
    power = (np.abs(fft.rfft(rows, size)) ** 2).sum(axis=0, dtype=np.float64)
    return fft.irfft(power, size)[1:length]
