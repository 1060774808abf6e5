"""Between a frame and its mother blocks: segmentation, and the choice of the bits to send."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from polarlab._codes.layout import Layout


def split(code: Layout, messages: NDArray[np.uint8]) -> NDArray[np.uint8]:
    """(frames, K) messages to one row for each block."""
    if code.filler:
        messages = np.hstack([np.zeros((len(messages), code.filler), messages.dtype), messages])
    return messages.reshape(-1, code.block.K)


def join(code: Layout, blocks: NDArray[np.uint8]) -> NDArray[np.uint8]:
    """Undo `split`."""
    return blocks.reshape(-1, code.filler + code.K)[:, code.filler :]


def select(
    code: Layout, mother: NDArray[np.uint8], slices: NDArray[np.uint64] | None = None
) -> NDArray[np.uint8]:
    """Mother codewords to the E bits that are sent. Their `slices`, if at hand, save time."""
    frames = mother.shape[:-1]
    blocks = mother.reshape(-1, code.N)
    if code.sent is not None:
        from polarlab._codes.encoder import from_slices, to_slices  # numba is slow to import

        slices = to_slices(blocks) if slices is None else slices
        blocks = from_slices(slices, code.sent, len(blocks))
    sent = blocks.reshape(-1, code.E - code.padding)
    if code.padding:
        sent = np.hstack([sent, np.zeros((len(sent), code.padding), np.uint8)])
    return sent.reshape(*frames, code.E)


def as_floats(llrs: ArrayLike) -> NDArray[np.float32]:
    """LLRs as float32, in which those that are too large become infinite."""
    if isinstance(llrs, np.ndarray) and llrs.dtype == np.float32:
        return np.asarray(llrs)
    with np.errstate(over="ignore"):
        return np.asarray(llrs, np.float32)


def combine(code: Layout, llrs: NDArray[np.float32]) -> NDArray[np.float32]:
    """E received LLRs to mother LLRs. Certain repeats that disagree give 0."""
    if code.sent is None:
        return llrs[..., : code.E - code.padding]
    mother = np.empty((*llrs.shape[:-1], code.segments * code.N), np.float32)
    combine_into(code, llrs, mother)
    return mother


def combine_into(code: Layout, llrs: NDArray[np.float32], mother: NDArray[np.float32]) -> None:
    """`combine`, into a contiguous array."""
    if code.sent is None:
        mother[:] = llrs[..., : code.E - code.padding]
        return
    from polarlab._codes import recovery  # numba is slow to import

    frames = np.ascontiguousarray(llrs).reshape(-1, code.E)
    frames.setflags(write=False)  # so that the kernel is compiled for only one kind of array
    recovery.recover(code, frames, mother.reshape(-1, code.N))
