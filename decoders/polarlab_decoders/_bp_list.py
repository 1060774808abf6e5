"""Belief propagation on several permuted graphs.

The n stages of the polar graph can come in any of n! orders. Each order gives the same code but
other cycles, so BP fails on different frames (Elkelesh, Ebada, Cammerer and ten Brink,
arXiv 1806.10503).
"""

import itertools
import math
import random

import attrs
import numpy as np
from numpy.typing import NDArray

import polarlab
from polarlab import limits
from polarlab.maths import polar
from polarlab_decoders._shared import iterative, options

Stages = tuple[int, ...]

#: The largest L times N. Each graph has a schedule of about N steps.
CELLS = 1 << 20


@attrs.frozen(init=False)
class BpList(iterative.Iterative):
    """BP on L graphs with their stages in different orders.

    It needs static frozen bits. With a CRC, the first graph on which BP converges to a word that
    passes it gives the answer. Otherwise the answer is the likeliest word of all L graphs, and one
    that passes the CRC beats any that does not. The first graph is that of `bp`. `soft` comes from
    the chosen graph, and the counters `graphs` and `iterations` hold those that were run.

    >>> decode = BpList(L=4).prepare(polarlab.code("rm:r=1,m=3"), None)
    >>> decode(np.ones((1, 8), np.float32)).counters["graphs"].tolist()
    [4]
    """

    L: int = polarlab.parameter(8, "The number of graphs.", low=1, high=4096, shown=True)
    iterations: int = iterative.iterations_parameter(50)

    def check(self, code: polarlab.Code, channel: polarlab.Channel | None) -> None:
        super().check(code, channel)
        limits.require("L times N for bp-list", self.L * code.N, CELLS)

    def caveat(self, code: polarlab.Code, channel: polarlab.Channel | None) -> str | None:
        orders = math.factorial(code.N.bit_length() - 1)
        if orders >= self.L:
            return None
        return f"The stages of a code with N={code.N} have {orders} orders, so bp-list uses those."

    def prepare(self, code: polarlab.Code, channel: polarlab.Channel | None) -> iterative.Decode:
        from polarlab import kit

        self.check(code, channel)
        graphs = [
            kit.bp(code, self.iterations, stages=stages, **self._check_node(channel))
            for stages in stage_orders(code, self.L)
        ]
        ties_fail = options.needs_unique_answer(self.guess, channel)

        def decode(llrs: NDArray[np.float32]) -> polarlab.Decoded:
            best, frames = _Best(llrs), np.arange(len(llrs))
            counters = {name: np.zeros(len(llrs), np.int64) for name in ("graphs", "iterations")}
            for bp in graphs:
                beliefs = bp(llrs[frames])
                counters["graphs"][frames] += 1
                counters["iterations"][frames] += beliefs.iterations
                words, (messages, passed) = beliefs.codewords, code.read(beliefs.codewords)
                if code.systematic:  # its decisions on x need not be a codeword
                    words = code.mother_codewords(messages)
                is_final = beliefs.converged & (code.crc is not None)
                failed = ~passed | (beliefs.undecided & ties_fail)
                best.offer(frames, words, beliefs.soft_x, failed, is_final)
                frames = frames[~is_final]
                if not len(frames):
                    break
            return kit.decide(code, best.codewords, best.failed, counters=counters, soft=best.soft)

        return decode


class _Best:
    """Each frame's best word so far. One that has not failed beats any that has."""

    def __init__(self, llrs: NDArray[np.float32]) -> None:
        self._ones, self._sizes = llrs < 0, np.abs(llrs, order="C")
        self._costs = np.full(len(llrs), np.nan)
        self.codewords, self.soft = np.zeros(llrs.shape, np.uint8), np.zeros(llrs.shape, np.float32)
        self.failed = np.ones(len(llrs), bool)

    def offer(
        self,
        frames: NDArray[np.int64],
        words: NDArray[np.uint8],
        soft: NDArray[np.float32],
        failed: NDArray[np.bool_],
        is_final: NDArray[np.bool_],
    ) -> None:
        """A word's cost is the sum of |LLR| where it goes against the LLR. NaN means no word."""
        against = np.where(words != self._ones[frames], self._sizes[frames], 0)
        costs = against.sum(axis=1, dtype=np.float64)
        is_likelier = (failed == self.failed[frames]) & ~(costs >= self._costs[frames])
        wins = is_final | (failed < self.failed[frames]) | is_likelier
        rows = frames[wins]
        self.codewords[rows], self.soft[rows] = words[wins], soft[wins]
        self.failed[rows], self._costs[rows] = failed[wins], costs[wins]


def stage_orders(code: polarlab.Code, L: int) -> list[Stages]:
    """The usual order, and the L - 1 most promising of a fixed set of others.

    The candidates are random orders, and those that change only the stages next to the channel,
    which suit long codes. They are ranked by how well SC would do in that order.

    >>> stage_orders(polarlab.code("5g:N=8,K=3"), 2)
    [(2, 1, 0), (2, 0, 1)]
    """
    usual, rng = tuple(range(code.N.bit_length() - 2, -1, -1)), random.Random(0)
    drawn = [tuple(sorted(usual, key=lambda _: rng.random())) for _ in range(4 * L)]
    near = [order[::-1] for order in itertools.islice(itertools.permutations(usual[::-1]), 4 * L)]
    others = [order for order in dict.fromkeys(drawn + near) if order != usual]
    # Any order of stages gives the same bit channels, here on a BEC well within capacity.
    redundancy = 1 - len(code.information) / code.N
    erased = polar.erasure_probabilities(np.full(code.N, 0.6 * redundancy))

    def erased_information_bits(stages: Stages) -> float:
        positions = np.zeros(1, np.int64)
        for stage in stages:
            positions = np.c_[positions, positions + (1 << stage)].ravel()
        return math.fsum(erased[~code.frozen_mask[positions]])

    return [usual, *sorted(others, key=erased_information_bits)[: L - 1]]
