"""The limits at which a point has run for long enough."""

import attrs

from polarlab._results.estimate import Estimate

#: Frame numbers lie below this, so it also stands for no limit on the number of frames.
FRAME_LIMIT = 1 << 62
#: In a search for a target BLER, only points within this factor of it are run to the full limits.
NEAR_FACTOR = 4
#: The precision of a sampler's estimate, unless the user asks for another.
DEFAULT_PRECISION = 0.2


@attrs.frozen(kw_only=True)
class StoppingRule:
    """A point runs the frames from `start` up to `stop`, or until it reaches another limit.

    With `targets`, a point also stops once its BLER is known to be far from all of them. An
    estimator that chooses its own frames may decode as many as that range holds. `shard` is
    (index, number of shards). If `undetected`, detected errors do not count towards `errors`.
    """

    start: int = 0
    stop: int = FRAME_LIMIT
    errors: int | None = None
    seconds: float | None = None
    targets: tuple[float, ...] = ()
    precision: float | None = None
    shard: tuple[int, int] = (0, 1)
    undetected: bool = False

    @property
    def frames(self) -> int:
        return self.stop - self.start

    @property
    def lowest_target(self) -> float | None:
        return min(self.targets, default=None)

    @property
    def stops_on_errors(self) -> bool:
        """Whether the number of errors decides where counting stops."""
        return bool(self.errors or self.precision)

    def errors_that_count(self, errors: int, detected: int) -> int:
        """How many of some errors count towards the limit `errors`."""
        return errors - detected if self.undetected else errors

    def is_precise(self, estimate: Estimate) -> bool:
        """Whether both ends of the interval lie within the precision, if one is asked for."""
        if not self.precision:
            return False
        margin = max(estimate.high - estimate.value, estimate.value - estimate.low)
        return margin <= self.precision * estimate.value

    def frames_left(self, frames: int, errors: float, seconds: float, margin: float = 0) -> float:
        """How many more frames counting is likely to need, after `frames` frames.

        The error rate is taken to be (errors + margin) / frames, so a margin gives a forecast on
        the early side. A 95% interval lies within P of a rate p after about (2/P)^2 (1-p) errors.
        """
        left = [float(self.frames - frames)]
        wanted = self.errors or float("inf")
        if self.precision:
            wanted = min(wanted, (2 / self.precision) ** 2 * (1 - errors / max(frames, 1)))
        if self.stops_on_errors and errors + margin:
            left.append((wanted - errors) * max(1, frames / (errors + margin)))
        if self.seconds is not None and seconds:
            left.append((self.seconds - seconds) * frames / seconds)
        return max(0, min(left))
