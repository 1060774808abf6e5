"""Steering arrays, checked and turned into the events that the kernel reads."""

import functools

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from polarlab._errors import InputError
from polarlab.kit._scl.schedule import AMOUNT
from polarlab.kit._tree import AT, FORK, FREE_NODE, KIND, LEVEL, PARITY_NODE

# The actions. A positive one is the number of best candidates to pass over.
FORCE_ZERO, FORCE_ONE = -2, -1
_ALL = 1 << 30

Numbers = NDArray[np.int64]


@attrs.frozen(eq=False)
class Events:
    """Actions at increasing places of a flat array of the shape (frames, N)."""

    shape: tuple[int, ...]
    places: Numbers
    actions: Numbers

    def packed(self) -> Numbers:
        """The number of events, and then each one's place and action. A last place ends them."""
        pairs = np.empty(2 * len(self.places) + 2, np.int64)
        pairs[0], pairs[-1] = len(self.places), self.shape[0] * self.shape[1]
        pairs[1:-1:2], pairs[2::2] = self.places, self.actions
        return pairs

    def of_frames(self, frames: Numbers) -> "Events":
        """The events of a batch that holds only those frames."""
        shape = len(frames), self.shape[1]
        if not len(self.places):
            return none(shape)
        actions = np.zeros(self.shape, np.int32)
        actions.flat[self.places] = self.actions
        chosen = actions[frames].ravel()
        return Events(shape, np.flatnonzero(chosen), chosen[chosen != 0].astype(np.int64))

    def of_frame(self, frame: int) -> tuple[Numbers, Numbers]:
        """The forced bits and the shifts, as `plain.variant` takes them."""
        actions, own = np.zeros(self.shape[1], np.int64), self.places // self.shape[1] == frame
        actions[self.places[own] % self.shape[1]] = self.actions[own]
        return np.where(actions < 0, actions - FORCE_ZERO, -1), actions.clip(0)


def none(shape: tuple[int, ...]) -> Events:
    return Events(shape, np.zeros(0, np.int64), np.zeros(0, np.int64))


def steerable(steps: NDArray[np.int64], N: int) -> NDArray[np.int8]:
    """For each bit: 2 if it has a fork of its own, 1 if it stands for a fork in a node, or 0."""
    marks, forks = np.zeros(N, np.int8), steps[steps[:, KIND] == FORK]
    marks[forks[:, AT] + (1 << forks[:, LEVEL]) - 1] = 2
    for step in steps[np.isin(steps[:, KIND], (FREE_NODE, PARITY_NODE))]:
        marks[step[AT] + (step[KIND] == PARITY_NODE) :][: step[AMOUNT]] = 1
    return marks


def events(
    shape: tuple[int, ...],
    marks: NDArray[np.int8],
    forced: ArrayLike | None,
    flipped: ArrayLike | None,
    shifts: ArrayLike | None,
) -> Events:
    """`marks` is from `steerable`. A flip inverts a forced decision."""
    given = {"forced": forced, "flipped": flipped, "shifts": shifts}
    arrays = {name: _flat(name, array, shape) for name, array in given.items() if array is not None}
    if not arrays:
        return none(shape)
    acting = (a >= 0 if k == "forced" else a.astype(bool, copy=False) for k, a in arrays.items())
    places = np.flatnonzero(functools.reduce(np.logical_or, acting))
    values, flips, amounts = (
        arrays[name][places].astype(np.int64) if name in arrays else np.full(len(places), default)
        for name, default in zip(given, (-1, 0, 0), strict=True)
    )
    if (amounts < 0).any() or (values > 1).any():
        raise InputError("shifts cannot be negative, and forced holds 0, 1, or -1 for neither.")
    bits = places % shape[1]
    if (wrong := marks[bits] <= (values >= 0)).any():
        raise InputError(
            f"Bit {bits[wrong][0]} cannot be steered so: it is frozen, or its node is forked whole."
        )
    passed_over = np.where(flips != 0, _ALL, np.minimum(amounts, _ALL))
    actions = np.where(values >= 0, FORCE_ZERO + (values ^ (flips != 0)), passed_over)
    return Events(shape, places, actions)


def _flat(name: str, values: ArrayLike, shape: tuple[int, ...]) -> NDArray[np.number]:
    try:
        return np.broadcast_to(values, shape).ravel()
    except ValueError:
        raise InputError(f"{name} must have the LLRs' shape, {shape}.") from None
