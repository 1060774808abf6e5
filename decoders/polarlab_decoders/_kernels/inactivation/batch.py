"""SCI on a batch, W frames at a time.

The erasures say where the variables and the equations are. SC passes then write the equations
down, a word at a time. Each frame's equations are solved in SCI's order, and a last pass, with
values in place of variables, gives the codeword.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from polarlab.compiled import inline, kernel
from polarlab.compiled.simd import W, lane_numbers, rows, splat
from polarlab_decoders._kernels.inactivation.equations import impose, set_to_one, solved_value
from polarlab_decoders._kernels.inactivation.patterns import (
    CHUNK,
    Words,
    list_positions,
    pack,
    polarize,
)
from polarlab_decoders._kernels.inactivation.sweep import (
    COEFFICIENTS,
    Checks,
    Forms,
    receive,
    sweep,
)

#: The columns of a frame's tally.
INACTIVATIONS, CONSOLIDATIONS, GUESSED, CONTRADICTED = range(4)
#: The most variables times equations in one frame. No code with N <= 2^16 can pass it.
SYSTEM_BITS = 1 << 30


class Settings(NamedTuple):
    """What is the same for every frame."""

    information: Words  # as a pattern of one frame
    frozen: Words
    least: np.float32  # the least |LLR| that is trusted
    max_dimension: int
    consolidate: bool


class Group(NamedTuple):
    """What is known of the W frames in the lanes."""

    N: int
    ones: Words
    erased: Words
    undecided: Words
    variables: Words  # for each lane, how many there are
    equations: Words
    variable_at: Words  # variable v of a lane is u at [lane, v - 1]
    equation_at: Words  # N and on for the CRC's


@inline
def _locate(settings: Settings, checks: Checks, group: Group, lane: int) -> None:
    pattern, equation_at = group.undecided, group.equation_at[lane]
    variables = list_positions(pattern, lane, 0, settings.information, group.variable_at[lane])
    equations = list_positions(pattern, lane, -1, settings.frozen, equation_at)
    for j in range(len(checks.crc_constants)):
        equation_at[equations + j] = len(checks.frozen) + j
    group.variables[lane], group.equations[lane] = variables, equations + len(checks.crc_constants)


@inline
def _name_variables(group: Group, lanes: int, word: int, u: Words) -> int:
    """Give each variable its form in this word. Returns the first position that is not 0."""
    first, base = len(u) if word else 0, COEFFICIENTS * word
    for lane in range(lanes):
        for v in range(max(base, 1), min(base + COEFFICIENTS, group.variables[lane] + 1)):
            at = group.variable_at[lane, v - 1]
            u[at, lane], first = 1 << v - base, min(first, at)
    return first


@inline
def _write_equations(checks: Checks, group: Group, forms: Forms, systems: Words, word: int) -> None:
    receive(group.ones, group.erased, word, forms)
    sweep(checks, forms, _name_variables(group, len(systems), word, forms.u))
    crc = rows(forms.u, lane_numbers(W)) + len(forms.x)
    if word == 0:
        for j in range(len(checks.crc_constants)):
            crc[j] = crc[j] ^ checks.crc_constants[j]
    for lane in range(len(systems)):
        for k in range(group.equations[lane]):
            systems[lane, word, k] = forms.u[np.uint32(group.equation_at[lane, k]), lane]


@inline
def _solve(
    settings: Settings, group: Group, lane: int, system: Words, tally: Words, steps: Words
) -> None:
    """Go through one frame's inactivations and equations in order.

    Leaves in group.equation_at the variable that each equation removed, or less than 1. `steps`
    gets the dimension's change at each bit, unless it is empty.
    """
    variable_at, equation_at = group.variable_at[lane], group.equation_at[lane]
    variables, equations = group.variables[lane], group.equations[lane]
    N, met, dimension = group.N, 0, 0
    for k in range(equations + 1):
        at = equation_at[k] if k < equations and settings.consolidate else N
        while met < variables and variable_at[met] < at:
            met += 1
            if dimension == settings.max_dimension:
                set_to_one(system, met)
                tally[GUESSED] = 1
                continue
            dimension += 1
            tally[INACTIVATIONS] += 1
            if len(steps):
                steps[variable_at[met - 1]] = 1
        if k == equations:
            break
        removed = equation_at[k] = impose(system, k)
        tally[CONTRADICTED] |= removed == 0
        dimension -= removed > 0
        if removed > 0 and at < N:
            tally[CONSOLIDATIONS] += 1
            if len(steps):
                steps[at] = -1
    tally[GUESSED] |= dimension > 0


@inline
def _assign_values(group: Group, lane: int, system: Words, u: Words) -> None:
    variable_at, removed = group.variable_at[lane], group.equation_at[lane]
    for v in range(group.variables[lane]):
        u[variable_at[v], lane] = 1
    for k in range(group.equations[lane]):
        if removed[k] > 0:
            u[variable_at[removed[k] - 1], lane] = solved_value(system, k)


@inline
def _read_codewords(x: Words, pattern: Words, codewords: Words) -> None:
    """Pack x, 32 bits to a word, in one row of `codewords` for each lane that is in use."""
    lanes = lane_numbers(W)
    for chunk in range(len(pattern)):
        bits = splat(0, lanes)
        for k in range(CHUNK):
            bits |= rows(x, lanes)[CHUNK * chunk + k] << k
        rows(pattern, lanes)[chunk] = bits
        for lane in range(len(codewords)):
            codewords[lane, chunk] = pattern[chunk, lane]


@kernel
def decode(
    settings: Settings,
    checks: Checks,
    group: Group,
    forms: Forms,
    llrs: NDArray[np.float32],
    codewords: Words,
    tallies: Words,
    steps: Words,
) -> int:
    """Fill the last three arguments. Returns 0, or the size of a system that is too large."""
    for start in range(0, len(llrs), W):
        lanes, variables, equations = min(W, len(llrs) - start), 0, 0
        for lane in range(lanes):
            pack(llrs[start + lane], lane, settings.least, group.ones, group.erased)
        polarize(group.erased, group.undecided)
        for lane in range(lanes):
            _locate(settings, checks, group, lane)
            if group.variables[lane] * group.equations[lane] > SYSTEM_BITS:
                return group.variables[lane] * group.equations[lane]
            variables = max(variables, group.variables[lane])
            equations = max(equations, group.equations[lane])

        words = variables // COEFFICIENTS + 1
        systems = np.zeros((lanes, words, -(-equations // W) * W), np.int32)
        for word in range(words):
            _write_equations(checks, group, forms, systems, word)
        for lane in range(lanes):
            frame = start + lane
            _solve(settings, group, lane, systems[lane], tallies[frame], steps[frame])

        if variables:  # otherwise the first pass held values already
            # A plain 0 would be a type of its own to numba, and compile these steps again.
            receive(group.ones, group.erased, np.int64(0), forms)
            for lane in range(lanes):
                _assign_values(group, lane, systems[lane], forms.u)
            sweep(checks, forms, np.int64(0))
        _read_codewords(forms.x, group.undecided, codewords[start : start + lanes])
    return 0
