"""Advice for natural mistakes in a spec or an option, where the nearest spelling misleads."""

import re
from collections.abc import Collection, Iterable, Mapping

from polarlab._errors import InputError, unknown
from polarlab._parts.fields import parameters

_CRC = "A CRC belongs to the code, as in 5g:N=128,K=64,crc=11, and scl then uses it."
_CHANNEL_KEYS = ("ebn0", "esn0", "snr", "sigma", "epsilon", "p")
_NESTED_CHANNEL = (
    "The channel to design for goes in parentheses, as in channel=(biawgn:ebn0=2). In a shell, put"
    " the whole spec in quotes."
)

#: By kind, the usual names of things that are not parts here.
_OTHER_NAMES = {
    ("code", "polar"): "Name a construction, as in 5g:N=128,K=64: see `polarlab plugins codes`.",
    ("decoder", "ca-scl|cascl|crc-scl"): f"Use scl. {_CRC}",
    ("decoder", "sc-?f|sc-?flip|d-?scf"): "Use dsc-flip. With metric=plain, it is SC-flip.",
    ("decoder", "scl-?f"): "Use scl-flip.",
    ("decoder", "grand"): "Use orbgrand.",
    ("channel", "bpsk|awgn|bi-awgn|gaussian"): (
        "BPSK in Gaussian noise is biawgn, as in biawgn:ebn0=2."
    ),
    ("channel", r"\d+-?qam|qam-?\d+"): "Give the order as a parameter, as in qam:M=16,ebn0=6.",
    ("metric", "bler|fer"): "The BLER is always counted, and needs no metric.",
}
#: By the option that is meant, the options that other simulators have, and what to write here.
_OTHER_OPTIONS = {
    ("--channel", "snr(-?db)?"): (
        "The SNR belongs to the channel. Say which, in dB: --channel biawgn:ebn0=2 per payload bit,"
        " or --channel biawgn:esn0=2 per symbol."
    ),
    ("--channel", "eb-?n[0o](-?db)?"): "Eb/N0 belongs to the channel: --channel biawgn:ebn0=2.",
    ("--channel", "es-?n[0o](-?db)?"): "Es/N0 belongs to the channel: --channel biawgn:esn0=2.",
    ("--channel", "epsilon|erasure.*"): "That belongs to the channel: --channel bec:epsilon=0.4.",
    ("--channel", "mod(ulation)?"): "That is the channel's: --channel qam:M=16,ebn0=6.",
    ("--decoder", "l|list(-?size)?"): "The list size belongs to the decoder: --decoder scl:L=8.",
    ("--decoder", "iter(ation)?s?"): "That belongs to the decoder: --decoder bp:iterations=50.",
    ("--code", "n|k|(block-?)?length|rate|construction"): (
        "That belongs to the code: --code 5g:N=128,K=64."
    ),
    ("--code", "crc"): "A CRC belongs to the code: --code 5g:N=128,K=64,crc=11.",
    ("--workers", "j|jobs|threads|cores|processes"): "Use --workers.",
    ("--frames", "trials|(max|num)-frames"): "Use --frames.",
    ("--out", "o|output|save"): "Use --out.",
}


def for_option(option: str, offered: Collection[str]) -> str | None:
    """What to write in place of an option that a command with the options `offered` lacks."""
    name = option.lstrip("-").lower().replace("_", "-")
    for (meant, pattern), advice in _OTHER_OPTIONS.items():
        if meant in offered and re.fullmatch(pattern, name):
            return advice
    return None


def require_length(name: str, texts: Iterable[str], constructions: Mapping[str, type]) -> None:
    """Refuse a value of N that is too long for the construction `name`, if others take it."""
    longest = max((int(text) for text in texts if re.fullmatch(r"\d{1,9}", text)), default=0)
    limits = {}
    for each, cls in constructions.items():
        if (length := parameters(cls).get("N")) and length.high:
            limits[each] = length.high
    others = [each for each in sorted(limits) if longest <= limits[each]]
    if others and longest > limits.get(name, longest):
        refusal = parameters(constructions[name])["N"].refusal(longest)
        raise InputError(f"{refusal} For that length, use one of: {', '.join(others)}.")


def unknown_part(kind: str, name: str, known: Iterable[str]) -> InputError:
    """The error for a name that no plugin has registered."""
    if name.endswith(".py"):
        return InputError(
            f"Load a Python file with --plugin {name}, then name the {kind} that it registers."
        )
    if kind == "code" and re.search(r"[/\\]|\.[a-z]+$", name):
        return InputError(f"To read a file, write file:path={name}.")
    if "," in name and "=" not in name:
        return InputError(f"A spec names one {kind} at a time. Repeat the option for each.")
    for (its_kind, pattern), advice in _OTHER_NAMES.items():
        if kind == its_kind and re.fullmatch(pattern, name.lower()):
            return InputError(advice)
    return InputError(f"{unknown(kind, name, known)} One of your own needs --plugin FILE.")


def missing_keys(kind: str, name: str, keys: Collection[str]) -> InputError:
    """The error for a spec that leaves out required parameters of the part `name`."""
    message = f"{name} needs {' and '.join(f'{key}=' for key in keys)}."
    if kind == "code" and "channel" in keys:
        message += f" {_NESTED_CHANNEL}"
    return InputError(message)


def unknown_key(kind: str, name: str, key: str, known: Iterable[str], cls: type) -> InputError:
    """The error for a key that is not among the `known` parameters of the part `name`."""
    if key.lower() == "snr" and {"ebn0", "esn0"} <= set(known):
        return InputError("Say which SNR, in dB: ebn0= per payload bit, or esn0= per symbol.")
    if key.lower() == "crc" and kind == "decoder":
        return InputError(_CRC)
    if kind == "code" and "channel" in known and key.lower() in _CHANNEL_KEYS:
        return InputError(f"{key} belongs to a channel. {_NESTED_CHANNEL}")
    default = getattr(cls, key, None)
    if type(default) in (int, float, str):
        return InputError(
            f"{key} is a plain attribute of {cls.__name__}. A parameter needs a type, as in"
            f" `{key}: {type(default).__name__} = {default!r}`, and the class needs @attrs.frozen."
        )
    return unknown(f"parameter of {name}", key, known)
