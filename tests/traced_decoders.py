"""Decoders as their authors would write them, with no line for the sake of a trace."""

import attrs
import numpy as np

import polarlab
from polarlab import kit


@attrs.frozen
class Pruned:
    L: int = 8
    T: float = 2.0

    @staticmethod
    def rules(margin):
        return kit.Rules(survives=lambda metric, best: metric <= best + margin[0])

    def prepare(self, code, channel):
        return kit.scl(code, self.L, rules=self.rules([self.T])).decode


@attrs.frozen
class Steered:
    """Insists that the first information bit is 0: by a parity check, or by forcing it."""

    checks: bool = False

    def prepare(self, code, channel):
        first = np.arange(code.N) == code.information[0]
        if not self.checks:
            scl = kit.scl(code, 256)
            return lambda llrs: scl.decode(llrs, forced=np.where(first, 0, -1))
        on_codeword = [(j & code.information[0]) == code.information[0] for j in range(code.N)]
        return kit.scl(code, 256, rules=kit.Rules(prune="drop", checks=([on_codeword], [0]))).decode


@attrs.frozen
class Chase:
    """SC, and where the CRC fails, SC again with the sign of the weakest LLR flipped."""

    def prepare(self, code, channel):
        sc = kit.sc(code)

        def decode(llrs):
            answer = sc(llrs).decide()
            again = llrs[failed := np.flatnonzero(answer.failed)]
            again[np.arange(len(again)), abs(again).argmin(axis=1)] *= -1
            retry = sc(again).decide()
            answer.messages[failed], answer.failed[failed] = retry.messages, retry.failed
            return answer

        return decode


@attrs.frozen
class Mirrored:
    """SC, and where the CRC fails, SC on the frame reversed."""

    def prepare(self, code, channel):
        sc = kit.sc(code)

        def decode(llrs):
            codewords = sc(llrs).codewords
            failed = ~code.crc_ok(codewords)
            codewords[failed] = sc(llrs[failed, ::-1]).codewords[:, ::-1]
            return kit.decide(code, codewords)

        return decode


@attrs.frozen
class Hybrid:
    """Belief propagation, and SCL only where that fails."""

    def prepare(self, code, channel):
        first, scl = kit.nested(polarlab.decoder("bp"), code, channel), kit.scl(code, 2)

        def decode(llrs):
            answer = first(llrs, None)
            if answer.failed.any():
                retry = scl.decode(llrs[failed := np.flatnonzero(answer.failed)])
                answer.messages[failed], answer.failed[failed] = retry.messages, retry.failed
            return polarlab.Decoded(answer.messages, answer.failed)

        return decode
