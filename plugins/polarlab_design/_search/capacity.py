"""The log-odds of a channel's capacity, which is the search's scale for channels of any kind."""

import contextlib
import math

from scipy import special

import polarlab
from polarlab import capabilities
from polarlab_design._task import Task

_LIMIT = 30.0
_GRID_STEPS = 4  # of `Quality.step`, between the channels that are evaluated: 2 dB on the BIAWGN


class CapacityLogit:
    """Gives ln(C / (1 - C)) for the task's channel with any value of its `quality`.

    Choosing one channel takes dozens of calls. That is cheap if the channel states one density,
    but a measurement takes about half a second. Other channels are therefore evaluated only on a
    grid, and interpolated. The error does no harm, as each round measures the BLER anew.
    """

    def __init__(self, task: Task, quality: polarlab.Quality | None) -> None:
        self._task, self._quality = task, quality
        self._on_grid: dict[float, float] = {}

    def __call__(self, channel: polarlab.Channel) -> float:
        if self._quality is not None and not capabilities.has_density(channel):
            with contextlib.suppress(ValueError):  # the channel may refuse a value of the grid
                return self._interpolated(self._quality, channel)
        return self._evaluated(channel)

    def _interpolated(self, quality: polarlab.Quality, channel: polarlab.Channel) -> float:
        place, spacing = quality.place(quality.value_of(channel) or 0), _GRID_STEPS * quality.step
        first = spacing * math.floor(place / spacing)
        values = quality.value_at(first, 1e-9), quality.value_at(first + spacing, 1e-9)
        for value in values:
            if value not in self._on_grid:
                self._on_grid[value] = self._evaluated(quality.at(value))
        (start, end), (low, high) = map(quality.place, values), (self._on_grid[v] for v in values)
        return low if start == end else low + (high - low) * (place - start) / (end - start)

    def _evaluated(self, channel: polarlab.Channel) -> float:
        entropy = min(self._task.distributions(channel).average.entropy, 1)
        return min(max(-float(special.logit(entropy)), -_LIMIT), _LIMIT)
