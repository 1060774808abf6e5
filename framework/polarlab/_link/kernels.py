"""The link's compiled loops."""

import numpy as np
from numpy.typing import NDArray

from polarlab.compiled import kernel


@kernel
def differences(
    sent: NDArray[np.uint8], decided: NDArray[np.uint8], out: NDArray[np.uint8]
) -> None:
    """The OR over each row of sent ^ decided: 0 if equal, and above 1 if a bit is not 0 or 1."""
    for frame in range(sent.shape[0]):
        found = np.uint8(0)
        for bit in range(sent.shape[1]):
            found = np.uint8(found | (sent[frame, bit] ^ decided[frame, bit]))
        out[frame] = found


@kernel
def largest_size(llrs: NDArray[np.float32]) -> float:
    """The largest |LLR|, or NaN if there is one: read as integers, sizes sort with NaN last."""
    patterns, found = llrs.reshape(-1).view(np.int32), np.int32(0)
    for i in range(len(patterns)):
        found = max(found, np.int32(patterns[i] & 0x7FFFFFFF))
    return np.int32(found).view(np.float32)  # type: ignore[return-value]


@kernel
def exceeds_one(bits: NDArray[np.uint8]) -> bool:
    values, found = bits.reshape(-1), np.uint8(0)
    for i in range(len(values)):
        found = np.uint8(found | values[i])
    return bool(found > 1)


@kernel
def mark_contradictions(
    bits: NDArray[np.uint8],
    llrs: NDArray[np.float32],
    certain: np.float32,
    failed: NDArray[np.bool_],
) -> None:
    """Set `failed` for each frame in which a bit goes against an LLR of the size `certain`."""
    for frame in range(len(bits)):
        found = False
        for i in range(bits.shape[1]):
            found |= (llrs[frame, i] if bits[frame, i] else -llrs[frame, i]) >= certain
        failed[frame] |= found
