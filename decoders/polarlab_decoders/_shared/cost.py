"""The trace `cost`: the work of the textbook algorithm, for each frame."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

Cost = Mapping[str, NDArray[np.int64]]


def records(cost: Cost) -> NDArray[Any]:
    fields = np.dtype([(name, np.int64) for name in cost])
    return np.column_stack(list(cost.values())).view(fields)[:, 0]


def trace(cost: Cost) -> dict[str, NDArray[Any]]:
    """The traces that hold a kit pass's `cost`, which is empty unless it was asked for."""
    return {"cost": records(cost)} if cost else {}


def add(total: Mapping[str, Any], frames: NDArray[np.int64], more: Mapping[str, Any]) -> None:
    """Add the cost in the traces `more` to those `frames` of the traces `total`."""
    if "cost" not in total:
        return
    for name in total["cost"].dtype.names:
        np.add.at(total["cost"][name], frames, more["cost"][name])
