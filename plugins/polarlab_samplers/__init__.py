"""The built-in samplers, and importance sampling for use from Python."""

from typing import Any

import polarlab
from polarlab.low_weight import LowWeightWords as LightWords
from polarlab.low_weight import low_weight_words
from polarlab_samplers._samplers import Auto, Plain, Rare

__all__ = ["LightWords", "estimate", "light_words"]


@polarlab.hookimpl
def polarlab_samplers() -> dict[str, type]:
    return {"auto": Auto, "plain": Plain, "rare": Rare}


def estimate(
    code: str | polarlab.Code | polarlab.Construction,
    channel: str | polarlab.Channel,
    decoder: str | polarlab.Decoder,
    *,
    precision: float = 0.2,
    frames: int | None = None,
    seed: int = 0,
) -> polarlab.Record:
    """One point by `rare`, in this process. The record's `estimate` is its BLER, unless it has
    `doubts`, and `rates["ml"]` the part that no larger list removes. `frames` caps the decodings.

    >>> found = estimate("rm:r=0,m=3", "bec:epsilon=0.1", "sc")
    >>> f"{found.bler:.0e}", found.doubts
    ('1e-08', ())
    """
    point = polarlab.code(code), polarlab.channel(channel), polarlab.decoder(decoder)
    limits: dict[str, Any] = {"precision": precision, "frames": frames, "seed": seed}
    return polarlab.run(*point, sampler=Rare(), workers=1, progress=False, **limits)[0]


def light_words(code: str | polarlab.Code | polarlab.Construction) -> LightWords:
    """The low-weight codewords near which `rare` samples, for a spec or a `Code`.

    >>> len(light_words("rm:r=1,m=3").words)
    14
    """
    return low_weight_words(polarlab.code(code))
