"""Which edit of a plugin, a code file or a data file a record is of, and which is the newest."""

import collections
import json
import math
import re
from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import Any

from polarlab._results.record import Record

_HASH = re.compile(r"[0-9a-f]{16,}")
_SHORT = 7  # digits of a hash


def are_latest(records: Sequence[Record]) -> list[bool]:
    """For each record, whether all its parts are of the revision that was run last."""
    versions = [dict(_versions(record)) for record in records]
    newest: dict[Hashable, str] = {}
    for k in sorted(range(len(records)), key=lambda k: records[k].date or math.inf):
        newest |= versions[k]
    return [own.items() <= newest.items() for own in versions]


def revisions(records: Sequence[Record]) -> list[list[str]]:
    """For each record, the versions or hashes of its outside parts, files and any edited code.

    With none of these, it is the built-in decoder's revision. A sampler is named where `records`
    hold several revisions of it. "revised" marks a point that an earlier release counted otherwise.
    """
    states = collections.defaultdict(set)
    for record in records:
        states["code", record.code].add(record.identity.get("code"))
        for part in _parts_in(record.identity.get("sampler")):
            states["sampler", part["name"]].add(part["revision"])
    found = []
    for record in records:
        parts = [record.identity.get(kind) for kind in ("decoder", "channel")]
        stated = [str(part["revision"]) for top in parts for part in _parts_in(top)]
        texts = [text.removeprefix("version ") for text in stated if text.startswith("version ")]
        if len(states["code", record.code]) > 1:
            parts.append(record.identity.get("code"))
        texts += [digest[:_SHORT] for digest in _HASH.findall(json.dumps(parts))]
        texts = list(dict.fromkeys(texts)) or stated[:1]
        for part in _parts_in(record.identity.get("sampler")):
            if len(states["sampler", part["name"]]) > 1:
                revision = str(part["revision"]).removeprefix("version ")
                texts.append(f"{part['name']}-{revision[:_SHORT]}")
        found.append([*texts, "revised"] if "revised" in record.identity else texts)
    return found


def _versions(record: Record) -> Iterator[tuple[Hashable, str]]:
    """What can change, and its state: each part by its name, and what each spec stands for."""
    setting = record.code, record.channel, record.decoder, record.sent
    yield ("revised", setting), json.dumps(record.identity.get("revised"))
    for kind in ("code", "channel", "decoder", "sampler"):
        identity = record.identity.get(kind)
        yield (kind, "spec", getattr(record, kind)), json.dumps(identity, sort_keys=True)
        for part in _parts_in(identity):
            yield (kind, "part", part.get("name")), str(part["revision"])


def _parts_in(identity: Any) -> Iterator[Mapping[str, Any]]:
    """A part and those nested in it."""
    if isinstance(identity, dict) and "revision" in identity:
        yield identity
        for value in identity.get("parameters", {}).values():
            members = value if isinstance(value, list) else [value]
            for member in members:
                yield from _parts_in(member)
