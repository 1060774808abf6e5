"""Belief propagation (Arikan, 2008, on the polar graph; Gallager, 1962, on parity checks)."""

import attrs

import polarlab
from polarlab import limits
from polarlab_decoders._shared import iterative

#: The most ones in a parity-check matrix. The messages take up to 64 bytes for each.
EDGES = 1 << 22


@attrs.frozen(init=False)
class Bp(iterative.Iterative):
    """Belief propagation.

    It runs on the polar graph, or on the parity-check matrix that gave the code. The polar graph
    needs static frozen bits. One iteration sweeps all its messages from the channel to u, stage by
    stage, and then back. It stops once the decisions on u encode to those on x, none of them is a
    tie, and the CRC passes. The message is read from u, or from x if the code is systematic. `soft`
    holds the a posteriori LLRs of x, and the counter `iterations` those done.

    On a parity-check matrix, an iteration updates all checks at once (flooding). It stops once the
    decisions satisfy every check and the CRC. If they never do, the frame is a detected error.

    The check nodes are exact (sum-product) by default. Plain min-sum loses much, so the usual
    cheaper choice is scale=0.9375.

    >>> decode = Bp(arithmetic="min-sum").prepare(polarlab.Code(4, [3]), None)
    >>> decode([[1, 2, 3, -1]]).soft.tolist()
    [[5.0, 5.0, 5.0, 5.0]]
    """

    iterations: int = iterative.iterations_parameter(50)
    early_stop: bool = iterative.early_stop_parameter(True)

    def check(self, code: polarlab.Code, channel: polarlab.Channel | None) -> None:
        if code.checks is None:
            super().check(code, channel)
        elif self.guess:
            raise polarlab.InputError(
                "On a parity-check matrix, every frame on which bp does not converge is a detected"
                " error, so guess has no effect. Use sci:guess=true."
            )
        else:
            limits.require("The number of ones in H for bp", len(code.checks.sources), EDGES)

    def prepare(self, code: polarlab.Code, channel: polarlab.Channel | None) -> iterative.Decode:
        from polarlab import kit

        self.check(code, channel)
        piece = kit.bp if code.checks is None else kit.tanner_bp
        bp = piece(code, self.iterations, early_stop=self.early_stop, **self._check_node(channel))
        return self._decoding(bp, channel)
