"""What the BP decoders return."""

import attrs
import numpy as np
from numpy.typing import NDArray

from polarlab._codes.code import Code
from polarlab._errors import InputError
from polarlab._parts.interfaces import Decoded
from polarlab.kit._bp.lanes import Floats
from polarlab.kit._decide import decide

Flags = NDArray[np.bool_]


@attrs.frozen(eq=False)
class Beliefs:
    """What BP makes of a batch. Every array has one row for each frame."""

    _code: Code
    #: The decisions on x. On the polar graph they are those on u, encoded, unless the code is
    #: systematic. Those that are taken on x itself need not be a codeword.
    codewords: NDArray[np.uint8]
    #: The a posteriori LLRs of x.
    soft_x: Floats
    iterations: NDArray[np.int64]
    #: Whether the decisions satisfy the whole graph and the CRC, and none is a tie.
    converged: Flags
    #: Whether one of the decisions behind `codewords` was a tie.
    undecided: Flags
    _on_u: tuple[Floats, Floats] | None = None
    _must_converge: bool = False

    @property
    def extrinsic_u(self) -> Floats:
        """What the rest of the graph says of each bit of u, frozen or not, without its prior."""
        if self._on_u is None:
            raise InputError("The LLRs of u are kept only if the call says soft_u=True.")
        return self._on_u[0]

    @property
    def soft_u(self) -> Floats:
        """The a posteriori LLRs of u. Those of frozen bits are infinite."""
        extrinsic = self.extrinsic_u
        assert self._on_u is not None
        priors = self._on_u[1]
        return np.where(np.isinf(priors), 0, extrinsic) + priors

    def decide(self, failed: Flags | None = None) -> Decoded:
        """`kit.decide` for these codewords, with `soft_x` and the counter `iterations`.

        On a parity-check matrix, a frame that has not converged is a declared failure too.
        """
        if self._must_converge:
            failed = ~self.converged if failed is None else failed | ~self.converged
        counters = {"iterations": self.iterations}
        return decide(self._code, self.codewords, failed, counters=counters, soft=self.soft_x)


def rescaled(llrs: Floats, units: Floats) -> Floats:
    """Min-sum has divided each frame of one magnitude by that, so that its sums were exact."""
    return llrs if (units == 1).all() else llrs * units[:, None]
