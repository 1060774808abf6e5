"""Between a frame and its mother blocks: segmentation, and the choice of the bits to send."""

import numpy as np
from numpy.typing import NDArray

from polarlab._codes.layout import Layout


def split(code: Layout, messages: NDArray[np.uint8]) -> NDArray[np.uint8]:
    """(frames, K) messages to one row for each block."""
    if code.filler:
        messages = np.pad(messages, ((0, 0), (code.filler, 0)))
    return messages.reshape(-1, code.block.K)


def join(code: Layout, blocks: NDArray[np.uint8]) -> NDArray[np.uint8]:
    """Undo `split`."""
    return blocks.reshape(-1, code.filler + code.K)[:, code.filler :]


def select(code: Layout, mother: NDArray[np.uint8]) -> NDArray[np.uint8]:
    """Mother codewords to the E bits that are sent."""
    frames = mother.shape[:-1]
    blocks = mother.reshape(-1, code.N)
    if code.sent is not None:
        from polarlab._codes.encoder import from_slices, to_slices  # numba is slow to import

        blocks = from_slices(to_slices(blocks), code.sent, len(blocks))
    sent = blocks.reshape(-1, code.E - code.padding)
    if code.padding:
        sent = np.pad(sent, ((0, 0), (0, code.padding)))
    return sent.reshape(*frames, code.E)


def combine(code: Layout, llrs: NDArray[np.float32]) -> NDArray[np.float32]:
    """E received LLRs to mother LLRs. Certain repeats that disagree give 0."""
    if code.sent is None:
        return llrs[..., : code.E - code.padding]
    mother = np.empty((*llrs.shape[:-1], code.segments * code.N), np.float32)
    combine_into(code, llrs, mother)
    return mother


def combine_into(code: Layout, llrs: NDArray[np.float32], mother: NDArray[np.float32]) -> None:
    """`combine`, into a contiguous array."""
    blocks = llrs[..., : code.E - code.padding].reshape(-1, code.block.E)
    if code.sent is None:
        mother.reshape(-1, code.N)[:] = blocks
        return
    from polarlab._codes import recovery  # numba is slow to import

    blocks = np.ascontiguousarray(blocks).view()
    blocks.setflags(write=False)  # so that the kernel is compiled for only one kind of array
    recovery.recover(blocks, *recovery.plan(code), mother.reshape(-1, code.N))
