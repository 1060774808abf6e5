"""What each link puts around its code blocks: the CRC, padding and segmentation."""

import logging
from typing import Literal

import attrs
import numpy as np

import polarlab
from polarlab import limits
from polarlab.maths.crc import POLYNOMIALS
from polarlab_constructions._nr import small_block
from polarlab_constructions._nr.block import Block

_LEAST_PAYLOAD = 12
_LARGEST_PAYLOAD = {"uplink": 1706, "downlink": 140}
_PAYLOAD_OF_A_SEGMENT = 20, 1012
_LONGEST_BLOCK = 8192
_BROADCAST_SIZE = 32, 864


@attrs.frozen
class Nr:
    """The whole 5G NR polar chain of 3GPP TS 38.212.

    It runs from CRC attachment to concatenation. The uplink is UCI (clause 6.3.1). The downlink is
    DCI (clause 7.3) if `rnti` is given, and otherwise the broadcast channel (clauses 7.1.3 to
    7.1.5). Forming the payload, scrambling and modulation are left out. An uplink payload of 3 to
    11 bits takes the standard's (32, K) block code, which has no CRC; decode it with `ml`.

    >>> code = Nr(link="downlink", A=32, E=864).build()
    >>> code.N, len(code.information), code.K
    (512, 56, 32)
    """

    link: Literal["uplink", "downlink"] = polarlab.parameter(help="The direction.")
    A: int = polarlab.parameter(help="Payload bits, without the CRC.", low=1)
    E: int = polarlab.parameter(help="Bits sent, over all segments.", low=1)
    rnti: int | None = polarlab.parameter(
        None,
        "Downlink control's CRC mask; leave it out for broadcast.",
        low=0,
        high=0xFFFF,
        hexadecimal=True,
    )
    segments: int | None = polarlab.parameter(
        None,
        "Uplink code blocks, each with CRC-11, in place of the standard's one or two.",
        low=1,
        added=True,
    )

    def __attrs_post_init__(self) -> None:
        if self.link == "uplink" and self.rnti is not None:
            raise polarlab.InputError(
                "rnti masks the CRC of downlink control; the uplink has none."
            )
        if self.link == "downlink" and self.segments is not None:
            raise polarlab.InputError("segments is for the uplink; the downlink has one block.")
        if self._is_small_block:
            limits.require("E", self.E, limits.SENT_BITS)
            return
        if self.segments is None:
            self._require_payload()
        else:
            self._require_payload_of_segments(self.segments)
        self._require_room()

    def build(self) -> polarlab.Code:
        if self._is_small_block:
            return small_block.small_block_code(self.A, self.E)
        if self._is_broadcast and (self.A, self.E) != _BROADCAST_SIZE:
            logging.getLogger("polarlab").warning(
                f"Without rnti=, the downlink is the broadcast chain, which the standard uses only"
                f" at A=32, E=864, not A={self.A}, E={self.E}. For control (DCI), give rnti=."
            )
        if self._segments != self._standard_segments or _LARGEST_PAYLOAD[self.link] < self.A:
            logging.getLogger("polarlab").warning(
                f"With segments={self.segments}, this code is beyond the standard: TS 38.212 takes"
                f" at most {_LARGEST_PAYLOAD['uplink']} bits, and itself chooses one block or two."
            )
        block = self._block().code()
        if self._zeros:
            block = _with_known_zeros(block, self.A, _LEAST_PAYLOAD)
        segments = self._segments
        return attrs.evolve(
            block,
            crc=self._crc(),
            segments=segments,
            filler=-self.A % segments,
            padding=self.E % segments,
        )

    @property
    def _is_small_block(self) -> bool:
        return self.link == "uplink" and self.segments is None and self.A in small_block.PAYLOADS

    @property
    def _is_broadcast(self) -> bool:
        return self.link == "downlink" and self.rnti is None

    @property
    def _zeros(self) -> int:
        """The zeros that bring a short DCI to 12 bits, by clause 7.3.1."""
        return max(0, _LEAST_PAYLOAD - self.A)

    @property
    def _segments(self) -> int:
        return self.segments or self._standard_segments

    @property
    def _standard_segments(self) -> int:
        """Clause 6.3.1.2.1. No downlink payload is large enough."""
        return 2 if self.A >= 1013 or (self.A >= 360 and self.E >= 1088) else 1

    def _crc(self) -> polarlab.Crc:
        if self.link == "uplink":
            return polarlab.Crc(POLYNOMIALS["6" if self.A <= 19 else "11"])
        if self.rnti is None:
            return polarlab.Crc(POLYNOMIALS["24c"])
        return polarlab.Crc(
            POLYNOMIALS["24c"], leading_ones=24, mask=self.rnti, trailing_zeros=self._zeros
        )

    def _block(self) -> Block:
        K = -(-self.A // self._segments) + self._zeros + self._crc().length
        return Block(K, self.E // self._segments, uplink=self.link == "uplink")

    def _require_payload(self) -> None:
        least, most = 1, _LARGEST_PAYLOAD[self.link]
        if self.link == "uplink":
            least = small_block.PAYLOADS[0]
        elif self._is_broadcast:
            least = _LEAST_PAYLOAD
        if least <= self.A <= most:
            return
        if self.link == "uplink" and least > self.A:
            rule = "the codes for 1 and 2 bits depend on the modulation (clause 5.3.3)"
        elif self.link == "uplink":
            rule = "two segments carry no more (clause 5.2.1). To go beyond it, give segments="
        elif least > self.A:
            rule = "only control, with rnti=, pads a shorter payload (clause 7.3.1)"
        else:
            rule = "the input interleaver takes 164 bits, CRC included (clause 5.3.1.1)"
        raise polarlab.InputError(
            f"On the {self.link}, A must be from {least} to {most}, not {self.A}:"
            f" in TS 38.212 {rule}."
        )

    def _require_payload_of_segments(self, segments: int) -> None:
        least, most = _PAYLOAD_OF_A_SEGMENT
        if not least * segments <= self.A <= most * segments:
            raise polarlab.InputError(
                f"With segments={segments}, A must be from {least * segments} to {most * segments},"
                f" not {self.A}: in TS 38.212 a block with CRC-11 carries {least} to {most} bits."
            )

    def _require_room(self) -> None:
        block, segments = self._block(), self._segments
        each = "each block" if segments > 1 else "a block"
        if (needed := block.K + block.parity_bits) > block.E:
            raise polarlab.InputError(
                f"For A={self.A}, E must be at least {needed * segments}, not {self.E}: in"
                f" TS 38.212 {each} sends no fewer bits than the {needed} that it encodes, checks"
                " included (clause 5.3.1)."
            )
        if block.E > _LONGEST_BLOCK:
            raise polarlab.InputError(
                f"For A={self.A}, E must be at most {(_LONGEST_BLOCK + 1) * segments - 1}, not"
                f" {self.E}: in TS 38.212 {each} sends at most {_LONGEST_BLOCK} bits"
                " (clause 5.4.1.3)."
            )


def _with_known_zeros(block: polarlab.Code, start: int, stop: int) -> polarlab.Code:
    """Freeze the rows on which the interleaver puts input bits `start` to `stop` - 1."""
    assert block.interleaver is not None
    kept = (block.interleaver < start) | (block.interleaver >= stop)
    inputs = block.interleaver[kept]
    return attrs.evolve(
        block,
        information=block.information[kept],
        interleaver=np.where(inputs < start, inputs, inputs - (stop - start)),
    )
