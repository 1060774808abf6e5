"""The checks of a channel. The statistical ones fail a right channel with odds under 10^-8."""

import functools
import math
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from polarlab import capabilities
from polarlab._codes.code import Code
from polarlab._link.independence import dependence
from polarlab._parts.interfaces import Bits, Channel, Transmit
from polarlab._parts.nested import parameter_at
from polarlab.maths._density import Density
from polarlab.sampling import misfit
from polarlab.testing._trial import Trial, require, shaped, unchanged

Floats = NDArray[np.float64]

_SAMPLES = 1 << 17


def check_channel(trial: Trial, codes: Mapping[str, Code]) -> None:
    """One code of each size: the form of the output on all, and its law on the longest."""
    channel, accepted = trial.part, []
    with trial.blame("its attribute cleaner"):
        for name, way in capabilities.cleaner(channel).items():
            require(
                parameter_at(channel, name) is not None and way in ("higher", "lower"),
                f"it must map a parameter to 'higher' or 'lower', not {name!r} to {way!r}.",
            )
    for name, code in {code.E: (name, code) for name, code in codes.items()}.values():
        transmit = trial.accepted(name, (code,), functools.partial(channel.prepare, code))
        if transmit is not None:
            with trial.case(name):
                _noise_from_rng(transmit, channel.prepare(code), code.E)
                fault = dependence(functools.partial(channel.prepare, code), code.E)
                require(fault is None, str(fault))
            accepted.append((name, code, transmit))
    if accepted:
        name, code, transmit = max(accepted, key=lambda case: case[1].E)
        with trial.case(name):
            _law(channel, code, transmit)


def _bits(frames: int, E: int) -> Bits:
    return np.random.default_rng(E).integers(0, 2, (frames, E), np.uint8)


def _send(transmit: Transmit, bits: Bits, seed: int) -> Floats:
    with unchanged("the bits", bits):
        llrs = transmit(bits, np.random.default_rng(seed))
    return shaped("the LLRs (frames, E)", llrs, bits.shape).astype(np.float64)


def _noise_from_rng(transmit: Transmit, another: Transmit, E: int) -> None:
    bits = _bits(1, E).repeat(64, axis=0)
    first, other = _send(transmit, bits, 1), _send(transmit, bits, 2)
    repeats = all(np.array_equal(_send(f, bits, 1), first) for f in (transmit, another))
    require(repeats, "the same rng gives other noise. Draw from rng alone, and keep no state.")
    require(
        len(np.unique(first, axis=0)) < 8 or not np.array_equal(first, other),
        "another rng gives the same noise. Draw from the rng that is passed, not from your own.",
    )
    _send(transmit, bits[:1], 1)


def _law(channel: Channel, code: Code, transmit: Transmit) -> None:
    bits = _bits(max(64, _SAMPLES // code.E), code.E)
    llrs = _send(transmit, bits, 3)
    support = np.where(bits, -llrs, llrs)
    require(
        not _leans(-np.tanh(support / 2).sum(axis=1)),
        "its LLRs have the wrong sign. An LLR is ln P(0)/P(1): positive for a 0.",
    )
    hints = np.where(llrs == 0, np.copysign(1, support), 0).sum(axis=1)
    require(
        not (_leans(hints) or _leans(-hints)),
        "the sign of a zero LLR gives the bit away. Add 0.0 to the LLRs, which turns -0 into 0.",
    )
    if capabilities.is_erasure(channel):
        require(
            np.isin(support, (0, np.inf)).all(),
            "erasure is true, so each LLR must be 0, or infinite and right.",
        )
    if capabilities.has_quantiles(channel) and capabilities.is_memoryless(channel):
        fault = misfit(channel.quantiles(code), llrs, bits)
        require(not fault, f"its quantiles {fault}.")
    if capabilities.has_density(channel):
        density = channel.density(code)
        require(isinstance(density, Density), "density(code) must return a polarlab.Density.")
        for bit in (0, 1):
            sample = support[bits == bit]
            trials = len(sample) if capabilities.is_memoryless(channel) else len(bits)
            _density_fits(density, sample, trials, bit)
        density.require_symmetry()
    if capabilities.has_symbols(channel):
        symbols = channel.symbols(code)
        kinds = symbols.bit_of_position(code.E)
        for kind in np.unique(kinds):
            # The bits of a frame may be dependent, so only the frames count as trials.
            sample = support[:, kinds == kind].ravel()
            _density_fits(symbols.densities[kind], sample, len(bits), bit=0)


def _leans(scores: Floats) -> bool:
    """Whether independent scores are positive by six standard errors."""
    return bool(scores.sum() > 6 * math.sqrt(scores @ scores))


def _density_fits(density: Density, sample: Floats, trials: int, bit: int) -> None:
    """Kolmogorov's distance, with room for rounding and for the steps of a quadrature rule."""
    order, sample = np.argsort(density.llrs), np.sort(sample)
    points, below = density.llrs[order], np.append(0, np.cumsum(density.probabilities[order]))
    slack = 1e-5 * (1 + np.abs(np.nan_to_num(sample, posinf=0, neginf=0)))
    at_most = below[np.searchsorted(points, sample + slack, "right")]
    under = below[np.searchsorted(points, sample - slack, "left")]
    ranks = np.arange(len(sample)) / len(sample)
    distance = max((ranks - at_most).max(), (under - ranks).max())
    require(
        distance < 3.2 / math.sqrt(trials) + density.continuous * density.probabilities.max(),
        f"its density is {distance:.3f} from the distribution of its LLRs for a {bit}. It must"
        " be the distribution of the LLR of a 0, and of minus that of a 1; other channels must"
        " have none.",
    )
