"""`kit.scl_observer`: list decoding beside the sent path. It returns no decision."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from polarlab._codes.code import Code
from polarlab.kit._history.calls import Observations
from polarlab.kit._history.list_call import ListCall
from polarlab.kit._scl.decoder import SclDecoder
from polarlab.kit.lanes.llrs import as_batch


class SclObserver:
    """SCL decoding beside the sent codewords. Without `entropy`, that trace has no columns.

    >>> observer = SclObserver(Code(2, [0, 1]), L=4, arithmetic="exact")
    >>> observer([[0, 0]], [[1, 1]]).entropy.round(5).tolist()
    [[1.0, 2.0]]
    """

    def __init__(
        self,
        code: Code | str,
        L: int | Sequence[int],
        arithmetic: str = "exact",
        *,
        alpha: float = 1.0,
        entropy: bool = True,
    ) -> None:
        self._decoder, self._alpha, self._entropy = SclDecoder(code, L, arithmetic), alpha, entropy

    def __call__(self, llrs: ArrayLike, codewords: ArrayLike) -> Observations:
        decoder = self._decoder
        batch = as_batch(llrs, decoder._code.N, to_unit=False)
        call = ListCall(decoder, decoder._variant, batch, None, np.zeros((0, 0), np.int32))
        sent = np.asarray(codewords, np.uint8).reshape(batch.shape)
        return call.observations(np.arange(len(batch)), sent, self._alpha, self._entropy)
