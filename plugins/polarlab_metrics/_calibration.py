"""Whether a decoder's own probability of being right is true."""

from collections.abc import Mapping
from typing import Any, ClassVar

import attrs
import numpy as np

import polarlab
from polarlab_metrics._shared import outcomes

#: The upper ends of the bins of the predicted probability of error.
_EDGES = np.array([1e-6, 1e-5, 1e-4, 1e-3, 0.01, 0.03, 0.1, 0.3, 0.7, 1])
#: Predictions are summed as whole multiples of their bin's upper end over this.
_STEPS = 1 << 20


@attrs.frozen
class Calibration:
    """A soft-output decoder's predicted error rate, and its true one.

    Frames are binned by their predicted probability of error, one minus the trace `probability`.
    Each bin reports its mean prediction, and its share of wrong best guesses with an exact 95%
    interval. `value` is the mean prediction over all frames, and `observed` that share of them.

    >>> counts = {"frames": [0] * 9 + [4], "errors": [0] * 9 + [3], "steps": [0] * 9 + [3 << 20]}
    >>> report = Calibration().report(counts, frames=4)
    >>> report["value"], report["observed"]["value"]
    (0.75, 0.75)
    """

    needs: ClassVar = ("probability",)
    revision: ClassVar = 1

    def count(self, batch: polarlab.Batch) -> dict[str, Any]:
        frames = len(batch.messages)
        # A frame of several segments is right if all of them are.
        doubt = 1 - batch.decoded.traces["probability"].reshape(frames, -1).prod(axis=1)
        if not ((doubt >= 0) & (doubt <= 1)).all():
            raise ValueError("The decoder's trace 'probability' must lie in [0, 1].")
        wrong = (batch.decoded.messages != batch.messages).any(axis=1)
        bins = np.searchsorted(_EDGES, doubt)
        steps = np.rint(doubt / _EDGES[bins] * _STEPS)
        return {
            name: np.bincount(bins, weights, len(_EDGES)).astype(np.int64)
            for name, weights in (("frames", None), ("errors", wrong), ("steps", steps))
        }

    def report(self, counts: Mapping[str, Any], frames: int) -> dict[str, Any]:
        sizes, errors = np.asarray(counts["frames"]), np.asarray(counts["errors"])
        expected = np.asarray(counts["steps"]) * _EDGES / _STEPS
        bins = [
            {
                "up_to": float(_EDGES[k]),
                "frames": int(sizes[k]),
                "errors": int(errors[k]),
                "predicted": float(expected[k] / sizes[k]),
                "observed": outcomes.rate(int(errors[k]), int(sizes[k])),
            }
            for k in np.flatnonzero(sizes)
        ]
        return {
            "value": float(expected.sum() / frames),
            "observed": outcomes.rate(int(errors.sum()), frames),
            "bins": bins,
        }
