"""Count the errors of genie-aided SC at each bit channel.

The genie gives SC the true bits before each one. If each LLR is negated where the sent bit is 1,
those true bits are all 0. The check node is then min-sum's, and the variable node a plain sum.
"""

import numpy as np
from numpy.typing import NDArray

from polarlab.compiled import kernel

_CERTAIN = np.float32(1e30)  # stands for infinity, so that a sum is never NaN


@kernel
def count_errors(llrs: NDArray[np.float32], half_errors: NDArray[np.int64]) -> None:
    """For each frame of (frames, N) LLRs, add 2 at each wrong bit channel, and 1 at each tie."""
    N = llrs.shape[1]
    half = N // 2
    values, stepped = np.empty(N, np.float32), np.empty(N, np.float32)
    for frame in llrs:
        for j in range(N):
            values[j] = max(-_CERTAIN, min(frame[j], _CERTAIN))
        size = 1
        while size < N:
            # Every stage has the same wiring, which vectorises, and ends in natural order.
            upper = values[half:]
            for j in range(half):
                a, b = values[j], upper[j]
                stepped[2 * j] = max(min(a, b), -max(a, b))
                stepped[2 * j + 1] = a + b
            values, stepped, size = stepped, values, 2 * size
        for i in range(N):
            half_errors[i] += np.int64(values[i] < 0) + np.int64(values[i] <= 0)
