"""Finds a stored point's part again where no plugin registers it, as for a class in a notebook."""

import collections
import sys
from typing import Any, Literal

from polarlab._errors import InputError
from polarlab._parts import grammar
from polarlab._parts.registry import registry
from polarlab._parts.specs import parts_of, single
from polarlab._results.identity import id_of, with_nested
from polarlab._results.record import Record

#: A part may hold a large model, so only the latest few are kept alive.
_MOST_KEPT = 16

_by_identity: collections.OrderedDict[str, Any] = collections.OrderedDict()


def remember(part: object, identity: dict[str, Any]) -> None:
    """Keep a part of a run for `part_of`, unless its spec is enough to make it again."""
    if not all(registry().name_of(type(each)) for each in with_nested(part)):
        _by_identity[key := id_of(identity)] = part
        _by_identity.move_to_end(key)
        if len(_by_identity) > _MOST_KEPT:
            _by_identity.popitem(last=False)


def part_of(record: Record, kind: Literal["channel", "decoder"]) -> Any:
    """The very part that ran in this process, or else one made from the record's spec."""
    if (part := _by_identity.get(id_of(record.identity.get(kind, {})))) is not None:
        return part
    spec = getattr(record, kind)
    name = grammar.name_in(spec)
    in_a_cell = getattr(sys.modules.get("__main__"), name, None)
    try:
        if name not in registry().entries[kind] and isinstance(in_a_cell, type):
            return parts_of(in_a_cell, kind, spec)[0]
        return single(kind, spec)
    except InputError as error:
        raise InputError(
            f"{error} A results folder keeps a copy of each plugin file under plugins/. In Python,"
            f" pass the {kind} itself to replay."
        ) from None
