"""`polarlab vectors`."""

from pathlib import Path
from typing import Annotated

import typer

from polarlab import terminal
from polarlab._errors import InputError


def vectors(
    code: Annotated[str, typer.Option(metavar="SPEC", help="A code, such as 5g:N=128,K=64.")],
    channel: Annotated[str, typer.Option(metavar="SPEC", help="Such as biawgn:ebn0=2.")],
    decoder: Annotated[str, typer.Option(metavar="SPEC", help="fixed-sc or fixed-scl.")],
    out: Annotated[str, typer.Option(metavar="DIR", help="The folder to write into.")],
    frame: Annotated[
        list[int] | None, typer.Option(metavar="I", help="Frame I of a run. Repeatable.")
    ] = None,
    frames: Annotated[int | None, typer.Option(metavar="F", help="The first F frames.")] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="Chooses the frames.")] = 0,
) -> None:
    """Write bit-true test vectors of a fixed-point decoder.

    The folder gets vectors.npz, with the quantised inputs, each stage's LLRs and partial sums, and
    each bit's survivors and metrics. Each of these also gets a .hex file that $readmemh loads.

    Example:

        polarlab vectors --code rm:r=2,m=5 --channel bsc:p=0.1 --decoder fixed-sc --frame 0 --out v
    """
    from polarlab._link.link import link
    from polarlab._parts.naming import spec_of
    from polarlab._trace import vectors as bit_true

    if (frame is None) == (frames is None) or (frames is not None and frames < 1):
        raise InputError("Choose the frames with either --frame I, or --frames F of at least 1.")
    made = link(code, channel, decoder, seed=seed)
    numbers = frame or range(frames or 0)
    chosen = bit_true.Vectors.of(made.trace, numbers, getattr(made.decoder, "channel_bits", None))
    about = {"code": code, "channel": spec_of(made.channel), "decoder": spec_of(made.decoder)}
    chosen.write(Path(out), about | {"seed": str(seed)})
    for name in chosen.arrays:
        terminal.print_text(f"{Path(out) / f'{name}.hex'}: {chosen.declaration(name)}")
    terminal.print_text(f"{Path(out) / 'vectors.npz'}: all of these")
