"""`kit.tanner_bp`: batched belief propagation on a parity-check matrix's own graph."""

import numpy as np
from numpy.typing import ArrayLike

from polarlab._codes.code import Code
from polarlab._errors import InputError
from polarlab._parts import build
from polarlab.kit._bp import lanes, tanner
from polarlab.kit._bp.beliefs import Beliefs, rescaled
from polarlab.kit._bp.settings import settings_for, weight_table
from polarlab.kit.lanes.llrs import batch_and_units


class TannerBpDecoder:
    """Flooding BP on `code.checks`, the rows of the parity-check matrix that the code came from.

    `weights` broadcasts to (iterations, edges), with the edges in the order of
    `code.checks.sources`. Each multiplies the message from its check to its position. The other
    arguments and the result are as for `kit.bp`, but this graph has no u.
    """

    def __init__(
        self,
        code: Code | str,
        iterations: int = 50,
        arithmetic: str = "exact",
        *,
        weights: ArrayLike = 1,
        early_stop: bool = True,
    ) -> None:
        self._code = code = build.code(code).block
        if code.checks is None:
            raise InputError("This code was not given by a parity-check matrix, so use kit.bp.")
        self._graph = tanner.Graph(np.array(code.checks.starts), np.array(code.checks.sources))
        edges = len(self._graph.sources)
        table = weight_table(weights, (iterations, edges), "(iterations, edges)")
        positions = np.arange(code.N)
        self._variant, self._settings = settings_for(
            code, positions, iterations, early_stop, arithmetic, table
        )

    def __call__(self, llrs: ArrayLike) -> Beliefs:
        """Decode (frames, N) LLRs."""
        code = self._code
        batch, units = batch_and_units(llrs, code.N, to_unit=not self._variant.exact)
        found, memory = lanes.blank_results(*batch.shape), tanner.memory_for(self._graph, code.N)
        kernel = tanner.decoder(self._variant)
        kernel(batch, self._graph, self._settings, memory, found)
        soft = rescaled(found.soft, units)
        return Beliefs(
            code,
            found.codewords,
            soft,
            found.iterations,
            found.converged,
            found.tied,
            must_converge=True,
        )
