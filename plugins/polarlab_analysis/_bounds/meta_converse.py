"""The meta-converse of Polyanskiy, Poor and Verdu, for a product distribution of the outputs.

No code of M words errs less often than the best test between P, the outputs' distribution given a
sent word, and any other distribution Q, when that test takes Q for P with probability 1 / M. The
test compares J = sum of ln(P / Q) with a threshold. The distribution of J comes from one FFT, under
an exponential tilt that centres it on the threshold, so that tiny probabilities stay accurate.
"""

import math

import numpy as np
from scipy import fft, optimize, special

from polarlab_analysis._bounds.information import Floats, Magnitudes, average

_LARGEST_RHO = 200.0
_CELLS = 1 << 15


def _letters(channel: Magnitudes, s: float) -> tuple[Floats, Floats]:
    """ln(P / Q) at each output of one bit, and ln P, for Q ~ (W(y|0)^s + W(y|1)^s)^(1/s)."""
    llrs, log_p = channel.signed()
    log_total = math.log(2) + channel.tilted(1 / s - 1)[1]
    return log_total - np.logaddexp(0, -s * llrs) / s, log_p


def _tilt(ratios: Floats, log_p: Floats, rate: float) -> float:
    """The tau in [0, 1] at which P^(1 - tau) Q^tau lies `rate` nats from Q."""

    def excess(tau: float) -> float:
        logs = log_p - tau * ratios
        total = special.logsumexp(logs)
        return float((1 - tau) * average(np.exp(logs - total), ratios) - total - rate)

    if excess(0) <= 0:
        return 0.0
    return 1.0 if excess(1) >= 0 else optimize.brentq(excess, 0, 1, xtol=1e-6)


def _law_of_sum(values: Floats, weights: Floats, n: int) -> tuple[Floats, Floats]:
    """The bulk of the sum of n draws, on a lattice: its points and their probabilities."""
    values, weights = values[weights > 1e-20], weights[weights > 1e-20]
    mean, low, high = average(weights, values), values.min(), values.max()
    if high - low < 1e-12:
        return np.array([n * mean]), np.ones(1)
    spread = 10 * math.sqrt(n * average(weights, (values - mean) ** 2))
    start = max(n * low, n * mean - spread - (mean - low))
    stop = min(n * high, n * mean + spread + (high - mean))
    cells = max(_CELLS, fft.next_fast_len(4 * n))
    # Both extremes lie on the lattice, so a channel with two outputs is exact.
    step = (high - low) / max(1, math.floor((cells - 2) * (high - low) / (stop - start)))
    below, fraction = np.divmod((values - low) / step, 1)
    below = below.astype(np.int64)
    one = np.bincount(below % cells, weights * (1 - fraction), cells)
    one += np.bincount((below + 1) % cells, weights * fraction, cells)
    total = fft.irfft(fft.rfft(one) ** n, cells)
    first = math.floor((start - n * low) / step)
    points = first + np.arange(min(cells, math.ceil((stop - start) / step) + 2))
    return n * low + step * points, total[points % cells]


def _log_error(channel: Magnitudes, n: int, K: int, s: float) -> float:
    """ln of the bound for one output distribution."""
    ratios, log_p = _letters(channel, s)
    log_m = K * math.log(2)
    tau = _tilt(ratios, log_p, log_m / n)
    log_scale = float(special.logsumexp(log_p - tau * ratios))
    sums, tilted = _law_of_sum(ratios, np.exp(log_p - tau * ratios - log_scale), n)
    kept = tilted > 1e-12 * tilted.max()  # the rest is the FFT's rounding
    sums = sums[kept]
    log_p = np.log(tilted[kept]) + tau * sums + n * log_scale
    # The test accepts the largest sums, until they hold 1 / M of Q; the last one only in part.
    log_q = log_p - sums + log_m
    accepted = np.append(np.logaddexp.accumulate(log_q[::-1])[::-1], -np.inf)
    last = np.count_nonzero(accepted > 0) - 1
    if last < 0:
        return -math.inf
    refused = np.append(np.ones(last), 1 + math.expm1(accepted[last + 1]) * math.exp(-log_q[last]))
    with np.errstate(divide="ignore"):
        return float(special.logsumexp(log_p[: last + 1] + np.log(np.maximum(refused, 0))))


def meta_converse(channel: Magnitudes, n: int, K: int, *, optimise: bool) -> float:
    """The bound for the capacity-achieving output distribution (s = 1), or for the best s.

    Every s gives a valid bound. The search starts from the s of the sphere-packing exponent.
    """
    best = _log_error(channel, n, K, 1.0)
    if optimise:
        s = 1 / (1 + channel.best_rho(K * math.log(2) / n, _LARGEST_RHO))
        search = optimize.minimize_scalar(
            lambda log_s: -max(_log_error(channel, n, K, math.exp(log_s)), -1e9),
            bounds=(math.log(s / (2 + 8 / K)), math.log(2 * s)),
            options={"xatol": 0.02 / math.sqrt(n)},
        )
        best = max(best, -search.fun)
    return min(1.0, math.exp(best))
