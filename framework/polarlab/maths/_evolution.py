"""Density evolution for any binary-input symmetric channel.

A channel is a mixture of BSCs. Each component has a weight, a crossover probability p and a lead
t = 1 - 2 p, and both p and t are stored so that neither is lost to rounding. After each polar
step, components with nearly the same ratio p / t are merged. A merge only discards information,
so up to rounding no entropy or error probability comes out below its true value.
"""

import functools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import attrs
import numpy as np

from polarlab.maths import _evolution_kernels as kernels
from polarlab.maths import bhattacharyya, portable
from polarlab.maths._density import Density
from polarlab.maths._evolution_kernels import Bins, Floats

_LARGEST_RATIO = 2.0**40
_NEGLIGIBLE = 1e-290


@functools.cache
def _bins() -> Bins:
    """The bin of each cell of p / t.

    Equal steps in arccos(t) all lose the same entropy. The second term adds bins at both ends,
    which decide the error probabilities of very good and very bad channels.
    """
    cells = np.arange(1, (np.float64(_LARGEST_RATIO).view(np.int64) >> kernels.CELL_SHIFT) + 2)
    ratios = (cells << kernels.CELL_SHIFT).view(np.float64)
    place = 128 * np.arccos(1 / (1 + 2 * ratios)) + 20 * np.arcsinh(np.log(ratios) / 4)
    return (place - place[0]).astype(np.uint16)


@attrs.frozen(eq=False)
class Mixture:
    """A channel. `components` has the rows weight, p and t.

    `log_z` is ln of the Bhattacharyya parameter and `log_square` is ln E t^2. They go on, by
    scalar recursions, where a very good or a very bad channel leaves the range of the bins.
    """

    components: Floats
    log_z: float
    log_square: float

    @functools.cached_property
    def means(self) -> tuple[float, float, float, float, float]:
        """The entropy, the error probability, E t, Z and E t^2."""
        return kernels.measure(self.components)

    @property
    def standing(self) -> tuple[int, float]:
        """A key that sorts channels by error probability, and past its range by Z or E t^2."""
        _, error, lead, _, _ = self.means
        if lead < 1e-9:
            return 0, self.log_square
        return (2, -self.log_z) if error < 1e-60 else (1, float(portable.log(lead / error)))


_USELESS = Mixture(np.array([[1.0], [0.5], [0.0]]), 0.0, -math.inf)
_PERFECT = Mixture(np.array([[1.0], [0.0], [1.0]]), -math.inf, 0.0)


def _merged(sums: Floats) -> Floats:
    """Components from each bin's sums of weight, weight p and weight t."""
    components = np.ascontiguousarray(sums[sums[:, 0] > _NEGLIGIBLE].T)
    components[1:] /= components[0]
    return components


def _mixture(density: Density) -> Mixture:
    magnitudes, weights = density.magnitudes()
    p, t = portable.exp(-portable.logaddexp(0, magnitudes)), portable.tanh(magnitudes / 2)
    with np.errstate(divide="ignore"):
        cells = (p / t).view(np.int64) >> kernels.CELL_SHIFT
    log_square = float(portable.log((weights * t * t).sum()))
    bins = _bins().take(cells, mode="clip")
    sums = np.column_stack([np.bincount(bins, weights * column) for column in (1, p, t)])
    return Mixture(
        _merged(sums.astype(np.float64)), bhattacharyya.log_parameter(density), log_square
    )


def _step(a: Mixture, b: Mixture) -> tuple[Mixture, Mixture]:
    """The check-node and the variable-node channel."""
    sums = np.zeros((2, int(_bins()[-1]) + 1, 3))
    kernels.combine(a.components, b.components, a is b, _bins(), sums)
    worse, better = _merged(sums[0]), _merged(sums[1])
    # Z multiplies at a variable node and E t^2 at a check node. When small, each adds at the other.
    logs = np.array([[a.log_z, a.log_square], [b.log_z, b.log_square]])
    log_z, log_square = portable.logaddexp(*logs).tolist()
    if log_z > math.log(1e-8):
        log_z = float(portable.log(kernels.measure(worse)[3]))
    if log_square > math.log(1e-3):
        log_square = float(portable.log(kernels.measure(better)[4]))
    return (
        Mixture(worse, log_z, a.log_square + b.log_square),
        Mixture(better, a.log_z + b.log_z, log_square),
    )


def _repeated(channel: Mixture, copies: float) -> Mixture:
    if copies == 1:
        return channel
    half = _repeated(channel, copies // 2)
    doubled = _step(half, half)[1]
    return _step(doubled, channel)[1] if copies % 2 else doubled


def _descend(positions: Sequence[Mixture]) -> Iterator[Mixture]:
    if len(positions) == 1:
        yield positions[0]
        return
    half = len(positions) // 2
    pairs = list(zip(positions[:half], positions[half:], strict=True))
    steps = {pair: _step(*pair) for pair in set(pairs)}
    for side in (0, 1):
        yield from _descend([steps[pair][side] for pair in pairs])


def _sent(channels: Sequence[Mixture], copies: tuple[float, ...]) -> Mixture:
    """The channel of a position that is sent copies[kind] times over each of `channels`."""
    if math.inf in copies:
        return _PERFECT
    used = [_repeated(one, count) for one, count in zip(channels, copies, strict=True) if count]
    return functools.reduce(lambda a, b: _step(a, b)[1], used) if used else _USELESS


class Evolved(NamedTuple):
    """One value for each bit channel. `standing` has two rows: see `Mixture`."""

    entropy: Floats
    error: Floats
    bhattacharyya: Floats
    standing: Floats


def evolve(densities: Sequence[Density], copies: Floats) -> Evolved:
    """The bit channels, where position j is sent copies[kind, j] times with each density.

    Memory grows with the number of unlike positions, not with N.

    >>> bsc = Density([-math.log(9), math.log(9)], [0.1, 0.9])
    >>> evolve([bsc], np.ones((1, 2))).error.round(9).tolist()
    [0.18, 0.1]
    """
    channels = [_mixture(density) for density in densities]
    positions = [tuple(counts) for counts in copies.T.tolist()]
    distinct = {counts: _sent(channels, counts) for counts in set(positions)}
    leaves = _descend([distinct[counts] for counts in positions])
    table = np.array([(*leaf.means[:2], leaf.log_z, *leaf.standing) for leaf in leaves]).T
    entropy, error, log_z = table[:3]
    return Evolved(
        np.minimum(entropy, 1), np.minimum(error, 0.5), np.exp(np.minimum(log_z, 0)), table[3:]
    )
