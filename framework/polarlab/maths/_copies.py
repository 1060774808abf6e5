"""How often rate matching sends each position of the mother code."""

import numpy as np
from numpy.typing import NDArray

from polarlab._codes.code import Code


def copies_sent(code: Code, among: NDArray[np.bool_] | None = None) -> NDArray[np.float64]:
    """How often each mother position is sent: 0 if punctured, and infinity if shortened.

    `among` marks the sent bits of one block that count. By default all of them do.
    """
    sent = np.arange(code.N) if code.sent is None else code.sent
    copies = np.bincount(sent, among, minlength=code.N).astype(np.float64)
    copies[code.shortened] = np.inf
    return copies
