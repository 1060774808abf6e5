"""Metropolis moves of the noise, whose stationary distribution favours the hard frames.

A particle is one normal number for each sent bit, which picks a quantile of that bit's LLR. The
target density is that of shifted noise times the frame's *importance*, which is about the square
root of its predicted probability of failure. For failures that are random given the frame, that
choice gives importance sampling its least variance.

A proposal is the preconditioned Crank-Nicolson move, sqrt(1 - s^2) z + s z', with fresh noise z'.
It preserves the normal density, so it is accepted with the ratio of the importances.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from polarlab.compiled import inline, kernel
from polarlab.compiled.simd import (
    Rows,
    Vector,
    greater,
    lane_numbers,
    lesser,
    load,
    rows,
    splat,
    store,
    to_ints,
    where,
)
from polarlab_design._predictors.competing_paths import LANES, Floats, peak_competing_paths, temper
from polarlab_design._shape import Indices, Masks

#: The table from noise to LLRs has so many cells, over so many deviations to either side.
CELLS, REACH = 4096, 8
_LEAST_LOG_IMPORTANCE = -30.0


class Target(NamedTuple):
    """The target density. A frame's competing paths are the most for any of the `frozen` masks."""

    odds: Floats  # against the sent bit, for each kind of position and each cell
    kinds: Indices  # of each sent bit
    sent: Indices
    prior_odds: Floats  # the odds at each mother position before anything is received
    checking: Masks
    frozen: Masks
    exponent_16ths: int
    curve: tuple[float, float, float]  # the slope, level and bend of a `FailureCurve`
    pool: Floats  # standard normals, of which each step takes a random stretch


class Particles(NamedTuple):
    """`noise` has the shape (blocks, E, LANES), and the others (blocks, 1, LANES)."""

    noise: Floats
    sums: Floats
    log_importances: Floats


class Moves(NamedTuple):
    """Moves at one `shift` of the noise's mean. Their s is `stride`, but `slide` for its sum."""

    shift: float
    stride: float
    slide: float
    starts: Indices  # for each block and step, the place in the pool
    log_uniforms: Floats  # for each block, step and lane, to decide on acceptance


@inline
def _log_importance(competing_paths: float, curve: tuple[float, float, float]) -> float:
    slope, level, bend = curve
    shortfall = math.exp(min(bend * (level - math.log(competing_paths)), 20))
    return max(min(slope / bend * (1 - shortfall), 0) / 2, _LEAST_LOG_IMPORTANCE)


@inline
def _blend(
    old: Rows, old_sum: Vector, pool: Floats, start: int, moves: Moves, new: Rows, E: int
) -> Vector:
    """Fill `new` with the proposal, and return its sum."""
    sign = -1.0 if start & 1 else 1.0  # so that the pool's own mean cancels
    kept, stride = math.sqrt(1 - moves.stride**2), sign * moves.stride
    fresh = splat(0.0, old_sum)
    for k in range(E):
        fresh += load(pool, start + k * LANES, fresh)
    centre = E * moves.shift
    total = (
        (old_sum - centre) * math.sqrt(1 - moves.slide**2) + fresh * (sign * moves.slide) + centre
    )
    offset = (total - old_sum * kept - fresh * stride) * (1 / E)
    for k in range(E):
        new[k] = old[k] * kept + load(pool, start + k * LANES, fresh) * stride + offset
    return total


@inline
def _competing_paths(noise: Rows, target: Target, odds: Floats, cells: NDArray[np.int32]) -> Vector:
    vectors = rows(odds, lane_numbers(LANES))
    for position in range(len(odds)):
        vectors[position] = splat(target.prior_odds[position], vectors[0])
    for k in range(len(target.sent)):
        places = (noise[k] + REACH) * (CELLS / 2 / REACH)
        store(cells, 0, to_ints(lesser(greater(places, 0.0), CELLS - 1.0)))
        own, table = odds[target.sent[k]], target.odds[target.kinds[k]]
        for lane in range(LANES):
            own[lane] *= table[np.uint32(cells[lane])]
    temper(vectors, target.exponent_16ths, target.checking)
    most = peak_competing_paths(vectors, target.frozen[0])
    for k in range(1, len(target.frozen)):
        most = greater(most, peak_competing_paths(vectors, target.frozen[k]))
    return most


@kernel
def move(particles: Particles, target: Target, moves: Moves) -> float:
    """Make Metropolis steps, and return the share that was accepted."""
    like, E, accepted = lane_numbers(LANES), len(target.sent), 0.0
    noise = np.empty((E, LANES), np.float32)
    odds = np.empty((len(target.prior_odds), LANES), np.float32)
    # For each lane, `verdicts` holds first its competing paths, and then 1 if its move is accepted.
    cells, verdicts = np.empty(LANES, np.int32), np.empty(LANES, np.float32)
    for block in range(len(particles.noise)):
        old, sums = rows(particles.noise[block], like), rows(particles.sums[block], like)
        importances = particles.log_importances[block, 0]
        for step in range(moves.starts.shape[1]):
            new, start = rows(noise, like), moves.starts[block, step]
            total = _blend(old, sums[0], target.pool, start, moves, new, E)
            store(verdicts, 0, _competing_paths(new, target, odds, cells))
            for lane in range(LANES):
                importance = _log_importance(verdicts[lane], target.curve)
                verdicts[lane] = (
                    moves.log_uniforms[block, step, lane] <= importance - importances[lane]
                )
                if verdicts[lane]:
                    importances[lane], accepted = importance, accepted + 1
            is_taken = load(verdicts, 0, like) > 0
            sums[0] = where(is_taken, total, sums[0])
            for k in range(E):
                old[k] = where(is_taken, new[k], old[k])
    return accepted / moves.log_uniforms.size


@kernel
def resampled(particles: Floats, parents: Indices) -> Floats:
    """One field of `Particles`, in which each particle has become a copy of its parent."""
    chosen = np.empty_like(particles)
    for block in range(len(particles)):
        for k in range(particles.shape[1]):
            for lane in range(LANES):
                parent = np.uint64(parents[block * LANES + lane])
                source, place = parent // np.uint64(LANES), parent % np.uint64(LANES)
                chosen[block, k, lane] = particles[source, k, place]
    return chosen
