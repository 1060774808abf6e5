"""Turns the arguments of a run, which are specs, objects or lists of either, into parts."""

import logging
from collections.abc import Hashable
from typing import Any

from polarlab._codes.code import Code
from polarlab._errors import InputError
from polarlab._parts import build
from polarlab._parts.blame import Blame
from polarlab._parts.interfaces import Construction
from polarlab._parts.naming import spec_of
from polarlab._parts.registry import KINDS, Kind
from polarlab._parts.specs import expand
from polarlab._traffic import Sent

_EXAMPLES = {"code": "rm:r=3,m=7", "channel": "biawgn:ebn0=2", "decoder": "scl:L=8"}


def parts_of(kind: Kind, given: object) -> list[Any]:
    """The parts that a spec, a part or a list of them stands for."""
    parts = [] if given is None else expand(kind, given)
    if not parts and kind in _EXAMPLES:
        raise InputError(f"A run needs a {kind}, such as --{kind} {_EXAMPLES[kind]}.")
    for part in parts:
        lacking = [method for method in KINDS[kind][1] if not hasattr(part, method)]
        if lacking and not (kind == "code" and isinstance(part, Code)):
            raise InputError(f"{part!r} is no {kind} and no spec: it has no `{lacking[0]}`.")
    return parts


def sent_parts(given: object) -> list[Any]:
    """What `sent` names: the words of `Sent`, and constructions that are not built yet."""
    if given is None:
        return []
    items = given if isinstance(given, list | tuple) else [given]
    parts: list[Any] = []
    for item in items:
        if isinstance(item, str) and item in Sent.WORDS:
            parts.append(item)
            continue
        try:
            parts += expand("code", item)
        except InputError as error:
            raise Sent.refusal(error) from None
    return parts


def distinct(kind: Kind, parts: list[Any]) -> list[Any]:
    """Each part once. A point that ran twice would look like two measurements."""
    kept: dict[Hashable, Any] = {}
    for part in parts:
        try:
            key: Hashable = spec_of(part), part
            hash(key)
        except TypeError:
            key = id(part)
        if key in kept:
            logging.getLogger("polarlab").info(
                f"The {kind} {spec_of(part, short=True)} is given twice, and runs once."
            )
        kept.setdefault(key, part)
    return list(kept.values())


def built(construction: Construction | Code) -> Code:
    try:
        return build.code(construction)
    except InputError:
        raise
    except Exception:
        with Blame("construction", construction, "while building"):
            raise
