"""Chooses the number of frames in a task, from the speed of a point's latest tasks."""

import attrs

from polarlab._estimators.counting.spans import floor_power

#: A task is at most this many times the largest so far, since a few quick frames say little about
#: a decoder whose time varies.
_GROWTH = 8
#: In a task of fewer seconds, the cost of handing it out would show.
_SHORTEST = 0.01
#: A task may take this many seconds if it then fills a page, as some decoders need large batches.
_TO_FILL_A_PAGE = 0.5


@attrs.define
class Pace:
    """One worker's speed on a point. Each task halves the weight of the earlier ones."""

    page_size: int
    _frames: float = 0
    _seconds: float = 0
    _largest: int = 0

    def note(self, frames: int, seconds: float) -> None:
        self._frames = self._frames / 2 + frames
        self._seconds = self._seconds / 2 + seconds
        self._largest = max(self._largest, frames)

    def size(self, seconds: float, share: int) -> int:
        """A power of two that takes up to `seconds`.

        It is not far above `share`, which is one worker's part of the frames that are left.
        """
        if not self._seconds:
            return 1
        rate = self._frames / self._seconds
        most = max(rate * seconds, min(self.page_size, rate * _TO_FILL_A_PAGE))
        wanted = max(2 * share - 1, rate * _SHORTEST)
        return floor_power(min(most, wanted, _GROWTH * self._largest))
