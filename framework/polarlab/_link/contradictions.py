"""Answers that the channel rules out.

An infinite LLR makes a bit certain, so a codeword that disagrees with it was not sent. Most
decoders never look: SC skips frozen bits, and ML takes the fewest contradictions. Where the input
need not be one of the code's own words, the link declares such an answer a failure for them.
"""

import attrs
import numpy as np

from polarlab import capabilities
from polarlab._codes.code import Code
from polarlab._parts.interfaces import Channel, Decoded, Llrs
from polarlab._traffic import CERTAIN, Sent, Traffic


def declared(decoded: Decoded, code: Code, llrs: Llrs, *, recovered: bool) -> Decoded:
    """`decoded`, with failures added where a message's codeword contradicts a certain bit.

    `llrs` are the received ones, or the mother code's if they are `recovered`.
    """
    assert decoded.failed is not None
    if decoded.failed.all() or (recovered and not _has_certain_bits(code, llrs)):
        return decoded
    from polarlab._link import kernels  # numba is slow to import

    encode = code.mother_codewords if recovered else code.encode
    failed, seen = decoded.failed.copy(), np.ascontiguousarray(llrs).view()
    seen.setflags(write=False)  # so that the kernel is compiled for only one kind of array
    kernels.mark_contradictions(encode(decoded.messages), seen, np.float32(CERTAIN), failed)
    return attrs.evolve(decoded, failed=failed)


def can_occur(code: Code, channel: Channel, sent: Sent) -> bool:
    """Whether the channel makes bits certain, by its own word or in a fixed sample of frames."""
    llrs = Traffic(code, channel, 0, sent).page(0).llrs
    return capabilities.is_erasure(channel) or _has_certain_bits(code, llrs)


def _has_certain_bits(code: Code, mother_llrs: Llrs) -> bool:
    """Shortened bits do not count, as every codeword fits them."""
    blocks = mother_llrs.reshape(-1, code.N)
    is_ever_one, is_ever_zero = blocks.min(axis=0) <= -CERTAIN, blocks.max(axis=0) >= CERTAIN
    is_ever_zero[code.shortened] = False
    return bool((is_ever_one | is_ever_zero).any())
