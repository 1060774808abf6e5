"""Proposes a reliability order by beam search.

It starts from a good information set for the smallest payload, and adds one bit for each further
payload. It minimises the sum of the predicted ln BLERs, each relative to that of the present order.
"""

from collections.abc import Callable, Mapping

import numpy as np

from polarlab_design._nested.order import Order
from polarlab_design._search.information_sets import Prediction, flipped, local_search
from polarlab_design._shape import Indices

_BEAM, _CANDIDATES, _FIRST_SWAPS = 12, 20, 8
_REGRET = 1.0  # the extra weight of a payload that gets worse than it was


def reordered(
    order: Order, predictions: Mapping[int, Prediction], must_stop: Callable[[], bool]
) -> Indices:
    """A new order of the indices, from the least reliable on.

    Each payload uses the prediction of the nearest one that has been decoded. Indices that the
    search does not place keep their present order.
    """
    best_first, payloads = order.indices[::-1], np.array(list(predictions))
    least, most = int(payloads.min()), int(payloads.max())
    start = local_search(order.frozen(least), predictions[least], must_stop, _FIRST_SWAPS)
    masks, sequences, costs = start[None], best_first[~start[best_first]][None], np.zeros(1)
    for K in range(least + 1, most + 1):
        if must_stop():
            break
        prediction = predictions[payloads[np.abs(payloads - K).argmin()]]
        additions = np.array([best_first[mask[best_first]][:_CANDIDATES] for mask in masks])
        options = np.vstack(
            [flipped(*pair) for pair in zip(masks, additions[..., None], strict=True)]
        )
        parents = np.repeat(np.arange(len(masks)), additions.shape[1])
        # Of the sequences that lead to one set, only the cheapest matters.
        cheapest = np.argsort(costs[parents], kind="stable")
        _, firsts = np.unique(np.packbits(options[cheapest], axis=1), axis=0, return_index=True)
        kept = cheapest[firsts]
        logs = np.log(prediction(np.vstack([options[kept], order.frozen(K)])) + 1e-300)
        changes = logs[:-1] - logs[-1]
        totals = costs[parents[kept]] + changes + _REGRET * np.maximum(changes, 0)
        beam = np.argsort(totals, kind="stable")[:_BEAM]
        masks, costs, kept = options[kept[beam]], totals[beam], kept[beam]
        sequences = np.column_stack([sequences[parents[kept]], additions.ravel()[kept]])
    return np.append(sequences[0], best_first[masks[0][best_first]])[::-1]
