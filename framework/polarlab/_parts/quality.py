"""The one place that knows which parameter makes a channel cleaner, and how to move it."""

import math
import operator
from collections.abc import Callable
from typing import Literal, Self

import attrs

from polarlab import capabilities
from polarlab._codes.code import Code
from polarlab._errors import InputError
from polarlab._parts.fields import parameters
from polarlab._parts.interfaces import Channel
from polarlab._parts.naming import name_of
from polarlab._parts.nested import parameter_at, with_value

_FAR = 40.0  # the place of a range's very end


@attrs.frozen
class Quality:
    """The parameter `name` of a channel, as a *place* on a line along which it gets cleaner.

    Decibels stay linear, a positive quantity goes by its log, and a share by its log-odds. The
    name of a wrapped channel's parameter is a dotted path, such as `channel.ebn0`.

    >>> import polarlab
    >>> quality = Quality.of(polarlab.channel("bec:erasures=3"), Code(8, [7]))
    >>> quality.name, quality.value_at(quality.place(3) + 1)
    ('erasures', 1)
    """

    channel: Channel
    name: str
    _code: Code
    _sign: int
    _low: float
    _high: float
    is_whole: bool

    @classmethod
    def of(cls, channel: Channel, code: Code) -> Self | None:
        """The first parameter in the channel's `cleaner` that has a value, or else the first.

        A channel that wraps one other has that one's quality, unless its own `cleaner` says
        otherwise. A whole number with no upper limit is taken to count bits of the code's frame.
        """
        if not (ways := _ways_to_cleaner(channel)):
            return None
        given = (name for name in ways if operator.attrgetter(name)(channel) is not None)
        name = next(given, next(iter(ways)))
        parameter = parameter_at(channel, name)
        assert parameter is not None
        low, high, is_whole = parameter.low, parameter.high, float not in parameter.types
        if high is None:
            high = code.E if is_whole and low == 0 else math.inf
        sign = 1 if ways[name] == "higher" else -1
        return cls(channel, name, code, sign, -math.inf if low is None else low, high, is_whole)

    @classmethod
    def required(cls, channel: Channel, code: Code) -> Self:
        """`of`, for the search for a target BLER, which refuses a channel with no `cleaner`."""
        if (quality := cls.of(channel, code)) is None:
            raise InputError(
                f"No target BLER can be sought on {name_of(channel)}: it has no `cleaner` to say"
                ' which parameter improves it, as in `cleaner = {"ebn0": "higher"}`.'
            )
        return quality

    @property
    def value(self) -> float | None:
        """The channel's own, if it was given one."""
        return self.value_of(self.channel)

    def value_of(self, channel: Channel) -> float | None:
        """The value that this parameter has in another channel of the same form."""
        return operator.attrgetter(self.name)(channel)

    @property
    def step(self) -> float:
        """A distance between places that is short beside a waterfall."""
        return {"linear": 0.5, "log": 0.06, "odds": 0.15}[self._shape]

    def at(self, value: float) -> Channel:
        """The channel with this value."""
        return with_value(self.channel, self.name, value)

    def place(self, value: float) -> float:
        """Higher is cleaner."""
        if self._shape == "linear":
            return self._sign * value
        if value <= 0 or (self._shape == "odds" and value >= self._high):
            return self._sign * math.copysign(_FAR, value or -1)
        odds = value if self._shape == "log" else value / (self._high - value)
        return self._sign * math.log(odds)

    def value_at(self, place: float, tolerance: float = 0) -> float:
        """The value with the fewest digits that lies within `tolerance` of `place`."""
        exact = self._sign * place
        if self._shape != "linear":
            exact = math.exp(min(max(exact, -_FAR), _FAR))
            exact = exact if self._shape == "log" else self._high * exact / (1 + exact)
        exact = min(max(exact, self._low), self._high)
        if self.is_whole:
            return round(exact)
        rounded = (round(exact, digits) + 0.0 for digits in range(18))
        inside = (value for value in rounded if self._low <= value <= self._high)
        return next((v for v in inside if abs(self.place(v) - place) <= tolerance), exact)

    def neighbour(self, value: float, cleaner: bool) -> float:
        """The next whole number in one direction, within the range."""
        return min(max(value + (self._sign if cleaner else -self._sign), self._low), self._high)

    def place_where(self, is_clean: Callable[[Channel], bool]) -> float:
        """The place from which on channels are clean, or the last that the channel takes."""
        near = 0.0 if self.value is None else self.place(self.value)
        was_clean = is_clean(self.at(self.value_at(near)))

        def is_too_far(place: float) -> bool:
            try:
                capabilities.check(channel := self.at(self.value_at(place)), self._code)
            except ValueError:  # an InputError, or that of an attrs validator
                return True
            return is_clean(channel) != was_clean

        step = -self.step if was_clean else self.step
        while abs(step) < 1e9 and not is_too_far(near + step):
            near, step = near + step, 2 * step
        while abs(step := step / 2) > self.step / 1000:
            near += 0 if is_too_far(near + step) else step
        return near

    @property
    def _shape(self) -> Literal["linear", "log", "odds"]:
        if self._low == 0 and self._high < math.inf:
            return "odds"
        return "log" if self._low >= 0 else "linear"


def _ways_to_cleaner(channel: object) -> dict[str, str]:
    """The paths of the parameters that set a channel's quality, each with "higher" or "lower"."""
    stated = capabilities.cleaner(channel)
    if hasattr(channel, "cleaner") and not stated:
        return {}
    if ways := {path: way for path, way in stated.items() if parameter_at(channel, path)}:
        return ways
    members = {key: getattr(channel, key) for key in parameters(type(channel))}
    wrapped = {key: member for key, member in members.items() if hasattr(member, "prepare")}
    if len(wrapped) != 1:
        return {}
    ((key, inner),) = wrapped.items()
    return {f"{key}.{path}": way for path, way in _ways_to_cleaner(inner).items()}
