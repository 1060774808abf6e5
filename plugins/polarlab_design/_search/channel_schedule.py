"""Chooses each round's channel, so that the search goes from cheap, noisy points to its goal.

By the normal approximation, the probit Q^-1(BLER) of a code is nearly a straight line in the
log-odds of the channel's capacity. Each round measures a point of that line, and refines its slope.
The next channel lies one or two decades of BLER further along it.
"""

import math

from scipy import special

import polarlab
from polarlab_design._search.capacity import CapacityLogit
from polarlab_design._task import Task

_LONGEST_STEP = 1.1  # in probit: one or two decades of BLER
_CLEAR_STEP = 0.4  # a smaller change of probit may be noise
_CLOSE_ENOUGH = 0.015  # in probit: 5 to 10% of BLER


def _probit(bler: float) -> float:
    return -float(special.ndtri(min(max(bler, 1e-30), 0.999)))


class ChannelSchedule:
    """`channel` is the one for the next round, and `expected` is the best code's BLER there.

    `is_far` says that the goal is still more than a step beyond it, and `has_arrived` that the last
    round was at the goal.
    """

    def __init__(self, task: Task) -> None:
        self._task, self.channel = task, task.channel
        find = polarlab.Quality.required if task.target_bler else polarlab.Quality.of
        self._quality = find(task.channel, task.plain)
        self._capacity_logit = CapacityLogit(task, self._quality)
        # The first round is where the normal approximation gives a BLER of a few percent.
        E, loss = task.shape.E, 1 - (task.K + task.shape.crc_bits / 2) / task.shape.E
        entropy = max(loss - 2 * math.sqrt(loss * (1 - loss) / E), loss / 3, 0.3 / E)
        self._slope = max(math.sqrt(E * entropy * (1 - entropy)), 0.5)
        self._latest: tuple[float, float] | None = None
        self.is_far, self.has_arrived, self.expected = True, False, 0.1
        self._turn_to(-float(special.logit(entropy)))

    def advance(self, best: float, lowest: float) -> None:
        """Take in the `best` BLER on this channel, and step on, but not to one under `lowest`."""
        logit, here = self._capacity_logit(self.channel), _probit(best)
        target = self._task.target_bler
        if self._latest:
            rise, run = here - self._latest[1], logit - self._latest[0]
            if abs(self._slope * run) > _CLEAR_STEP:
                measured = min(max(rise / run, self._slope / 2), self._slope * 2)
                self._slope = math.sqrt(self._slope * measured)
            elif abs(surprise := rise - self._slope * run) < _CLEAR_STEP:
                here -= surprise / 2  # it is mostly the sample's noise
        self._latest = logit, here
        if target is None:
            self.has_arrived = bool(self.channel == self._task.channel)
        else:
            self.has_arrived = abs(math.log(self.expected_on(self.channel) / target)) < math.log(3)
        goal = _probit(max(self._task.target_bler or 0, lowest))
        self._turn_to(logit + min(max(goal - here, -_LONGEST_STEP), _LONGEST_STEP) / self._slope)
        self.is_far = goal - here > 1.5 * _LONGEST_STEP and self.channel != self._task.channel
        self.expected = self.expected_on(self.channel)

    def expected_on(self, channel: polarlab.Channel) -> float:
        """The best code's BLER on a channel, by the straight line through the last point."""
        assert self._latest is not None
        logit, probit = self._latest
        return float(
            special.ndtr(-min(probit + self._slope * (self._capacity_logit(channel) - logit), 12))
        )

    def channel_for(self, bler: float, slack: float = 1) -> polarlab.Channel:
        """The inverse of `expected_on`. A `slack` above 1 rounds its parameter more coarsely."""
        assert self._latest is not None
        logit, probit = self._latest
        return self._with_capacity_logit(logit + (_probit(bler) - probit) / self._slope, slack)

    def _turn_to(self, logit: float) -> None:
        """Move to the channel with this logit, but never past a point that the user gave."""
        task = self._task
        is_past = not task.target_bler and logit >= self._capacity_logit(task.channel)
        self.channel = task.channel if is_past else self._with_capacity_logit(logit, 1)

    def _with_capacity_logit(self, logit: float, slack: float) -> polarlab.Channel:
        """Of the channels with about this logit, the one whose value has the fewest digits."""
        if (quality := self._quality) is None:
            return self._task.channel
        slack *= _CLOSE_ENOUGH / self._slope
        low = quality.place_where(lambda channel: self._capacity_logit(channel) >= logit - slack)
        high = quality.place_where(lambda channel: self._capacity_logit(channel) >= logit + slack)
        return quality.at(quality.value_at((low + high) / 2, (high - low) / 2))
