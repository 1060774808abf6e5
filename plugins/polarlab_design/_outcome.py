"""What `design` returns."""

import math
from collections.abc import Mapping

import attrs

import polarlab
from polarlab.maths.intervals import ratio_interval

#: What stands for the search's code where a record names its code.
DESIGNED = "designed"


@attrs.frozen
class Design:
    """What `design` found. `designed` and `baselines` are its records on fresh frames.

    `code` is the code to use: the designed one, unless a baseline did better. Without
    `reached_goal`, the budget took the search only to a noisier channel than was asked for.
    `curves` holds all these codes' records, on other channels too. `floors[code][channel]` is the
    union bound over the low-weight words that were found, with both named as in the records.
    """

    designed: polarlab.Record
    baselines: tuple[polarlab.Record, ...]
    reached_goal: bool
    curves: tuple[polarlab.Record, ...] = attrs.field(default=(), repr=False)
    floors: Mapping[str, Mapping[str, float]] = attrs.field(factory=dict, repr=False)

    @property
    def best_baseline(self) -> polarlab.Record:
        """The one with the lowest upper limit, as a low BLER from few frames proves nothing."""
        return min(self.baselines, key=lambda record: record.bler_high or 1)

    @property
    def winner(self) -> polarlab.Record:
        """The best baseline if both its BLER and its upper limit are lower, or else `designed`."""
        ours, theirs = self.designed, self.best_baseline
        wins = theirs.estimate.value < ours.estimate.value
        return theirs if wins and (theirs.bler_high or 1) < (ours.bler_high or 1) else ours

    @property
    def code(self) -> polarlab.Code:
        assert self.winner.built_code is not None
        return self.winner.built_code

    @property
    def ratio(self) -> polarlab.Estimate:
        """The designed code's BLER over the best baseline's; NaN if the baseline had no errors."""
        ours, theirs = self.designed, self.best_baseline
        value = ours.estimate.value / (theirs.estimate.value or float("nan"))
        if ours.errors is not None and theirs.errors is not None:
            ends = ratio_interval(ours.errors, ours.frames, theirs.errors, theirs.frames)
            return polarlab.Estimate(value, *ends)
        above, below = ours.estimate, theirs.estimate
        if above.low > 0 and below.low > 0:
            return above / below
        high = above.high / below.low if below.low else math.inf
        return polarlab.Estimate(value, above.low / below.high, high)
