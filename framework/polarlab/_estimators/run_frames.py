"""Decodes frames of a run by their numbers, in fixed batches if the decoder has a `batch_size`.

The rounding in a neural network can depend on the size of its batch and on a frame's place there.
So with a batch size B, frame i is always decoded among the frames kB to (k + 1)B - 1, where
k = i // B, even if only frame i is wanted. Its outcome is then the same in every task, in the
audit before a resume, and in a replay.
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np
from numpy.typing import NDArray

from polarlab import capabilities
from polarlab._errors import MalformedError
from polarlab._link.link import Link
from polarlab._link.numbering import Numbers
from polarlab._parts.interfaces import Decoded
from polarlab._results.identity import with_nested
from polarlab._traffic import Frames

_ANSWER_FIELDS = attrs.fields(Decoded)


class Judged(NamedTuple):
    """Some frames, the decoder's answer, and which of them are block errors."""

    frames: Frames
    decoded: Decoded
    errors: NDArray[np.bool_]


def batch_size_of(decoder: object) -> int | None:
    """The decoder's `batch_size`, or else that of the first decoder nested in it that has one."""
    return next(filter(None, map(capabilities.batch_size, with_nested(decoder))), None)


class RunFrames:
    """The frames of a link's seed. It keeps the last fixed batch, whose rest is often next."""

    def __init__(self, link: Link) -> None:
        self.link, self.batch_size = link, batch_size_of(link.decoder)
        self._latest: tuple[int, Judged] | None = None

    def judge(self, numbers: Numbers) -> Judged:
        """Draw and decode the frames with these numbers. The answer has them in the same order."""
        if self.batch_size is None:
            return self._judge_together(numbers)
        batches, rows = np.divmod(np.asarray(numbers, np.int64), self.batch_size)
        parts = [
            _rows(self._fixed_batch(int(index), self.batch_size), rows[batches == index])
            for index in np.unique(batches)
        ]
        if len(parts) == 1:
            return parts[0]
        with self.link.blame("decoder", self.link.decoder, numbers):
            by_batch = _concatenated(parts)
        return _rows(by_batch, np.argsort(np.argsort(batches, kind="stable")))

    def _fixed_batch(self, index: int, size: int) -> Judged:
        if self._latest is None or self._latest[0] != index:
            self._latest = index, self._judge_together(range(index * size, (index + 1) * size))
        return self._latest[1]

    def _judge_together(self, numbers: Numbers) -> Judged:
        frames = self.link.frames(numbers)
        require_no_nan(frames, self.link, numbers)
        # The decoder gets a copy, as it may write to its input.
        return Judged(frames, *self.link.judge(frames._replace(llrs=frames.llrs.copy()), numbers))


def require_no_nan(frames: Frames, link: Link, numbers: Numbers) -> None:
    if np.isnan(frames.llrs.min()):
        with link.blame("channel", link.channel, numbers):
            raise MalformedError("returned NaN for an LLR")


def decoded_rows(decoded: Decoded, rows: slice | NDArray[np.int64]) -> Decoded:
    """The decoder's answer for some of its frames."""

    def taken(member: Any) -> Any:
        if isinstance(member, np.ndarray):
            return member[rows]
        return None if member is None else {name: values[rows] for name, values in member.items()}

    return Decoded(*(taken(getattr(decoded, field.name)) for field in _ANSWER_FIELDS))


def _rows(judged: Judged, rows: NDArray[np.int64]) -> Judged:
    frames = Frames._make(array[rows] for array in judged.frames)
    return Judged(frames, decoded_rows(judged.decoded, rows), judged.errors[rows])


def _concatenated(parts: Sequence[Judged]) -> Judged:
    lengths = [len(part.errors) for part in parts]

    def joined(members: Sequence[Any]) -> Any:
        """One member of each part. Where a batch lacks a counter or a mask, it is 0."""
        given = next((member for member in members if member is not None), None)
        if given is None:
            return None
        if isinstance(given, Mapping):
            names = dict.fromkeys(name for member in members for name in member)
            return {name: joined([member.get(name) for member in members]) for name in names}
        return np.concatenate(
            [
                np.zeros((length, *given.shape[1:]), given.dtype) if member is None else member
                for member, length in zip(members, lengths, strict=True)
            ]
        )

    frames = zip(*(part.frames for part in parts), strict=True)
    answers = zip(*(attrs.astuple(part.decoded, recurse=False) for part in parts), strict=True)
    errors = joined([part.errors for part in parts])
    return Judged(Frames(*map(joined, frames)), Decoded(*map(joined, answers)), errors)
