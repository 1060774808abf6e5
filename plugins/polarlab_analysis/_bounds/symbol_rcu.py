"""The random-coding union bound where a frame's bits are unlike, or dependent within a symbol.

The bound is E min(1, (M - 1) P), where P is the chance that a random word scores at least as well
as the sent one, given the frame's LLRs. symbols.py defines the information density i_s. As P is at
most exp(-i_s), the bound is at most Gallager's, (M - 1)^rho E exp(-rho i_s).

So frames are drawn, symbol by symbol, from the distribution tilted by exp(-rho i_s). The bound is
then Gallager's times the mean of a factor under 1, which a fixed sample gives to a few percent at
any error rate. For each frame, P comes from the saddlepoint approximation.
"""

import math

import numpy as np
from numpy.typing import NDArray
from scipy import optimize, special

from polarlab.maths.distributions import Distributions
from polarlab_analysis._bounds.information import Floats
from polarlab_analysis._bounds.symbols import SymbolGroup, information, symbol_groups

_VALUES = 1 << 22
_FEWEST_FRAMES = 2048
_CHUNK = 1 << 18  # LLRs held at once
_NEWTON_STEPS = 6


def symbol_rcu(found: Distributions, K: int) -> float:
    """The bound for 2^K words, and a decoder that adds the LLRs."""
    n, groups = len(found.kinds), symbol_groups(found)
    log_others = K * math.log(2) + math.log1p(-(2.0**-K))

    def log_gallager(rho: float, scale: float) -> float:
        totals = (special.logsumexp(_tilted(group, rho, scale)[0]) for group in groups)
        return rho * log_others + float(np.dot([group.symbols for group in groups], [*totals]))

    best = optimize.minimize(
        lambda point: log_gallager(*point) / n, [0.5, 0.7], bounds=[(0, 1), (0.1, 1.5)], tol=1e-7
    )
    rho, scale = best.x
    if (log_bound := log_gallager(rho, scale)) < -750:
        return 0.0
    tilts = [(group, _tilted(group, rho, scale)) for group in groups]
    rng = np.random.RandomState(0)  # its stream is frozen, so the bound never changes
    frames, factors = max(_CHUNK // n, 1), []
    for _ in range(max(_VALUES // n, _FEWEST_FRAMES) // frames):
        llrs = np.hstack([_draw(group, *tilt, frames, rng) for group, tilt in tilts])
        union = np.minimum(log_others + _log_pairwise(llrs, scale), 0)
        factors.append(np.exp(union - rho * (log_others - information(llrs, scale))))
    return min(1.0, float(np.mean(factors)) * math.exp(log_bound))


def _tilted(group: SymbolGroup, rho: float, scale: float) -> tuple[Floats, list[Floats]]:
    """ln of the tilted weight of each state, and of each axis's outputs in each state."""
    with np.errstate(divide="ignore"):
        outputs = [np.log(group.outputs) - rho * information(llrs, scale) for llrs in group.axes]
        states = np.log(group.states) + sum(special.logsumexp(logs, axis=1) for logs in outputs)
    return states, outputs


def _draw(
    group: SymbolGroup,
    log_states: Floats,
    log_outputs: list[Floats],
    frames: int,
    rng: np.random.RandomState,
) -> Floats:
    """The LLRs of the group's symbols, with one frame in each row."""
    states = _pick(log_states[None], np.zeros((frames, group.symbols), np.int64), rng)
    axes = [
        llrs[states, _pick(logs, states, rng)].reshape(frames, -1)
        for llrs, logs in zip(group.axes, log_outputs, strict=True)
    ]
    return np.hstack(axes)


def _pick(logs: Floats, rows: NDArray[np.int64], rng: np.random.RandomState) -> NDArray[np.int64]:
    """For each of `rows`, a column that is drawn in proportion to exp(logs[row])."""
    columns = logs.shape[1]
    ends = np.cumsum(special.softmax(logs, axis=1))  # those of row r run from r to r + 1
    picked = np.searchsorted(ends, rows + rng.random_sample(rows.shape))
    return np.clip(picked - rows * columns, 0, columns - 1)


def _log_pairwise(llrs: Floats, scale: float) -> Floats:
    """For each frame, ln P(the LLRs at a uniformly random subset of positions sum to at most 0).

    The sum has the cumulant function -i_t, which is least at the saddlepoint t. By Lugannani and
    Rice, P is about Q(w) + phi(w) (1 / x - 1 / w), where w^2 = 2 i_t, and x^2 is t^2 times the
    tilted variance. P is held under exp(-i_t) / 2, as the formula fails where x is near 0.
    """
    n, single = llrs.shape[1], np.clip(llrs, -1e6, 1e6).astype(np.float32)
    t = np.full((len(llrs), 1), scale, np.float32)
    for _ in range(_NEWTON_STEPS):
        joins = 0.5 - 0.5 * np.tanh(t * single / 2)
        mean = (single * joins).sum(axis=1, keepdims=True)
        variance = (single * single * joins * (1 - joins)).sum(axis=1, keepdims=True)
        x = t * np.sqrt(variance)
        t = np.clip(t + mean / (variance + 1e-20), t / 2, t * 2)
    exponent = np.maximum(information(llrs * t), 1e-12)
    w, x = np.sqrt(2 * exponent), np.maximum(x[:, 0], 1e-6)
    skew = np.maximum(1 / x - 1 / w, 0) / math.sqrt(math.tau)
    saddlepoint = np.log(np.minimum(special.erfcx(w / math.sqrt(2)) / 2 + skew, 0.5)) - exponent
    # That counts a tie as half, but the sent word's own subset, the empty one, counts in full.
    return np.logaddexp(saddlepoint, -(n + 1) * math.log(2))
