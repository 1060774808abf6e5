"""The grid on which frames are counted.

A span is a range of 2^k frames that starts at a multiple of 2^k. Two spans are therefore nested
or disjoint, which makes merging exact. A block is a span at whose end `--errors` may stop, and no
span of a run crosses the end of one. Blocks grow with their position. So a point runs past its
limit on errors by at most 16 frames, or by 6% in a long run, and is stored in few lines.
"""

from collections.abc import Iterator

from polarlab._estimators.stopping import FRAME_LIMIT


def floor_power(value: float) -> int:
    """The largest power of two that is at most `value`, or 1."""
    return 1 << (max(1, int(value)).bit_length() - 1)


def block_size(frame: int) -> int:
    """The size of the block that holds `frame`."""
    return floor_power(max(16, frame >> 4))


def block_end(frames: int) -> int:
    """The first block boundary at or after `frames`.

    >>> block_end(100), block_end(1024), block_end(1025)
    (112, 1024, 1088)
    """
    return frames + -frames % block_size(frames)


def is_span(start: int, frames: int) -> bool:
    """Whether `frames` frames from `start` on are a span."""
    return frames == floor_power(frames) and start % frames == 0


def is_in_block(start: int, frames: int) -> bool:
    """Whether a span lies within one block."""
    return frames <= block_size(start)


def split(start: int, stop: int) -> Iterator[tuple[int, int]]:
    """The fewest spans that cover a range, as (start, frames).

    >>> list(split(13, 50))
    [(13, 1), (14, 2), (16, 16), (32, 16), (48, 2)]
    """
    while start < stop:
        frames = min(start & -start or FRAME_LIMIT, block_size(start), floor_power(stop - start))
        yield start, frames
        start += frames
