"""From a BP decoder's arguments to what its kernel takes."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from polarlab._codes.code import Code
from polarlab._errors import InputError
from polarlab.compiled.simd import W
from polarlab.kit._bp import lanes
from polarlab.kit._bp.lanes import Floats
from polarlab.kit.lanes import arithmetic_named


def weight_table(given: ArrayLike, shape: tuple[int, ...], axes: str) -> Floats:
    """`given` at its full shape, but for the iterations or the edges if they all share it."""
    if shape[0] < 1:
        raise InputError(f"BP needs at least one iteration, not {shape[0]}.")
    weights = np.asarray(given, np.float32)
    if not (np.isfinite(weights) & (weights > 0)).all():
        raise InputError("The weights of BP must be finite and above 0.")
    try:
        full = np.broadcast_to(weights, shape)
    except ValueError:
        raise InputError(
            f"The weights have the shape {weights.shape}, which does not broadcast to"
            f" {axes} = {shape}."
        ) from None
    turns = len(weights) if weights.ndim == len(shape) else 1
    return weights.reshape(turns, 1) if weights.size == turns else full[:turns]


def settings_for(
    code: Code,
    positions: NDArray[np.int64],
    iterations: int,
    early_stop: bool,
    arithmetic: str,
    weights: Floats,
) -> tuple[lanes.Variant, lanes.Settings]:
    arithmetic_named(arithmetic)  # refuses an unknown name
    rows, constants = code.outer_check
    crc = -np.c_[rows[:, positions], constants].astype(np.int64, order="C")
    turns, edges = len(weights), weights[0].size
    variant = lanes.Variant(arithmetic == "exact", weights.size > 1, turns > 1, turns > W)
    by_iteration = weights.reshape(turns, edges)
    if variant.gathered or edges == 1:  # the lanes then read a few rows, each from left to right
        table, strides = by_iteration.ravel(), (int(edges > 1), edges)
    else:  # one load gives all the weights of an edge
        table, strides = by_iteration.T.ravel(), (turns, 1)
    padded = np.r_[table, np.ones(W, np.float32)]  # for the last such load
    return variant, lanes.Settings(int(iterations), bool(early_stop), crc, padded, *strides)
