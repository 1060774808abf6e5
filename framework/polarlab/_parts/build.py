"""The functions of the Python API that build one part."""

from typing import Any, Literal

from polarlab import capabilities
from polarlab._codes.code import Code
from polarlab._errors import InputError
from polarlab._parts.crashes import labelled
from polarlab._parts.interfaces import Channel, ChannelLike, CodeLike, Decoder, DecoderLike
from polarlab._parts.naming import spec_of
from polarlab._parts.specs import single


def code(spec: CodeLike) -> Code:
    """The code that a spec or a construction gives. A `Code` is returned as it is.

    >>> code("rm:r=3,m=7,crc=11").K
    53
    """
    construction = single("code", spec)
    if isinstance(construction, Code):
        return construction
    if not hasattr(construction, "build"):
        raise InputError(f"{construction!r} is no code and no spec. For a file, write file:path=.")
    try:
        built = labelled("construction", construction, construction.build)()
    except InputError as error:
        raise InputError(f"In code '{spec_of(construction, short=True)}': {error}") from None
    if not isinstance(built, Code):
        raise TypeError(f"The construction {spec_of(construction)} returned {built!r}, not a Code.")
    return built


def channel(spec: ChannelLike) -> Channel:
    """The channel that a spec names. A channel is returned as it is."""
    return _part("channel", spec)


def decoder(spec: DecoderLike) -> Decoder:
    """The decoder that a spec names. A decoder is returned as it is."""
    return _part("decoder", spec)


def _part(kind: Literal["channel", "decoder"], spec: object) -> Any:
    part = single(kind, spec)
    # The analysis and the bounds can use a channel that only states its density.
    if not hasattr(part, "prepare") and not (kind == "channel" and capabilities.has_density(part)):
        raise InputError(f"A {kind} is needed here, as a spec or a part, but {part!r} is neither.")
    return part
