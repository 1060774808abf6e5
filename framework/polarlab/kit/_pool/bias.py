"""The metric that the sent path is expected to have, which makes paths of unlike length comparable.

A search subtracts it from a path's metric (arXiv 1703.06592, "Fast sequential decoding of
polar codes"). It is measured by genie-aided SC, so it serves any channel and either arithmetic.
"""

import numpy as np
from numpy.typing import NDArray

from polarlab import _traffic
from polarlab._codes.code import Code
from polarlab._parts import build
from polarlab._parts.interfaces import Channel
from polarlab.kit._sc.decoder import ScDecoder
from polarlab.kit.plain._textbook import Arithmetic, penalty
from polarlab.maths import polar

_SEED = -1  # so that a run with the default seed decodes other frames
_SAMPLED_BITS, _FEWEST_FRAMES, _MOST_FRAMES = 1 << 20, 32, 4096


def expected_metrics(
    code: Code | str, channel: Channel | str, arithmetic: Arithmetic = "min-sum"
) -> NDArray[np.float64]:
    """The mean metric of the sent path after 0, 1, ..., N bits, over a fixed sample of frames.

    >>> expected_metrics("rm:r=0,m=1", "bec:epsilon=0.5").tolist()
    [0.0, 0.0, 0.0]
    """
    code = build.code(code)
    count = int(np.clip(_SAMPLED_BITS // code.N, _FEWEST_FRAMES, _MOST_FRAMES))
    sent = _traffic.frames(code.frame, channel, _SEED, range(count))
    u = polar.transform(sent.codewords.reshape(-1, code.N))
    genie = ScDecoder(code, arithmetic)(sent.llrs.reshape(-1, code.N), forced=u, bit_llrs=True)
    # Negating by a product is far faster than choosing by the bit, which `penalty` would do.
    against = genie.bit_llrs * (2 * u.view(np.int8) - 1) * genie.units[:, None].astype(np.float64)
    means = penalty(against, 1, arithmetic).mean(axis=0)
    # The last digits of a sum differ between machines, and a search must not.
    return np.append(0.0, np.cumsum(np.round(means * 2**16) / 2**16))
