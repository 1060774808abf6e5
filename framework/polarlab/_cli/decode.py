"""`polarlab decode`."""

import logging
from typing import Annotated, Literal

import numpy as np
import typer

from polarlab._cli import streams
from polarlab._parts import build
from polarlab._parts.specs import single


def decode(
    code: Annotated[str, typer.Option(metavar="SPEC", help="The code.")],
    decoder: Annotated[str, typer.Option(metavar="SPEC", help="The decoder.")],
    file: streams.Source = None,
    channel: Annotated[
        str | None,
        typer.Option(metavar="SPEC", help="The channel, for decoders that act on knowing it."),
    ] = None,
    out: streams.Target = None,
    binary: Annotated[
        str | None,
        typer.Option(metavar="TYPE", help="Read a binary dump of float32, int8, int16be, ..."),
    ] = None,
    twos_complement: Annotated[
        int | None,
        typer.Option(metavar="BITS", min=2, max=32, help="The LLRs are words of this width."),
    ] = None,
    radix: Annotated[
        Literal["2", "10", "16"], typer.Option(help="The radix in which such words are written.")
    ] = "10",
    rate_recovered: Annotated[
        bool, typer.Option("--rate-recovered", help="The LLRs are the mother code's: N, not E.")
    ] = False,
    bit_reversed: streams.BitReversed = False,
    signed: Annotated[
        bool, typer.Option("--signed", help="The values are LLRs, even if none is negative.")
    ] = False,
) -> None:
    """Decode lines of E LLRs into lines of K message bits.

    An LLR is ln P(0)/P(1): 0 is an erasure, and inf and -inf are certain. A detected error, such
    as a failed CRC, is the line `?`. If --channel is a BSC, the input may be the received bits.

    Example:

        echo "-2 3 -1 2 -0.5 -4 1 -2" | polarlab decode --code rm:r=1,m=3 --decoder sc
    """
    from polarlab._cli import frame_input  # kept out of every command's start
    from polarlab._cli.frame_format import FrameFormat, dump_type, reversed_order
    from polarlab._cli.frame_signs import hard_llr
    from polarlab._link.link import Link

    construction, part = single("code", code), single("decoder", decoder)
    built = build.code(construction)
    noise = None if channel is None else build.channel(channel)
    form = FrameFormat(
        built,
        "LLRs",
        rate_recovered,
        dump_type(binary),
        twos_complement,
        int(radix),
        hard_llr=None if rate_recovered or signed else hard_llr(noise, built),
        is_signed=signed,
    )
    places = np.argsort(reversed_order(built, rate_recovered)) if bit_reversed else slice(None)
    shortened = (built.shortened + built.N * np.arange(built.segments)[:, None]).ravel()
    streams.require_text(out)
    # It prepares at the first frame, so bad input is refused before the decoder is loaded.
    receiver, done = Link(built, noise, part), 0
    if receiver.caveat:
        logging.getLogger("polarlab").warning(receiver.caveat)
    with streams.writing(out, streams.inputs_of(file, construction, part)) as output:
        for llrs in frame_input.batches(file, form):
            seeds = range(done, done := done + len(llrs))
            llrs = llrs[:, places]
            if rate_recovered:  # a shortened bit is known, whatever stands in its place
                llrs[:, shortened] = np.inf
            decoded = receiver.decode(llrs, seeds=seeds, recovered=rate_recovered)
            output.write(streams.bit_lines(decoded.messages, decoded.failed))
            output.flush()
            if decoded.unproved is not None and decoded.unproved.any():
                numbers = ", ".join(str(seeds[k]) for k in np.flatnonzero(decoded.unproved))
                logging.getLogger("polarlab").warning(
                    f"These frames, counted from 0, are unproved, so each is only the decoder's"
                    f" best guess: {numbers}."
                )
