"""The CRC bits that a list decoder can use before its last payload bit."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

import polarlab
from polarlab.maths import gf2, linear, polar

if TYPE_CHECKING:
    from polarlab import kit

Bits = NDArray[np.uint8]


def distributed_checks(code: polarlab.Code) -> tuple[Bits, Bits]:
    """(H, c) with H x = c: all that the CRC says of the bits of u before the last free one."""
    on_u = np.c_[linear.outer_check_on_u(code), code.outer_check[1]]
    reduced, last_bits = gf2.row_reduce(on_u, code.information[::-1])
    last_free = np.setdiff1d(code.information, last_bits).max()
    early = reduced[np.flatnonzero(np.array(last_bits) < last_free)]
    return polar.checks_on_codeword(early[:, :-1]), early[:, -1]


def best_passing(code: polarlab.Code, final: "kit.FinalList", offset: Bits) -> "kit.BestPaths":
    """What `best` gives, for a list whose words plus `offset` are yet to meet the CRC of `code`."""
    from polarlab import kit

    passed = code.crc_ok((final.codewords ^ offset).reshape(-1, code.N))
    passed = passed.reshape(final.metrics.shape) & np.isfinite(final.metrics)
    place, found = passed.argmax(axis=1), np.asarray(passed.any(axis=1))
    codewords, rank = final.codewords[np.arange(len(place)), place], (place + 1).astype(np.int32)
    return kit.BestPaths(codewords, ~found, final.unique & found, rank=rank, cost=final.cost)
