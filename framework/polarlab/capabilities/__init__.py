"""What a part may offer beyond its required method, and the one place where that is read.

A part offers a capability by having its member. Name the protocol as a base class, and mypy checks
the member's type. Each function takes any part, and says what holds for one without the member.
"""

import numbers
import os
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any, TypeGuard

import attrs

from polarlab._codes.code import Code
from polarlab._errors import InputError, MalformedError
from polarlab._parts.interfaces import Channel
from polarlab.capabilities._protocols import BY_KIND as BY_KIND
from polarlab.capabilities._protocols import (
    BatchSize,
    Blind,
    BlockErrors,
    BoundCheck,
    Caveat,
    ChannelCheck,
    Chooses,
    Cleaner,
    Counts,
    DeclaresContradictions,
    DecoderCheck,
    Draws,
    Erasure,
    HasDensity,
    HasSymbols,
    Idle,
    IfCheaper,
    Label,
    Memoryless,
    MetricCheck,
    Needs,
    NeedsCode,
    Observes,
    OnRows,
    OrderFor,
    Outage,
    Provides,
    Quantiles,
    Reads,
    ReportsRates,
    Resolution,
    Revised,
    SamplerCheck,
    Settings,
    SingleProcess,
    Surveys,
    Wants,
)

__all__ = [
    "BatchSize",
    "Blind",
    "BlockErrors",
    "BoundCheck",
    "Caveat",
    "ChannelCheck",
    "Chooses",
    "Cleaner",
    "Counts",
    "DeclaresContradictions",
    "DecoderCheck",
    "Draws",
    "Erasure",
    "HasDensity",
    "HasSymbols",
    "Idle",
    "IfCheaper",
    "Label",
    "Memoryless",
    "MetricCheck",
    "Needs",
    "NeedsCode",
    "Observes",
    "OnRows",
    "OrderFor",
    "Outage",
    "Provides",
    "Quantiles",
    "Reads",
    "ReportsRates",
    "Resolution",
    "Revised",
    "SamplerCheck",
    "Settings",
    "SingleProcess",
    "Surveys",
    "Wants",
    "caveat",
    "check",
    "has_density",
    "has_outage",
    "has_quantiles",
    "is_memoryless",
    "label",
    "needs_code",
    "provides",
    "settings",
]


def check(part: object, *setting: object) -> None:
    """Let a part of any kind refuse the setting that its `check` takes."""
    if hasattr(part, "check"):
        part.check(*setting)


def reads(part: object) -> list[Path]:
    """The files that a part names in `reads`: one path, or several."""
    named = getattr(part, "reads", ())
    try:
        return [Path(named)] if isinstance(named, str | os.PathLike) else list(map(Path, named))
    except TypeError:
        raise InputError(
            f"`reads` of {type(part).__name__} must hold the paths of the files that it opens, as"
            f" an attribute or a property, not {named!r}."
        ) from None


def has_on_rows(construction: object) -> TypeGuard[OnRows]:
    return hasattr(construction, "on_rows")


def has_order_for(construction: object) -> TypeGuard[OrderFor]:
    return hasattr(construction, "order_for")


def is_erasure(channel: object) -> bool:
    """Whether `channel`, which may be None, makes a frame with no unique answer a failure."""
    return bool(getattr(channel, "erasure", False))


def has_density(channel: object) -> TypeGuard[HasDensity]:
    """Whether `channel`, which may be None, states the distribution of its LLRs."""
    return hasattr(channel, "density")


def has_symbols(channel: object) -> TypeGuard[HasSymbols]:
    """A parameter of that name means another thing."""
    return callable(getattr(channel, "symbols", None))


def is_memoryless(channel: object) -> bool:
    """Whether the channel's outputs are independent, as they are unless it says otherwise."""
    return bool(getattr(channel, "memoryless", True))


def has_quantiles(channel: object) -> TypeGuard[Quantiles]:
    """Whether `channel` gives its LLRs as a function of standard normals."""
    return hasattr(channel, "quantiles")


def has_outage(channel: object) -> TypeGuard[Outage]:
    """Whether `channel` fades slowly: it has an outage, and memory."""
    return hasattr(channel, "outage") and not is_memoryless(channel)


def can_idle(channel: object) -> TypeGuard[Idle]:
    return hasattr(channel, "prepare_idle")


def is_blind(metric: object) -> bool:
    return getattr(metric, "blind", False) is True


def block_errors(metric: object) -> str | None:
    return getattr(metric, "block_errors", None)


def draws(metric: object) -> TypeGuard[Draws]:
    return hasattr(metric, "draw")


def resolution(channel: object, code: Code) -> float:
    return float(channel.resolution(code)) if hasattr(channel, "resolution") else 0.0


def reports_rates(metric: object) -> TypeGuard[ReportsRates]:
    return hasattr(metric, "report_rates")


def counts(sampler: object) -> bool:
    """Whether `sampler`, which may be None, leaves the point to plain counting."""
    return sampler is None or bool(getattr(sampler, "counts", False))


def has_survey(sampler: object) -> bool:
    return hasattr(sampler, "survey")


def chooses(sampler: object) -> bool:
    return hasattr(sampler, "choose")


def if_cheaper(sampler: object) -> object | None:
    """The sampler that this one offers in place of counting, wherever that is cheaper."""
    return getattr(sampler, "if_cheaper", None)


def cleaner(channel: object) -> Mapping[str, str]:
    return getattr(channel, "cleaner", {})


def caveat(decoder: object, code: Code, channel: Channel | None) -> str | None:
    """The decoder's warning, if it has one."""
    return decoder.caveat(code, channel) if hasattr(decoder, "caveat") else None


def settings(decoder: object, code: Code, channel: Channel | None) -> dict[str, object]:
    """What the decoder chose by itself, if anything."""
    return dict(decoder.settings(code, channel) or {}) if hasattr(decoder, "settings") else {}


def revised(decoder: object, code: Code, channel: Channel | None) -> list[str]:
    """How the answers of a decoder, and of those nested in it, have changed in this setting."""
    own = decoder.revised(code, channel) if hasattr(decoder, "revised") else None
    changes = [own] if own else []
    if attrs.has(type(decoder)):
        for value in attrs.astuple(decoder, recurse=False):  # type: ignore[arg-type]
            if hasattr(value, "prepare"):
                changes += revised(value, code, channel)
    return changes


def declares_contradictions(decoder: object) -> bool:
    """Whether the decoder itself refuses a codeword that an infinite LLR rules out."""
    return bool(getattr(decoder, "declares_contradictions", False))


def batch_size(decoder: object) -> int | None:
    """The number of frames that the decoder wants at a time, or None for any number."""
    size = getattr(decoder, "batch_size", None)
    if size is None:
        return None
    if not isinstance(size, numbers.Integral) or int(size) < 0:
        raise InputError(f"Its batch_size must be a number of frames, or None, not {size!r}.")
    return int(size) or None


def is_single_process(decoder: object) -> bool:
    return bool(getattr(decoder, "single_process", False))


def label(bound: object) -> str | None:
    """A bound's or a metric's name in tables and legends, if it has one."""
    return getattr(bound, "label", None)


def needs_code(bound: object) -> bool:
    """Whether the bound depends on more of the code than K and E."""
    return bool(getattr(bound, "needs_code", False))


def provides(decoder: object) -> dict[str, Any]:
    """The traces that the decoder can give, as the keys."""
    return _traces(decoder, "provides")


def observes(decoder: object) -> dict[str, Any]:
    return _traces(decoder, "observes")


def needs(metric: object) -> dict[str, Any]:
    return _traces(metric, "needs")


def wants(metric: object) -> dict[str, Any]:
    return _traces(metric, "wants")


def _traces(part: object, member: str) -> dict[str, Any]:
    """Each trace's argument, by its name. A class shows none where the member is a property."""
    names = getattr(part, member, ())
    if isinstance(part, type) and not isinstance(names, Collection):
        return {}
    if callable(names):
        raise MalformedError(f"has a method `{member}`, not a tuple or a property,")
    if isinstance(names, Mapping):
        return dict(names)
    return dict.fromkeys([names] if isinstance(names, str) else names)
