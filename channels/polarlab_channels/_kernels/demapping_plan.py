"""Which terms of a QAM bit's LLR must be computed, for each cell that an output can fall in.

An axis has the amplitudes +-1, +-3, ..., and each bit splits them into two halves. A half's sum
adds exp((d - distance) / 2) over its amplitudes, from the least up, where d is the smallest of
their squared distances. The bit's LLR is (d_1 - d_0) / 2 + ln(sum_0 / sum_1).

A cell holds the outputs between two neighbouring whole multiples of the gain. Within it, each
half's nearest amplitude is known. Its term is 1, and halves with the same nearest amplitude share
their terms. Terms that rounding would lose from a float32 sum are left out, so no bit changes.
"""

import functools
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from polarlab_channels._kernels.elementary import LEAST_EXPONENT

Lists = NDArray[np.int32]
Amplitudes = NDArray[np.int64]

#: Within this share of a cell's edge, rounding may decide which amplitude is the nearest.
MARGIN = 2.0**-10
# A float32 absorbs anything under 2^-25 of itself, and one that is at least 1 anything under 2^-24.
# The factor leaves room for the errors of the computed terms.
_ABSORBED, _ABSORBED_BY_ONE = 0.9 * 2.0**-25, 0.9 * 2.0**-24


class Plan(NamedTuple):
    """Lists for each cell, each led by its length. Half 2k + b has the value b at bit k.

    Cell 0 makes no assumption. It takes the outputs on an edge, and those beyond the other cells.
    """

    candidates: Lists  # [cell, half]: the amplitudes that may be the half's nearest
    amplitudes: Lists  # [cell]: the amplitude of each term
    halves: Lists  # [cell]: the half whose nearest amplitude each term is measured against
    summands: Lists  # [cell, half]: the terms to add, counted from 1. The term 0 is the constant 1


@functools.lru_cache(maxsize=16)
def plan_for(axis_bits: int, gain: float) -> Plan:
    """The noise has the variance 1. With the gain 0 no term is left out, which suits any gain."""
    halves, reach = _halves(axis_bits), 2**axis_bits + 2
    if axis_bits <= 2:
        cells = [_pairs(halves)]
    else:
        cells = [_any_output(halves), *(_cell(halves, low, gain) for low in range(-reach, reach))]
    return Plan(*map(np.stack, zip(*cells, strict=True)))


def _halves(axis_bits: int) -> Amplitudes:
    amplitudes = np.arange(1 - 2**axis_bits, 2**axis_bits, 2)
    halves, folded = [], amplitudes
    for k in range(axis_bits):
        halves += [amplitudes[folded > 0], amplitudes[folded < 0]]
        folded = 2 ** (axis_bits - 1 - k) - abs(folded)
    return np.array(halves)


def _pairs(halves: Amplitudes) -> Plan:
    """A sum of up to two terms has no order. It is 1, plus the term of the farther amplitude.

    So one cell serves all outputs. The demapper finds that amplitude, which is listed as 0.
    """
    if halves.shape[1] == 1:
        return _listed(halves.tolist(), [], [[0], [0]], halves)
    terms = [(0, half) for half in range(len(halves))]
    return _listed(halves.tolist(), terms, [[0, half + 1] for _, half in terms], halves)


def _any_output(halves: Amplitudes) -> Plan:
    terms = [(amplitude, half) for half, own in enumerate(halves.tolist()) for amplitude in own]
    summands = np.split(np.arange(1, halves.size + 1), len(halves))
    return _listed(halves.tolist(), terms, [own.tolist() for own in summands], halves)


def _cell(halves: Amplitudes, low: int, gain: float) -> Plan:
    """For outputs from `low` to `low` + 1 times the gain."""
    nearests = [int(own[np.argmin(abs(own - low - 0.5))]) for own in halves]
    terms: list[tuple[int, int]] = []
    summands: list[list[int]] = []
    for own, nearest in zip(halves, nearests, strict=True):
        summands.append([])
        for amplitude in _needed(own, nearest, low, gain).tolist():
            term = amplitude, nearests.index(nearest)
            if amplitude != nearest and term not in terms:
                terms.append(term)
            summands[-1].append(0 if amplitude == nearest else terms.index(term) + 1)
    return _listed([[nearest] for nearest in nearests], terms, summands, halves)


def _needed(half: Amplitudes, nearest: int, low: int, gain: float) -> Amplitudes:
    """A sum can start at a term that absorbs all before it, and can end where the rest is lost.

    The exponents are linear in the output, so the cell's two edges are the worst cases.
    """
    edges = np.array([[low], [low + 1]])
    exponents = gain**2 * ((edges - nearest) ** 2 - (edges - half) ** 2) / 2
    terms = np.exp(np.maximum(exponents, LEAST_EXPONENT))
    earlier = np.c_[np.zeros(2), np.cumsum(terms, axis=1)[:, :-1]]
    can_start = (earlier <= _ABSORBED * terms).all(axis=0)
    is_noticed = (terms > _ABSORBED_BY_ONE).any(axis=0)
    return half[np.flatnonzero(can_start)[-1] : np.flatnonzero(is_noticed)[-1] + 1]


def _listed(
    candidates: list[list[int]],
    terms: list[tuple[int, int]],
    summands: list[list[int]],
    halves: Amplitudes,
) -> Plan:
    def counted(values: list[int], room: int) -> Lists:
        return np.array([len(values), *values, *[0] * (room - len(values))], np.int32)

    return Plan(
        np.array([counted(own, halves.shape[1]) for own in candidates]),
        counted([amplitude for amplitude, _ in terms], halves.size),
        counted([half for _, half in terms], halves.size),
        np.array([counted(own, halves.shape[1]) for own in summands]),
    )
