"""The designer's clock, which counts seconds or frames."""

import math
import time
from typing import Self

import attrs

#: Predicting a frame's competing paths takes about this share of the time to decode it.
PREDICTION_COST = 1 / 32
_SPARE = 0.01  # the share of the seconds that is kept for printing
_OUTSIDE = 1.0  # seconds to start and end the program


@attrs.define
class Budget:
    """The budget is used up as soon as either its `seconds` or its `frames` run out.

    Frames are counted only between parallel steps. A budget of frames alone therefore gives the
    same search at any speed and for any number of workers.
    """

    seconds: float | None
    frames: int | None
    used_frames: float = 0
    is_cancelled: bool = False
    _paced_frames: int = attrs.field(default=2, init=False)
    _decoded: int = attrs.field(default=0, init=False)
    _decoding_time: float = attrs.field(default=0, init=False)
    _start: float = attrs.field(factory=time.monotonic, init=False)

    @classmethod
    def after(cls, start_up: float, seconds: float | None, frames: int | None) -> Self:
        """What is left after `start_up` seconds, which may be long but count for at most half."""
        if seconds:
            seconds -= _SPARE * seconds + min(_OUTSIDE, seconds / 10) + min(start_up, seconds / 2)
        return cls(seconds, frames)

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._start

    @property
    def spent(self) -> float:
        """The share that is used, from 0 to 1 or a little over."""
        return self.share_of(self.elapsed, self.used_frames)

    def frames_to(self, share: float) -> float:
        """The frames that are left before that share is spent."""
        return max(share * self.frames - self.used_frames + 1, 0) if self.frames else 0

    def is_past(self, share: float) -> bool:
        return self.is_cancelled or self.spent >= share

    @property
    def largest_batch(self) -> int:
        """The most frames for one job, so that a dozen jobs take a small share of the budget."""
        by_frames = max(self.frames // 512, 2) if self.frames else self._paced_frames
        return min(by_frames, self._paced_frames) if self.seconds else by_frames

    def pace(self, frames: int, seconds: float) -> None:
        """Note the time of a step whose jobs had so many frames. A quick one allows larger jobs."""
        if self.seconds and seconds < self.seconds / 100:
            self._paced_frames = max(self._paced_frames, 2 * frames)

    def note_decoding(self, frames: int, seconds: float) -> None:
        """Count hard frames that the search decoded."""
        self.used_frames += frames
        self._decoded, self._decoding_time = self._decoded + frames, self._decoding_time + seconds

    def hard_frames_in(self, share: float) -> float:
        """How many hard frames, as the search draws them, that share of the budget decodes."""
        speed = self._decoded / max(self._decoding_time, 1e-9)
        return share * min(
            self.frames or math.inf, self.seconds * speed if self.seconds else math.inf
        )

    def share_of(self, seconds: float, frames: float) -> float:
        """The share of the budget for work that lasts so long and counts as so many frames."""
        return max(seconds / (self.seconds or math.inf), frames / (self.frames or math.inf))

    def limits(self, share: float) -> dict[str, float]:
        """That share of the budget, as the limits of `polarlab.run`."""
        seconds = {"seconds": max(share * self.seconds, 0.01)} if self.seconds else {}
        return seconds | ({"frames": max(int(share * self.frames), 1)} if self.frames else {})
